"""The blind spots of each material, as a table that the terminal, the page, the PDF and the XML all show."""

from collections.abc import Sequence
from typing import NamedTuple

from harned.analysis.mistakes import BlindSpot, what_would_help_most
from harned.analysis.observation import grouped
from harned.display.gate_titles import CHECK_TITLES
from harned.measurements import DECIMALS, SYMBOLS, UNITS

BLIND_SPOTS_NOTE = (
    "No check sees everything. This table does not say that any mistake was made. For each kind of mistake, it gives"
    " the largest one, in either direction, that would pass every check. It also gives how far that mistake would"
    " shift the result at this temperature, and the expanded uncertainty U that the result would then have. A mistake"
    " in one cell or one solution widens U. The last column names the check that a larger mistake would fail."
)
HELP_TITLE = "What would help most"
SIZE_DIGITS = 2


class BlindSpotTable(NamedTuple):
    """One material's blind spots, the most harmful first, and what would help most against them."""

    title: str
    header: list[str]
    rows: list[list[str]]
    remedies: list[str]  # none if U covers every shift


def blind_spot_tables(blind_spots: Sequence[BlindSpot]) -> list[BlindSpotTable]:
    """Return a table for each material and quantity."""
    tables = []
    for spots in grouped(blind_spots, lambda spot: (spot.material, spot.quantity)).values():
        first = spots[0]
        symbol = first.symbol or SYMBOLS[first.quantity]
        unit = f" / {UNITS[first.quantity]}" if UNITS[first.quantity] != "1" else ""
        table = BlindSpotTable(
            title=f"Blind spots of {symbol} for {first.material} at {first.t_C:g} °C",
            header=["Mistake", "Largest unseen", f"Shift of {symbol}{unit}", f"U{unit}", "A larger one fails"],
            rows=[_row(spot) for spot in spots],
            remedies=what_would_help_most(spots),
        )
        tables.append(table)
    return tables


def _row(spot: BlindSpot) -> list[str]:
    """Return the row of one blind spot. A mistake that no gate sees has no size."""
    decimals = DECIMALS[spot.quantity]
    U = f"{spot.U:.{decimals}f}"
    if spot.largest_unseen is None or spot.shift is None:
        return [spot.mistake, "any size", "no limit", U, "no check"]
    gate = CHECK_TITLES.get(spot.gate or "", spot.gate)
    if not spot.largest_unseen:
        return [spot.mistake, "none", "none", U, gate or "no value is given"]
    size = float(f"{spot.largest_unseen:.{SIZE_DIGITS}g}")  # so that 5200 is not written as 5.2e+03
    return [
        spot.mistake,
        f"{size:g} {spot.unit}" if spot.unit else "the whole mistake",
        f"{spot.shift:.{decimals}f}",
        U,
        gate or "no check",
    ]
