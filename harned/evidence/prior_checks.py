"""What a comparison of electrodes and a thermometer's zero check have shown, and the words for it.

These ride on a run's `Source`. The terminal, the page, the checklist and the certificate all word them from here.
"""

from collections.abc import Sequence

from harned.outputs import Output

POINT_NAMES = {"ice": "the ice point", "triple": "the triple point of water"}
HEAD_DIGITS = 12


class ElectrodeVerdict(Output):
    """How one labelled electrode pair stands among those that were in HCl with it."""

    label: str
    cell: str  # "run/cell" among several runs
    t_C: float
    distance_V: float  # from the median of all
    difference_V: float | None  # the largest from any that agree; null if no majority agrees
    limit_V: float  # of that difference
    agrees: bool

    def as_row(self) -> list[str]:
        """Return it as text, under the VERDICT_HEADER of harned/display/electrodes.py."""
        return [
            self.label,
            self.cell,
            "agrees" if self.agrees else "DISAGREES",
            f"{self.t_C:g}",
            f"{self.distance_V * 1e6:+z.1f}",
            "–" if self.difference_V is None else f"{self.difference_V * 1e6:.1f}",
            f"{self.limit_V * 1e6:g}",
        ]


def count_agreeing(verdicts: Sequence[ElectrodeVerdict]) -> str:
    """Say how many electrodes agree and which do not, as in "11 of 12 electrodes agree; not Ag 4"."""
    disagreeing = [verdict.label for verdict in verdicts if not verdict.agrees]
    count = f"{len(verdicts) - len(disagreeing)} of {len(verdicts)} electrodes agree"
    return f"{count}; not {', '.join(disagreeing)}" if disagreeing else count


class KeptComparison(Output):
    """What a stored campaign showed of its electrodes, when that was copied into the record of a run."""

    campaign: str
    head: str = ""  # the hash of its last event then; empty if the database had no such campaign
    day: str = ""  # on which it began, if that is known
    simulated: bool = False
    electrodes: list[ElectrodeVerdict] = []
    warnings: list[str] = []

    def describe(self) -> str:
        """Say which campaign it is, and what it showed."""
        if not self.head:
            return f"{self.campaign}: no such campaign was stored"
        particulars = [self.day or "undated", f"record {self.head[:HEAD_DIGITS]}"]
        if self.simulated:
            particulars.append("SIMULATED")
        finding = count_agreeing(self.electrodes) if self.electrodes else "it had compared no electrodes"
        return f"{self.campaign} ({', '.join(particulars)}): {finding}"


class JudgedZeroCheck(Output):
    """A thermometer's reading at a fixed point of water, and whether its declared uncertainty allows for it."""

    date: str
    point: str  # ice or triple
    reading_C: float  # as it was shown
    who: str
    error_K: float  # the corrected reading, less the fixed point
    limit_K: float
    passed: bool

    def describe(self) -> str:
        """Say who read what and when, and how far that is out."""
        return (
            f"on {self.date}, {self.who} read {self.reading_C:g} °C at {POINT_NAMES[self.point]}. With any correction"
            f" of its calibration, the error is {self.error_K * 1e3:+z.1f} mK, which is"
            f" {'within' if self.passed else 'BEYOND'} the limit of {self.limit_K * 1e3:.1f} mK"
        )


class PriorChecks(Output):
    """The checks that were made before a run, as far as its campaign file names them."""

    comparison: KeptComparison | None = None
    zero_check: JudgedZeroCheck | None = None

    def summary(self) -> list[str]:
        """Return a sentence for each check, and for each warning of the comparison."""
        lines = []
        if self.zero_check:
            lines.append(f"Zero check of the thermometer: {self.zero_check.describe()}.")
        if self.comparison:
            lines.append(f"Comparison of the electrodes in {self.comparison.describe()}.")
            lines += [f"Warning of {self.comparison.campaign}: {warning}" for warning in self.comparison.warnings]
        return lines

    def in_full(self) -> list[str]:
        """Return the summary, and a sentence for each electrode that was compared."""
        lines = self.summary()
        for verdict in self.comparison.electrodes if self.comparison else []:
            label, _, outcome, t_C, distance_uV, difference_uV, limit_uV = verdict.as_row()
            lines.append(
                f"Electrode {label} {outcome} at {t_C} °C: {distance_uV} µV from the median;"
                f" largest difference {difference_uV} µV, limit {limit_uV} µV."
            )
        return lines
