"""This driver reads a thermometer, barometer or room sensor that the bench file describes.

The bench file's patterns are not regular expressions, but plain text with gaps such as {value}.
"""

import re
from typing import NamedTuple

from drivers.base import NUMBER, Driver
from drivers.links import Line, Link
from drivers.roles import Identity, InstrumentError, Reading

LONGEST_TEXT = 200


class Conversion(NamedTuple):
    """A value in our `unit` is the instrument's value times `factor`, plus `offset`."""

    unit: str
    factor: float
    offset: float = 0


class Question(NamedTuple):
    """A question is a command, and the regular expression that its reply must match."""

    query: str
    expression: str


UNITS = {
    "Pa": Conversion("Pa", factor=1.0),
    "hPa": Conversion("Pa", factor=100),
    "mbar": Conversion("Pa", factor=100),
    "kPa": Conversion("Pa", factor=1000),
    "bar": Conversion("Pa", factor=1e5),
    "mmHg": Conversion("Pa", factor=133.322387415),
    "Torr": Conversion("Pa", factor=101_325 / 760),
    "inHg": Conversion("Pa", factor=133.322387415 * 25.4),
    "psi": Conversion("Pa", factor=6894.757293168),
    "C": Conversion("degC", factor=1),
    "K": Conversion("degC", factor=1, offset=-273.15),
    "F": Conversion("degC", factor=1 / 1.8, offset=-32 / 1.8),
}
GAPS = {"{value}": f" *(?P<value>{NUMBER})", "{humidity}": f" *(?P<humidity>{NUMBER})", "{skip}": r" *[^\s,;\\]++"}


def expression_from_pattern(pattern: str, *, needed_gap: str, option: str) -> str:
    """Turn a bench file's pattern into a regular expression. Raise ValueError, naming the `option`, for a bad one.

    The pattern must hold `needed_gap`, no unknown gap, and no gap but {skip} twice.
    """
    parts = re.split(r"(\{[^{}]*\})", pattern.strip())
    texts = parts[0::2]  # before, between and after the gaps
    gaps = parts[1::2]
    has_repeats = any(gaps.count(gap) > 1 for gap in gaps if gap != "{skip}")
    has_unknown = any(gap not in GAPS for gap in gaps)
    if needed_gap not in gaps or has_repeats or has_unknown:
        raise ValueError(
            f"{option} must be the reply, with {needed_gap} once in place of the number and {{skip}} for other words"
        )
    # Without a character that no number holds, nothing would say where one gap ends and the next begins.
    if not all(re.search(r"[^\d.+-]", between) for between in texts[1:-1]):
        raise ValueError(f"{option} needs a blank, a comma or a word between two gaps")
    expression = _match_literally(texts[0])
    for gap, text_after in zip(gaps, texts[1:], strict=True):
        expression += GAPS[gap] + _match_literally(text_after)
    return expression


def _match_literally(text: str) -> str:
    """Return a regular expression for exactly this text, except that a run of blanks may have any length."""
    return " +".join(re.escape(word) for word in re.split(" +", text))


def _is_one_ascii_line(text: object) -> bool:
    """Return whether an option is a string of printable ASCII, and not too long."""
    return type(text) is str and text.isascii() and text.isprintable() and len(text) <= LONGEST_TEXT


class Described(Driver):
    """This driver's commands, replies and unit all come from the `options` of the bench file."""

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
        """Take the bench file's options, and raise ValueError for one that cannot be used."""
        texts = (query, pattern, identity, identity_query, setup, humidity_query, humidity_pattern)
        if not all(_is_one_ascii_line(text) for text in texts):
            raise ValueError("its commands and patterns must be text of one line, in ASCII")
        unit = str(unit).removeprefix("°")
        if not query.strip() or not identity.strip() or unit not in UNITS:
            raise ValueError(f"it needs a query, an identity, and one of the units {', '.join(UNITS)}")
        super().__init__(link)
        self._conversion = UNITS[unit]
        self._identity = identity
        self._identity_query = identity_query
        self._setup_commands = [setup] if setup else []
        self.changes = f"whatever {setup} does" if setup else ""
        self._value_question = Question(query, expression_from_pattern(pattern, needed_gap="{value}", option="pattern"))
        self._humidity_question = self._value_question
        if humidity_query:
            expression = expression_from_pattern(humidity_pattern, needed_gap="{humidity}", option="humidity_pattern")
            self._humidity_question = Question(humidity_query, expression)
        elif "{humidity}" not in pattern:
            self.lacking.add("read_humidity")

    def connect(self) -> Identity:
        """Send the set-up command, check the identity if it can be asked for, and try one reading."""
        self.start(*self._setup_commands)
        reply = self._ask_identity()
        self.ask(self._value_question.query, self._value_question.expression)
        return Identity(self._identity, reply or f"{self._identity} (declared, not read)")

    def _ask_identity(self) -> str:
        """Return the reply to the identity query, which must hold the declared identity; or "" without such a query."""
        if not self._identity_query:
            return ""
        return self.ask(self._identity_query, rf"[^\\]*{re.escape(self._identity)}[^\\]*").string.strip()

    def _ask_afresh(self, question: Question) -> re.Match[str]:
        """Discard old replies and ask a question. Then ask for the identity, to show that replies are in step."""
        self.link.drain()
        reply = self.ask(question.query, question.expression)
        self._ask_identity()
        return reply

    def _read_value(self, wanted_unit: str) -> Reading:
        """Read the value and convert it. Raise InstrumentError if the declared unit is of another quantity."""
        conversion = self._conversion
        if conversion.unit != wanted_unit:
            raise InstrumentError(f"options.unit cannot be brought to {wanted_unit}", code="wrong-unit")
        reply = self._ask_afresh(self._value_question)
        value = float(reply["value"]) * conversion.factor + conversion.offset
        return Reading(round(value, 9), conversion.unit, reply.string)

    def read_temperature(self) -> Reading:
        """Return the value as a temperature in degC."""
        return self._read_value("degC")

    def read_pressure(self) -> Reading:
        """Return the value as a pressure in Pa."""
        return self._read_value("Pa")

    def read_humidity(self) -> Reading:
        """Return the relative humidity in %."""
        reply = self._ask_afresh(self._humidity_question)
        return Reading(float(reply["humidity"]), "%", reply.string)
