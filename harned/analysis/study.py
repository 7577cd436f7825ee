"""What the record keeps of a study of homogeneity or stability."""

import math
import re
from typing import Self

from harned.validation import Model, added_later

# Releases up to 1.1.0 stored a study's figures only within its finding, in these two fixed forms.
_STORED_HOMOGENEITY = re.compile(r"(\d+) bottles; between them s = [\d.]+, and the repeatability could hide [\d.]+")
_STORED_STABILITY = re.compile(
    r"(?P<results>\d+) results over (?P<months>[\d.e+-]+) months; the slope is (?P<slope>[+-][\d.]+) a month"
    r" \(u = [\d.]+\), which is (?P<dropped>not )?significant"
)


class Study(Model):
    """The table that the material's homogeneity or stability term comes from, and what it showed."""

    file: str
    sha256: str
    finding: str
    u: float  # for stability, in each month
    dof: int = added_later(0)  # 0 where u is what the rounding of the values could hide, which is no estimate
    months: float = added_later(0)  # that a stability study lasted
    slope: float = added_later(0)  # the drift in each month that u includes, as slope/√3
    read_with: str = added_later("")  # the user's answers, as options
    left_out: list[str] = added_later([])  # a sentence for each reason

    def describe_reading(self) -> list[str]:
        """Return a sentence on the answers with which its table was read, and one on what was left out of it."""
        sentences = [f"{self.file} was read with {self.read_with}."] if self.read_with else []
        if self.left_out:
            sentences.append(f"In {self.file}, {'; '.join(self.left_out)}.")
        return sentences

    def brought_up_to_date(self) -> Self:
        """Return the study with all its figures, also if release 1.0.0 or 1.1.0 stored it.

        Those kept no degrees of freedom, and left a drift that was not significant out of u.
        """
        if self.dof or self.months:
            return self
        if stored := _STORED_HOMOGENEITY.fullmatch(self.finding):
            return self.model_copy(update={"dof": int(stored[1]) - 1})
        if stored := _STORED_STABILITY.fullmatch(self.finding):
            slope = float(stored["slope"])
            u = math.hypot(self.u, slope / math.sqrt(3)) if stored["dropped"] else self.u
            figures = {"u": u, "dof": int(stored["results"]) - 2, "months": float(stored["months"]), "slope": slope}
            return self.model_copy(update=figures)
        return self

    def unless_recorded(self, recorded: Self | None) -> Self:
        """Return this study, or the `recorded` one if that is the same table with the same finding.

        So a table that an earlier release has stored does not look like an edit when it is read again.
        """
        if recorded is None or recorded.read_with != self.read_with:
            return self
        is_same = (recorded.file, recorded.sha256, recorded.finding) == (self.file, self.sha256, self.finding)
        return recorded if is_same else self
