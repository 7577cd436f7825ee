"""A link carries lines of text over VISA or a serial port. Every failure is an InstrumentError, and every wait ends."""

import re
import socket
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeVar, cast

from drivers.deadline import within
from drivers.roles import Clock, InstrumentError

if TYPE_CHECKING:
    from pyvisa import ResourceManager
    from pyvisa.resources import MessageBasedResource

_Result = TypeVar("_Result")

QUIET_S = 0.25  # a line silent for this long has nothing more to say
MAX_DRAIN_READS = 2000
MAX_LINE_BYTES = 1024
MAX_LINES = 60
XON_XOFF = b"\x11\x13"
GRACE_S = 5  # beyond its own time-out, before a back end counts as hanging
OPENING_S = 15  # more, to find a VISA library or a host
_VERBS = {"cannot-open": "open", "cannot-close": "close", "cannot-read": "read from", "cannot-write": "write to"}


@dataclass(frozen=True)
class Line:
    """A line holds a model's factory settings for its link. The serial ones do not apply over GPIB."""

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
    """Return bytes as text with noise escaped, so that it can be stored and shown and can never pass for a digit."""
    text = data.decode("latin-1")
    if text.isascii() and text.isprintable() and "\\" not in text:
        return text
    return text.encode("unicode_escape").decode("ascii")


@lru_cache(maxsize=1024)  # most replies repeat to the letter
def _text_of_line(data: bytes) -> str | None:
    """Return a line as printable text, without its end and flow-control bytes. Return None if it has no end."""
    if not data.endswith((b"\r", b"\n")):
        return None
    return printable(data.rstrip(b"\r\n").strip(XON_XOFF))


class Silence(InstrumentError):
    """Not a byte has come within the time-out."""

    code = "no-reply"


class Link(ABC):
    """A link sends commands to one instrument and reads its replies. Each subclass supplies one back end."""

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
        """Open the link afresh, closing it first."""
        self.close()
        self._guard("cannot-open", self._open, extra_s=OPENING_S)

    def close(self) -> None:
        """Close the link, and never raise an error."""
        self._closings += 1
        with suppress(InstrumentError):  # closing a dead port fails, and leaves nothing to do
            self._guard("cannot-close", self._close)

    def write(self, command: str) -> None:
        """Send one command, with the line ending that the instrument expects."""
        line = self.line
        end = line.serial_command_end if line.serial_command_end and self.is_serial else line.command_end
        data = (command + end).encode("ascii")
        if self.tap:
            self.tap(">", data)
        # This and read_line do the work of _guard themselves, because a dry run calls them ten times for a reading.
        try:
            if self.may_hang:
                self._call_with_deadline(partial(self._write, data))
            else:
                self._write(data)
        except Exception as error:
            raise self._failure("cannot-write", error) from error

    def read_line(self, timeout_s: float | None = None) -> str:
        """Return the next line, without its end. Raise Silence if nothing comes, InstrumentError if only a part."""
        self._wait_s = self.line.timeout_s if timeout_s is None else timeout_s
        try:
            data = self._call_with_deadline(self._read_line) if self.may_hang else self._read_line()
        except Exception as error:
            raise self._failure("cannot-read", error) from error
        if self.tap:
            self.tap("<", data)
        if not data:
            raise Silence(f"no reply from {self.address} within {self.line.timeout_s:g} s")
        text = _text_of_line(data)
        if text is None:
            raise InstrumentError(f"half a line from {self.address}", printable(data), code="half-a-line")
        return text

    def query(self, command: str) -> str:
        """Send a command, and return the next line."""
        self.write(command)
        return self.read_line()

    def lines(self, command: str, timeout_s: float | None = None) -> Iterator[str]:
        """Send a command, and yield the lines that follow for as long as the caller takes them, under one deadline."""
        self.write(command)
        deadline_s = self.clock.monotonic_s() + (timeout_s or self.line.timeout_s)
        for _ in range(MAX_LINES):
            yield self.read_line(max(deadline_s - self.clock.monotonic_s(), 0))
        raise InstrumentError(f"cannot read from {self.address}: it does not stop sending", code="cannot-read")

    def query_all(self, command: str) -> list[str]:
        """Send a command, and return all the lines of a reply of unknown length, which ends when the line is quiet."""
        began_s = self.clock.monotonic_s()
        first = self.query(command)
        spent_s = self.clock.monotonic_s() - began_s
        rest = self._read_rest(self.line.timeout_s - spent_s)
        return [first, *(printable(line) for line in rest.splitlines() if line)]

    def drain(self) -> None:
        """Discard whatever the instrument has sent or is still sending."""
        self._guard("cannot-read", self._clear)
        self._read_rest(self.line.timeout_s)

    def _read_rest(self, timeout_s: float) -> bytes:
        """Return all that comes until the line is quiet. Raise InstrumentError if it is not quiet in `timeout_s`."""
        self._wait_s = timeout_s
        data = self._guard("cannot-read", self._drain)
        if self.tap and data:
            self.tap("<", data)
        return data

    def _clear(self) -> None:  # noqa: B027
        """Tell the instrument to drop its replies, where the bus can. This default does nothing."""

    def _guard(self, code: str, action: Callable[[], _Result], extra_s: float = 0) -> _Result:
        """Call the back end, under a deadline if it may hang. Any failure becomes an InstrumentError of that code."""
        try:
            return self._call_with_deadline(action, extra_s) if self.may_hang else action()
        except Exception as error:  # back ends raise OSError, termios.error, ValueError and their own
            raise self._failure(code, error) from error

    def _call_with_deadline(self, action: Callable[[], _Result], extra_s: float = 0) -> _Result:
        """Call the back end in a thread, and give it up after the line's time-out, a grace period and `extra_s`."""
        return within(self.line.timeout_s + GRACE_S + extra_s, action)

    def _failure(self, code: str, error: Exception) -> InstrumentError:
        """Return a back end's error as ours, which says what could not be done with which address."""
        return InstrumentError(f"cannot {_VERBS[code]} {self.address}: {error}", code=code)

    def _until_quiet(self, read_some: Callable[[], bytes]) -> bytes:
        """Gather what `read_some` gives until it gives nothing. Raise OSError after too long, or too many reads."""
        data = b""
        deadline_s = self.clock.monotonic_s() + self._wait_s
        for _ in range(MAX_DRAIN_READS):
            chunk = read_some()
            if not chunk:
                return data
            data += chunk
            if self.clock.monotonic_s() > deadline_s:
                break
        raise OSError("it does not stop sending")

    def _refuse_late_port(self, closings_before: int, close_port: Callable[[], object]) -> None:
        """Close a newly opened port and raise OSError, if the link was closed while the port was being opened.

        A port that opens after it was given up must not take its successor's place.
        """
        if closings_before != self._closings:
            close_port()
            raise OSError("it opened too late")

    @abstractmethod
    def _open(self) -> None:
        """Open the back end's port."""

    @abstractmethod
    def _close(self) -> None:
        """Close the back end's port."""

    @abstractmethod
    def _write(self, data: bytes) -> None:
        """Send these bytes."""

    @abstractmethod
    def _read_line(self) -> bytes:
        """Return one line with its terminator or, after `_wait_s` seconds, whatever has arrived."""

    @abstractmethod
    def _drain(self) -> bytes:
        """Return all that arrives until the line is quiet."""


class VisaLink(Link):
    """This link goes through pyvisa. `manager` gives the resource manager, and is first called on opening."""

    def __init__(self, address: str, line: Line, clock: Clock, manager: Callable[[], "ResourceManager"]) -> None:
        super().__init__(address, line, clock)
        self._manager = manager

    def _open(self) -> None:
        """Open the VISA resource, and set its end of line and its time-out."""
        closings_before = self._closings
        resource = cast("MessageBasedResource", self._manager().open_resource(self.address))
        resource.read_termination = self.line.reply_end[-1]
        resource.timeout = self.line.timeout_s * 1000
        self._refuse_late_port(closings_before, resource.close)
        self._resource = resource
        self._resource_timeout_s = self.line.timeout_s

    def _close(self) -> None:
        """Close the VISA resource."""
        self._resource.close()

    def _set_timeout(self, seconds: float) -> None:
        """Set the resource's time-out, which VISA takes in milliseconds, and remember it."""
        self._resource.timeout = max(seconds * 1000, 1)
        self._resource_timeout_s = seconds

    def _write(self, data: bytes) -> None:
        """Send these bytes, under the line's usual time-out."""
        if self._resource_timeout_s != self.line.timeout_s:
            self._set_timeout(self.line.timeout_s)
        resource = self._resource
        resource.visalib.write(resource.session, data)

    def _read_line(self) -> bytes:
        """Return one line with its terminator, or nothing after `_wait_s` seconds."""
        if self._resource_timeout_s != self._wait_s:
            self._set_timeout(self._wait_s)
        return _read_visa(self._resource)

    def _clear(self) -> None:
        """Send a device clear, where the bus has one."""
        # A socket has no device clear; pyvisa-py's stand-in never returns once the far end has hung up.
        if not self.address.upper().endswith("::SOCKET"):
            with suppress(NotImplementedError):
                self._resource.clear()

    def _drain(self) -> bytes:
        """Return all that arrives until the line is quiet."""
        self._set_timeout(self.line.quiet_s)
        return self._until_quiet(partial(_read_visa, self._resource))


def _read_visa(resource: "MessageBasedResource") -> bytes:
    """Read once from a VISA resource, at most one line. Return nothing if its time-out passes."""
    try:
        data, _status = resource.visalib.read(resource.session, MAX_LINE_BYTES)
    except Exception as error:
        if getattr(error, "abbreviation", None) != "VI_ERROR_TMO":
            raise
        return b""
    return bytes(data)


class SerialLink(Link):
    """This link goes through pyserial. CR, LF and CR LF all end a reply, so no terminator has to be configured."""

    is_serial = True
    _LINE = re.compile(rb"[\r\n\x11\x13]*+([^\r\n]+[\r\n])")  # passes over empty lines and flow-control bytes

    def _open(self) -> None:
        """Open the port with the line's settings, for this process alone."""
        import serial

        closings_before = self._closings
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
        self._refuse_late_port(closings_before, port.close)
        self._port = port
        self._buffer = b""
        _set_exclusive(port, exclusive=True)
        if self.address.lower().startswith("socket://"):  # or a command without a reply holds back the next
            with socket.fromfd(port.fileno(), socket.AF_INET, socket.SOCK_STREAM) as connection:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _close(self) -> None:
        """Let other processes have the port again, and close it."""
        _set_exclusive(self._port, exclusive=False)
        self._port.close()

    def _write(self, data: bytes) -> None:
        """Send these bytes."""
        self._port.write(data)

    def _read_line(self) -> bytes:
        """Return the next line with its terminator, and keep what follows it for the next call.

        After `_wait_s` seconds or MAX_LINE_BYTES bytes, return whatever has arrived, without a terminator.
        """
        # A call that is left behind at its deadline must keep to the port, bytes and time that it began with.
        port = self._port
        data = self._buffer
        self._buffer = b""
        wait_s = self._wait_s
        deadline_s = self.clock.monotonic_s() + wait_s
        silent_s = 0.0
        while not (match := self._LINE.match(data)):
            # What has come while this process was suspended still counts, but nothing more is waited for.
            is_late = silent_s >= wait_s or self.clock.monotonic_s() > deadline_s
            if (is_late and not port.in_waiting) or len(data) >= MAX_LINE_BYTES:
                return data.strip(b"\r\n" + XON_XOFF)
            chunk = port.read(port.in_waiting or 1)
            data += chunk
            if not chunk:
                silent_s += self.line.quiet_s
        if port is self._port:
            self._buffer = data[match.end() :]
        return match[1]

    def discard_waiting(self) -> None:
        """Drop the bytes that have arrived, without waiting for the line to be quiet."""
        self._buffer = b""
        self._guard("cannot-read", lambda: self._port.reset_input_buffer())

    def _drain(self) -> bytes:
        """Return the bytes that were kept from the last read, and all that arrives until the line is quiet."""
        port = self._port
        kept = self._buffer
        self._buffer = b""
        return kept + self._until_quiet(lambda: bytes(port.read(port.in_waiting or 1)))


def _set_exclusive(port: object, *, exclusive: bool) -> None:
    """Ask the operating system to keep other processes from opening a serial port, or to let them again.

    pyserial's own lock stops only those who ask for one. Windows never shares a port.
    """
    import serial

    if sys.platform != "win32" and isinstance(port, serial.Serial):  # and not a port behind a URL
        import fcntl
        import termios

        with suppress(OSError):
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL if exclusive else termios.TIOCNXCL)


def is_visa(address: str) -> bool:
    """Return whether an address is a VISA resource name, and not a serial port or a pyserial URL."""
    return "::" in address and "://" not in address
