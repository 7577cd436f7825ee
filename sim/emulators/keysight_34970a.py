import re
from functools import cache

from sim.emulators.base import Emulator


@cache
def channel_list(text: str) -> tuple[int, ...]:
    spans = re.findall(r"(\d+)(?::(\d+))?", text)
    return tuple(n for first, last in spans for n in range(int(first), int(last or first) + 1))


@cache
def _states(text: str, closed: frozenset[int]) -> str:
    return ",".join("1" if n in closed else "0" for n in channel_list(text))


class Keysight34970A(Emulator):
    SERIAL = (57600, 8, "N")
    END = "\n"
    WRONG_KIND = '+0,"No error"'

    def power_on(self) -> None:
        self.bench.switch(set())
        self.errors: list[str] = []
        self.slots = {channel // 100 * 100 for cell in self.bench.spec.cells for channel in cell.channels}

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        super().reply(text, delay_s, "\r\n" if self.over_serial and end is None else end)

    def handle(self, command: str) -> None:
        name, _, argument = command.upper().partition(" ")
        closed = self.bench.closed
        if name == "ROUT:CLOS?":
            self.measurement(_states(argument, frozenset(closed)))
        elif name == "ROUT:OPEN":
            self.bench.switch(closed.difference(channel_list(argument)))
        elif name == "ROUT:CLOS":  # no break before make
            self.bench.switch(closed.union(channel_list(argument)))
        elif name == "ROUT:CLOS:EXCL":  # opens the rest of that card only
            wanted = channel_list(argument)
            self.bench.switch({n for n in closed if n // 100 != wanted[0] // 100}.union(wanted))
        elif name == "*IDN?":
            self.reply(f"HEWLETT-PACKARD,34970A,0,{self.firmware('13-2-2')}")
        elif name == "SYST:CTYP?":
            self.reply("HEWLETT-PACKARD," + ("34901A,0,2.3" if int(argument) in self.slots else "0,0,0"))
        elif name == "SYST:ERR?":
            self.reply(self.errors.pop(0) if self.errors else '+0,"No error"')
        elif name == "*CLS":
            self.errors.clear()
        elif command != "ROUT:SCAN (@)":
            self.errors.append('-113,"Undefined header"')
