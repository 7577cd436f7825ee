"""What a log's column holds, by its heading. In a long file, the cell that names a row's channel is read likewise."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from harned.names import MAX_NAME
from harned.tables.columns import Column, Layout
from harned.tables.emf_columns import LAYOUT as EMF_TABLE
from harned.tables.headers.headings import is_uncertainty, vocabulary_of
from harned.tables.units import CELSIUS, SAME, VOLTS, Unit, spelling_of

SECONDS: dict[str, Unit] = {
    **dict.fromkeys(("s", "sec", "secs", "seconds", "sekunden"), SAME),
    **dict.fromkeys(("ms", "msec", "milliseconds"), (1e-3, 0)),
    **dict.fromkeys(("min", "mins", "minutes", "minuten"), (60, 0)),
    **dict.fromkeys(("h", "hr", "hrs", "hours", "stunden"), (3600, 0)),
    **dict.fromkeys(("d", "days"), (86_400, 0)),
}
OHMS: dict[str, Unit] = {
    **dict.fromkeys(("ohm", "ohms", "ohm4w", "ohm2w", spelling_of("Ω")), SAME),
    **dict.fromkeys(("kohm", spelling_of("kΩ")), (1000, 0)),
}
DC_VOLTS = VOLTS | {f"{spelling}dc": unit for spelling, unit in VOLTS.items()} | {"dcv": SAME}
_PRESSURE = EMF_TABLE.column("p_Pa")


def _temperature(name: str, aliases: str, limits: tuple[float, float] = (-5, 105)) -> Column:
    """Return a column of temperatures."""
    return Column(name, aliases, units=CELSIUS, limits=limits, unit="°C")


EMF = Column("emf_V", units=DC_VOLTS, limits=(0.1, 1.3), unit="V")
TEMPERATURE = _temperature("t_C", "t,temp,temperature,θ,ϑ,t90,Temperatur,température,thermometer,t ref,t cell")
RESISTANCE = Column("R_ohm", "R,Rt,resistance,Widerstand", units=OHMS, limits=(0.1, 1e6), unit="Ω")
PRESSURE = Column(
    "p_Pa",
    _PRESSURE.aliases + ",baro,press,gauge,pression",
    units=_PRESSURE.units,
    limits=_PRESSURE.limits,
    unit="Pa",
    look_alikes=_PRESSURE.look_alikes,
)
BATH = _temperature("bath_C", "bath,t bath,bath t,bath temp,bath temperature,Bad,T Bad,Badtemperatur")
SETPOINT = _temperature("setpoint_C", "setpoint,t set,t setpoint,bath setpoint,set temperature,Sollwert")
ROOM = _temperature("room_C", "room,t room,room temp,room temperature,t amb,ambient,ambient temperature,t lab", (0, 50))
HUMIDITY = Column("humidity", "RH,rel humidity,Feuchte", units={"percent": SAME, "percentrh": SAME}, limits=(0, 100))
FLOW = Column("flow", "H2 flow,hydrogen flow,flow rate,Durchfluss", limits=(0, 1e6), any_unit=True)

# The instrument and the unit under which a run stores each.
STORED_AS = {
    EMF.name: ("voltmeter", "V"),
    TEMPERATURE.name: ("thermometer", "degC"),
    RESISTANCE.name: ("thermometer", "ohm"),
    PRESSURE.name: ("gauge", "Pa"),
    BATH.name: ("bath", "degC"),
    SETPOINT.name: ("setpoint", "degC"),
    ROOM.name: ("room", "degC"),
    HUMIDITY.name: ("humidity", "%"),
    FLOW.name: ("flow", "flow"),
}
INSTRUMENTS = (TEMPERATURE, RESISTANCE, PRESSURE, BATH, SETPOINT, ROOM, HUMIDITY, FLOW)
_KNOWN_BY_UNIT = (TEMPERATURE, RESISTANCE, PRESSURE)
_OTHER_TEMPERATURES = (
    (ROOM, {"room", "ambient", "amb", "air", "lab", "raum"}),
    (SETPOINT, {"set", "setpoint", "soll", "target", "nominal"}),
)
_VOCABULARY = vocabulary_of(Layout("log", "a log", INSTRUMENTS, [TEMPERATURE.name], subject=()))

# The columns that hold no quantity of their own, by the key that `--column` gives them.
TIME = "time"
CHANNEL = "channel"  # of a long file: it says what each row is
VALUE = "value"  # and this holds that row's reading
UNIT = "unit"
_CHANNEL_HEADINGS = re.compile(r"(ch|chan|channel|kanal|canal|voie)(no|nr|number|id|name)?")
_QUANTITY_HEADINGS = {"quantity", "sensor", "tag", "signal", "name", "parameter", "variable", "source", "instrument"}
_VALUE_WORDS = {"value", "values", "reading", "emf", "e", "u", "v", "voltage", "wert", "messwert", "spannung", "valeur"}
_UNIT_HEADINGS = {"unit", "units", "einheit", "unité"}
_TIME_WORDS = re.compile(
    r"time|timestamp|datetime|date|elapsed|runtime|utc|epoch|unix|zeit|zeitstempel|uhrzeit|laufzeit|datum|heure|temps"
    r"|horodatage|fecha|hora|tiempo|tijd|seconds|minutes|hours"
)
_BESIDE_TIME = re.compile(
    r"stamp|scan|sweep|local|pc|system|rel|relative|abs|absolute|since|start|of|day|ch|channel|sample|reading|log|run"
    r"|test|and|iso|in|t|labview|excel|gmt"
)
_ELAPSED_WORDS = {"elapsed", "rel", "relative", "since", "runtime", "laufzeit"}
_BOOKKEEPING = re.compile(
    r"(?i)\W*(alarm|scan|sweep|index|record|cycle|step|range|nplc|no|nr|fractional)(?![a-z])|(#|n|sample)$"
)
_NUMBERED = re.compile(
    r"(?i)[#@(']*(?:(?:emf|voltage|[euv])[\s_]*)?(?:(?:ch(?:an(?:nel)?)?|kanal|canal)[\s_.#]*)?"
    r"(?P<number>\d{1,4})(?:\.0)?(?![\d.,])(?P<rest>.*)",
    re.DOTALL,
)
_STATISTIC = re.compile(r"(?i)(?<![a-z])(sd|std\w*|min|max|alarm|range|status|limit|flag|diff\w*|drift)(?![a-z])")
_NAME_IN_BRACKETS = re.compile(r"<[^>]*>")
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Claim(IntEnum):
    """How surely a heading says what its column holds."""

    LIKELY = 0  # by another name, or by its unit alone
    NAMED = 1  # by a channel's number, or by the key itself
    ANSWERED = 2


class Meaning(NamedTuple):
    """What a column holds."""

    column: Column
    channel: int | None  # of an emf
    unit: Unit | None  # None if nothing says
    claim: Claim
    is_by_unit: bool = False  # its name says nothing

    @property
    def is_in_pascals(self) -> bool:
        return self.column is PRESSURE and self.unit == SAME

    @property
    def key(self) -> str:
        """What `--column` calls it."""
        return self.column.name if self.channel is None else str(self.channel)


def words_of(heading: str) -> list[str]:
    """Return a heading's words in lower case, without numbers. "ElapsedTime_s" has three."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:MAX_NAME])
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _without_brackets(heading: str) -> str:
    """Return a heading without whatever it has in brackets."""
    return _BRACKETED.sub(" ", _NAME_IN_BRACKETS.sub(" ", heading))


@lru_cache(10_000)
def role_of(heading: str) -> str:
    """Return TIME, CHANNEL, VALUE or UNIT for a heading that says so, or else ""."""
    spelling = spelling_of(heading[:MAX_NAME])
    words = words_of(_without_brackets(heading)) or words_of(_NAME_IN_BRACKETS.sub(" ", heading))
    if _CHANNEL_HEADINGS.fullmatch(spelling) or spelling in _QUANTITY_HEADINGS:
        return CHANNEL
    if spelling in _UNIT_HEADINGS:
        return UNIT
    rest = [word for word in words if not _TIME_WORDS.fullmatch(word)]
    is_time = len(rest) < len(words) or (words[:1] == ["t"] and time_unit_in(heading) is not None)
    if is_time and all(_BESIDE_TIME.fullmatch(word) or word in SECONDS for word in rest):
        return TIME
    if words and words[0] in _VALUE_WORDS and not re.search(r"\d", heading):
        return VALUE if len(words) == 1 or (len(words) == 2 and is_unit(words[1])) else ""
    return ""


def names_channels(heading: str) -> bool:
    """Return whether a heading is a word for "channel" itself, and not a vaguer one such as "source"."""
    return bool(_CHANNEL_HEADINGS.fullmatch(spelling_of(heading[:MAX_NAME])))


def time_unit_in(heading: str) -> float | None:
    """Return the seconds in the unit that a time column's heading ends in, or None if it has none."""
    words = words_of(heading)
    if words and words[-1] in SECONDS and not re.search(r":", heading):
        return SECONDS[words[-1]][0]
    return None


def says_elapsed(heading: str) -> bool:
    """Return whether a time column's heading says that it counts from a start."""
    return not _ELAPSED_WORDS.isdisjoint(words_of(heading))


def is_bookkeeping(heading: str) -> bool:
    """Return whether a heading is that of a counter, an alarm, a spread or the like, which no reading is taken for."""
    return bool(_BOOKKEEPING.match(heading) or _STATISTIC.search(heading)) or is_uncertainty(heading)


@lru_cache(10_000)
def is_unit(text: str) -> bool:
    """Return whether a text is a unit of anything that a log holds."""
    spelling = spelling_of(text[:MAX_NAME])
    return spelling in SECONDS or spelling in DC_VOLTS or spelling in _VOCABULARY.unit_spellings


def unit_in(heading: str, column: Column) -> Unit | None:
    """Return the unit of this column that a heading has in brackets or at its end, or None."""
    heading = _NAME_IN_BRACKETS.sub(" ", heading[:MAX_NAME])
    for bracketed in reversed(_BRACKETED.findall(heading)):
        if unit := column.units.get(spelling_of(bracketed)):
            return unit
    for start in re.finditer(r"^|[\s/,_]|(?<=\d)(?=\D)", heading):
        if unit := column.units.get(spelling_of(heading[start.end() :])):
            return unit
    return None


@lru_cache(10_000)
def meaning_of(heading: str, unit_text: str = "") -> Meaning | None:
    """Return what a heading names, or None. A `unit_text` from the cells, or from a column of units, holds first."""
    heading = heading[:MAX_NAME]
    meaning = _named_by(heading)
    if meaning and not unit_text:
        return meaning
    if meaning and (unit := meaning.column.units.get(spelling_of(unit_text), SAME if meaning.column is FLOW else None)):
        return meaning._replace(unit=unit)
    if is_bookkeeping(heading) or (meaning and meaning.column not in (EMF, TEMPERATURE)):
        return None
    for column in _KNOWN_BY_UNIT:
        unit = unit_in(unit_text or heading, column)
        if unit and column is TEMPERATURE:
            words = set(words_of(heading))
            column = next((other for other, telling in _OTHER_TEMPERATURES if words & telling), column)
        if unit and not column.objection_to(heading):
            return Meaning(column, None, unit, Claim.LIKELY, is_by_unit=True)
    return None


def _named_by(heading: str) -> Meaning | None:
    """Return the channel or the instrument that a heading names, with the unit that it gives, or None."""
    if (numbered := _NUMBERED.fullmatch(heading)) and not _STATISTIC.search(numbered["rest"]):
        unit = unit_in(numbered["rest"], EMF)
        rest = _NAME_IN_BRACKETS.sub("", numbered["rest"])
        is_name = (
            rest.startswith((" ", ":")) and not re.search(r"[(\[/]", rest) and not any(map(is_unit, words_of(rest)))
        )
        if unit or is_name or not words_of(rest):
            return Meaning(EMF, int(numbered["number"]), unit, Claim.NAMED)
    for field in _VOCABULARY.fields_named(heading):
        is_key = spelling_of(heading) == spelling_of(field.column.name)
        return Meaning(field.column, None, field.unit, Claim.NAMED if is_key else Claim.LIKELY)
    return None


def answered_meaning(key: str, heading: str, unit_text: str) -> Meaning | None:
    """Return the meaning that a key of `--column` gives, or None if it is no key.

    A key such as "p/hPa" or "101 mV" gives the unit too. With "p_Pa" or "101", a unit that the file states holds.
    """
    meaning = _named_by(key)
    if meaning is None:
        return None
    unit = meaning.unit
    if unit is None or key == meaning.column.name:
        unit = unit_in(unit_text, meaning.column) or unit_in(heading, meaning.column) or unit
    return meaning._replace(unit=unit, claim=Claim.ANSWERED)
