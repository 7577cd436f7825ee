"""Results arranged as every display shows them: one buffer's values over temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harned.analysis.observation import grouped
from harned.analysis.results import FittedCurve, PhEntry, PkEntry, Quantity, Values
from harned.display.phrases import NAMES


@dataclass(frozen=True)
class Sweep:
    buffer: str
    key: str  # of the quantity that all its entries have: pH, pwH0 or pK
    entries: Sequence[PhEntry | PkEntry]
    curve: FittedCurve | None

    @property
    def name(self) -> str:
        return NAMES[self.key]

    @property
    def values(self) -> list[Quantity]:
        return [getattr(entry, self.key) for entry in self.entries]


def sweeps(results: Values) -> Iterator[Sweep]:
    for buffer, entries in grouped(results.ph, lambda entry: entry.buffer).items():
        if all(entry.pH for entry in entries):
            yield Sweep(buffer, "pH", entries, curve_of(buffer, results.smoothed))
        else:
            yield Sweep(buffer, "pwH0", entries, None)
    for buffer, series in grouped(results.pK, lambda entry: entry.buffer).items():
        yield Sweep(buffer, "pK", series, curve_of(buffer, results.pK_curves))


BY_RUN_NOTE = (
    "Each one's distance from the mean, × 1000. τ is their scatter beyond their own uncertainties, which is added to"
    " the budget. A Birge ratio near 1 or below means that they agree."
)


def by_run(entries: Sequence[PhEntry | PkEntry]) -> tuple[list[str], list[list[str]]]:
    """A table's header and rows, with a column for each temperature."""
    means = [entry.pwH0 if isinstance(entry, PhEntry) else entry.pK for entry in entries]
    columns = [
        {r.name: f"{(r.value - q.value) * 1000:+.2f}" for r in e.runs} for e, q in zip(entries, means, strict=True)
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[f"mean {'pwH°' if isinstance(entries[0], PhEntry) else 'pK₂'}", *(f"{q.value:.4f}" for q in means)]]
    rows += [[name, *(column.get(name, "–") for column in columns)] for name in names]
    rows.append(["τ", *(f"{entry.tau * 1000:.2f}" for entry in entries)])
    rows.append(["Birge ratio", *("–" if entry.birge is None else f"{entry.birge:.2f}" for entry in entries)])
    return ["t / °C", *(f"{entry.t_C:g}" for entry in entries)], rows


def curve_of(buffer: str, curves: Sequence[FittedCurve]) -> FittedCurve | None:
    return next((curve for curve in curves if curve.buffer == buffer), None)
