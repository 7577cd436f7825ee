"""Homogeneity, stability and comparisons, each from a table."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from harned.calculators.consensus import Consensus
from harned.calculators.studies import Homogeneity, Stability
from harned.errors import InputError
from harned.files import write_whole
from harned.tables import studies
from harned.validation import suggestion

KINDS = ("homogeneity", "stability")


Found = TypeVar("Found", Homogeneity, Stability, Consensus)
File = str | Path


def study(
    kind: str, table: File, shelf_months: float | None = None, sheet: str | None = None, plots: File | None = None
) -> Homogeneity | Stability:
    if kind not in KINDS:
        raise InputError(f"there is no study of {kind}; {suggestion(kind, KINDS)}")
    if (kind == "stability") != (shelf_months is not None):
        raise InputError("a stability study needs --shelf-months N, and a homogeneity study has none")
    if shelf_months is None:
        return _drawn(studies.read_homogeneity(Path(table), sheet), "homogeneity", plots)
    return _drawn(studies.read_stability(Path(table), shelf_months, sheet), "stability", plots)


def compare(
    table: File, reference: str, leave_out: Sequence[str] = (), sheet: str | None = None, plots: File | None = None
) -> Consensus:
    return _drawn(studies.read_comparison(Path(table), reference, leave_out, sheet), "equivalence", plots)


def _drawn(found: Found, figure: str, folder: File | None) -> Found:
    if folder:
        from harned.display import studies as figures
        from harned.display.figures import drawn
        from harned.display.glyphs import missing_glyphs

        write_whole(Path(folder, f"{figure}.png"), drawn(partial(getattr(figures, figure), found), "png"))
        names = str(found.model_dump(exclude={"warnings"}))
        return found.model_copy(update={"warnings": found.warnings + missing_glyphs([names])})
    return found
