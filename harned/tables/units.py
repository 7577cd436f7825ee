"""The units that a table's columns may be in, by their spellings."""

from harned.names import comparable_name

Unit = tuple[float, float]  # factor and offset, to the column's own unit
SAME: Unit = (1, 0)


def _units(**factors: float) -> dict[str, Unit]:
    """Return units without an offset, by spelling. Each keyword is a spelling, and its value is the factor."""
    return {spelling: (factor, 0) for spelling, factor in factors.items()}


def units_per_kg(*of_what: str) -> dict[str, Unit]:
    """Return the spellings of mol/kg, mmol kg⁻¹, mol per kg and so on, followed by each of these words.

    Each has its factor to mol/kg. The empty word gives the bare units. Spellings are without spaces and punctuation.
    """
    endings = []
    for word in of_what:
        endings += [word, f"of{word}", f"{word}1"] if word else [""]
    units: dict[str, Unit] = {}
    for moles, factor in (("mol", 1), ("mmol", 1e-3), ("umol", 1e-6), (comparable_name("µmol"), 1e-6)):
        for per_kg in ("kg", "kg1", "perkg"):
            for ending in endings:
                units[moles + per_kg + ending] = (factor, 0)
    return units


VOLTS = _units(v=1, volt=1, volts=1, mv=1e-3, millivolt=1e-3, millivolts=1e-3, uv=1e-6) | {
    comparable_name("µV"): (1e-6, 0)
}
KELVIN_STEPS = _units(k=1, mk=1e-3)
CELSIUS = _units(c=1, degc=1, oc=1, celsius=1, degreec=1, degreesc=1, degreescelsius=1, gradc=1)
CELSIUS |= dict.fromkeys(("k", "kelvin"), (1, -273.15))
CELSIUS |= dict.fromkeys(("f", "degf"), (1 / 1.8, -32 / 1.8))
PASCALS = _units(pa=1, hpa=100, kpa=1000, mbar=100, bar=1e5, atm=101_325, mmhg=133.322387415, torr=101_325 / 760)
PASCALS |= _units(inhg=133.322387415 * 25.4, psi=6894.757293168, psia=6894.757293168)
OF_WATER = units_per_kg("h2o", "water", "solvent", "w") | _units(molal=1, mmolal=1e-3)
OF_SOLUTION = units_per_kg("solution", "soln", "sol", "stock")
MOLALITY = units_per_kg("") | OF_WATER
MILLIMETRES = _units(mm=1, cm=10)
GRAMS = _units(g=1, gram=1, grams=1, mg=1e-3, kg=1000)
FRACTION = _units(percent=0.01, masspercent=0.01, wtpercent=0.01, gg=1, kgkg=1)
HOURS = _units(h=1, hours=1, min=1 / 60, s=1 / 3600)
DENSITY = _units(gml=1, gml1=1, gcm3=1, kgm3=1e-3)
DAYS_PER_MONTH = 365.25 / 12
MONTHS: dict[str, Unit] = {
    **dict.fromkeys(("months", "month", "mo", "m", "mon", "mth", "mths", "monate", "monat", "mois", "meses"), SAME),
    **dict.fromkeys(("years", "year", "yr", "yrs", "y", "jahre", "jahr", "ans", "an"), (12, 0)),
    **dict.fromkeys(("weeks", "week", "wk", "wks", "w", "wochen", "woche", "semaines"), (7 / DAYS_PER_MONTH, 0)),
    **dict.fromkeys(("days", "day", "d", "tage", "tag", "jours", "jour"), (1 / DAYS_PER_MONTH, 0)),
}


def spelling_of(text: str) -> str:
    """Return a name or a unit as it is looked up: without case, spaces or punctuation, and with % spelt out."""
    return comparable_name(text.replace("%", "percent"))


def in_own_unit(number: float, unit: Unit | None) -> float:
    """Return number · factor + offset, rounded to 12 decimals, or the number itself if it needs no conversion."""
    if unit is None or unit == SAME:
        return number
    factor, offset = unit
    return round(number * factor + offset, 12)
