"""The table of what was really weighed."""

from pathlib import Path

from harned.calculators.weighing import Solutions, Weighing
from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.tables.columns import FRACTION, GRAMS, MOLALITY, Column
from harned.tables.table import TableReader

MAX_WEIGHINGS = 1000
COLUMNS = (
    Column("solution", "solution name,bottle,flask"),
    Column("substance", "compound,component,ingredient,salt"),
    Column("mass_g", "mass,m,weight", GRAMS, (1e-4, 50_000), "g", needs_unit=True),
    Column("u_mass_g", "u mass,u m,u weight", GRAMS, (0, 10), "g", needs_unit=True),
    Column("purity", "purity,assay", FRACTION, (0.8, 1.01)),
    Column("u_purity", "u purity,u assay", FRACTION, (0, 0.01)),
    Column("stock_mol_kg", "stock", MOLALITY, (1e-4, 13), "mol/kg", needs_unit=True),
    Column("u_stock_mol_kg", "u stock", MOLALITY, (0, 0.2), "mol/kg", needs_unit=True),
    Column("density_g_mL", "density", {"gml": (1, 0), "gcm3": (1, 0), "kgm3": (1e-3, 0)}, (0.5, 25), "g/mL"),
    Column("air_g_mL", "air,air density", {"gml": (1, 0), "gcm3": (1, 0), "kgm3": (1e-3, 0)}, (6e-4, 1.4e-3), "g/mL"),
)
REQUIRED = ("solution", "substance", "mass_g")


def read_weighings(path: Path, catalogue: Catalogue, warnings: list[str], sheet: str | None = None) -> Solutions:
    table = TableReader(COLUMNS, REQUIRED).read(path, sheet, warnings)
    if len(table.rows) > MAX_WEIGHINGS:
        raise InputError(f"{table.where}: more than the limit of {MAX_WEIGHINGS} weighings")
    rows: dict[tuple[object, ...], int] = {}
    table.refuse_two_spellings("solution")
    for number, row in table.rows:
        if missing := [name for name in REQUIRED if name not in row]:
            raise table.refuse(number, f"{', '.join(missing)} is missing")
        if (earlier := rows.setdefault(tuple(row[name] for name in REQUIRED), number)) != number:
            raise table.refuse(number, f"a duplicate of row {earlier}; write two equal portions as their sum")
    return Solutions([Weighing(number, **row) for number, row in table.rows], catalogue, table.where)
