from sim.emulators.base import Switch
from sim.emulators.hart import HartEmulator


class Fluke1502A(HartEmulator):
    WRONG_KIND = "t:  109.735 O"
    PANEL = {"filter": Switch("fi", "fi: 0", "fi: 60", ("fi=0",))}
    latest_C: float | None = None

    def unasked_line(self) -> str:
        if self.latest_C is None or not self.faulty("stale-value"):
            self.latest_C = self.bench.thermometer_C()
        return f"t: {self.in_unit(self.latest_C, '8.3f')}"

    def handle(self, command: str) -> None:
        if command.upper() == "*IDN?":
            self.reply(f"HART,1502A,{self.serial_number},1.10")
        else:
            super().handle(command)
