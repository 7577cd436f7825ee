"""Julabo circulators: HL, SL, CORIO and their kin. A write has no reply, and counts only in remote mode."""

from contextlib import suppress

from drivers.base import DECIMAL, Driver, Setting, check_setpoint
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

AFTER_A_WRITE_S, AFTER_A_REPLY_S = 0.3, 0.02
STATUS = r"(-?\d\d+) +([^\\]*)"
STOPPED, STARTED = 2, 3


class Julabo(Driver):
    LINE = Line("\r", baud=4800, data_bits=7, parity="E")
    SETTINGS = (
        Setting("it is set to °F", "IN_SP_06", known="[01]"),
        Setting("another of its set-points is active", "IN_MODE_01", known="[012]"),
    )
    TELLS_SERIAL, ANY_CASE = False, True

    def connect(self) -> Identity:
        self.start()
        with suppress(InstrumentError):  # the first command may meet the rest of an earlier one
            self.reply_to("VERSION", 1)
        self.link.drain()
        identity = self.ask("VERSION", r"JULABO[^\\]*").string
        self.in_step()
        self.check_settings()
        self._status()
        return Identity("Julabo", identity.strip())

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        reply = super().reply_to(command, timeout_s)
        self.link.clock.sleep(AFTER_A_REPLY_S)
        return reply

    def in_step(self) -> None:
        self.ask("STATUS", STATUS)  # which tells of an unknown command once

    def read_temperature(self) -> Reading:
        reading = self._celsius("IN_PV_00")
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        return self._celsius("IN_SP_00")

    def set_temperature(self, t_C: float) -> None:
        self.check_settings()  # the number is taken in whatever unit the panel shows
        self._write(f"OUT_SP_00 {t_C:.2f}")
        if self._write("OUT_MODE_05 1") != STARTED:
            raise InstrumentError("the bath does not start", code="bath-does-not-start")
        check_setpoint(self.read_setpoint(), t_C)

    def stop(self) -> None:
        if self._write("OUT_MODE_05 0") != STOPPED:
            raise InstrumentError("the bath does not stop", code="bath-does-not-stop")

    def _write(self, command: str) -> int:
        self.link.write(command)
        self.link.clock.sleep(AFTER_A_WRITE_S)
        return self._status()

    def _celsius(self, command: str) -> Reading:
        reply = self.ask(command, f"({DECIMAL})")
        self._status()  # values come without a label
        return Reading(float(reply[1]), "degC", reply.string)

    def _status(self) -> int:
        reply = self.ask("STATUS", STATUS)
        if (code := int(reply[1])) < 0:
            raise InstrumentError(f"the bath reports {reply.string}", reply.string, code="instrument-reports-error")
        if code < STOPPED:
            raise InstrumentError(
                f"front panel: it is not in remote mode ({reply.string})", reply.string, code="front-panel"
            )
        return code
