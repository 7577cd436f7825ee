import openpyxl
import pytest

from harned.chemistry.catalogue import built_in
from harned.errors import InputError
from harned.tables.emf import read_emf_table
from harned.tables.weighings import read_weighings

HEADER = "solution,substance,mass_g,purity"


def refusal(path, text):
    path.write_text(text, "utf-8")
    with pytest.raises(InputError) as raised:
        read_weighings(path, built_in(), [])
    (notice,) = raised.value.notices
    return notice


@pytest.mark.parametrize(
    ("row", "code", "field"),
    [
        ("A,NaCl,heavy,1.0", "not-a-number", "mass_g"),
        ("A,NaCl,0.1,2.0", "out-of-range", "purity"),
        ("A,,0.1,1.0", "value-missing", "substance"),
        ("a,NaCl,0.1,1.0", "two-spellings", "solution"),
        ("A,water,100.0,", "duplicate-row", ""),
    ],
)
def test_an_error_names_its_row_and_its_column(tmp_path, row, code, field):
    notice = refusal(tmp_path / "weighings.csv", f"{HEADER}\nA,water,100.0,\n{row}")
    assert notice.code == code
    assert notice.facts["row"] == 3
    assert notice.field == field


def test_the_field_is_the_columns_own_name_however_it_is_headed(tmp_path):
    notice = refusal(tmp_path / "weighings.csv", "flask,salt,Weight / mg\nA,NaCl,-500.0")
    assert notice.field == "mass_g"
    expected = "weighings.csv, row 2: column 'Weight / mg': -0.5 g is outside 0.0001 to 50000; check the sign"
    assert notice.worded_for("page") == expected


def test_beside_its_field_an_error_speaks_of_no_file_row_or_header(tmp_path):
    notice = refusal(tmp_path / "weighings.csv", f"{HEADER}\nA,NaCl,0.1,2.0")
    assert notice.beside("purity").worded_for("page") == "2 is outside 0.8 to 1.01; check the unit"


def test_a_warning_has_the_path_at_a_terminal_and_only_the_files_name_in_the_page(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "March"
    book.active.append(["cell", "buffer", "t_C", "m_Cl", "emf_V", "p_Pa", "2025/{B}"])
    book.active.append(["A", "borax", 25, 0.005, 0.9, 101325, "x"])
    book.save(tmp_path / "emfs.xlsx")
    (warning,) = read_emf_table(tmp_path / "emfs.xlsx", built_in()).table.warnings
    assert warning.code == "column-ignored"
    assert warning.text == f"{tmp_path / 'emfs.xlsx'}, sheet 'March': column '2025/{{B}}' is ignored"
    assert warning.worded_for("page") == "emfs.xlsx, sheet 'March': column '2025/{B}' is ignored"
