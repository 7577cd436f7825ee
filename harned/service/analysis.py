"""Analyses a stored campaign or a table file, with the choices that the user lays over its own."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harned.analysis.report import analyse
from harned.analysis.settings import Settings
from harned.config.choices import Choices
from harned.config.load import calibrated_uncertainties
from harned.errors import InputError
from harned.tables.emf import EmfTable, read_emf_table

if TYPE_CHECKING:
    from harned.evidence.observations import Observed
    from harned.record.campaign import Stored

Document = dict[str, Any]


def settings_for(stored: "Stored", choices: Choices) -> Settings:
    return choices.settings(stored.settings, {} if stored.imported else calibrated_uncertainties(stored.campaign.bench))


def read_table(path: Path, choices: Choices, sheet: str | None) -> tuple[EmfTable, Settings]:
    table = read_emf_table(path, choices.catalogue, sheet)
    return table, choices.settings(table.settings or Settings())


def analyse_table(path: Path, choices: Choices, sheet: str | None = None, trials: int | None = None) -> Document:
    table, settings = read_table(path, choices, sheet)
    results = analyse(table.observations, settings, trials).plain()
    return results | {"warnings": [*choices.warnings, *table.warnings, *results["warnings"]]}


def analyse_stored(
    stored: "Stored", settings: Settings | None = None, trials: int | None = None
) -> tuple[Document, "Observed"]:
    from harned.evidence.checks import run_checks
    from harned.evidence.observations import observe

    settings = settings or stored.settings
    if settings.method.volts != "absolute" and not stored.imported:
        raise InputError(f"{stored.name} was measured in absolute volts; international ones are for old tables")
    observed = observe(stored)
    results = analyse(observed.observations, settings, trials).plain()
    checks = run_checks(stored, observed, results)
    # The analysis has warnings of its own for these two.
    failed = [check.detail for check in checks if not check.passed and check.code not in ("scatter", "chloride-levels")]
    warnings = list(dict.fromkeys([*failed, *observed.exclusions, *observed.warnings, *results.pop("warnings")]))
    return results | {"checks": [asdict(check) for check in checks], "warnings": warnings}, observed
