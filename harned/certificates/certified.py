"""Which of the results a certificate states, and how they are rounded into its rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from harned.analysis.results import Findings
from harned.analysis.rounding import format_quantity
from harned.analysis.values import Value
from harned.certificates.certificate import CertifiedValue
from harned.measurements import quantity_type
from harned.measurements.protocol import Basis, Measurement
from harned.measurements.sweeps import measurements_in


class Row(NamedTuple):
    """The values that share one row of the paper, by their keys in that row."""

    measurement: Measurement
    material: str
    t_C: float
    basis: Basis
    values: dict[str, Value]
    m: float | None = None  # the molality, if its values belong to one


def certified_rows(findings: Findings) -> Iterator[Row]:
    """Yield a row for each basis, material, temperature and any molality, in the order of measurements and bases.

    A basis that only fills gaps, as interpolation does, gives no row where an earlier basis has one.
    """
    for measurement in measurements_in(findings):
        values = [value for value in findings.values if value.measurement == measurement.NAME]
        stated: set[tuple[str, float, float | None]] = set()
        for basis in dict.fromkeys(quantity.basis for quantity in measurement.QUANTITIES if quantity.basis):
            by_place: dict[tuple[str, float, float | None], dict[str, Value]] = {}
            for value in values:
                quantity = quantity_type(value)
                place = (value.material, value.t_C, value.m)
                if quantity.basis == basis and not (basis.fills_gaps and place in stated):
                    by_place.setdefault(place, {})[quantity.certified_key] = value
            for (material, t_C, m), of_row in by_place.items():
                yield Row(measurement=measurement, material=material, t_C=t_C, basis=basis, values=of_row, m=m)
            stated.update(by_place)


def certified_values(findings: Findings) -> list[CertifiedValue]:
    """Return every number that the certificate states, rounded as it is printed."""
    return [_printed_row(row) for row in certified_rows(findings)]


def _printed_row(row: Row) -> CertifiedValue:
    """Round a row's values. If one of them has a class, the row takes it."""
    keys: dict[str, Any] = {key: format_quantity(value.value) for key, value in row.values.items()}
    for value in row.values.values():
        if value.grade:
            keys |= {"grade": value.grade, "outside_convention": value.outside_convention}
    if row.m is not None:
        keys["m"] = row.m
    return CertifiedValue(buffer=row.material, t_C=row.t_C, basis=row.basis.key, **keys)
