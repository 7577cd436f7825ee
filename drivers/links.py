"""Lines of text over VISA or a serial port. Every failure becomes an InstrumentError, and every wait ends."""

import re
import socket
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, cast

from drivers.deadline import within
from drivers.roles import Clock, InstrumentError

if TYPE_CHECKING:
    from pyvisa import ResourceManager
    from pyvisa.resources import MessageBasedResource

QUIET_S = 0.25  # a line silent for this long has nothing more to say
MAX_DRAIN_READS = 2000
MAX_LINE_BYTES = 1024
MAX_LINES = 60
XON_XOFF = b"\x11\x13"
GRACE_S = 5  # beyond its own time-out, before a back end counts as hanging
OPENING_S = 15  # more, to find a VISA library or a host
_FAILURE_CODES = {
    "open": "cannot-open",
    "close": "cannot-close",
    "read from": "cannot-read",
    "write to": "cannot-write",
}


@dataclass(frozen=True)
class Line:
    """A model's factory settings. The serial ones do not apply over GPIB."""

    command_end: str
    timeout_s: float = 5
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    xon_xoff: bool = False
    stop_bits: float = 1
    rts_cts: bool = False
    dsr_dtr: bool = False
    serial_command_end: str = ""  # if it is another on a serial port
    reply_end: str = "\n"  # over VISA; on a serial port any will do
    quiet_s: float = QUIET_S


def printable(data: bytes) -> str:
    """Escape noise, so that it can be stored and shown and can never pass for a digit."""
    text = data.decode("latin-1")
    plain = text.isascii() and text.isprintable() and "\\" not in text
    return text if plain else text.encode("unicode_escape").decode("ascii")


class Silence(InstrumentError):
    """Not a byte has come."""

    code = "no-reply"


class Link(ABC):
    is_serial = False

    def __init__(self, address: str, line: Line, clock: Clock) -> None:
        self.address = address
        self.line = line
        self.clock = clock
        self.tap: Callable[[str, bytes], None] | None = None  # sees every byte, for transcripts
        self.may_hang = True  # each call then gets a thread and a deadline; a simulated link needs neither
        self._wait_s = line.timeout_s  # for the read in hand
        self._closings = 0  # tells a call that was left behind that the link has moved on

    def open(self) -> None:
        self.close()
        self._guard("open", self._open)

    def close(self) -> None:
        self._closings += 1
        with suppress(InstrumentError):  # closing a dead port fails, and leaves nothing to do
            self._guard("close", self._close)

    def write(self, command: str) -> None:
        end = (self.is_serial and self.line.serial_command_end) or self.line.command_end
        data = (command + end).encode("ascii")
        if self.tap:
            self.tap(">", data)
        self._guard("write to", self._write, data)

    def read_line(self, timeout_s: float | None = None) -> str:
        self._wait_s = self.line.timeout_s if timeout_s is None else timeout_s
        data = self._guard("read from", self._read_line)
        if self.tap:
            self.tap("<", data)
        if not data:
            raise Silence(f"no reply from {self.address} within {self.line.timeout_s:g} s", code="no-reply")
        if not data.endswith((b"\r", b"\n")):
            raise InstrumentError(f"half a line from {self.address}", printable(data), code="half-a-line")
        return printable(data.rstrip(b"\r\n").strip(XON_XOFF))

    def query(self, command: str) -> str:
        self.write(command)
        return self.read_line()

    def lines(self, command: str, timeout_s: float | None = None) -> Iterator[str]:
        """For as long as the caller takes them, under one deadline."""
        self.write(command)
        due_s = self.clock.monotonic_s() + (timeout_s or self.line.timeout_s)
        for _ in range(MAX_LINES):
            yield self.read_line(max(due_s - self.clock.monotonic_s(), 0))
        raise InstrumentError(f"cannot read from {self.address}: it does not stop sending", code="cannot-read")

    def query_all(self, command: str) -> list[str]:
        """A reply of unknown length, until the line is quiet."""
        began_s, first = self.clock.monotonic_s(), self.query(command)
        rest = self._rest(self.line.timeout_s - (self.clock.monotonic_s() - began_s))
        return [first, *(printable(line) for line in re.split(rb"[\r\n]", rest) if line)]

    def drain(self) -> None:
        """Discard whatever the instrument has sent or is still sending."""
        self._guard("read from", self._clear)
        self._rest(self.line.timeout_s)

    def _rest(self, timeout_s: float) -> bytes:
        self._wait_s = timeout_s
        data = self._guard("read from", self._drain)
        if self.tap and data:
            self.tap("<", data)
        return data

    def _clear(self) -> None:  # noqa: B027
        """Tells the instrument to drop its replies, where the bus can."""

    def _guard(self, verb: str, action: Callable[..., bytes | None], *arguments: bytes) -> bytes:
        try:
            if not self.may_hang:
                return action(*arguments) or b""
            allowed_s = self.line.timeout_s + GRACE_S + OPENING_S * (verb == "open")
            return within(allowed_s, partial(action, *arguments)) or b""
        except Exception as error:  # back ends raise OSError, termios.error, ValueError and their own
            raise InstrumentError(f"cannot {verb} {self.address}: {error}", code=_FAILURE_CODES[verb]) from error

    def _until_quiet(self, read_some: Callable[[], bytes]) -> bytes:
        data, deadline_s = b"", self.clock.monotonic_s() + self._wait_s
        for _ in range(MAX_DRAIN_READS):
            if not (chunk := read_some()):
                return data
            data += chunk
            if self.clock.monotonic_s() > deadline_s:
                break
        raise OSError("it does not stop sending")

    def _unless_closed(self, closings: int, close: Callable[[], object]) -> None:
        """A port that opens after it was given up must not take its successor's place."""
        if closings != self._closings:
            close()
            raise OSError("it opened too late")

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _read_line(self) -> bytes:
        """One line with its terminator or, after the time-out, whatever has arrived."""

    @abstractmethod
    def _drain(self) -> bytes: ...


class VisaLink(Link):
    def __init__(self, address: str, line: Line, clock: Clock, manager: Callable[[], "ResourceManager"]) -> None:
        super().__init__(address, line, clock)
        self._manager = manager

    def _open(self) -> None:
        closings = self._closings
        resource = cast("MessageBasedResource", self._manager().open_resource(self.address))
        resource.read_termination = self.line.reply_end[-1]
        resource.timeout = self.line.timeout_s * 1000
        self._unless_closed(closings, resource.close)
        self._resource, self._set_s = resource, self.line.timeout_s

    def _close(self) -> None:
        self._resource.close()

    def _write(self, data: bytes) -> None:
        self._allow(self.line.timeout_s).write_raw(data)

    def _allow(self, seconds: float) -> "MessageBasedResource":
        if seconds != self._set_s:
            self._resource.timeout, self._set_s = max(seconds * 1000, 1), seconds
        return self._resource

    def _read_line(self) -> bytes:
        return self._read(self._allow(self._wait_s))

    def _read(self, resource: "MessageBasedResource") -> bytes:
        try:
            return bytes(resource.visalib.read(resource.session, MAX_LINE_BYTES)[0])
        except Exception as error:
            if getattr(error, "abbreviation", None) != "VI_ERROR_TMO":
                raise
            return b""

    def _clear(self) -> None:
        # A socket has no device clear; pyvisa-py's stand-in never returns once the far end has hung up.
        if not self.address.upper().endswith("::SOCKET"):
            with suppress(NotImplementedError):
                self._resource.clear()

    def _drain(self) -> bytes:
        return self._until_quiet(partial(self._read, self._allow(self.line.quiet_s)))


class SerialLink(Link):
    """CR, LF and CR LF all end a reply, so no terminator has to be configured."""

    is_serial = True
    _LINE = re.compile(rb"[\r\n\x11\x13]*+([^\r\n]+[\r\n])")

    def _open(self) -> None:
        import serial

        closings = self._closings
        # The time-out is set once: changing it reconfigures the port, which some adapters refuse.
        port = serial.serial_for_url(
            self.address,
            baudrate=self.line.baud,
            bytesize=self.line.data_bits,
            parity=self.line.parity,
            xonxoff=self.line.xon_xoff,
            stopbits=self.line.stop_bits,
            rtscts=self.line.rts_cts,
            dsrdtr=self.line.dsr_dtr,
            timeout=self.line.quiet_s,
            write_timeout=self.line.timeout_s,
            exclusive=True,
        )
        self._unless_closed(closings, port.close)
        self._port, self._buffer = port, b""
        _keep_others_out(port, True)
        if connection := getattr(port, "_socket", None):  # or a command without a reply holds back the next
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _close(self) -> None:
        _keep_others_out(self._port, False)
        self._port.close()

    def _write(self, data: bytes) -> None:
        self._port.write(data)

    def _read_line(self) -> bytes:
        port, data, self._buffer = self._port, self._buffer, b""  # a call that is left behind keeps to its own
        wait_s, silent_s = self._wait_s, 0.0
        deadline_s = self.clock.monotonic_s() + wait_s
        while not (match := self._LINE.match(data)):
            # What has come while this process was suspended still counts, but nothing more is waited for.
            late = silent_s >= wait_s or self.clock.monotonic_s() > deadline_s
            if (late and not port.in_waiting) or len(data) >= MAX_LINE_BYTES:
                return data.strip(b"\r\n" + XON_XOFF)
            data += (chunk := port.read(port.in_waiting or 1))
            silent_s += 0 if chunk else self.line.quiet_s
        if port is self._port:
            self._buffer = data[match.end() :]
        return match[1]

    def _drain(self) -> bytes:
        port, data, self._buffer = self._port, self._buffer, b""
        return data + self._until_quiet(lambda: bytes(port.read(port.in_waiting or 1)))


def _keep_others_out(port: object, out: bool) -> None:
    """pyserial's lock stops only those who ask for one. Windows never shares a port."""
    if sys.platform != "win32" and (descriptor := getattr(port, "fd", None)):
        import fcntl
        import termios

        with suppress(OSError):
            fcntl.ioctl(descriptor, termios.TIOCEXCL if out else termios.TIOCNXCL)


def is_visa(address: str) -> bool:
    return "::" in address and "://" not in address
