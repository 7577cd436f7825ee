"""Takes one scan: every reading is tried again if it fails, and every try is journalled."""

from collections.abc import Callable, Set
from dataclasses import dataclass, field

from drivers.roles import EMF, ROLE_TABLE, ChannelError, InstrumentError, Reading, Readout
from procedures.events import Fault, Warned
from procedures.frozen import FrozenGuard
from procedures.journal import Entry
from procedures.logbook import Logbook
from procedures.plan import Plan, Step
from procedures.rack import Rack

TRIES = 3


@dataclass
class Round:
    """A scan's readings with their numbers, and the instruments that failed it."""

    step: Step
    number: int
    entries: dict[int, Entry] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    def good(self, instrument: str) -> Entry | None:
        return next((e for e in self.entries.values() if e.instrument == instrument and not e.fault), None)

    @property
    def bath_C(self) -> float | None:
        return self.value("bath")

    def value(self, instrument: str) -> float | None:
        return entry.value if (entry := self.good(instrument)) else None


class Reader:
    def __init__(self, rack: Rack, plan: Plan, log: Logbook) -> None:
        self._rack, self.plan, self._log = rack, plan, log
        self.frozen = FrozenGuard(plan, log.journal)
        last = log.journal.last_reading()
        self._scans = last.scan if last else 0
        self._failing: set[tuple[str, int | None]] = set()
        self._warned = {event.why for event in log.journal.events() if isinstance(event, Warned)}

    def scan(self, step: Step, set_aside: Set[str]) -> Round:
        self._scans += 1
        self._round = Round(step, self._scans)
        rack = self._rack
        for role, readout, read in rack.readouts():
            self._take(role, readout, read)
        for cell, channels in self.plan.cells.items():
            for channel in channels:
                self._take("voltmeter", EMF, rack.voltmeter.read_voltage, channel, wanted=cell not in set_aside)
        if "scanner" not in self._round.failed and (trouble := rack.insist("scanner", rack.scanner.open_all)):
            self._round.failed["scanner"] = trouble
        for role, readout, read in rack.readouts():
            if ROLE_TABLE[role].read_again:
                self._take(role, readout, read)
        for text in [text for text in rack.warnings() if text not in self._warned]:
            self._warned.add(text)
            self._log.write(Warned(why=text))
        return self._round

    def _take(
        self, role: str, readout: Readout, read: Callable[[], Reading], channel: int | None = None, wanted: bool = True
    ) -> None:
        failed = self._round.failed
        if role in failed or (channel and "scanner" in failed):
            return
        for _ in range(TRIES if wanted else 1):
            culprit, reading, error = self._try(role, readout, read, channel)
            if readout.method in getattr(self._rack.instruments[role], "lacking", ()):  # as connecting has just shown
                return
            self._record(culprit if error else readout.stored_as, channel, readout.unit, reading, error)
            if error is None:
                self._failing -= {(role, channel), (role, None), ("scanner", channel)}
                if channel:
                    self._failing.discard(("scanner", None))
                return
            if not isinstance(error, ChannelError):
                self._rack.distrust(culprit)
        if not wanted:
            return
        if channel is None or not isinstance(error, ChannelError):
            failed[culprit], channel = str(error), None
        if (culprit, channel) not in self._failing:  # once, not at every scan
            self._failing.add((culprit, channel))
            where = f"channel {channel}" if channel else culprit
            self._log.write(Fault(why=f"{where}: {error}", instrument=culprit, channel=channel))

    def _try(
        self, role: str, readout: Readout, read: Callable[[], Reading], channel: int | None
    ) -> tuple[str, Reading | None, InstrumentError | None]:
        culprit, reading = role, None
        try:
            self._rack.connect(role)  # first, so that no cell meets a meter that is not set up
            if channel:
                culprit = "scanner"
                self._rack.connect("scanner")
                self._rack.scanner.select(channel)
                self._log.clock.sleep(self.plan.timing.relay_s)
                culprit = role
            reading = read()
            self._judge(role, readout, reading)
        except InstrumentError as error:
            return culprit, reading, error
        return culprit, reading, None

    def _judge(self, role: str, readout: Readout, reading: Reading) -> None:
        low, high = readout.possible
        if reading.unit != readout.unit or not low <= reading.value <= high:
            raise ChannelError(f"impossible value {reading.value:g} {reading.unit}")
        now = self._round
        if stale := self.frozen.stale(role, reading.value, now.number, self._log.elapsed_s(), now.bath_C):
            raise ChannelError(stale)

    def _record(
        self, instrument: str, channel: int | None, unit: str, reading: Reading | None, error: InstrumentError | None
    ) -> None:
        value = reading.value if reading and abs(reading.value) < 1e30 else None  # NaN cannot be stored
        raw = reading.raw if reading else error.raw if error else ""
        log, now = self._log, self._round
        fault = str(error) or type(error).__name__ if error else None
        entry = Entry(
            log.utc(), log.elapsed_s(), now.step.number, now.number, instrument, channel, value, unit, raw, fault
        )
        now.entries[log.backlog.add_reading(entry)] = entry
