"""This emulates an Alicat mass-flow controller."""

from sim.emulators.base import Emulator, Switch

SETPOINT = 20.0  # in the controller's own unit of flow


class Alicat(Emulator):
    """The controller answers only commands that begin with its letter."""

    SERIAL = (19_200, 8, "N")
    END = "\r"
    PANEL = {"gas": Switch(""), "over-range": Switch("")}  # both show in the frame, so they have no query

    def handle(self, command: str) -> None:
        """Send a frame for the bare letter, the firmware for VE, the controlled flow for R122, and "?" for others."""
        letter = self.options.get("unit", "A")
        if command == letter:
            self.measurement(self._frame(letter))
        elif command == f"{letter}VE":
            self.reply(f"{letter}   {self.firmware('6v21.0')}")
        elif command == f"{letter}R122":
            self.reply(self.one_of(f"{letter}   122 = 37", "?"))
        elif command.startswith(letter):
            self.reply("?")

    def _frame(self, letter: str) -> str:
        """Return a frame: pressure, temperature, volume and mass flow, set-point, perhaps a total, gas and flags."""
        flow = SETPOINT if self.bench.hydrogen_flows() else 0.0
        total = self.one_of("", " 0001234.5")
        gas = "N2" if self.is_on("gas") else "H2"
        flags = self.one_of("", " LCK")
        if self.is_on("over-range"):
            flags += " MOV"
        numbers = f"+014.70 {self.bench.room_C():+07.2f} {flow:+07.2f} {flow:+07.2f} {SETPOINT:06.2f}{total}"
        return f"{letter} {numbers} {gas:>7}{flags}"
