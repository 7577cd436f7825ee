"""The evidence that an exported table carries, and how two copies of a table differ."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Annotated

from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Check, Results
from harned.config.campaign import Config, Laboratory, Material
from harned.config.differences import shown
from harned.evidence.checks import checks_of_values
from harned.evidence.evidence import Evidence
from harned.evidence.source import Amendment, Source
from harned.outputs import WHOLE, Output
from harned.tables.carried import Carried, pieces
from harned.validation import parsed
from procedures.events import Change

FIELDS = [each.name for each in fields(Observation) if each.name not in ("run", "drift_V", "u_drift_V")]


class Exported(Output):
    source: Source
    material: Annotated[Material, WHOLE]
    laboratory: Annotated[Laboratory, WHOLE]
    failed: list[Check]  # of its results. They stand even if the table is edited until it passes
    columns: list[str]
    rows: list[list[str | int | float | None]]  # as they were written, so that an edit shows


def carried_by(evidence: Evidence, results: Results) -> Iterator[tuple[Source, list[Observation], list[str]]]:
    """Each run, with the pieces of its settings column."""
    failures = checks_of_values(evidence, results)
    for source, observations in evidence.by_source():
        exported = Exported(
            source=source.model_copy(update={"own": None}),
            material=evidence.config.material.model_copy(update={"bottle": ""}),
            laboratory=evidence.config.laboratory.model_copy(update={"logo": ""}),
            failed=[check for check in failures[source.name] if not check.passed],
            columns=FIELDS,
            rows=[[getattr(seen, name) for name in FIELDS] for seen in observations],
        )
        settings = evidence.settings_of(source).model_copy(update={"laid_over": {}})
        yield source, observations, pieces(settings, exported.model_dump(mode="json", exclude_defaults=True))


def taken_up(carried: Carried, observations: Sequence[Observation], where: str) -> tuple[Source, Config]:
    exported = parsed(Exported, carried.evidence, f"{where}, column settings")
    source, config = (
        exported.source,
        Config(settings=carried.settings, material=exported.material, laboratory=exported.laboratory),
    )
    written = [dict(zip(exported.columns, row, strict=False)) for row in exported.rows]
    if changes := changed_rows(written, [asdict(seen) | {"run": ""} for seen in observations]):
        edit = Amendment(utc="", who="somebody", why=f"{where} was edited after its export", changes=changes)
        source = source.with_more(amendments=[edit], checks=exported.failed, warnings=[edit.why])
    return source, config


def changed_rows(before: Sequence[Mapping[str, object]], now: Sequence[Mapping[str, object]]) -> list[Change]:
    """A change that is the same in all of a cell's rows is given once."""
    old, new = ({_place(row): row for row in rows} for rows in (before, now))
    found = []
    for place in old | new:
        if place in old and place in new:
            pairs = [(key, x, new[place][key]) for key, x in old[place].items() if key in FIELDS and key in new[place]]
            found += [(place, key, shown(x or None), shown(y or None)) for key, x, y in pairs if not _same(x, y)]
        else:
            x, y = (shown(rows.get(place, {}).get("emf_V")) for rows in (old, new))
            found.append((place, "emf_V", x, y))
    rows_of = grouped(old | new, lambda place: place[0])
    changes = []
    for (cell, key, x, y), same in grouped(found, lambda each: (each[0][0], *each[1:])).items():
        whole = len(same) == len(rows_of[cell])
        changes += [
            Change(f"cell {cell}{where}: {key}", x, y) for where in ([""] if whole else [s[0][1] for s in same])
        ]
    return changes


def _place(row: Mapping[str, object]) -> tuple[str, str]:
    visit = f", visit {row.get('visit')}" * (row.get("visit", 1) != 1)
    return "/".join(
        str(row[key]) for key in ("run", "cell") if row.get(key)
    ), f" at {shown(row.get('t_nominal_C'))} °C{visit}"


def _same(x: object, y: object) -> bool:
    """A spreadsheet saves only the digits that it shows."""
    if isinstance(x, int | float) and isinstance(y, int | float):
        return math.isclose(x, y, rel_tol=1e-8, abs_tol=1e-8)
    return x == y
