"""This driver controls Lauda baths with the IN_/OUT_ command set: RP 845, PRO, Proline, ECO, Ecoline, Microcool."""

import re

from drivers.base import DECIMAL, Driver, Setting, check_setpoint, expect
from drivers.links import Line, Link
from drivers.roles import Identity, InstrumentError, Reading

ERRORS = {
    "2": "bad input",
    "3": "unknown command",
    "5": "bad number syntax",
    "6": "value refused",
    "33": "no external sensor",
    "36": "programmer running",
}
ERROR_REPLY = re.compile(r" *ERR_(\d+) *")
TEXT = r"(?!ERR_)[^\\]+"  # any reply that is neither an error nor noise


class Lauda(Driver):
    """A Lauda replies to every command. On an RS-485 bus, commands and replies begin with its address, `rs485`."""

    LINE = Line("\r\n")
    SETTINGS = (Setting("an outside signal shifts its set-point", "IN_MODE_04", known=r"\d{1,3}(?:\.0*)?"),)
    TELLS_SERIAL = False
    ANY_CASE = True

    def __init__(self, link: Link, rs485: int | None = None) -> None:
        """Take the bench file's RS-485 address, if any, and raise ValueError unless it is from 0 to 127."""
        if rs485 is not None and (type(rs485) is not int or not 0 <= rs485 <= 127):
            raise ValueError("rs485 must be an address from 0 to 127")
        super().__init__(link)
        self._bus_prefix = "" if rs485 is None else f"A{rs485:03d}_"
        self._type_pattern = TEXT

    def connect(self) -> Identity:
        """Ask for the model and its version, choose its finest query of the temperature, and try one reading."""
        self.start()
        model = self.ask("TYPE", TEXT).string
        self._type_pattern = re.escape(model.strip())
        version = self.probe("VERSION", TEXT)
        if not version:
            version = self.probe("VERSION_R", TEXT)
        self._temperature_query = "IN_PV_10" if self.probe("IN_PV_10", DECIMAL) else "IN_PV_00"
        self.read_temperature()
        name = " ".join(model.split())
        return Identity(f"Lauda {name}", f"{model} {version.string}" if version else model)

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        """Send a command with the bus address in front, and return the reply without that address."""
        return super().reply_to(self._bus_prefix + command, timeout_s).removeprefix(self._bus_prefix)

    def ask(self, command: str, pattern: str) -> re.Match[str]:
        """Send a command, and return the match of its whole reply. Put a reply such as ERR_6 into words."""
        reply = self.reply_to(command)
        if error := ERROR_REPLY.fullmatch(reply):
            raise InstrumentError(f"{command} refused: {ERRORS.get(error[1], reply)}", reply, code="command-refused")
        return expect(reply, f"(?i:{pattern})", command)

    def in_step(self) -> None:
        """Ask for the model again, to show that the replies are in step."""
        self.ask("TYPE", self._type_pattern)

    def read_temperature(self) -> Reading:
        """Return the bath's own temperature, if its status and settings are still right."""
        reading = self._read_celsius(self._temperature_query)
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        """Return the set-point in degC."""
        return self._read_celsius("IN_SP_00")

    def set_temperature(self, t_C: float) -> None:
        """Send the set-point, start the bath, and read the set-point back."""
        self.ask(f"OUT_SP_00_{t_C:.2f}", "OK")
        self.ask("START", "OK")
        check_setpoint(self.read_setpoint(), t_C)

    def stop(self) -> None:
        """Switch heating and cooling off."""
        self.ask("STOP", "OK")

    def _read_celsius(self, command: str) -> Reading:
        """Ask for a temperature, and return it if the replies are in step and the bath reports no fault."""
        reply = self.ask(command, f"({DECIMAL})")
        self.in_step()  # values come without a label
        status = self.probe("STATUS", r"-?\d+(?:\.0*)?")
        if not status:
            self.warn("it does not know STATUS, so a fault of its own is seen only in its temperature")
        elif float(status.string) != 0:
            raise InstrumentError("the bath reports a fault", reply.string, code="instrument-reports-error")
        return Reading(float(reply[1]), "degC", reply.string)
