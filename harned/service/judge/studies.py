"""Evaluates a homogeneity study, a stability study or a comparison from its table, and draws its figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from harned.calculators.consensus import Consensus
from harned.calculators.studies import Homogeneity, Stability
from harned.errors import InputError, NotFound
from harned.files import write_whole
from harned.notices import Notice
from harned.resources import CONFIGS
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.tables import studies
from harned.validation import suggestion

KINDS = ("homogeneity", "stability")

Outcome = TypeVar("Outcome", Homogeneity, Stability, Consensus)
File = str | Path


def study(
    kind: str,
    table: File,
    shelf_months: float | None = None,
    sheet: str | None = None,
    plots: File | None = None,
    answers: Answers = NO_ANSWERS,
) -> Homogeneity | Stability:
    """Evaluate the table of a homogeneity or a stability study. With `plots`, write its figure into that folder."""
    if kind not in KINDS:
        raise InputError(
            Notice(
                "unknown-choice",
                "there is no study of {choice}",
                action="{suggestion}",
                choice=kind,
                suggestion=suggestion(kind, KINDS),
            )
        )
    if kind == "homogeneity" and shelf_months is None:
        return _write_figure(studies.read_homogeneity(Path(table), sheet, answers), plots)
    if kind == "stability" and shelf_months is not None:
        return _write_figure(studies.read_stability(Path(table), shelf_months, sheet, answers), plots)
    raise InputError(
        Notice("conflicting-options", "a stability study needs --shelf-months N, and a homogeneity study has none")
    )


def compare(
    table: File,
    reference: str,
    leave_out: Sequence[str] = (),
    sheet: str | None = None,
    plots: File | None = None,
    answers: Answers = NO_ANSWERS,
) -> Consensus:
    """Evaluate a comparison's table by the method `reference`. With `plots`, write its figure into that folder."""
    return _write_figure(studies.read_comparison(Path(table), reference, leave_out, sheet, answers), plots)


def example_table(kind: str) -> bytes:
    """Return the made-up table of a study or of a "comparison" that comes with the program."""
    if kind not in (*KINDS, "comparison"):
        raise NotFound(Notice("no-such-table", "There is no such table."))
    return (CONFIGS / "examples" / "lot" / f"{kind}.csv").read_bytes()


def _write_figure(outcome: Outcome, folder: File | None) -> Outcome:
    """Write an outcome's figure into the folder, if there is one. Return the outcome, with any warning about fonts."""
    if not folder:
        return outcome
    # matplotlib is slow to import, so only those who ask for a figure wait for it.
    from harned.display import studies as figures
    from harned.display.figures import figure_file
    from harned.display.glyphs import missing_glyphs

    if isinstance(outcome, Homogeneity):
        file_name = "homogeneity.png"
        image = figure_file(lambda: figures.draw_homogeneity(outcome), "png")
    elif isinstance(outcome, Stability):
        file_name = "stability.png"
        image = figure_file(lambda: figures.draw_stability(outcome), "png")
    else:
        file_name = "equivalence.png"
        image = figure_file(lambda: figures.draw_equivalence(outcome), "png")
    write_whole(Path(folder, file_name), image)
    text_with_names = str(outcome.model_dump(exclude={"warnings", "notices"}))  # of the bottles or the laboratories
    return outcome.model_copy(update={"warnings": outcome.warnings + missing_glyphs([text_with_names])})
