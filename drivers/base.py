"""What every driver shares: its link, and strict parsing of replies.

A reply of the right shape can still answer an earlier question. So each driver follows a measurement
with a query whose reply has another shape: a late or shifted reply then fails one of the two.
"""

import re
from functools import cache
from typing import ClassVar, NamedTuple

from drivers.links import Line, Link, Silence
from drivers.roles import ChannelError, InstrumentError, Reading

DECIMAL = r"[+-]?\d{1,9}\.\d+"
NUMBER = r"[+-]?\d{1,9}(?:\.\d*)?(?:[Ee][+-]?\d{1,2})?"
SCIENTIFIC = r"[+-]?\d\.\d+E[+-]?\d\d"


ZERO, ONE = r"\+?0+(?:\.0*)?(?:E[+-]?\d+)?", r"\+?1(?:\.0*)?(?:E[+-]?0+)?"
OFF, ON = f"{ZERO}|OFF?", f"{ONE}|ON"
PROBE_S = 2  # for a query that the instrument may not know


class Setting(NamedTuple):
    """One that would shift a reading. It is asked for on connecting, and again after each reading."""

    what: str  # is so, if the reply is not `good`
    query: str
    good: str = OFF
    known: str = f"{NUMBER}|ON|OFF?"  # any reply of an instrument that has understood
    cure: str = ""  # the command that puts it right, on connecting
    bars: bool = True  # otherwise it only warns


class Driver:
    """Making a driver does no input or output; `connect` does."""

    LINE: ClassVar[Line]
    CHANNELS: ClassVar[tuple[int, ...]] = ()  # those that a scanner can have
    SETTINGS: ClassVar[tuple[Setting, ...]] = ()
    CHANGES: ClassVar[str] = ""  # what connecting sets, and leaves so
    READING_S: ClassVar[float] = 0  # a voltmeter's
    TELLS_SERIAL: ClassVar[bool] = True  # its serial number is in its identity
    ANY_CASE: ClassVar[bool] = False  # of its replies

    def __init__(self, link: Link) -> None:
        self.link = link
        self.settings, self.changes = self.SETTINGS, self.CHANGES
        self.warnings: list[str] = []
        self.lacking: set[str] = set()  # the readouts that this unit turns out not to have
        self._knows: dict[str, bool] = {}  # by query

    def close(self) -> None:
        self.link.close()

    def start(self, *quieting_commands: str) -> None:
        """Open the link, stop echo and unasked output, and discard what is left of them."""
        self.link.open()
        for command in quieting_commands:
            self.link.write(command)
        self.link.drain()

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        self.link.write(command)
        return self.link.read_line(timeout_s)

    def ask(self, command: str, pattern: str) -> re.Match[str]:
        return expect(self.reply_to(command), self._cased(pattern), command)

    def _cased(self, pattern: str) -> str:
        return f"(?i:{pattern})" if self.ANY_CASE else pattern

    def in_step(self) -> None:
        """Asks what every unit knows, and clears the error that an unknown query has left."""

    def probe(self, command: str, pattern: str) -> re.Match[str] | None:
        """None if this unit does not know the query. One that has answered it once must go on doing so."""
        if command in self._knows:
            return self.ask(command, pattern) if self._knows[command] else None
        for _ in range(2):  # noise can spoil one reply
            try:
                reply = self.reply_to(command, min(PROBE_S, self.link.line.timeout_s))
            except Silence:
                reply = ""
            if found := _compiled(self._cased(pattern)).fullmatch(reply):
                break
            self.link.drain()
            self.in_step()
            if not reply:
                break
        self._knows[command] = bool(found)
        return found

    def check_settings(self, cure: bool = False) -> None:
        for each in self.settings:
            found = self.probe(each.query, each.known)
            if found and cure and each.cure and not self._is_good(each, found):
                self.link.write(each.cure)
                self.warn(f"{each.what}; that was put right with {each.cure}")
                found = self.probe(each.query, each.known)
            if not found:
                self.warn(f"it does not know {each.query}, so see to it yourself that this is not so: {each.what}")
            elif not self._is_good(each, found):
                if each.bars:
                    raise InstrumentError(
                        f"front panel: {each.what} ({each.query} gives {found.string})",
                        found.string,
                        code="front-panel",
                    )
                self.warn(f"front panel: {each.what} ({each.query} gives {found.string})")

    def _is_good(self, setting: Setting, found: re.Match[str]) -> bool:
        return bool(_compiled(self._cased(setting.good)).fullmatch(found.string))

    def confirm(self, command: str, wanted: float, meaning: str) -> None:
        match = self.ask(command, f"({NUMBER})")
        if float(match[1]) != wanted:
            raise InstrumentError(
                f"{meaning}: {command} gives {match[1]}, not {wanted:g}", match.string, code="wrong-read-back"
            )


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(f" *(?:{pattern}) *")


def expect(reply: str, pattern: str, command: str) -> re.Match[str]:
    """Match the whole reply, blanks around it aside."""
    if match := _compiled(pattern).fullmatch(reply):
        return match
    raise InstrumentError(f"unexpected reply to {command}: '{reply}'", reply, code="unexpected-reply")


def volts(match: re.Match[str]) -> Reading:
    if abs(float(match[1])) >= 1e37:
        raise ChannelError("overload", match.string, code="overload")
    return Reading(float(match[1]), "V", match.string)


def celsius(match: re.Match[str]) -> Reading:
    """From a match of the number and the unit's letter."""
    if match[2].upper() != "C":
        raise InstrumentError(f"the unit is {match[2]}, not C", match.string, code="wrong-unit")
    return Reading(float(match[1]), "degC", match.string)


def check_setpoint(setpoint: Reading, t_C: float) -> None:
    if abs(setpoint.value - t_C) > 0.0051:
        raise InstrumentError(
            f"set-point {t_C:g} °C reads back as {setpoint.value:g} °C", setpoint.raw, code="setpoint-not-taken"
        )
