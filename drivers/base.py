"""Every driver has a link, and parses its replies strictly.

A reply of the right shape can still answer an earlier question. So each driver follows a measurement
with a query whose reply has another shape: a late or shifted reply then fails one of the two.
"""

import re
from functools import cache, lru_cache
from typing import ClassVar, NamedTuple

from drivers.links import Line, Link, Silence
from drivers.roles import ChannelError, InstrumentError, OwnLimit, Reading

# Regular expressions for the parts of a reply.
DECIMAL = r"[+-]?\d{1,9}\.\d+"
WHOLE_OR_DECIMAL = r"[+-]?\d{1,9}(?:\.\d+)?"
NUMBER = r"[+-]?\d{1,9}(?:\.\d*)?(?:[Ee][+-]?\d{1,2})?"
SCIENTIFIC = r"[+-]?\d\.\d+E[+-]?\d\d"
ZERO = r"\+?0+(?:\.0*)?(?:E[+-]?\d+)?"
ONE = r"\+?1(?:\.0*)?(?:E[+-]?0+)?"
OFF = f"{ZERO}|OFF?"
ON = f"{ONE}|ON"
_NUMBER_AS_GROUP = f"({NUMBER})"

PROBE_S = 2  # the time-out of a query that the instrument may not know
_OVERLOAD_V = 1e37  # voltmeters send 9.9e37 or 1e38 for an overload
_SETPOINT_ROUNDING_K = 0.0051  # set-points are sent to 0.01 K


class Setting(NamedTuple):
    """A setting of the front panel that would shift a reading is asked for on connecting, and after each reading."""

    what: str  # says what is wrong if the reply is not `good`
    query: str
    good: str = OFF  # the pattern of the reply that is wanted
    known: str = f"{NUMBER}|ON|OFF?"  # the pattern of any reply of an instrument that has understood
    cure: str = ""  # the command that puts it right, on connecting
    bars: bool = True  # a wrong setting is an error; otherwise it only warns


class Driver:
    """A driver talks to one instrument over its link. Making it does no input or output; `connect` does."""

    LINE: ClassVar[Line]
    CHANNELS: ClassVar[tuple[int, ...]] = ()  # those that a scanner can have
    SETTINGS: ClassVar[tuple[Setting, ...]] = ()
    CHANGES: ClassVar[str] = ""  # what connecting sets, and leaves so
    READING_S: ClassVar[float] = 0  # how long a voltmeter takes for one reading
    TELLS_SERIAL: ClassVar[bool] = True  # its serial number is in its identity
    ANY_CASE: ClassVar[bool] = False  # its replies may be in upper or lower case

    def __init__(self, link: Link) -> None:
        self.link = link
        self.settings = self.SETTINGS
        self.changes = self.CHANGES
        self.warnings: list[str] = []
        self.lacking: set[str] = set()  # the methods of the readouts that this unit turns out not to have
        self.own_limits: list[OwnLimit] = []  # a bath's, as far as connecting has found them
        self._knows: dict[str, bool] = {}  # for each query that has been probed, whether this unit answers it

    def close(self) -> None:
        """Release the link."""
        self.link.close()

    def start(self, *quieting_commands: str) -> None:
        """Open the link, send the commands that stop echo and unasked output, and discard what is left of those."""
        self.link.open()
        for command in quieting_commands:
            self.link.write(command)
        self.link.drain()

    def warn(self, text: str) -> None:
        """Add a warning, unless the driver has it already."""
        if text not in self.warnings:
            self.warnings.append(text)

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        """Send a command and return the next line, unchecked. The link's own time-out applies if none is given."""
        link = self.link
        link.write(command)
        return link.read_line(timeout_s)

    def ask(self, command: str, pattern: str) -> re.Match[str]:
        """Send a command, and return the match of its whole reply. Raise InstrumentError if it does not match."""
        reply = self.reply_to(command)
        if match := _match_whole(reply, pattern, self.ANY_CASE):
            return match
        raise _unexpected_reply(reply, command)

    def in_step(self) -> None:
        """Confirm that replies are in step with queries. This default does nothing.

        A driver asks what every unit of its model knows, and clears the error that an unknown query has left.
        """

    def probe(self, command: str, pattern: str) -> re.Match[str] | None:
        """Ask a query that this unit may not know: return the match of its reply, or None if it does not know it.

        The first call decides. A unit that has answered once must go on doing so, and one that has not is not asked.
        """
        if self._knows.get(command):
            return self.ask(command, pattern)
        if command in self._knows:
            return None
        match = self._try_unknown_query(command, pattern)
        self._knows[command] = match is not None
        return match

    def _try_unknown_query(self, command: str, pattern: str) -> re.Match[str] | None:
        """Return the match of the reply to a query. After silence or two wrong replies, return None, back in step."""
        for _ in range(2):  # noise can spoil one reply
            try:
                reply = self.reply_to(command, min(PROBE_S, self.link.line.timeout_s))
            except Silence:
                reply = ""
            if match := _match_whole(reply, pattern, self.ANY_CASE):
                return match
            self.link.drain()
            self.in_step()
            if not reply:
                break
        return None

    def check_settings(self, cure: bool = False) -> None:
        """Ask for every watched setting, and refuse or warn of a wrong one. With `cure`, first try to put it right."""
        for setting in self.settings:
            reply = self.probe(setting.query, setting.known)
            if reply and _match_whole(reply.string, setting.good, self.ANY_CASE):
                continue
            if reply and cure and setting.cure:
                self.link.write(setting.cure)
                self.warn(f"{setting.what}; that was put right with {setting.cure}")
                reply = self.probe(setting.query, setting.known)
            self._report_setting(setting, reply)

    def _report_setting(self, setting: Setting, reply: re.Match[str] | None) -> None:
        """Warn if the unit gave no reply about a setting. If the reply is not good, raise an error or warn."""
        if not reply:
            self.warn(f"it does not know {setting.query}, so see to it yourself that this is not so: {setting.what}")
        elif not _match_whole(reply.string, setting.good, self.ANY_CASE):
            message = f"front panel: {setting.what} ({setting.query} gives {reply.string})"
            if setting.bars:
                raise InstrumentError(message, reply.string, code="front-panel")
            self.warn(message)

    def probe_limit(self, command: str, name: str, *, is_upper: bool) -> list[OwnLimit]:
        """Ask a bath for one of its own limits. Return it in a list, which is empty if this unit does not tell it."""
        reply = self.probe(command, WHOLE_OR_DECIMAL)
        return [OwnLimit(name, float(reply.string), is_upper)] if reply else []

    def confirm(self, command: str, wanted: float, meaning: str) -> None:
        """Raise InstrumentError unless a query gives the wanted number. `meaning` says what another number shows."""
        match = self.ask(command, _NUMBER_AS_GROUP)
        if float(match[1]) != wanted:
            message = f"{meaning}: {command} gives {match[1]}, not {wanted:g}"
            raise InstrumentError(message, match.string, code="wrong-read-back")


@cache
def _compile_whole(pattern: str, any_case: bool) -> re.Pattern[str]:
    """Compile a pattern so that it allows blanks before and after, and either case if `any_case` is true."""
    if any_case:
        pattern = f"(?i:{pattern})"
    return re.compile(f" *(?:{pattern}) *")


@lru_cache(maxsize=1024)
def _match_whole(reply: str, pattern: str, any_case: bool) -> re.Match[str] | None:
    """Match a whole reply, blanks around it aside, or return None.

    The result is remembered, because most replies are to queries of settings, and repeat to the letter.
    """
    return _compile_whole(pattern, any_case).fullmatch(reply)


def _unexpected_reply(reply: str, command: str) -> InstrumentError:
    """Return the error for a reply that does not have the shape that its command should give."""
    return InstrumentError(f"unexpected reply to {command}: '{reply}'", reply, code="unexpected-reply")


def expect(reply: str, pattern: str, command: str) -> re.Match[str]:
    """Match the whole reply to a command, blanks around it aside. Raise InstrumentError if it does not match."""
    if match := _match_whole(reply, pattern, any_case=False):
        return match
    raise _unexpected_reply(reply, command)


def volts(match: re.Match[str]) -> Reading:
    """Return the reading from a match whose first group is a number of volts. Raise ChannelError for an overload."""
    value_V = float(match[1])
    if abs(value_V) >= _OVERLOAD_V:
        raise ChannelError("overload", match.string, code="overload")
    return Reading(value_V, "V", match.string)


def celsius(match: re.Match[str]) -> Reading:
    """Return the reading from a match whose groups are a number and its unit's letter. Refuse any unit but C."""
    if match[2].upper() != "C":
        raise InstrumentError(f"the unit is {match[2]}, not C", match.string, code="wrong-unit")
    return Reading(float(match[1]), "degC", match.string)


def check_setpoint(setpoint: Reading, t_C: float) -> None:
    """Raise InstrumentError unless the set-point that a bath reads back is `t_C`, to within its rounding."""
    if abs(setpoint.value - t_C) > _SETPOINT_ROUNDING_K:
        message = f"set-point {t_C:g} °C reads back as {setpoint.value:g} °C"
        raise InstrumentError(message, setpoint.raw, code="setpoint-not-taken")
