"""This emulates a Julabo circulator."""

from sim.emulators.base import Switch
from sim.emulators.circulator import Circulator

PAUSE_S = 0.25  # after a write, it hears nothing for this long
XON = "\x11"
WARNING_LIMITS = {"IN_SP_03": "105.00", "IN_SP_04": "-25.00"}
VERSIONS = ("JULABO HIGHTECH FL HL/SL VERSION 4.0", "JULABO CORIO CD VERSION 2.0")


class Julabo(Circulator):
    """The bath gives no reply to a write, obeys it only in remote mode, and tells of an error in its next status."""

    SERIAL = (4800, 7, "E")
    WRONG_KIND = "---.--"
    PANEL = {"fahrenheit": Switch("IN_SP_06", shift=52), "set-point": Switch("IN_MODE_01"), "manual": Switch("")}
    error = ""
    ready_at_s = 0.0

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply, with XON before it in one dialect."""
        super().reply(self.one_of("", XON) + text, delay_s, end)

    def handle(self, command: str) -> None:
        """Obey one command, unless the pause after a write has not passed. An unknown one leaves an error."""
        if self.bench.now_s < self.ready_at_s:
            return
        name, _, argument = command.upper().partition(" ")
        knows_panel_queries = self.one_of(True, False)
        if knows_panel_queries and self.panel(name):
            return
        is_remote = not self.is_on("manual")
        if name == "VERSION":
            self.reply(self.firmware(self.one_of(*VERSIONS)))
        elif name == "STATUS":
            self.reply(self.error or self._status(is_remote))
            self.error = ""
        elif name == "IN_PV_00":
            self.measurement(f"{self.bench.bath_display_C() + self.shift():.2f}")
        elif name == "IN_SP_00":
            self.reply(f"{self.bench.thermal.setpoint_C:.2f}")
        elif name == "IN_MODE_05":
            self.reply("1" if self.running else "0")
        elif name in WARNING_LIMITS and knows_panel_queries:
            self.reply(WARNING_LIMITS[name])
        elif name == "OUT_SP_00" and is_remote:
            self.ready_at_s = self.bench.now_s + PAUSE_S
            self.set_setpoint(float(argument))
        elif name == "OUT_MODE_05" and is_remote:
            self.ready_at_s = self.bench.now_s + PAUSE_S
            self.set_running(argument == "1")
        else:
            self.error = "-08 INVALID COMMAND"

    def _status(self, is_remote: bool) -> str:
        """Return the reply to STATUS of a bath that has understood its commands. That a warning repeats is assumed."""
        if self.faulty("bath-alarm"):
            return "-01 LOW LEVEL ALARM"
        if self.faulty("bath-warning"):
            return "-03 EXCESS TEMPERATURE WARNING"
        if is_remote:
            return "03 REMOTE START" if self.running else "02 REMOTE STOP"
        return "01 MANUAL START" if self.running else "00 MANUAL STOP"
