"""The kinds of table, and how a file is read as one of them."""

from pathlib import Path

from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.tables import emf, studies, weighings
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.view import SheetView

LAYOUTS = {"emf": emf.LAYOUT, "weighings": weighings.LAYOUT, **studies.LAYOUTS}


def view_sheet(
    kind: str, path: Path, catalogue: Catalogue, sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> SheetView:
    """Read a file as a table of this kind, and return how that went. A refusal is returned in the view, not raised."""
    view = SheetView(kind=kind)
    try:
        if kind == "emf":
            emf.read_emf_table(path, catalogue, sheet, answers)
        elif kind == "weighings":
            weighings.read_weighings(path, catalogue, [], sheet, answers)
        else:
            studies.read_study(kind, path, sheet, [], answers)
    except InputError as error:
        view.refusal = error.notices
    return view
