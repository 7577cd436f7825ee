"""This emulates an Isotech milliK, as two public drivers show it. The layout of its readings is a guess."""

from sim.emulators.base import Emulator, Switch

READING_S = 0.5
LEADS_OHM = 0.02  # what three wires leave uncompensated
SELF_HEATING_OHM = 0.001  # what twice the power adds
OVERLOAD = "9.9E+37"


class IsotechMilliK(Emulator):
    """The milliK takes commands that are joined by semicolons, and measures as it was last told."""

    END = "\r"
    WRONG_KIND = "Calibration Okay"
    PANEL = {
        "function": Switch("SENSE:FUNCTION?", off="RESISTANCE", on="VOLTAGE"),
        "wires": Switch("SENSE:RESISTANCE:WIRES?", off="4", on="3", shift=LEADS_OHM),
        "calibration": Switch("CALIBRATE:VALID?", off="Calibration Okay", on="Calibration Invalid"),
    }

    def power_on(self) -> None:
        """Begin with settings that no driver may rely on."""
        self.sense = {"FUNCTION": "VOLTAGE", "RESISTANCE:RANGE": "115", "RESISTANCE:WIRES": "3", "CURRENT": "ROOT2"}

    def handle(self, command: str) -> None:
        """Obey each command of a line, and ignore an unknown one."""
        for part in command.upper().split(";"):
            name, _, argument = part.strip().partition(" ")
            if self.panel(name):
                continue
            if name == "*IDN?":
                self.reply(f"Isothermal Technology,milliK,{self.serial_number},4.0.0")
            elif name == "READ?":
                self.measurement(self._measure(), READING_S)
            elif name.startswith("SENSE:") and argument:
                self.sense[name.removeprefix("SENSE:")] = argument

    def _measure(self) -> str:
        """Return the probe's resistance, with the errors of the present settings. Another function gives 0."""
        if self.sense["FUNCTION"] != "RESISTANCE":
            return "0.0"
        resistance_ohm = self.bench.thermometer_ohm() + self.shift()
        if self.sense["RESISTANCE:WIRES"] != "4":
            resistance_ohm += LEADS_OHM
        if self.sense["CURRENT"] != "NORMAL":
            resistance_ohm += SELF_HEATING_OHM
        range_ohm = 115 if float(self.sense["RESISTANCE:RANGE"]) <= 115 else 460
        if resistance_ohm > range_ohm:
            return OVERLOAD
        return self.one_of(f"{resistance_ohm:.5f}", f"{resistance_ohm:.8E}")
