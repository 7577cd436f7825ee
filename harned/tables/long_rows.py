"""Brings an emf table into the long layout, which has one row for each cell, temperature and visit."""

from collections.abc import Mapping, Sequence
from typing import Any

from harned.analysis.observation import grouped
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.contents import Table, TableRow
from harned.tables.grid import MAX_ROWS
from harned.tables.wide import Place

MOST_PAIR_DIFFERENCE_V = 1e-3
LEAST_EMF_V = 0.26  # E° lies below it, and any cell above

PlacesByVisit = Mapping[tuple[float | None, int], Sequence[Place]]  # by temperature and visit: one for each pair


def make_long_rows(table: Table) -> list[TableRow]:
    """Return a row for each observation in a long or wide table, and refuse one that lacks a required value.

    Each keeps the number of the sheet's row that it comes from. Rows without an emf are left out, with a warning.
    """
    headers = {field.key: field.header for field in table.fields if field.is_wide}
    places_by_visit = grouped(headers, lambda place: (place.t_C, place.visit))
    _warn_of_assumptions(table, headers, places_by_visit)
    names_its_cells = "cell" in table.keys
    long_rows: list[TableRow] = []
    without_emf = []
    for row in table.rows:
        common = {key: value for key, value in row.values.items() if isinstance(key, str)}
        if not names_its_cells:
            common["cell"] = f"row {row.number}"
        observations = [common] if "emf_V" in common else []
        observations += [common | emf for emf in _wide_emfs(table, row, places_by_visit)]
        # An export adds rows that hold only a run's name and a piece of its settings, which has been taken out already.
        only_carries_settings = common.keys() <= {"run"}
        if not observations and not only_carries_settings:
            without_emf.append(row.number)
        for values in observations:
            if missing := [name for name in table.layout.required if name not in values]:
                raise table.refuse_missing(row.number, *missing)
            if len(long_rows) >= MAX_ROWS:
                raise InputError(
                    Notice(
                        "table-too-large", "more than the limit of {limit} values", where=table.place, limit=MAX_ROWS
                    )
                )
            long_rows.append(TableRow(row.number, values))
    table.leave_out("no emf", without_emf)
    return long_rows


def _warn_of_assumptions(table: Table, headers: Mapping[Place, str], places_by_visit: PlacesByVisit) -> None:
    """Warn of each emf column whose temperature is guessed, or that is taken for a second pair or a later visit."""
    for place, header in headers.items():
        if place.guessed:
            notice = Notice(
                "temperature-assumed",
                "column '{header}' is taken for the emfs at {t_C:g} °C",
                field="emf_V",
                header=header,
                t_C=place.t_C,
            )
            table.warn(notice)
    for (t_C, visit), places in places_by_visit.items():
        if len(places) > 1:
            notice = Notice(
                "pairs-assumed",
                "columns {headers} are taken for two electrode pairs",
                field="emf_V",
                headers=" and ".join(repr(headers[place]) for place in places),
            )
            table.warn(notice)
        if visit > 1:
            notice = Notice(
                "visit-assumed",
                "column '{header}' is taken for visit {visit} to {t_C:g} °C",
                field="emf_V",
                header=headers[places[0]],
                visit=visit,
                t_C=t_C,
            )
            table.warn(notice)


def _wide_emfs(table: Table, row: TableRow, places_by_visit: PlacesByVisit) -> list[dict[str, Any]]:
    """Return each emf in a wide table's row, with the temperature and the visit that its column names, if any."""
    emfs = []
    for (t_C, visit), places in places_by_visit.items():
        emfs_V = {place: row.values[place] for place in places if place in row.values}
        if not emfs_V:
            continue
        values: dict[str, Any] = {}
        if t_C is not None:
            values["t_C"] = t_C
            if visit > 1:
                values["visit"] = visit
        emfs.append(values | _mean_of_pairs(table, row.number, emfs_V))
    return emfs


def _mean_of_pairs(table: Table, row_number: int, emfs_V: Mapping[Place, float]) -> dict[str, float]:
    """Return the emf of one visit to a cell: that of its one electrode pair, or the mean and the difference of two.

    Refuse two emfs that are too far apart for one cell, and a value under a header like E0 that is too low for a cell.
    """
    if any(place.guessed and emf_V < LEAST_EMF_V for place, emf_V in emfs_V.items()):
        notice = Notice(
            "emf-is-standard-potential",
            "is E0 the standard potential?",
            field="emf_V",
        )
        low_places = [place for place, emf_V in emfs_V.items() if place.guessed and emf_V < LEAST_EMF_V]
        raise table.refuse(row_number, notice, table.ignoring(low_places[0]))
    by_pair_V = [emfs_V[place] for place in sorted(emfs_V)]
    if len(by_pair_V) == 1:
        return {"emf_V": by_pair_V[0]}
    difference_V = by_pair_V[0] - by_pair_V[1]
    if abs(difference_V) > MOST_PAIR_DIFFERENCE_V:
        notice = Notice(
            "emfs-are-no-pairs",
            "its two emfs differ by {difference_mV:.1f} mV, unlike two pairs in one cell",
            field="emf_V",
            difference_mV=difference_V * 1e3,
        )
        raise table.refuse(row_number, notice, [option for place in emfs_V for option in table.ignoring(place)])
    return {"emf_V": (by_pair_V[0] + by_pair_V[1]) / 2, "pairs": 2, "pair_difference_V": difference_V}
