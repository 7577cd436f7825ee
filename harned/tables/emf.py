"""Reads an emf table, long or wide, as observations."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harned.analysis.observation import Observation
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.constants import water_vapour_Pa
from harned.errors import InputError
from harned.measurements import MEASUREMENTS, MOLALITIES, OWN_KEYS, filling_faults, measurement_of, measurements_with
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.carried import Carried, take_carried
from harned.tables.contents import Table, TableRow
from harned.tables.emf_columns import LAYOUT, SIMULATED
from harned.tables.logs.recognising import unless_a_log
from harned.tables.long_rows import make_long_rows
from harned.tables.struck import observations_set_aside
from harned.tables.table import read_table
from harned.tables.too_large import MAX_CELLS
from harned.tables.visits import (
    ObservationRow,
    nominal_temperatures,
    number_visits_by_time,
    refuse_near_temperatures,
)

MAX_TEMPERATURES = 200
FURTHEST_FROM_NOMINAL_K = 1
LEAST_HYDROGEN_PA = 1000
# These are the same in all of a cell's rows.
FILLING = ("buffer", "m_Cl", "m_acid", "m_base", "series", "depth_mm", "bottle", "measurement", "solution", "stock")
OWN_MOLALITIES = tuple(comparable_name(key.name) for key in OWN_KEYS.values() if key.is_molality)
OWN_TO_A_FILLING = tuple(key.name for key in OWN_KEYS.values() if key.is_molality or key.whole or key.choices)


@dataclass(frozen=True)
class EmfTable:
    """The observations in a file, and what else the file says."""

    observations: list[Observation]
    carried: dict[str, Carried]  # by run, if it was exported
    simulated: bool
    table: Table
    set_aside: list[Observation]  # as they would be without their author's marks


def read_emf_table(
    path: Path, catalogue: Catalogue, sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> EmfTable:
    """Read a file of emfs as checked observations, one for each cell, temperature and visit."""
    with unless_a_log(path, answers):
        table = read_table(LAYOUT, path, sheet, [], answers)
    return observations_in(table, catalogue)


def observations_in(table: Table, catalogue: Catalogue) -> EmfTable:
    """Check a table of emfs, and return its observations."""
    table.refuse_two_spellings("run")
    carried = take_carried(table)
    simulated = _take_simulated_marks(table)
    for exported in carried.values():
        catalogue = catalogue.extended(exported.settings.catalogue, table.place)
    rows = make_long_rows(table)
    if not rows:
        raise InputError(Notice("table-empty", "no row has an emf", where=table.place))
    _unify_buffer_names(rows, catalogue)
    _read_measurements(table, rows)
    _put_choices_in_lower_case(rows)
    _drop_keys_filled_down_into_hcl(rows)
    _refuse_unnamed_measurement(table, rows, catalogue)

    rows_without_nominal = [row for row in rows if "t_nominal_C" not in row.values]
    nominal_C = nominal_temperatures([row.values["t_C"] for row in rows_without_nominal])
    for row in rows_without_nominal:
        row.values["t_nominal_C"] = nominal_C[row.values["t_C"]]

    runs = {row.values.get("run", "") for row in rows}
    only_run = next(iter(runs)) if len(runs) == 1 else None
    if only_run is not None:  # a run has a name only among several
        carried = {"": carried[only_run]} if only_run in carried else {}
        for row in rows:
            row.values["run"] = ""
    else:
        _refuse_row_without_run(table, rows)

    observation_rows = [ObservationRow(number, Observation.from_row({"m_Cl": 0} | values)) for number, values in rows]
    if "visit" not in table.keys:
        observation_rows = number_visits_by_time(observation_rows)
    _check_rows(table, observation_rows)
    observations = [row.observation for row in observation_rows]
    _check_size(table, observations)
    refuse_near_temperatures(table, rows_without_nominal)
    _warn_of_no_pressure(table, observations)
    set_aside = [
        replace(observation, run="") if observation.run == only_run else observation
        for observation in observations_set_aside(table, observations, catalogue)
    ]
    return EmfTable(observations=observations, carried=carried, simulated=simulated, table=table, set_aside=set_aside)


def _take_simulated_marks(table: Table) -> bool:
    """Remove the column `simulated` from every row, and return whether any row had text in it."""
    marks = [row.values.pop(SIMULATED, None) for row in table.rows]
    return any(marks)


def _unify_buffer_names(rows: Sequence[TableRow], catalogue: Catalogue) -> None:
    """Give each row's buffer its name in the catalogue. Names that differ only in case get their first spelling."""
    spellings: dict[str, str] = {}
    for row in rows:
        name = catalogue.canonical(row.values["buffer"])
        row.values["buffer"] = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)


def _read_measurements(table: Table, rows: Sequence[TableRow]) -> None:
    """Put each row's measurement in lower case, with hyphens. A column `measurement` that names none is ignored.

    Such a column holds something else, as a running number, and releases 1.0.0 and 1.1.0 ignored it too.
    """
    naming_rows = [row.values for row in rows if "measurement" in row.values]
    for values in naming_rows:
        values["measurement"] = values["measurement"].casefold().replace(" ", "-").replace("_", "-")
    if naming_rows and not any(values["measurement"] in MEASUREMENTS for values in naming_rows):
        table.warn(Notice("column-ignored", "column {name} is ignored", name="'measurement'"))
        for values in naming_rows:
            del values["measurement"]


def _refuse_unnamed_measurement(table: Table, rows: Sequence[TableRow], catalogue: Catalogue) -> None:
    """Refuse a table whose column such as m_OH was ignored for want of a measurement, if its rows hold no buffer."""
    ignored = [name for name in table.ignored if comparable_name(name).startswith(OWN_MOLALITIES)]
    if not ignored or "measurement" in table.keys:
        return
    for number, values in rows:
        is_buffer = values["buffer"] in (HCL, *catalogue.buffers) or values.keys() & {"m_acid", "ionic_strength"}
        if not is_buffer:
            notice = Notice(
                "measurement-unnamed",
                "{buffer} is not a known buffer, and the column {column} belongs to another measurement",
                action="add a column `measurement` that says {names} in these rows",
                buffer=values["buffer"],
                column=ignored[0],
                names=" or ".join(measurements_with(MOLALITIES)),
            )
            raise table.refuse(number, notice)


def _put_choices_in_lower_case(rows: Sequence[TableRow]) -> None:
    """Write each word that a measurement's own key chooses in lower case, with a hyphen for a space."""
    names = [key.name for key in OWN_KEYS.values() if key.choices]
    for _, values in rows:
        for name in values.keys() & names:
            values[name] = values[name].casefold().replace(" ", "-")


def _drop_keys_filled_down_into_hcl(rows: Sequence[TableRow]) -> None:
    """Remove a key such as `charge` from the rows of HCl. It describes another column, which those rows leave blank."""
    keys = [key for key in OWN_KEYS.values() if key.only_beside]
    for _, values in rows:
        for key in keys:
            if values["buffer"] == HCL and values.keys().isdisjoint(key.only_beside):
                values.pop(key.name, None)


def _refuse_row_without_run(table: Table, rows: Sequence[TableRow]) -> None:
    """Refuse the first row that names no run."""
    for number, values in rows:
        if "run" not in values:
            raise table.refuse_missing(number, "run")


def _check_rows(table: Table, rows: Sequence[ObservationRow]) -> None:
    """Refuse the first row that is impossible, lacks its run's pressure, is a duplicate, or refills its cell."""
    first_row_with_pressure: dict[str, int] = {}  # by run
    for number, observation in rows:
        if observation.p_Pa:
            first_row_with_pressure.setdefault(observation.run, number)
    first_row_of_visit: dict[tuple[str, float, int], int] = {}
    first_row_of_cell: dict[str, ObservationRow] = {}
    for row in rows:
        number, observation = row
        if notice := _impossibility(observation):
            raise table.refuse(number, notice)
        if observation.run in first_row_with_pressure and not observation.p_Pa:
            notice = Notice(
                "value-missing",
                "the pressure is missing, though row {other_row} has one",
                field="p_Pa",
                other_row=first_row_with_pressure[observation.run],
            )
            raise table.refuse(number, notice, table.filling_down("p_Pa"))
        visit = (observation.label, observation.t_nominal_C, observation.visit)
        if first_row_of_visit.setdefault(visit, number) != number:
            raise table.refuse_duplicate(number, _duplicate_notice(observation, first_row_of_visit[visit]))
        _refuse_other_filling(table, row, first_row_of_cell.setdefault(observation.label, row))


def _duplicate_notice(observation: Observation, first_row: int) -> Notice:
    """Return the notice that an earlier row has this observation's cell, temperature and visit already."""
    return Notice(
        "duplicate-row",
        "a duplicate of row {first_row}: cell {cell} at {t_C:g} °C",
        action="if it is a later visit, number them in a visit column. If the rows are of different runs, name them in"
        " a run column",
        first_row=first_row,
        cell=observation.cell,
        t_C=observation.t_nominal_C,
    )


def _refuse_other_filling(table: Table, row: ObservationRow, first_row: ObservationRow) -> None:
    """Refuse a row that fills its cell otherwise than that cell's first row does."""
    values = row.observation.as_row()
    first_values = first_row.observation.as_row()
    for column in (*FILLING, *OWN_TO_A_FILLING):
        if values.get(column) != first_values.get(column):
            notice = Notice(
                "cell-filled-twice",
                "cell {cell} has another {column} in row {first_row}; a label is one filling, so give a refilled cell a"
                " new label",
                field=column,
                cell=row.observation.cell,
                column=column,
                first_row=first_row.number,
            )
            raise table.refuse(row.number, notice)


def _impossibility(observation: Observation) -> Notice | None:
    """Return why an observation's values cannot all be true, or None if they can."""
    if fault := next(filling_faults(observation.filling), None):
        return fault
    measurement = measurement_of(observation.filling)
    lowest_V, highest_V = measurement.CELL.emf_range_V
    if not lowest_V <= observation.emf_V <= highest_V:
        return Notice(
            "out-of-range",
            "{emf_V:g} V is outside {lowest_V:g} to {highest_V:g}, which a {measurement} cell gives",
            action="check its sign and its unit",
            field="emf_V",
            emf_V=observation.emf_V,
            lowest_V=lowest_V,
            highest_V=highest_V,
            measurement=measurement.NAME,
        )
    if abs(observation.t_C - observation.t_nominal_C) > FURTHEST_FROM_NOMINAL_K:
        return Notice(
            "far-from-nominal",
            "{t_C:g} °C is more than {limit_K} K from the nominal {t_nominal_C:g} °C",
            action="check both temperatures",
            field="t_C",
            t_C=observation.t_C,
            limit_K=FURTHEST_FROM_NOMINAL_K,
            t_nominal_C=observation.t_nominal_C,
        )
    if observation.p_Pa and observation.p_Pa < water_vapour_Pa(observation.t_C) + LEAST_HYDROGEN_PA:
        return Notice(
            "water-boils",
            "water boils at {t_C:g} °C and {p_Pa:g} Pa, which leaves no hydrogen",
            action="check the pressure and its unit",
            field="p_Pa",
            t_C=observation.t_C,
            p_Pa=observation.p_Pa,
        )
    return None


def _check_size(table: Table, observations: Sequence[Observation]) -> None:
    """Refuse a table with too many cells or too many temperatures."""
    if len({observation.label for observation in observations}) > MAX_CELLS:
        raise InputError(
            Notice("table-too-large", "more than the limit of {limit} cells", where=table.place, limit=MAX_CELLS)
        )
    if len({observation.t_nominal_C for observation in observations}) > MAX_TEMPERATURES:
        raise InputError(
            Notice(
                "table-too-large",
                "more than the limit of {limit} temperatures",
                where=table.place,
                limit=MAX_TEMPERATURES,
            )
        )


def _warn_of_no_pressure(table: Table, observations: Sequence[Observation]) -> None:
    """Warn that emfs without a pressure are taken as corrected already, so that their bubbler's depth is not used."""
    without_pressure = [
        observation
        for observation in observations
        if not observation.p_Pa and measurement_of(observation.filling).CELL.needs_pressure
    ]
    if not without_pressure:
        return
    has_depth = any(observation.depth_mm for observation in without_pressure)
    notice = Notice(
        "no-pressure-column",
        "it has no column of pressure, so the emfs are taken to be at 1 atm of hydrogen already{about_depth}",
        field="p_Pa",
        about_depth=", and the depth is not used" if has_depth else "",
    )
    table.warn(notice)
