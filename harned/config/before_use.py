"""The campaign file's table [before_use]: how the electrodes and the thermometer were checked before the run."""

from typing import Annotated, Literal

from pydantic import Field

from harned.config.calibrations import Date
from harned.keys import DescribedModel, Key
from harned.validation import Name

FIXED_POINTS_C = {"ice": 0.0, "triple": 0.01}  # of water
FURTHEST_READING_C = 5  # a reading beyond this is in another unit, or of another point


class ZeroCheck(DescribedModel):
    """One reading of the bench's thermometer at a fixed point of water. It is judged, and corrects nothing."""

    AMEND = "always"
    BROWSER = True

    date: Annotated[Date, Key("Date of the zero check", "The thermometer was checked on this day.")]
    point: Annotated[
        Literal["ice", "triple"],
        Key("Fixed point", "The thermometer stood at the ice point (0 °C), or at the triple point of water (0.01 °C)."),
    ]
    reading_C: Annotated[
        float,
        Key("Reading", "The thermometer showed this. Do not apply its calibration's correction yourself.", unit="°C"),
    ] = Field(ge=-FURTHEST_READING_C, le=FURTHEST_READING_C)
    who: Annotated[Name, Key("Checked by", "This person made the zero check.")]


class BeforeUse(DescribedModel):
    """The checks that were made before the run, and are kept with it."""

    AMEND = "always"
    BROWSER = True

    comparison: Annotated[
        Name | None,
        Key(
            "Comparison of the electrodes",
            "The electrodes were compared in the stored campaign of this name. What it showed is copied into the"
            " record when the run begins, and by an amendment.",
        ),
    ] = None
    zero_check: Annotated[
        ZeroCheck | None, Key("Zero check", "This table gives the thermometer's reading at a fixed point of water.")
    ] = None
