"""This emulates a Vaisala PTB330 barometer."""

from sim.emulators.base import Emulator

MODULES = ("BARO-1", "EMPTY", "EMPTY", "EMPTY")


class VaisalaPTB330(Emulator):
    """The barometer sends three pressures without a unit, until it is given the driver's output format."""

    SERIAL = (4800, 7, "E")
    WRONG_KIND = "  29.92 inHg"
    CAN_ECHO = True
    has_drivers_format = False  # it is stored, so it survives a power cut

    def unasked_line(self) -> str:
        """Return the line that gives the pressure in hPa, or asterisks if that fault strikes."""
        number = "*******" if self.strikes("asterisks") else f"{self.bench.gauge_Pa() / 100:7.2f}"
        return f"{number} hPa" if self.has_drivers_format else f"{number} {number} {number}"

    def handle(self, command: str) -> None:
        """Obey one command, and ignore an unknown one. While echo is on, a prompt follows either."""
        name, _, argument = command.partition(" ")
        name = name.upper()
        if name == "SEND":
            self.measurement(self.unasked_line())
        elif name == "ERRS":
            self.reply("PASS\r\nNo errors" + self.one_of("", "\r\nError log: empty"))
        elif name == "S":
            self.periodic = False
        elif name == "ECHO":
            self.echo = argument.lower() != "off"
            self.reply(f"Echo           : {argument.upper()}")
        elif name == "?":
            modules = [f"Module {number}       : {module}" for number, module in enumerate(MODULES, start=1)]
            self.reply(self.END.join(["PTB330 / 1.01", f"Serial number  : {self.serial_number}", *modules]))
        elif name == "UNIT":
            self.reply("P              : hPa\r\nP1             : hPa")
        elif name == "FORM":
            self.has_drivers_format = argument == '4.2 P " " U #r #n'
            self.reply("OK")
        if self.echo:
            self.reply(">", end="")
