"""Some thermometers can give their probe's resistance in place of a temperature."""

import re

from drivers.roles import OHM, InstrumentError, Reading


def ohms(match: re.Match[str]) -> Reading:
    """Return the reading from a match whose groups are a number and its unit's letter. Refuse any unit but O."""
    if match[2].upper() != "O":
        raise InstrumentError(f"the unit is {match[2]}, not O for ohms", match.string, code="wrong-unit")
    return Reading(float(match[1]), OHM, match.string)


def asks_for_ohms(unit: object) -> bool:
    """Return whether a thermometer's option `unit` asks for ohms. Raise ValueError unless it is that or °C."""
    if unit not in ("C", "°C", OHM):
        raise ValueError("unit must be C or ohm")
    return unit == OHM
