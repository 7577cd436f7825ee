"""The simulated bench gives what each instrument senses. Its state follows from the seed, the time and the commands."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from sim.chance import Chance
from sim.clock import VirtualClock
from sim.electrodes import ElectrodePair
from sim.faults import Faults
from sim.measurements import filling_of
from sim.measurements.standard import pwH0_curve
from sim.spec import Recalibration, Spec
from sim.thermal import ROOM_C, Thermal

# The sizes and rates below are illustrative: of the order that the papers and data sheets suggest.
CELL_OHM = 2000
OPEN_INPUT_V = -0.036  # as captured from a Keithley 2000
# Unconfirmed: the other ways in which an open input may behave, and the sizes of the faults of relays.
OPEN_ZERO_NOISE_V = 20e-6
OPEN_OVERLOAD_V = 1000.0
CHARGE_KEPT_S = 3000
LEAK_OHM = 1e6  # from the open side of a channel with a welded pole to the meter
SHORT_OHM = 0.2
BATH_WANDER_K = 0.0005
BATH_NOISE_K = 0.0005
PROBE_NOISE_K = 0.0003
GAUGE_NOISE_PA = 1
ROOM_HUMIDITY_PERCENT = 45
WEATHER = ((600, 31 * 3600), (150, 7.3 * 3600), (15, 0.9 * 3600))  # amplitude in Pa, period in s


class Bench:
    """The bench holds the bath, the cells, the relays and the room, and knows the errors of the instruments."""

    def __init__(self, spec: Spec, clock: VirtualClock, setpoints: Iterable[tuple[float, float]] = ()) -> None:
        """Draw the bench's errors. `setpoints` are an earlier process's (time, °C) commands, to continue its run."""
        self.spec = spec
        self.errors = spec.errors
        self.clock = clock
        self.faults = Faults(spec.faults, clock.now_s)
        self.closed: set[int] = set()  # the channels that the scanner would report as closed
        self.times_paralleled = 0  # by the scanner's own account
        self.times_joined = 0  # how many readings were truly of several channels
        self._chance = Chance(spec)
        self._draw_instrument_errors(spec, {})
        self._recalibrations = list(spec.recalibrations)  # those still to come
        self._draw_surroundings()
        self.thermal = Thermal(self._bath_error_K, self.faults, heat_strips=spec.drift_follows_temperature)
        for at_s, t_C in setpoints:
            self.thermal.command(at_s, t_C)
        self._pairs: dict[int, ElectrodePair] = {}  # by channel
        for cell in spec.cells:
            filling = filling_of(cell, spec, self._chance, self.thermal)
            for channel in cell.channels:
                self._pairs[channel] = ElectrodePair(cell, channel, filling, spec, self._chance, self.faults)
        self._shown_Pa: float | None = None
        self._shown_V: float | None = None
        self._charge_V = 0.0  # what the voltmeter's input was last charged to, and when
        self._charged_s = clock.now_s

    def _draw_instrument_errors(self, state: Spec | Recalibration, certificates: Mapping[str, str]) -> None:
        """Draw each instrument's constant error, and one that scales the uncertainties of its table of corrections."""

        def draw(instrument: str, name: str) -> float:
            """Return a standard normal number, which is another under each dated certificate of the instrument."""
            certificate = certificates.get(instrument)
            return self._chance.draw(f"{name} under {certificate}" if certificate else name)

        def error(instrument: str, name: str, sigma: float) -> float:
            """Return a draw of standard deviation `sigma`, plus what a calibration has found, if any."""
            return draw(instrument, name) * sigma + state.known_errors.get(name, 0)

        sigmas = state.errors
        self._bath_error_K = error("bath", "bath", sigmas.bath_K)
        self._thermometer_error_K = error("thermometer", "thermometer", sigmas.thermometer_K)
        self._gauge_error_Pa = error("gauge", "gauge", sigmas.pressure_Pa)
        self._voltmeter_gain_error = error("voltmeter", "voltmeter gain", sigmas.voltmeter_gain)
        self._voltmeter_offset_V = error("voltmeter", "voltmeter", sigmas.voltmeter_offset_V)
        self._probe = state.probe
        self._curves = state.known_curves
        self._curve_draws = {instrument: draw(instrument, f"curve {instrument}") for instrument in self._curves}

    def _follow_recalibrations(self) -> None:
        """Give the instruments the errors of each recalibration whose day has come."""
        while self._recalibrations and self._recalibrations[0].since_utc <= self.clock.now_utc():
            recalibration = self._recalibrations.pop(0)
            self._draw_instrument_errors(recalibration, recalibration.certificates)
            self.thermal.sensor_error_K = self._bath_error_K

    def _draw_surroundings(self) -> None:
        """Draw the waves by which the weather, the room, the bath and an open input vary with time."""
        chance = self._chance
        self._weather_Pa = [
            chance.wave(f"weather {period_s}", amplitude=amplitude_Pa, period_s=period_s)
            for amplitude_Pa, period_s in WEATHER
        ]
        self._room_wave_K = chance.wave("room", amplitude=0.8, period_s=86_400)
        self._humidity_wave_percent = chance.wave("humidity", amplitude=4, period_s=130_000)
        self._bath_wander_K = chance.wander("bath", amplitude=BATH_WANDER_K)
        self._open_input_wave_V = chance.wave("open input", amplitude=0.02, period_s=50_000)

    @property
    def now_s(self) -> float:
        """The bench's time, in seconds since the run began."""
        return self.clock.now_s

    def true_pwH0(self, buffer: str, t_C: float) -> float:
        """Return the pwH° that a perfect measurement of a standard buffer would give."""
        return pwH0_curve(buffer, self.spec)(t_C)

    def _true_bath_C(self) -> float:
        """Return the true temperature of the bath's fluid."""
        now_s = self.clock.now_s
        self.thermal.step_to(now_s)
        return self.thermal.bath_C + self._bath_wander_K.at(now_s)

    def _true_pressure_Pa(self) -> float:
        """Return the true pressure in the room, which the weather moves."""
        weather_Pa = 0.0
        for wave in self._weather_Pa:
            weather_Pa += wave.at(self.clock.now_s)
        return self.spec.pressure_Pa + weather_Pa

    def _curve_error(self, instrument: str, true_value: float) -> float:
        """Return what an instrument reads too high by at this value, if it has a table of corrections; or else 0."""
        points = self._curves.get(instrument)
        if not points:
            return 0
        draw = self._curve_draws[instrument]
        values = [value for value, _, _ in points]
        errors = [too_high + draw * sigma for _, too_high, sigma in points]
        return float(np.interp(true_value, values, errors))

    def bath_display_C(self) -> float:
        """Return the temperature that the bath's own sensor gives."""
        self._follow_recalibrations()
        t_C = self._true_bath_C()
        noise_K = self._chance.white_noise("bath", self.now_s, sigma=BATH_NOISE_K)
        return t_C + self._curve_error("bath", t_C) + self._bath_error_K + noise_K

    def thermometer_C(self) -> float:
        """Return what the reference thermometer gives: the bath's temperature, or the room's if its probe is out."""
        self._follow_recalibrations()
        t_C = ROOM_C if self.faults.active("probe-out", self.now_s) else self._true_bath_C()
        t_C += self._curve_error("thermometer", t_C)
        return t_C + self._thermometer_error_K + self._chance.white_noise("probe", self.now_s, sigma=PROBE_NOISE_K)

    def thermometer_ohm(self) -> float:
        """Return the resistance of the reference thermometer's probe. Its errors are those of `thermometer_C`."""
        t_C = self.thermometer_C()
        return self._probe.resistance_ohm(t_C)

    def room_C(self) -> float:
        """Return the room's temperature."""
        return ROOM_C + self._room_wave_K.at(self.clock.now_s)

    def humidity_percent(self) -> float:
        """Return the room's relative humidity."""
        return ROOM_HUMIDITY_PERCENT + self._humidity_wave_percent.at(self.clock.now_s)

    def hydrogen_flows(self) -> bool:
        """Return whether hydrogen reaches the bench. A fault of one cell alone does not count."""
        return not any(fault.target == "" for fault in self.faults.active("hydrogen-stops", self.now_s))

    def gauge_Pa(self) -> float:
        """Return the pressure that the gauge gives, which stays the last one while the gauge is stale."""
        self._follow_recalibrations()
        if self._shown_Pa is None or not self.faults.active("stale-value", self.now_s, "gauge"):
            error_Pa = self._gauge_error_Pa + self._curve_error("gauge", self.spec.pressure_Pa)
            noise_Pa = self._chance.white_noise("gauge", self.now_s, sigma=GAUGE_NOISE_PA)
            self._shown_Pa = self._true_pressure_Pa() + error_Pa + noise_Pa
        return self._shown_Pa

    def switch(self, closed: set[int]) -> None:
        """Drive the relays so that only these channels are closed, as far as stuck and dead relays allow."""
        if self.faults.any:
            closed = (closed | self._channels_with("stuck-relay")) - self._channels_with("dead-relay")
        self.closed = closed
        if len(closed) > 1:
            self.times_paralleled += 1

    def _channels_with(self, kind: str) -> set[int]:
        """Return the channels that now have a fault of this kind."""
        return {int(fault.target) for fault in self.faults.active(kind, self.now_s)}

    def voltmeter_V(self, input_ohm: float, nplc: float, noise_V: float) -> float:
        """Return what the voltmeter reads of the connected channels, with its loading, errors and noise.

        `nplc` is the integration time in power-line cycles, and `noise_V` the meter's own noise at one cycle.
        """
        if self._shown_V is None or not (
            self.faults.any and self.faults.active("stale-value", self.now_s, "voltmeter")
        ):
            self._shown_V = self._measure_V(input_ohm, nplc, noise_V)
        return self._shown_V

    def _measure_V(self, input_ohm: float, nplc: float, noise_V: float) -> float:
        """Return a new reading of the voltmeter."""
        self._follow_recalibrations()
        now_s = self.clock.now_s
        channels = self._connected_channels()
        is_shorted = self.faults.any and bool(self.faults.active("welded-short", now_s))
        if not channels and not is_shorted:
            return self._open_input_V()
        volts = self._load_cells(channels, SHORT_OHM if is_shorted else input_ohm) if channels else 0.0
        self._charge_V = volts
        self._charged_s = now_s
        volts *= 1 + self._voltmeter_gain_error
        volts += self._voltmeter_offset_V
        volts += self._curve_error("voltmeter", volts)
        return volts + self._chance.white_noise("voltmeter", now_s, sigma=noise_V / math.sqrt(nplc))

    def _open_input_V(self) -> float:
        """Return what the voltmeter reads with nothing connected, in the way that the spec has chosen."""
        now_s = self.clock.now_s
        match self.spec.open_input:
            case "keeps-charge":
                return self._charge_V * math.exp((self._charged_s - now_s) / CHARGE_KEPT_S)
            case "zero":
                return self._chance.white_noise("open input", now_s, sigma=OPEN_ZERO_NOISE_V)
            case "overload":
                return OPEN_OVERLOAD_V
        return OPEN_INPUT_V + self._open_input_wave_V.at(now_s)

    def _connected_channels(self) -> set[int]:
        """Return the channels whose electrodes truly reach the voltmeter, whatever the scanner reports."""
        connected = self.closed & self._pairs.keys()
        if self.faults.any:
            welded = self._channels_with("welded-relay") | self._channels_with("welded-pole")
            connected = (connected | welded) - self._channels_with("open-lead")
            connected = self._follow_swapped_leads(connected)
        return connected

    def _follow_swapped_leads(self, connected: set[int]) -> set[int]:
        """Replace each channel of a cell whose leads are swapped by the matching channel of the other cell."""
        for fault in self.faults.active("swapped-leads", self.now_s):
            one, other = (cell.channels for cell in self.spec.cells if cell.name in (fault.target, fault.other))
            swap = dict(zip(one, other, strict=False)) | dict(zip(other, one, strict=False))
            connected = {swap.get(channel, channel) for channel in connected}
        return connected

    def _load_cells(self, channels: set[int], input_ohm: float) -> float:
        """Return the voltage of these channels in parallel across the meter's input, and leave each one polarised."""
        emfs_V = {channel: self._emf_V(channel) for channel in channels}
        shares = dict.fromkeys(channels, 1.0)  # of a cell's own conductance, which the way to the meter has
        if self.faults.any:
            leaking = self._channels_with("welded-pole") - self.closed - self._channels_with("welded-relay")
            for channel in self._follow_swapped_leads(leaking) & channels:
                shares[channel] = CELL_OHM / (CELL_OHM + LEAK_OHM)
        total_V = sum([emfs_V[channel] * share for channel, share in shares.items()])
        volts = total_V / (sum(shares.values()) + CELL_OHM / input_ohm)
        if len(channels) > 1:
            self.times_joined += 1
        for channel, share in shares.items():
            self._pairs[channel].polarise(self.clock.now_s, pulled_V=(volts - emfs_V[channel]) * share)
        return volts

    def _emf_V(self, channel: int) -> float:
        """Return the emf of a channel's electrodes, at the present temperature and pressure."""
        now_s = self.clock.now_s
        self.thermal.step_to(now_s)
        return self._pairs[channel].emf_V(now_s, cells_C=self.thermal.cells_C, pressure_Pa=self._true_pressure_Pa())
