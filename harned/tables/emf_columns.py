"""The columns of an emf table."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from harned.measurements import MEASUREMENTS
from harned.measurements.protocol import Measurement, OwnKey
from harned.tables.columns import ANY_ROW, SETTINGS, Column, Layout
from harned.tables.units import CELSIUS, HOURS, KELVIN_STEPS, MILLIMETRES, MOLALITY, PASCALS, VOLTS
from harned.tables.wide import EMF, find_emf_columns

SIMULATED = "simulated"  # a column: any text in it marks the table

NOT_MOLAL = {
    r"(?i)mol\W*(per )?(l|dm|m3|m³)|molar\b|molarity|(?-i:\bm?M\b)": "That is per litre; give mol per kg of water",
    r"(?i)kg\W*(1\W*)?(of )?(sol(ution|n)?|sw)\b": "That is per kg of solution; give mol per kg of water",
}
NOT_TOTAL = {
    r"(?i)h\W?[2₂]|hydrogen|partial|vapou?r|water|gauge|over|diff|sea|qnh|psig|corr": (
        "Give the total, absolute pressure over the cell, as a barometer shows it, in a column p_Pa: the water vapour"
        " is taken off by this program. If the emfs are already corrected to 1 atm of hydrogen, delete the column"
    )
}


def _molality_column(
    name: str, aliases: str, *, meaning: str, limits: tuple[float, float] = (1e-5, 1), same_for: str = ""
) -> Column:
    """Return a column in mol per kg of water, which objects to amounts per litre or per kg of solution."""
    return Column(
        name,
        aliases,
        units=MOLALITY,
        limits=limits,
        unit="mol/kg",
        same_for=same_for,
        meaning=meaning,
        look_alikes=NOT_MOLAL,
    )


def _series_column(name: str, aliases: str, *, form: str) -> Column:
    """Return the column for the acid or the base of a pK series, which the table's other cells lack."""
    column = _molality_column(name, aliases, meaning=f"the {form} of a pK series, per kg of water")
    return replace(column, zero_is_blank=True)


def _chloride_aliases() -> str:
    """Return the ways in which people head a column of chloride molalities, separated by commas."""
    aliases = []
    for salt in ("Cl", "chloride", "NaCl", "KCl"):
        aliases += [salt, f"m {salt}", f"b {salt}", f"molality {salt}", f"molality of {salt}", f"{salt} molality"]
    return ",".join([*aliases, "m3"])


def _own_column(key: OwnKey) -> Column:
    """Return the column for a key that a measurement adds. A number may be in any known unit."""
    if key.choices:
        return Column(key.name, never_guessed=True)
    units = {"V": VOLTS, "mol/kg": MOLALITY}.get(key.unit, {})
    column = Column(key.name, units=units, limits=key.limits, unit=key.unit, meaning=key.title, whole=key.whole)
    if key.name.endswith(f"_{key.unit}"):  # so that "offset / mV" heads offset_V
        column = replace(column, aliases=key.name.removesuffix(f"_{key.unit}"))
    if key.only_beside:
        return replace(column, only_beside=key.only_beside, case_sensitive=True, never_guessed=True)
    if key.is_molality:  # a buffer's table may have long had a column such as m_OH
        return replace(column, aliases=key.name, only_with="measurement", never_guessed=True, zero_is_blank=True)
    return column


def _own_columns(measurements: Iterable[Measurement]) -> list[Column]:
    """Return the columns that these measurements add, each once."""
    keys = {key.name: key for measurement in measurements for key in measurement.OWN_KEYS}
    return [_own_column(key) for key in keys.values()]


_CHLORIDE = _molality_column("m_Cl", _chloride_aliases(), meaning="the total chloride per kg of water")
_HARNED_COLUMNS = (
    Column("cell", "cell no,cell id,cell name,cell number,Zelle", loose_aliases="solution,solution number,label,id"),
    Column("buffer", "buffer name,Puffer", loose_aliases="material,buffer solution"),
    Column(
        "t_C",
        "t,temp,temperature,θ,ϑ,t90,t ITS-90,t bath,bath temperature,t meas,t measured,Temperatur",
        units=CELSIUS,
        limits=(-5, 105),
        unit="°C",
        meaning="the cell's temperature",
    ),
    Column(
        "t_nominal_C",
        "t nominal,nominal t,nominal temperature",
        units=CELSIUS,
        limits=(-5, 105),
        unit="°C",
        meaning="the temperature to which the result is to refer",
    ),
    _CHLORIDE,
    EMF,
    Column(
        "p_Pa",
        "p,pressure,p air,p atm,p total,p tot,p baro,p amb,p abs,air pressure,barometer,barometric pressure,"
        "total pressure,atmospheric pressure,ambient pressure,Druck,Luftdruck",
        units=PASCALS,
        limits=(50_000, 120_000),
        unit="Pa",
        meaning="the total pressure over the cell",
        look_alikes=NOT_TOTAL,
    ),
    Column(
        "depth_mm",
        "depth,h,bubbler depth,immersion depth",
        units=MILLIMETRES,
        limits=(0, 500),
        unit="mm",
        needs_unit=True,
        same_for=ANY_ROW,
        meaning="the depth of the bubbler",
    ),
    _molality_column(
        "ionic_strength",
        "ionic strength,I,µ",
        meaning="the ionic strength without the added chloride",
        limits=(1e-4, 3),
        same_for="buffer",
    ),
    _series_column("m_acid", "m acid,b acid,acid,m1", form="acid"),
    _series_column("m_base", "m base,b base,base,m2", form="base"),
    Column("series"),
    Column("visit", limits=(1, 1000), whole=True),
    Column("pairs", limits=(1, 10), whole=True),
    Column("scans", limits=(0, 1e6), whole=True),
    Column("sd_emf_V", "sd emf", units=VOLTS, limits=(0, 1), unit="V", needs_unit=True),
    Column("sd_t_K", "sd t", units=KELVIN_STEPS, limits=(0, 100), unit="K", needs_unit=True),
    Column(
        "bubbled_h",
        "bubbled,bubbling time",
        units=HOURS,
        limits=(0, 10_000),
        unit="h",
        needs_unit=True,
        meaning="the time since the hydrogen was turned on",
    ),
    Column("run", "run no,run id,run number"),
    Column("bottle", "bottle no,bottle id,bottle number", same_for="buffer"),
    Column("electrode", "electrode 1,electrode label"),
    Column("electrode_2"),
    Column("pair_difference_V", "pair difference", units=VOLTS, limits=(-1, 1), unit="V", needs_unit=True),
    # Only under exactly this name: tables have long had columns such as "Measurement no", which are ignored.
    Column("measurement", case_sensitive=True),
    Column("solution", only_beside=("cell",)),
    Column("stock", "stock name", same_for="buffer", never_guessed=True),
    *_own_columns(measurement for measurement in MEASUREMENTS.values() if measurement.CELL.has_chloride),
)
_LAST_COLUMNS = (Column(SIMULATED), Column(SETTINGS))
_WITHOUT_CHLORIDE = [measurement for measurement in MEASUREMENTS.values() if not measurement.CELL.has_chloride]
_ANY_EMF = replace(  # each row is then held to its own measurement's range
    EMF,
    limits=(
        min(measurement.CELL.emf_range_V[0] for measurement in MEASUREMENTS.values()),
        max(measurement.CELL.emf_range_V[1] for measurement in MEASUREMENTS.values()),
    ),
)
_FOR_ANY_CELL = {EMF.name: _ANY_EMF, _CHLORIDE.name: replace(_CHLORIDE, zero_is_blank=True)}
COLUMNS = (
    *(_FOR_ANY_CELL.get(column.name, column) for column in _HARNED_COLUMNS),
    *_own_columns(_WITHOUT_CHLORIDE),
    *_LAST_COLUMNS,
)
_OF_HARNED_CELLS = Layout(
    "emf",
    "a table of emfs",
    (*_HARNED_COLUMNS, *_LAST_COLUMNS),
    ["cell", "buffer", "t_C", "m_Cl", "emf_V"],
    subject=("run", "buffer", "m_Cl", "t_C"),
    sets=[("run", "buffer", "bottle", "series", "solution", "t_C", "visit"), ("buffer", "m_Cl", "m_acid", "m_base")],
    find_wide_columns=find_emf_columns,
    hint=". Two layouts are read: long, with one row for each cell and temperature; and wide, with one row for each"
    " cell and one column of emfs for each temperature, headed like 25 °C. Cells without chloride need a column"
    " called measurement, which says what kind of cell they are",
)
# Only a table that names a measurement without chloride may lack m_Cl, or have emfs near zero. In any other, those are
# mistakes, and a column such as "offset" is ignored.
_OF_ANY_CELLS = replace(
    _OF_HARNED_CELLS,
    columns=COLUMNS,
    required=["cell", "buffer", "t_C", "emf_V"],
    find_wide_columns=partial(find_emf_columns, column=_ANY_EMF),
)
LAYOUT = replace(_OF_HARNED_CELLS, variants={measurement.NAME: _OF_ANY_CELLS for measurement in _WITHOUT_CHLORIDE})
