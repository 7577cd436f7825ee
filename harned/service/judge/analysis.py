"""Results of a stored campaign or a table file, and their figures."""

import os
from collections.abc import Mapping
from pathlib import Path

from harned.analysis.results import Results
from harned.certificates.register import told_state
from harned.certificates.stored import of_another_model
from harned.config.choices import Choices
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.tables import of_file
from harned.evidence.unapplied import edited_since, unapplied
from harned.record.campaign import Stored
from harned.service.campaigns import Location, opened
from harned.tables.sheets import is_table


def analyse(
    source: str | Path,
    db: Location = "",
    settings: str | Path | None = None,
    method: Mapping[str, object] | None = None,
    sheet: str | None = None,
    trials: int | None = None,
) -> Results:
    """`source` is a table's path, or the name of a campaign in `db`."""
    evidence, warnings = evidence_of(source, db, Choices(settings, method), sheet)
    return results_of(evidence, trials).warned(warnings)


def is_a_table(source: str | Path) -> bool:
    return is_table(source) and not str(source).lower().endswith(".toml") and not os.path.isdir(source)  # noqa: PTH112


def evidence_of(source: str | Path, db: Location, choices: Choices, sheet: str | None) -> tuple[Evidence, list[str]]:
    """Also returns what to warn of."""
    if is_a_table(source):
        evidence = of_file(Path(source), choices, sheet)
        found = [
            f"{key} is passed over: a calibration record or a study gives it" for key in evidence.outranked(choices)
        ]
    else:
        with opened(db, str(source)) as record:
            evidence = gather(stored := Stored(record)).under(choices)
            found = unapplied(stored, evidence, choices) + edited_since(stored, choices) * (not choices.others)
            found += [*of_another_model(stored), *(told_state(stored, e) for e in stored.certificates[-1:])]
    return evidence, [*filter(None, found), *choices.warnings]
