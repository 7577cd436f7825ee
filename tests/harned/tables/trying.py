"""Reads a sheet with habits as its author would: looks at the result, and answers any question."""

import random
import re
from typing import NamedTuple

import pytest

from harned.chemistry.catalogue import built_in
from harned.errors import InputError
from harned.tables.answers import NO_ANSWERS
from harned.tables.emf import read_emf_table
from harned.tables.studies import read_comparison, read_homogeneity, read_stability
from harned.tables.weighings import read_weighings
from tests.harned.tables.dressing import FORMS, as_file
from tests.harned.tables.habits import clean_sheet, with_habits

MOST_READINGS = 80  # in the search among the options that are offered
RIGHT = ("read", "answered by an option", "answered in the author's own words")


class Trial(NamedTuple):
    outcome: str  # one of RIGHT, or else the fault
    habits: list
    detail: str = ""


class Reading(NamedTuple):
    numbers: list
    warnings: list


def read(kind, path, answers):
    if kind == "homogeneity":
        study = read_homogeneity(path, None, answers)
        return Reading([len(study.bottles), study.mean, study.s_bb, study.u_min], study.warnings)
    if kind in ("stability", "dated"):
        study = read_stability(path, 24, None, answers)
        return Reading([number for point in study.points for number in (point.months, point.value)], study.warnings)
    if kind == "comparison":
        consensus = read_comparison(path, "weighted-mean", [], None, answers)
        return Reading(list(numbers_in(consensus.plain())), consensus.warnings)
    if kind == "weighings":
        warnings = []
        solutions = read_weighings(path, built_in(), warnings, None, answers)
        molalities = [molality for name in solutions.by_name for molality in solutions.molalities(name).values()]
        return Reading([number for molality in molalities for number in (molality.value, molality.u)], warnings)
    emfs = read_emf_table(path, built_in(), None, answers)
    return Reading(list(numbers_in([observation.as_row() for observation in emfs.observations])), emfs.table.warnings)


def numbers_in(data):
    if isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from numbers_in(item)
    elif isinstance(data, int | float):
        yield data


def is_resolved_by_options(kind, path, error, clean):
    """Return whether some choice among the options of this question, and of those after it, gives the clean numbers."""
    waiting = [(NO_ANSWERS, error)]
    tried = {NO_ANSWERS}
    while waiting and len(tried) < MOST_READINGS:
        given, error = waiting.pop(0)
        for option in (option for notice in error.notices for option in notice.facts.get("options", [])):
            answers = given + option.answers
            if answers in tried:
                continue
            tried.add(answers)
            try:
                if read(kind, path, answers).numbers == clean:
                    return True
            except InputError as next_error:
                waiting.append((answers, next_error))
    return False


def names_a_cause(text, sheet):
    """Return whether a refusal quotes a text that a habit has put there, or gives the number of such a row."""
    rows = {int(number) for span in re.findall(r"rows?[ =]([\d, -]+)", text) for number in re.findall(r"\d+", span)}
    quoted = any(cause and cause in text for cause in sheet.causes if isinstance(cause, str))
    return quoted or any(sheet.number_of(cause) in rows for cause in sheet.causes if not isinstance(cause, str))


def try_habits(kind, seed, folder, share=0.2):
    """Dress a clean sheet by this seed, save it in some format, read it, and return how that ended."""
    chance = random.Random(f"{kind} {seed}")
    sheet = clean_sheet(kind, chance)
    path = folder / "table"
    path.write_bytes(as_file(sheet.lines, "csv,", "."))
    try:
        clean = pytest.approx(read(kind, path, NO_ANSWERS).numbers, rel=1e-7, abs=1e-12)
    except InputError as error:
        return Trial("CLEAN SHEET REFUSED", [], str(error))
    with_habits(sheet, chance, share)
    has_points_in_text = any(isinstance(x, str) and re.search(r"\d\.\d", x) for line in sheet.data for x in line.values)
    form = chance.choice(FORMS)
    path.write_bytes(as_file(sheet.lines, form, "." if has_points_in_text else chance.choice(".,")))
    habits = [form, *sheet.habits]
    try:
        reading = read(kind, path, NO_ANSWERS)
    except InputError as error:
        return _try_to_answer(sheet, path, error, clean)._replace(habits=habits)
    said = " ".join(warning.text for warning in reading.warnings)
    if reading.numbers != clean:
        return Trial("WRONG NUMBERS", habits, said)
    if sheet.strays and "left out" not in said:
        return Trial("ROWS DROPPED IN SILENCE", habits, said)
    return Trial("read", habits)


def _try_to_answer(sheet, path, error, clean):
    refusal = str(error).replace(str(path), "")
    if not names_a_cause(refusal, sheet) and "is ambiguous" not in refusal:
        return Trial("NO CAUSE NAMED", [], refusal)
    if is_resolved_by_options(sheet.kind, path, error, clean):
        return Trial("answered by an option", [], refusal)
    try:
        if read(sheet.kind, path, sheet.own_answers()).numbers == clean:
            return Trial("answered in the author's own words", [], refusal)
    except InputError as next_error:
        return Trial("NOT RESOLVED", [], f"{refusal} THEN {str(next_error).replace(str(path), '')}")
    return Trial("WRONG NUMBERS AFTER TRUE ANSWERS", [], refusal)
