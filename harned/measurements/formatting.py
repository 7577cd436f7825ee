"""Rounded values, as the cells of a measurement's tables."""

from collections.abc import Mapping, Sequence

from harned.analysis.rounding import format_quantity
from harned.analysis.values import Quantity

NO_VALUE = ("–", "–", "–")
MOLALITY_HEADERS = {"m_acid": "m(acid) / (mol/kg)", "m_base": "m(base) / (mol/kg)", "m_Cl": "m(Cl) / (mol/kg)"}


def value_U_k(quantity: Quantity | None) -> tuple[str, str, str]:
    """Return three cells: the rounded value, its U and its k. A value that is missing gives dashes."""
    if quantity is None:
        return NO_VALUE
    rounded = format_quantity(quantity)
    return rounded.value, rounded.U, rounded.k


def plus_minus(quantity: Quantity) -> str:
    """Return "value ± U", rounded."""
    rounded = format_quantity(quantity)
    return f"{rounded.value} ± {rounded.U}"


def rows_by_name(columns: Sequence[Mapping[str, str]], *, missing: str) -> list[list[str]]:
    """Turn columns, each of which has a text for some names, into one row for each name. The name comes first."""
    names = dict.fromkeys(name for column in columns for name in column)
    return [[name, *(column.get(name, missing) for column in columns)] for name in names]
