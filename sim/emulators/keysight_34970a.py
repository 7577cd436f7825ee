"""This emulates a Keysight 34970A scanner with 34901A cards."""

import re
from functools import cache

from sim.emulators.base import Emulator

NO_ERROR = '+0,"No error"'


@cache
def parse_channels(channel_list: str) -> tuple[int, ...]:
    """Return the channels of a SCPI list such as "(@101:103,205)", in order."""
    channels: list[int] = []
    for first, last in re.findall(r"(\d+)(?::(\d+))?", channel_list):
        channels += range(int(first), int(last or first) + 1)
    return tuple(channels)


@cache
def _channel_set(channel_list: str) -> frozenset[int]:
    """Return the channels of a SCPI list as a set."""
    return frozenset(parse_channels(channel_list))


@cache
def _channels_on_card(channel_list: str) -> frozenset[int]:
    """Return every channel number of the card that holds the first channel of a SCPI list."""
    slot = _slot_of(parse_channels(channel_list)[0])
    return frozenset(range(slot, slot + 100))


@cache
def _format_states(channel_list: str, closed: frozenset[int]) -> str:
    """Return a 1 for each channel of a SCPI list that is closed and a 0 for each other, with commas between."""
    return ",".join("1" if channel in closed else "0" for channel in parse_channels(channel_list))


def _slot_of(channel: int) -> int:
    """Return the slot of a channel's card: 200 for channel 203."""
    return channel // 100 * 100


class Keysight34970A(Emulator):
    """The scanner has a card in each slot that a cell of the bench uses."""

    SERIAL = (57600, 8, "N")
    END = "\n"
    SPEAKS_SCPI = True
    WRONG_KIND = NO_ERROR

    def power_on(self) -> None:
        """Open every relay, empty the queue of errors, and find the slots that hold a card."""
        self.bench.switch(set())
        self.errors: list[str] = []
        self.slots = {_slot_of(channel) for cell in self.bench.spec.cells for channel in cell.channels}

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply, which on a serial port ends with CR LF."""
        if self.over_serial and end is None:
            end = "\r\n"
        super().reply(text, delay_s, end)

    def handle(self, command: str) -> None:
        """Switch relays or answer a query. A command that it does not know leaves an error in its queue."""
        name, _, argument = command.upper().partition(" ")
        closed = self.bench.closed
        if name == "ROUT:CLOS?":
            self.measurement(_format_states(argument, frozenset(closed)))
        elif name == "ROUT:OPEN":
            self.bench.switch(closed - _channel_set(argument))
        elif name == "ROUT:CLOS":  # no break before make
            self.bench.switch(closed | _channel_set(argument))
        elif name == "ROUT:CLOS:EXCL":  # opens the rest of that card only
            self.bench.switch((closed - _channels_on_card(argument)) | _channel_set(argument))
        elif name == "*IDN?":
            self.reply(f"HEWLETT-PACKARD,34970A,0,{self.firmware('13-2-2')}")
        elif name == "SYST:CTYP?":
            card = "34901A,0,2.3" if int(argument) in self.slots else "0,0,0"
            self.reply(f"HEWLETT-PACKARD,{card}")
        elif name == "SYST:ERR?":
            self.reply(self.errors.pop(0) if self.errors else NO_ERROR)
        elif name == "*CLS":
            self.errors.clear()
        elif command != "ROUT:SCAN (@)":
            self.errors.append('-113,"Undefined header"')
