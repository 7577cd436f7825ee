"""Lauda baths with the IN_/OUT_ command set: RP 845, PRO, Proline, ECO, Ecoline, Microcool."""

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
TEXT = r"(?!ERR_)[^\\]+"


class Lauda(Driver):
    LINE = Line("\r\n")
    SETTINGS = (Setting("an outside signal shifts its set-point", "IN_MODE_04", known=r"\d{1,3}(?:\.0*)?"),)
    TELLS_SERIAL, ANY_CASE = False, True

    def __init__(self, link: Link, rs485: int | None = None) -> None:
        if rs485 is not None and (type(rs485) is not int or not 0 <= rs485 <= 127):
            raise ValueError("rs485 must be an address from 0 to 127")
        super().__init__(link)
        self._prefix, self._type = "" if rs485 is None else f"A{rs485:03d}_", TEXT

    def connect(self) -> Identity:
        self.start()
        model = self.ask("TYPE", TEXT).string
        self._type = re.escape(model.strip())
        version = self.probe("VERSION", TEXT) or self.probe("VERSION_R", TEXT)
        self._reading = "IN_PV_10" if self.probe("IN_PV_10", DECIMAL) else "IN_PV_00"
        self.read_temperature()
        return Identity(f"Lauda {' '.join(model.split())}", f"{model} {version.string}" if version else model)

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        return super().reply_to(self._prefix + command, timeout_s).removeprefix(self._prefix)

    def ask(self, command: str, pattern: str) -> re.Match[str]:
        reply = self.reply_to(command)
        if error := re.fullmatch(r" *ERR_(\d+) *", reply):
            raise InstrumentError(f"{command} refused: {ERRORS.get(error[1], reply)}", reply, code="command-refused")
        return expect(reply, f"(?i:{pattern})", command)

    def in_step(self) -> None:
        self.ask("TYPE", self._type)

    def read_temperature(self) -> Reading:
        reading = self._celsius(self._reading)
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        return self._celsius("IN_SP_00")

    def set_temperature(self, t_C: float) -> None:
        self.ask(f"OUT_SP_00_{t_C:.2f}", "OK")
        self.ask("START", "OK")
        check_setpoint(self.read_setpoint(), t_C)

    def stop(self) -> None:
        self.ask("STOP", "OK")

    def _celsius(self, command: str) -> Reading:
        reply = self.ask(command, f"({DECIMAL})")
        self.in_step()  # values come without a label
        if not (status := self.probe("STATUS", r"-?\d+(?:\.0*)?")):
            self.warn("it does not know STATUS, so a fault of its own is seen only in its temperature")
        elif float(status.string):
            raise InstrumentError("the bath reports a fault", reply.string, code="instrument-reports-error")
        return Reading(float(reply[1]), "degC", reply.string)
