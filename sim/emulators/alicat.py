from sim.emulators.base import Emulator, Switch

SET_TO = 20.0


class Alicat(Emulator):
    SERIAL, END = (19_200, 8, "N"), "\r"
    PANEL = {"gas": Switch(""), "over-range": Switch("")}

    def handle(self, command: str) -> None:
        unit, flow = self.options.get("unit", "A"), SET_TO * self.bench.hydrogen_flows()
        if command == unit:
            total, locked = self.one_of(("", ""), (" 0001234.5", " LCK"))
            gas, flags = "N2" if self.is_on("gas") else "H2", locked + " MOV" * self.is_on("over-range")
            values = f"+014.70 {self.bench.room_C():+07.2f} {flow:+07.2f} {flow:+07.2f} {SET_TO:06.2f}{total}"
            self.measurement(f"{unit} {values} {gas:>7}{flags}")
        elif command == f"{unit}VE":
            self.reply(f"{unit}   {self.firmware('6v21.0')}")
        elif command.startswith(unit):
            self.reply(self.one_of(f"{unit}   122 = 37", "?") if command == f"{unit}R122" else "?")
