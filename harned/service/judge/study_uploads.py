"""Puts an uploaded study in force for a stored campaign, or takes one back. Either is an amendment."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from harned.analysis.results import Results
from harned.calculators.studies import Homogeneity, Stability
from harned.config.named_tables import keys_of_reading, reading_of
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import months_covered
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.files import keep_file, kept_files
from harned.service.campaigns import Location, opened
from harned.service.judge import studies
from harned.service.judge.amendments import Amended, apply_amendment
from harned.service.judge.answers import Answers
from harned.service.judge.proposals import propose_from_settings
from harned.service.judge.uploads import harmless_file_name
from harned.tables.kinds import kind_of

SAME_MATERIAL_PH = 0.1  # a pH meter's error, and a study at room temperature, stay within this of the certified pH


class StudyTable(NamedTuple):
    """The file of a study, and how it is to be read."""

    path: Path
    sheet: str | None
    answers: Answers


def change_study(
    db: Location,
    name: str,
    kind: str,
    table: StudyTable | None,
    *,
    shelf_months: float | None = None,
    why: str,
    who: str,
    dry_run: bool = False,
) -> Amended:
    """Give a campaign this study of "homogeneity" or "stability", or none, and report the effect.

    The record keeps the table's file. A dry run only reports the effect.
    """
    with opened(db, name) as record:
        stored = Stored(record)
        refuse_closed_to_studies(stored, kind)
        with _settings_naming(stored, kind, table, shelf_months) as path:
            proposal = propose_from_settings(stored, path)
            event = proposal.event_for(None)
        amended = apply_amendment(stored, event, why=why, who=who, dry_run=dry_run, warnings=[])
        if table and not dry_run:
            file_name = table.path.name
            content = table.path.read_bytes()
            keep_file(record, name=file_name, content=content, why=f"{file_name}, the {kind} study", who=who)
        return amended


def refuse_closed_to_studies(stored: Stored, kind: str) -> None:
    """Refuse a run that has not ended, and one whose own file names the study: its next amendment would undo this."""
    if not isinstance(stored.origin, RunCreated):
        return
    if not stored.state.ended:
        raise HarnedError(
            Notice("run-not-ended", "{name} has not ended yet", action="give it a study afterwards", name=stored.name)
        )
    if getattr(stored.campaign.material, kind):
        raise HarnedError(
            Notice(
                "study-in-campaign-file",
                "The campaign file of {name} names its {kind} study",
                action="change the study in that file, and then amend the run",
                name=stored.name,
                kind=kind,
            )
        )


@contextmanager
def _settings_naming(stored: Stored, kind: str, table: StudyTable | None, shelf_months: float | None) -> Iterator[Path]:
    """Write a settings file that names a study's table, with a copy of that beside it. So no folder is recorded."""
    sheet_key, column_key, where_key = keys_of_reading(kind)
    material: dict[str, Any] = {kind: "", column_key: [], where_key: []}
    if shelf_months is not None:
        material["shelf_months"] = shelf_months
    with tempfile.TemporaryDirectory() as folder:
        if table:
            Path(folder, table.path.name).write_bytes(table.path.read_bytes())
            answers = table.answers
            material |= {kind: table.path.name, column_key: list(answers.columns), where_key: list(answers.where)}
            if table.sheet:
                material[sheet_key] = table.sheet
        path = Path(folder, "study.toml")
        path.write_text(tomli_w.dumps({"material": material}), "utf-8")
        yield path


def evaluate(kind: str, table: StudyTable, evidence: Evidence, shelf_months: float | None) -> Homogeneity | Stability:
    """Evaluate a study for some evidence. One of stability covers the time to its expiry, under any new shelf life."""
    if kind == "homogeneity":
        return studies.study(kind, table.path, sheet=table.sheet, answers=table.answers)
    if shelf_months is not None:
        material = evidence.config.material.model_copy(update={"shelf_months": shelf_months})
        evidence = replace(evidence, config=evidence.config.model_copy(update={"material": material}))
    months = months_covered(evidence)
    return studies.study(kind, table.path, months, sheet=table.sheet, answers=table.answers)


def evaluate_kept(stored: Stored, kind: str, evidence: Evidence) -> Homogeneity | Stability | None:
    """Evaluate the study in force again, from its table. Return None if the record does not keep that table."""
    study = evidence.settings.studies.get(kind)
    file = kept_files(stored).get(study.sha256) if study else None
    if not study or not file:
        return None
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        path = Path(folder, harmless_file_name(file.name))
        path.write_bytes(file.as_bytes())
        return evaluate(kind, StudyTable(path, *reading_of(evidence.config.material, kind)), evidence, None)
    return None


def kind_by_header(table: StudyTable) -> str:
    """Return the kind of table that a file's own header suggests, whatever has been answered about it."""
    return kind_of(table.path, table.sheet)


def warn_of_another_material(study: Homogeneity | Stability, results: Results) -> list[Notice]:
    """Warn of a study whose values are neither near the campaign's pH, nor differences near 0."""
    level = study.mean if isinstance(study, Homogeneity) else study.intercept
    values_pH = [value.value.value for value in results.values if value.quantity == "pH"]
    if not values_pH or abs(level) < SAME_MATERIAL_PH:
        return []
    if min(values_pH) - SAME_MATERIAL_PH < level < max(values_pH) + SAME_MATERIAL_PH:
        return []
    warning = Notice(
        "study-of-another-material",
        "The study's values lie around {level:.3f}, but the nearest pH that was measured here is {pH:.3f}",
        action="check that it is a study of this material, and that its values are pH and not mV",
        level=level,
        pH=min(values_pH, key=lambda pH: abs(pH - level)),
    )
    return [warning]
