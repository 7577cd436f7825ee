from sim.emulators.base import Emulator, Switch

ACCEPTED = {"END ALWAYS", "TRIG HOLD", "OFORMAT ASCII", "DCV", "NDIG 8", "NRDGS 1,AUTO", "MEM OFF"}
ACCEPTED |= {"MATH OFF", "MMATH OFF", "INBUF ON", "INBUF OFF"}
GAIN_PER_K = 1.2e-6  # without autocalibration


class Keysight3458A(Emulator):
    SERIAL = (0, 8, "N")  # GPIB only
    WRONG_KIND = " 3.65000000E+01"  # as TEMP? would answer
    PANEL = {
        "null": Switch("MATH?", "0,0", "9,0", ("MATH OFF", "PRESET NORM"), -100e-6),
        "maths": Switch("MMATH?", "0,0", "9,0", ("MMATH OFF",), 100e-6),
        "function": Switch("FUNC?", "1, 1", "2, 1", ("DCV",), -0.01),
        "autozero": Switch("AZERO?", "1", "0", ("AZERO ON",), 20e-6),
    }
    calibrated_C, busy_until_s = 35.0, 0.0

    def power_on(self) -> None:
        # The first state is the worst that an earlier user can leave: a 10 MΩ input.
        fixed_z = 0 if hasattr(self, "settings") else 1
        self.settings: dict[str, float] = {"RANGE": 10, "NPLC": 10, "AZERO": 1, "FIXEDZ": fixed_z}
        self.error = False

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        if self.bench.now_s < self.busy_until_s or self.panel(command):
            return
        if name == "ID?":
            self.reply(self.firmware(self.one_of("HP3458A", "Keysight 3458A")))
        elif name == "TEMP?":
            self.reply(f"{self._inside_C():.1f}")
        elif command == "ACAL DCV":
            self.error |= bool(self.bench.closed)
            self.calibrated_C, self.busy_until_s = self._inside_C(), self.bench.now_s + 165
        elif name == "ERRSTR?":
            self.reply('103,"SYNTAX"' if self.error else '0,"NO ERROR"')
            self.error = False
        elif name.endswith("?") and name[:-1] in self.settings:
            self.reply(f"{self.settings[name[:-1]]:g}")
        elif name in ("AZERO", "FIXEDZ"):
            self.settings[name] = argument != "OFF"
        elif name in self.settings:
            self.settings[name] = float(argument)
        elif command == "PRESET NORM":
            self.settings.update(RANGE=10, NPLC=1, AZERO=1)
        elif command == "TRIG SGL":
            self._trigger()
        elif command not in ACCEPTED:
            self.error = True

    def _inside_C(self) -> float:
        return self.bench.room_C() + 14

    def _trigger(self) -> None:
        range_V, nplc = self.settings["RANGE"], self.settings["NPLC"]
        input_ohm = 1e7 if self.settings["FIXEDZ"] or range_V > 10 else 1e11
        volts = self.bench.voltmeter_V(input_ohm, nplc, noise_V=2e-6) + self.shift()
        volts *= 1 + GAIN_PER_K * self.bench.errors.noise * (self._inside_C() - self.calibrated_C)
        if abs(volts) > 1.2 * range_V or self.strikes("overload"):
            volts = 1e38
        elif self.strikes("negative-overload"):
            volts = -1e38
        self.measurement(f"{volts: .8E}", nplc / 50 * (1 + self.settings["AZERO"]))
