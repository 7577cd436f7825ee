"""The kinds of measurement. Each is one folder, and one line of `MEASUREMENTS`; protocol.py says what it must give."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from harned.analysis.observation import Filling
from harned.analysis.values import Value
from harned.measurements import differential, dissociation, hcl, hcl_series, standard, water
from harned.measurements.protocol import Measurement, OwnKey, QuantityType
from harned.notices import Notice
from harned.validation import suggestion

# In the order of the results.
MEASUREMENTS: dict[str, Measurement] = {
    hcl.NAME: hcl,
    hcl_series.NAME: hcl_series,
    standard.NAME: standard,
    dissociation.NAME: dissociation,
    water.NAME: water,
    differential.NAME: differential,
}

OWN_KEYS: dict[str, OwnKey] = {key.name: key for measurement in MEASUREMENTS.values() for key in measurement.OWN_KEYS}
MOLALITIES = ("m_Cl", "m_acid", "m_base", *(key.name for key in OWN_KEYS.values() if key.is_molality))  # of a cell
OWN_UNCERTAINTIES = {
    own.key: own for measurement in MEASUREMENTS.values() for own in measurement.ADDITIONS.uncertainties
}
TEMPLATES = {template.name: template for measurement in MEASUREMENTS.values() for template in measurement.TEMPLATES}
SYMBOLS = {
    quantity.key: quantity.symbol for measurement in MEASUREMENTS.values() for quantity in measurement.QUANTITIES
}
UNITS = {quantity.key: quantity.unit for measurement in MEASUREMENTS.values() for quantity in measurement.QUANTITIES}
DECIMALS = {
    quantity.key: quantity.decimals for measurement in MEASUREMENTS.values() for quantity in measurement.QUANTITIES
}
ON_SCALE_OF_PH = {
    quantity.key
    for measurement in MEASUREMENTS.values()
    for quantity in measurement.QUANTITIES
    if quantity.unit == "1" and quantity.is_logarithm
}
QUANTITIES_FROM_CURVES = {
    quantity.key
    for measurement in MEASUREMENTS.values()
    for quantity in measurement.QUANTITIES
    if quantity.basis and quantity.basis.from_curve
}


def measurement_of(filling: Filling) -> Measurement:
    """Return the measurement that a cell belongs to: the one that the user named, or else the one its filling implies.

    An HCl cell among those of another measurement is their reference for E°, also if it is given their name.
    """
    if filling.is_reference:
        return hcl
    if filling.measurement:
        return MEASUREMENTS[filling.measurement]
    if filling.m_acid or filling.m_base:
        return dissociation
    return standard


def measurements_with(keys: Collection[str]) -> list[str]:
    """Return the names of the measurements that add any of these keys to their cells."""
    return [name for name, one in MEASUREMENTS.items() if any(key.name in keys for key in one.OWN_KEYS)]


def required_equilibration_h(fillings: Iterable[Filling]) -> float:
    """Return for how long the hydrogen must have bubbled through these cells before they are measured."""
    return max(measurement_of(filling).CELL.equilibration_h for filling in fillings)


def quantity_type(value: Value) -> QuantityType:
    """Return the names and the unit of a value's quantity, as its measurement gives them."""
    quantities = MEASUREMENTS[value.measurement].QUANTITIES
    names = next(quantity for quantity in quantities if quantity.key == value.quantity)
    if value.symbol:
        return replace(names, symbol=value.symbol, label=value.symbol, xml_name=value.symbol)
    return names


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Say what makes a filling impossible, in a table or a plan: its measurement, or a key that it lacks or has."""
    if filling.measurement and filling.measurement not in MEASUREMENTS:
        yield Notice(
            "unknown-measurement",
            "there is no measurement {name}",
            action="{suggestion}",
            field="measurement",
            name=filling.measurement,
            suggestion=suggestion(filling.measurement, MEASUREMENTS),
        )
        return
    measurement = measurement_of(filling)
    needed = [key.name for key in measurement.OWN_KEYS if key.required]
    optional = [key.name for key in measurement.OWN_KEYS if not key.required]
    given = list(filling.own_keys)
    if measurement.CELL.has_chloride:
        needed.append("m_Cl")
    if filling.m_Cl:
        given.append("m_Cl")
    for key in needed:
        if key not in given:
            yield Notice(
                "missing-key",
                "{key} is missing",
                action="a {name} cell needs it",
                field=key,
                key=key,
                name=measurement.NAME,
            )
    for key in given:
        if key not in needed + optional:
            yield Notice(
                "foreign-key",
                "a {name} cell has no {key}",
                action="remove it, or name the right measurement{example}",
                field=key,
                key=key,
                name=measurement.NAME,
                example="".join(f', as in measurement = "{owner}"' for owner in measurements_with([key])[:1]),
            )
    for name, word in filling.own_keys.items():
        if (choices := OWN_KEYS[name].choices) and word not in choices:
            yield Notice(
                "not-a-choice",
                "{key} cannot be '{word}'",
                action="{suggestion}",
                field=name,
                key=name,
                word=word,
                suggestion=suggestion(word, choices),
            )
            return
    yield from measurement.filling_faults(filling)
