"""Emf tables, long or wide, as observations."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from harned.analysis.observation import Observation
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.constants import water_vapour_Pa
from harned.errors import InputError
from harned.names import squashed
from harned.tables.carried import Carried, take_carried
from harned.tables.columns import CELSIUS, KELVIN_STEPS, MILLIMETRES, MOLALITY, PASCALS, VOLTS, Column
from harned.tables.sheets import MAX_ROWS
from harned.tables.table import SETTINGS, Field, Table, TableReader

MAX_CELLS = 1000
MAX_TEMPERATURES = 200
SAME_TEMPERATURE_K = 0.1
SIMULATED = "simulated"  # a column: any text in it marks the table

EMF = Column("emf_V", "emf,E,voltage,potential,U,cell potential,cell voltage", VOLTS, (0.1, 1.3), "V")
COLUMNS = (
    Column("cell", "cell no,cell id,cell name,cell number,label,solution,solution number,id"),
    Column("buffer", "buffer name,material"),
    Column("t_C", "t,temp,temperature,θ,ϑ", CELSIUS, (-5, 105), "°C"),
    Column("t_nominal_C", "t nominal,nominal t,nominal temperature", CELSIUS, (-5, 105), "°C"),
    Column(
        "m_Cl", "m Cl,b Cl,Cl,chloride,m chloride,chloride molality,m NaCl,m KCl,NaCl,KCl,NaCl molality,m3",
        MOLALITY, (1e-5, 1), "mol/kg",
    ),
    EMF,
    Column("p_Pa", "p,pressure,p air,p atm,p total,air pressure,barometer", PASCALS, (50_000, 120_000), "Pa"),
    Column("depth_mm", "depth,h,bubbler depth", MILLIMETRES, (0, 500), "mm", needs_unit=True),
    Column("ionic_strength", "ionic strength,I,µ", MOLALITY, (1e-4, 3), "mol/kg"),
    Column("m_acid", "m acid,acid,m1", MOLALITY, (1e-5, 1), "mol/kg"),
    Column("m_base", "m base,base,m2", MOLALITY, (1e-5, 1), "mol/kg"),
    Column("series"),
    Column("visit", limits=(1, 1000), whole=True),
    Column("pairs", limits=(1, 10), whole=True),
    Column("scans", limits=(0, 1e6), whole=True),
    Column("sd_emf_V", "sd emf", VOLTS, (0, 1), "V", needs_unit=True),
    Column("sd_t_K", "sd t", KELVIN_STEPS, (0, 100), "K", needs_unit=True),
    Column("bubbled_h", limits=(0, 10_000), unit="h"),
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
_WIDE = re.compile(r"(?:e|emf|t)?(m?v)?(?:at)?(\d+(?:\.\d+)?)(?:deg|o)?([ck])?(m?v)?")


@dataclass(frozen=True)
class EmfTable:
    observations: list[Observation]
    carried: dict[str, Carried]  # by run, if it was exported
    simulated: bool
    warnings: list[str]


def _temperature_column(header: str) -> Field | None:
    """Such as 25, 25 °C, 298.15 K or E(25 °C)/mV."""
    match = _WIDE.fullmatch(squashed(header))
    # Without a unit, E1 and E2 are more likely two electrode pairs than two temperatures.
    if not match or re.fullmatch(r"(e|emf|t)[1-4](m?v)?", squashed(header)) or re.match(r"[-−]\d", header):
        return None
    t_C = round(float(match[2]) - 273.15, 9) if match[3] == "k" else float(match[2])
    return Field(header, t_C, EMF, VOLTS[match[1] or match[4] or "v"]) if -5 <= t_C <= 105 else None


_READER = TableReader(COLUMNS, REQUIRED, _temperature_column)


def read_emf_table(path: Path, catalogue: Catalogue, sheet: str | None = None) -> EmfTable:
    warnings: list[str] = []
    table = _READER.read(path, sheet, warnings)
    table.refuse_two_spellings("run")
    carried = take_carried(table)
    simulated = any([row.pop(SIMULATED, None) for _, row in table.rows])  # noqa: C419 (take it from every row)
    for each in carried.values():
        catalogue = catalogue.extended(each.settings.catalogue, table.where)
    rows = list(_long_rows(table, warnings))
    if not rows:
        raise InputError(f"{table.where}: no row has an emf")
    spelling: dict[str, str] = {}
    for _, row in rows:
        name = catalogue.canonical(row["buffer"])
        row["buffer"] = spelling.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
    nominal = _nominal_temperatures([row["t_C"] for _, row in rows if "t_nominal_C" not in row])
    for _, row in rows:
        row.setdefault("t_nominal_C", nominal.get(row["t_C"]))
    if len(runs := {row.get("run", "") for _, row in rows}) == 1:
        carried = {"": carried[run]} if (run := runs.pop()) in carried else {}
        rows = [(number, row | {"run": ""}) for number, row in rows]
    elif "" in runs:
        number = next(number for number, row in rows if "run" not in row)
        raise table.refuse(number, "run is missing; fill in every row, and merge no cells")
    observations = [(number, Observation(**row)) for number, row in rows]
    _check(table, observations)
    if any(seen.depth_mm and not seen.p_Pa for _, seen in observations):
        warnings.append(
            f"{table.where}: without a pressure the emfs are taken to be at 1 atm, and the depth is not used"
        )
    return EmfTable([seen for _, seen in observations], carried, simulated, warnings)


def _long_rows(table: Table, warnings: list[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    temperatures = [key for key in table.keys if not isinstance(key, str)]
    if temperatures and {"t_C", "emf_V"} & set(table.keys):
        raise InputError(f"{table.where}: it has columns named after temperatures beside t_C or emf_V; keep one layout")
    count, without_emf = 0, []
    for number, row in table.rows:
        named = {key: value for key, value in row.items() if isinstance(key, str)}
        if "cell" not in table.keys:
            named["cell"] = f"row {number}"
        found = [named | {"t_C": t_C, "emf_V": row[t_C]} for t_C in temperatures if t_C in row]
        if "emf_V" in named:
            found = [named]
        if not found and named.keys() - {"run"}:  # or it only carries settings
            without_emf.append(str(number))
        for each in found:
            if missing := [name for name in REQUIRED if name not in each]:
                raise table.refuse(number, f"{', '.join(missing)} is missing; fill in every row, and merge no cells")
            if (count := count + 1) > MAX_ROWS:
                raise InputError(f"{table.where}: more than the limit of {MAX_ROWS} values")
            yield number, each
    if without_emf:
        more = f" and {len(without_emf) - 10} more" if len(without_emf) > 10 else ""
        warnings.append(f"{table.where}: no emf in row {', '.join(without_emf[:10])}{more}")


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
