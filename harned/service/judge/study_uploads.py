"""Puts an uploaded study in force for a stored campaign, or takes one back. Either is an amendment."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from harned.calculators.studies import LONGEST_SHELF_MONTHS
from harned.config.named_tables import keys_of_reading
from harned.errors import HarnedError, InputError
from harned.evidence.gathering import gather
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.files import keep_file
from harned.service import forms
from harned.service.campaigns import Location, opened
from harned.service.judge.amendments import Amended, apply_amendment
from harned.service.judge.answers import Answers
from harned.service.judge.proposals import propose_from_settings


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
        _refuse_run_that_takes_no_study(stored, kind, shelf_months)
        with _settings_naming(stored, kind, table, shelf_months) as path:
            proposal = propose_from_settings(stored, path)
            event = proposal.event_for(None)
        warnings = _warn_of_short_shelf_life(stored, shelf_months)
        amended = apply_amendment(stored, event, why=why, who=who, dry_run=dry_run, warnings=warnings)
        if table and not dry_run:
            file_name = table.path.name
            content = table.path.read_bytes()
            keep_file(record, name=file_name, content=content, why=f"{file_name}, the {kind} study", who=who)
        return amended


def _refuse_run_that_takes_no_study(stored: Stored, kind: str, shelf_months: float | None) -> None:
    """Refuse a run that has not ended, and one whose own file says otherwise: its next amendment would undo this."""
    if not isinstance(stored.origin, RunCreated):
        return
    if not stored.state.ended:
        raise HarnedError(
            Notice(
                "run-not-ended",
                "{name} has not ended yet",
                action="add the study after the run has ended",
                name=stored.name,
            )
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
    months_in_file = stored.campaign.material.shelf_months
    if months_in_file and shelf_months not in (None, months_in_file):
        raise HarnedError(
            Notice(
                "study-in-campaign-file",
                "The settings of {name} give a shelf life of {months:g} months",
                action="upload the study without a shelf life, and amend the run's settings",
                name=stored.name,
                months=months_in_file,
            )
        )


def _warn_of_short_shelf_life(stored: Stored, shelf_months: float | None) -> list[Notice]:
    """Warn of a new shelf life that is shorter than a certificate's usual validity, which would then be refused."""
    config = gather(stored).config
    if shelf_months is None or config.material.valid_until or shelf_months >= config.laboratory.valid_months:
        return []
    warning = Notice(
        "validity-beyond-stability",
        "A certificate would be valid for {valid_months} months, which is longer than this shelf life",
        action="amend the validity too, or no certificate can be issued",
        valid_months=config.laboratory.valid_months,
    )
    return [warning]


@contextmanager
def _settings_naming(stored: Stored, kind: str, table: StudyTable | None, shelf_months: float | None) -> Iterator[Path]:
    """Write a settings file that names a study's table, with a copy of that beside it. So no folder is recorded."""
    sheet_key, column_key, where_key = keys_of_reading(kind)
    material: dict[str, Any] = {kind: ""}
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


def read_shelf_months(form: forms.Form) -> float | None:
    """Return the shelf life in a form, or None if its field is empty. Refuse one that no material can have."""
    months = forms.read_number(form, "shelf_months")
    if months is not None and not 0 < months <= LONGEST_SHELF_MONTHS:
        raise InputError(
            Notice(
                "out-of-range",
                "must be above 0, and at most {longest}",
                field="shelf_months",
                longest=LONGEST_SHELF_MONTHS,
            )
        )
    return months
