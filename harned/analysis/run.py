"""One run or table, as the model takes it. A lot is several."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from harned.analysis.drift import extrapolate_to_start_of_bubbling
from harned.analysis.molalities import warn_of_unapplied_figures
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import Owners
from harned.analysis.rivals import Unsettled
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.notices import Notice

KEYS_OF_A_VISIT = ("t_C", "t_nominal_C", "emf_V", "p_Pa", "bubbled_h")  # the others belong to the cell


@dataclass(frozen=True)
class Run:
    """The observations of one run or table, with the settings and the owners of errors that hold for them."""

    observations: Sequence[Observation]
    settings: Settings
    owners: Owners = field(default_factory=Owners)
    replaced: Sequence[Observation] = ()  # visits that are in no value, but still bear on closure
    warnings: Sequence[Notice] = ()
    autocal_ppm: float = 0  # of the voltmeter's gain, in this run alone
    day: float | None = None  # the ordinal number of the day in its middle, if its dates are known
    unsettled: Sequence[Unsettled] = ()  # disagreements that exclusions have hidden, in any run of its lot
    last_day: date | None = None  # on which it measured, if that is known

    @property
    def name(self) -> str:
        """Its name in a lot. A run on its own has none."""
        return self.observations[0].run if self.observations else ""

    @cached_property
    def survey(self) -> Survey:
        """A first look at the pwH of its cells. A cell without chloride has no pwH, and is left out."""
        return Survey(
            [observation for observation in self.observations if observation.m_Cl],
            self.settings,
            [observation for observation in self.replaced if observation.m_Cl],
        )

    @cached_property
    def batches(self) -> set[str]:
        """The electrode labels that are used twice, in one cell or in two. Such a label names a batch."""
        labels = {visit.electrode for visit in self.observations if visit.electrode == visit.electrode_2}
        uses = {(label, visit.cell) for visit in self.observations for label in visit.electrodes}
        for label, uses_of_label in grouped(uses, lambda use: use[0]).items():
            if len(uses_of_label) > 1:
                labels.add(label)
        return labels

    def prepared(self) -> "Run":
        """Return the run as the model needs it.

        Temperatures at which the constants are unknown are left out, drift is taken out, and in a lot each cell gets
        a name that no other run has.
        """
        usable = [visit for visit in self.observations if BATES_BOWER_E0_V.covers(visit.t_nominal_C)]
        unusable_C = {visit.t_nominal_C for visit in self.observations} - {visit.t_nominal_C for visit in usable}
        usable += self._replaced_visits(usable)
        settings = self.settings
        if self.name:
            weighed = {visit.label: settings.weighed[visit.cell] for visit in usable if visit.cell in settings.weighed}
            held = {visit.label: settings.filled_from.get(visit.cell, "") for visit in usable}
            settings = settings.model_copy(update={"weighed": weighed, "filled_from": held})
            usable = [replace(visit, cell=visit.label) for visit in usable]
        usable, warnings = extrapolate_to_start_of_bubbling(usable, settings)
        warnings += warn_of_unapplied_figures(settings)
        for t_C in sorted(unusable_C):
            warnings.append(
                Notice(
                    "temperature-beyond-constants",
                    "{t_C:g} °C has no value: E° and the other constants are known from 0 to 95 °C",
                    t_C=t_C,
                )
            )
        return Run(
            observations=[visit for visit in usable if visit.visit > 0],
            settings=settings,
            owners=self.owners,
            replaced=[visit for visit in usable if visit.visit <= 0],
            warnings=warnings,
            autocal_ppm=self.autocal_ppm,
            day=self.day,
            unsettled=self.unsettled,
            last_day=self.last_day,
        )

    def _replaced_visits(self, counted: Sequence[Observation]) -> list[Observation]:
        """Return the visits that `repeat` replaced, with their cells as they are known today.

        They are numbered −1, −2 and so on, which tells them from the visits that count.
        """
        cells_today = {observation.cell: observation for observation in counted}
        visits = []
        for number, visit in enumerate(self.replaced, start=1):
            if visit.cell in cells_today:
                measured = {key: getattr(visit, key) for key in KEYS_OF_A_VISIT}
                visits.append(replace(cells_today[visit.cell], visit=-number, **measured))
        return visits
