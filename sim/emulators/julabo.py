from sim.emulators.base import Switch
from sim.emulators.circulator import Circulator

PAUSE_S = 0.25


class Julabo(Circulator):
    SERIAL = (4800, 7, "E")
    WRONG_KIND = "---.--"
    PANEL = {"fahrenheit": Switch("IN_SP_06", shift=52), "set-point": Switch("IN_MODE_01"), "manual": Switch("")}
    error, ready_s = "", 0.0

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        super().reply(self.one_of("", "\x11") + text, delay_s, end)

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        manual, has_panel = self.is_on("manual"), self.one_of(True, False)
        if self.bench.now_s < self.ready_s or (has_panel and self.panel(name)):
            return
        if name == "VERSION":
            self.reply(
                self.firmware(self.one_of("JULABO HIGHTECH FL HL/SL VERSION 4.0", "JULABO CORIO CD VERSION 2.0"))
            )
        elif name == "STATUS":
            state = f"{bool(self.running) + 2 * (not manual):02d} {'MANUAL' if manual else 'REMOTE'}"
            self.reply(self.error or f"{state} {'START' if self.running else 'STOP'}")
            self.error = ""
        elif name == "IN_PV_00":
            self.measurement(f"{self.bench.bath_display_C() + self.shift():.2f}")
        elif name == "IN_SP_00":
            self.reply(f"{self.bench.thermal.setpoint_C:.2f}")
        elif name in ("OUT_SP_00", "OUT_MODE_05") and not manual:
            self.ready_s = self.bench.now_s + PAUSE_S
            self.run(argument == "1") if name == "OUT_MODE_05" else self.run(bool(self.running), float(argument))
        else:
            self.error = "-08 INVALID COMMAND"
