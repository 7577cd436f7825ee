"""Gathers every calibration that the runs' records and the bench files know of, by instrument."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.config.bench import Bench
from harned.config.calibrations import Calibration
from harned.config.load import path_beside
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.journal import Record
from harned.service.remembering import Remembered, RememberedFiles, toml_files
from harned.tables.toml import read_toml


class KnownCalibration(NamedTuple):
    """One calibration of one instrument, as a run's record or a bench file has it."""

    instrument: str
    role: str
    record: Calibration
    simulated: bool
    time_zone: str  # of its days; empty for this computer's


class _RunsBench(NamedTuple):
    """A run's bench as its record has it, and where its campaign file was."""

    bench: Bench
    campaign_file: str | None
    simulated: bool
    time_zone: str


def _bench_of(stored: Stored) -> _RunsBench | None:
    """Return a run's bench, or None for a table or a lot."""
    if not isinstance(stored.origin, RunCreated):
        return None
    return _RunsBench(
        stored.campaign.bench, stored.in_force("file"), stored.simulated, stored.config.laboratory.time_zone
    )


_benches = Remembered(_bench_of)
_bench_files = RememberedFiles(lambda path: Bench.parse(read_toml(path, []), path))


def _benches_of_runs(records: list[Record]) -> list[_RunsBench]:
    """Return the bench of each run whose record can be read, the oldest first."""
    return [bench for _, bench in _benches.of(records) if isinstance(bench, _RunsBench)]


def known_calibrations(records: list[Record], benches: Sequence[Bench] = ()) -> list[list[KnownCalibration]]:
    """Return each instrument's calibrations, from the oldest to the latest. Undated ones come first, by their expiry.

    They are those of the runs, the dated ones that the runs' bench files have gained since, and those of `benches`,
    which are real. Of a certificate that is given more than once, the last account counts.
    """
    runs = _benches_of_runs(records)
    calibrations = _calibrations_in_records(runs)
    for run in runs:
        if bench := _bench_file_today(run.campaign_file):
            calibrations += [known for known in _calibrations_of(bench, run) if known.record.date]
    for bench in benches:
        calibrations += _calibrations_of(bench, None)
    by_instrument = []
    for accounts in grouped(calibrations, lambda known: (known.instrument, known.simulated)).values():
        by_number = {known.record.certificate: known for known in accounts}
        by_instrument.append(sorted(by_number.values(), key=_place_in_time))
    return by_instrument


def calibrations_of_runs(records: list[Record]) -> list[KnownCalibration]:
    """Return the calibrations that the runs' own records hold, once for each run."""
    return _calibrations_in_records(_benches_of_runs(records))


def _calibrations_in_records(runs: Iterable[_RunsBench]) -> list[KnownCalibration]:
    """Return the calibrations of each run's bench, as its record has them."""
    return [known for run in runs for known in _calibrations_of(run.bench, run)]


def _place_in_time(known: KnownCalibration) -> tuple[date, date]:
    """Return the key by which calibrations are put in order."""
    return known.record.first_day, known.record.expires


def _calibrations_of(bench: Bench, run: _RunsBench | None) -> list[KnownCalibration]:
    """Return every calibration of a bench's instruments. The bench is real, unless it is that of a simulated run."""
    simulated = run.simulated if run else False
    time_zone = run.time_zone if run else ""
    return [
        KnownCalibration(f"{bench.name}: {role} {instrument.model}", role, record, simulated, time_zone)
        for role, instrument in bench.instruments.items()
        for record in instrument.records
    ]


def _bench_file_today(campaign_file: str | None) -> Bench | None:
    """Return the bench that a campaign file names, or None if either file is gone or faulty."""
    if campaign_file:
        with suppress(HarnedError):
            path = Path(campaign_file)
            return _bench_files.of(path_beside(path, str(toml_files.of(path).get("bench"))))
    return None
