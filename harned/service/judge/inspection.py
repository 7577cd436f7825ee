"""Shows how a table is read, before anything is stored."""

from dataclasses import asdict
from pathlib import Path

from harned.config.choices import Choices
from harned.errors import InputError
from harned.outputs import Output
from harned.tables import emf, studies, weighings
from harned.tables.columns import SAME, Field
from harned.tables.table import Table, has_header, read_table
from harned.tables.wide import Place

LAYOUTS = {"emf": emf.LAYOUT, "weighings": weighings.LAYOUT, **studies.LAYOUTS}
ROWS_SHOWN = 5


class ColumnRead(Output):
    header: str
    read_as: str
    unit: str  # in words: what was done to its numbers


class Inspection(Output):
    where: str
    kind: str
    columns: list[ColumnRead]
    ignored: list[str]
    rows: int
    left_out: dict[str, list[int]]  # by the reason
    first_rows: list[dict[str, str | float]]  # as they were understood
    assumptions: list[str]
    warnings: list[str]


def inspect(path: Path, sheet: str | None = None, settings: str | Path | None = None, kind: str = "") -> Inspection:
    if kind and kind not in LAYOUTS:
        raise InputError(f"--kind takes one of {', '.join(LAYOUTS)}")
    found = [kind] if kind else [name for name, layout in LAYOUTS.items() if has_header(layout, path, sheet)]
    kind, catalogue, assumptions = (found or ["emf"])[0], Choices(settings).catalogue, []
    if "stability" in found and kind == "homogeneity":
        kind = "stability"
    if kind == "emf":
        read = emf.read_emf_table(path, catalogue, sheet)
        table, keys = read.table, {*emf.REQUIRED, "t_nominal_C", *read.table.keys}
        rows = [{k: x for k, x in asdict(seen).items() if k in keys} for seen in read.observations[:ROWS_SHOWN]]
        assumptions += ["the emfs are as read, and are corrected here to 1 atm of hydrogen"] * ("p_Pa" in keys)
        assumptions += ["the bubbler's depth is taken as 0 mm"] * ("p_Pa" in keys and "depth_mm" not in keys)
        assumptions += ["the volts are absolute, unless --volts says otherwise", "m_Cl is the total, per kg of water"]
    else:
        table = _other(kind, path, sheet)
        rows = [row for _, row in table.rows[:ROWS_SHOWN]]
        if kind == "weighings":
            weighings.solutions_in(table, catalogue)
            assumptions.append("the masses are what the balance showed, and are corrected here for buoyancy")
    return Inspection(
        where=table.where,
        kind=kind,
        columns=list(map(_described, table.fields)),
        ignored=table.ignored,
        rows=len({number for number, _ in table.rows} - {n for some in table.left_out.values() for n in some}),
        left_out=table.left_out,
        first_rows=[{key: x for key, x in row.items() if x is not None} for row in rows],
        assumptions=assumptions,
        warnings=table.warnings,
    )


def _other(kind: str, path: Path, sheet: str | None) -> Table:
    if kind == "weighings":
        return read_table(weighings.LAYOUT, path, sheet, [])
    return studies.read_study(kind, path, sheet, [])


def _described(field: Field) -> ColumnRead:
    name, unit = field.column.name, field.column.unit
    if isinstance(place := field.key, Place):
        name += f" at {place.t_C or 0:g} °C" * (place.t_C is not None)
        name += f", visit {place.visit}" * (place.visit > 1) + f", pair {place.pair}" * (place.pair > 1)
    if field.unit is None:
        unit = unit and f"as each value says{f', or else {unit}' * (not field.column.needs_unit)}"
    elif field.unit != SAME:
        unit = (
            f"× {field.unit[0]:.7g}{f' {field.unit[1]:+.7g}' * bool(field.unit[1])}{f', to give {unit}' * bool(unit)}"
        )
    return ColumnRead(header=field.header, read_as=name, unit=unit)
