"""Everything that results and certificates rest on. A run, a table and a lot differ only in how it is gathered."""

from dataclasses import dataclass, field, replace
from typing import Self

from harned.analysis.observation import Observation, grouped
from harned.analysis.run import Run
from harned.analysis.settings import STUDIES, Settings, Uncertainty
from harned.config.campaign import Config
from harned.config.choices import Choices, Given, merged, tables_of
from harned.evidence.source import Source, said_of


@dataclass(frozen=True)
class Pair:
    """One of a cell's electrode pairs."""

    channel: int
    label: str
    offset_V: float  # its mean, less the cell's


@dataclass(frozen=True)
class Trace:
    """The readings behind an observation."""

    step: int
    first: int
    last: int
    pairs: list[Pair]


@dataclass(frozen=True)
class Evidence:
    sources: list[Source]
    config: Config
    observations: list[Observation]
    traces: dict[Observation, Trace] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.config.settings

    @property
    def exclusions(self) -> list[str]:
        return said_of(self.sources, lambda source: source.exclusions)

    @property
    def warnings(self) -> list[str]:
        return said_of(self.sources, lambda source: source.warnings)

    def by_source(self) -> list[tuple[Source, list[Observation]]]:
        by_run = grouped(self.observations, lambda seen: seen.run)
        return [(source, by_run.get(source.name, [])) for source in self.sources]

    def runs(self) -> list[Run]:
        return [
            Run(seen, self.settings_of(source), source.owners, source.replaced, autocal_ppm=source.autocal_ppm)
            for source, seen in self.by_source()
        ]

    def settings_of(self, source: Source) -> Settings:
        """The method and the material are the lot's; the bench and the solutions are the run's."""
        if not source.own:
            return self.settings
        own, lot = source.own.settings, self.settings
        material = {f"{name}_pH": getattr(lot.uncertainty, f"{name}_pH") for name in STUDIES}
        u = own.uncertainty.stored() | lot.laid_over.get("uncertainty", {}) | material | source.calibrated
        shared = {key: getattr(lot, key) for key in ("method", "catalogue", "studies", "simulated")}
        return own.model_copy(update=shared | {"uncertainty": Uncertainty.parse(u, source.name)})

    def under(self, choices: Choices) -> Self:
        config = choices.over(self.config, {} if self.sources[0].own else self.sources[0].calibrated)
        if owns := [tables_of(source.own) for source in self.sources if source.own]:
            config = config.with_settings(laid_over=merged(self.settings.laid_over, self._new_in(choices.given, owns)))
        return replace(self, config=config)

    def _new_in(self, given: Given, owns: list[Given]) -> Given:
        """Without what every run says anyway, so that a later amendment of the runs still reaches the lot."""
        now = tables_of(self.config)

        def is_new(table: str, key: str, x: object) -> bool:
            each = owns if table in ("analysis", "uncertainty") else []
            return table not in now or any(tables[table][key] != x for tables in (now, *each))

        found = {table: {k: x for k, x in keys.items() if is_new(table, k, x)} for table, keys in given.items()}
        return {table: keys for table, keys in found.items() if keys}

    def outranked(self, choices: Choices) -> list[str]:
        """The uncertainties that were chosen in vain."""
        fixed = [*(source.calibrated for source in self.sources), self.config.studied]
        asked = choices.given.get("uncertainty", {})
        return [key for key, u in asked.items() if any(each.get(key, u) != u for each in fixed)]
