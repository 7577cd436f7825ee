"""Lauda baths with the IN_/OUT_ command set (RP 845, PRO)."""

import re

from drivers.base import DECIMAL, Driver, check_setpoint, expect
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

ERRORS = {
    "2": "bad input",
    "3": "unknown command",
    "5": "bad number syntax",
    "6": "value refused",
    "33": "no external sensor",
    "36": "programmer running",
}


class Lauda(Driver):
    LINE = Line("\r\n")

    def connect(self) -> Identity:
        self.start()
        model = self.ask("TYPE", r".*(?:RP +\d+|PRO).*").string
        version = self.ask("VERSION", ".+").string
        self.read_setpoint()
        return Identity(f"Lauda {' '.join(model.split())}", f"{model} {version}")

    def ask(self, command: str, pattern: str) -> re.Match[str]:
        reply = self.link.query(command)
        if error := re.fullmatch(r" *ERR_(\d+) *", reply):
            raise InstrumentError(f"{command} refused: {ERRORS.get(error[1], reply)}", reply)
        return expect(reply, pattern, command)

    def read_temperature(self) -> Reading:
        return self._celsius("IN_PV_10")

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
        # Values come without a label; the status, a whole number, shows that the replies are in step.
        if int(self.ask("STATUS", r"-?\d+").string) != 0:
            raise InstrumentError("the bath reports a fault", reply.string)
        return Reading(float(reply[1]), "degC", reply.string)
