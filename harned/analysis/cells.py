"""From a cell's emf to E° and pwH: the part of the measurement model that every result shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harned.analysis.fit import Fit, combination, fit, mean
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.molalities import owner_of, typed_errors
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import CONSTANT, ELECTRODE_BATCH, Owner
from harned.analysis.results import E0Mode
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey
from harned.chemistry import constants, equations
from harned.chemistry.catalogue import HCL
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

SHIFT_AT_C = 25
UNKNOWN_SLOPE_PER_K = 0.02  # allowed for where nothing tells dpwH/dT


@dataclass(frozen=True)
class StandardPotential:
    E0_V: Number
    mode: E0Mode
    cells: Sequence[str] = ()
    fit: Fit | None = None


class CellModel:
    def __init__(self, observations: Sequence[Observation], settings: Settings, survey: Survey, inputs: Inputs) -> None:
        self.settings, self.survey, self.inputs = settings, survey, inputs
        self.method, self.u, self.maths = settings.method, settings.uncertainty, inputs.maths
        self.warnings: list[str] = []
        self._hcl = grouped([seen for seen in observations if seen.buffer == HCL], lambda s: s.t_nominal_C)
        self.potentials: dict[float, StandardPotential] = {}
        self._own: dict[str, tuple[Number, Number, Number, Number]] = {}
        self._molalities: dict[tuple[str, str], Number] = {}
        error, calibration = inputs.error, inputs.owners.calibration
        volt_V = constants.VOLTS_PER_INTERNATIONAL_VOLT if self.method.volts == "international" else 1
        gain = error(Line.VOLTMETER, "gain", self.u.voltmeter_gain_ppm * 1e-6, calibration("voltmeter"))
        self._gain = volt_V * (1 + gain)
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

    def A(self, t_C: float) -> Number:
        return self.method.A(t_C) + self.inputs.error(Line.A, "A", self.u.debye_huckel_A, CONSTANT)

    def _of_the_cell(self, seen: Observation) -> tuple[Number, Number, Number, Number]:
        """Errors of emf and temperature, depth, and lg m(Cl): they stay with the cell through the sweep."""
        if (cell := seen.cell) not in self._own:
            error, root, electrodes = self.inputs.error, math.sqrt(seen.pairs), self.inputs.owners.electrodes_of(cell)
            self._own[cell] = (
                self._offset_V
                + error(Line.ELECTRODES, "bias", self.u.electrode_bias_V / root, electrodes)
                + error(Line.SCANNER, f"channels {cell}", self.u.scanner_offset_V / root),
                self._thermometer_K + error(Line.GRADIENT, f"gradient {cell}", self.u.gradient_K),
                seen.depth_mm + error(Line.DEPTH, f"depth {cell}", self.u.depth_mm),
                self.maths.log10(self.molality(seen, "m_Cl")),
            )
        return self._own[cell]

    def _wander(self, line: Line, name: str, sd: float, scans: int) -> Number:
        """Successive scans are autocorrelated, so their mean is given the spread of a single one."""
        if not sd or scans < 2:
            return self.inputs.error(line, name, sd)
        return self.inputs.error(line, name, sd, estimate=name) * self.inputs.estimated(name, None, scans - 1)

    def _at_one_atmosphere(self, seen: Observation) -> tuple[Number, Number, Number, Number]:
        """The emf, k, how much warmer than nominal the cell was, and lg m(Cl)."""
        own_V, own_K, depth_mm, lg_m_Cl = self._of_the_cell(seen)
        visit = f"{seen.t_nominal_C} {seen.visit}"
        error_K = own_K + self._wander(Line.BATH, f"bath {visit}", seen.sd_t_K, seen.scans)
        fundamental = self.method.fundamental
        k_V = fundamental.decade_V_per_K * (error_K + (seen.t_C + fundamental.ice_point_K))
        water_Pa = constants.water_vapour_Pa(seen.t_C)
        water_Pa_per_K = constants.water_vapour_Pa(seen.t_C + 0.5) - constants.water_vapour_Pa(seen.t_C - 0.5)
        # An emf already at 1 atm needs no correction, but had the same uncertainties.
        p_Pa = seen.p_Pa or constants.ATMOSPHERE_PA - equations.hydrogen_Pa(0, water_Pa, seen.depth_mm)
        hydrogen_Pa = equations.hydrogen_Pa(p_Pa + self._gauge_Pa, water_Pa + water_Pa_per_K * error_K, depth_mm)
        noise_V = self._wander(Line.REPEATABILITY, f"emf {seen.cell} {visit}", seen.sd_emf_V, seen.scans)
        noise_V = noise_V + self.of_buffer(Line.DRIFT, "drift", seen.drift_V * self.u.drift_rel, seen.buffer)
        E_V = seen.emf_V * self._gain + own_V + noise_V + equations.to_one_atmosphere_V(k_V, hydrogen_Pa, self.maths)
        return E_V, k_V, error_K + (seen.t_C - seen.t_nominal_C), lg_m_Cl

    def pwH(self, visits: Sequence[Observation]) -> Number:
        """Of one cell at one nominal temperature: the mean of its visits."""
        buffer, t_C = visits[0].buffer, visits[0].t_nominal_C
        E0_V, E0_V_per_K = self.potential(t_C).E0_V, constants.BATES_BOWER_E0_V.slope(t_C)
        slope = self.survey.slope(buffer, t_C)
        values = []
        for seen in visits:
            E_V, k_V, warmer_K, lg_m_Cl = self._at_one_atmosphere(seen)
            pwH = equations.acidity_function(E_V, E0_V + E0_V_per_K * warmer_K, k_V, lg_m_Cl)
            if slope is None and seen.t_C != t_C:
                self.warnings.append(
                    f"{buffer}: its temperature coefficient is unknown, so pwH is not brought from the measured"
                    f" to the nominal temperature; the budget allows {UNKNOWN_SLOPE_PER_K} per kelvin"
                )
                allowance = self.of_buffer(Line.THERMOMETER, "slope", UNKNOWN_SLOPE_PER_K, buffer)
                pwH = pwH + allowance * (seen.t_C - t_C)
            values.append(pwH - (slope or 0) * warmer_K)
        return mean(values)

    def sample_error(self, buffer: str, t_C: float) -> Number:
        """What all the buffer's cells have in common beyond the instruments: closure and the material."""
        closure = self.inputs.decided(
            ("closure", buffer, measured := self.potential(t_C).mode != "published"),
            lambda: self.survey.closure_pH(buffer, measured),
        )
        return (
            self.inputs.error(Line.CLOSURE, f"closure {buffer}", closure / math.sqrt(3))
            + self.of_buffer(Line.HOMOGENEITY, "homogeneity", self.u.homogeneity_pH, buffer)
            + self.of_buffer(Line.STABILITY, "stability", self.u.stability_pH, buffer)
        )

    def potential(self, t_C: float) -> StandardPotential:
        if t_C not in self.potentials:
            self.potentials[t_C] = self._potential(t_C)
        return self.potentials[t_C]

    def _potential(self, t_C: float) -> StandardPotential:
        mode, published = self.method.e0, self.method.E0_V
        if mode in ("auto", "measured") or (mode == "shifted" and t_C == SHIFT_AT_C):
            try:
                return self._measured(t_C)
            except NoValue as error:
                if mode != "auto":
                    raise
                if self._hcl:
                    self.warnings.append(f"E° is not measured at {t_C:g} °C: {error}")
        if mode == "shifted" or (mode == "auto" and SHIFT_AT_C in self._hcl and t_C != SHIFT_AT_C):
            shift_V = self.potential(SHIFT_AT_C).E0_V - published(SHIFT_AT_C)
            u_V = math.hypot(*np.interp([t_C, SHIFT_AT_C], *constants.E0_TABLE_SD_V))
            shape_V = self.inputs.error(Line.PUBLISHED_E0, f"E0 table {t_C}", u_V, CONSTANT)
            return StandardPotential(published(t_C) + shift_V + shape_V, "shifted")
        self.warnings.append(
            f"no HCl cell is used, so {published.name} stands in for these electrodes,"
            f" with u = {self.u.published_e0_V * 1e6:.0f} µV"
        )
        error_V = self.inputs.error(Line.PUBLISHED_E0, "E0", self.u.published_e0_V, ELECTRODE_BATCH)
        return StandardPotential(published(t_C) + error_V, "published")

    def _measured(self, t_C: float) -> StandardPotential:
        if t_C not in self._hcl:
            raise NoValue(f"no HCl cell was measured at {t_C:g} °C")
        cells = grouped(self._hcl[t_C], lambda seen: seen.cell)
        values = {cell: mean([self._from_hcl(seen) for seen in visits]) for cell, visits in cells.items()}
        average = fit(self.inputs, "HCl cells", t_C, [[1]] * len(values), values, Line.ELECTRODES)
        return StandardPotential(average.coefficients[0], "measured", list(cells), average)

    def _from_hcl(self, seen: Observation) -> Number:
        t_C, table, tabulated = seen.t_nominal_C, self.method.gamma_hcl, self.method.hcl_molality
        if not 0.9 <= seen.m_Cl / tabulated <= 1.1:
            raise NoValue(f"{table.name} is for {tabulated:g} mol/kg, but cell {seen.cell} has {seen.m_Cl:g}")
        E_V, k_V, warmer_K, lg_m = self._at_one_atmosphere(seen)
        error = self.inputs.error
        gamma = table(t_C) + table.slope(t_C) * warmer_K + error(Line.GAMMA, "gamma", self.u.gamma_hcl, CONSTANT)
        gamma = gamma + error(Line.GAMMA, "gamma slope", self.u.gamma_hcl_per_K * (t_C - 25), CONSTANT)
        at_table, at_cell = (
            equations.debye_huckel(m, constants.USUAL_A(t_C), equations.BATES_GUGGENHEIM_BA)
            for m in (tabulated, seen.m_Cl)
        )
        E0_V = equations.standard_potential_V(E_V, k_V, lg_m, self.maths.log10(gamma) + (at_table - at_cell))
        return E0_V - constants.BATES_BOWER_E0_V.slope(t_C) * warmer_K
