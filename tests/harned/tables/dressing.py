"""A clean table, dressed in the habits of those who keep one."""

import csv
import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.styles import Font

# Each column's headers, with the factor from its own unit.
KINDS = {
    "emf": {
        "cell": [("cell", 1), ("Cell no.", 1)],
        "buffer": [("buffer", 1), ("Buffer¹", 1)],
        "t_C": [("t_C", 1), ("t90/°C", 1), ("Temperature (°C)", 1)],
        "m_Cl": [("m_Cl", 1), ("b(NaCl) / mmol kg⁻¹", 1e3), ("m(Cl) [mol/kg H2O]", 1)],
        "p_Pa": [("p_Pa", 1), ("p/hPa", 1e-2), ("p (kPa)*", 1e-3)],
        "emf_V": [("emf_V", 1), ("E/mV", 1e3), ("E [µV]", 1e6)],
    },
    "wide": {
        "cell": [("cell", 1)],
        "buffer": [("buffer", 1)],
        "m_Cl": [("m_Cl", 1), ("m(Cl) / (mmol/kg)", 1e3)],
        5: [("5", 1), ("5¹", 1), ("E1 (5 °C)", 1), ("E(278.15 K)/mV", 1e3)],
        25: [("25", 1), ("25 °C*", 1), ("E at 25°C in mV", 1e3)],
    },
    "weighings": {
        "solution": [("solution", 1), ("Flask", 1)],
        "substance": [("substance", 1)],
        "mass_g": [("mass_g", 1), ("Mass (g)", 1), ("m / kg", 1e-3)],
    },
    "homogeneity": {"bottle": [("bottle", 1), ("Bottle no", 1)], "value": [("value", 1), ("pH", 1)]},
}
CLEAN = {
    "emf": [[f"A{n}", "phosphate", 24.998, n * 0.005, 101290, 0.78 - n * 0.012345] for n in (1, 2, 3, 4)],
    "wide": [[f"A{n}", "phosphate", n * 0.005, 0.76 - n * 0.012345, 0.78 - n * 0.012345] for n in (1, 2, 3, 4)],
    "weighings": [["S", "KH2PO4", 6.8025], ["S", "Na2HPO4", 7.095], ["S", "water", 1997.91], ["S", "NaCl", 0.5844]],
    "homogeneity": [[bottle, 6.865 + n * 1e-4] for n, bottle in enumerate(["B1", "B1", "B2", "B2", "B3", "B3"])],
}
FORMS = ["csv,", "csv;", "csv\t", "xlsx", "xls", "ods"]


@dataclass
class Line:
    values: list
    hidden: bool = False
    struck: bool = False


def dressed(kind, form, random):
    """Returns the file's bytes, and how many of its rows must be reported as left out."""
    chance, text = (lambda share=0.3: random.random() < share), form.startswith("csv")
    headers, factors = zip(*(random.choice(each) for each in KINDS[kind].values()), strict=True)
    rows = [
        [x if isinstance(x, str) else round(x * f, 9) for x, f in zip(row, factors, strict=True)] for row in CLEAN[kind]
    ]
    extra = random.sample(["note", "Operator", "use", "u(E)/µV", "E0"], random.randrange(3))
    usual = {"note": "as usual", "Operator": "day shift", "use": "yes", "u(E)/µV": 2.5, "E0": 0.2224}
    lines, set_aside = [Line(row + [usual[name] for name in extra]) for row in rows], 0
    for _ in range(random.randrange(4)):
        values = [x if isinstance(x, str) else round(x * 1.001, 9) for x in lines[0].values]
        line = Line(
            [f"Z{set_aside}", *(rows[0][1:2] if kind != "homogeneity" else []), *values[2 - (kind == "homogeneity") :]]
        )
        ways = ["#", "// ", "Mean ", "Average of ", "brackets"] + ["hidden", "struck"] * (not text)
        match way := random.choice(ways + [name for name in extra if name in ("note", "use")]):
            case "hidden" | "struck":
                setattr(line, way, True)
            case "note" | "use":
                line.values[len(headers) + extra.index(way)] = {"note": "rejected: bubbles", "use": "no"}[way]
            case "brackets":
                line.values[len(headers) - 1 - (kind == "wide") * 2] = "(0.0051)"
            case _:
                line.values[0] = way + line.values[0]
        lines.insert(random.randrange(len(lines) + 1), line)
        set_aside += 1
    head = Line([*headers, *extra])
    if chance():
        lines.insert(random.randrange(1, len(lines)), Line(list(head.values)))
    if chance():
        lines.insert(random.randrange(len(lines)), Line([]))
    lines += [Line(["* Filled on Monday, 3 March, by cells A, B, C"])] * chance()
    lines += [Line(["Note: see the notebook", " page 12"])] * chance()
    lines = [Line(["Run 7, bench 2"]), Line([])] * chance() + [head, *lines]
    if chance(0.2):
        lines = [Line(["", *line.values], line.hidden, line.struck) for line in lines]
    if text:
        return as_text(lines, form[3], random.choice(".,"), random.choice(["utf-8", "utf-8-sig", "utf-16"])), set_aside
    return {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}[form](lines), set_aside


def as_file(lines, form, mark):
    if form.startswith("csv"):
        return as_text(lines, form[3], mark, "utf-8")
    return {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}[form](lines)


def as_text(lines, delimiter, mark, encoding):
    stream = io.StringIO()
    rows = ([x if isinstance(x, str) else f"{x:.12g}".replace(".", mark) for x in line.values] for line in lines)
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue().encode(encoding)


def as_xlsx(lines):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for number, line in enumerate(lines, start=1):
        book.active.row_dimensions[number].hidden = line.hidden
        for column, value in enumerate(line.values, start=1):
            book.active.cell(number, column, value).font = Font(strike=line.struck)
    book.save(stream)
    return stream.getvalue()


def as_xls(lines):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, styles = book.add_sheet("data"), [xlwt.easyxf(), xlwt.easyxf("font: struck_out on")]
    for number, line in enumerate(lines):
        sheet.row(number).hidden = line.hidden
        for column, value in enumerate(line.values):
            sheet.write(number, column, value, styles[line.struck])
    book.save(stream)
    return stream.getvalue()


def as_ods(lines):
    def cell(x, struck):
        value = 'office:value-type="string"' if isinstance(x, str) else f'office:value-type="float" office:value="{x}"'
        style = ' table:style-name="struck"' * struck
        return f"<table:table-cell {value}{style}><text:p>{escape(str(x))}</text:p></table:table-cell>"

    rows = "".join(
        "<table:table-row{}>{}{}</table:table-row>".format(
            ' table:visibility="collapse"' * line.hidden,
            "".join(cell(x, line.struck) for x in line.values),
            '<table:table-cell table:number-columns-repeated="1000"/>',
        )
        for line in lines
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        packed.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:automatic-styles><style:style style:name="struck">'
            '<style:text-properties style:text-line-through-style="solid"/></style:style></office:automatic-styles>'
            f'<office:body><office:spreadsheet><table:table table:name="data">{rows}'
            '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()
