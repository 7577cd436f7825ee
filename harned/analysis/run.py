"""One run or table, as the model takes it. A lot is several."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from harned.analysis.drift import back_to_start_of_bubbling
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import Owners
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey
from harned.chemistry.constants import BATES_BOWER_E0_V

OF_A_VISIT = ("t_C", "t_nominal_C", "emf_V", "p_Pa", "bubbled_h")


@dataclass(frozen=True)
class Run:
    observations: Sequence[Observation]
    settings: Settings
    owners: Owners = field(default_factory=Owners)
    replaced: Sequence[Observation] = ()  # visits that are in no value, but still bear on closure
    warnings: Sequence[str] = ()
    autocal_ppm: float = 0  # of the voltmeter's gain, in this run alone

    @property
    def name(self) -> str:
        return self.observations[0].run if self.observations else ""

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.observations, self.settings, self.replaced)

    @cached_property
    def batches(self) -> set[str]:
        """A label that is used twice names a batch, not an electrode."""
        uses = {(label, seen.cell, n) for seen in self.observations for n, label in enumerate(seen.electrodes)}
        in_cells = grouped(uses, lambda use: use[0])
        twice = {seen.electrode for seen in self.observations if seen.electrode == seen.electrode_2}
        return twice | {label for label, found in in_cells.items() if len({use[1] for use in found}) > 1}

    def prepared(self) -> "Run":
        """With what the model can take, less its drift, and each cell under a name that no other run has."""
        usable = [seen for seen in self.observations if BATES_BOWER_E0_V.covers(seen.t_nominal_C)]
        beyond = {seen.t_nominal_C for seen in self.observations} - {seen.t_nominal_C for seen in usable}
        settings, cells = self.settings, {seen.cell: seen for seen in usable}
        usable += [  # as their cells are known today
            replace(now, visit=-n, **{key: getattr(seen, key) for key in OF_A_VISIT})
            for n, seen in enumerate(self.replaced, start=1)
            if (now := cells.get(seen.cell))
        ]
        if self.name:
            weighed = {seen.label: settings.weighed[seen.cell] for seen in usable if seen.cell in settings.weighed}
            usable = [replace(seen, cell=seen.label) for seen in usable]
            settings = settings.model_copy(update={"weighed": weighed})
        usable, warnings = back_to_start_of_bubbling(usable, settings)
        for t_C in sorted(beyond):
            warnings.append(f"{t_C:g} °C has no value: E° and the other constants are known from 0 to 95 °C")
        counted, replaced = ([seen for seen in usable if (seen.visit > 0) == counts] for counts in (True, False))
        return Run(counted, settings, self.owners, replaced, warnings, self.autocal_ppm)
