"""A transcript has every byte on the wire as text. It can be played back to the drivers in place of instruments."""

import json
import re
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from drivers.clock import SystemClock
from drivers.links import SerialLink, printable
from drivers.roles import ROLE_TABLE, Clock
from harned.bench.wiring import Tap, driver_for, is_on_serial_port, line_of
from harned.config.bench import Instrument
from harned.errors import InputError
from harned.notices import Notice, command, joined
from harned.resources import VERSION
from sim.clock import VirtualClock

TIME_OUT = "(time-out)"
RECORDED_KEYS = {"model", "options", "command_end", "serial"}  # no address, which may be a secret
HEADER_LINE = re.compile(r"# (?P<role>\w+) (?P<json>\{.*\})")
BYTES_LINE = re.compile(r"[\d:.]+ (?P<wire>\w+) +(?P<direction>[<>]) (?P<text>.*)")


@contextmanager
def recording(path: Path | None, instruments: Mapping[str, Instrument]) -> Iterator[Tap | None]:
    """Open a transcript, and yield the tap that writes bytes into it. Without a path, yield None.

    Refuse the name of a TOML file or a database, which was surely meant as an input and would be overwritten.
    """
    if not path:
        yield None
        return
    if path.suffix.lower() in (".toml", ".db"):
        raise InputError(
            Notice(
                "bad-transcript-name",
                "that is the file to write",
                action="give the transcript another name, such as wire.txt",
                where=joined(["--transcript", path], " "),
            )
        )
    with path.open("w", encoding="ascii") as file:
        _write_header(file, instruments)
        yield _tap_into(file, SystemClock())


def _write_header(file: TextIO, instruments: Mapping[str, Instrument]) -> None:
    """Write a line for each role, with what a replay needs to know of its instrument.

    Roles that one instrument fills share a wire, which is named after the first of them.
    """
    print(f"# Harned {VERSION}; > is sent, and < received", file=file)
    wire_by_place: dict[str, str] = {}
    for role, instrument in instruments.items():
        description = instrument.model_dump(include=RECORDED_KEYS, exclude_none=True)
        description["wire"] = wire_by_place.setdefault(instrument.place, role)
        description["is_serial"] = is_on_serial_port(instrument)
        print(f"# {role} {json.dumps(description)}", file=file)


def _tap_into(file: TextIO, clock: Clock) -> Tap:
    """Return a tap that writes all that it is given into a transcript at once."""

    def tap(role: str, direction: str, data: bytes) -> None:
        """Write one line: the time, the role, the direction and the bytes. No bytes mean a time-out."""
        text = printable(data) if data else TIME_OUT
        print(f"{clock.now_utc():%H:%M:%S.%f} {role:11} {direction} {text}", file=file, flush=True)

    return tap


class _RecordedPort:
    """This serial port gives each command the replies that it got in the transcript, in turn, then the last again.

    A command that is not in the transcript gets no reply.
    """

    def __init__(self) -> None:
        self._replies: dict[bytes, deque[bytes]] = defaultdict(deque)  # by command
        self._last_command: bytes | None = None
        self._waiting = b""
        self.clock = VirtualClock(SystemClock().now_utc())

    def record_command(self, data: bytes) -> None:
        """Note that the transcript sends a command, whose reply is empty so far."""
        self._last_command = data.strip()
        self._replies[self._last_command].append(b"")

    def record_reply(self, data: bytes) -> None:
        """Add received bytes to the reply of the last command. Bytes from before any command are dropped."""
        if self._last_command is not None:
            self._replies[self._last_command][-1] += data

    @property
    def in_waiting(self) -> int:
        """The number of bytes that can be read."""
        return len(self._waiting)

    def write(self, data: bytes) -> None:
        """Make this command's next recorded reply ready to be read. The last one is never used up."""
        replies = self._replies[data.strip()]
        if len(replies) > 1:
            self._waiting += replies.popleft()
        elif replies:
            self._waiting += replies[0]

    def read(self, size: int) -> bytes:
        """Return up to `size` of the bytes that are ready, without waiting."""
        data = self._waiting[:size]
        self._waiting = self._waiting[size:]
        return data

    def close(self) -> None:
        """Drop the bytes that have not been read."""
        self._waiting = b""


class _TalkingPort(_RecordedPort):
    """This serial port sends the lines that an instrument sent unasked, one in each period, and then the last again."""

    def __init__(self, period_s: float) -> None:
        super().__init__()
        self._period_s = period_s
        self._lines: deque[bytes] = deque()

    def record_reply(self, data: bytes) -> None:
        """Keep a line that was received."""
        self._lines.append(data)

    def reset_input_buffer(self) -> None:
        """Drop the bytes that have not been read."""
        self._waiting = b""

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes. If none is ready, wait for the next line."""
        if not self._waiting and self._lines:
            self.clock.sleep(self._period_s)
            self._waiting = self._lines.popleft() if len(self._lines) > 1 else self._lines[0]
        return super().read(size)


class _ReplayLink(SerialLink):
    """This link opens a recorded port in place of a real one, and waits on a virtual clock."""

    def __init__(self, instrument: Instrument, port: _RecordedPort, *, is_serial: bool) -> None:
        super().__init__(instrument.address, line_of(instrument), port.clock)
        self._recorded_port: Any = port  # it has only the few methods of a serial port that a link calls
        self.is_serial = is_serial
        self.may_hang = False

    def _open(self) -> None:
        """Take the recorded port as the open one."""
        self._port = self._recorded_port
        self._buffer = b""


class ReplayedInstrument(NamedTuple):
    """A replayed instrument has what the bench file said of it, and a driver on its recorded replies."""

    instrument: Instrument
    driver: Any


class _TranscriptReader:
    """This reads a transcript line by line, and gathers its instruments in `by_role`."""

    def __init__(self, source: object) -> None:
        self.by_role: dict[str, ReplayedInstrument] = {}
        self._source = source
        self._ports: dict[str, _RecordedPort] = defaultdict(_RecordedPort)  # by wire
        self._drivers: dict[str, Any] = {}  # by wire

    def read_line(self, line: str) -> None:
        """Take in a line that describes an instrument or holds bytes. Ignore a time-out, and any other line."""
        header = HEADER_LINE.fullmatch(line)
        traffic = BYTES_LINE.fullmatch(line)
        if header and header["role"] in ROLE_TABLE:
            self._add_instrument(header["role"], json.loads(header["json"]))
        elif traffic and traffic["text"] != TIME_OUT:
            data = traffic["text"].encode("ascii").decode("unicode_escape").encode("latin-1")  # undoes `printable`
            port = self._ports[traffic["wire"]]
            if traffic["direction"] == ">":
                port.record_command(data)
            else:
                port.record_reply(data)

    def _add_instrument(self, role: str, description: dict[str, Any]) -> None:
        """Make a role's instrument from its description in the header. Roles on one wire share the first's driver."""
        wire = description.pop("wire")
        is_serial = description.pop("is_serial")
        instrument = Instrument.parse(description | {"address": "the transcript"}, self._source)
        if period_s := instrument.options.get("talks_every_s"):
            self._ports[wire] = _TalkingPort(float(str(period_s)))
        link = _ReplayLink(instrument, self._ports[wire], is_serial=is_serial)
        driver = driver_for(instrument, link, source=self._source, role=role)
        self.by_role[role] = ReplayedInstrument(instrument, self._drivers.setdefault(wire, driver))


def read_transcript(text: str, where: object) -> dict[str, ReplayedInstrument]:
    """Return each role's instrument in a transcript, with a driver that gets the recorded replies.

    Raise InputError, which names the file `where`, if a line cannot be read or the text is no transcript.
    """
    reader = _TranscriptReader(where)
    for number, line in enumerate(text.splitlines(), start=1):
        try:
            reader.read_line(line)
        except (ValueError, LookupError) as error:
            place = joined([where, f"line {number}"], ", ")
            notice = Notice("bad-transcript-line", "cannot be replayed: {reason}", where=place, reason=str(error))
            raise InputError(notice) from None
    if not reader.by_role:
        raise InputError(
            Notice(
                "not-a-transcript",
                "not a transcript of {commission} or {check}",
                where=where,
                commission=command("commission"),
                check=command("check"),
            )
        )
    return reader.by_role
