"""A thermometer, barometer or room sensor that the bench file describes. A pattern is plain text with gaps."""

import re

from drivers.base import NUMBER, Driver
from drivers.links import Line, Link
from drivers.roles import Identity, InstrumentError, Reading

# To our unit: its name, a factor and an offset.
UNITS = {
    "Pa": ("Pa", 1.0, 0.0),
    "hPa": ("Pa", 100, 0),
    "mbar": ("Pa", 100, 0),
    "kPa": ("Pa", 1000, 0),
    "bar": ("Pa", 1e5, 0),
    "mmHg": ("Pa", 133.322387415, 0),
    "Torr": ("Pa", 101_325 / 760, 0),
    "inHg": ("Pa", 133.322387415 * 25.4, 0),
    "psi": ("Pa", 6894.757293168, 0),
    "C": ("degC", 1, 0),
    "K": ("degC", 1, -273.15),
    "F": ("degC", 1 / 1.8, -32 / 1.8),
}
GAPS = {"{value}": f" *(?P<value>{NUMBER})", "{humidity}": f" *(?P<humidity>{NUMBER})", "{skip}": r" *[^\s,;\\]++"}


def compiled(pattern: str, needs: str, key: str) -> str:
    parts = re.split(r"(\{[^{}]*\})", pattern.strip())
    gaps = parts[1::2]
    if gaps.count(needs) != 1 or len({*gaps} - {"{skip}"}) != len(gaps) - gaps.count("{skip}") or {*gaps} - GAPS.keys():
        raise ValueError(
            f"{key} must be the reply, with {needs} once in place of the number and {{skip}} for other words"
        )
    if not all(re.search(r"[^\d.+-]", between) for between in parts[2:-1:2]):
        raise ValueError(f"{key} needs a blank, a comma or a word between two gaps")
    return "".join(
        GAPS[part] if n % 2 else " +".join(map(re.escape, re.split(" +", part))) for n, part in enumerate(parts)
    )


class Described(Driver):
    LINE = Line("\r\n")
    TELLS_SERIAL = False

    def __init__(
        self,
        link: Link,
        query: str,
        pattern: str,
        unit: str,
        identity: str,
        identity_query: str = "",
        setup: str = "",
        humidity_query: str = "",
        humidity_pattern: str = "{humidity}",
    ) -> None:
        texts = (query, pattern, identity, identity_query, setup, humidity_query, humidity_pattern)
        if not all(type(text) is str and text.isascii() and text.isprintable() and len(text) <= 200 for text in texts):
            raise ValueError("its commands and patterns must be text of one line, in ASCII")
        if not (query.strip() and identity.strip()) or (unit := str(unit).removeprefix("°")) not in UNITS:
            raise ValueError(f"it needs a query, an identity, and one of the units {', '.join(UNITS)}")
        super().__init__(link)
        self._value, self._unit = (query, compiled(pattern, "{value}", "pattern")), UNITS[unit]
        self._identity, self._identity_query, self._setup = identity, identity_query, setup
        self._humidity = self._value
        if humidity_query:
            self._humidity = humidity_query, compiled(humidity_pattern, "{humidity}", "humidity_pattern")
        elif "{humidity}" not in pattern:
            self.lacking.add("read_humidity")
        self.changes = f"whatever {setup} does" * bool(setup)

    def connect(self) -> Identity:
        self.start(*[self._setup] * bool(self._setup))
        reply = self._identified()
        self.ask(*self._value)
        return Identity(self._identity, reply or f"{self._identity} (declared, not read)")

    def _identified(self) -> str:
        if not self._identity_query:
            return ""
        return self.ask(self._identity_query, rf"[^\\]*{re.escape(self._identity)}[^\\]*").string.strip()

    def _asked(self, query: str, pattern: str) -> re.Match[str]:
        self.link.drain()
        reply = self.ask(query, pattern)
        self._identified()
        return reply

    def _reading(self, wanted: str) -> Reading:
        unit, factor, offset = self._unit
        if unit != wanted:
            raise InstrumentError(f"options.unit cannot be brought to {wanted}", code="wrong-unit")
        reply = self._asked(*self._value)
        return Reading(round(float(reply["value"]) * factor + offset, 9), unit, reply.string)

    def read_temperature(self) -> Reading:
        return self._reading("degC")

    def read_pressure(self) -> Reading:
        return self._reading("Pa")

    def read_humidity(self) -> Reading:
        reply = self._asked(*self._humidity)
        return Reading(float(reply["humidity"]), "%", reply.string)
