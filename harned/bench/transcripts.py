"""Every byte on the wire as text, and a link that answers as such a transcript did."""

import json
import re
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TextIO

from drivers.clock import SystemClock
from drivers.links import SerialLink, is_visa, printable
from drivers.roles import ROLE_TABLE, Clock
from harned.bench.wiring import Tap, driver_for, line_of
from harned.config.bench import Instrument
from harned.errors import InputError
from harned.resources import VERSION
from sim.clock import VirtualClock

TIME_OUT = "(time-out)"
TOLD = {"model", "options", "command_end", "serial"}  # no address, which may be a secret
_ABOUT, _BYTES = re.compile(r"# (\w+) (\{.*\})"), re.compile(r"[\d:.]+ (\w+) +([<>]) (.*)")


@contextmanager
def recording(path: Path | None, instruments: Mapping[str, Instrument]) -> Iterator[Tap | None]:
    if path and path.suffix.lower() in (".toml", ".db"):
        raise InputError(f"--transcript {path}: that is the file to write; name another, such as wire.txt")
    with path.open("w", encoding="ascii") if path else nullcontext() as file:
        yield _recorder(file, instruments, SystemClock()) if file else None


def _recorder(file: TextIO, instruments: Mapping[str, Instrument], clock: Clock) -> Tap:
    print(f"# Harned {VERSION}; > is sent, and < received", file=file)
    for role, each in instruments.items():
        first = next(other for other in instruments if instruments[other].place == each.place)
        about = each.model_dump(include=TOLD, exclude_none=True) | {"wire": first, "is_serial": _is_serial(each)}
        print(f"# {role} {json.dumps(about)}", file=file)

    def tap(role: str, direction: str, data: bytes) -> None:
        print(
            f"{clock.now_utc():%H:%M:%S.%f} {role:11} {direction} {printable(data) or TIME_OUT}", file=file, flush=True
        )

    return tap


def _is_serial(instrument: Instrument) -> bool:
    return not (instrument.adapter or is_visa(instrument.address))


class _Port:
    """Each command gets the replies that it got, in turn, and then the last again. Any other gets none."""

    def __init__(self) -> None:
        self.replies: dict[bytes, deque[bytes]] = defaultdict(deque)
        self._waiting = b""

    @property
    def in_waiting(self) -> int:
        return len(self._waiting)

    def write(self, data: bytes) -> None:
        replies = self.replies[data.strip()]
        self._waiting += replies.popleft() if len(replies) > 1 else b"".join(replies)

    def read(self, size: int) -> bytes:
        data, self._waiting = self._waiting[:size], self._waiting[size:]
        return data

    def close(self) -> None:
        self._waiting = b""


class _Replay(SerialLink):
    recorded: Any

    def _open(self) -> None:
        self._port, self._buffer = self.recorded, b""


def replayed(text: str, where: object) -> dict[str, tuple[Instrument, Any]]:
    """By role: what the bench file said, and a driver on its recorded replies."""
    ports: dict[str, _Port] = defaultdict(_Port)
    last, drivers, found = dict[str, deque[bytes]](), dict[str, Any](), {}
    for number, line in enumerate(text.splitlines(), start=1):
        try:
            if (about := _ABOUT.fullmatch(line)) and about[1] in ROLE_TABLE:
                told = json.loads(about[2])
                wire, is_serial = told.pop("wire"), told.pop("is_serial")
                instrument = Instrument.parse(told | {"address": "the transcript"}, where)
                link = _Replay(instrument.address, line_of(instrument), VirtualClock(SystemClock().now_utc()))
                link.recorded, link.is_serial, link.may_hang = ports[wire], is_serial, False
                found[about[1]] = instrument, drivers.setdefault(wire, driver_for(instrument, link, str(where)))
            elif (said := _BYTES.fullmatch(line)) and said[3] != TIME_OUT:
                data = said[3].encode("ascii").decode("unicode_escape").encode("latin-1")
                if said[2] == ">":
                    last[said[1]] = ports[said[1]].replies[data.strip()]
                    last[said[1]].append(b"")
                elif said[1] in last:
                    last[said[1]][-1] += data
        except (ValueError, LookupError) as error:
            raise InputError(f"{where}, line {number}: cannot be replayed: {error}") from None
    if not found:
        raise InputError(f"{where}: not a transcript of `harned commission` or `harned check`")
    return found
