"""Shows a plan's weighing sheet as a form, and saves what the balance showed as its table of weighings."""

import csv
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from harned.analysis.weighings import Weighing
from harned.calculators.sheet import SheetLine
from harned.config.authors import add_author
from harned.config.load import load_campaign, path_beside
from harned.config.named_tables import reading_of
from harned.display.by_run import TextTable
from harned.display.weighings import format_distance, weighings_table
from harned.errors import HarnedError, InputError
from harned.files import write_whole
from harned.measurements import MEASUREMENTS
from harned.notices import Notice
from harned.service import forms
from harned.service.plan import folders, recipes
from harned.service.plan.folders import WEIGHINGS_FILE, PlanFolder
from harned.service.plan.recipes import WeighedSolution
from harned.service.plan.sheet_files import ENTERED_COLUMNS, NAME_COLUMNS, STAMP_COLUMNS, weighing_sheet_bytes
from harned.tables.writing import guard_text

TYPED_COLUMNS = (*ENTERED_COLUMNS, *NAME_COLUMNS)  # the form has a field for each
USUAL_WATER_G = 500
LEAST_WATER_G = 10
MOST_WATER_G = 10_000
MOST_RELATIVE_U_OF_STOCK = 0.02
FIRST_LINE_ROW = 2  # in the saved table, whose first row is its header


@dataclass(frozen=True)
class WeighingSheet:
    """What is to be weighed for a plan, what has been entered, and the molalities that the saved entries give."""

    lines: list[SheetLine]  # none if its weighings come from a table of the user's own
    entries: dict[str, str]  # by the name of the field
    notes: list[str]
    solutions: list[WeighedSolution]
    warnings: list[Notice]
    is_needed: bool  # otherwise its cells hold nothing that is weighed

    def takes_purity(self, line: SheetLine) -> bool:
        """Tell whether a line weighs a solid, which has a purity: not water, a stock, or a solution of this sheet."""
        if line.stock_mol_kg or line.substance == "water":
            return False
        return line.substance not in {other.solution for other in self.lines}

    @property
    def weighings(self) -> list[Weighing]:
        """The weighings of the last complete sheet."""
        return [weighing for solution in self.solutions for weighing in solution.weighings]

    @property
    def table(self) -> TextTable:
        """Those weighings as a table, if there are any."""
        return weighings_table(self.weighings)

    def as_saved(self, line: SheetLine) -> list[str]:
        """Return how far a line's saved mass lies from its aim, and who entered it and when, as far as is known."""
        for weighing in self.weighings:
            if (weighing.solution, weighing.substance) == (line.solution, line.substance):
                aimed = weighing.model_copy(update={"aim_g": round(line.aim_g, 4)})
                return [text for text in (format_distance(aimed), weighing.who, weighing.when) if text]
        return []


def entry_field(line: SheetLine, column: str) -> str:
    """Return the name of the form's field for one column of one line, such as "mass_g of NaCl in phosphate 0.01"."""
    return _field_name(column, substance=line.substance, solution=line.solution)


def _field_name(column: str, *, substance: str, solution: str) -> str:
    """Return the name of the form's field for one column of the weighing of a substance into a solution."""
    return f"{column} of {substance} in {solution}"


def _has_solutions_to_weigh(plan: PlanFolder) -> bool:
    """Tell whether a plan's values rest on molalities. Those of differential cells do not."""
    unweighed = [name for name, measurement in MEASUREMENTS.items() if not measurement.WEIGHING]
    return any(cell.get("measurement") not in unweighed for cell in plan.file_data.get("cells", []))


def _sheet_lines(plan: PlanFolder, water_g: float) -> list[SheetLine]:
    """Return what to weigh for solutions of `water_g` each; or nothing, if the plan's files are the user's own."""
    is_elsewhere = plan.path.parent != plan.folder
    has_own_table = plan.file_data.get("weighings", WEIGHINGS_FILE) != WEIGHINGS_FILE
    if is_elsewhere or has_own_table or not _has_solutions_to_weigh(plan):
        return []
    if not LEAST_WATER_G <= water_g <= MOST_WATER_G:
        raise InputError(
            Notice("out-of-range", "give {least} to {most} g", field="water_g", least=LEAST_WATER_G, most=MOST_WATER_G)
        )
    return recipes.weighing_sheet_lines(load_campaign(plan.path, weighed_yet=False), water_g)


def read_sheet(plan: PlanFolder) -> WeighingSheet:
    """Return a plan's weighing sheet. Entries that were typed and refused are shown in place of the saved ones."""
    setup = load_campaign(plan.path)
    campaign = setup.campaign
    catalogue = setup.settings.catalogue
    typed_entries = _typed_entries(plan)
    solutions = []
    if campaign.weighings:
        table_path = path_beside(plan.path, campaign.weighings)
        solutions = recipes.read_weighed_solutions(
            table_path, catalogue, warnings=[], reading=reading_of(campaign, "weighings"), settings=setup.settings
        )
    water_g = forms.read_number(typed_entries, "water_g") or USUAL_WATER_G
    return WeighingSheet(
        lines=_sheet_lines(plan, water_g),
        entries=_saved_entries(plan) | typed_entries | {"water_g": forms.format_field(water_g)},
        notes=[f"{name}: {buffer.notes}" for name, buffer in catalogue.buffers.items() if buffer.notes],
        solutions=solutions,
        warnings=setup.warnings,
        is_needed=_has_solutions_to_weigh(plan),
    )


def _typed_entries(plan: PlanFolder) -> dict[str, str]:
    """Return the entries that are kept apart from the saved table: the scale, and all of a sheet that was refused."""
    entries: dict[str, str] = {}
    with suppress(OSError):
        entries = json.loads(plan.typed_sheet_path.read_bytes())
    return entries


def _saved_entries(plan: PlanFolder) -> dict[str, str]:
    """Return the plan's saved table of weighings as the fields of a form; or none, if it cannot be read as ours."""
    entries = {}
    try:
        for row in csv.DictReader(plan.weighings_path.read_text("utf-8-sig").splitlines()):
            texts = {column: row[column] for column in ENTERED_COLUMNS}
            texts |= {column: _unguarded(row.get(column) or "") for column in (*NAME_COLUMNS, *STAMP_COLUMNS)}
            for column, text in texts.items():
                entries[_field_name(column, substance=row["substance"], solution=row["solution"])] = text
    except (OSError, KeyError, UnicodeError):
        return {}
    return entries


def _unguarded(text: str) -> str:
    """Return a name from a CSV file, without the apostrophe that kept a spreadsheet from running it."""
    return text[1:] if guard_text(text[1:]) == text else text


def _stamps(plan: PlanFolder, lines: list[SheetLine], form: forms.Form, who: str) -> dict[str, str]:
    """Return who entered each of the form's masses and when, by field. A mass that is as it was keeps its stamp."""
    earlier_sheets = [_saved_entries(plan), _typed_entries(plan)]
    now = {"who": who, "when": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")}
    stamps = {}
    for line in lines:
        mass_field = entry_field(line, "mass_g")
        if not form.get(mass_field, "").strip():
            continue
        unchanged = next((sheet for sheet in earlier_sheets if _same_number(sheet, form, mass_field)), None)
        for column in STAMP_COLUMNS:
            field = entry_field(line, column)
            stamps[field] = unchanged.get(field, "") if unchanged else now[column]
    return stamps


def _same_number(first: forms.Form, second: forms.Form, field: str) -> bool:
    """Tell whether two forms have the same number in a field, however it is written."""
    try:
        return forms.read_number(first, field) == forms.read_number(second, field)
    except InputError:
        return False


def save_sheet(plan: PlanFolder, form: forms.Form, who: str) -> None:
    """Save a filled-in weighing sheet as the plan's weighings. A solution whose lines are all empty is not weighed.

    `who` is recorded as having weighed each mass that is new. If the sheet is refused, what was typed is kept apart,
    so that nobody has to type it again.
    """
    lines = _sheet_lines(plan, forms.read_number(form, "water_g") or USUAL_WATER_G)
    if not lines:
        raise HarnedError(
            Notice("weighings-elsewhere", "Its weighings are in a table of their own", action="edit that.")
        )
    with folders.EDITING:
        plan.refuse_outdated(form.get("version", ""))
        fields = [entry_field(line, column) for line in lines for column in TYPED_COLUMNS]
        typed_entries = {field: form.get(field, "").strip() for field in fields} | _stamps(plan, lines, form, who)
        water_entry = {"water_g": form.get("water_g", "")}
        add_author(plan.path, who)
        write_whole(plan.typed_sheet_path, json.dumps(typed_entries | water_entry).encode())
        begun_solutions = set()
        for line in lines:
            if any(typed_entries[entry_field(line, column)] for column in ENTERED_COLUMNS):
                begun_solutions.add(line.solution)
        _save_lines(plan, _lines_that_make(begun_solutions, lines), typed_entries)
        write_whole(plan.typed_sheet_path, json.dumps(water_entry).encode())


def _lines_that_make(solutions: set[str], lines: list[SheetLine]) -> list[SheetLine]:
    """Return the lines of these solutions, and the lines of the stocks that they are made from."""
    ingredients = {line.substance for line in lines if line.solution in solutions}
    return [line for line in lines if line.solution in solutions or line.solution in ingredients]


def _save_lines(plan: PlanFolder, lines: list[SheetLine], form: forms.Form) -> None:
    """Write the form's entries for these lines as the plan's table of weighings. Without lines, remove that table."""
    entries_by_line = []
    faults = []
    for line in lines:
        try:
            entries_by_line.append(_read_line(line, form))
        except InputError as error:
            faults += error.notices
    if faults:
        kept = Notice("weighings-incomplete", "What you have typed is kept, but is not used until it is complete.")
        raise InputError(*faults, kept)
    try:
        with folders.editing(plan, plan.version) as document:
            if lines:
                write_whole(plan.weighings_path, weighing_sheet_bytes(lines, entries_by_line))
                document["weighings"] = WEIGHINGS_FILE
            else:
                plan.weighings_path.unlink(missing_ok=True)
                document.pop("weighings", None)
    except InputError as error:
        for notice in error.notices:
            faults += _place_on_sheet(notice, lines)
        raise InputError(*faults) from None


def _read_line(line: SheetLine, form: forms.Form) -> dict[str, object]:
    """Return the numbers and names that were entered on one line, by column. Refuse a missing one, and a per cent."""
    purity_field = entry_field(line, "purity")
    looks_like_per_cent = re.search(r"%|^\s*\d\d", form.get(purity_field, ""))
    if looks_like_per_cent:
        raise InputError(Notice("purity-in-per-cent", "give it as a fraction: 99.9 % is 0.999", field=purity_field))
    entries = {column: forms.read_number(form, entry_field(line, column)) for column in ENTERED_COLUMNS}
    needed_columns = ["mass_g", "stock_mol_kg"] if line.stock_mol_kg else ["mass_g"]
    if missing_fields := [entry_field(line, column) for column in needed_columns if entries[column] is None]:
        raise InputError(*(Notice("value-missing", "is still missing", field=field) for field in missing_fields))
    stock_mol_kg = entries["stock_mol_kg"] or 0
    u_stock_mol_kg = entries["u_stock_mol_kg"] or 0
    if u_stock_mol_kg > MOST_RELATIVE_U_OF_STOCK * stock_mol_kg:
        raise InputError(
            Notice(
                "stock-too-uncertain",
                "that is over 2 % of the content",
                action="give it in mol/kg",
                field=entry_field(line, "u_stock_mol_kg"),
            )
        )
    names = {column: form.get(entry_field(line, column), "") for column in (*NAME_COLUMNS, *STAMP_COLUMNS)}
    return {**entries, **names}


def _place_on_sheet(notice: Notice, lines: list[SheetLine]) -> list[Notice]:
    """Turn a notice about the saved table of weighings into notices for the form, whose `lines` are that table's rows.

    One about a row goes beside that line. One about a solution is for the whole form, and marks each mass that went
    into that solution.
    """
    lines_by_row = dict(enumerate(lines, start=FIRST_LINE_ROW))
    if line := lines_by_row.get(notice.facts.get("row", 0)):
        column = notice.field if notice.field in TYPED_COLUMNS else "mass_g"
        return [notice.beside(entry_field(line, column))]
    if "solution" not in notice.facts:
        return [notice]
    placed = [notice.beside("")]
    for line in _lines_that_make({notice.facts["solution"]}, lines):
        placed.append(Notice("check-this-mass", "check this mass", field=entry_field(line, "mass_g")))
    return placed
