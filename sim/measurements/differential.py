"""A differential cell: a hydrogen electrode in each of two lots of one buffer, which meet in a glass disk."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim import chemistry
from sim.chance import Chance
from sim.fillings import TrueValue, sample_error
from sim.spec import Cell, Spec
from sim.thermal import Thermal

# These sizes are illustrative. No real differential cell has been compared with them.
LOT_ABOVE_CERTIFIED_PH = 0.005  # the secondary's true pH, less the value that its primary is certified with
LOT_PER_K = 2e-5  # the change of that with temperature
FRESH_V = 10e-6  # the standard deviation of two fresh electrodes' difference, before they have aged
LEAST_UNSATURATED_V = 0.2e-3  # the two sides never saturate quite alike
UNSATURATED_V = 1e-3
STARVED_SIDE_V = 0.04  # by which an electrode without hydrogen rises in the end
LEAST_UNEQUAL_STARVING = 0.05  # the share by which the two sides differ in that
UNEQUAL_STARVING = 0.15
LARGEST_JUNCTION = 0.1  # of the emf, by Baucke
UNKNOWN_PRIMARY = (25, 7, 0.001)  # t_C, pH and u, where the certificate is in the laboratory's register


class Side(NamedTuple):
    """One half of the cell, and how far it is from the bath's temperature and from the stated depth of its bubbler."""

    holds_secondary: bool
    warmer_K: float
    deeper_mm: float


class DifferentialFilling:
    """The voltmeter reads the potential of the side on its HI lead, less that of the side on its LO lead."""

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        """Draw the errors of the primary's certificate, of the junction, of each side and of this filling."""
        errors = spec.errors
        sides = cell.own_keys.get("sides", "direct")
        self._spec = spec
        self._high, self._low = (
            Side(
                holds_secondary=sides == secondary_there,
                warmer_K=chance.error(f"gradient {cell.name} {lead}", errors.gradient_K),
                deeper_mm=chance.error(f"depth {cell.name} {lead}", errors.depth_mm),
            )
            for lead, secondary_there in (("HI", "direct"), ("LO", "exchanged"))
        )
        has_errors = bool(errors.declared)
        certificate = spec.primary.get("certificate")
        self._primary_in_u = chance.draw(f"material primary {certificate}") if has_errors else 0
        self._sample_error = sample_error(cell, spec, chance)
        evenly_drawn = math.erf(chance.draw(f"material junction {cell.buffer}") / math.sqrt(2))  # from −1 to 1
        self._junction = LARGEST_JUNCTION * evenly_drawn if has_errors else 0

        filling_V = errors.declared.get("differential_emf_V", 0)
        self._offset_V = chance.error(f"filling {cell.name}", filling_V)
        self.has_known_offset = "offset_V" in cell.own_keys
        if self.has_known_offset:  # the laboratory has read it in an earlier filling, with that filling's error
            known_V = cell.own_keys["offset_V"] + chance.error(f"first filling {cell.name}", filling_V)
            self._offset_V += -known_V if sides == "exchanged" else known_V
        else:
            self._offset_V += chance.error("asymmetry", errors.electrode_bias_V)  # all the cells are built alike

        self.fresh_V = chance.error(f"fresh {cell.name}", FRESH_V * errors.noise)
        self.unsaturated_V = _either_sign(chance.draw(f"saturation {cell.name}"), LEAST_UNSATURATED_V, UNSATURATED_V)
        starving = chance.draw(f"starving {cell.name}")
        self.starved_alone_V = math.copysign(STARVED_SIDE_V, starving)  # only one side loses its hydrogen
        self.starved_with_all_V = STARVED_SIDE_V * _either_sign(starving, LEAST_UNEQUAL_STARVING, UNEQUAL_STARVING)

    def emf_V(self, t_C: float, now_s: float, hydrogen_atm: float) -> float:
        """Return the difference of the two electrodes' potentials, each −(RT ln 10 / F)·(pH + ½ lg(p_H₂/atm))."""
        certified_pH, u = _certified(self._spec, t_C)
        primary_pH = certified_pH + self._primary_in_u * u
        difference = _true_pH(self._spec, t_C) + self._sample_error - primary_pH
        atm_per_mm = chemistry.hydrogen_atm(101_325, t_C, 1) - chemistry.hydrogen_atm(101_325, t_C, 0)

        def potential_V(side: Side) -> float:
            pH = primary_pH + (1 + self._junction) * difference if side.holds_secondary else primary_pH
            decades = pH + math.log10(hydrogen_atm + atm_per_mm * side.deeper_mm) / 2
            return -chemistry.decade_V(t_C + side.warmer_K) * decades

        return potential_V(self._high) - potential_V(self._low) + self._offset_V


def _either_sign(draw: float, least: float, sigma: float) -> float:
    """Return a number of the draw's sign, whose size is at least `least`."""
    return math.copysign(least, draw) + sigma * draw


def _certified(spec: Spec, t_C: float) -> tuple[float, float]:
    """Return the primary's certified pH at a temperature, and its u without the convention's part."""
    temperatures_C, pH, u = zip(*(spec.primary.get("values") or [UNKNOWN_PRIMARY]), strict=True)
    variance = np.interp(t_C, temperatures_C, u) ** 2 - spec.primary.get("u_convention", 0) ** 2
    return float(np.interp(t_C, temperatures_C, pH)), math.sqrt(variance)


def _true_pH(spec: Spec, t_C: float) -> float:
    """Return the true pH of the secondary's lot."""
    certified_pH, _ = _certified(spec, t_C)
    return certified_pH + LOT_ABOVE_CERTIFIED_PH + LOT_PER_K * (t_C - 25)


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> DifferentialFilling:
    """Return the two solutions that are truly in a cell."""
    return DifferentialFilling(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return the secondary's pH, on the primary's convention. Without the primary's values it has no truth here."""
    return [TrueValue("pH", _true_pH(spec, t_C))] if spec.primary.get("values") else []
