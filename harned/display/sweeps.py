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


def curve_of(buffer: str, curves: Sequence[FittedCurve]) -> FittedCurve | None:
    return next((curve for curve in curves if curve.buffer == buffer), None)
