"""An instrument as its wire sees it: bytes in, time-stamped bytes out. Free of any transport."""

from collections import deque
from typing import ClassVar

from sim.bench import Bench

LATE_S = 45
PERIODIC_S = 20
BABBLE, BABBLE_S = b"\xfe7", 0.1  # never a whole line, and never a pause
MAX_WAITING = 200  # an output buffer is finite


class Emulator:
    SERIAL: ClassVar[tuple[int, int, str]]  # factory baud rate, data bits and parity
    END: ClassVar[str] = "\r\n"
    CAN_ECHO: ClassVar[bool] = False
    WRONG_KIND: ClassVar[str]  # a well-formed reply to some other question

    def __init__(self, bench: Bench, roles: tuple[str, ...]) -> None:
        self.bench = bench
        self.roles = roles
        self.baud = self.SERIAL[0]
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

    def unasked_line(self) -> str | None:
        """What periodic output sends, if the model has any."""
        return None

    def faulty(self, kind: str) -> bool:
        return self.bench.faults.any and bool(self.bench.faults.active(kind, self.bench.now_s, *self.roles))

    def strikes(self, kind: str) -> bool:
        return self.bench.faults.any and self.bench.faults.strikes(kind, self.bench.now_s, *self.roles)

    @property
    def serial_number(self) -> str:
        """Marks every campaign that an emulator takes part in as simulated."""
        return "SIMULATED-2" if self.faulty("other-serial") else "SIMULATED-1"

    def receive(self, data: bytes) -> None:
        if self.bench.faults.any and not self._awake():
            return
        if self.periodic:
            self._send_periodic()
        *commands, self._input = (self._input + data).replace(b"\r", b"\n").split(b"\n")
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
