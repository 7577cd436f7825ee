"""GPIB can go through a Prologix adapter, on USB or Ethernet. Several instruments may share one adapter."""

import re

from drivers.links import Line, Link, SerialLink
from drivers.roles import Clock

HIGHEST_GPIB_ADDRESS = 30
LONGEST_READ_S = 3  # the adapter's own limit; a slower reply is asked for again
READ_MARGIN_S = 0.5  # we wait this much longer than the adapter does
# An adapter that is built on an Arduino restarts when its port opens, and hears nothing for up to 3 s.
WAKING_TRIES = 8
WAKING_WAIT_S = 0.5
# Without savecfg, each change of address would be written to its EEPROM.
SETUP = ("savecfg 0", "mode 1", "auto 0", "eos 2", "eoi 1", "eot_enable 0", f"read_tmo_ms {LONGEST_READ_S * 1000}")


def gpib_address(address: str) -> int | None:
    """Return the number on the bus from an address such as "22" or "GPIB0::22::INSTR", or None if it is not one."""
    match = re.fullmatch(r"(?:GPIB\d*::)?(\d\d?)(?:::INSTR)?", address, re.IGNORECASE)
    if match and int(match[1]) <= HIGHEST_GPIB_ADDRESS:
        return int(match[1])
    return None


class Adapter(SerialLink):
    """The adapter's own serial port stays open while any of its `users`, the instruments' links, is open."""

    LINE = Line("\n", baud=115_200)

    def __init__(self, address: str, line: Line, clock: Clock) -> None:
        super().__init__(address, line, clock)
        self.users: set[Link] = set()

    def wake(self) -> None:
        """Ask for the version until the adapter answers, and discard that. One that never does is used all the same."""
        for _ in range(WAKING_TRIES):
            self._write(b"++ver\n")
            self._wait_s = WAKING_WAIT_S
            if self._read_line():
                self._wait_s = self.line.timeout_s
                self._drain()
                return


class PrologixLink(Link):
    """This link reaches one GPIB instrument behind an adapter. Lines that begin with ++ are for the adapter itself."""

    def __init__(self, address: str, line: Line, clock: Clock, adapter: Adapter) -> None:
        super().__init__(f"{address} on {adapter.address}", line, clock)
        self._adapter = adapter
        self._bus_number = gpib_address(address) or 0

    def _open(self) -> None:
        """Open the adapter's port afresh, join its users, and set the adapter up.

        The other users stay its users, and lose nothing: each names its own instrument before every command.
        """
        self._adapter.close()  # it may have lost its power or its connection
        self._adapter._open()
        self._adapter.users.add(self)
        self._adapter.wake()
        self._adapter._write("".join(f"++{command}\n" for command in SETUP).encode())

    def _close(self) -> None:
        """Leave the adapter's users, and close its port if this was the last of them."""
        self._adapter.users.discard(self)
        if not self._adapter.users:
            self._adapter.close()

    def _send_addressed(self, data: bytes) -> None:
        """Send one line to the adapter, after this instrument's address, so that no reply can be another's."""
        if self not in self._adapter.users:
            raise OSError("it is not open")
        self._adapter._write(b"++addr %d\n%s\n" % (self._bus_number, data))

    def _write(self, data: bytes) -> None:
        """Send a command to the instrument, with ESC before each byte that the adapter would take for its own."""
        self._send_addressed(re.sub(rb"[\x1b+\r\n]", b"\x1b\\g<0>", data.rstrip(b"\r\n")))

    def _read_line(self) -> bytes:
        """Ask the adapter again and again for the instrument's reply, until one comes or `_wait_s` has passed."""
        data = b""
        left_s = self._wait_s
        deadline_s = self.clock.monotonic_s() + self._wait_s
        while not data and left_s > 0:
            self._send_addressed(b"++read eoi")
            self._adapter._wait_s = min(left_s, LONGEST_READ_S + READ_MARGIN_S)
            data = self._adapter._read_line()
            left_s = min(left_s - self._adapter._wait_s, deadline_s - self.clock.monotonic_s())
        return data

    def _clear(self) -> None:
        """Have the adapter send a device clear to the instrument."""
        self._send_addressed(b"++clr")

    def _drain(self) -> bytes:
        """Return all that the adapter sends until it is quiet."""
        self._adapter._wait_s = self._wait_s
        return self._adapter._drain()
