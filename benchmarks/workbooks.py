"""Writes large workbooks of plain values quickly, which the libraries cannot. None stands for an empty cell."""

import io
import struct
import zipfile
from itertools import groupby

import openpyxl
import xlwt
from openpyxl.utils import get_column_letter
from xlwt.CompoundDoc import XlsDoc

ODS_NAMESPACES = b" ".join(
    b'xmlns:%s="urn:oasis:names:tc:opendocument:xmlns:%s:1.0"' % (name, name)
    for name in (b"office", b"table", b"text", b"style")
)
XLS_END = struct.pack("<HH", 0x000A, 0)


def as_csv(rows):
    return "".join(",".join("" if value is None else str(value) for value in row) + "\n" for row in rows).encode()


def xlsx_with(rows_xml):
    openpyxl.Workbook().save(empty := io.BytesIO())
    stream = io.BytesIO()
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as book:
        for name in source.namelist():
            with book.open(name, "w") as part:
                if name.endswith("sheet1.xml"):
                    part.write(b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">')
                    part.write(b"<sheetData>")
                    part.writelines(rows_xml)
                    part.write(b"</sheetData></worksheet>")
                else:
                    part.write(source.read(name))
    return stream.getvalue()


def xlsx_row(number, values):
    cells = []
    for column, value in enumerate(values, start=1):
        if isinstance(value, str):
            cells.append(f'<c r="{get_column_letter(column)}{number}" t="inlineStr"><is><t>{value}</t></is></c>')
        elif value is not None:
            cells.append(f'<c r="{get_column_letter(column)}{number}"><v>{value}</v></c>')
    return f'<row r="{number}">{"".join(cells)}</row>'.encode()


def as_xlsx(rows):
    return xlsx_with(xlsx_row(number, values) for number, values in enumerate(rows, start=1))


def ods_with(rows_xml, styles=b""):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as book,
        book.open("content.xml", "w") as part,
    ):
        part.write(b"<office:document-content %s>" % ODS_NAMESPACES)
        part.write(b"<office:automatic-styles>%s</office:automatic-styles>" % styles)
        part.write(b'<office:body><office:spreadsheet><table:table table:name="data">')
        part.writelines(rows_xml)
        part.write(b"</table:table></office:spreadsheet></office:body></office:document-content>")
    return stream.getvalue()


def ods_row(values):
    """Equal neighbours become one cell that is repeated, as LibreOffice writes them."""
    cells = []
    for value, equal in groupby(values):
        count = len(list(equal))
        attributes = f' table:number-columns-repeated="{count}"' if count > 1 else ""
        if value is None:
            cells.append(f"<table:table-cell{attributes}/>")
            continue
        if not isinstance(value, str):
            attributes += f' office:value-type="float" office:value="{value}"'
        cells.append(f"<table:table-cell{attributes}><text:p>{value}</text:p></table:table-cell>")
    return f"<table:table-row>{''.join(cells)}</table:table-row>".encode()


def as_ods(rows):
    return ods_with(map(ods_row, rows))


def xls_records(row, values):
    """Neighbouring whole numbers share one MULRK record, which is the densest that the format has."""
    column = 0
    for kind, same_kind in groupby(values, type):
        run = list(same_kind)
        if kind is int:
            numbers = b"".join(struct.pack("<Hi", 15, number << 2 | 2) for number in run)
            yield 0x00BD, struct.pack("<HH", row, column) + numbers + struct.pack("<H", column + len(run) - 1)
        for offset, value in enumerate(run):
            if kind is float:
                yield 0x0203, struct.pack("<HHHd", row, column + offset, 15, value)
            elif kind is str:
                yield 0x0204, struct.pack("<HHHHB", row, column + offset, 15, len(value), 0) + value.encode()
        column += len(run)


def as_xls(rows):
    book = xlwt.Workbook()
    book.add_sheet("data")
    records = [book.get_biff_data().removesuffix(XLS_END)]
    for row, values in enumerate(rows):
        records += [struct.pack("<HH", code, len(data)) + data for code, data in xls_records(row, values)]
    XlsDoc().save(stream := io.BytesIO(), b"".join([*records, XLS_END]))
    return stream.getvalue()
