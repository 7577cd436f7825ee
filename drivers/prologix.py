"""GPIB through a Prologix adapter, on USB or Ethernet. Several instruments may share one."""

import re

from drivers.links import Line, Link, SerialLink
from drivers.roles import Clock

LONGEST_READ_S = 3  # the adapter's own limit; a slower reply is asked for again
# Without savecfg, each change of address would be written to its EEPROM.
SETUP = ("savecfg 0", "mode 1", "auto 0", "eos 2", "eoi 1", "eot_enable 0", f"read_tmo_ms {LONGEST_READ_S * 1000}")


def gpib_address(address: str) -> int | None:
    found = re.fullmatch(r"(?:GPIB\d*::)?(\d\d?)(?:::INSTR)?", address, re.IGNORECASE)
    return int(found[1]) if found and int(found[1]) <= 30 else None


class Adapter(SerialLink):
    """Its own port, which stays open while any of its instruments is."""

    LINE = Line("\n", baud=115_200)

    def __init__(self, address: str, line: Line, clock: Clock) -> None:
        super().__init__(address, line, clock)
        self.users: set[Link] = set()


class PrologixLink(Link):
    def __init__(self, address: str, line: Line, clock: Clock, adapter: Adapter) -> None:
        super().__init__(f"{address} on {adapter.address}", line, clock)
        self._adapter, self._number = adapter, gpib_address(address)

    def _open(self) -> None:
        self._adapter.close()  # it may have lost its power or its connection
        self._adapter._open()
        self._adapter.users.add(self)
        self._adapter._write("".join(f"++{command}\n" for command in SETUP).encode())

    def _close(self) -> None:
        self._adapter.users.discard(self)
        if not self._adapter.users:
            self._adapter.close()

    def _send(self, data: bytes) -> None:
        """The address goes with everything, so that no reply can be another instrument's."""
        if self not in self._adapter.users:
            raise OSError("it is not open")
        self._adapter._write(b"++addr %d\n%s\n" % (self._number or 0, data))

    def _write(self, data: bytes) -> None:
        self._send(re.sub(rb"[\x1b+\r\n]", b"\x1b\\g<0>", data.rstrip(b"\r\n")))

    def _read_line(self) -> bytes:
        data, left_s, deadline_s = b"", self._wait_s, self.clock.monotonic_s() + self._wait_s
        while not data and left_s > 0:
            self._send(b"++read eoi")
            self._adapter._wait_s = min(left_s, LONGEST_READ_S + 0.5)
            data = self._adapter._read_line()
            left_s = min(left_s - self._adapter._wait_s, deadline_s - self.clock.monotonic_s())
        return data

    def _clear(self) -> None:
        self._send(b"++clr")

    def _drain(self) -> bytes:
        self._adapter._wait_s = self._wait_s
        return self._adapter._drain()
