"""Across campaigns: each buffer's lots, and each electrode's E°. Simulated ones are kept apart."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from harned.analysis.results import Results
from harned.display.phrases import NAMES
from harned.errors import HarnedError
from harned.evidence.evidence import Evidence
from harned.record.campaign import Stored
from harned.service.browsing import analysed
from harned.service.campaigns import Location, viewing_all

AT_C = 25


@dataclass(frozen=True)
class Point:
    campaign_id: int
    campaign: str
    day: str
    note: str
    value: float
    U: float | None


@dataclass(frozen=True)
class Series:
    name: str
    quantity: str
    simulated: bool


def histories(db: Location) -> tuple[dict[Series, list[Point]], list[str]]:
    """Of the campaigns that are finished or certified. Also returns why any could not be read."""
    found, unreadable = defaultdict(list), []
    with viewing_all(db) as records:
        for record in records:
            try:
                stored = Stored(record)
                if not stored.member_names and (stored.condition()[0] == "finished" or stored.certificates):
                    for series, point in _points(stored):
                        found[series].append(point)
            except HarnedError as error:
                unreadable.append(str(error))
    return {series: sorted(points, key=lambda point: point.day) for series, points in found.items()}, unreadable


def _points(stored: Stored) -> Iterator[tuple[Series, Point]]:
    (evidence, results), material = analysed(stored), stored.config.material
    days = evidence.sources[0].days
    day = days[0] if days else str(material.measured or stored.origin.utc[:10])
    for name, quantity, note, value, U in (*_lots(results, material.lot), *_electrodes(evidence, results)):
        yield Series(name, quantity, results.simulated), Point(stored.record.id, stored.name, day, note, value, U)


Row = tuple[str, str, str, float, float | None]


def _lots(results: Results, lot: str) -> Iterator[Row]:
    for entry in results.entries:
        if entry.t_C == AT_C:
            key, q = entry.main
            yield entry.buffer, NAMES[key], lot or "lot not stated", q.value, q.U


def _electrodes(evidence: Evidence, results: Results) -> Iterator[Row]:
    """An electrode without a label cannot be told from another campaign's, so it stands alone."""
    entry = next((e for e in results.e0 if e.t_C == AT_C and e.mode == "measured"), None)
    if entry is None:
        return
    mean = entry.E0_V
    yield "All electrodes", "E° / mV", f"mean of {len(entry.cells)} cells", mean.value * 1000, mean.U * 1000
    for point in entry.cells:
        visits = [trace.pairs for s, trace in evidence.traces.items() if (s.cell, s.t_nominal_C) == (point.cell, AT_C)]
        for same in zip(*visits, strict=True):
            name = f"Electrode {same[0].label}" if same[0].label else "Electrodes without a label"
            E0_V = point.E0_V + fmean(pair.offset_V for pair in same)
            yield name, "E° / mV", f"cell {point.cell}, channel {same[0].channel}", E0_V * 1000, None
