import re

from sim.emulators.base import Switch
from sim.emulators.circulator import Circulator

# An RP 845, an ECO and an Ecoline: the reply to TYPE, its query for the version, and whether it has IN_PV_10.
DIALECTS = (("RP  845", "VERSION", True), ("ECO", "VERSION_R", True), ("E200", "VERSION", False))


class Lauda(Circulator):
    WRONG_KIND = "OK"
    PANEL = {"offset": Switch("IN_MODE_04")}

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        prefix = f"A{self.options['rs485']:03d}_" if "rs485" in self.options else ""
        super().reply(prefix + text, delay_s, "\r" if prefix and end is None else end)

    def handle(self, command: str) -> None:
        command, (model, version, fine) = re.sub(r"^A\d{3}_", "", command.replace(" ", "_")), self.one_of(*DIALECTS)
        if fine and self.panel(command):
            return
        if command == "IN_PV_00" or (fine and command == "IN_PV_10"):
            self.measurement(format(self.bench.bath_display_C(), "06.2f" if command == "IN_PV_00" else ".3f"))
        elif command == "IN_SP_00":
            self.reply(f"{self.bench.thermal.setpoint_C:.2f}")
        elif command.startswith("OUT_SP_00_"):
            self.run(bool(self.running), float(command.removeprefix("OUT_SP_00_")))
            self.reply("OK")
        elif command in ("START", "STOP"):
            self.run(command == "START")
            self.reply("OK")
        else:
            replies = {"TYPE": model, version: self.firmware("V1.00"), "STATUS": "0"}
            self.reply(replies.get(command, "ERR_3"))
