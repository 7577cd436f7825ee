"""This emulates a Fluke 1620A thermo-hygrometer."""

from sim.emulators.base import Emulator


class Fluke1620A(Emulator):
    """The hygrometer sends two bare numbers, until it is told to add their units and a time stamp."""

    def power_on(self) -> None:
        """Go back to replies of two bare numbers."""
        self.stamped = False

    def handle(self, command: str) -> None:
        """Obey a command for a reading, its format, the alarms or the identity, and ignore any other."""
        name, _, argument = command.upper().partition(" ")
        t_C = self.bench.room_C()
        humidity_percent = self.bench.humidity_percent()
        if name == "MEAS?" and self.stamped:
            self.measurement(f"1,{argument},{t_C:.3f},C,{humidity_percent:.2f},%,2003,9,16,11,2,38")
        elif name == "MEAS?":
            self.measurement(f"{t_C:.3f},{humidity_percent:.2f}")
        elif name == "FORM:TDST:STAT":
            self.stamped = argument == "1"
        elif name == "STAT:ALAR?":
            self.reply("0")
        elif name == "*IDN?":
            self.reply(f"HART,1620A,{self.serial_number},1.00")
