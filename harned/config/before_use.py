"""The campaign file's table [before_use]: how the electrodes and the thermometer were checked before the run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from harned.config.calibrations import Date
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Name, added_later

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
        float | None,
        Key("Reading", "The thermometer showed this. Do not apply its calibration's correction yourself.", unit="°C"),
    ] = Field(None, ge=-FURTHEST_READING_C, le=FURTHEST_READING_C)
    reading_ohm: Annotated[
        float | None,
        Key("Resistance", "A thermometer that gives ohms showed this. Give it in place of `reading_C`.", unit="Ω"),
    ] = added_later(None, gt=0)
    who: Annotated[Name, Key("Checked by", "This person made the zero check.")]

    @model_validator(mode="after")
    def _check_one_reading(self) -> Self:
        """Refuse a check without a reading, or with one in each unit."""
        if (self.reading_C is None) == (self.reading_ohm is None):
            raise InvalidValue(Notice("missing-key", "give either reading_C or reading_ohm", field="reading_C"))
        return self

    @property
    def reading(self) -> float:
        """Return what the thermometer showed, in °C or in ohms."""
        return self.reading_ohm or self.reading_C or 0.0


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
