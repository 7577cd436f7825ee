"""TOML as people type it is read as it was meant, or refused with its real cause."""

import copy

import pytest
import tomli_w

from harned.config.campaign import Campaign, SettingsFile
from harned.errors import InputError
from harned.tables.toml import read_toml


@pytest.fixture
def read(tmp_path):
    def read(text, warnings=None):
        path = tmp_path / "c.toml"
        path.write_text(f'# a comment with [1,5, 1] and "C:\\temp\n{text}\n', "utf-8")
        return read_toml(path, [] if warnings is None else warnings)

    return read


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return caught.value.notices[0]


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("x = 0,005", "write numbers with a decimal point"),
        ("x = 1,2e-5  # V", "write numbers with a decimal point"),
        ("x = [0,005, 0,010]", "write numbers with a decimal point"),
        ("x = [\n  [25, 0,003],\n]", "write numbers with a decimal point"),
        ("x = [5,5; 10]", "separate a list's items with commas"),
        ("x = 5, 10", "square brackets"),
        ('x = "a", "b"', "square brackets"),
        ("x = (5, 10)", "square brackets"),
        ("x = [5 10]", "commas between"),
        ("x = 101 325", "without spaces"),
        ("x = [\n5\n10\n]", "a comma after each item"),
        ("x = [5, 10\ny = 1", "close the [ of line 2"),
        ("x = [5, 10\n[y]\nz = 1", "close the [ of line 2"),
        ('x = """a\ny = 1', "close the text that begins in line 2"),
        ('x = "a\ny = 1', "close the quotation mark"),
        ('x = "the "best" lot"', "the other kind"),
        ("x = 'the lab's lot'", "the other kind"),
        ("x = “a”", "straight"),
        ("x = 31.03.2027", "2027-03-31"),
        ("x = 2027-02-30", "date of the calendar"),
        ('x = "C:\\lab"', "single"),
        ('x = "C:\\Users"', "single"),
        ('x = "C:\\temp\\"', "single"),
        ("x = .5", "each side"),
        ("x = [5., 10]", "each side"),
        ("x = 1.2 x 10^-5", "1.2e-5"),
        ("x = −1", "plain hyphen"),
        ("x = 007", "put a label in quotation marks"),
        ("x = 2026/07", "put text in quotation marks"),
        ("x = 18 h", "bare number"),
        ("x = [25 °C, 30 °C]", "bare number"),
        ("x = 0.1%", "bare number"),
        ("x = True", "true or false"),
        ("x = phosphate", "put text in quotation marks"),
        ("x =", "give a value"),
        ("x: 5", "key = value"),
        ("Lot seven", "key = value"),
        ("valid until = 5", "a key has only"),
        ("t_°C = 5", "a key has only"),
        ("```toml", "remove the lines"),
        ("// remark", "begin a comment with #"),
        ("[my table]", "write a heading"),
        ("x = 1\nx = 2", "given twice"),
        ("[cells]\n[cells]", "[[cells]]"),
        ("x = [5，10]", "fullwidth comma"),
        ('x = "a"\xa0', "no-break space"),
        ("x = 5\u200b", "zero width space"),
    ],
)
def test_what_is_not_toml_is_refused_with_its_remedy(read, typed, hint):
    notice = refusal(read, typed)
    assert notice.code == "toml-syntax"
    assert hint in notice.facts["hint"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[5,5, 10]", "5.5"),
        ("[25, 37,5, 25]", "37.5"),
        ("[25, 37,5]", "37.5"),
        ("[\n25,\n37,5,\n25,\n]", "37.5"),
        ("[2,15, 7,20]", "2.15"),
        ("[[0, 1, 1], [25, -0,12, 1]]", "-0.12"),
        ("[[1, 1,5e-6, 1]]", "1.5e-6"),
    ],
)
def test_a_decimal_comma_that_toml_would_split_is_refused(read, typed, meant):
    notice = refusal(read, f"x = {typed}")
    assert notice.code == "toml-decimal-comma"
    assert f"write {meant} with" in notice.text


@pytest.mark.parametrize(
    ("typed", "codes"),
    [
        ("x = [25,37,25]", []),
        ("x = [25,5,10,\n15,5]", []),
        ("x = [0,50]", []),
        ("x = [25,37.5, 25]", []),
        ("x = [[0,50], [25,0.2]]", []),
        ("channels = [2,1, 3]", []),
        ('x = "1,5, 1"', []),
        ("x = [20,25, 30]", ["toml-decimal-comma"]),
        ("x = [37,5]", ["toml-decimal-comma"]),
        ('address = "Building C:\\n1 Main Street\\nTown"', []),
        ('address = "1 Main Street\\nTown"', []),
        ('storage = "see C:\\temp"', ["toml-backslash"]),
        ("logo = 'C:\\temp\\new.png'", []),
        ('logo = "C:\\\\temp\\\\new.png"', []),
    ],
)
def test_what_is_likely_right_is_read_with_at_most_a_warning(read, typed, codes):
    warnings = []
    read(typed, warnings)
    assert [warning.code for warning in warnings] == codes


@pytest.mark.parametrize(
    "typed", ['x = "C:\\temp\\new"', 'material.homogeneity = "tables\\new.csv"', 'logo = "\\\\server\\files"']
)
def test_a_path_whose_escapes_are_valid_is_refused(read, typed):
    notice = refusal(read, typed)
    assert notice.code == "toml-backslash"
    assert "line 2" in notice.text


@pytest.mark.parametrize("written", ["2026", "24_001", "0x1F", "+7"])
def test_a_whole_number_where_text_is_meant_is_that_text(read, written):
    tables = copy.deepcopy(read(f"material.lot = {written}\nmaterial.bottle = {written}"))
    material = SettingsFile.parse(tables, "c.toml").material
    assert material.lot == written
    assert material.bottle == written


def test_numbers_stay_numbers_where_numbers_are_meant(read):
    tables = read("uncertainty.pressure_Pa = 1_0\nlaboratory.valid_months = 1_2\nanalysis.constants = 1962")
    settings = SettingsFile.parse(tables, "c.toml")
    assert settings.uncertainty.pressure_Pa == 10
    assert settings.laboratory.valid_months == 12
    assert settings.analysis.constants == "1962"
    assert "pressure_Pa = 10" in tomli_w.dumps(tables)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("material.lot = 2026.10", "put it in quotation marks"),
        ("material.lot = 2026-01-05", "not 2026-01-05; put it in quotation marks"),
        ("schedule.temperatures_C = 25", "between square brackets"),
        ('laboratory.review = "yes"', "write true or false"),
        ("laboratory.valid_months = 12.0", "write a whole number"),
        ('schedule.scan_s = "60"', "without quotation marks"),
        ("[cells]", "double brackets"),
        ("[[schedule]]", "single brackets"),
        ('[[cells]]\nweighings = "w.csv"', "it belongs at the top of the file"),
        ("[material]\nscan_s = 5", "it belongs under [schedule]"),
        ("[material]\nm_Cl = 5", "it belongs under [[cells]]"),
    ],
)
def test_a_value_of_the_wrong_kind_or_in_the_wrong_place_is_refused_with_its_remedy(read, typed, advice):
    with pytest.raises(InputError) as caught:
        Campaign.parse(read(typed), "c.toml")
    assert advice in str(caught.value)
