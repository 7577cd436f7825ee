"""Everything that results and certificates rest on. A run, a table and a lot differ only in how it is gathered."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import fmean
from typing import Self

from harned.analysis.observation import Observation, grouped
from harned.analysis.primary import Primary
from harned.analysis.rivals import Unsettled
from harned.analysis.run import Run
from harned.analysis.settings import STUDIES, Settings, Uncertainty
from harned.analysis.sharing import with_things_in_common
from harned.config.campaign import Config
from harned.config.choices import Choices, Overrides, default_tables, merge_overrides, names_another_primary, tables_of
from harned.config.named_tables import keys_of_reading
from harned.errors import InputError
from harned.evidence.calibration_conflicts import find_conflicting_calibrations
from harned.evidence.citations import Citation, citation_of
from harned.evidence.source import Source, merge_statements
from harned.measurements.hcl.history import E0OfRun
from harned.notices import Notice

SETTINGS_OF_THE_LOT = ("method", "catalogue", "studies", "simulated")
TABLES_OF_EACH_RUN = ("analysis", "uncertainty", "primary")


@dataclass(frozen=True)
class Pair:
    """One of a cell's electrode pairs."""

    channel: int
    label: str
    offset_V: float  # its mean, less the cell's


@dataclass(frozen=True)
class Trace:
    """The readings behind an observation: the step's number, and the numbers of the first and the last reading."""

    step: int
    first: int
    last: int
    pairs: list[Pair]


@dataclass(frozen=True)
class Evidence:
    """The observations of one or several runs, what else is known of each run, and the configuration in force."""

    sources: list[Source]
    config: Config
    observations: list[Observation]
    traces: dict[Observation, Trace] = field(default_factory=dict)  # a table's observations have none
    unsettled: list[Unsettled] = field(default_factory=list)  # what exclusions leave open: see effects.py
    stored_utc: tuple[str, ...] = ()  # when the campaign, and each of a lot's members, was begun or imported
    first_issued: date | None = None  # the day of its certificate's first version
    earlier_e0: list[E0OfRun] = field(default_factory=list)  # the laboratory's history: see earlier_runs.py
    citations: list[Citation] = field(default_factory=list)  # of primaries in its own register: see citing.py

    @property
    def settings(self) -> Settings:
        return self.config.settings

    @property
    def primaries(self) -> list[Primary]:
        """The primary standards that its runs name, each once."""
        primaries: list[Primary] = []
        for source in self.sources:
            primary = self.settings_of(source).primary
            if primary.certificate and primary not in primaries:
                primaries.append(primary)
        return primaries

    @property
    def has_chloride(self) -> bool:
        """Whether it has no cell at all, or any with chloride, and so with molalities and a silver electrode."""
        return not self.observations or any(observation.m_Cl for observation in self.observations)

    @property
    def strict(self) -> bool:
        """Whether the laboratory wants thin or unusual evidence to fail a gate."""
        return self.config.laboratory.strict

    @property
    def exclusions(self) -> list[Notice]:
        """What is kept out of the results, each once, after the names of its runs unless it is true of all."""
        return merge_statements(self.sources, lambda source: source.exclusions)

    @property
    def warnings(self) -> list[Notice]:
        """The warnings of the runs, each once, after the names of its runs unless it is true of all.

        They are followed by one for each calibration that two runs describe differently.
        """
        of_runs = merge_statements(self.sources, lambda source: source.warnings)
        return [*of_runs, *find_conflicting_calibrations(self.sources)]

    def by_source(self) -> list[tuple[Source, list[Observation]]]:
        """Return each source together with its observations, of which it may have none."""
        by_run = grouped(self.observations, lambda observation: observation.run)
        return [(source, by_run.get(source.name, [])) for source in self.sources]

    def runs(self) -> list[Run]:
        """Return each source as the measurement model takes it."""
        runs = [
            Run(
                observations=observations,
                settings=self.settings_of(source),
                owners=source.owners,
                replaced=source.replaced,
                autocal_ppm=source.autocal_ppm,
                day=self.day_of(source),
                unsettled=self.unsettled,
                last_day=self._last_day_of(source),
            )
            for source, observations in self.by_source()
        ]
        return with_things_in_common(runs)

    def day_of(self, source: Source) -> float | None:
        """Return the ordinal number of the day in the middle of a run, or None if nothing tells its dates.

        A table has the date that its material gives. A run's days are UTC's, so that no time zone can move a value.
        """
        with suppress(ValueError):  # an export can be edited
            if days := source.days_in("UTC"):
                return fmean(date.fromisoformat(day).toordinal() for day in days)
        measured = self._stated_day_of(source)
        return measured.toordinal() if measured else None

    def _last_day_of(self, source: Source) -> date | None:
        """Return the laboratory's day on which a run ended, or the day that is stated for a table, if any."""
        with suppress(ValueError):  # an export can be edited
            if days := source.days_in(self.config.laboratory.time_zone or "UTC"):
                return date.fromisoformat(days[-1])
        return self._stated_day_of(source)

    def _stated_day_of(self, source: Source) -> date | None:
        """Return the day of measurement that [material] gives for a source, or else for its lot."""
        return (source.own or self.config).material.measured or self.config.material.measured

    def settings_of(self, source: Source) -> Settings:
        """Return the settings under which one source is analysed. A primary in the register is filled in from there."""
        settings = self._chosen_settings_of(source)
        if citation := citation_of(settings.primary, self.citations):
            return settings.model_copy(update={"primary": citation.fill_in(settings.primary)})
        return settings

    def typed_primary_of(self, source: Source) -> Primary:
        """Return a source's table [primary] as the user has written it."""
        return self._chosen_settings_of(source).primary

    def cited_primary_of(self, source: Source) -> Citation | None:
        """Return what the register says of a source's primary, if it has one whose certificate is there."""
        return citation_of(self.typed_primary_of(source), self.citations) if self.citations else None

    def _chosen_settings_of(self, source: Source) -> Settings:
        """Return the settings that the user's files give to one source.

        In a lot, the method and the material are the lot's, and the bench and the solutions are the run's. An
        uncertainty that was chosen for the lot replaces the run's, unless a study or a calibration record gives it.
        A primary that was chosen for the lot counts for each run that names no other.
        """
        if not source.own:
            return self.settings
        run_settings = source.own.settings
        lot_settings = self.settings
        chosen_for_lot = lot_settings.laid_over.get("uncertainty", {})
        from_studies = {f"{study}_pH": getattr(lot_settings.uncertainty, f"{study}_pH") for study in STUDIES}
        uncertainties = run_settings.uncertainty.stored() | chosen_for_lot | from_studies | source.calibrated
        changes = {key: getattr(lot_settings, key) for key in SETTINGS_OF_THE_LOT}
        changes["uncertainty"] = Uncertainty.parse(uncertainties, source.name)
        if lot_settings.laid_over.get("primary"):
            tables_of_run = tables_of(source.own)
            if not names_another_primary(tables_of_run, lot_settings.laid_over):
                primary = tables_of_run["primary"] | lot_settings.laid_over["primary"]
                changes["primary"] = Primary.parse(primary, source.name)
        return run_settings.model_copy(update=changes)

    def with_choices(self, choices: Choices) -> Self:
        """Return this evidence with a user's settings file and options laid over its configuration.

        A lot also remembers what was chosen, in `laid_over`. Its calibrated uncertainties apply run by run, in
        `settings_of`, and not here.
        """
        first = self.sources[0]
        config = choices.over(self.config, {} if first.own else first.calibrated)
        if tables_of_runs := [tables_of(source.own) for source in self.sources if source.own]:
            _refuse_foreign_primary(choices, tables_of_runs)
            new_choices = self._choices_that_change_something(_with_whole_readings(choices.given), tables_of_runs)
            for name in new_choices.get("studies", {}).keys() & config.settings.studies.keys():
                # One that was read again may be in force as an earlier release recorded it.
                new_choices["studies"][name] = config.settings.studies[name].stored()
            config = config.with_settings(laid_over=merge_overrides(self.settings.laid_over, new_choices))
        return replace(self, config=config)

    def _choices_that_change_something(self, chosen: Overrides, tables_of_runs: list[Overrides]) -> Overrides:
        """Return the chosen keys, by table, without those whose value the lot and every run have anyway.

        A later amendment of the runs then still reaches the lot.
        """
        tables_of_lot = tables_of(self.config)
        defaults = default_tables()
        changes: Overrides = {}
        for table, keys in chosen.items():
            in_force = [tables_of_lot]
            if table in TABLES_OF_EACH_RUN:
                in_force += tables_of_runs
            for key, value in keys.items():
                default = defaults.get(table, {}).get(key)
                if table not in tables_of_lot or any(tables[table].get(key, default) != value for tables in in_force):
                    changes.setdefault(table, {})[key] = value
        if "primary" in changes:
            changes["primary"] = chosen["primary"]  # with its certificate, which says which runs it is for
        return changes

    def overruled_uncertainties(self, choices: Choices) -> list[str]:
        """Return the keys of the chosen uncertainties for which a calibration record or a study fixes another value."""
        fixed_tables = [source.calibrated for source in self.sources] + [self.config.studied]
        overruled = []
        for key, chosen in choices.given.get("uncertainty", {}).items():
            if any(key in fixed and fixed[key] != chosen for fixed in fixed_tables):
                overruled.append(key)
        return overruled


def _with_whole_readings(chosen: Overrides) -> Overrides:
    """Return the chosen keys, with a default for each that says how a named study is read and is not given.

    Otherwise a lot would keep the sheet and the answers of the table that the study replaces.
    """
    defaults = default_tables()["material"]
    named = [study for study in STUDIES if study in chosen.get("material", {})]
    readings = {key: defaults[key] for study in named for key in keys_of_reading(study)}
    return merge_overrides({"material": readings}, chosen) if readings else chosen


def _refuse_foreign_primary(choices: Choices, tables_of_runs: list[Overrides]) -> None:
    """Refuse a primary that is chosen for a lot, if it would count for none of the runs."""
    if all(names_another_primary(tables, choices.given) for tables in tables_of_runs):
        raise InputError(
            Notice(
                "primary-of-no-run",
                "no run of this lot was measured against {certificate}",
                action="amend the run whose primary is wrong",
                where=choices.path,
                field="primary.certificate",
                certificate=choices.given["primary"]["certificate"],
            )
        )
