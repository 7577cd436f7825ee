"""Writes and reads the evidence that an exported table carries, and finds how two copies of a table differ."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

from harned.analysis.observation import LATER_COLUMNS, Observation, grouped
from harned.analysis.results import Check, Results
from harned.config.campaign import Config
from harned.config.differences import format_setting
from harned.config.material import Laboratory, Material
from harned.evidence.checks import checks_of_values
from harned.evidence.evidence import Evidence
from harned.evidence.folders import without_folders
from harned.evidence.left_out import rows_removed
from harned.evidence.source import Amendment, LeftOut, Source
from harned.notices import Notice
from harned.outputs import WHOLE, Output
from harned.tables.carried import Carried, settings_column_pieces
from harned.validation import parse_model
from procedures.changes import Change

# An edit of any other column is reported. The drift is the analysis's own, and a run may be renamed.
UNCOMPARED_COLUMNS = ("run", "drift_V", "u_drift_V")
SAVING_TOLERANCE = 1e-8  # relative and absolute


class Exported(Output):
    """The evidence of one run, as a table's settings column holds it."""

    source: Source
    material: Annotated[Material, WHOLE]
    laboratory: Annotated[Laboratory, WHOLE]
    failed: list[Check]  # of its results. They stand even if the table is edited until it passes
    columns: list[str]
    rows: list[list[str | int | float | None]]  # as they were written, so that an edit shows


class RunToExport(NamedTuple):
    """One run of a table that is being written."""

    source: Source
    observations: list[Observation]
    settings_pieces: list[str]  # one for each of the first cells of its settings column


class ImportedRun(NamedTuple):
    """What an exported table tells of one run, besides its observations."""

    source: Source
    config: Config


class _RowPlace(NamedTuple):
    """Which observation a row holds, in the words of a change."""

    cell: str  # "run/cell", or the cell alone
    visit: str  # as in " at 25 °C, visit 2"


class _Edit(NamedTuple):
    """One value of a cell that differs between two copies of a table."""

    cell: str
    column: str
    old: str
    new: str


def runs_to_export(evidence: Evidence, results: Results) -> Iterator[RunToExport]:
    """Yield each run with its observations, and with its settings and evidence as the text of a settings column."""
    checks_by_run = checks_of_values(evidence, results)
    for source, observations in evidence.by_source():
        rows = [observation.as_row() for observation in observations]
        columns = list(dict.fromkeys(column for row in rows for column in row if column not in UNCOMPARED_COLUMNS))
        exported = Exported(
            source=source.model_copy(update={"own": None}),
            material=evidence.config.material.model_copy(update={"bottle": ""}),
            laboratory=evidence.config.laboratory.model_copy(update={"logo": ""}),
            failed=[check for check in checks_by_run[source.name] if not check.passed],
            columns=columns,
            rows=[[row.get(column) for column in columns] for row in rows],
        )
        settings = evidence.settings_of(source).model_copy(update={"laid_over": {}})
        pieces = settings_column_pieces(
            settings, without_folders(exported).model_dump(mode="json", exclude_defaults=True)
        )
        yield RunToExport(source, observations, pieces)


def read_exported_source(carried: Carried, observations: Sequence[Observation], file_name: str) -> ImportedRun:
    """Return the source and the configuration that an exported table carries for one run.

    If the observations are no longer those that were exported, the source gains an amendment that lists the edits,
    a warning, and the checks that had failed before them.
    """
    exported = parse_model(Exported, carried.evidence, f"{file_name}, column settings")
    source = exported.source
    config = Config(settings=carried.settings, material=exported.material, laboratory=exported.laboratory)
    exported_rows = [dict(zip(exported.columns, row, strict=False)) for row in exported.rows]
    present_rows = [observation.as_row() | {"run": ""} for observation in observations]
    if changes := changed_rows(exported_rows, present_rows):
        warning = Notice("export-edited", "{file} was edited after its export", file=file_name)
        amendment = Amendment(utc="", who="somebody", why=warning.text, changes=changes)
        source = source.with_more(amendments=[amendment], checks=exported.failed, warnings=[warning])
        source = source.with_more(left_out=rows_removed(_observations_in(exported_rows, file_name), observations))
    return ImportedRun(source, config)


def _observations_in(rows: Sequence[Mapping[str, object]], file_name: str) -> list[Observation]:
    """Return the rows that an export carries as observations, or refuse them if they are damaged."""
    known = [{column: value for column, value in row.items() if value is not None} for row in rows]
    return parse_model(LeftOut, {"what": "", "observations": known}, f"{file_name}, column settings").observations


def changed_rows(before: Sequence[Mapping[str, object]], now: Sequence[Mapping[str, object]]) -> list[Change]:
    """Return how the rows of an emf table have changed. A change that is the same in all of a cell's rows comes once.

    Rows are matched by run, cell, nominal temperature and visit.
    """
    old_rows = {_place_of(row): row for row in before}
    new_rows = {_place_of(row): row for row in now}
    places = list(old_rows | new_rows)
    places_by_edit: dict[_Edit, list[_RowPlace]] = {}
    for place in places:
        for edit in _edits_of_row(place.cell, old_rows.get(place), new_rows.get(place)):
            places_by_edit.setdefault(edit, []).append(place)
    places_by_cell = grouped(places, lambda place: place.cell)
    changes = []
    for edit, edited_places in places_by_edit.items():
        if len(edited_places) == len(places_by_cell[edit.cell]):
            changes.append(Change(f"cell {edit.cell}: {edit.column}", edit.old, edit.new))
        else:
            for place in edited_places:
                changes.append(Change(f"cell {edit.cell}{place.visit}: {edit.column}", edit.old, edit.new))
    return changes


def rows_with_changes(
    before: Sequence[Mapping[str, object]], now: Sequence[Mapping[str, object]], keys: Collection[str]
) -> list[Mapping[str, object]]:
    """Return the rows `before`, with only those changes of `changed_rows` that have one of these keys."""
    old_rows = {_place_of(row): row for row in before}
    new_rows = {_place_of(row): row for row in now}
    rows: list[Mapping[str, object]] = []
    for place in old_rows | new_rows:
        old_row = old_rows.get(place)
        new_row = new_rows.get(place)
        columns = [
            edit.column
            for edit in _edits_of_row(place.cell, old_row, new_row)
            if f"cell {place.cell}: {edit.column}" in keys or f"cell {place.cell}{place.visit}: {edit.column}" in keys
        ]
        if old_row and new_row:
            kept = {column: value for column, value in old_row.items() if column not in columns}
            rows.append(kept | {column: new_row[column] for column in columns if column in new_row})
        elif row := (new_row if columns else old_row):
            rows.append(row)
    return rows


def _edits_of_row(cell: str, old_row: Mapping[str, object] | None, new_row: Mapping[str, object] | None) -> list[_Edit]:
    """Return the values that differ between two copies of a row. A row that one copy lacks is an edit of its emf.

    A zero or an empty text is shown as a value that is not given.
    """
    if old_row is None or new_row is None:
        old_emf_V = None if old_row is None else old_row.get("emf_V")
        new_emf_V = None if new_row is None else new_row.get("emf_V")
        return [_Edit(cell, "emf_V", old=format_setting(old_emf_V), new=format_setting(new_emf_V))]
    edits = []
    # A column that the old row lacks is one that its release did not know. Only later ones are left out if empty.
    for column, old in (dict.fromkeys(LATER_COLUMNS) | dict(old_row)).items():
        new = new_row.get(column)
        if column not in UNCOMPARED_COLUMNS and not _is_same_value(old, new):
            edits.append(_Edit(cell, column, old=format_setting(old or None), new=format_setting(new or None)))
    return edits


def _place_of(row: Mapping[str, object]) -> _RowPlace:
    """Return the words that name a row's cell, and its nominal temperature and visit."""
    cell = "/".join(str(row[key]) for key in ("run", "cell") if row.get(key))
    visit = f" at {format_setting(row.get('t_nominal_C'))} °C"
    if row.get("visit", 1) != 1:
        visit += f", visit {row['visit']}"
    return _RowPlace(cell, visit)


def _is_same_value(old: object, new: object) -> bool:
    """Return whether two values are equal. Numbers need only be close: a spreadsheet saves the digits that it shows."""
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=SAVING_TOLERANCE, abs_tol=SAVING_TOLERANCE)
    return old == new
