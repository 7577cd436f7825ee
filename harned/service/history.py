"""Across campaigns: each buffer's lots, and each electrode's E°. Simulated ones are kept apart."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean

from harned.analysis.report import Document
from harned.evidence.observations import Observed
from harned.record.campaign import Stored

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


def histories(analysed: Iterable[tuple[Stored, Document, Observed]]) -> dict[Series, list[Point]]:
    found = defaultdict(list)
    for stored, results, observed in analysed:
        material = stored.material.stored()
        day = material["measured"] if stored.imported and material["measured"] else stored.events[0].utc[:10]
        for name, quantity, note, value, U in (
            *_lots(results, material["lot"]),
            *_electrodes(stored, results, observed),
        ):
            point = Point(stored.record.id, stored.name, day, note, value, U)
            found[Series(name, quantity, stored.simulated)].append(point)
    return {series: sorted(points, key=lambda point: point.day) for series, points in found.items()}


Row = tuple[str, str, str, float, float | None]


def _lots(results: Document, lot: str) -> Iterator[Row]:
    for entry in results["ph"] + results["pK"]:
        if entry["t_C"] == AT_C:
            key, name = ("pK", "pK₂") if "pK" in entry else ("pH", "pH") if entry["pH"] else ("pwH0", "pwH°")
            yield entry["buffer"], name, lot or "lot not stated", entry[key]["value"], entry[key]["U"]


def _electrodes(stored: Stored, results: Document, observed: Observed) -> Iterator[Row]:
    """An electrode without a label cannot be told from another campaign's, so it stands alone."""
    entry = next((e for e in results["e0"] if e["t_C"] == AT_C and e["mode"] == "measured"), None)
    if entry is None:
        return
    mean = entry["E0_V"]
    yield "All electrodes", "E° / mV", f"mean of {len(entry['cells'])} cells", mean["value"] * 1000, mean["U"] * 1000
    if stored.imported:
        return
    cells = {cell.name: cell for cell in stored.campaign.cells}
    for point in entry["cells"]:
        cell = cells[point["cell"]]
        visits = [
            s.pairs_V for seen, s in observed.sources.items() if (seen.cell, seen.t_nominal_C) == (cell.name, AT_C)
        ]
        for n, channel in enumerate(cell.channels):
            name = f"Electrode {cell.electrodes[n]}" if cell.electrodes else "Electrodes without a label"
            E0_V = point["E0_V"] + fmean(pairs_V[n] for pairs_V in visits)
            yield name, "E° / mV", f"cell {cell.name}, channel {channel}", E0_V * 1000, None
