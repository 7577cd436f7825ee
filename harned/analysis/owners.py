"""Whose error an input is. Two runs share an input if they share its owner, and then it does not average out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Owner(NamedTuple):
    kind: Literal["constant", "substance", "calibration", "electrode", "solution", "run"]
    name: str = ""


CONSTANT = Owner("constant")
ELECTRODE_BATCH = Owner("electrode")  # how far the laboratory's electrodes lie from the table


@dataclass(frozen=True)
class Owners:
    """Those of one run or table."""

    name: str = ""
    calibrations: Mapping[str, str] = field(default_factory=dict)  # by role: which instrument, under which record

    @property
    def run(self) -> Owner:
        return Owner("run", self.name)

    @property
    def solutions(self) -> Owner:
        return Owner("solution", self.name)

    def calibration(self, role: str) -> Owner:
        """Instruments that are not known are taken to be the same ones, which gives the larger uncertainty."""
        return Owner("calibration", self.calibrations.get(role, ""))

    def unlabelled_electrodes(self, cell: str) -> Owner:
        return Owner("electrode", repr((self.name, cell)))
