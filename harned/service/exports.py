"""A campaign's readings, observations, results, budgets and events, for other programs."""

import json
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from harned.analysis.report import Document
from harned.errors import InputError
from harned.evidence.observations import Observed
from harned.files import write_whole
from harned.record.campaign import Stored
from harned.record.events import Issued, Origin, encoded
from harned.record.journal import Record
from harned.service.analysis import analyse_stored
from harned.tables.emf import COLUMNS, SIMULATED
from harned.tables.table import SETTINGS
from harned.tables.writing import Rows, as_csv, as_xlsx
from procedures.journal import Entry

TABLES = ("observations", "results", "budgets", "readings", "events")
LONG = Origin | Issued  # these events hold the whole configuration
SETTINGS_PER_CELL = 30_000  # characters
Q = ("value", "u", "dof", "k", "U")


def export(record: Record, out: Path, only: str | None = None) -> list[Path]:
    """A CSV file holds one table: `out` gets the observations, and the others go beside it."""
    suffix = out.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".json"):
        raise InputError(f"--out {out}: end its name with .csv, .xlsx or .json")
    if only not in (None, *TABLES):
        raise InputError(f"--table is one of {', '.join(TABLES)}, not {only}")
    with record.database.transaction(write=False):
        stored = Stored(record)
        results, observed = analyse_stored(stored)
        tables = {name: rows for name, rows in _tables(stored, observed, results).items() if only in (None, name)}
        if suffix == ".json":
            files = {out: _as_json(stored, tables, results)}
        elif suffix == ".xlsx":
            files = {out: as_xlsx(tables)}
        else:
            paths = [out, *(out.with_stem(f"{out.stem}-{name}") for name in list(tables)[1:])]
            files = dict(zip(paths, map(as_csv, tables.values()), strict=True))
    for path, data in files.items():
        write_whole(path, data)
    return list(files)


def _as_json(stored: Stored, tables: dict[str, Rows], results: Document) -> bytes:
    document = {"format": results["format"], "name": stored.name, "simulated": stored.simulated}
    for name, table in tables.items():
        document[name] = (
            results if name == "results" else [dict(zip(table.header, row, strict=True)) for row in table.rows]
        )
    return json.dumps(document, allow_nan=False).encode()


def _tables(stored: Stored, observed: Observed, results: Document) -> dict[str, Rows]:
    excluded = stored.state.excluded_readings
    tables = {
        "observations": _observations(stored, observed),
        "results": Rows(["quantity", "of", "t_C", *Q], _results(results)),
        "budgets": Rows(["quantity", "of", "t_C", "source", "contribution"], _budgets(results)),
        "readings": Rows(
            ["seq", *Entry._fields, "excluded"],
            ([seq, *entry, seq in excluded] for seq, entry in stored.record.readings()),
        ),
        "events": Rows(
            ["seq", "utc", "elapsed_s", "kind", "who", "why", "data"],
            (
                [e.seq, e.utc, e.elapsed_s, e.kind, e.who, e.why, None if isinstance(e, LONG) else encoded(e)]
                for e in stored.events
            ),
        ),
    }
    if not stored.simulated:
        return tables
    return {name: Rows([*header, SIMULATED], _marked(rows)) for name, (header, rows) in tables.items()}


def _marked(rows: Any) -> Iterator[list[Any]]:
    return ([*row, "SIMULATED"] for row in rows)


def _observations(stored: Stored, observed: Observed) -> Rows:
    """With the settings, so that the table alone gives the same values and the same uncertainties."""
    names = [column.name for column in COLUMNS if column.name not in (SIMULATED, SETTINGS)]
    text = json.dumps(stored.settings.stored(), separators=(",", ":"))
    # The bars keep a piece's spaces, and keep it from being taken for a formula.
    pieces = [f"|{text[n : n + SETTINGS_PER_CELL]}|" for n in range(0, len(text), SETTINGS_PER_CELL)]
    rows = [
        [*(getattr(seen, name) for name in names), piece]
        for seen, piece in zip_longest(observed.observations, pieces)
        if seen
    ]
    return Rows([*names, SETTINGS], rows)


def _results(results: Document) -> Iterator[list[Any]]:
    smoothed = [value | {"buffer": curve["buffer"]} for curve in results["smoothed"] for value in curve["values"]]
    for prefix, entries, keys in (
        ("", results["e0"], ["E0_V"]),
        ("", results["ph"], ["pwH0", "pH", "pH_SI"]),
        ("smoothed ", smoothed, ["pH", "pH_SI", "dpH_dT"]),
        ("", results["pK"], ["pK"]),
        ("", results["thermo"], ["dG", "dH", "dS", "dCp"]),
    ):
        for key in keys:
            for entry in entries:
                if entry[key]:
                    yield [
                        prefix + key,
                        entry.get("buffer", "Ag/AgCl"),
                        entry["t_C"],
                        *(entry[key][part] for part in Q),
                    ]


def _budgets(results: Document) -> Iterator[list[Any]]:
    budgets = [("pH" if entry["pH"] else "pwH0", entry, entry["budget"]) for entry in results["ph"]]
    budgets += [("pK", entry, entry["budget"]) for entry in results["pK"]]
    budgets += [(key, entry, budget) for entry in results["thermo"] for key, budget in entry["budgets"].items()]
    for quantity, entry, budget in budgets:
        for line in budget:
            yield [quantity, entry["buffer"], entry["t_C"], line["source"], line["contribution"]]
