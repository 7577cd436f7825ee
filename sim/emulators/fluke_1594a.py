from datetime import UTC, datetime

from sim.emulators.base import Emulator

SAMPLE_S = 2


class Fluke1594A(Emulator):
    SERIAL = (9600, 8, "N")
    WRONG_KIND = "28.03517,O,1,2009-03-23 14:33:20"

    def power_on(self) -> None:
        self.seen_sample, self.started = -1, False

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        sample = int(self.bench.now_s // SAMPLE_S)
        stale = self.faulty("stale-value")
        if name == "*IDN?":
            self.reply(self.one_of("FLUKE,1594A,{},1.00", "FLUKE,1594,{},1.10/1.00").format(self.serial_number))
        elif name == "INIT:CONT":
            self.started = True
        elif name == "UNIT:TEMP":
            self.fahrenheit = argument == "F"
        elif name == "STAT:OPER:COND?":
            self.reply("16" if self.started else self.one_of("16", "0"))
        elif name == "STAT:QUES:COND?":
            self.reply("0")
        elif name == "STAT:OPER?":
            self.reply("16" if sample > self.seen_sample and not stale else "0")
            self.seen_sample = sample
        elif name == "FETCH?" and not stale:
            t_C = self.bench.thermometer_C()
            value, unit = (t_C * 1.8 + 32, "F") if self.fahrenheit else (t_C, "C")
            stamp = datetime.fromtimestamp(1e9 + sample * SAMPLE_S, UTC)
            number = f"{value:.5f}".rstrip("0").rstrip(".")
            self.measurement(f"{number},{unit},{argument},{stamp:%Y-%m-%d %H:%M:%S}")
