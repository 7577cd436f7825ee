"""Sets a result against the values that its material has had. Only this sees a mistake that all cells share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.phrases import more_or_less
from harned.analysis.survey import decade_V
from harned.analysis.values import Quantity
from harned.chemistry import criteria
from harned.notices import Notice

TYPICAL = "typical"


class Typical(NamedTuple):
    """A published value, and how far it may be off by its rounding or by its source's own statement."""

    value: float
    margin: float


def compare_with_published(
    result: Quantity, published: Sequence[Typical], *, material: str, t_C: float, wrong_label: Notice | None = None
) -> Iterator[CrossCheck]:
    """Yield two cross-checks: one for a distance that suggests a wrong label, and one for more than lots differ by.

    The first of the `published` values is the typical one. Any others are those of single lots, which show how far a
    lot can lie from it. The second cross-check binds only under `strict`. `wrong_label` is said if the first fails.
    """
    typical, *other_lots = published
    difference = min((result.value - each.value for each in published), key=abs)
    unlike_other_lots = f"{material} at {t_C:g} °C is further from the typical value than lots differ"
    finding = Notice(
        "untypical",
        "{what}. It is off by {difference:+.4f}, as if all its solutions had {amount} chloride than entered. Other"
        " possible causes are that the HCl had {hcl_amount}, or the electrodes in the solutions read {mV:+.2f} mV off,"
        " or its salts were not in their stated ratio",
        what=wrong_label or unlike_other_lots,
        difference=difference,
        amount=more_or_less(-difference),
        hcl_amount=more_or_less(difference / 2),
        mV=difference * decade_V(t_C) * 1e3,
    )
    right_label = [Typical(each.value, each.margin + criteria.WRONG_LABEL) for each in published]
    usual_lots = [Typical(typical.value, typical.margin + criteria.LOT_TO_LOT), *other_lots]
    for allowed, strict_only in ((right_label, False), (usual_lots, True)):
        lowest = min(each.value - each.margin for each in allowed)
        highest = max(each.value + each.margin for each in allowed)
        yield CrossCheck(
            code=TYPICAL,
            place=material,
            t_C=t_C,
            difference=result.value - (lowest + highest) / 2,
            limit=(highest - lowest) / 2 + result.U,
            finding=finding,
            agreement=f"{material} at {t_C:g} °C lies furthest from its typical value, by {difference:+.4f}",
            strict_only=strict_only,
        )
