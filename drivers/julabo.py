"""This driver controls Julabo circulators: HL, SL, CORIO and their kin."""

from contextlib import suppress

from drivers.base import DECIMAL, Driver, Setting, check_setpoint
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

AFTER_A_WRITE_S = 0.3
AFTER_A_REPLY_S = 0.02
STATUS = r"(-?\d\d+) +([^\\]*)"
# These are the status numbers of remote mode. 0 and 1 are those of manual mode, and an error is negative.
STOPPED = 2
STARTED = 3


class Julabo(Driver):
    """A Julabo gives no reply to a write, and obeys it only in remote mode."""

    LINE = Line("\r", baud=4800, data_bits=7, parity="E")
    SETTINGS = (
        Setting("it is set to °F", "IN_SP_06", known="[01]"),
        Setting("another of its set-points is active", "IN_MODE_01", known="[012]"),
    )
    TELLS_SERIAL = False
    ANY_CASE = True

    def connect(self) -> Identity:
        """Check the identity and the settings, and that the bath is in remote mode without an error."""
        self.start()
        with suppress(InstrumentError):  # the first command may meet the rest of an earlier one
            self.reply_to("VERSION", timeout_s=1)
        self.link.drain()
        identity = self.ask("VERSION", r"JULABO[^\\]*").string
        self.in_step()
        self.check_settings()
        self._check_status()
        return Identity("Julabo", identity.strip())

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        """Send a command and return its reply, after the pause that the bath needs before the next command."""
        reply = super().reply_to(command, timeout_s)
        self.link.clock.sleep(AFTER_A_REPLY_S)
        return reply

    def in_step(self) -> None:
        """Ask for the status and accept any. It tells of an unknown command once, so this clears that error."""
        self.ask("STATUS", STATUS)

    def read_temperature(self) -> Reading:
        """Return the bath's own temperature, if its status and settings are still right."""
        reading = self._read_celsius("IN_PV_00")
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        """Return the set-point in degC."""
        return self._read_celsius("IN_SP_00")

    def set_temperature(self, t_C: float) -> None:
        """Confirm the unit, send the set-point, start the bath, and read the set-point back."""
        self.check_settings()  # the number is taken in whatever unit the panel shows
        self._write_for_status(f"OUT_SP_00 {t_C:.2f}")
        if self._write_for_status("OUT_MODE_05 1") != STARTED:
            raise InstrumentError("the bath does not start", code="bath-does-not-start")
        check_setpoint(self.read_setpoint(), t_C)

    def stop(self) -> None:
        """Switch heating and cooling off, and confirm it by the status."""
        if self._write_for_status("OUT_MODE_05 0") != STOPPED:
            raise InstrumentError("the bath does not stop", code="bath-does-not-stop")

    def _write_for_status(self, command: str) -> int:
        """Send a command that has no reply, wait for the bath, and return its checked status number."""
        self.link.write(command)
        self.link.clock.sleep(AFTER_A_WRITE_S)
        return self._check_status()

    def _read_celsius(self, command: str) -> Reading:
        """Ask for a temperature, and then check the status, which shows that the bare number was in step."""
        reply = self.ask(command, f"({DECIMAL})")
        self._check_status()
        return Reading(float(reply[1]), "degC", reply.string)

    def _check_status(self) -> int:
        """Return the bath's status number. Raise InstrumentError if it reports an error, or is not in remote mode."""
        reply = self.ask("STATUS", STATUS)
        status = int(reply[1])
        if status < 0:
            raise InstrumentError(f"the bath reports {reply.string}", reply.string, code="instrument-reports-error")
        if status < STOPPED:
            message = f"front panel: it is not in remote mode ({reply.string})"
            raise InstrumentError(message, reply.string, code="front-panel")
        return status
