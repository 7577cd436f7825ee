"""Evaluates a study's table for one campaign, and doubts whether it is a study of that campaign's material."""

import math
import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from harned.analysis.results import Results
from harned.calculators.studies import Homogeneity, Stability
from harned.config.named_tables import reading_of
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import months_covered
from harned.names import comparable_name
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.files import kept_files
from harned.service.judge.studies import example_table
from harned.service.judge.study_uploads import StudyTable
from harned.service.judge.uploads import harmless_file_name
from harned.tables.kinds import kind_of
from harned.tables.numbers import text_of
from harned.tables.studies import read_homogeneity, read_stability
from harned.tables.view import SheetView

SAME_MATERIAL_PH = 0.1  # a pH meter's error, and a study at another temperature, are taken to stay within this
WORD_FOR_LOT = re.compile(r"\b(lot|batch|charge|lote|lotto)\b", re.IGNORECASE)


class Findings(NamedTuple):
    """What a study shows, and the reasons to think that it is the wrong study."""

    outcome: Homogeneity | Stability
    doubts: list[Notice]


def evaluate(kind: str, table: StudyTable, evidence: Evidence, results: Results) -> Findings:
    """Evaluate a study for some evidence. One of stability covers the time until that evidence's expiry."""
    view = SheetView()
    outcome: Homogeneity | Stability
    if kind == "homogeneity":
        outcome = read_homogeneity(table.path, table.sheet, table.answers, view)
    else:
        outcome = read_stability(table.path, months_covered(evidence), table.sheet, table.answers, view)
    doubts = [*_doubt_level(outcome, results), *_doubt_lot(view, evidence.config.material.lot)]
    if not evidence.settings.simulated and table.path.read_bytes() == example_table(kind):
        doubts.append(
            Notice(
                "study-is-example",
                "This is the example table, whose values are made up",
                action="upload your own study of this material",
            )
        )
    return Findings(outcome, doubts)


def evaluate_kept(stored: Stored, kind: str, evidence: Evidence, results: Results) -> Findings | None:
    """Evaluate the study in force again, from its table.

    Return None if the record does not keep that table, or if it does not give the uncertainty that was recorded.
    """
    study = evidence.settings.studies.get(kind)
    file = kept_files(stored).get(study.sha256) if study else None
    if not study or not file:
        return None
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        path = Path(folder, harmless_file_name(file.name))
        path.write_bytes(file.as_bytes())
        findings = evaluate(kind, StudyTable(path, *reading_of(evidence.config.material, kind)), evidence, results)
        months = months_covered(evidence) if kind == "stability" else 1  # the recorded u is for one month
        if math.isclose(findings.outcome.u, study.u * months, rel_tol=1e-6):
            return findings
    return None


def with_shelf_life(evidence: Evidence, shelf_months: float | None) -> Evidence:
    """Return the evidence as it would be with this shelf life, or as it is for None."""
    if shelf_months is None:
        return evidence
    material = evidence.config.material.model_copy(update={"shelf_months": shelf_months})
    return replace(evidence, config=evidence.config.model_copy(update={"material": material}))


def kind_by_header(table: StudyTable) -> str:
    """Return the kind of table that a file's own header suggests, whatever has been answered about it."""
    return kind_of(table.path, table.sheet)


def _doubt_level(study: Homogeneity | Stability, results: Results) -> list[Notice]:
    """Doubt a study whose values are neither near the campaign's pH, nor differences near 0."""
    level = study.mean if isinstance(study, Homogeneity) else study.intercept
    values_pH = [value.value.value for value in results.values if value.quantity == "pH"]
    if not values_pH or abs(level) < SAME_MATERIAL_PH:
        return []
    if min(values_pH) - SAME_MATERIAL_PH < level < max(values_pH) + SAME_MATERIAL_PH:
        return []
    doubt = Notice(
        "study-of-another-material",
        "The study's values lie around {level:.3f}, but the nearest pH that was measured here is {pH:.3f}",
        action="check that it is a study of this material, and that its values are pH and not mV",
        level=level,
        pH=min(values_pH, key=lambda pH: abs(pH - level)),
    )
    return [doubt]


def _doubt_lot(view: SheetView, lot: str) -> list[Notice]:
    """Doubt a sheet that speaks of a lot in its title or in a column, but does not name this lot there."""
    lot_columns = [place for place, column in enumerate(view.columns) if WORD_FOR_LOT.search(column.header)]
    mentions = []
    for row in view.rows:
        texts = [text_of(cell) for cell in row.cells]
        if row.fate == "used":
            mentions += [text for place, text in enumerate(texts) if place in lot_columns and text]
        elif row.fate == "outside" and WORD_FOR_LOT.search(" ".join(texts)):
            mentions.append(" ".join(texts).strip())
    if not lot or not mentions or any(_names_lot(mention, lot) for mention in mentions):
        return []
    doubt = Notice(
        "study-of-another-lot",
        "The study's table says “{mention}”, but this is lot {lot}",
        action="check that it is a study of this lot",
        mention=mentions[0],
        lot=lot,
    )
    return [doubt]


def _names_lot(text: str, lot: str) -> bool:
    """Say whether a text has a lot's name, whatever its case and punctuation. "P-7" is not in "P-70"."""
    name = r"[\W_]*".join(re.escape(character) for character in comparable_name(lot))
    return bool(re.search(rf"(?<![^\W_]){name}(?![^\W_])", text.casefold()))
