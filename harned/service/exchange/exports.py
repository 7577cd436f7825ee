"""A campaign's readings, observations, results, budgets and events, for other programs."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path

from harned.analysis.results import Quantity, Results
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.exported import carried_by
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.files import write_together
from harned.record.campaign import Stored
from harned.record.events import Issued, Origin, encoded
from harned.service.campaigns import Location, opened
from harned.tables.emf import COLUMNS, SIMULATED
from harned.tables.values import SETTINGS
from harned.tables.writing import Rows, as_csv, as_xlsx
from procedures.events import Amend, Event
from procedures.journal import Entry

TABLES = ("observations", "results", "budgets", "readings", "events")
LONG = Origin | Issued  # these events hold the whole configuration
Q = tuple(Quantity.model_fields)


def export(db: Location, name: str, out: Path, only: str | None = None) -> list[Path]:
    """A CSV file holds one table: `out` gets the observations, and the others go beside it."""
    suffix = out.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".json"):
        raise InputError(f"--out {out}: end its name with .csv, .xlsx or .json")
    if only not in (None, *TABLES):
        raise InputError(f"--table is one of {', '.join(TABLES)}, not {only}")
    with opened(db, name) as record, record.database.transaction(write=False):
        stored = Stored(record)
        results = results_of(evidence := gather(stored))
        tables = {key: rows for key, rows in _tables(stored, evidence, results).items() if only in (None, key)}
        if suffix == ".json":
            files = {out: _as_json(stored, tables, results)}
        elif suffix == ".xlsx":
            files = {out: as_xlsx(tables)}
        else:
            paths = [out, *(out.with_stem(f"{out.stem}-{key}") for key in list(tables)[1:])]
            files = dict(zip(paths, map(as_csv, tables.values()), strict=True))
    write_together(files)
    return list(files)


def _as_json(stored: Stored, tables: dict[str, Rows], results: Results) -> bytes:
    document = {"format": results.format, "name": stored.name, "simulated": stored.simulated}
    for name, table in tables.items():
        document[name] = (
            results.plain() if name == "results" else [dict(zip(table.header, row, strict=True)) for row in table.rows]
        )
    return json.dumps(document, allow_nan=False).encode()


def _tables(stored: Stored, evidence: Evidence, results: Results) -> dict[str, Rows]:
    excluded = stored.state.excluded_readings
    tables = {
        "observations": _observations(stored.name, evidence, results),
        "results": Rows(["quantity", "of", "t_C", *Q], _results(results)),
        "budgets": Rows(["quantity", "of", "t_C", "source", "contribution"], _budgets(results)),
        "readings": Rows(
            ["seq", *Entry._fields, "excluded"],
            ([seq, *entry, seq in excluded] for seq, entry in stored.record.readings()),
        ),
        "events": Rows(
            ["seq", "utc", "elapsed_s", "kind", "who", "why", "data"],
            ([e.seq, e.utc, e.elapsed_s, e.kind, e.who, e.why, _data(e)] for e in stored.events),
        ),
    }
    if not stored.simulated:
        return tables
    return {name: Rows([*header, SIMULATED], _marked(rows)) for name, (header, rows) in tables.items()}


def _marked(rows: Iterable[Iterable[object]]) -> Iterator[list[object]]:
    return ([*row, "SIMULATED"] for row in rows)


def _data(event: Event) -> str | None:
    if isinstance(event, Amend):
        return json.dumps({"changes": list(map(asdict, event.changes))})
    return None if isinstance(event, LONG) else encoded(event)


def _observations(name: str, evidence: Evidence, results: Results) -> Rows:
    """With the settings and the evidence, so that the table alone gives the same budget and the same verdicts."""
    names, rows = [column.name for column in COLUMNS if column.name not in (SIMULATED, SETTINGS)], []
    for source, observations, pieces in carried_by(evidence, results):
        for seen, piece in zip_longest(observations, pieces):
            row = (vars(seen) if seen else {}) | {"run": source.name or name}
            rows.append([*(row.get(key) for key in names), piece])
    return Rows([*names, SETTINGS], rows)


def _results(results: Results) -> Iterator[list[object]]:
    def rows(name: str, found: Iterable[tuple[str, float, Quantity | None]]) -> Iterator[list[object]]:
        return ([name, of, t_C, *dict(q).values()] for of, t_C, q in found if q)

    yield from rows("E0_V", (("Ag/AgCl" + f" in {e.run}" * bool(e.run), e.t_C, e.E0_V) for e in results.e0))
    for key in ("pwH0", "pH", "pH_SI"):
        yield from rows(key, ((e.buffer, e.t_C, getattr(e, key)) for e in results.ph))
    for key in ("pH", "pH_SI", "dpH_dT"):
        yield from rows(
            f"smoothed {key}", ((c.buffer, e.t_C, getattr(e, key)) for c in results.smoothed for e in c.values)
        )
    yield from rows("pK", ((e.buffer, e.t_C, e.pK) for e in results.pK))
    for key in ("pwH0", "pK"):
        parts = ((e, each) for e in results.entries for each in e.runs)
        yield from rows(f"{key} of a run", ((f"{e.buffer} in {r.name}", e.t_C, getattr(r, key)) for e, r in parts))
    for key in ("dG", "dH", "dS", "dCp"):
        yield from rows(key, ((e.buffer, e.t_C, e.quantities[key]) for e in results.thermo))


def _budgets(results: Results) -> Iterator[list[object]]:
    budgets = [(e.main[0], e.buffer, e.t_C, e.budget) for e in results.entries]
    budgets += [(key, e.buffer, e.t_C, budget) for e in results.thermo for key, budget in e.budgets.items()]
    return ([*of, line.source, line.contribution] for *of, budget in budgets for line in budget)
