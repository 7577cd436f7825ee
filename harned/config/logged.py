"""The campaign file's table [log]: what only the laboratory knows of a run that another program has logged."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Label, Name

NOT_STATED = "not stated"  # in place of a model, an address or a fluid
ANY_BATH_C = [-40.0, 150.0]


class EarlierValue(DescribedModel):
    """A value that the laboratory itself has calculated from the same readings."""

    AMEND = "always"
    BROWSER = True

    t_C: Annotated[float, Key("Temperature", "The earlier value belongs to this temperature.", unit="°C")]
    value: Annotated[float, Key("Earlier value", "The laboratory has found this value.")]
    U: Annotated[float, Key("Its uncertainty", "This is the expanded uncertainty of the earlier value.")] = Field(ge=0)
    k: Annotated[float, Key("Its coverage factor", "`U` is this many standard uncertainties.")] = Field(2, ge=1, le=20)
    quantity: Annotated[
        Name, Key("Quantity", "This is its name in the results, such as `pH`, `pwH0`, `pK` or `E0` (in V).")
    ] = "pH"
    buffer: Annotated[Label, Key("Buffer", "Name the buffer if the campaign has several.")] = ""


class Logged(DescribedModel):
    """What a logger's files cannot say of their run."""

    AMEND = "never"
    BROWSER = True

    program: Annotated[
        Label, Key("Logging program", "This program took the readings. The certificate names it.", amend="always")
    ] = ""
    operator: Annotated[Label, Key("Operator", "This person made the measurement.", amend="always")] = ""
    simulated: Annotated[
        bool, Key("The log is simulated", "If this is true, the results and the certificate are marked SIMULATED.")
    ] = False
    emfs_corrected: Annotated[
        bool,
        Key(
            "The emfs are corrected",
            "If this is true, the logger has already brought the emfs to 1 atm of hydrogen. No pressure is then used.",
        ),
    ] = False
    pressure_Pa: Annotated[
        float | None,
        Key(
            "Pressure",
            "This pressure is used throughout a log that has none. `uncertainty.pressure_Pa` must then cover the"
            " weather.",
            unit="Pa",
        ),
    ] = Field(None, ge=50_000, le=120_000)
    reversed_channels: Annotated[
        list[int], Key("Reversed channels", "These channels were logged with the opposite sign, which is changed.")
    ] = []
    earlier: Annotated[
        list[EarlierValue], Key("Earlier values", "`import` sets each of these beside the value that it finds.")
    ] = []

    @model_validator(mode="after")
    def _check_one_pressure(self) -> Self:
        """Refuse a pressure for emfs that need none."""
        if self.emfs_corrected and self.pressure_Pa:
            fault = Notice(
                "conflicting-options",
                "emfs that are corrected to 1 atm need no pressure",
                action="remove the pressure, or do not say that the emfs are corrected",
            )
            raise InvalidValue(fault.about_key("pressure_Pa"))
        return self


def bench_of_log(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Complete the tables of a bench that is never driven. It need name no model, address or fluid.

    The logged temperature is the thermometer's, unless the file describes a bath and no thermometer.
    """
    roles = ["voltmeter", "scanner", "bath", "gauge"]
    if "bath" not in tables:
        roles.append("thermometer")
    completed: dict[str, Any] = {role: {} for role in roles} | dict(tables)
    for role, table in completed.items():
        if isinstance(table, dict):
            completed[role] = {"model": NOT_STATED, "address": NOT_STATED} | table
    if isinstance(completed["bath"], dict) and "fluid" not in completed["bath"]:
        completed["bath"] = {"fluid": NOT_STATED, "fluid_range_C": ANY_BATH_C} | completed["bath"]
    return completed
