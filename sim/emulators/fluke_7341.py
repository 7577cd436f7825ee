from sim.emulators.base import Switch
from sim.emulators.hart import HartEmulator


class Fluke7341(HartEmulator):
    WRONG_KIND = "po: 1.0"
    PANEL = {
        "cut-out": Switch("c", "cu: 120 C, in", "cu: 120 C, out"),
        "program": Switch("pc", "prog: OFF", "prog: ON"),
        "vernier": Switch("v", "v: 0.00000", "v: 0.00500"),
        "ramp": Switch("sc", "scan: OFF", "scan: ON"),
    }

    def unasked_line(self) -> str:
        return f"t: {self.in_unit(self.bench.bath_display_C(), '.2f')}"

    def handle(self, command: str) -> None:
        name, _, argument = command.lower().partition("=")
        if name == "*ver":
            self.reply(self.firmware(self.one_of("ver.7341,1.08", "ver.7341,1.00")))
        elif name == "s" and argument:
            t_C = (float(argument) - 32) / 1.8 if self.fahrenheit else float(argument)
            self.bench.thermal.command(self.bench.now_s, t_C)
        elif name == "s":
            self.reply(f"set: {self.in_unit(self.bench.thermal.setpoint_C, '.2f')}")
        else:
            super().handle(command)
