"""Each uncertain input belongs to something: a constant, a substance, a calibration, an electrode, a solution or a run.

That thing is its owner. Two runs share an input if they share its owner, and then its error does not average out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Owner(NamedTuple):
    """An error belongs to this thing. Things of the same kind and name are one thing."""

    kind: Literal["constant", "substance", "calibration", "electrode", "solution", "run"]
    name: str = ""


CONSTANT = Owner("constant")
ELECTRODE_BATCH = Owner("electrode")  # owns how far the laboratory's electrodes lie from the published E°


class SharedThings(NamedTuple):
    """The things that own the unexplained errors of one point of a fit, as far as other runs use them too."""

    of_cell: tuple[Owner, ...] = ()
    of_solution: tuple[Owner, ...] = ()


class CalibrationShare(NamedTuple):
    """One calibration's part in the readings of an instrument during one visit to a temperature."""

    owner: Owner
    share: float  # of the readings
    uncertainty: Mapping[str, float]  # by the keys of [uncertainty]
    u_points: Sequence[Sequence[float]]  # [reading, u], if it has a table of corrections


@dataclass(frozen=True)
class Owners:
    """Names the owners of the errors of one run or table."""

    name: str = ""  # of the run
    calibrations: Mapping[str, str] = field(default_factory=dict)  # by role: which instrument, under which calibration
    # Only for an instrument whose calibration changed in mid-run: by role, nominal temperature and visit.
    shares: Mapping[tuple[str, float, int], Sequence[CalibrationShare]] = field(default_factory=dict)
    assumed_stocks: Mapping[str, str] = field(default_factory=dict)  # by the kind of assay: what no name is taken for
    shared_solutions: Mapping[str, str] = field(default_factory=dict)  # by a solution's records: the name it was given
    recurring: frozenset[Owner] = frozenset()  # the named electrodes, solutions and stocks that several runs use

    @property
    def run(self) -> Owner:
        """The owner of the errors that no other run shares."""
        return Owner("run", self.name)

    @property
    def solutions(self) -> Owner:
        """The owner of the errors that were made in preparing those of this run's solutions that have no name."""
        return Owner("solution", self.name)

    def calibration(self, role: str) -> Owner:
        """Return the owner of the calibration errors of the instrument in a role, such as "voltmeter".

        Instruments that are not known are taken to be the same ones in all runs, which gives the larger uncertainty.
        """
        return Owner("calibration", self.calibrations.get(role, ""))

    def unlabelled_electrodes(self, cell: str) -> Owner:
        """Return the owner of the bias of a cell's electrodes, where no label says which electrodes they are.

        No other cell, and no other run, shares this owner.
        """
        return Owner("electrode", repr((self.name, cell)))
