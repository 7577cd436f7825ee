"""An instrument as its wire sees it: bytes in, time-stamped bytes out. Free of any transport."""

from collections import deque
from typing import Any, ClassVar, NamedTuple, TypeVar

from sim.bench import Bench

T = TypeVar("T")

LATE_S = 45
PERIODIC_S = 20
BABBLE, BABBLE_S = b"\xfe7", 0.1  # never a whole line, and never a pause
MAX_WAITING = 200  # an output buffer is finite


class Switch(NamedTuple):
    """A setting of the front panel."""

    query: str
    off: str = "0"  # its replies
    on: str = "1"
    reset_by: tuple[str, ...] = ()
    shift: float = 0  # of the reading


class Emulator:
    SERIAL: ClassVar[tuple[int, int, str]] = (9600, 8, "N")  # factory baud rate, data bits and parity
    PANEL: ClassVar[dict[str, Switch]] = {}
    END: ClassVar[str] = "\r\n"
    CAN_ECHO: ClassVar[bool] = False
    WRONG_KIND: ClassVar[str] = "?"  # a well-formed reply to some other question

    def __init__(self, bench: Bench, roles: tuple[str, ...]) -> None:
        self.bench = bench
        self.roles = roles
        self.line, self.dialect, self.over_serial = self.SERIAL, 0, False
        self.options: dict[str, Any] = {}  # the driver's
        self._queries = {switch.query: name for name, switch in self.PANEL.items()}
        self._reset: set[object] = set()
        self.output: deque[tuple[float, bytes]] = deque()
        self._input = b""
        self._was_off = False
        self._periodic_due_s = 0.0
        self.echo = self.CAN_ECHO
        self.periodic = self.fahrenheit = False
        self.power_on()

    def power_on(self) -> None:
        """Return to the state after switching on."""

    def handle(self, command: str) -> None:
        raise NotImplementedError

    def one_of(self, *dialects: T) -> T:
        return dialects[self.dialect % len(dialects)]

    def command_ends(self) -> bytes:
        """The bytes on which it acts."""
        return b"\r\n"

    def _switched(self, name: str) -> list[object]:
        faults = self.bench.faults.active("setting", self.bench.now_s, *self.roles) if self.bench.faults.any else []
        return [fault for fault in faults if fault.other == name and fault not in self._reset]

    def is_on(self, name: str) -> bool:
        return bool(self._switched(name))

    def shift(self) -> float:
        return sum(each.shift for name, each in self.PANEL.items() if self.is_on(name)) if self.bench.faults.any else 0

    def panel(self, command: str) -> bool:
        """True if the command was for the front panel alone."""
        if name := self._queries.get(command):
            self.reply(self.PANEL[name].on if self.is_on(name) else self.PANEL[name].off)
            return True
        if self.bench.faults.any:
            self._reset.update(
                f for name, each in self.PANEL.items() if command in each.reset_by for f in self._switched(name)
            )
        return False

    def unasked_line(self) -> str | None:
        """What periodic output sends, if the model has any."""
        return None

    def faulty(self, kind: str) -> bool:
        return self.bench.faults.any and bool(self.bench.faults.active(kind, self.bench.now_s, *self.roles))

    def strikes(self, kind: str) -> bool:
        return self.bench.faults.any and self.bench.faults.strikes(kind, self.bench.now_s, *self.roles)

    @property
    def serial_number(self) -> str:
        """Marks a campaign as simulated."""
        return "SIMULATED-2" if self.faulty("other-serial") else "SIMULATED-1"

    def firmware(self, usual: str) -> str:
        """All that can tell two units apart, where a model has no serial number in its identity."""
        return usual + "1" * self.faulty("other-serial")

    def receive(self, data: bytes) -> None:
        if self.bench.faults.any and not self._awake():
            return
        if self.periodic:
            self._send_periodic()
        ends = self.command_ends()
        *commands, self._input = (self._input + data).replace(ends[:1], ends[-1:]).split(ends[-1:])
        for command in commands:
            if text := command.decode("latin-1").strip():
                if self.echo:
                    self.reply(text)
                self.handle(text)

    def _awake(self) -> bool:
        if self.faulty("hangs") or self.faulty("babbles"):
            return False
        if self.faulty("switched-off"):
            self._was_off = True
            self.output.clear()
            return False
        if self.strikes("power-cycle") or self._was_off:
            self._was_off = False
            self.output.clear()
            self.echo = self.CAN_ECHO
            self.power_on()
        self.echo |= self.strikes("echo-on") and self.CAN_ECHO
        self.fahrenheit |= self.strikes("fahrenheit")
        if self.strikes("periodic-output"):
            self.periodic, self._periodic_due_s = True, self.bench.now_s
        return True

    def _send_periodic(self) -> None:
        while self._periodic_due_s <= self.bench.now_s:
            self._periodic_due_s += PERIODIC_S
            if line := self.unasked_line():
                self.reply(line)

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Replies leave in order: a late one holds up those behind it."""
        due_s = max(self.bench.now_s + delay_s, self.output[-1][0] if self.output else 0)
        if len(self.output) < MAX_WAITING:
            self.output.append((due_s, (text + (self.END if end is None else end)).encode("latin-1")))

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
        else:
            self.reply(self.WRONG_KIND if self.strikes("wrong-kind") else text, delay_s)

    def wait_for_output(self, timeout_s: float) -> bytes:
        """The next reply, or nothing once the time-out has passed on the bench's clock."""
        now_s = self.bench.now_s
        if self.faulty("babbles"):
            self.bench.clock.sleep(BABBLE_S)
            return BABBLE
        if self.output and self.output[0][0] <= now_s + timeout_s:
            due_s, data = self.output.popleft()
            self.bench.clock.sleep(due_s - now_s)
            return data
        self.bench.clock.sleep(timeout_s)
        return b""
