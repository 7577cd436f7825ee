"""Reads the table of what was really weighed."""

from pathlib import Path

from harned.analysis.weighings import Weighing, plain_name
from harned.calculators.contradictions import contradictory_weighings
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.columns import (
    FRACTION,
    GRAMS,
    MOLALITY,
    OF_SOLUTION,
    OF_WATER,
    Column,
    spelling_of,
    units_per_kg,
)
from harned.tables.header import Layout
from harned.tables.table import Table, read_table

MAX_WEIGHINGS = 1000
DENSITY = {"gml": (1.0, 0.0), "gml1": (1, 0), "gcm3": (1, 0), "kgm3": (1e-3, 0)}
PER_LITRE = {
    r"(?i)mol\W*(per )?(l|dm)|molar\b|molarity|(?-i:\bm?M\b)": "That is per litre; give mol per kg of the stock"
}
PER_KG_OF_WATER = {r"(?i)molal|water|h[2₂]o": "For mol per kg of water, call the column stock_molality"}
IN_VACUUM = {r"(?i)vac|true|corr": "Give what the balance showed: buoyancy is corrected for by this program"}
COLUMNS = (
    Column("solution", "solution name,bottle,flask"),
    Column("substance", "compound,component,ingredient,salt"),
    Column(
        "mass_g",
        "mass,m,weight,reading,balance reading,mass in air",
        units=GRAMS,
        limits=(1e-4, 50_000),
        unit="g",
        needs_unit=True,
        meaning="what the balance showed for the substance alone",
        look_alikes=IN_VACUUM,
    ),
    Column("u_mass_g", "u mass,u m,u weight", units=GRAMS, limits=(0, 10), unit="g", needs_unit=True),
    Column("purity", "purity,assay", units=FRACTION, limits=(0.8, 1.01)),
    Column("u_purity", "u purity,u assay", units=FRACTION, limits=(0, 0.01)),
    Column(
        "stock_mol_kg",
        "stock,stock content,content",
        units=units_per_kg("") | OF_SOLUTION,
        limits=(1e-4, 13),
        unit="mol/kg",
        needs_unit=True,
        meaning="per kg of the stock (per kg of its water it is stock_molality)",
        look_alikes=PER_LITRE | PER_KG_OF_WATER,
    ),
    Column(
        "stock_molality",
        "stock,stock molality",
        units=OF_WATER,
        limits=(1e-4, 20),
        unit="mol/kg",
        look_alikes=PER_LITRE,
    ),
    Column(
        "u_stock_mol_kg",
        "u stock,u stock molality",
        units=MOLALITY | OF_SOLUTION,
        limits=(0, 0.2),
        unit="mol/kg",
        needs_unit=True,
    ),
    Column("density_g_mL", "density", units=DENSITY, limits=(0.5, 25), unit="g/mL"),
    Column("air_g_mL", "air,air density", units=DENSITY, limits=(6e-4, 1.4e-3), unit="g/mL"),
    Column("aim_g", units=GRAMS, limits=(0, 1e9), unit="g", never_guessed=True),
    Column("who", "weighed by", never_guessed=True),
    Column("when", "weighed on", never_guessed=True),
    Column("balance", never_guessed=True),
    Column("lot", "lot no,lot number", never_guessed=True),
    Column("stock", "stock name", only_beside=("stock_mol_kg", "stock_molality"), never_guessed=True),
    Column("shared_as"),
)
REQUIRED = ("solution", "substance", "mass_g")
LAYOUT = Layout(COLUMNS, REQUIRED)


def read_weighings(
    path: Path, catalogue: Catalogue, warnings: list[Notice], sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> Solutions:
    """Read a file of weighings, and return the solutions that they make. Doubts are added to `warnings`."""
    return solutions_in(read_table(LAYOUT, path, sheet, warnings, answers), catalogue)


def solutions_in(table: Table, catalogue: Catalogue) -> Solutions:
    """Check a table of weighings, and return the solutions that they make. Doubts become the table's warnings."""
    if len(table.rows) > MAX_WEIGHINGS:
        raise InputError(
            Notice(
                "table-too-large", "more than the limit of {limit} weighings", where=table.place, limit=MAX_WEIGHINGS
            )
        )
    table.refuse_two_spellings("solution")
    _check_rows(table)
    _check_names(table)
    _warn_of_unclear_stock(table)
    weighings = [Weighing(row=number, **values) for number, values in table.rows]
    solutions = Solutions(weighings, catalogue, table.place)
    for warning in solutions.warnings:
        table.warn(warning)
    for contradiction in contradictory_weighings({"": solutions.weighings}):
        if not contradiction.facts.get("is_stock", True):  # tables have long had a column `lot`, which was ignored
            table.warn(contradiction)
        else:
            raise InputError(contradiction.within(table.place))
    return solutions


def _check_names(table: Table) -> None:
    """Refuse a row that shares its solution under another name than an earlier row does."""
    names: dict[str, str] = {}
    for number, values in table.rows:
        if name := values.get("shared_as"):
            first = names.setdefault(values["solution"], name)
            if plain_name(first) != plain_name(name):
                notice = Notice(
                    "solution-named-twice",
                    "solution {solution} is shared as {first} and as {name}",
                    action="give it one name",
                    field="shared_as",
                    solution=values["solution"],
                    first=first,
                    name=name,
                )
                raise table.refuse(number, notice)


def _check_rows(table: Table) -> None:
    """Refuse a weighing that lacks a required value, repeats an earlier one, or gives its stock in two ways."""
    first_rows: dict[tuple[object, ...], int] = {}
    for number, values in table.rows:
        if missing := [name for name in REQUIRED if name not in values]:
            raise table.refuse(
                number, Notice("value-missing", "{columns} is missing", field=missing[0], columns=missing)
            )
        first_row = first_rows.setdefault(tuple(values[name] for name in REQUIRED), number)
        if first_row != number:
            notice = Notice(
                "duplicate-row",
                "a duplicate of row {first_row}",
                action="write two equal portions as their sum",
                first_row=first_row,
                solution=values["solution"],
            )
            raise table.refuse(number, notice)
        if "stock_mol_kg" in values and "stock_molality" in values:
            notice = Notice(
                "stock-given-twice",
                "its stock is given twice",
                action="keep stock_mol_kg or stock_molality",
                field="stock_mol_kg",
                solution=values["solution"],
            )
            raise table.refuse(number, notice)


def _warn_of_unclear_stock(table: Table) -> None:
    """Warn of a column that is read as mol per kg of the stock, although its header does not say per kg of what."""
    for field in table.fields:
        is_clear = field.header == field.key or spelling_of(field.header).endswith(tuple(OF_SOLUTION))
        if field.key == "stock_mol_kg" and not is_clear:
            notice = Notice(
                "stock-unit-assumed",
                "column '{header}' is taken as per kg of the stock; per kg of water is stock_molality",
                field="stock_mol_kg",
                header=field.header,
            )
            table.warn(notice)
