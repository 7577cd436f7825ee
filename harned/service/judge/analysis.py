"""Analyses a table file or a stored campaign."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from harned.analysis.results import Results
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.results import results_of
from harned.evidence.tables import evidence_from_file
from harned.notices import Notice
from harned.service.judge.answers import NO_ANSWERS, Answers, refuse_without_table
from harned.tables.sheets import is_table

if TYPE_CHECKING:
    from harned.service.campaigns import Location


class LoadedEvidence(NamedTuple):
    """Holds evidence, and the warnings about its settings and certificates, which the results do not have."""

    evidence: Evidence
    warnings: list[Notice]


def analyse(
    source: str | Path,
    db: "Location" = "",
    settings: str | Path | None = None,
    method: Mapping[str, object] | None = None,
    sheet: str | None = None,
    trials: int | None = None,
    answers: Answers = NO_ANSWERS,
) -> Results:
    """Return the results of `source`, which is a table's path, or the name of a campaign in `db`.

    A `settings` file, and keys of [analysis] in `method`, apply to this analysis only. `trials` adds Monte Carlo.
    """
    evidence, warnings = load_evidence(source, db, Choices(settings, method), sheet, answers)
    results = results_of(evidence, trials)
    if is_a_table(source):
        refuse_outside_method(results, source)
    return results.with_warnings(warnings)


def refuse_outside_method(results: Results, table: str | Path) -> None:
    """Refuse a table that has no value at all, because its cells lie outside their method. Give each cause."""
    causes = [warning for warning in results.warnings if warning.facts.get("outside_method")]
    if causes and not results.values:
        raise InputError(*(cause.within(Path(table)) for cause in causes))


def is_a_table(source: str | Path) -> bool:
    """Say whether a source names a table file. A campaign file and a folder name a stored campaign instead."""
    is_campaign_file = str(source).lower().endswith(".toml")
    return is_table(source) and not is_campaign_file and not os.path.isdir(source)  # noqa: PTH112


def load_evidence(
    source: str | Path, db: "Location", choices: Choices, sheet: str | None, answers: Answers = NO_ANSWERS
) -> LoadedEvidence:
    """Return the evidence of a table file or of a stored campaign, under the choices, with what to warn of."""
    if is_a_table(source):
        evidence = evidence_from_file(Path(source), choices, sheet, answers)
        if db and evidence.primaries:
            from harned.service.primaries import cite_if_stored

            evidence = cite_if_stored(db, evidence)
        warnings = overruled_warnings(evidence, choices)
    else:
        refuse_without_table(answers, source)
        evidence, warnings = _load_stored_evidence(str(source), db, choices)
    return LoadedEvidence(evidence, [*warnings, *choices.warnings])


def overruled_warnings(evidence: Evidence, choices: Choices) -> list[Notice]:
    """Warn of each chosen uncertainty that is not used, because a calibration record or a study gives it."""
    return [
        Notice("uncertainty-overruled", "{key} is passed over: a calibration record or a study gives it", key=key)
        for key in evidence.overruled_uncertainties(choices)
    ]


def _load_stored_evidence(name: str, db: "Location", choices: Choices) -> LoadedEvidence:
    """Gather a stored campaign's evidence under the choices.

    Warn of edits that are not in force, and of a latest certificate that is not current or is of another model.
    """
    # These bring in SQLAlchemy, for which the analysis of a table must not wait.
    from harned.certificates.register import notice_of_state
    from harned.certificates.secondaries import warn_of_lapsed_primaries
    from harned.certificates.stored import warn_of_another_model
    from harned.evidence.earlier_runs import with_earlier_e0
    from harned.evidence.gathering import gather_with_choices
    from harned.evidence.unapplied import find_edits_since_run, find_unapplied_settings
    from harned.record.campaign import Stored
    from harned.service.campaigns import opened

    with opened(db, name) as record:
        stored = Stored(record)
        evidence = with_earlier_e0(stored, gather_with_choices(stored, choices))
        warnings = find_unapplied_settings(stored, evidence, choices)
        if not choices.others:  # otherwise the settings file is a campaign file, whose edits were just listed
            warnings += find_edits_since_run(stored, choices)
        warnings += warn_of_another_model(stored) + warn_of_lapsed_primaries(stored)
        if stored.certificates and (state := notice_of_state(stored, stored.certificates[-1])):
            warnings.append(Notice("certificate-not-current", "{state}", state=state))
    return LoadedEvidence(evidence, warnings)
