"""This driver controls Julabo circulators: HL, SL, CORIO and their kin."""

from contextlib import suppress

from drivers.base import DECIMAL, WHOLE_OR_DECIMAL, Driver, Setting, check_setpoint
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

AFTER_A_WRITE_S = 0.3
AFTER_A_REPLY_S = 0.02
STATUS = r"(-?\d\d+) +([^\\]*)"
# The status is 0 or 1 in manual mode, and 2 or 3 in remote mode. An error or a warning is negative.
MANUAL_STOP = 0
STOPPED = 2
# Under a warning the bath goes on controlling. Its text says WARNING, or on some models WARNUNG.
WARNINGS = (-3, -4, -13)
WARNING_WORD = "WARN"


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
        identity = self.identify()
        self.check_settings()
        self._check_status()
        self.own_limits = [
            *self.probe_limit("IN_SP_03", "high warning limit", is_upper=True),
            *self.probe_limit("IN_SP_04", "low warning limit", is_upper=False),
        ]
        return identity

    def identify(self) -> Identity:
        """Open the link and return the identity, whatever the status."""
        self.start()
        with suppress(InstrumentError):  # the first command may meet the rest of an earlier one
            self.reply_to("VERSION", timeout_s=1)
        self.link.drain()
        identity = self.ask("VERSION", r"JULABO[^\\]*").string
        self.in_step()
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
        reading = self._read_celsius("IN_PV_00", DECIMAL)
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        """Return the set-point in degC."""
        return self._read_celsius("IN_SP_00", WHOLE_OR_DECIMAL)

    def set_temperature(self, t_C: float) -> None:
        """Confirm the unit, send the set-point, start the bath, and read the set-point back."""
        self.check_settings()  # the number is taken in whatever unit the panel shows
        self._write(f"OUT_SP_00 {t_C:.2f}")
        self._check_status()
        self._write("OUT_MODE_05 1")
        if self._is_running(self._check_status()) is False:
            raise InstrumentError("the bath does not start", code="bath-does-not-start")
        check_setpoint(self.read_setpoint(), t_C)

    def force_setpoint(self, t_C: float) -> None:
        """Send the set-point and read it back, whatever the status, if it is the active one and is taken in °C."""
        self.check_settings()
        self._write(f"OUT_SP_00 {t_C:.2f}")
        reply = self.ask("IN_SP_00", WHOLE_OR_DECIMAL)
        self.in_step()
        check_setpoint(Reading(float(reply.string), "degC", reply.string), t_C)

    def stop(self) -> None:
        """Switch heating and cooling off, whatever the status, and confirm it."""
        self._write("OUT_MODE_05 0")
        status = int(self.ask("STATUS", STATUS)[1])
        if self._is_running(status) is not False:
            raise InstrumentError("the bath does not confirm that it has stopped", code="bath-does-not-stop")

    def _is_running(self, status: int) -> bool | None:
        """Tell whether the bath runs. A negative status hides that, so it is asked; None if this unit does not tell."""
        if status >= 0:
            return status not in (MANUAL_STOP, STOPPED)
        reply = self.probe("IN_MODE_05", "[01]")
        return int(reply.string) == 1 if reply else None

    def _write(self, command: str) -> None:
        """Send a command that has no reply, and wait until the bath listens again."""
        self.link.write(command)
        self.link.clock.sleep(AFTER_A_WRITE_S)

    def _read_celsius(self, command: str, pattern: str) -> Reading:
        """Ask for a temperature, and then check the status, which shows that the bare number was in step."""
        reply = self.ask(command, pattern)
        self._check_status()
        return Reading(float(reply.string), "degC", reply.string)

    def _check_status(self) -> int:
        """Return the bath's status number, and pass a warning on. Raise InstrumentError for an error or manual mode."""
        reply = self.ask("STATUS", STATUS)
        status = int(reply[1])
        if status in WARNINGS or (status < 0 and WARNING_WORD in reply[2].upper()):
            self.warn(f"it warns: {reply.string.strip()}")
        elif status < 0:
            raise InstrumentError(f"the bath reports {reply.string}", reply.string, code="instrument-reports-error")
        elif status < STOPPED:
            message = f"front panel: it is not in remote mode ({reply.string})"
            raise InstrumentError(message, reply.string, code="front-panel")
        return status
