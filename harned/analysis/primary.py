"""The table [primary]: the certified standard against which a secondary one is measured."""

import datetime
import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from harned.keys import DescribedModel, Key
from harned.names import comparable_name
from harned.notices import Notice
from harned.validation import InvalidValue, Label, Text

LARGEST_U_PH = 0.05  # far above any certificate's, and so it catches the columns in another order
SAME_TEMPERATURE_K = 0.005

_DATE = {"description": "A date, bare or quoted.", "not": {"type": ["number", "boolean", "array", "object"]}}


def _as_date(written: Any) -> Any:
    """Return the date of a datetime, or of a text such as "2027-03-31". Return anything else as it is."""
    if isinstance(written, datetime.datetime):
        return written.date()
    if not isinstance(written, str):
        return written
    try:
        return datetime.date.fromisoformat(written)
    except ValueError:
        raise InvalidValue(Notice("not-a-date", "write it as year-month-day, such as 2027-03-31")) from None


def _checked_values(rows: list[list[float]]) -> list[list[float]]:
    """Return the rows in order of temperature. Refuse any that is not [t_C, pH, u], and a temperature given twice."""
    for row in rows:
        is_possible = len(row) == 3 and 0 <= row[0] <= 100 and 1 <= row[1] <= 14 and 0 < row[2] <= LARGEST_U_PH
        if not is_possible:
            raise InvalidValue(
                Notice(
                    "malformed-points",
                    "{row} is not [t_C, pH, u]",
                    action="write each row as in [25, 6.864, 0.001], with a u above 0 and up to {largest}",
                    row=str(row),
                    largest=LARGEST_U_PH,
                )
            )
    temperatures_C = [row[0] for row in rows]
    for t_C in temperatures_C:
        if temperatures_C.count(t_C) > 1:
            raise InvalidValue(Notice("malformed-points", "{t_C:g} °C is given twice", t_C=t_C))
    return sorted(rows)


class CertifiedPh(NamedTuple):
    """A primary's value at one temperature, and its standard uncertainty without the convention's part."""

    pH: float
    u: float


class Primary(DescribedModel):
    """What the certificate of a primary standard says. A campaign without differential cells leaves it empty."""

    AMEND = "always"
    BROWSER = True

    certificate: Annotated[
        Label, Key("Primary's certificate", "This is the number of the certificate of the primary standard.")
    ] = ""
    values: Annotated[
        list[list[float]],
        AfterValidator(_checked_values),
        Key(
            "Certified values",
            "Write them as `[[t_C, pH, u], …]`. Each u is a standard uncertainty: the certificate's U divided by its k."
            " A certificate of your own register needs no values.",
        ),
    ] = []
    buffer: Annotated[
        Label,
        Key("Primary's buffer", "The primary has the composition of this buffer. The secondary must have the same."),
    ] = ""
    issuer: Annotated[Text, Key("Issuer", "This laboratory issued the primary's certificate.")] = ""
    valid_until: Annotated[
        Annotated[datetime.date, BeforeValidator(_as_date), WithJsonSchema(_DATE)] | None,
        Key("Primary's expiry", "The primary's certificate is valid until this date."),
    ] = None
    u_convention: Annotated[
        float,
        Key(
            "Convention's part of u",
            "If each u in `values` includes the uncertainty of the convention for chloride, give that part here. It is"
            " then kept apart, as on a primary certificate.",
            unit="pH",
        ),
    ] = Field(0, ge=0, le=LARGEST_U_PH)

    @model_validator(mode="after")
    def _check_part_of_u(self) -> Self:
        """Refuse a convention's part that is not below each u of which it is said to be a part."""
        for t_C, _, u in self.values:
            if u <= self.u_convention:
                too_large = Notice(
                    "convention-not-part",
                    "{part:g} cannot be a part of u = {u:g} at {t_C:g} °C",
                    action="leave it out if u does not include the convention's uncertainty",
                    part=self.u_convention,
                    u=u,
                    t_C=t_C,
                )
                raise InvalidValue(too_large.about_key("u_convention"))
        return self

    def is_named(self, certificate: object) -> bool:
        """Say whether this is the number of its certificate, however that is spaced or capitalised."""
        return comparable_name(self.certificate) == comparable_name(str(certificate))

    def at(self, t_C: float) -> CertifiedPh | None:
        """Return its value at a temperature, or None if its certificate has none there. Nothing is interpolated."""
        for certified_C, pH, u in self.values:
            if abs(certified_C - t_C) <= SAME_TEMPERATURE_K:
                return CertifiedPh(pH, math.sqrt(u**2 - self.u_convention**2))
        return None
