"""The bench's physics. State follows from the seed, the time and the commands received."""

import math
import random
import re
from collections.abc import Iterable
from functools import cache
from typing import Protocol

import numpy as np

from sim import chemistry
from sim.faults import Faults
from sim.spec import Cell, Spec
from sim.thermal import ROOM_C, Thermal

# The sizes and rates below are illustrative: of the order that the papers and data sheets suggest.
AGEING_S = 2.2 * 3600
AGEING_V = {"buffer": 2e-3, "HCl": 0.5e-3}
SATURATION_S = 1200
UNSATURATED_V = -0.03
CELL_OHM = 2000
POLARISATION_S = 1800
CARBONATE_DRIFT_PH_PER_S = 7e-5 / 3600
# The errors that stay with a laboratory from one run to the next.
LASTING = re.compile(
    "voltmeter( gain)?|thermometer|bath|gauge|E0|gamma( slope)?|A|HCl|chloride purity"
    "|(curve|material|electrode|purity|stock|density) .*"
)
WEATHER = ((600, 31 * 3600), (150, 7.3 * 3600), (15, 0.9 * 3600))  # amplitude in Pa, period in s


class Time(Protocol):
    def monotonic_s(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class Bench:
    def __init__(self, spec: Spec, clock: Time, setpoints: Iterable[tuple[float, float]] = ()) -> None:
        """`setpoints` are the (time, °C) commands of an earlier process, to continue its run."""
        self.spec = spec
        self.errors = spec.errors
        self.clock = clock
        self.faults = Faults(spec.faults, clock.monotonic_s())
        self.draw = cache(self._draw)
        self._bath_error_K = self.error("bath", self.errors.bath_K)
        self.thermal = Thermal(self._bath_error_K, self.faults, spec.drift_follows_temperature)
        for at_s, t_C in setpoints:
            self.thermal.command(at_s, t_C)
        self.closed: set[int] = set()
        self.times_paralleled = 0
        self._cell_on = {channel: cell for cell in spec.cells for channel in cell.channels}
        self._molalities = {cell.name: self._true_molalities(cell) for cell in spec.cells}
        self._others = {name: chemistry.fitted(points) for name, points in spec.other_buffers.items()}
        self._shown_Pa: float | None = None
        self._polarisation: dict[int, tuple[float, float]] = {}  # channel: volts, and when

    @property
    def now_s(self) -> float:
        return self.clock.monotonic_s()

    def _draw(self, name: str) -> float:
        run = f" run {self.spec.run}" if self.spec.run and not LASTING.fullmatch(name) else ""
        return random.Random(f"{self.spec.seed}{run} {name}").gauss()

    def _curve(self, instrument: str, true: float) -> float:
        if not (points := self.spec.known_curves.get(instrument)):
            return 0
        error = self.draw(f"curve {instrument}")
        return float(np.interp(true, [x for x, _, _ in points], [high + error * u for _, high, u in points]))

    def error(self, name: str, sigma: float) -> float:
        return self.draw(name) * sigma + self.spec.known_errors.get(name, 0)

    def _white(self, name: str, sigma: float) -> float:
        return self._draw(f"{name} {self.now_s:.3f}") * sigma * self.errors.noise

    def _wave(self, name: str, amplitude: float, period_s: float) -> float:
        return amplitude * math.sin(2 * math.pi * self.now_s / period_s + 100 * self.draw(name))

    def _wander(self, name: str, amplitude: float) -> float:
        """Slow noise: successive readings are autocorrelated."""
        size = amplitude * self.errors.noise
        return self._wave(f"{name} slow", size, 4100) + self._wave(f"{name} fast", size, 1130)

    def _true_molalities(self, cell: Cell) -> tuple[float, ...]:
        return tuple(
            getattr(cell, m) + sum(self.draw(x) * u for x, u in cell.molality_errors.get(m, {}).items())
            for m in ("m_acid", "m_base", "m_Cl")
        )

    def true_pwH0(self, buffer: str, t_C: float) -> float:
        return (chemistry.standard_pwH0(buffer) or self._others[buffer])(t_C)

    def _bath_C(self) -> float:
        return self.thermal.at(self.now_s)[0] + self._wander("bath", 0.0005)

    def _pressure_Pa(self) -> float:
        return self.spec.pressure_Pa + sum(self._wave(f"weather {p}", a, p) for a, p in WEATHER)

    def bath_display_C(self) -> float:
        t_C = self._bath_C()
        return t_C + self._curve("bath", t_C) + self._bath_error_K + self._white("bath", 0.0005)

    def thermometer_C(self) -> float:
        t_C = ROOM_C if self.faults.active("probe-out", self.now_s) else self._bath_C()
        t_C += self._curve("thermometer", t_C)
        return t_C + self.error("thermometer", self.errors.thermometer_K) + self._white("probe", 0.0003)

    def room_C(self) -> float:
        return ROOM_C + self._wave("room", 0.8, 86_400)

    def humidity_percent(self) -> float:
        return 45 + self._wave("humidity", 4, 130_000)

    def hydrogen_flows(self) -> bool:
        return not any(fault.target == "" for fault in self.faults.active("hydrogen-stops", self.now_s))

    def gauge_Pa(self) -> float:
        if self._shown_Pa is None or not self.faults.active("stale-value", self.now_s, "gauge"):
            error_Pa = self.error("gauge", self.errors.pressure_Pa) + self._curve("gauge", self.spec.pressure_Pa)
            self._shown_Pa = self._pressure_Pa() + error_Pa + self._white("gauge", 1)
        return self._shown_Pa

    def switch(self, closed: set[int]) -> None:
        """Drive the relays; `closed` then holds what the scanner would report."""
        if self.faults.any:
            closed = (closed | self._channels("stuck-relay")) - self._channels("dead-relay")
        self.closed = closed
        self.times_paralleled += len(closed) > 1

    def _channels(self, kind: str) -> set[int]:
        return {int(fault.target) for fault in self.faults.active(kind, self.now_s)}

    def voltmeter_V(self, input_ohm: float, nplc: float, noise_V: float) -> float:
        """`noise_V` is the meter's own at an integration time of one power-line cycle."""
        connected = self.closed & self._cell_on.keys()
        if self.faults.any:
            connected = (connected | self._channels("welded-relay")) - self._channels("open-lead")
            connected = self._rewired(connected)
        if not connected:
            return -0.036 + self._wave("open input", 0.02, 50_000)
        emfs = {channel: self._emf_V(channel) for channel in connected}
        volts = sum(emfs.values()) / len(emfs) * input_ohm / (input_ohm + CELL_OHM)
        for channel, emf_V in emfs.items():  # any current drawn leaves the electrodes polarised
            self._polarisation[channel] = (self._polarised_V(channel) + 0.05 * (volts - emf_V), self.now_s)
        volts *= 1 + self.error("voltmeter gain", self.errors.voltmeter_gain)
        volts += self.error("voltmeter", self.errors.voltmeter_offset_V)
        return volts + self._curve("voltmeter", volts) + self._white("voltmeter", noise_V / math.sqrt(nplc))

    def _rewired(self, connected: set[int]) -> set[int]:
        for fault in self.faults.active("swapped-leads", self.now_s):
            one, other = (cell.channels for cell in self.spec.cells if cell.name in (fault.target, fault.other))
            swap = dict(zip(one, other, strict=False)) | dict(zip(other, one, strict=False))
            connected = {swap.get(channel, channel) for channel in connected}
        return connected

    def _polarised_V(self, channel: int) -> float:
        volts, since_s = self._polarisation.get(channel, (0, 0))
        return volts * math.exp((since_s - self.now_s) / POLARISATION_S)

    def _emf_V(self, channel: int) -> float:
        cell, errors = self._cell_on[channel], self.errors
        t_C = self.thermal.at(self.now_s)[1] + self.error(f"gradient {cell.name}", errors.gradient_K)
        depth_mm = cell.depth_mm + self.error(f"depth {cell.name}", errors.depth_mm)
        decades = (
            self._pwH(cell, t_C)
            - math.log10(self._molalities[cell.name][2])
            + math.log10(chemistry.hydrogen_atm(self._pressure_Pa(), t_C, depth_mm)) / 2
        )
        e0_V = chemistry.e0_V(t_C) + self.spec.e0_offset_V + self.error("E0", errors.e0_V)
        return e0_V + chemistry.decade_V(t_C) * decades + self._imperfection_V(cell, channel)

    def _pwH(self, cell: Cell, t_C: float) -> float:
        m_acid, m_base, m_Cl = self._molalities[cell.name]
        if cell.buffer == "HCl":
            tilt = self.error("gamma slope", self.errors.gamma_hcl_per_K) * (t_C - 25)
            return chemistry.hcl_pwH(t_C, m_Cl, self.error("gamma", self.errors.gamma_hcl) + tilt)
        sample = self.error(f"material {cell.buffer}", self.errors.material_pH) + self.spec.bottle_pH
        if m_acid:
            A_error = self.error("A", self.errors.debye_huckel_A)
            return chemistry.phenolsulfonate_pwH(t_C, m_acid, m_base, m_Cl, A_error) + sample
        if cell.buffer == "carbonate":  # the hydrogen stream strips CO2
            sample += CARBONATE_DRIFT_PH_PER_S * self.thermal.stripped_s(self.now_s)
        effect = chemistry.chloride_effect(cell.buffer, t_C, m_Cl - cell.own_chloride, self.spec.curved_chloride)
        return self.true_pwH0(cell.buffer, t_C) + effect + sample

    def _imperfection_V(self, cell: Cell, channel: int) -> float:
        fresh_V = AGEING_V["HCl" if cell.buffer == "HCl" else "buffer"]
        fresh_V *= 1 + self.error(f"ageing {channel}", 0.2 * self.errors.noise)
        label = cell.electrodes[cell.channels.index(channel)] if cell.electrodes else ""
        return (
            fresh_V * math.exp(-self.now_s / AGEING_S)
            + UNSATURATED_V * math.exp(-self.now_s / SATURATION_S)
            + self.error(f"electrode {label}" if label else f"electrodes {channel}", self.errors.electrode_bias_V)
            + self.error(f"channel {channel}", self.errors.channel_offset_V)
            + self._wander(f"cell {cell.name}", 0.7e-6)
            + self._polarised_V(channel)
            + (self._sickness_V(cell, channel) if self.faults.any else 0)
        )

    def _sickness_V(self, cell: Cell, channel: int) -> float:
        volts = 0.0
        for kind, target, usual_V, lag_s in (
            ("poisoned-electrode", str(channel), -0.5e-3, 3600),
            ("hydrogen-stops", cell.name, -0.04, 4 * 3600),
        ):
            for fault in self.faults.active(kind, self.now_s, target, ""):  # no target: every cell
                volts += (fault.size_V or usual_V) * (1 - math.exp((fault.start_s - self.now_s) / lag_s))
        return volts
