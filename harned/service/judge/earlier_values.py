"""Sets the results of an imported log beside the values that the laboratory had found from it."""

import math
from typing import NamedTuple

from harned.analysis.values import Value
from harned.config.logged import EarlierValue
from harned.errors import HarnedError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.notices import Notice
from harned.outputs import Output
from harned.record.campaign import Stored

COVERAGE_FACTOR = 2


class EarlierCompared(Output):
    """`difference` is this program's value less the earlier one. `U_difference` takes the two to be independent."""

    quantity: str
    material: str
    t_C: float
    value: float
    U: float
    earlier: float
    U_earlier: float
    difference: float
    U_difference: float
    agrees: bool


class EarlierComparison(NamedTuple):
    """The comparisons that could be made, and a warning for each that could not."""

    compared: list[EarlierCompared]
    warnings: list[Notice]


def compare_with_earlier(stored: Stored) -> EarlierComparison:
    """Compare each of the earlier values in a stored log's campaign file with the result as it now stands."""
    log = stored.campaign.log
    comparison = EarlierComparison([], [])
    if not log or not log.earlier:
        return comparison
    try:
        values = results_of(gather(stored)).values
    except HarnedError as error:
        notice = Notice("earlier-not-compared", "the earlier values are not compared: {why}", why=error.words)
        return EarlierComparison([], [notice])
    for earlier in log.earlier:
        matches = [value for value in values if _is_value_of(earlier, value)]
        if len(matches) == 1:
            comparison.compared.append(_compared(earlier, matches[0]))
            continue
        comparison.warnings.append(
            Notice(
                "earlier-not-compared",
                "the earlier {quantity} at {t_C:g} °C is not compared, because the results have {count} such values",
                action="at that temperature they have: {known}",
                quantity=earlier.quantity,
                t_C=earlier.t_C,
                count=len(matches) or "no",
                known=[f"{value.quantity} of {value.material}" for value in values if value.t_C == earlier.t_C]
                or "nothing",
            )
        )
    return comparison


def _is_value_of(earlier: EarlierValue, value: Value) -> bool:
    """Tell whether a result is the one that an earlier value names."""
    is_same_quantity = value.quantity.casefold() == earlier.quantity.casefold()
    return is_same_quantity and value.t_C == earlier.t_C and earlier.buffer in ("", value.material)


def _compared(earlier: EarlierValue, value: Value) -> EarlierCompared:
    """Return the difference d, with U(d) = 2 √(u² + u(earlier)²)."""
    difference = value.value.value - earlier.value
    U_difference = COVERAGE_FACTOR * math.hypot(value.value.u, earlier.U / earlier.k)
    return EarlierCompared(
        quantity=value.quantity,
        material=value.material,
        t_C=value.t_C,
        value=value.value.value,
        U=value.value.U,
        earlier=earlier.value,
        U_earlier=earlier.U,
        difference=difference,
        U_difference=U_difference,
        agrees=abs(difference) <= U_difference,
    )
