"""Results arranged as every display shows them: one material's values over temperature."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

from harned.analysis.observation import grouped
from harned.analysis.results import Findings
from harned.analysis.values import MeasurementCurve, Value
from harned.measurements import MEASUREMENTS, dissociation, hcl, quantity_type, standard
from harned.measurements.protocol import Basis, FitLabels, Measurement, QuantityType

Document = TypeVar("Document", bound=Findings)


@dataclass(frozen=True)
class Sweep:
    """All that one measurement has found for one material."""

    measurement: Measurement
    material: str
    values: list[Value]
    curves: list[MeasurementCurve]  # one at most

    @property
    def curve(self) -> MeasurementCurve | None:
        """The equation over temperature, if it was fitted to the quantity that is plotted."""
        return self.curves[0] if self.curves and self.plotted == self.main else None

    @property
    def main(self) -> list[Value]:
        """The value that stands for the material at each temperature, such as pH."""
        return [value for value in self.values if value.main]

    @property
    def fitted(self) -> list[Value]:
        """The value that the cells give directly at each temperature, such as pwH°. It has the fits and the runs."""
        return [value for value in self.values if value.fits]

    @property
    def plotted(self) -> list[Value]:
        """One quantity at every temperature: the main one, unless it could not be had at some of them."""
        if len({value.quantity for value in self.main}) == 1:
            return self.main
        return self.fitted

    @property
    def quantity(self) -> QuantityType:
        """The quantity that is plotted."""
        return quantity_type(self.plotted[0])

    @property
    def labels(self) -> FitLabels:
        """The words around its lines."""
        assert self.measurement.FIT  # only a measurement with lines has main values
        return self.measurement.FIT

    @property
    def has_several_runs(self) -> bool:
        """Whether any of its values is the mean of several runs or bottles."""
        return any(len(value.runs) > 1 for value in self.fitted)

    def by_molality_at(self, t_C: float) -> list[Value]:
        """Return the values at one temperature that differ only by their molality, such as γ±."""
        return [value for value in self.values if value.t_C == t_C and value.m is not None]

    def measured_at(self, t_C: float) -> list[Value]:
        """Return the certified quantities that the cells give at one temperature, in the order of the certificate."""
        quantities = [
            quantity for quantity in self.measurement.QUANTITIES if quantity.basis and not quantity.basis.from_curve
        ]
        at_temperature = {value.quantity: value for value in self.values if value.t_C == t_C and value.m is None}
        return [at_temperature[quantity.key] for quantity in quantities if quantity.key in at_temperature]

    def derived_at(self, t_C: float) -> dict[Basis, list[Value]]:
        """Return the quantities that its curve adds at a measured temperature, such as ΔH, by their basis."""
        derived: dict[Basis, list[Value]] = {}
        for value in self.values:
            basis = quantity_type(value).basis
            if value.t_C == t_C and basis and basis.adds_quantities:
                derived.setdefault(basis, []).append(value)
        return derived


def sweeps(findings: Findings) -> Iterator[Sweep]:
    """Yield a sweep for each measurement and material that has a main value, in the order of the results."""
    curves = grouped(findings.curves, lambda curve: (curve.measurement, curve.buffer))
    for (name, material), values in grouped(findings.values, lambda value: (value.measurement, value.material)).items():
        if any(value.main for value in values):
            yield Sweep(MEASUREMENTS[name], material, values, curves=curves.get((name, material), []))


def measurements_in(findings: Findings) -> list[Measurement]:
    """Return the measurements that have given a value, in the order of the results."""
    names = {value.measurement for value in findings.values}
    return [measurement for name, measurement in MEASUREMENTS.items() if name in names]


def with_values_from_views(document: Document) -> Document:
    """Return the document with its values of E°, pH and pK made anew from the keys `e0`, `ph`, `pK` and their like.

    Releases 1.0.0 and 1.1.0 wrote only those keys, and a program may pick from them what it wants plotted.
    """
    with_views = (hcl.NAME, standard.NAME, dissociation.NAME)
    values = [*hcl.values_in(document), *standard.values_in(document), *dissociation.values_in(document)]
    values += [value for value in document.values if value.measurement not in with_views]
    curves = [*standard.curves_in(document), *dissociation.curves_in(document)]
    curves += [curve for curve in document.curves if curve.measurement not in with_views]
    return document.model_copy(update={"values": values, "curves": curves})
