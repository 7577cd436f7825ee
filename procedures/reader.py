"""Takes one scan: every reading is tried again if it fails, and every try is journalled."""

from collections.abc import Callable, Set
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from drivers.roles import OHM, ROLE_TABLE, ChannelError, InstrumentError, Reading, Readout
from procedures.bath_limits import warn_of_own_limits
from procedures.events import Fault, Warned
from procedures.frozen import WATCHED_ROLES, FrozenGuard
from procedures.journal import ReadingRow
from procedures.logbook import Logbook
from procedures.plan import RunPlan, Step
from procedures.rack import Rack
from procedures.relays import RelayGuard
from procedures.resistance import why_impossible
from procedures.welds import OPEN_INPUT, TRIAL, read_or_overload

TRIES = 3
LARGEST_STORED = 1e30  # a value beyond this, or NaN, is stored as no value


@dataclass
class ScanReadings:
    """The readings of one scan, and the instruments that have failed it."""

    step: Step
    number: int
    rows: dict[int, ReadingRow] = field(default_factory=dict)  # by the reading's number
    first_good: dict[str, ReadingRow] = field(default_factory=dict)  # by instrument: its first row without a fault
    failed: dict[str, InstrumentError] = field(default_factory=dict)  # by role
    thermometer_C: float | None = None  # the reference thermometer's good reading, converted if it is in ohms

    def add(self, number: int, row: ReadingRow) -> None:
        """Add a reading under the number that the journal has given it."""
        self.rows[number] = row
        if not row.fault:
            self.first_good.setdefault(row.instrument, row)

    def value(self, instrument: str) -> float | None:
        """Return the first good value that an instrument gave in this scan, or None if it gave none."""
        row = self.first_good.get(instrument)
        return row.value if row else None

    @property
    def bath_C(self) -> float | None:
        """Return the bath's temperature by its own display, or None if that could not be read."""
        return self.value("bath")


class Attempt(NamedTuple):
    """What came of one try at a reading. A reading that was refused has both a `reading` and an `error`."""

    reading: Reading | None
    error: InstrumentError | None
    culprit: str  # the role of the instrument that was being asked: for a cell, that may be the scanner


class Reader:
    """Reads the instruments and the cells, stores every try, and reports each new fault once."""

    def __init__(self, rack: Rack, plan: RunPlan, log: Logbook) -> None:
        """Take up the count of scans, and the warnings already given, from the journal."""
        self.plan = plan
        self.frozen = FrozenGuard(plan, log.journal)
        self._rack = rack
        self._log = log
        self._relays = RelayGuard(plan, log, self._read_for_relay_guard)
        last = log.journal.last_reading()
        self._scan_count = last.scan if last else 0
        self._reported: set[tuple[str, int | None]] = set()  # the role and channel of each fault that still lasts
        self._warned = {event.why for event in log.journal.events() if isinstance(event, Warned)}

    def adopt(self, plan: RunPlan) -> None:
        """Go on under an amended plan, in which the cells may be on other channels."""
        self.plan = plan
        self._relays = RelayGuard(plan, self._log, self._read_for_relay_guard)

    def scan(self, step: Step, set_aside: Set[str]) -> ScanReadings:
        """Read the instruments, then each cell, then open all channels and read the barometer again and the open input.

        The cells in `set_aside` are read too, but their failures are neither tried again nor reported.
        """
        self._scan_count += 1
        self._readings = ScanReadings(step, self._scan_count)
        for role, readout, read in self._rack.readouts():
            self._take(role, readout, read)
        self._relays.before_cells(step)
        self._read_cells(set_aside)
        self._open_channels()
        for role, readout, read in self._rack.readouts():
            if ROLE_TABLE[role].read_again:
                self._take(role, readout, read)
        self._relays.after_cells()
        self._record_new_warnings()
        return self._readings

    def _read_cells(self, set_aside: Set[str]) -> None:
        """Read each channel in turn, but close none once a relay is known to be welded."""
        read_voltage = self._rack.voltmeter.read_voltage
        for cell, channels in self.plan.cells.items():
            readout = self.plan.readout_of(cell)
            for channel in channels:
                if self._relays.is_tripped:
                    return
                attempt = self._take("voltmeter", readout, read_voltage, channel, wanted=cell not in set_aside)
                if attempt and attempt.reading:
                    self._relays.after_channel(channel, attempt.reading.value, is_good=attempt.error is None)

    def _read_for_relay_guard(self, channel: int | None) -> float | None:
        """Read and store one channel, or the open input. Return infinity for an overload, and None after a failure."""
        if channel is None:
            self._open_channels()
            if "scanner" in self._readings.failed:
                return None
            self._log.clock.sleep(self.plan.timing.relay_s)
        read = partial(read_or_overload, self._rack.voltmeter)
        attempt = self._take("voltmeter", TRIAL if channel else OPEN_INPUT, read, channel)
        if attempt is None or attempt.error or attempt.reading is None:
            return None
        return attempt.reading.value

    def _open_channels(self) -> None:
        """Open every channel, unless the scanner has failed this scan already. If it cannot, it fails the scan."""
        if "scanner" in self._readings.failed:
            return
        if error := self._rack.insist("scanner", self._rack.scanner.open_all):
            self._readings.failed["scanner"] = error

    def _record_new_warnings(self) -> None:
        """Write an event for each of the drivers' warnings that the record does not hold yet."""
        warnings = [*self._rack.warnings(), *warn_of_own_limits(self._rack.bath, self.plan)]
        new_warnings = [text for text in warnings if text not in self._warned]
        for text in new_warnings:
            self._warned.add(text)
            self._log.write(Warned(why=text))

    def _take(
        self, role: str, readout: Readout, read: Callable[[], Reading], channel: int | None = None, wanted: bool = True
    ) -> Attempt | None:
        """Take one reading in up to TRIES tries, store each try, and report the fault if all of them fail.

        An instrument that has failed this scan already is not asked. A reading that is not `wanted` gets one try,
        and its failure is stored but not reported. Return the last try, if there was one.
        """
        failed = self._readings.failed
        if role in failed or (channel and "scanner" in failed):
            return None
        for _ in range(TRIES if wanted else 1):
            attempt = self._try(role, readout, read, channel)
            # Connecting may have just shown that this unit cannot give this readout at all.
            if readout.method in getattr(self._rack.instruments[role], "lacking", ()):
                return None
            self._store(attempt, readout, channel)
            error = attempt.error
            if error is None:
                if self._reported:
                    self._forget_faults(role, channel)
                return attempt
            if not isinstance(error, ChannelError):
                self._rack.distrust(attempt.culprit)
        if wanted and error:
            self._report_fault(attempt.culprit, channel, error)
        return attempt

    def _forget_faults(self, role: str, channel: int | None) -> None:
        """Forget the faults that a good reading shows to be over, so that they are reported again if they return."""
        self._reported -= {(role, channel), (role, None), ("scanner", channel)}
        if channel:
            self._reported.discard(("scanner", None))

    def _report_fault(self, role: str, channel: int | None, error: InstrumentError) -> None:
        """Write a `Fault`, unless it has been reported already and has lasted since.

        The instrument as a whole fails this scan, unless the error concerns only one cell's channel.
        """
        if channel is None or not isinstance(error, ChannelError):
            self._readings.failed[role] = error
            channel = None
        if (role, channel) not in self._reported:
            self._reported.add((role, channel))
            where = f"channel {channel}" if channel else role
            self._log.write(Fault(why=f"{where}: {error}", codes=[error.code], instrument=role, channel=channel))

    def _try(self, role: str, readout: Readout, read: Callable[[], Reading], channel: int | None) -> Attempt:
        """Try once to take a reading: connect, close the channel if there is one, read, and judge the value."""
        culprit = role
        reading = None
        try:
            self._rack.connect(role)  # first, so that no cell meets a meter that is not set up
            if channel:
                culprit = "scanner"
                self._rack.connect("scanner")
                self._rack.scanner.select(channel)
                self._log.clock.sleep(self.plan.timing.relay_s)
                culprit = role
            reading = read()
            self._refuse_implausible(role, readout, reading)
        except InstrumentError as error:
            return Attempt(reading, error, culprit)
        return Attempt(reading, None, culprit)

    def _refuse_implausible(self, role: str, readout: Readout, reading: Reading) -> None:
        """Raise ChannelError for a reading in the wrong unit, beyond what a bench can show, or that has frozen."""
        lowest, highest = readout.possible
        if reading.unit != readout.unit or not lowest <= reading.value <= highest:
            raise ChannelError(f"impossible value {reading.value:g} {reading.unit}", code="impossible-value")
        if reading.unit == OHM:
            t_C = self.plan.converted(reading.value, OHM, self._log.utc())
            if why := why_impossible(reading.value, t_C):
                raise ChannelError(why, code="impossible-resistance")
        if role in WATCHED_ROLES:
            fault = self.frozen.note_value(
                role,
                reading.value,
                scan=self._readings.number,
                now_s=self._log.elapsed_s(),
                bath_C=self._readings.bath_C,
            )
            if fault:
                raise ChannelError(fault, code="stale-reading")

    def _store(self, attempt: Attempt, readout: Readout, channel: int | None) -> None:
        """Store one try in the journal, and add it to this scan. A failed try goes under the instrument at fault."""
        instrument = readout.stored_as
        value = None
        raw = ""
        fault = None
        if attempt.error is not None:
            instrument = attempt.culprit
            raw = attempt.error.raw
            fault = str(attempt.error) or type(attempt.error).__name__
        if attempt.reading is not None:
            raw = attempt.reading.raw
            if abs(attempt.reading.value) < LARGEST_STORED:
                value = attempt.reading.value
        row = ReadingRow(
            utc=self._log.utc(),
            elapsed_s=self._log.elapsed_s(),
            step=self._readings.step.number,
            scan=self._readings.number,
            instrument=instrument,
            channel=channel,
            value=value,
            unit=readout.unit,
            raw=raw,
            fault=fault,
        )
        self._readings.add(self._log.backlog.add_reading(row), row)
        if instrument == "thermometer" and value is not None and not fault:
            self._readings.thermometer_C = self.plan.converted(value, row.unit, row.utc)
