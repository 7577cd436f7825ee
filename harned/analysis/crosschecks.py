"""A cross-check sets two ways of having one quantity against each other. The gates that compare evidence follow."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from harned.notices import Notice

STANDARD_ERRORS = 3.3  # chance goes beyond so many once in a thousand times
HARMLESS_PH = 0.001  # a contradiction that moves a result by less than this is within any U
ENTERED_AGREES = "what was entered agrees with the composition, the cells and the published constants"


@dataclass(frozen=True, kw_only=True)
class CrossCheck:
    """The difference between two ways of having one quantity, and the most that chance and sound work explain."""

    code: str  # of its gate
    place: str  # what is compared, such as one solution. Of a place's temperatures, only the worst is reported
    t_C: float | None = None
    difference: float
    limit: float
    finding: Notice  # what is said beyond the limit: the likely mistake, and its size
    agreement: str = ""  # what a gate says if all pass, and this one is nearest to its limit
    strict_only: bool = False  # the evidence is unusual, but does not show that the value or its U is wrong

    @property
    def share_of_limit(self) -> float:
        """The difference over the limit, with its sign."""
        return self.difference / self.limit

    @property
    def has_failed(self) -> bool:
        """Whether the difference is beyond the limit."""
        return abs(self.difference) > self.limit

    def binds(self, *, strict: bool) -> bool:
        """Say whether its failure bars a certificate, in a laboratory that is strict or is not."""
        return strict or not self.strict_only


def worst_findings(cross_checks: Iterable[CrossCheck]) -> Iterator[Notice]:
    """Yield one finding for each place at which a cross-check has failed: the one that is furthest beyond its limit."""
    worst: dict[tuple[str, str], CrossCheck] = {}
    for cross_check in cross_checks:
        key = (cross_check.code, cross_check.place)
        if key not in worst or abs(cross_check.share_of_limit) > abs(worst[key].share_of_limit):
            worst[key] = cross_check
    for cross_check in worst.values():
        if cross_check.has_failed:
            yield cross_check.finding
