"""Those options of the built-in drivers that the page may set. Each driver checks its own options' values."""

import inspect
from typing import Annotated

from drivers.registry import BUILT_IN, find_driver
from harned.keys import DescribedModel, Key

LETTER_ON_A_BUS = ("alicat", "unit")  # the model and the option: this `unit` is an address


class DriverOptions(DescribedModel):
    """The keys of an instrument's `options` that a form has.

    The others are an address on a bus, such as `rs485`; or the commands and replies of a described instrument, with
    which a browser could send anything to it.
    """

    AMEND = "never"
    BROWSER = True

    channel: Annotated[int | None, Key("Input", "The probe or the scanner is connected to this input.")] = None
    unit: Annotated[
        str | None,
        Key("Unit", "The instrument gives its readings in this unit. For a thermometer, write `C` or `ohm`."),
    ] = None
    range_ohm: Annotated[int | None, Key("Range", "Write 115 or 460. A 25 Ω probe is best read on 115.", unit="Ω")] = (
        None
    )
    acal: Annotated[
        bool | None,
        Key("Autocalibration", "The voltmeter calibrates itself at the start of each step, which takes 15 min."),
    ] = None
    least: Annotated[
        float | None,
        Key("Least flow", "Below this flow, the hydrogen counts as lost. Without it, half the set-point is used."),
    ] = None
    talks_every_s: Annotated[
        float | None, Key("Period", "The instrument sends a reading this often, without being asked.", unit="s")
    ] = None
    standard_ohm: Annotated[
        float | None, Key("Standard resistor", "The bridge gives the ratio to a resistor of this value.", unit="Ω")
    ] = None
    input_ohm: Annotated[
        float | None, Key("Input resistance", "You declare this input resistance of the voltmeter.", unit="Ω")
    ] = None
    settling_s: Annotated[
        float | None,
        Key("Settling time", "After this time, a reading no longer depends on the previous input.", unit="s"),
    ] = None


def options_for_browser(model: str) -> dict[str, object]:
    """Return the default of each option that the page may set for a model. Of a plug-in's, nothing is known."""
    if model not in BUILT_IN:
        return {}
    return {
        name: parameter.default
        for name, parameter in inspect.signature(find_driver(model)).parameters.items()
        if name in DriverOptions.model_fields and (model, name) != LETTER_ON_A_BUS
    }
