"""This emulates an Alicat mass-flow controller."""

from sim.emulators.base import Emulator, Switch

SETPOINT = 20.0  # in the controller's own unit of flow
# The reply to ??D*, without the letter and the row's number: each column's statistic, name and type.
COLUMNS = (
    "ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
    "700 Unit ID                    string          1",
    "002 Abs Press                  s decimal     7/2 010 02 PSIA",
    "003 Flow Temp                  s decimal     7/2 002 02 `C",
    "004 Volu Flow                  s decimal     7/2 012 02 CCM",
    "005 Mass Flow                  s decimal     7/2 012 02 SCCM",
    "037 Mass Flow Setpt            s decimal     7/2 012 02 SCCM",
    "703 Gas                        string          6",
    "701 *Error                     string          3 ADC",
)


class Alicat(Emulator):
    """The controller answers only commands that begin with its letter."""

    SERIAL = (19_200, 8, "N")
    END = "\r"
    PANEL = dict.fromkeys(("gas", "over-range", "converter"), Switch(""))  # they show in the frame, and have no query

    def handle(self, command: str) -> None:
        """Send a frame for the bare letter, answer VE, R122 and ??D*, and send "?" for any other command."""
        letter = self.options.get("unit", "A")
        if command == letter:
            self.measurement(self._frame(letter))
        elif command == f"{letter}VE":
            self.reply(f"{letter}   {self.firmware('6v21.0')}")
        elif command == f"{letter}R122":
            self.reply(self.one_of(f"{letter}   122 = 37", "?"))
        elif command == f"{letter}??D*" and self.one_of(True, False):
            for number, column in enumerate(COLUMNS):
                self.reply(f"{letter} D{number:02d} {column}")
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
        if self.is_on("converter"):
            flags += " ADC"
        numbers = f"+014.70 {self.bench.room_C():+07.2f} {flow:+07.2f} {flow:+07.2f} {SETPOINT:06.2f}{total}"
        return f"{letter} {numbers} {gas:>7}{flags}"
