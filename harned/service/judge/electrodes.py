"""Says which of the labelled electrodes in the HCl cells of a run or a table agree with one another."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from harned.config.choices import Choices
from harned.errors import HarnedError
from harned.evidence.electrodes import compare_electrodes
from harned.evidence.evidence import Evidence
from harned.evidence.prior_checks import ElectrodeVerdict, count_agreeing
from harned.notices import Notice
from harned.outputs import OutputWithWarnings
from harned.service.judge.analysis import load_evidence
from harned.service.judge.answers import NO_ANSWERS, Answers

if TYPE_CHECKING:
    from harned.service.campaigns import Location


class ElectrodeComparison(OutputWithWarnings):
    """The verdict on each labelled electrode, and the labels of those that agree."""

    simulated: bool
    electrodes: list[ElectrodeVerdict]
    agreeing: list[str]
    warnings: list[Notice]

    @property
    def summary(self) -> str:
        """How many electrodes agree, and which do not."""
        return count_agreeing(self.electrodes)


def electrodes(
    source: str | Path,
    db: "Location" = "",
    settings: str | Path | None = None,
    sheet: str | None = None,
    answers: Answers = NO_ANSWERS,
) -> ElectrodeComparison:
    """Compare the electrodes of `source`, which is a table's path, or the name of a campaign in `db`.

    Refuse a source in which fewer than two labelled electrodes have been measured in HCl.
    """
    evidence, warnings = load_evidence(source, db, Choices(settings), sheet, answers)
    return comparison_of(evidence, warnings)


def comparison_of(evidence: Evidence, warnings_of_loading: Sequence[Notice] = ()) -> ElectrodeComparison:
    """Return the verdicts on the evidence's electrodes. If there is none, refuse with whatever may explain that."""
    verdicts, warnings = compare_electrodes(evidence)
    if not verdicts:
        nothing = Notice(
            "nothing-to-compare",
            "fewer than two electrodes with labels of their own have been measured in HCl cells",
            action="the labels are a cell's `electrodes`, or a table's columns `electrode` and `electrode_2`",
        )
        raise HarnedError(nothing, *warnings)
    disagreeing = {verdict.label for verdict in verdicts if not verdict.agrees}
    return ElectrodeComparison(
        simulated=evidence.settings.simulated,
        electrodes=verdicts,
        agreeing=list(dict.fromkeys(verdict.label for verdict in verdicts if verdict.label not in disagreeing)),
        warnings=[*warnings, *warnings_of_loading],
    )
