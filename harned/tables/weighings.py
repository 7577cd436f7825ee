"""The table of what was really weighed."""

from pathlib import Path

from harned.calculators.solutions import Solutions, Weighing
from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.tables.columns import FRACTION, GRAMS, MOLALITY, OF_SOLUTION, OF_WATER, Column, per_kg, spelling_of
from harned.tables.header import Layout
from harned.tables.table import Table, read_table

MAX_WEIGHINGS = 1000
DENSITY = {"gml": (1.0, 0.0), "gml1": (1, 0), "gcm3": (1, 0), "kgm3": (1e-3, 0)}
PER_LITRE = {
    r"(?i)mol\W*(per )?(l|dm)|molar\b|molarity|(?-i:\bm?M\b)": "That is per litre; give mol per kg of the stock"
}
COLUMNS = (
    Column("solution", "solution name,bottle,flask"),
    Column("substance", "compound,component,ingredient,salt"),
    Column(
        "mass_g", "mass,m,weight,reading,balance reading,mass in air", GRAMS, (1e-4, 50_000), "g", needs_unit=True,
        meaning="what the balance showed for the substance alone",
        look_alikes={r"(?i)vac|true|corr": "Give what the balance showed: buoyancy is corrected for by this program"},
    ),
    Column("u_mass_g", "u mass,u m,u weight", GRAMS, (0, 10), "g", needs_unit=True),
    Column("purity", "purity,assay", FRACTION, (0.8, 1.01)),
    Column("u_purity", "u purity,u assay", FRACTION, (0, 0.01)),
    Column(
        "stock_mol_kg", "stock,stock content,content", per_kg("") | OF_SOLUTION, (1e-4, 13), "mol/kg", needs_unit=True,
        meaning="per kg of the stock (per kg of its water it is stock_molality)",
        look_alikes=PER_LITRE | {r"(?i)molal|water|h[2₂]o": "For mol per kg of water, call the column stock_molality"},
    ),
    Column("stock_molality", "stock,stock molality", OF_WATER, (1e-4, 20), "mol/kg", look_alikes=PER_LITRE),
    Column("u_stock_mol_kg", "u stock,u stock molality", MOLALITY | OF_SOLUTION, (0, 0.2), "mol/kg", needs_unit=True),
    Column("density_g_mL", "density", DENSITY, (0.5, 25), "g/mL"),
    Column("air_g_mL", "air,air density", DENSITY, (6e-4, 1.4e-3), "g/mL"),
)  # fmt: skip
REQUIRED = ("solution", "substance", "mass_g")
LAYOUT = Layout(COLUMNS, REQUIRED)


def read_weighings(path: Path, catalogue: Catalogue, warnings: list[str], sheet: str | None = None) -> Solutions:
    return solutions_in(read_table(LAYOUT, path, sheet, warnings), catalogue)


def solutions_in(table: Table, catalogue: Catalogue) -> Solutions:
    if len(table.rows) > MAX_WEIGHINGS:
        raise InputError(f"{table.where}: more than the limit of {MAX_WEIGHINGS} weighings")
    rows: dict[tuple[object, ...], int] = {}
    table.refuse_two_spellings("solution")
    for number, row in table.rows:
        if missing := [name for name in REQUIRED if name not in row]:
            raise table.refuse(number, f"{', '.join(missing)} is missing")
        if (earlier := rows.setdefault(tuple(row[name] for name in REQUIRED), number)) != number:
            raise table.refuse(number, f"a duplicate of row {earlier}; write two equal portions as their sum")
        if "stock_mol_kg" in row and "stock_molality" in row:
            raise table.refuse(number, "its stock is given twice; keep stock_mol_kg or stock_molality")
    for each in table.fields:
        said = each.header == each.key or spelling_of(each.header).endswith(tuple(OF_SOLUTION))
        if each.key == "stock_mol_kg" and not said:
            table.warn(f"column '{each.header}' is taken as per kg of the stock; per kg of water is stock_molality")
    solutions = Solutions([Weighing(number, **row) for number, row in table.rows], catalogue, table.where)
    for text in solutions.warnings:
        table.warn(text)
    return solutions
