"""What the readers of each format hand on: values, what a cell shows, formulas, and the limits."""

import hashlib
import io
import zipfile
from itertools import islice

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from benchmarks.workbooks import as_csv, as_ods, as_xls, as_xlsx, ods_row, ods_with, xlsx_with
from harned.errors import InputError
from harned.tables import grid
from harned.tables.sheets import read_grids
from harned.tables.shown import number_as_shown
from harned.tables.studies import read_comparison


@pytest.fixture
def grids_of(tmp_path):
    def grids_of(data):
        if not isinstance(data, bytes):
            data.save(stream := io.BytesIO())
            data = stream.getvalue()
        (tmp_path / "table").write_bytes(data)
        return read_grids(tmp_path / "table", [])

    return grids_of


def values_of(sheet):
    return [row.values for row in sheet.rows]


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (1, '0" year"', "1 year"),
        (0.123456789, "0.00\\ \\V", "0.123456789 V"),
        (0.9999, "0.00%", "99.99 %"),
        (99.99, '0.00"%"', "99.99 %"),
        (101325, '0.0," kPa"', "101.325 kPa"),
        (101325, "0.0,", 101325),
        (0.5, "\\(0.00\\)", "(0.5)"),
        (0.5, '0.0"*"', "0.5*"),
        (0.5, "±0.000", "±0.5"),
        (3, '"Bottle "General', "Bottle 3"),
        (1, '[=1]0" month";0" months"', "1 month"),
        (2, '[=1]0" month";0" months"', "2 months"),
        (-2, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', -2),
        (2, "+0.0;[Red]-0.0", 2),
        (-2, '0.0" mV";-0.0" mV"', "-2 mV"),
        (2e-5, "0.00E+00", 2e-5),
        (0.123456, "0.000\\ 000", 0.123456),
        (5, "#,##0.00\\ [$€-407]", 5),
    ],
)
def test_the_words_of_a_number_format_come_with_the_number(number, number_format, shown):
    assert number_as_shown(number, number_format) == shown


def test_an_xlsx_gives_superscripts_formats_and_formulas(grids_of):
    book = openpyxl.Workbook()
    raised = InlineFont(vertAlign="superscript")
    lowered = InlineFont(vertAlign="subscript")
    texts = [
        CellRichText("12", TextBlock(raised, "1)")),
        CellRichText("H", TextBlock(lowered, "2"), "O"),
        CellRichText("t/", TextBlock(raised, "o"), "C"),
    ]
    book.active.append([*texts, None, 1, 45000, True, "=AVERAGE(B2:B9)"])
    book.active["E1"].number_format = '0" year"'
    book.active["F1"].number_format = "dd.mm.yyyy"
    [row] = grids_of(book)[0].rows
    assert row.values == ["12¹⁾", "H2O", "t/°C", "", "1 year", "2023-03-15 00:00:00", "True", grid.UNCALCULATED]
    assert row.formulas == {7: "AVERAGE(B2:B9)"}


def test_an_xlsx_may_leave_out_references_and_share_formulas(grids_of):
    rows = (
        b'<row><c/><c><f t="shared" si="0">A1*2</f><v>2</v></c></row><row><c><f t="shared" si="0"/><v>4</v></c></row>'
    )
    first, second = grids_of(xlsx_with([rows]))[0].rows
    assert first.values == ["", 2]
    assert second.number == 2
    assert second.formulas == {0: "A1*2"}


def test_an_xls_gives_superscripts_and_formats(grids_of):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    sheet.write_rich_text(0, 0, ["12", ("a", xlwt.easyfont("escapement superscript"))])
    sheet.write(0, 2, 1, xlwt.easyxf(num_format_str='0" year"'))
    assert values_of(grids_of(book)[0]) == [["12ᵃ", "", "1 year"]]


def test_an_ods_gives_superscripts_formats_and_formulas(grids_of):
    styles = b'<style:style style:name="up"><style:text-properties style:text-position="33% 58%"/></style:style>'
    number = b'<table:table-cell office:value-type="float" office:value="%s" %s><text:p>%s</text:p></table:table-cell>'
    cells = [
        b'<table:table-cell><text:p>12<text:span text:style-name="up">1</text:span></text:p></table:table-cell>',
        number % (b"1.25", b"", b"1,3 year"),
        number % (b"-1234.5", b"", b"(1.234,50)"),
        number % (b"2", b'table:formula="of:=SUM([.B2:.B9];[.$C$1])"', b"2,00E+00"),
    ]
    [row] = grids_of(ods_with([b"<table:table-row>%s</table:table-row>" % b"".join(cells)], styles))[0].rows
    assert row.values == ["12¹", "1.25 year", -1234.5, 2]
    assert row.formulas == {3: "SUM(B2:B9,$C$1)"}


def test_text_is_split_at_spaces_only_if_it_is_aligned_by_them(grids_of):
    aligned = grids_of(b'  bottle   value \n "no 3"    6.8657\n  4  6.8655\n')
    assert values_of(aligned[-1]) == [["bottle", "value"], ["no 3", "6.8657"], ["4", "6.8655"]]
    with_commas = grids_of(b"bottle, value\n3, 6.8657\n4, 6.8655\n")
    assert " " not in [each.delimiter for each in with_commas]


@pytest.mark.parametrize(
    ("data", "form"), [(b"\n<html><table>", "HTML"), (b'<?xml version="1.0"?>', "XML"), (b"%PDF-1.7\n\xff\0", "PDF")]
)
def test_a_file_of_another_form_is_named(grids_of, data, form):
    with pytest.raises(InputError, match=form):
        grids_of(data)


def test_a_word_document_is_named(grids_of):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("word/document.xml", "")
    with pytest.raises(InputError, match="a Word document"):
        grids_of(stream.getvalue())


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_a_grid_has_the_digest_of_its_file(grids_of, write):
    data = write([["a", "b"], [1, 2.5]])
    [sheet] = grids_of(data)
    assert values_of(sheet) == [["a", "b"], [1, 2.5]]
    assert sheet.sha256 == hashlib.sha256(data).hexdigest()


def test_a_long_ods_keeps_its_rows_and_merged_cells_beyond_the_first(grids_of):
    merged = b'<table:table-row><table:table-cell table:number-rows-spanned="2"><text:p>a</text:p></table:table-cell>'
    rows = [*(ods_row([n]) for n in range(200)), merged + b"</table:table-row>", ods_row([None, 5])]
    assert values_of(grids_of(ods_with(rows))[0]) == [*([n] for n in range(200)), ["a"], ["a", 5]]


@pytest.mark.parametrize("write", [as_xlsx, as_ods])
def test_a_wide_row_far_down_is_refused_without_reading_up_to_it(grids_of, write):
    [sheet] = grids_of(write([[1]] * 500 + [[1] * 301]))
    with pytest.raises(InputError, match="row 501: more than the limit of 300 columns"):
        list(islice(sheet.rows, 200))


def test_a_table_far_past_a_limit_is_refused_before_its_end(tmp_path):
    rows = [["lab", "value", "u"], *([f"L{n}", 7, 0.001] for n in range(401)), [1] * 301]
    (tmp_path / "table").write_bytes(as_csv(rows))
    with pytest.raises(InputError, match="limit of 200 laboratories"):
        read_comparison(tmp_path / "table", "weighted-mean", [])


def test_a_repeated_row_of_an_ods_counts_each_time(grids_of):
    row = b'<table:table-row table:number-rows-repeated="50001"><table:table-cell><text:p>a</text:p></table:table-cell>'
    [sheet] = grids_of(ods_with([row + b"</table:table-row>"]))
    with pytest.raises(InputError, match="more than the limit of 50000 rows"):
        list(islice(sheet.rows, 200))
