"""An emulator is an instrument as its wire sees it: bytes in, time-stamped bytes out. It is free of any transport."""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, TypeVar

from sim.bench import Bench
from sim.faults import Fault

T = TypeVar("T")

LATE_S = 45
PERIODIC_S = 20
# A babbling instrument sends these bytes at this interval: never a whole line, and never a pause.
BABBLE = b"\xfe7"
BABBLE_S = 0.1
MAX_WAITING = 200  # an output buffer is finite


class Switch(NamedTuple):
    """A switch is a setting of the front panel, which a `setting` fault turns on."""

    query: str
    off: str = "0"  # the reply to the query while it is off
    on: str = "1"
    reset_by: tuple[str, ...] = ()  # the commands that turn it off again
    shift: float = 0  # of the reading, while it is on


class Emulator:
    """A subclass emulates one model: its `handle` takes a command, and calls `reply` or `measurement`."""

    SERIAL: ClassVar[tuple[int, int, str]] = (9600, 8, "N")  # factory baud rate, data bits and parity
    PANEL: ClassVar[dict[str, Switch]] = {}
    END: ClassVar[str] = "\r\n"  # of its replies
    CAN_ECHO: ClassVar[bool] = False
    SPEAKS_SCPI: ClassVar[bool] = False  # so that one line may hold several commands, with ";" between
    WRONG_KIND: ClassVar[str] = "?"  # a well-formed reply to some other question

    def __init__(self, bench: Bench, roles: tuple[str, ...]) -> None:
        """Make the instrument that fills those roles on the bench, and switch it on."""
        self.bench = bench
        self.roles = roles
        self.line = self.SERIAL
        self.dialect = 0  # chooses between the replies that different units give
        self.over_serial = False
        self.options: dict[str, Any] = {}  # the driver's
        self.output: deque[tuple[float, bytes]] = deque()  # each reply, after the time at which it is due
        self.echo = self.CAN_ECHO
        self.periodic = False
        self.fahrenheit = False
        self._switch_names = {switch.query: name for name, switch in self.PANEL.items()}  # by query
        self._undone_faults: set[Fault] = set()  # the settings that a command has turned off again
        self._input = b""  # the beginning of a command that has not ended yet
        self._was_off = False
        self._periodic_due_s = 0.0
        self.power_on()

    def power_on(self) -> None:
        """Go back to the state after switching on."""

    def handle(self, command: str) -> None:
        """Obey one command, which comes without its line ending."""
        raise NotImplementedError

    def one_of(self, *dialects: T) -> T:
        """Return the alternative for this emulator's dialect, counting round if there are fewer of them."""
        return dialects[self.dialect % len(dialects)]

    def command_ends(self) -> bytes:
        """Return the one or two bytes, either of which ends a command."""
        return b"\r\n"

    def _setting_faults(self, name: str) -> list[Fault]:
        """Return the faults that now hold this switch on, without those that a command has undone."""
        faults = self.bench.faults.active("setting", self.bench.now_s, *self.roles)
        return [fault for fault in faults if fault.other == name and fault not in self._undone_faults]

    def is_on(self, name: str) -> bool:
        """Return whether a fault has turned on this switch of the front panel."""
        return self.bench.faults.any and bool(self._setting_faults(name))

    def shift(self) -> float:
        """Return how far the switches that are on shift a reading, together."""
        if not self.bench.faults.any:
            return 0
        return sum(switch.shift for name, switch in self.PANEL.items() if self.is_on(name))

    def panel(self, command: str) -> bool:
        """Answer the query of a switch, and return True.

        For any other command, turn off the switches that it resets and return False: it has still to be handled.
        """
        if name := self._switch_names.get(command):
            switch = self.PANEL[name]
            self.reply(switch.on if self.is_on(name) else switch.off)
            return True
        if self.bench.faults.any:
            for name, switch in self.PANEL.items():
                if command in switch.reset_by:
                    self._undone_faults.update(self._setting_faults(name))
        return False

    @property
    def talks_every_s(self) -> float:
        """Return the period at which an instrument that only talks is to `speak`, or 0 for any other."""
        return 0

    def speak(self) -> None:
        """Send a line unasked, as an instrument that only talks does."""

    def discard_sent(self) -> None:
        """Drop the replies that are due, as a port does that empties its buffer."""
        while has_reply_by(self, self.bench.now_s):
            self.output.popleft()

    def unasked_line(self) -> str | None:
        """Return what periodic output sends, or None if the model has no such output."""
        return None

    def faulty(self, kind: str) -> bool:
        """Return whether a lasting fault of this kind is now in force on this instrument."""
        return self.bench.faults.any and bool(self.bench.faults.active(kind, self.bench.now_s, *self.roles))

    def strikes(self, kind: str) -> bool:
        """Return whether a one-off fault of this kind strikes this instrument now. If so, it is used up."""
        return self.bench.faults.any and self.bench.faults.strikes(kind, self.bench.now_s, *self.roles)

    @property
    def serial_number(self) -> str:
        """Return the serial number, which marks a campaign as simulated. A fault can put another unit in its place."""
        return "SIMULATED-2" if self.faulty("other-serial") else "SIMULATED-1"

    def firmware(self, usual: str) -> str:
        """Return the usual version of the firmware, or another if a fault has put another unit in its place.

        It is all that can tell two units apart, where a model has no serial number in its identity.
        """
        return f"{usual}1" if self.faulty("other-serial") else usual

    def receive(self, data: bytes) -> None:
        """Take bytes from the wire and handle each command that they complete, unless a fault has made it deaf."""
        if self.bench.faults.any:
            if self._is_deaf():
                return
            self._suffer_one_off_faults()
        if self.periodic:
            self._send_periodic()
        commands = _split_commands(self._input + data, self.command_ends())
        self._input = commands.rest
        for command in commands.whole:
            if self.echo:
                self.reply(command)
            if self.SPEAKS_SCPI and ";" in command:
                self._handle_several(command)
            else:
                self.handle(command)

    def _handle_several(self, line: str) -> None:
        """Obey the SCPI commands of one line, and send their replies as one line, with ";" between.

        A command that begins with neither ":" nor "*" continues from the path of the one before.
        """
        waiting_before = len(self.output)
        path = ""
        for part in filter(None, map(str.strip, line.split(";"))):
            command = part.lstrip(":") if part.startswith((":", "*")) else path + part
            if not command.startswith("*"):
                header, _, _ = command.partition(" ")
                path = header[: header.rfind(":") + 1]
            self.handle(command)
        while len(self.output) > waiting_before + 1:
            due_s, later = self.output.pop()
            _, earlier = self.output.pop()
            self.output.append((due_s, earlier.rstrip(b"\r\n") + b";" + later))

    def _is_deaf(self) -> bool:
        """Return whether it hangs, babbles or is switched off. Switched off, it also loses its waiting replies."""
        if self.faulty("hangs") or self.faulty("babbles"):
            return True
        if self.faulty("switched-off"):
            self._was_off = True
            self.output.clear()
            return True
        return False

    def _suffer_one_off_faults(self) -> None:
        """Start afresh if the power has been off, and turn on echo, °F or periodic output if such a fault is due."""
        if self.strikes("power-cycle") or self._was_off:
            self._was_off = False
            self.output.clear()
            self.echo = self.CAN_ECHO
            self.power_on()
        if self.strikes("echo-on") and self.CAN_ECHO:
            self.echo = True
        if self.strikes("fahrenheit"):
            self.fahrenheit = True
        if self.strikes("periodic-output"):
            self.periodic = True
            self._periodic_due_s = self.bench.now_s

    def _send_periodic(self) -> None:
        """Send one unasked line for each period that has passed since the last."""
        while self._periodic_due_s <= self.bench.now_s:
            self._periodic_due_s += PERIODIC_S
            if line := self.unasked_line():
                self.reply(line)

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply, to be due after a delay. It ends with END unless `end` is given.

        Replies leave in order, so a late one holds up those behind it. A full queue drops the new one.
        """
        due_s = self.bench.clock.now_s + delay_s
        output = self.output
        if output:
            if len(output) >= MAX_WAITING:
                return
            last_due_s, _ = output[-1]
            due_s = max(due_s, last_due_s)
        if end is None:
            end = self.END
        output.append((due_s, (text + end).encode("latin-1")))

    def measurement(self, text: str, delay_s: float = 0.01) -> None:
        """Reply with a measured value: this is where the wire's faults strike."""
        if not self.bench.faults.any:
            self.reply(text, delay_s)
        elif self.strikes("late-reply"):
            self.reply(text, LATE_S)
        elif self.strikes("shifted-replies"):
            self.reply(text, delay_s)
            self.reply(text, delay_s)
        elif self.strikes("half-line"):
            self.reply(text[: len(text) // 2 + 1], delay_s, end="")
        elif self.strikes("noise-bytes"):
            self.reply(text[:4] + "\x00\xfe" + text[4:], delay_s)
        elif self.strikes("wrong-kind"):
            self.reply(self.WRONG_KIND, delay_s)
        else:
            self.reply(text, delay_s)

    def wait_for_output(self, timeout_s: float) -> bytes:
        """Move the bench's clock on to the next reply and return it; or on by the time-out, and return nothing."""
        bench = self.bench
        clock = bench.clock
        output = self.output
        if bench.faults.any and self.faulty("babbles"):
            clock.sleep(BABBLE_S)
            return BABBLE
        if output:
            due_s, data = output[0]
            if due_s <= clock.now_s + timeout_s:
                output.popleft()
                clock.sleep(due_s - clock.now_s)
                return data
        clock.sleep(timeout_s)
        return b""


@dataclass(frozen=True)
class _Commands:
    """These are the whole commands in some bytes, and the bytes that follow the last of them."""

    whole: tuple[str, ...]
    rest: bytes


@lru_cache(maxsize=1024)  # a run sends the same few commands again and again
def _split_commands(data: bytes, ends: bytes) -> _Commands:
    """Split bytes into commands at either of the one or two bytes in `ends`. Blanks and empty commands are dropped."""
    first_end = ends[:1]
    last_end = ends[-1:]
    *lines, rest = data.replace(first_end, last_end).split(last_end)
    commands = [line.decode("latin-1").strip() for line in lines]
    return _Commands(tuple(command for command in commands if command), rest)


def is_cut_off(emulator: Emulator) -> bool:
    """Return whether a fault has unplugged an emulator, or makes it hang up."""
    return emulator.faulty("unplugged") or emulator.faulty("hangs-up")


def has_reply_by(emulator: Emulator, time_s: float) -> bool:
    """Return whether an emulator has a reply that is due by that time on the bench's clock."""
    if not emulator.output:
        return False
    due_s, _ = emulator.output[0]
    return due_s <= time_s
