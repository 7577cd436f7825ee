"""Analyses a stored campaign or a table file, with the choices that the user lays over its own."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harned.analysis.report import Document, analyse
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.catalogue import Catalogue, built_in
from harned.config.campaign import SettingsFile
from harned.config.load import calibrated_uncertainties, catalogue_of, load_settings_file
from harned.errors import InputError
from harned.tables.emf import EmfTable, read_emf_table

if TYPE_CHECKING:
    from harned.evidence.observations import Observed
    from harned.record.campaign import Stored

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json")


@dataclass
class Choices:
    """A settings file, and single options on top of it."""

    path: Path | None = None
    method: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.warnings: list[str] = []
        self.file: SettingsFile = load_settings_file(self.path, self.warnings)

    @property
    def catalogue(self) -> Catalogue:
        return catalogue_of(self.file, self.path)

    def over(self, base: Settings) -> Settings:
        options = {key: choice for key, choice in self.method.items() if choice is not None}
        method = base.method.stored() | self.file.analysis.model_dump(exclude_unset=True) | options
        uncertainty = base.uncertainty.stored() | self.file.uncertainty.model_dump(exclude_unset=True)
        return Settings(
            method=Method.parse(method, "option"),
            uncertainty=Uncertainty.parse(uncertainty, self.path),
            catalogue=catalogue_of(self.file, self.path, built_in().extended(base.catalogue, self.path)),
            weighed=base.weighed,
            simulated=base.simulated,
        )

    def for_campaign(self, stored: "Stored") -> Settings:
        """An instrument's calibration record outranks a settings file, as it does the campaign file."""
        settings = self.over(stored.settings)
        fixed = {} if stored.imported else calibrated_uncertainties(stored.campaign.bench)
        if passed_over := [key for key, u in fixed.items() if getattr(settings.uncertainty, key) != u]:
            self.warnings.append(f"{self.path}: {', '.join(passed_over)} is passed over: a calibration record gives it")
        return settings.model_copy(update={"uncertainty": settings.uncertainty.model_copy(update=fixed)})


def is_table(source: str | Path) -> bool:
    try:
        return isinstance(source, Path) or Path(source).is_file() or source.lower().endswith(TABLE_SUFFIXES)
    except (OSError, ValueError):  # a long name is no path
        return False


def read_table(path: Path, choices: Choices, sheet: str | None) -> tuple[EmfTable, Settings]:
    table = read_emf_table(path, choices.catalogue, sheet)
    return table, choices.over(table.settings or Settings())


def analyse_table(path: Path, choices: Choices, sheet: str | None = None, trials: int | None = None) -> Document:
    table, settings = read_table(path, choices, sheet)
    results = analyse(table.observations, settings, trials)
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
    results = analyse(observed.observations, settings, trials)
    checks = run_checks(stored, observed, results)
    # The analysis has warnings of its own for these two.
    failed = [check.detail for check in checks if not check.passed and check.code not in ("scatter", "chloride-levels")]
    warnings = list(dict.fromkeys([*failed, *observed.exclusions, *observed.warnings, *results.pop("warnings")]))
    return results | {"checks": [asdict(check) for check in checks], "warnings": warnings}, observed
