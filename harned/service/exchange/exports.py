"""A campaign's readings, observations, results, budgets, events and weighings, for other programs."""

import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path

from harned.analysis.observation import LATER_COLUMNS, grouped
from harned.analysis.results import Results
from harned.analysis.values import Quantity, Value
from harned.analysis.weighings import Weighing
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.exported import runs_to_export
from harned.evidence.folders import without_folders
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.files import write_together
from harned.measurements import OWN_KEYS, hcl, quantity_type
from harned.notices import Notice
from harned.record import schema
from harned.record.campaign import Stored
from harned.record.events import FileKept, Issued, Origin, encoded
from harned.service.campaigns import Location, opened
from harned.service.exchange.calibration_files import files_beside
from harned.tables.columns import SETTINGS
from harned.tables.emf_columns import COLUMNS, SIMULATED
from harned.tables.writing import Rows, as_csv, as_xlsx, refuse_too_long_for_sheet
from procedures.events import Amend, Event
from procedures.journal import ReadingRow

TABLES = ("observations", "results", "budgets", "readings", "events", "weighings")
SUFFIXES = (".csv", ".xlsx", ".json")


def export(db: Location, name: str, out: Path, only: str | None = None) -> list[Path]:
    """Write a campaign's tables, or `only` one of them, in the format that `out` ends with. Return the files' paths.

    A CSV file holds one table: `out` gets the first, and the others go beside it. So do the calibration certificates'
    files that the campaign keeps, unless only one table is asked for.
    """
    suffix = out.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(Notice("bad-file-name", "end its name with .csv, .xlsx or .json", where=f"--out {out}"))
    if only is not None and only not in TABLES:
        raise InputError(
            Notice("unknown-choice", "--table is one of {tables}, not {asked}", tables=list(TABLES), asked=only)
        )
    with opened(db, name) as record, record.database.transaction(write=False):
        stored = Stored(record)
        evidence = gather(stored)
        results = results_of(evidence)
        tables = _tables(stored, evidence, results)
        if only:
            tables = {only: tables[only]}
        if suffix == ".json":
            files = {out: _as_json(stored, tables, results)}
        elif suffix == ".xlsx":
            if "readings" in tables:  # at once, and not after minutes of writing
                refuse_too_long_for_sheet("readings", record.head(schema.readings).seq)
            files = {out: as_xlsx(tables)}
        else:
            files = _as_csv_files(out, tables)
        if not only:
            files |= files_beside(out, stored)
    write_together(files)
    return list(files)


def _as_csv_files(out: Path, tables: dict[str, Rows]) -> dict[Path, bytes]:
    """Return a CSV file for each table: the first at `out`, and each other beside it with its name added."""
    first, *others = tables
    files = {out: as_csv(tables[first])}
    for name in others:
        files[out.with_stem(f"{out.stem}-{name}")] = as_csv(tables[name])
    return files


def _as_json(stored: Stored, tables: dict[str, Rows], results: Results) -> bytes:
    """Return one JSON document with each table as a list of objects. The results are as `analyze --json` has them."""
    encode = json.JSONEncoder(allow_nan=False).encode
    heading = {"format": results.format, "name": stored.name, "simulated": stored.simulated}
    # It is written row by row, because the objects of a long log's readings would take gigabytes.
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    stream.write(encode(heading).removesuffix("}"))
    for name, table in tables.items():
        stream.write(f", {encode(name)}: ")
        if name == "results":
            stream.write(encode(without_folders(results).plain()))
            continue
        stream.write("[")
        for index, row in enumerate(table.rows):
            separator = ", " if index else ""
            stream.write(separator + encode(dict(zip(table.header, row, strict=True))))
        stream.write("]")
    stream.write("}")
    return stream.detach().getvalue()


def _tables(stored: Stored, evidence: Evidence, results: Results) -> dict[str, Rows]:
    """Return every table by its name. In a simulated campaign's, each row says so."""
    excluded = stored.state.excluded_readings
    readings = ([seq, *reading, seq in excluded] for seq, reading in stored.record.readings())
    events = (
        [event.seq, event.utc, event.elapsed_s, event.kind, event.who, event.why, _data_of(event)]
        for event in stored.events
    )
    tables = {
        "observations": _observations(stored.name, evidence, results),
        "results": _with_molalities(["quantity", "of", "t_C", *Quantity.model_fields], _result_rows(results)),
        "budgets": _with_molalities(["quantity", "of", "t_C", "source", "contribution"], _budget_rows(results)),
        "readings": Rows(["seq", *ReadingRow._fields, "excluded"], readings),
        "events": Rows(["seq", "utc", "elapsed_s", "kind", "who", "why", "data"], events),
        "weighings": _weighings(stored.name, evidence),
    }
    if not stored.simulated:
        return tables
    return {name: Rows([*header, SIMULATED], _marked_simulated(rows)) for name, (header, rows) in tables.items()}


def _marked_simulated(rows: Iterable[Iterable[object]]) -> Iterator[list[object]]:
    """Yield each row with the word SIMULATED added at its end."""
    return ([*row, "SIMULATED"] for row in rows)


def _data_of(event: Event) -> str | None:
    """Return an event's own fields as JSON, but without a whole configuration: an amendment gives only its changes."""
    if isinstance(event, Amend):
        return json.dumps({"changes": [asdict(change) for change in without_folders(event.changes)]})
    if isinstance(event, FileKept):
        return json.dumps({"name": event.name, "sha256": event.sha256})
    if isinstance(event, Origin | Issued):
        return None
    return encoded(event)


def _observations(name: str, evidence: Evidence, results: Results) -> Rows:
    """Return the observations as an emf table. `name` stands for a run that has no name of its own.

    Its last column carries the settings and the evidence, so that the table alone gives the same budget and the same
    verdicts. That text comes in pieces, and gets further rows if it has more pieces than there are observations.
    """
    in_use = {column for observation in evidence.observations for column in observation.as_row()}
    optional = (*LATER_COLUMNS, *OWN_KEYS)
    columns = [column.name for column in COLUMNS if column.name not in (SIMULATED, SETTINGS)]
    columns = [column for column in columns if column in in_use or column not in optional]
    rows = []
    for source, observations, pieces in runs_to_export(evidence, results):
        for observation, piece in zip_longest(observations, pieces):
            cells = observation.as_row() if observation else {}
            cells["run"] = source.name or name
            cells["m_Cl"] = cells.get("m_Cl") or None  # a table leaves it empty for a cell without chloride
            rows.append([*(cells.get(column) for column in columns), piece])
    return Rows([*columns, SETTINGS], rows)


def _weighings(name: str, evidence: Evidence) -> Rows:
    """Return the weighings of every run, with each mass's distance from its aim. `name` is for a run without one."""
    columns = [column for column in Weighing.model_fields if column not in ("row", "chemical")]
    columns.append("from_aim_percent")
    rows = []
    for source in evidence.sources:
        for weighing in evidence.settings_of(source).weighings:
            cells = [getattr(weighing, column) for column in columns]
            rows.append([source.name or name, *(None if cell == "" else cell for cell in cells)])
    return Rows(["run", *columns], rows)


def _with_molalities(header: list[str], rows: Iterable[list[object]]) -> Rows:
    """Return a table of rows that each end with their value's molality. The column `m` is there only if any has one."""
    rows = list(rows)
    if any(row[-1] is not None for row in rows):
        return Rows([*header, "m"], rows)
    return Rows(header, [row[:-1] for row in rows])


def _result_rows(results: Results) -> Iterator[list[object]]:
    """Yield a row for every value, one quantity after another, and then for each run's share in a lot's values."""
    for values in grouped(results.values, lambda value: (value.measurement, value.quantity)).values():
        for value in values:
            yield [*_names_of(value), value.t_C, *dict(value.value).values(), value.m]
    for value in results.values:
        for share in value.runs:
            names = [f"{value.quantity} of a run", f"{value.material} in {share.name}"]
            yield [*names, value.t_C, *dict(share.value).values(), value.m]


def _names_of(value: Value) -> list[str]:
    """Return what the columns `quantity` and `of` call a value. E° was released under names of its own."""
    if value.measurement == hcl.NAME:
        quantity = "E0_V"
        subject = "Ag/AgCl"
    else:
        quantity = value.quantity
        subject = value.material
    return [quantity, f"{subject} in {value.run}" if value.run else subject]


def _budget_rows(results: Results) -> Iterator[list[object]]:
    """Yield a row for each line of the main values' budgets, and then of those such as ΔH and γ± beside them."""
    derived = [value for value in results.values if (basis := quantity_type(value).basis) and basis.adds_quantities]
    by_molality = [value for value in results.values if value.m is not None]
    for value in [*results.main_values, *derived, *by_molality]:
        for line in value.budget:
            yield [value.quantity, value.material, value.t_C, line.source, line.contribution, value.m]
