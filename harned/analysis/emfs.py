"""Brings one run's emfs to 1 atm of hydrogen, with the errors of their instruments, electrodes and solutions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harned.analysis.fit import mean, weighted_sum
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.molalities import molality_terms, owner_of
from harned.analysis.observation import Observation
from harned.analysis.owners import CalibrationShare, Owner
from harned.analysis.run import Run
from harned.chemistry import constants, equations
from harned.chemistry.catalogue import HCL
from harned.chemistry.equations import Number

PPM = 1e-6
U_PER_RIVAL = 0.5**0.5  # the root mean square of two results that are equally likely, in units of their distance


class AtOneAtmosphere(NamedTuple):
    """Holds the uncertain numbers of one observation, from which pwH or E° follows."""

    E_V: Number  # the emf at 1 atm of hydrogen, in absolute volts
    k_V: Number  # RT ln 10 / F, at the cell's true temperature
    warmer_K: Number  # the cell's true temperature less the nominal one
    lg_m_Cl: Number


class AsRead(NamedTuple):
    """Holds the uncertain numbers of an observation whose emf needs no correction for pressure."""

    E_V: Number  # with the errors of the voltmeter's gain and of that visit
    zero_error_V: Number  # of the voltmeter, the channels and the electrodes; not in E_V, because it may be measured
    k_V: Number


class _CellTerms(NamedTuple):
    """Holds the uncertain numbers that stay with a cell through the whole sweep."""

    emf_error_V: Number
    temperature_error_K: Number
    depth_mm: Number  # of the bubbler
    lg_m_Cl: Number


class _InstrumentErrors(NamedTuple):
    """Holds the errors of the calibrations, which all the cells of a visit share."""

    gain: Number  # from the voltmeter's volts to absolute volts
    offset_V: Number
    thermometer_K: Number
    gauge_Pa: Number


_Visit = tuple[float, int] | None  # the nominal temperature and the visit's number; None stands for the whole run


def _sum_of(errors: Sequence[Number]) -> Number:
    """Add up one or more errors. A single one is returned as it is."""
    total = errors[0]
    for error in errors[1:]:
        total = total + error
    return total


class Emfs:
    """Gives the emfs and molalities of one run's observations as uncertain numbers.

    The order in which errors are first asked for is the order of Monte Carlo's random draws.
    """

    def __init__(self, run: Run, inputs: Inputs) -> None:
        """Make the errors that all the run's cells share: those of its voltmeter, thermometer and pressure gauge."""
        self.run = run
        self.settings = run.settings
        self.method = run.settings.method
        self.u = run.settings.uncertainty
        self.inputs = inputs.for_run(run.owners)
        self.maths = inputs.maths
        self._terms_by_cell: dict[tuple[str, int, str, _Visit], _CellTerms] = {}
        self._molalities: dict[tuple[str, str], Number] = {}

        self._errors_by_visit: dict[_Visit, _InstrumentErrors] = {}
        self._instrument_errors(None)

    def _visit_of(self, observation: Observation) -> _Visit:
        """Return an observation's visit if a calibration changed in mid-run. Otherwise all visits are alike."""
        return (observation.t_nominal_C, observation.visit) if self.run.owners.shares else None

    def _shares(self, role: str, visit: _Visit) -> Sequence[CalibrationShare]:
        """Return the calibrations under which an instrument was read in a visit. Usually that is the run's only one."""
        owners = self.run.owners
        if visit and (role, *visit) in owners.shares:
            return owners.shares[role, *visit]
        return [CalibrationShare(owners.calibration(role), 1, vars(self.u), self.settings.u_points.get(role, []))]

    def _instrument_errors(self, visit: _Visit) -> _InstrumentErrors:
        """Return the errors of the voltmeter, the thermometer and the gauge in a visit.

        Each calibration has errors of its own, which count by its share of the visit's readings.
        """

        def error(line: Line, kind: str, role: str, key: str, scale: float = 1) -> Number:
            """Return one error of the instrument in a role, whose size is a key of [uncertainty] times `scale`."""
            return _sum_of(
                [
                    self.inputs.error(line, kind, part.share * part.uncertainty[key] * scale, part.owner)
                    for part in self._shares(role, visit)
                ]
            )

        if visit not in self._errors_by_visit:
            gain_error = error(Line.VOLTMETER, "gain", "voltmeter", "voltmeter_gain_ppm", PPM)
            autocal_error = self.inputs.error(Line.AUTOCAL, "autocalibration", self.run.autocal_ppm * PPM)
            volt_V = constants.VOLTS_PER_INTERNATIONAL_VOLT if self.method.volts == "international" else 1
            self._errors_by_visit[visit] = _InstrumentErrors(
                gain=volt_V * (1 + gain_error + autocal_error),
                offset_V=error(Line.VOLTMETER, "offset", "voltmeter", "voltmeter_offset_V"),
                thermometer_K=error(Line.THERMOMETER, "thermometer", "thermometer", "thermometer_K"),
                gauge_Pa=error(Line.PRESSURE, "gauge", "gauge", "pressure_Pa"),
            )
        return self._errors_by_visit[visit]

    def _scanner_error_V(self, observation: Observation) -> Number:
        """Return the mean offset of a cell's channels, which is another error under each of the scanner's records."""
        errors_V = []
        for part in self._shares("scanner", self._visit_of(observation)):
            name = f"channels {observation.cell}"
            if part.owner != self.run.owners.calibration("scanner"):
                name += f" under {part.owner.name}"
            u_V = part.share * part.uncertainty["scanner_offset_V"] / math.sqrt(observation.pairs)
            errors_V.append(self.inputs.error(Line.SCANNER, name, u_V))
        return _sum_of(errors_V)

    def buffer_error(self, line: str, kind: str, u: float, buffer: str) -> Number:
        """Return an error that belongs to a buffer, and so is the same in every run of that buffer."""
        return self.inputs.error(line, kind, u, Owner("substance", buffer))

    def molality(self, observation: Observation, which: str) -> Number:
        """Return a cell's uncertain molality in mol/kg. `which` is "m_Cl", "m_acid" or "m_base"."""
        key = (observation.cell, which)
        if key not in self._molalities:
            self._molalities[key] = getattr(observation, which) + self._molality_error(observation, which)
        return self._molalities[key]

    def _molality_error(self, observation: Observation, which: str) -> Number:
        """Return the error of one of a cell's molalities: from its weighings, or else that of a typed molality.

        It is Σ load × unit error, where a load is the change of the molality for one standard uncertainty of an input.
        """
        terms = molality_terms(observation, which, self.settings)
        if observation.buffer == HCL:
            line = Line.HCL
        elif which == "m_Cl":
            line = Line.CHLORIDE
        else:
            line = Line.COMPOSITION
        owners = self.inputs.owners
        unit_errors = [
            self.inputs.error(line, source.kind, u=1.0, owner=owner_of(source, owners)) for source, _ in terms
        ]
        return weighted_sum([term.load for term in terms], unit_errors)

    def electrode_labels(self, observation: Observation) -> list[str]:
        """Return one label for each of a cell's electrode pairs, or none if they do not say which electrodes these are.

        A label that is used twice in the run names a batch, and not one electrode.
        """
        if self.run.batches.isdisjoint(observation.electrodes):
            return observation.electrodes
        return []

    def electrode_bias_V(self, label: str) -> Number:
        """Return the bias of the electrode with this label, which is one error in every cell and run that uses it."""
        return self.inputs.error(Line.ELECTRODES, "bias", self.u.electrode_bias_V, Owner("electrode", label))

    def cell_bias_V(self, observation: Observation) -> Number:
        """Return the mean bias of a cell's electrode pairs. Without labels it is the cell's alone, with u/√pairs."""
        if labels := self.electrode_labels(observation):
            return mean([self.electrode_bias_V(label) for label in labels])
        u_V = self.u.electrode_bias_V / math.sqrt(observation.pairs)
        owner = self.inputs.owners.unlabelled_electrodes(observation.cell)
        return self.inputs.error(Line.ELECTRODES, "bias", u_V, owner)

    def _cell_terms(self, observation: Observation) -> _CellTerms:
        """Return what stays with a cell through the sweep: its errors of emf and temperature, its depth, and lg m(Cl).

        They are made once for each cell and choice of its electrode pairs, and visit if a calibration changed.
        """
        cell = observation.cell
        visit = self._visit_of(observation)
        key = (cell, observation.pairs, observation.electrode, visit)
        if key not in self._terms_by_cell:
            error = self.inputs.error
            bias_V = self.cell_bias_V(observation)
            scanner_V = self._scanner_error_V(observation)
            shared = self._instrument_errors(visit)
            self._terms_by_cell[key] = _CellTerms(
                emf_error_V=shared.offset_V + bias_V + scanner_V,
                temperature_error_K=shared.thermometer_K + error(Line.GRADIENT, f"gradient {cell}", self.u.gradient_K),
                depth_mm=observation.depth_mm + error(Line.DEPTH, f"depth {cell}", self.u.depth_mm),
                lg_m_Cl=self.maths.log10(self.molality(observation, "m_Cl")),
            )
        return self._terms_by_cell[key]

    def _add_table_error(
        self, number: Number, line: Line, observation: Observation, *, role: str, reading: float
    ) -> Number:
        """Return `number` plus the error of the table of corrections of the instrument in that role, if it has one.

        The whole table is one input. Its size is the table's u, interpolated linearly at the reading.
        """
        for part in self._shares(role, self._visit_of(observation)):
            if part.u_points:
                readings, uncertainties = zip(*part.u_points, strict=True)
                u = part.share * float(np.interp(reading, readings, uncertainties))
                number = number + self.inputs.error(line, f"{role}'s table", u, part.owner)
        return number

    def _error_of_mean(self, line: Line, name: str, *, sd: float, scans: int) -> Number:
        """Return the error of a mean over scans, whose standard deviation is `sd`.

        Successive scans are autocorrelated, so their mean is given the spread of a single one, and not sd/√n. From two
        scans on, `sd` is an estimate with scans − 1 degrees of freedom. With fewer, it counts as declared.
        """
        if not sd or scans < 2:
            return self.inputs.error(line, name, sd)
        normal_error = self.inputs.error(line, name, sd, estimate=name)
        return normal_error * self.inputs.student_factor(name, t_C=None, dof=scans - 1)

    def _temperature_error_K(self, observation: Observation, cell_error_K: Number) -> Number:
        """Return the whole error of an observation's temperature: the cell's, the bath's wander, and the table's.

        All the cells of one visit to a temperature share the bath's wander.
        """
        name = f"bath {observation.t_nominal_C} {observation.visit}"
        wander_K = self._error_of_mean(Line.BATH, name, sd=observation.sd_t_K, scans=observation.scans)
        error_K = cell_error_K + wander_K
        return self._add_table_error(
            error_K, Line.THERMOMETER, observation, role="thermometer", reading=observation.t_C
        )

    def _hydrogen_Pa(self, observation: Observation, *, temperature_error_K: Number, depth_mm: Number) -> Number:
        """Return the uncertain pressure of hydrogen at the electrode, p(H₂) = p − p(H₂O) + 0.4 ρgh.

        An emf that has no pressure is already at 1 atm. It needs no correction, but it had the same uncertainties, so
        it is given the p at which p(H₂) is 1 atm.
        """
        t_C = observation.t_C
        water_Pa = constants.water_vapour_Pa(t_C)
        water_Pa_per_K = constants.water_vapour_Pa(t_C + 0.5) - constants.water_vapour_Pa(t_C - 0.5)
        p_Pa = observation.p_Pa
        if not p_Pa:
            head_less_water_Pa = equations.hydrogen_Pa(p_Pa=0, water_Pa=water_Pa, depth_mm=observation.depth_mm)
            p_Pa = constants.ATMOSPHERE_PA - head_less_water_Pa
        gauge_Pa = self._instrument_errors(self._visit_of(observation)).gauge_Pa
        return equations.hydrogen_Pa(
            p_Pa=self._add_table_error(p_Pa + gauge_Pa, Line.PRESSURE, observation, role="gauge", reading=p_Pa),
            water_Pa=water_Pa + water_Pa_per_K * temperature_error_K,
            depth_mm=depth_mm,
        )

    def _visit_error_V(self, observation: Observation) -> Number:
        """Return the errors of an emf that change from one visit to the next.

        They are its repeatability, the size and the course of its correction for drift, what an exclusion has left
        unsettled, and the voltmeter's table.
        """
        name = f"emf {observation.cell} {observation.t_nominal_C} {observation.visit}"
        buffer = observation.buffer
        noise_V = self._error_of_mean(Line.REPEATABILITY, name, sd=observation.sd_emf_V, scans=observation.scans)
        drift_size_V = self.buffer_error(Line.DRIFT, "drift", observation.drift_V * self.u.drift_rel, buffer)
        drift_course_V = self.buffer_error(Line.DRIFT, "drift's course", observation.u_drift_V, buffer)
        error_V = noise_V + drift_size_V + drift_course_V
        for dispute in self.run.unsettled:
            if dispute.t_C == observation.t_nominal_C and observation.cell in dispute.cells:
                u_V = U_PER_RIVAL * dispute.shift_V
                error_V = error_V + self.buffer_error(Line.EXCLUSIONS, "exclusion", u_V, dispute.name)
        return self._add_table_error(error_V, Line.VOLTMETER, observation, role="voltmeter", reading=observation.emf_V)

    def as_read(self, observation: Observation) -> AsRead:
        """Return the uncertain emf and k of a cell that has neither chloride nor a pressure to correct for."""
        shared = self._instrument_errors(self._visit_of(observation))
        error_K = self._temperature_error_K(observation, shared.thermometer_K)
        fundamental = self.method.fundamental
        return AsRead(
            E_V=observation.emf_V * shared.gain + self._visit_error_V(observation),
            zero_error_V=shared.offset_V + self.cell_bias_V(observation) + self._scanner_error_V(observation),
            k_V=fundamental.decade_V_per_K * (error_K + (observation.t_C + fundamental.ice_point_K)),
        )

    def at_one_atmosphere(self, observation: Observation) -> AtOneAtmosphere:
        """Return an observation's uncertain emf at 1 atm of hydrogen, with its k, temperature and lg m(Cl).

        E = gain × E(read) + errors + (k/2) lg(101 325 Pa / p(H₂)), in volts, where k = RT ln 10 / F.
        """
        cell = self._cell_terms(observation)
        error_K = self._temperature_error_K(observation, cell.temperature_error_K)
        fundamental = self.method.fundamental
        k_V = fundamental.decade_V_per_K * (error_K + (observation.t_C + fundamental.ice_point_K))
        hydrogen_Pa = self._hydrogen_Pa(observation, temperature_error_K=error_K, depth_mm=cell.depth_mm)
        visit_error_V = self._visit_error_V(observation)
        correction_V = equations.to_one_atmosphere_V(k_V=k_V, hydrogen_Pa=hydrogen_Pa, maths=self.maths)
        gain = self._instrument_errors(self._visit_of(observation)).gain
        return AtOneAtmosphere(
            E_V=observation.emf_V * gain + cell.emf_error_V + visit_error_V + correction_V,
            k_V=k_V,
            warmer_K=error_K + (observation.t_C - observation.t_nominal_C),
            lg_m_Cl=cell.lg_m_Cl,
        )
