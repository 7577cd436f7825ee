from sim.emulators.base import Emulator


class Fluke1620A(Emulator):
    def power_on(self) -> None:
        self.stamped = False

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        t_C, humidity = self.bench.room_C(), self.bench.humidity_percent()
        if name == "MEAS?" and self.stamped:
            self.measurement(f"1,{argument},{t_C:.3f},C,{humidity:.2f},%,2003,9,16,11,2,38")
        elif name == "MEAS?":
            self.measurement(f"{t_C:.3f},{humidity:.2f}")
        elif name == "FORM:TDST:STAT":
            self.stamped = argument == "1"
        elif name == "STAT:ALAR?":
            self.reply("0")
        elif name == "*IDN?":
            self.reply(f"HART,1620A,{self.serial_number},1.00")
