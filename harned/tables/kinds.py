"""Tells which kind of table a file holds, and shows how it is read as one."""

from contextlib import nullcontext
from pathlib import Path

from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.notices import Notice
from harned.tables import emf, studies, weighings
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.contents import Table
from harned.tables.headers.finding import open_grids
from harned.tables.layouts import LAYOUTS
from harned.tables.logs.recognising import unless_a_log
from harned.tables.questions.other_kinds import kind_in
from harned.tables.table import table_in
from harned.tables.view import SheetView


def read_any_table(
    kind: str, path: Path, sheet: str | None = None, answers: Answers = NO_ANSWERS, view: SheetView | None = None
) -> Table:
    """Read a table of this kind. If `kind` is empty, the header tells it; a table of no kind is read as one of emfs."""
    warnings: list[Notice] = []
    with unless_a_log(path, answers) if kind in ("", "emf") else nullcontext():
        grids = open_grids(path, sheet, warnings)
        layout = LAYOUTS[kind] if kind else kind_in(grids, answers) or LAYOUTS["emf"]
        return table_in(layout, grids, path, warnings, answers, view)


def kind_of(path: Path, sheet: str | None = None, answers: Answers = NO_ANSWERS) -> str:
    """Return the kind of table whose header a file has, or "emf" if it has none or cannot be read."""
    try:
        layout = kind_in(open_grids(path, sheet, []), answers)
    except InputError:
        return "emf"
    return layout.kind if layout else "emf"


def view_sheet(
    kind: str, path: Path, catalogue: Catalogue, sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> SheetView:
    """Read a file as `read_any_table` does, and return how that went. A refusal is returned in the view, not raised."""
    view = SheetView(kind=kind)
    try:
        table = read_any_table(kind, path, sheet, answers, view)
        if view.kind == "emf":
            emf.observations_in(table, catalogue)
        elif view.kind == "weighings":
            weighings.solutions_in(table, catalogue)
        else:
            studies.results_in(table)
    except InputError as error:
        view.refusal = error.notices
    return view
