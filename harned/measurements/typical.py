"""Sets a result against the value that its material usually has. Only this sees a mistake that all cells share."""

from collections.abc import Iterator
from typing import NamedTuple

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.phrases import more_or_less
from harned.analysis.survey import decade_V
from harned.analysis.values import Quantity
from harned.chemistry import criteria
from harned.notices import Notice


class Typical(NamedTuple):
    """A result's usual value, and how far that may be off by its rounding or by its source's own statement."""

    value: float
    margin: float


def compare_with_typical_value(
    result: Quantity, typical: Typical, *, material: str, t_C: float, wrong_label: Notice | None = None
) -> Iterator[CrossCheck]:
    """Yield two cross-checks: one for a distance that suggests a wrong label, and one for more than lots differ by.

    The second binds only under `strict`. `wrong_label` is what to say first if the first fails.
    """
    difference = result.value - typical.value
    unlike_other_lots = f"{material} at {t_C:g} °C is further from the typical value than lots differ"
    finding = Notice(
        "untypical",
        "{what}. It is off by {difference:+.4f}, as if all its solutions had {amount} chloride than entered, or the"
        " electrodes in them read {mV:+.2f} mV off, or its salts were not in their stated ratio",
        what=wrong_label or unlike_other_lots,
        difference=difference,
        amount=more_or_less(-difference),
        mV=difference * decade_V(t_C) * 1e3,
    )
    for allowance, strict_only in ((criteria.WRONG_LABEL, False), (criteria.LOT_TO_LOT, True)):
        yield CrossCheck(
            code="typical",
            place=material,
            difference=difference,
            limit=allowance + typical.margin + result.U,
            finding=finding,
            agreement=f"{material} at {t_C:g} °C is the least typical value, by {difference:+.4f}",
            strict_only=strict_only,
        )
