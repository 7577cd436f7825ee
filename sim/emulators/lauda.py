"""This emulates a Lauda bath."""

import re
from typing import NamedTuple

from sim.emulators.base import Switch
from sim.emulators.circulator import Circulator

BUS_ADDRESS = re.compile(r"^A\d{3}_")
LIMITS = {"IN_SP_04": "202.00", "IN_SP_05": "-47.00"}


class Model(NamedTuple):
    """Lauda's models differ in these things."""

    type_reply: str
    version_query: str
    is_recent: bool  # it has IN_PV_10, and the queries of its panel


MODELS = (
    Model("RP  845", version_query="VERSION", is_recent=True),
    Model("ECO", version_query="VERSION_R", is_recent=True),
    Model("E200", version_query="VERSION", is_recent=False),  # an Ecoline
)


class Lauda(Circulator):
    """The bath replies to every command. Its dialect chooses one of the MODELS."""

    WRONG_KIND = "OK"
    PANEL = {"offset": Switch("IN_MODE_04")}

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply. On an RS-485 bus it begins with the bath's address, and ends with CR alone."""
        if "rs485" in self.options:
            text = f"A{self.options['rs485']:03d}_{text}"
            if end is None:
                end = "\r"
        super().reply(text, delay_s, end)

    def handle(self, command: str) -> None:
        """Obey one command, whatever its bus address and with blanks for underscores. An unknown one gets ERR_3."""
        command = BUS_ADDRESS.sub("", command.replace(" ", "_"))
        model = self.one_of(*MODELS)
        if model.is_recent and self.panel(command):
            return
        if command == "IN_PV_00":
            self.measurement(f"{self.bench.bath_display_C():06.2f}")
        elif command == "IN_PV_10" and model.is_recent:
            self.measurement(f"{self.bench.bath_display_C():.3f}")
        elif command == "IN_SP_00":
            self.reply(f"{self.bench.thermal.setpoint_C:.2f}")
        elif command.startswith("OUT_SP_00_"):
            self.set_setpoint(float(command.removeprefix("OUT_SP_00_")))
            self.reply("OK")
        elif command in ("START", "STOP"):
            self.set_running(command == "START")
            self.reply("OK")
        elif command == "TYPE":
            self.reply(model.type_reply)
        elif command == model.version_query:
            self.reply(self.firmware("V1.00"))
        elif command == "STATUS":  # unconfirmed: that a mere warning gives -1
            self.reply("-1" if "1" in self._diagnosis(model) else "0")
        elif command == "STAT":
            self.reply(self._diagnosis(model))
        elif command in LIMITS:
            self.reply(LIMITS[command])
        else:
            self.reply("ERR_3")

    def _diagnosis(self, model: Model) -> str:
        """Return the reply to STAT: an alarm for a low level, a warning, or neither. An Ecoline has no warnings."""
        if self.faulty("bath-alarm"):
            return "0100100"
        return "0010000" if self.faulty("bath-warning") and model.is_recent else "0000000"
