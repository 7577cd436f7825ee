"""Follows lots, E°, electrodes and calibrations across campaigns.

An observation counts once, however many campaigns hold a copy of it, and not at all if its certificate is withdrawn.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from statistics import fmean, linear_regression

from drivers.clock import SystemClock
from harned.analysis.observation import grouped
from harned.analysis.weighings import plain_name
from harned.config.bench import Bench
from harned.errors import HarnedError, InputError
from harned.files import write_whole
from harned.names import natural_order
from harned.notices import Notice
from harned.outputs import Output
from harned.service.campaigns import Location, viewing_all
from harned.service.judge.history_rows import AT_C, Bias, Drift, Due, Value
from harned.service.judge.history_rows import History as History
from harned.service.judge.history_summary import Copies, Rank, Summary, summarise
from harned.service.known_calibrations import KnownCalibration, known_calibrations
from harned.service.recalibrations import (
    Recalibration,
    Touched,
    compare_successive,
    touched_certificates,
    warn_of_touched,
)
from harned.service.remembering import Remembered
from harned.tables.writing import Rows, as_csv, as_xlsx
from harned.zones import laboratory_day

DUE_DAYS = 90  # a calibration is due for so long before it expires
LEAST_SPAN_DAYS = 30  # between an electrode's first and last campaign, for a rate of drift
DAYS_PER_YEAR = 365.25
TITLES = {
    "lots": f"Lots of each buffer, at {AT_C} °C",
    "e0": f"E° by batch of HCl, at {AT_C} °C",
    "electrodes": "Each electrode's bias from its set",
    "drifts": "Each electrode's drift",
    "calibrations": "Calibrations",
    "recalibrations": "Each calibration beside the one before",
    "touched": "Certificates that rest on an instrument that has moved",
}
ROW_TYPES: dict[str, type[Output]] = {
    "lots": Value,
    "e0": Value,
    "electrodes": Bias,
    "drifts": Drift,
    "calibrations": Due,
    "recalibrations": Recalibration,
    "touched": Touched,
}
LEFT_OUT_IF_EMPTY = ("recalibrations", "touched")

_summaries = Remembered(summarise)
_copies = Copies()


def history(db: Location, benches: Sequence[Bench] = ()) -> History:
    """Return the history of all the campaigns in a database. One that cannot be read becomes a warning.

    `benches` add the calibrations that no campaign has used yet. Simulated rows are never compared with real ones.
    """
    summaries = []
    warnings = []
    with viewing_all(db) as records:
        for _record, summary in _summaries.of(records):
            if isinstance(summary, HarnedError):
                warnings.append(Notice("campaign-unreadable", "{reason}", reason=summary.words))
            else:
                summaries.append(summary)
        calibrations = known_calibrations(records, benches)
        comparisons = list(compare_successive(calibrations))
        touched, not_followed = touched_certificates(records, comparisons)
    _copies.add(summaries)
    runs = _runs_that_count(summaries)
    biases = [bias for summary in runs for bias in summary.electrodes]
    biases.sort(key=lambda bias: (bias.simulated, natural_order(bias.name), bias.name, bias.day))
    by_electrode = grouped(biases, lambda bias: (bias.simulated, bias.name))
    due_dates = [due_date(of_instrument[-1]) for of_instrument in calibrations]
    moves = [comparison.row for comparison in comparisons]
    lot_values = [value for summary in _without_copies(summaries) for value in summary.lots]
    e0_values = [value for summary in runs for value in summary.e0]
    return History(
        lots=list(_with_difference_from_previous(lot_values)),
        e0=list(_with_difference_from_mean(_with_one_spelling(e0_values))),
        electrodes=biases,
        drifts=[_electrode_drift(electrode_biases) for electrode_biases in by_electrode.values()],
        calibrations=sorted(due_dates, key=lambda due: (due.simulated, due.days_left)),
        recalibrations=moves,
        touched=touched,
        warnings=[*warnings, *warn_of_touched(moves, touched), *not_followed],
    )


def _without_copies(summaries: Sequence[Summary]) -> list[Summary]:
    """Keep one of the campaigns that share observations: a lot before a run, and a run before a table.

    Keep none of them if one is withdrawn.
    """
    taken = {summary for summary in summaries if summary.withdrawn}
    kept = []
    for summary in sorted(summaries, key=_precedence):
        if not summary.withdrawn and taken.isdisjoint(_copies.of(summary)):
            kept.append(summary)
            taken.add(summary)
    return kept


def _precedence(summary: Summary) -> tuple[int, int]:
    """Order campaigns by their rank. Of two tables, that with more runs comes first: it may be the other, grown."""
    return (summary.rank, -len(summary.runs) if summary.rank == Rank.TABLE else 0)


def _runs_that_count(summaries: Sequence[Summary]) -> list[Summary]:
    """Return the runs and tables, each once, without those that are withdrawn or belong to a withdrawn lot."""
    withdrawn_lots = {summary for summary in summaries if summary.rank == Rank.LOT and summary.withdrawn}
    runs = [summary for summary in summaries if summary.rank != Rank.LOT]
    return _without_copies([summary for summary in runs if withdrawn_lots.isdisjoint(_copies.of(summary))])


def _in_order(values: Iterable[Value]) -> list[Value]:
    """Sort values: real ones before simulated ones, then by name, and then from the oldest to the newest."""
    return sorted(
        values, key=lambda value: (value.simulated, natural_order(value.name), value.name, value.day, value.campaign_id)
    )


def _with_one_spelling(values: Iterable[Value]) -> Iterator[Value]:
    """Yield the values, each under the first spelling of its name. Case, spaces and punctuation do not count."""
    spellings: dict[str, str] = {}
    for value in values:
        yield value.model_copy(update={"name": spellings.setdefault(plain_name(value.name), value.name)})


def _with_difference_from_previous(values: Iterable[Value]) -> Iterator[Value]:
    """Yield the values in order, each with its difference from the previous one of the same buffer and quantity."""
    for series in grouped(_in_order(values), lambda value: (value.simulated, value.name, value.quantity)).values():
        previous: Value | None = None
        for row in series:
            difference = None if previous is None else row.value - previous.value
            yield row.model_copy(update={"difference": difference})
            previous = row


def _with_difference_from_mean(values: Iterable[Value]) -> Iterator[Value]:
    """Yield the values in order, each with its difference from the mean of all the real, or all the simulated, ones."""
    for series in grouped(_in_order(values), lambda value: value.simulated).values():
        mean = fmean(row.value for row in series)
        for row in series:
            yield row.model_copy(update={"difference": row.value - mean})


def _electrode_drift(biases: Sequence[Bias]) -> Drift:
    """Return one electrode's latest bias and its least-squares drift, from its biases in order of time.

    The drift is None if they span too few days.
    """
    days = [date.fromisoformat(bias.day).toordinal() for bias in biases]
    drift_uV_per_year = None
    if days[-1] - days[0] >= LEAST_SPAN_DAYS:
        drift_uV_per_year = linear_regression(days, [bias.bias_uV for bias in biases]).slope * DAYS_PER_YEAR
    latest = biases[-1]
    return Drift(
        name=latest.name,
        last_day=latest.day,
        simulated=latest.simulated,
        campaigns=len({bias.campaign_id for bias in biases}),
        bias_uV=latest.bias_uV,
        drift_uV_per_year=drift_uV_per_year,
        in_control=abs(latest.bias_uV) <= latest.limit_uV,
    )


def due_date(latest: KnownCalibration) -> Due:
    """Say when an instrument's latest calibration expires, and what its state is today."""
    today = laboratory_day(SystemClock().now_utc(), latest.time_zone)
    record = latest.record
    days_left = (record.expires - today).days
    if record.first_day > today:
        state = "not yet in force"
    elif days_left < 0:
        state = "expired"
    elif days_left <= DUE_DAYS:
        state = "due"
    else:
        state = "valid"
    return Due(
        instrument=latest.instrument,
        certificate=record.certificate,
        state=state,
        expires=str(record.expires),
        days_left=days_left,
        simulated=latest.simulated,
        date=str(record.date) if record.date else None,
    )


def tables(history: History, only: str | None = None) -> dict[str, Rows]:
    """Return the history as tables of a header and rows, by name: all of them, or `only` the one named."""
    if only is not None and only not in TITLES:
        raise InputError(
            Notice("unknown-choice", "--table is one of {choices}, not {choice}", choices=list(TITLES), choice=only)
        )
    names = [only] if only else [name for name in TITLES if getattr(history, name) or name not in LEFT_OUT_IF_EMPTY]
    by_name = {}
    for name in names:
        header = [key for key in ROW_TYPES[name].model_fields if key != "campaign_id"]
        rows = [[getattr(row, key) for key in header] for row in getattr(history, name)]
        by_name[name] = Rows(header, rows)
    return by_name


def as_file(history: History, only: str | None, suffix: str) -> bytes:
    """Return the history as the bytes of a workbook (".xlsx"), or `only` one of its tables as those of a ".csv"."""
    if suffix == ".xlsx":
        return as_xlsx(tables(history, only))
    if suffix != ".csv" or not only:
        raise InputError(Notice("bad-file-name", "--out takes a name that ends in .xlsx; or in .csv, with --table"))
    return as_csv(tables(history, only)[only])


def save(history: History, only: str | None, out: Path) -> None:
    """Write the history, or `only` one of its tables, to a file in the format that its suffix names."""
    write_whole(out, as_file(history, only, out.suffix.lower()))
