"""This driver controls Lauda baths with the IN_/OUT_ command set: RP 845, PRO, Proline, ECO, Ecoline, Microcool."""

import re

from drivers.base import DECIMAL, WHOLE_OR_DECIMAL, Driver, Setting, check_setpoint, expect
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
# What each digit of the reply to STAT stands for. An Ecoline has other meanings, which are not known here.
DIAGNOSES = ("error", "alarm", "warning", "over-temperature", "low level", "high level", "no external control value")
ONLY_A_WARNING = "0010000"
ECOLINE = re.compile(r"R?E *\d", re.IGNORECASE)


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
        self._is_ecoline = False

    def connect(self) -> Identity:
        """Check the identity, choose the finest query of the temperature, try one reading, and ask for the limits."""
        identity = self.identify()
        self._temperature_query = "IN_PV_10" if self.probe("IN_PV_10", DECIMAL) else "IN_PV_00"
        self.read_temperature()
        self.own_limits = [
            *self.probe_limit("IN_SP_04", "upper temperature limit", is_upper=True),
            *self.probe_limit("IN_SP_05", "lower temperature limit", is_upper=False),
        ]
        return identity

    def identify(self) -> Identity:
        """Open the link, and ask for the model and its version, whatever the status."""
        self.start()
        model = self.ask("TYPE", TEXT).string
        self._type_pattern = re.escape(model.strip())
        version = self.probe("VERSION", TEXT)
        if not version:
            version = self.probe("VERSION_R", TEXT)
        name = " ".join(model.split())
        self._is_ecoline = bool(ECOLINE.match(name))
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
        reading = self._read_celsius(self._temperature_query, DECIMAL)
        self._check_status(reading.raw, always_diagnose=True)
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        """Return the set-point in degC."""
        reading = self._read_celsius("IN_SP_00", WHOLE_OR_DECIMAL)
        self._check_status(reading.raw)
        return reading

    def set_temperature(self, t_C: float) -> None:
        """Send the set-point, start the bath, and read the set-point back."""
        self.ask(f"OUT_SP_00_{t_C:.2f}", "OK")
        self._check_status()  # a bath that has switched itself off is not started again from here
        self.ask("START", "OK")
        check_setpoint(self.read_setpoint(), t_C)

    def force_setpoint(self, t_C: float) -> None:
        """Send the set-point and read it back, whatever the status. Refuse if an outside signal shifts it."""
        self.ask(f"OUT_SP_00_{t_C:.2f}", "OK")
        check_setpoint(self._read_celsius("IN_SP_00", WHOLE_OR_DECIMAL), t_C)
        self.check_settings()

    def stop(self) -> None:
        """Switch heating and cooling off."""
        self.ask("STOP", "OK")

    def _read_celsius(self, command: str, pattern: str) -> Reading:
        """Ask for a temperature, and return it if the replies are in step."""
        reply = self.ask(command, pattern)
        self.in_step()  # values come without a label
        return Reading(float(reply.string), "degC", reply.string)

    def _check_status(self, raw: str = "", always_diagnose: bool = False) -> None:
        """Raise InstrumentError if the bath reports a fault that is more than a warning. Pass any warning on.

        The diagnosis is asked for if the status is bad, or with `always_diagnose`. `raw` is the reply that it spoils.
        """
        status = self.probe("STATUS", r"-?\d+(?:\.0*)?")
        if not status:
            self.warn("it does not know STATUS, so a fault of its own is seen only in its temperature")
            return
        is_faulty = float(status.string) != 0
        diagnosis = self.probe("STAT", "[01]{5,7}") if is_faulty or always_diagnose else None
        digits = diagnosis.string.strip() if diagnosis else ""
        is_understood = len(digits) == len(DIAGNOSES) and not self._is_ecoline
        details = f"STAT gives {digits}" if digits else f"STATUS gives {status.string.strip()}"
        if is_understood and "1" in digits:
            details += ": " + ", ".join(name for name, digit in zip(DIAGNOSES, digits, strict=True) if digit == "1")
        if is_faulty and not (is_understood and digits == ONLY_A_WARNING):
            raise InstrumentError(f"the bath reports a fault ({details})", raw, code="instrument-reports-error")
        if "1" in digits:
            self.warn(f"it warns ({details})")
