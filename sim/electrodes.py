"""A pair of electrodes gives the emf of its cell, with the imperfections of real electrodes."""

import math

from sim import chemistry
from sim.chance import Chance
from sim.faults import Fault, Faults
from sim.fillings import Filling
from sim.spec import Cell, Spec

# The sizes and rates below are illustrative: of the order that the papers and data sheets suggest.
AGEING_S = 2.2 * 3600
FRESH_SPREAD = 0.2  # the relative standard deviation of how far a fresh pair is off
SATURATION_S = 1200
WANDER_V = 0.7e-6
POLARISATION_S = 1800
POLARISED_FRACTION = 0.05  # of the voltage by which a load pulls a pair from its emf
POISONED_V = -0.5e-3
POISONING_S = 3600
STARVATION_S = 4 * 3600


class ElectrodePair:
    """A pair is the two electrodes on one channel. A cell may hold several pairs."""

    def __init__(self, cell: Cell, channel: int, filling: Filling, spec: Spec, chance: Chance, faults: Faults) -> None:
        """Draw the errors that stay constant throughout a run."""
        errors = spec.errors
        self._cell_name = cell.name
        self._channel = channel
        self._filling = filling
        self._faults = faults
        self._gradient_K = chance.error(f"gradient {cell.name}", errors.gradient_K)
        self._depth_mm = cell.depth_mm + chance.error(f"depth {cell.name}", errors.depth_mm)
        self._fresh_V = filling.fresh_V * (1 + chance.error(f"ageing {channel}", FRESH_SPREAD * errors.noise))
        label = cell.electrodes[cell.channels.index(channel)] if cell.electrodes else ""
        bias_name = f"electrode {label}" if label else f"electrodes {channel}"
        self._bias_V = chance.error(bias_name, errors.electrode_bias_V)
        self._channel_offset_V = chance.error(f"channel {channel}", errors.channel_offset_V)
        if filling.has_known_offset:
            self._bias_V = 0
            self._channel_offset_V = 0
        self._wander_V = chance.wander(f"cell {cell.name}", amplitude=WANDER_V)
        self._last_polarisation_V = 0.0
        self._last_polarised_s = 0.0

    def emf_V(self, now_s: float, *, cells_C: float, pressure_Pa: float) -> float:
        """Return the emf of the cell's filling, plus the pair's imperfections."""
        t_C = cells_C + self._gradient_K
        hydrogen_atm = chemistry.hydrogen_atm(pressure_Pa, t_C, self._depth_mm)
        emf_V = self._filling.emf_V(t_C, now_s, hydrogen_atm) + self._imperfection_V(now_s)
        if self._faults.any and self._faults.active("shorted-cell", now_s, self._cell_name, ""):
            return self._channel_offset_V
        if self._faults.any and self._faults.active("reversed-leads", now_s, self._cell_name, ""):
            return 2 * self._channel_offset_V - emf_V  # the scanner's own offset keeps its sign
        return emf_V

    def polarise(self, now_s: float, *, pulled_V: float) -> None:
        """Leave the pair polarised by the current that flowed while a load pulled it `pulled_V` from its emf."""
        self._last_polarisation_V = self._polarisation_V(now_s) + POLARISED_FRACTION * pulled_V
        self._last_polarised_s = now_s

    def _polarisation_V(self, now_s: float) -> float:
        """Return what is left of the last polarisation, which decays exponentially."""
        return self._last_polarisation_V * math.exp((self._last_polarised_s - now_s) / POLARISATION_S)

    def _imperfection_V(self, now_s: float) -> float:
        """Return how far the pair lies from an ideal one: by ageing, saturation, bias, noise, load and faults."""
        volts = (
            self._fresh_V * math.exp(-now_s / AGEING_S)
            + self._filling.unsaturated_V * math.exp(-now_s / SATURATION_S)
            + self._bias_V
            + self._channel_offset_V
            + self._wander_V.at(now_s)
            + self._polarisation_V(now_s)
        )
        if self._faults.any:
            volts += self._sickness_V(now_s)
        return volts

    def _sickness_V(self, now_s: float) -> float:
        """Return the shift from a poisoned electrode on this channel, and from a lack of hydrogen in this cell."""
        volts = 0.0
        for fault in self._faults.active("poisoned-electrode", now_s, str(self._channel)):
            volts += _approach(fault, now_s, usual_V=POISONED_V, lag_s=POISONING_S)
        for fault in self._faults.active("hydrogen-stops", now_s, self._cell_name, ""):  # no target means every cell
            usual_V = self._filling.starved_alone_V if fault.target else self._filling.starved_with_all_V
            volts += _approach(fault, now_s, usual_V=usual_V, lag_s=STARVATION_S)
        return volts


def _approach(fault: Fault, now_s: float, *, usual_V: float, lag_s: float) -> float:
    """Return how far a fault has moved an emf towards its final shift, which is its own size or else the usual one."""
    return (fault.size_V or usual_V) * (1 - math.exp((fault.start_s - now_s) / lag_s))
