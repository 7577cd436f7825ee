"""Sets each calibration beside the one before it, and finds the certificates that a moved instrument touches."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.analysis.results import Results
from harned.certificates.stored import as_it_stood, issue_in
from harned.config.bench import Bench
from harned.config.calibrations import Corrections
from harned.config.load import Setup
from harned.errors import HarnedError
from harned.evidence.gathering import gather
from harned.evidence.recalibrated import rests_on, with_corrections_of
from harned.evidence.results import results_of
from harned.measurements import quantity_type
from harned.notices import Notice, joined
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.journal import Record
from harned.record.opening import is_missing
from harned.service.campaigns import Location, viewing_all
from harned.service.known_calibrations import KnownCalibration, calibrations_of_runs, known_calibrations
from harned.service.remembering import Remembered

COVERAGE = 2  # two calibrations agree if they differ by no more than this many standard uncertainties of the difference
MOST_CERTIFICATES_NAMED = 5


class Recalibration(Output):
    """Says how far an instrument's correction has moved between two calibrations, where they agree least."""

    instrument: str
    old: str  # the certificates' numbers
    new: str
    date: str | None  # of the new one
    reading: float
    moved: float  # the new correction less the old
    allowed: float  # twice the standard uncertainty of that difference
    unit: str
    beyond: bool
    simulated: bool


class Touched(Output):
    """Says how far a certified value would shift under an instrument's next calibration. It is the worst, in U."""

    certificate: str
    campaign: str
    instrument: str
    old: str
    new: str
    material: str
    quantity: str
    t_C: float
    value: float
    shift: float
    U: float
    shift_U: float


class Comparison(NamedTuple):
    """Two successive calibrations of one instrument, and how far apart they are."""

    role: str
    old: Corrections
    new: Corrections
    row: Recalibration


def compare_successive(by_instrument: Iterable[Sequence[KnownCalibration]]) -> Iterator[Comparison]:
    """Compare each calibration that has corrections with the one before it, where they lie furthest apart.

    The difference of two corrections is allowed to be 2·√(u₁² + u₂²). It is judged over the range that the two share.
    A record for ohms is not compared with one for °C, or with that of another thermometer.
    """
    for calibrations in by_instrument:
        for before, after in pairwise(calibrations):
            old = before.record
            new = after.record
            if isinstance(old, Corrections) and isinstance(new, Corrections) and new.can_follow(old):
                rows = [_compare_at(reading, old, new, after) for reading in _readings_to_compare(old, new)]
                if rows:
                    worst = max(rows, key=_share_of_allowed)
                    yield Comparison(after.role, old, new, worst)


def _share_of_allowed(row: Recalibration) -> float:
    """Return the size of a move in units of what is allowed. If nothing is allowed, any move is infinitely large."""
    if not row.allowed:
        return math.inf if row.moved else 0
    return abs(row.moved) / row.allowed


def _readings_to_compare(old: Corrections, new: Corrections) -> list[float]:
    """Return the ends of the range that two records share, and their points within it."""
    lowest = max(old.span[0], new.span[0])
    highest = min(old.span[1], new.span[1])
    readings = {lowest, highest, *(point[0] for point in (*old.points, *new.points))}
    return sorted(reading for reading in readings if lowest <= reading <= highest)


def _compare_at(reading: float, old: Corrections, new: Corrections, known: KnownCalibration) -> Recalibration:
    """Return how far the correction of one reading has moved, and how far it was allowed to."""
    moved = float(f"{new.shift_from(old, reading):.6g}")
    allowed = COVERAGE * math.hypot(old.u_at(reading), new.u_at(reading))
    return Recalibration(
        instrument=known.instrument,
        old=old.certificate,
        new=new.certificate,
        date=str(new.date) if new.date else None,
        reading=reading,
        moved=moved,
        allowed=allowed,
        unit=new.UNIT,
        beyond=abs(moved) > allowed,
        simulated=known.simulated,
    )


def touched_certificates(
    records: list[Record], comparisons: Iterable[Comparison]
) -> tuple[list[Touched], list[Notice]]:
    """Recompute each standing certificate that rests on a calibration from which its instrument has moved too far.

    Return the rows of those certificates, and a warning for each campaign that cannot be recomputed.
    """
    moved = [comparison for comparison in comparisons if comparison.row.beyond]
    touched: list[Touched] = []
    warnings = []
    for record, answer in _touched_by_these(moved).of(records if moved else []):
        if isinstance(answer, HarnedError):
            warnings.append(
                Notice(
                    "recalibration-not-followed",
                    "{name} could not be recomputed, and may rest on an instrument that has moved: {reason}",
                    name=record.name,
                    reason=answer.words,
                )
            )
        else:
            touched += answer
    return touched, warnings


_touched_by_moves: dict[str, Remembered[list[Touched]]] = {}  # by the moves' text, since a calibration has no hash


def _touched_by_these(moved: Sequence[Comparison]) -> Remembered[list[Touched]]:
    """Return what gives each campaign's rows for these moves. It recomputes a certificate only once."""
    rows_of_campaigns = Remembered(lambda stored: list(_touched_in(stored, moved)))
    return _touched_by_moves.setdefault(repr(moved), rows_of_campaigns)


def _touched_in(stored: Stored, moved: Sequence[Comparison]) -> Iterator[Touched]:
    """Yield the rows of a campaign's latest certificate, unless it is withdrawn, for each move that touches it."""
    if not stored.certificates or stored.certificates[-1].identifier in stored.withdrawals:
        return
    issue = issue_in(stored.certificates[-1])
    evidence = issue.applied_to(gather(as_it_stood(stored.record, issue)))
    # Dry runs and real ones may both know of one pair.
    for role, old, new, row in {(one.role, one.row.old, one.row.new): one for one in moved}.values():
        if any(rests_on(source, role, old.certificate) for source in evidence.sources):
            after = results_of(with_corrections_of(evidence, role, old, new))
            yield from _largest_shifts(results_of(evidence), after, row, issue.identifier, stored.name)


def _largest_shifts(before: Results, after: Results, move: Recalibration, identifier: str, name: str) -> list[Touched]:
    """Return, for each material, the row of the main value that shifts most in units of its U."""
    new_values = {(main.material, main.quantity, main.t_C): main.value.value for main in after.main_values}
    rows = []
    for main in before.main_values:
        key = (main.material, main.quantity, main.t_C)
        if key in new_values:
            shift = new_values[key] - main.value.value
            rows.append(
                Touched(
                    certificate=identifier,
                    campaign=name,
                    instrument=move.instrument,
                    old=move.old,
                    new=move.new,
                    material=main.material,
                    quantity=quantity_type(main).symbol,
                    t_C=main.t_C,
                    value=main.value.value,
                    shift=shift,
                    U=main.value.U,
                    shift_U=shift / main.value.U,
                )
            )
    by_material = grouped(rows, lambda row: row.material).values()
    return [max(of_material, key=lambda row: abs(row.shift_U)) for of_material in by_material]


def warn_of_move(move: Recalibration, touched: Iterable[Touched]) -> Notice:
    """Say how far an instrument has moved, and which of these certificates that touches, the worst first."""
    rows = sorted(_touched_by(move, touched), key=lambda row: -abs(row.shift_U))
    shifts: list[object] = [
        f"{row.certificate} ({row.quantity} at {row.t_C:g} °C by {row.shift:+.2g}, which is {abs(row.shift_U):.2f} U)"
        for row in rows[:MOST_CERTIFICATES_NAMED]
    ]
    if len(rows) > MOST_CERTIFICATES_NAMED:
        shifts.append(f"and {len(rows) - MOST_CERTIFICATES_NAMED} more, which the history lists")
    return Notice(
        "instrument-moved",
        "{instrument} has moved from {old} to {new}: its correction at {reading:g} {unit} has changed by"
        " {moved:+.3g} {unit}, where their uncertainties allow {allowed:.3g}. That touches {shifts}",
        instrument=move.instrument,
        old=move.old,
        new=move.new,
        reading=move.reading,
        unit=move.unit,
        moved=move.moved,
        allowed=move.allowed,
        shifts=joined(shifts or ["no standing certificate"], ", "),
    )


def _touched_by(move: Recalibration, touched: Iterable[Touched]) -> list[Touched]:
    """Return the rows that belong to one move."""
    return [row for row in touched if (row.instrument, row.old, row.new) == (move.instrument, move.old, move.new)]


def warn_of_touched(moves: Iterable[Recalibration], touched: Sequence[Touched]) -> list[Notice]:
    """Return a warning for each move that touches any of these certificates."""
    return list(dict.fromkeys(warn_of_move(move, touched) for move in moves if _touched_by(move, touched)))


def warn_of_moves_behind(records: list[Record], identifiers: Sequence[str]) -> list[Notice]:
    """Return a warning for each instrument that has moved since any of these certificates rested on it."""
    comparisons = list(compare_successive(known_calibrations(records)))
    touched, warnings = touched_certificates(records, comparisons)
    listed = [row for row in touched if row.certificate in identifiers]
    return warn_of_touched((comparison.row for comparison in comparisons), listed) + warnings


def warn_before_run(db: Location, setup: Setup) -> list[Notice]:
    """Warn of each instrument of a bench whose latest dated calibration shows that it has moved too far.

    The warning ends once a run has that calibration and no standing certificate is touched. No database is made.
    """
    bench = setup.campaign.bench
    if not any(record.date for instrument in bench.instruments.values() for record in instrument.records):
        return []
    if is_missing(db):
        return _warn_of_bench([], bench)
    with viewing_all(db) as records:
        return _warn_of_bench(records, bench)


def _warn_of_bench(records: list[Record], bench: Bench) -> list[Notice]:
    """Return the warnings of `warn_before_run`, given the database's records."""
    latest = {role: instrument.records[-1] for role, instrument in bench.instruments.items() if instrument.records}
    comparisons = [
        comparison
        for comparison in compare_successive(known_calibrations(records, [bench]))
        if comparison.role in latest and comparison.new.certificate == latest[comparison.role].certificate
    ]
    touched, warnings = touched_certificates(records, comparisons)
    in_runs = {(known.role, known.record.certificate) for known in calibrations_of_runs(records)}
    for role, _, new, move in comparisons:
        if move.beyond and ((role, new.certificate) not in in_runs or _touched_by(move, touched)):
            warnings.append(warn_of_move(move, touched))
    return list(dict.fromkeys(warnings))
