"""This emulates a Keysight (HP) 3458A voltmeter."""

from functools import cache

from sim.emulators.base import Emulator, Switch

# These commands have no effect here, and give no error.
ACCEPTED = {
    "END ALWAYS",
    "TRIG HOLD",
    "OFORMAT ASCII",
    "DCV",
    "NDIG 8",
    "NRDGS 1,AUTO",
    "MEM OFF",
    "MATH OFF",
    "MMATH OFF",
    "INBUF ON",
    "INBUF OFF",
}
SETTING_QUERIES = {"RANGE?": "RANGE", "NPLC?": "NPLC", "AZERO?": "AZERO", "FIXEDZ?": "FIXEDZ"}
GAIN_PER_K = 1.2e-6  # without autocalibration
WARMER_THAN_ROOM_K = 14
ACAL_S = 165
LOW_INPUT_OHM = 1e7
HIGH_INPUT_OHM = 1e11
OVER_RANGE = 1.2  # a range reads up to this multiple of its name
OVERLOAD_V = 1e38
NOISE_V = 2e-6  # at one power-line cycle
MAINS_HZ = 50


@cache
def _format_setting(value: float) -> str:
    """Return a setting's value as the meter sends it."""
    return f"{value:g}"


class Keysight3458A(Emulator):
    """The 3458A speaks its own language. Its gain drifts with its temperature since the last autocalibration."""

    SERIAL = (0, 8, "N")  # GPIB only
    WRONG_KIND = " 3.65000000E+01"  # as TEMP? would answer
    PANEL = {
        "null": Switch("MATH?", off="0,0", on="9,0", reset_by=("MATH OFF", "PRESET NORM"), shift=-100e-6),
        "maths": Switch("MMATH?", off="0,0", on="9,0", reset_by=("MMATH OFF",), shift=100e-6),
        "function": Switch("FUNC?", off="1, 1", on="2, 1", reset_by=("DCV",), shift=-0.01),
        "autozero": Switch("AZERO?", off="1", on="0", reset_by=("AZERO ON",), shift=20e-6),
    }
    calibrated_at_C = 35.0
    busy_until_s = 0.0
    _has_been_on = False

    def power_on(self) -> None:
        """Go back to the factory settings. The very first state is the worst that a user can leave: a 10 MΩ input."""
        fixed_z = 0 if self._has_been_on else 1
        self.settings: dict[str, float] = {"RANGE": 10, "NPLC": 10, "AZERO": 1, "FIXEDZ": fixed_z}
        self.has_error = False
        self._has_been_on = True

    def handle(self, command: str) -> None:
        """Obey one command, unless the meter is autocalibrating. One that it does not know leaves an error."""
        if self.bench.clock.now_s < self.busy_until_s or self.panel(command):
            return
        name, _, argument = command.upper().partition(" ")
        if name in SETTING_QUERIES:
            self.reply(_format_setting(self.settings[SETTING_QUERIES[name]]))
        elif command == "TRIG SGL":
            self._send_reading()
        elif name == "ID?":
            self.reply(self.firmware(self.one_of("HP3458A", "Keysight 3458A")))
        elif name == "TEMP?":
            self.reply(f"{self._inside_C():.1f}")
        elif command == "ACAL DCV":
            self._autocalibrate()
        elif name == "ERRSTR?":
            self.reply('103,"SYNTAX"' if self.has_error else '0,"NO ERROR"')
            self.has_error = False
        elif name in ("AZERO", "FIXEDZ"):
            self.settings[name] = 0 if argument == "OFF" else 1
        elif name in self.settings:
            self.settings[name] = float(argument)
        elif command == "PRESET NORM":
            self.settings.update(RANGE=10, NPLC=1, AZERO=1)
        elif command not in ACCEPTED:
            self.has_error = True

    def _inside_C(self) -> float:
        """Return the temperature inside the meter, which follows the room's."""
        return self.bench.room_C() + WARMER_THAN_ROOM_K

    def _autocalibrate(self) -> None:
        """Calibrate the gain at the present temperature, and be busy for a while. A closed channel gives an error."""
        if self.bench.closed:
            self.has_error = True
        self.calibrated_at_C = self._inside_C()
        self.busy_until_s = self.bench.now_s + ACAL_S

    def _send_reading(self) -> None:
        """Measure and send the voltage, or an overload, after the integration time; autozero doubles that."""
        range_V = self.settings["RANGE"]
        nplc = self.settings["NPLC"]
        input_ohm = LOW_INPUT_OHM if self.settings["FIXEDZ"] or range_V > 10 else HIGH_INPUT_OHM
        volts = self.bench.voltmeter_V(input_ohm, nplc, noise_V=NOISE_V) + self.shift()
        volts *= 1 + GAIN_PER_K * self.bench.errors.noise * (self._inside_C() - self.calibrated_at_C)
        if abs(volts) > OVER_RANGE * range_V or self.strikes("overload"):
            volts = OVERLOAD_V
        elif self.strikes("negative-overload"):
            volts = -OVERLOAD_V
        integrations = 2 if self.settings["AZERO"] else 1
        self.measurement(f"{volts: .8E}", delay_s=nplc / MAINS_HZ * integrations)
