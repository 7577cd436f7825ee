"""This emulates an instrument that the bench file describes."""

import math

from sim.emulators.base import Emulator, Switch

UNITS_PER_PA = {
    "Pa": 1,
    "hPa": 1e-2,
    "mbar": 1e-2,
    "kPa": 1e-3,
    "bar": 1e-5,
    "mmHg": 0.00750061576,
    "Torr": 760 / 101_325,
    "inHg": 0.000295299833,
    "psi": 0.000145037738,
}
UNITS_PER_V = {"V": 1, "mV": 1000}
TEMPERATURE_SCALES = {"C": (1, 0), "K": (1, 273.15), "F": (1.8, 32)}  # degrees for each kelvin, and the reading at 0 °C
DIVIDER_OHM = 1e7
OVERLOAD = 9.9e37
METER_NOISE_V = 1e-6
OLD_LINES = 3  # that wait in the instrument, beyond the reach of the port


class Described(Emulator):
    """It answers, or talks, as the bench file's `options` say that its instrument does.

    Its one switch changes the reply to each watched query, and gives a voltmeter an input of 10 MΩ.
    """

    PANEL = {"watched": Switch("")}
    _has_been_on = False
    _is_running = False  # a bath that has a start command
    _last_line = ""
    _last_value = math.nan
    _measured_s = -math.inf
    _next_line_s = 0.0  # when an instrument that only talks sends its next

    @property
    def talks_every_s(self) -> float:
        """Return the period of an instrument that only talks, or 0 for one that is asked."""
        return float(self.options.get("talks_every_s", 0))

    def power_on(self) -> None:
        """After a power cut, stop a bath that needs to be started."""
        if self._has_been_on and "start_command" in self.options:
            self._is_running = False
            self._command_bath(self.bench.thermal.setpoint_C)
        self._has_been_on = True

    def handle(self, command: str) -> None:
        """Answer the described queries, obey a bath's commands, and ignore anything else."""
        options = self.options
        described = {name: text.strip() for name, text in options.items() if isinstance(text, str)}
        watched = {query.strip(): reply for query, reply in options.get("watch", {}).items()}
        if command == described.get("identity_query"):
            self.reply(f"{options['identity']} {self.serial_number}")
        elif command == described.get("humidity_query"):
            self.measurement(self._fill_gaps(options.get("humidity_pattern", "{humidity}"), self._measure()))
        elif command == described.get("query"):
            self.measurement(self._fill_gaps(options["pattern"], self._measure()))
        elif command in watched:
            self.reply("CHANGED" if self.is_on("watched") else self._fill_gaps(watched[command], 0))
        elif command == described.get("setpoint_query"):
            setpoint = self._in_own_degrees(self.bench.thermal.setpoint_C)
            self.reply(self._fill_gaps(options.get("setpoint_pattern", "{value}"), setpoint))
        elif "set_command" in described:
            self._handle_for_bath(command, described)

    def _handle_for_bath(self, command: str, described: dict[str, str]) -> None:
        """Start, stop or take a set-point. In one dialect, each is acknowledged."""
        setpoint_C = self.bench.thermal.setpoint_C
        before, _, after = described["set_command"].partition("{setpoint}")
        if command in (described.get("start_command"), described.get("stop_command")):
            self._is_running = command == described["start_command"]
        elif command != described.get("setup") and command.startswith(before) and command.endswith(after):
            degrees_per_K, at_zero = TEMPERATURE_SCALES[self._unit]
            setpoint_C = (float(command.removeprefix(before).removesuffix(after)) - at_zero) / degrees_per_K
        else:
            return
        self._command_bath(setpoint_C)
        if self.one_of(False, True):
            self.reply("OK")

    def _command_bath(self, setpoint_C: float) -> None:
        """Give the bath a set-point. One without a start command always runs."""
        self.bench.thermal.command(
            self.bench.now_s, setpoint_C, self._is_running or "start_command" not in self.options
        )

    def speak(self) -> None:
        """Measure, and send the line unasked."""
        self._last_line = self._fill_gaps(self.options["pattern"], self._measure())
        if not self._is_deaf():
            self.measurement(self._last_line, delay_s=0)

    def wait_for_output(self, timeout_s: float) -> bytes:
        """Return the next bytes, as any emulator does. One that only talks sends a line whenever its time has come."""
        period_s = self.talks_every_s
        clock = self.bench.clock
        if period_s and not self.output:
            self._next_line_s = max(self._next_line_s, math.ceil(clock.now_s / period_s) * period_s)
            if self._next_line_s <= clock.now_s + timeout_s:
                clock.sleep(self._next_line_s - clock.now_s)
                self._next_line_s += period_s
                self.speak()
        return super().wait_for_output(timeout_s)

    def discard_sent(self) -> None:
        """Drop what has reached the port. One that only talks then sends the rest of a line, and some old lines."""
        super().discard_sent()
        if self.talks_every_s and self._last_line:
            self.reply(self._last_line[1:], delay_s=0)
            for _ in range(OLD_LINES):
                self.reply(self._last_line, delay_s=0)

    def _fill_gaps(self, pattern: str, value: float) -> str:
        """Return a pattern as a reply, with a value and the present humidity in their gaps, and 0 in each {skip}."""
        decimals = 8 if self._unit in ("V", "ohm") else 6
        reply = pattern.replace("{value}", "9.9E+37" if value == OVERLOAD else f"{value:.{decimals}f}")
        if "{humidity}" in reply:
            reply = reply.replace("{humidity}", f"{self.bench.humidity_percent():.1f}")
        return reply.replace("{skip}", "0")

    @property
    def _unit(self) -> str:
        """Return the described unit, without a degree sign."""
        return str(self.options["unit"]).removeprefix("°")

    def _in_own_degrees(self, t_C: float) -> float:
        """Return a temperature in the described unit."""
        degrees_per_K, at_zero = TEMPERATURE_SCALES[self._unit]
        return t_C * degrees_per_K + at_zero

    def _measure(self) -> float:
        """Return a new value; but the last one if a voltmeter has not settled since, or a fault has made it stale."""
        is_settling = self.bench.now_s - self._measured_s < self.options.get("settling_s", 0)
        is_stale = self.faulty("stale-value") and not math.isnan(self._last_value)
        if not (is_settling or is_stale):
            self._last_value = self._sense()
            self._measured_s = self.bench.now_s
        return self._last_value

    def _sense(self) -> float:
        """Return what the instrument senses, in the described unit."""
        bench = self.bench
        unit = self._unit
        if unit in UNITS_PER_PA:
            return bench.gauge_Pa() * UNITS_PER_PA[unit]
        if unit in UNITS_PER_V:
            if self.strikes("overload") or self.strikes("negative-overload"):
                return OVERLOAD
            input_ohm = DIVIDER_OHM if self.is_on("watched") else self.options["input_ohm"]
            return bench.voltmeter_V(input_ohm, nplc=1, noise_V=METER_NOISE_V) * UNITS_PER_V[unit]
        if unit == "ohm":
            return bench.thermometer_ohm() / float(self.options.get("standard_ohm", 1))
        if "room" in self.roles:
            return self._in_own_degrees(bench.room_C())
        return self._in_own_degrees(bench.bath_display_C() if "bath" in self.roles else bench.thermometer_C())
