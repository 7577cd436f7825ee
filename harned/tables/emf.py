"""Emf tables, long or wide, as observations."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

from harned.analysis.observation import Observation, grouped
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.constants import water_vapour_Pa
from harned.errors import InputError
from harned.tables.carried import Carried, take_carried
from harned.tables.columns import CELSIUS, HOURS, KELVIN_STEPS, MILLIMETRES, MOLALITY, PASCALS, VOLTS, Column
from harned.tables.grid import MAX_ROWS
from harned.tables.header import Layout
from harned.tables.table import Table, read_table
from harned.tables.values import SETTINGS
from harned.tables.wide import EMF, Place, emf_columns

MAX_CELLS = 1000
MAX_TEMPERATURES = 200
SAME_TEMPERATURE_K = 0.1
NEAR_TEMPERATURE_K = 0.3
MOST_PAIR_DIFFERENCE_V = 1e-3
LEAST_EMF_V = 0.26  # E° lies below it, and any cell above
SIMULATED = "simulated"  # a column: any text in it marks the table

NOT_MOLAL = {
    r"(?i)mol\W*(per )?(l|dm|m3|m³)|molar\b|molarity|(?-i:\bm?M\b)": "That is per litre; give mol per kg of water",
    r"(?i)kg\W*(1\W*)?(of )?(sol(ution|n)?|sw)\b": "That is per kg of solution; give mol per kg of water",
}
NOT_TOTAL = {
    r"(?i)h\W?[2₂]|hydrogen|partial|vapou?r|water|gauge|over|diff|sea|qnh|psig|corr": (
        "Give the total, absolute pressure over the cell, as a barometer shows it, in a column p_Pa: the water vapour"
        " is taken off by this program. If the emfs are already corrected to 1 atm of hydrogen, delete the column"
    )
}


def _molality(name: str, aliases: str, meaning: str, limits: tuple[float, float] = (1e-5, 1)) -> Column:
    return Column(name, aliases, MOLALITY, limits, "mol/kg", meaning=meaning, look_alikes=NOT_MOLAL)


_CHLORIDES = [
    f"{before} {salt} {after}"
    for salt in ("Cl", "chloride", "NaCl", "KCl")
    for before, after in (("", ""), ("m", ""), ("b", ""), ("molality", ""), ("molality of", ""), ("", "molality"))
]
COLUMNS = (
    Column("cell", "cell no,cell id,cell name,cell number,label,solution,solution number,id,Zelle"),
    Column("buffer", "buffer name,material,Puffer"),
    Column(
        "t_C", "t,temp,temperature,θ,ϑ,t90,t ITS-90,t bath,bath temperature,t meas,t measured,Temperatur",
        CELSIUS, (-5, 105), "°C", meaning="the cell's temperature",
    ),
    Column(
        "t_nominal_C", "t nominal,nominal t,nominal temperature", CELSIUS, (-5, 105), "°C",
        meaning="the temperature to which the result is to refer",
    ),
    _molality("m_Cl", ",".join([*_CHLORIDES, "m3"]), "the total chloride per kg of water"),
    EMF,
    Column(
        "p_Pa", "p,pressure,p air,p atm,p total,p tot,p baro,p amb,p abs,air pressure,barometer,barometric pressure,"
        "total pressure,atmospheric pressure,ambient pressure,Druck,Luftdruck",
        PASCALS, (50_000, 120_000), "Pa", meaning="the total pressure over the cell", look_alikes=NOT_TOTAL,
    ),
    Column(
        "depth_mm", "depth,h,bubbler depth,immersion depth", MILLIMETRES, (0, 500), "mm", needs_unit=True,
        meaning="the depth of the bubbler",
    ),
    _molality("ionic_strength", "ionic strength,I,µ", "the ionic strength without the added chloride", (1e-4, 3)),
    _molality("m_acid", "m acid,b acid,acid,m1", "the acid of a pK series, per kg of water"),
    _molality("m_base", "m base,b base,base,m2", "the base of a pK series, per kg of water"),
    Column("series"),
    Column("visit", limits=(1, 1000), whole=True),
    Column("pairs", limits=(1, 10), whole=True),
    Column("scans", limits=(0, 1e6), whole=True),
    Column("sd_emf_V", "sd emf", VOLTS, (0, 1), "V", needs_unit=True),
    Column("sd_t_K", "sd t", KELVIN_STEPS, (0, 100), "K", needs_unit=True),
    Column(
        "bubbled_h", "bubbled,bubbling time", HOURS, (0, 10_000), "h", needs_unit=True,
        meaning="the time since the hydrogen was turned on",
    ),
    Column("run", "run no,run id,run number"),
    Column("bottle", "bottle no,bottle id,bottle number"),
    Column("electrode", "electrode 1,electrode label"),
    Column("electrode_2"),
    Column("pair_difference_V", "pair difference", VOLTS, (-1, 1), "V", needs_unit=True),
    Column(SIMULATED),
    Column(SETTINGS),
)  # fmt: skip
REQUIRED = ("cell", "buffer", "t_C", "m_Cl", "emf_V")
FILLING = ("buffer", "m_Cl", "m_acid", "m_base", "series", "depth_mm", "bottle")
LAYOUT = Layout(
    COLUMNS,
    REQUIRED,
    emf_columns,
    ". Two layouts are read: long, with one row for each cell and temperature; and wide, with one row for each cell"
    " and one column of emfs for each temperature, headed like 25 °C",
)


@dataclass(frozen=True)
class EmfTable:
    observations: list[Observation]
    carried: dict[str, Carried]  # by run, if it was exported
    simulated: bool
    table: Table


def read_emf_table(path: Path, catalogue: Catalogue, sheet: str | None = None) -> EmfTable:
    table = read_table(LAYOUT, path, sheet, [])
    table.refuse_two_spellings("run")
    carried = take_carried(table)
    simulated = any([row.pop(SIMULATED, None) for _, row in table.rows])  # noqa: C419 (take it from every row)
    for each in carried.values():
        catalogue = catalogue.extended(each.settings.catalogue, table.where)
    rows = list(_long_rows(table))
    if not rows:
        raise InputError(f"{table.where}: no row has an emf")
    spelling: dict[str, str] = {}
    for _, row in rows:
        name = catalogue.canonical(row["buffer"])
        row["buffer"] = spelling.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
    nominal = _nominal_temperatures([row["t_C"] for _, row in rows if "t_nominal_C" not in row])
    without_nominal = [(number, row) for number, row in rows if "t_nominal_C" not in row]
    for _, row in rows:
        row.setdefault("t_nominal_C", nominal.get(row["t_C"]))
    if len(runs := {row.get("run", "") for _, row in rows}) == 1:
        carried = {"": carried[run]} if (run := runs.pop()) in carried else {}
        rows = [(number, row | {"run": ""}) for number, row in rows]
    elif "" in runs:
        number = next(number for number, row in rows if "run" not in row)
        raise table.refuse(number, "run is missing; fill in every row, and merge no cells")
    observations = [(number, Observation(**row)) for number, row in rows]
    if "visit" not in table.keys:
        observations = _visits_by_time(observations)
    _check(table, observations)
    _refuse_near_temperatures(table, without_nominal)
    if without := [seen for _, seen in observations if not seen.p_Pa]:
        depth = ", and the depth is not used" * any(seen.depth_mm for seen in without)
        table.warn(f"it has no column of pressure, so the emfs are taken to be at 1 atm of hydrogen already{depth}")
    return EmfTable([seen for _, seen in observations], carried, simulated, table)


def _long_rows(table: Table) -> Iterator[tuple[int, dict[str, Any]]]:
    places = {each.key: each.header for each in table.fields if isinstance(each.key, Place)}
    visits = grouped(places, lambda place: (place.t_C, place.visit))
    for guess in (place for place in places if place.guessed):
        table.warn(f"column '{places[guess]}' is taken for the emfs at {guess.t_C:g} °C")
    for (t_C, visit), same in visits.items():
        if len(same) > 1:
            table.warn(f"columns {' and '.join(repr(places[p]) for p in same)} are taken for two electrode pairs")
        if visit > 1:
            table.warn(f"column '{places[same[0]]}' is taken for visit {visit} to {t_C:g} °C")
    count, without_emf = 0, []
    for number, row in table.rows:
        named = {key: value for key, value in row.items() if isinstance(key, str)}
        if "cell" not in table.keys:
            named["cell"] = f"row {number}"
        found = [named] if "emf_V" in named else []
        for (t_C, visit), same in visits.items():
            if emfs_V := {place: row[place] for place in same if place in row}:
                where = {} if t_C is None else {"t_C": t_C} | ({"visit": visit} if visit > 1 else {})
                found.append(named | where | _of_pairs(table, number, emfs_V))
        if not found and named.keys() - {"run"}:  # or it only carries settings
            without_emf.append(number)
        for each in found:
            if missing := [name for name in REQUIRED if name not in each]:
                raise table.refuse(number, f"{', '.join(missing)} is missing; fill in every row")
            if (count := count + 1) > MAX_ROWS:
                raise InputError(f"{table.where}: more than the limit of {MAX_ROWS} values")
            yield number, each
    table.leave_out("no emf", without_emf)


def _of_pairs(table: Table, number: int, emfs_V: dict[Place, float]) -> dict[str, float]:
    if any(place.guessed and emf_V < LEAST_EMF_V for place, emf_V in emfs_V.items()):
        raise table.refuse(number, "is E0 the standard potential? Then put 'note' before that column's name")
    first, *second = (emf_V for _, emf_V in sorted(emfs_V.items()))
    if not second:
        return {"emf_V": first}
    if abs(difference_V := first - second[0]) > MOST_PAIR_DIFFERENCE_V:
        raise table.refuse(number, f"its two emfs differ by {difference_V * 1e3:.1f} mV, unlike two pairs in one cell")
    return {"emf_V": (first + second[0]) / 2, "pairs": 2, "pair_difference_V": difference_V}


def _visits_by_time(rows: Sequence[tuple[int, Observation]]) -> list[tuple[int, Observation]]:
    """Rows that give different hours of bubbling are no duplicates."""
    hours = grouped((seen for _, seen in rows), lambda seen: (seen.label, seen.t_nominal_C))
    visits = {
        (key, h): n
        for key, same in hours.items()
        if all(seen.bubbled_h is not None and seen.visit == 1 for seen in same)
        for n, h in enumerate(sorted({seen.bubbled_h or 0 for seen in same}), start=1)
    }
    return [(n, replace(s, visit=visits.get(((s.label, s.t_nominal_C), s.bubbled_h or 0), s.visit))) for n, s in rows]


def _refuse_near_temperatures(table: Table, rows: Sequence[tuple[int, dict[str, Any]]]) -> None:
    for cell in grouped(rows, lambda each: (each[1].get("run"), each[1]["cell"])).values():
        for (low_C, _), (high_C, number) in pairwise(sorted((row["t_nominal_C"], n) for n, row in cell)):
            if 0 < high_C - low_C < NEAR_TEMPERATURE_K:
                remedy = (
                    f"head both columns {low_C:g}. If not, use the long layout with a column t_nominal_C"
                    if "t_C" not in table.keys
                    else "say so in columns visit and t_nominal_C. If not, give t_nominal_C all the same"
                )
                raise table.refuse(number, f"is {high_C:g} °C a second visit to {low_C:g} °C? Then {remedy}")


def _nominal_temperatures(measured_C: Sequence[float]) -> dict[float, float]:
    """Temperatures that lie together are one; it is a whole degree if they are within 0.1 K of it."""
    groups: list[list[float]] = []
    for t_C in sorted(set(measured_C)):
        if (
            groups
            and t_C - groups[-1][0] < 2 * SAME_TEMPERATURE_K - 1e-9
            and t_C - groups[-1][-1] < SAME_TEMPERATURE_K - 1e-9
        ):
            groups[-1].append(t_C)
        else:
            groups.append([t_C])
    nominal: dict[float, float] = {}
    for group in groups:
        centre_C = fmean(group)
        whole = abs(centre_C - round(centre_C)) < SAME_TEMPERATURE_K - 1e-9
        nominal |= dict.fromkeys(group, float(round(centre_C)) if whole else round(centre_C, 2))
    return nominal


def _check(table: Table, observations: Sequence[tuple[int, Observation]]) -> None:
    fillings: dict[str, tuple[int, Observation]] = {}
    taken: dict[tuple[str, float, int], int] = {}
    with_pressure = {seen.run: number for number, seen in reversed(observations) if seen.p_Pa}
    for number, seen in observations:
        if cause := _impossible(seen):
            raise table.refuse(number, cause)
        if seen.run in with_pressure and not seen.p_Pa:
            raise table.refuse(number, f"the pressure is missing, though row {with_pressure[seen.run]} has one")
        earlier = taken.setdefault((seen.label, seen.t_nominal_C, seen.visit), number)
        if earlier != number:
            raise table.refuse(
                number,
                f"a duplicate of row {earlier}: cell {seen.cell} at {seen.t_nominal_C:g} °C;"
                " if it is a later visit, number them in a visit column; if of another run, name them in a run column",
            )
        earlier, first = fillings.setdefault(seen.label, (number, seen))
        if changed := [name for name in FILLING if getattr(seen, name) != getattr(first, name)]:
            raise table.refuse(
                number, f"cell {seen.cell} has another {changed[0]} in row {earlier}; a label is one filling"
            )
    if len(fillings) > MAX_CELLS:
        raise InputError(f"{table.where}: more than the limit of {MAX_CELLS} cells")
    if len({seen.t_nominal_C for _, seen in observations}) > MAX_TEMPERATURES:
        raise InputError(f"{table.where}: more than the limit of {MAX_TEMPERATURES} temperatures")


def _impossible(seen: Observation) -> str | None:
    if (seen.m_acid is None) != (seen.m_base is None):
        return "give both m_acid and m_base, or neither"
    if seen.buffer == HCL and seen.m_acid:
        return "an HCl cell has no m_acid or m_base"
    if abs(seen.t_C - seen.t_nominal_C) > 1:
        return f"{seen.t_C:g} °C is more than 1 K from the nominal {seen.t_nominal_C:g} °C"
    if seen.p_Pa and seen.p_Pa < water_vapour_Pa(seen.t_C) + 1000:
        return f"water boils at {seen.t_C:g} °C and {seen.p_Pa:g} Pa, which leaves no hydrogen"
    return None
