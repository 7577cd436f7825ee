"""The patterns and units in which a bench file describes an instrument.

The patterns are not regular expressions, but plain text with gaps such as {value}.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from drivers.base import NUMBER
from drivers.roles import OHM

LONGEST_TEXT = 200
PERIODS_PER_READING = 2.5  # at most, for an instrument that only talks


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
    "ohm": Conversion(OHM, factor=1),
    "V": Conversion("V", factor=1),
    "mV": Conversion("V", factor=1e-3),
}
GAPS = {"{value}": f" *(?P<value>{NUMBER})", "{humidity}": f" *(?P<humidity>{NUMBER})", "{skip}": r" *[^\s,;\\]++"}


def expression_from_pattern(pattern: str, *, needed_gap: str, option: str) -> str:
    """Turn a bench file's pattern into a regular expression. Raise ValueError, naming the `option`, for a bad one.

    The pattern must hold `needed_gap`, unless that is empty; no unknown gap; and no gap but {skip} twice.
    """
    parts = re.split(r"(\{[^{}]*\})", pattern.strip())
    texts = parts[0::2]  # before, between and after the gaps
    gaps = parts[1::2]
    has_repeats = any(gaps.count(gap) > 1 for gap in gaps if gap != "{skip}")
    has_unknown = any(gap not in GAPS for gap in gaps)
    if (needed_gap and needed_gap not in gaps) or has_repeats or has_unknown:
        for_number = f"{needed_gap} once in place of the number and " if needed_gap else ""
        raise ValueError(f"{option} must be the reply, with {for_number}{{skip}} for other words")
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


def is_one_ascii_line(text: object) -> bool:
    """Return whether an option is a string of printable ASCII, and not too long."""
    return type(text) is str and text.isascii() and text.isprintable() and len(text) <= LONGEST_TEXT


def check_number(number: object, *, option: str, lowest: float, highest: float) -> float:
    """Return an option that must be a number within these limits, or raise ValueError."""
    if isinstance(number, bool) or not isinstance(number, int | float) or not lowest <= number <= highest:
        raise ValueError(f"{option} must be a number from {lowest:g} to {highest:g}")
    return number


def waiting_s(options: Mapping[str, object]) -> float:
    """Return about how long the driver waits for each reading. An option that is no number is refused elsewhere."""
    total_s = 0.0
    for option, times in (("settling_s", 1), ("talks_every_s", PERIODS_PER_READING)):
        seconds = options.get(option)
        if isinstance(seconds, int | float):
            total_s += times * seconds
    return total_s
