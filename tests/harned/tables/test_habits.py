import random

import openpyxl
import pytest

from harned.chemistry.catalogue import built_in
from harned.errors import InputError
from harned.tables.emf import read_emf_table
from harned.tables.layouts import LAYOUTS
from harned.tables.table import read_table
from tests.harned.tables.dressing import CLEAN, FORMS, KINDS, dressed
from tests.harned.tables.habits import KEYS
from tests.harned.tables.trying import RIGHT, try_habits

HEADER = "cell,buffer,t_C,m_Cl,emf_V"
ROWS = "A,borax,25,0.005,0.9001\nB,borax,25,0.01,0.8802\nC,borax,25,0.015,0.8703\n"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", FORMS)
def test_any_mixture_of_habits_gives_the_same_numbers_or_names_the_doubt(tmp_path, kind, form):
    refused = 0
    for seed in range(40):
        data, set_aside = dressed(kind, form, random.Random(seed))
        (path := tmp_path / "table").write_bytes(data)
        try:
            table = read_table(LAYOUTS.get(kind, LAYOUTS["emf"]), path, None, [])
        except InputError as error:
            assert "is ambiguous: it could be" in str(error), seed
            refused += 1
            continue
        assert [list(row.values()) for _, row in table.rows] == [pytest.approx(row) for row in CLEAN[kind]], seed
        assert sum(len(rows) for why, rows in table.left_out.items() if why != "a remark") == set_aside, seed
        assert ("left out" in " ".join(warning.text for warning in table.warnings)) == bool(set_aside)
    assert refused < 8


@pytest.mark.parametrize("kind", KEYS)
def test_any_layout_gives_the_clean_numbers_or_a_question_whose_answer_does(tmp_path, kind):
    trials = {seed: try_habits(kind, seed, tmp_path) for seed in range(20)}
    assert {seed: trial for seed, trial in trials.items() if trial.outcome not in RIGHT} == {}
    assert "read" in [trial.outcome for trial in trials.values()]


@pytest.fixture
def read(tmp_path):
    def read(text):
        if isinstance(text, str):
            (tmp_path / "table").write_text(text, "utf-8")
        else:
            text.save(tmp_path / "table")
        return read_emf_table(tmp_path / "table", built_in())

    return read


@pytest.mark.parametrize(
    ("text", "cells", "said"),
    [
        (f"{HEADER}\n{ROWS}D*,borax,25,0.01,0.88\n* rejected, it leaked", "ABC", "row 5 is left out"),
        (f"{HEADER}\n{ROWS}D,borax,25,0.01,0.88*\n* read twice", "ABCD", "row 5 is marked with a footnote"),
        (f"{HEADER},note\n{ROWS}D,borax,25,0.01,0.88,not rejected", "ABCD", "though it says"),
        (f"{HEADER},note\n{ROWS}D,borax,25,0.01,0.88,mean of two", "ABCD", ""),
        (f"{HEADER},exclude\n{ROWS}D,borax,25,0.01,0.88,x", "ABC", "marked in column 'exclude'"),
        (f"{HEADER}\n{ROWS}".replace("\nA", "\n#1").replace("\nB", "\n#2"), "#1#2C", ""),
        (f"{HEADER}\n{ROWS}".replace("\nA", "\n1").replace("\nB", "\n#2"), "1C", "commented out"),
        (f"{HEADER}\n{ROWS}".replace("\nA", "\nS").replace("\nB", "\nN"), "SNC", ""),
        (f"{HEADER}\nmean A,borax,25,0.005,0.9", "mean A", ""),
        (f"{HEADER}\n{ROWS}'Mean,borax,25,0.01,0.88\n'#D,borax,25,0.01,0.88", "ABCMean#D", ""),
        (f"{HEADER}\n{ROWS}".replace("B,borax", "B,〃"), "ABC", ""),
        (f"{HEADER},p(H2)/Pa,p/atm\nA,borax,25,0.005,0.9,98000,1.001", "A", "'p(H2)/Pa' is ignored"),
    ],
)
def test_what_is_data(read, text, cells, said):
    found = read(text)
    assert "".join(seen.cell for seen in found.observations if seen.buffer == "borax") == cells
    assert said in " ".join(warning.text for warning in found.table.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n{ROWS}Rejected cells:\nD,borax,25,0.01,0.88", "row 6: is it set aside, as row 5 says"),
        (f"{HEADER}\n{ROWS}A,borax,25.15,0.005,0.9002", "is 25.15 °C a second visit to 25 °C"),
        (f"{HEADER},use\nA,borax,25,0.005,0.9,maybe", "Write yes or no"),
        (f'{HEADER},note\nA,borax,25,0.005,0.9,"new tube\n{ROWS}', "row 2: a quotation mark is not closed"),
        (f"{HEADER}\n#REF!,borax,25,0.005,0.9\n{ROWS}", "shows the error #REF!"),
        (HEADER.replace("m_Cl", "Cl / (mol/kg solution)") + f"\n{ROWS}", "per kg of solution"),
        ("cell,buffer,m_Cl,E0,E5,E25\nA,borax,0.005,0.2224,0.88,0.9", "is E0 the standard potential"),
        ("cell,buffer,m_Cl,E1,E2\nA,borax,0.005,0.88,0.9", "no column for t_C"),
    ],
)
def test_what_is_a_question(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_hours_of_bubbling_number_the_visits(read):
    found = read(f"{HEADER},bubbled_h\nA,carbonate,25,0.005,0.9571,6\nA,carbonate,25,0.005,0.9570,4")
    assert [seen.visit for seen in found.observations] == [2, 1]


def test_what_only_a_workbook_can_do(read):
    book = openpyxl.Workbook()
    for row in (
        ["cell", "buffer", "m_Cl", 5, 15, 25],
        ["A", "borax", 0.005, 0.88, 0.89, 0.9],
        ["B", None, 0.01, 0.86, 0.87, 0.88],
    ):
        book.active.append(row)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active.merge_cells("B2:B3")
    book.active.column_dimensions["E"].hidden = True
    book.active["D3"].font = openpyxl.styles.Font(strike=True)
    book.active["F1048576"].number_format = "0.0"
    found = read(book)
    assert [(s.cell, s.buffer, s.t_C) for s in found.observations] == [
        ("A", "borax", 5),
        ("A", "borax", 25),
        ("B", "borax", 25),
    ]
    for said in ("hidden sheet 'Sheet Copy' is left out", "'15' is hidden", "row 3, column '5' is set aside"):
        assert said in " ".join(warning.text for warning in found.table.warnings)
