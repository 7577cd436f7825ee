"""One run's cells at 1 atm of hydrogen, with the errors of their instruments, electrodes and solutions."""

import math
from typing import NamedTuple

import numpy as np

from harned.analysis.fit import combination, mean
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.molalities import owner_of, typed_errors
from harned.analysis.observation import Observation
from harned.analysis.owners import Owner
from harned.analysis.run import Run
from harned.chemistry import constants, equations
from harned.chemistry.catalogue import HCL
from harned.chemistry.equations import Number


class AtOneAtmosphere(NamedTuple):
    E_V: Number
    k_V: Number
    warmer_K: Number  # than nominal
    lg_m_Cl: Number


class Emfs:
    def __init__(self, run: Run, inputs: Inputs) -> None:
        self.run, self.settings, self.inputs = run, run.settings, inputs.of(run.owners)
        self.method, self.u, self.maths = run.settings.method, run.settings.uncertainty, inputs.maths
        self._own: dict[tuple[object, ...], tuple[Number, Number, Number, Number]] = {}
        self._molalities: dict[tuple[str, str], Number] = {}
        error, calibration = self.inputs.error, run.owners.calibration
        volt_V = constants.VOLTS_PER_INTERNATIONAL_VOLT if self.method.volts == "international" else 1
        gain = error(Line.VOLTMETER, "gain", self.u.voltmeter_gain_ppm * 1e-6, calibration("voltmeter"))
        self._gain = volt_V * (1 + gain + error(Line.AUTOCAL, "autocalibration", run.autocal_ppm * 1e-6))
        self._offset_V = error(Line.VOLTMETER, "offset", self.u.voltmeter_offset_V, calibration("voltmeter"))
        self._thermometer_K = error(Line.THERMOMETER, "thermometer", self.u.thermometer_K, calibration("thermometer"))
        self._gauge_Pa = error(Line.PRESSURE, "gauge", self.u.pressure_Pa, calibration("gauge"))

    def of_buffer(self, line: Line, kind: str, u: float, buffer: str) -> Number:
        """An error that is the same in every run of that buffer."""
        return self.inputs.error(line, kind, u, Owner("substance", buffer))

    def molality(self, seen: Observation, which: str) -> Number:
        if (seen.cell, which) not in self._molalities:
            errors = self.settings.weighed.get(seen.cell) or typed_errors(
                seen.buffer, seen.m_Cl, seen.m_acid, seen.m_base, seen.series, self.u
            )
            line = Line.HCL if seen.buffer == HCL else Line.CHLORIDE if which == "m_Cl" else Line.COMPOSITION
            loads = errors.get(which, {})
            error, owners = self.inputs.error, self.inputs.owners
            numbers = [error(line, name, float(load != 0), owner_of(name, owners)) for name, load in loads.items()]
            self._molalities[seen.cell, which] = getattr(seen, which) + combination(list(loads.values()), numbers)
        return self._molalities[seen.cell, which]

    def labels(self, seen: Observation) -> list[str]:
        """One for each pair, if they tell which electrodes these are."""
        return seen.electrodes if self.run.batches.isdisjoint(seen.electrodes) else []

    def electrode_V(self, label: str) -> Number:
        return self.inputs.error(Line.ELECTRODES, "bias", self.u.electrode_bias_V, Owner("electrode", label))

    def bias_V(self, seen: Observation) -> Number:
        if labels := self.labels(seen):
            return mean([self.electrode_V(label) for label in labels])
        u_V, owner = self.u.electrode_bias_V / math.sqrt(seen.pairs), self.inputs.owners.unlabelled_electrodes
        return self.inputs.error(Line.ELECTRODES, "bias", u_V, owner(seen.cell))

    def _of_the_cell(self, seen: Observation) -> tuple[Number, Number, Number, Number]:
        """Errors of emf and temperature, depth, and lg m(Cl): they stay with the cell through the sweep."""
        if (key := (cell := seen.cell, seen.pairs, seen.electrode)) not in self._own:
            error = self.inputs.error
            self._own[key] = (
                self._offset_V
                + self.bias_V(seen)
                + error(Line.SCANNER, f"channels {cell}", self.u.scanner_offset_V / math.sqrt(seen.pairs)),
                self._thermometer_K + error(Line.GRADIENT, f"gradient {cell}", self.u.gradient_K),
                seen.depth_mm + error(Line.DEPTH, f"depth {cell}", self.u.depth_mm),
                self.maths.log10(self.molality(seen, "m_Cl")),
            )
        return self._own[key]

    def _with_table(self, number: Number, line: Line, role: str, reading: float) -> Number:
        """Adds the error of a table of corrections: one input, whose size follows the reading."""
        if not (points := self.settings.u_points.get(role)):
            return number
        u = float(np.interp(reading, [point[0] for point in points], [point[1] for point in points]))
        return number + self.inputs.error(line, f"{role}'s table", u, self.inputs.owners.calibration(role))

    def _wander(self, line: Line, name: str, sd: float, scans: int) -> Number:
        """Successive scans are autocorrelated, so their mean is given the spread of a single one."""
        if not sd or scans < 2:
            return self.inputs.error(line, name, sd)
        return self.inputs.error(line, name, sd, estimate=name) * self.inputs.estimated(name, None, scans - 1)

    def at_one_atmosphere(self, seen: Observation) -> AtOneAtmosphere:
        own_V, own_K, depth_mm, lg_m_Cl = self._of_the_cell(seen)
        visit = f"{seen.t_nominal_C} {seen.visit}"
        error_K = own_K + self._wander(Line.BATH, f"bath {visit}", seen.sd_t_K, seen.scans)
        error_K = self._with_table(error_K, Line.THERMOMETER, "thermometer", seen.t_C)
        fundamental = self.method.fundamental
        k_V = fundamental.decade_V_per_K * (error_K + (seen.t_C + fundamental.ice_point_K))
        water_Pa = constants.water_vapour_Pa(seen.t_C)
        water_Pa_per_K = constants.water_vapour_Pa(seen.t_C + 0.5) - constants.water_vapour_Pa(seen.t_C - 0.5)
        # An emf already at 1 atm needs no correction, but had the same uncertainties.
        p_Pa = seen.p_Pa or constants.ATMOSPHERE_PA - equations.hydrogen_Pa(0, water_Pa, seen.depth_mm)
        gas_Pa = self._with_table(p_Pa + self._gauge_Pa, Line.PRESSURE, "gauge", p_Pa)
        hydrogen_Pa = equations.hydrogen_Pa(gas_Pa, water_Pa + water_Pa_per_K * error_K, depth_mm)
        noise_V = self._wander(Line.REPEATABILITY, f"emf {seen.cell} {visit}", seen.sd_emf_V, seen.scans)
        noise_V = noise_V + self.of_buffer(Line.DRIFT, "drift", seen.drift_V * self.u.drift_rel, seen.buffer)
        noise_V = noise_V + self.of_buffer(Line.DRIFT, "drift's course", seen.u_drift_V, seen.buffer)
        noise_V = self._with_table(noise_V, Line.VOLTMETER, "voltmeter", seen.emf_V)
        E_V = seen.emf_V * self._gain + own_V + noise_V + equations.to_one_atmosphere_V(k_V, hydrogen_Pa, self.maths)
        return AtOneAtmosphere(E_V, k_V, error_K + (seen.t_C - seen.t_nominal_C), lg_m_Cl)
