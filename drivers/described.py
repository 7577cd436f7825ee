"""This driver works an instrument that the bench file describes, and says what it cannot watch there."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from drivers.base import Driver, check_setpoint
from drivers.descriptions import UNITS, Question, check_number, expression_from_pattern, is_one_ascii_line
from drivers.links import Line, Link, SerialLink, Silence
from drivers.listening import listen
from drivers.roles import OHM, ChannelError, Identity, InstrumentError, Reading

SETPOINT_GAP = "{setpoint}"
OVERLOAD = 1e37  # instruments send 9.9e37 or 1e38 for one
LOWEST_INPUT_OHM = 1e10
COARSEST_V = 1.01e-5  # the last digit of an emf must be worth 10 µV or less
UNITS_OF_ROLES = {"voltmeter": ("V",), "gauge": ("Pa",), "thermometer": ("degC", OHM)}  # any other gives degC
# What can spoil a value and leave its reply as it was, by our unit.
HIDDEN_SETTINGS = {
    "V": "input resistance, range, null and filter",
    OHM: "measuring current, reference resistor and filter",
    "degC": "offset, conversion and filter",
    "Pa": "offset, tare and filter",
}


class Described(Driver):
    """This driver's commands, replies and unit all come from the `options` of the bench file."""

    LINE = Line("\r\n")
    TELLS_SERIAL = False

    def __init__(
        self,
        link: Link,
        query: str = "",
        pattern: str = "",
        unit: str = "",
        identity: str = "",
        identity_query: str = "",
        setup: str = "",
        humidity_query: str = "",
        humidity_pattern: str = "{humidity}",
        *,
        watch: Mapping[str, str] | None = None,
        talks_every_s: float | None = None,
        standard_ohm: float | None = None,
        input_ohm: float | None = None,
        settling_s: float | None = None,
        set_command: str = "",
        setpoint_query: str = "",
        setpoint_pattern: str = "{value}",
        start_command: str = "",
        stop_command: str = "",
    ) -> None:
        """Take the bench file's options, and raise ValueError for one that cannot be used."""
        if not isinstance(watch, Mapping | None):
            raise ValueError('watch must be a table of queries and their replies, such as { "UNIT?" = "C" }')
        watch = watch or {}
        questions = (query, identity_query, humidity_query, setpoint_query, *watch)
        patterns = (pattern, identity, humidity_pattern, setpoint_pattern, *watch.values())
        commands = (setup, set_command, start_command, stop_command)
        if not all(is_one_ascii_line(text) for text in (*questions, *patterns, *commands)):
            raise ValueError("its commands and patterns must be text of one line, in ASCII")
        super().__init__(link)
        self._take_unit(str(unit).removeprefix("°"), standard_ohm)
        if not identity.strip():
            raise ValueError("it needs an identity, which is its name")
        self._identity = identity
        self._identity_query = identity_query
        self._setup_commands = [setup] if setup else []
        self.changes = f"whatever {setup} does" if setup else ""
        self._watched = {  # the regular expression of each query's good reply
            watched: expression_from_pattern(reply, needed_gap="", option=f"watch.{watched}")
            for watched, reply in watch.items()
        }
        self._value_question = Question(query, expression_from_pattern(pattern, needed_gap="{value}", option="pattern"))
        self._take_humidity(humidity_query, humidity_pattern, is_in_pattern="{humidity}" in pattern)
        self._period_s = 0.0
        if talks_every_s is not None:
            self._take_talking(talks_every_s, is_asked=any(questions))
        elif not query.strip():
            raise ValueError("it needs a query; or talks_every_s, if it sends its readings unasked")
        self._take_voltmeter(input_ohm, settling_s)
        self._take_bath(set_command, setpoint_query, setpoint_pattern, start=start_command, stop=stop_command)
        self.warn(f"it is only described, so the run cannot watch: {'; '.join(self._blind_spots())}")

    def _take_unit(self, unit: str, standard_ohm: float | None) -> None:
        """Take the unit. A bridge that gives a ratio to a standard resistor has that resistor's ohms as its factor."""
        if unit not in UNITS:
            raise ValueError(f"it needs one of the units {', '.join(UNITS)}")
        self._conversion = UNITS[unit]
        self.in_ohms = unit == OHM
        if standard_ohm is not None:
            if not self.in_ohms:
                raise ValueError('standard_ohm is for a bridge that gives a ratio, with unit = "ohm"')
            factor = check_number(standard_ohm, option="standard_ohm", lowest=0.1, highest=10_000)
            self._conversion = self._conversion._replace(factor=factor)

    def _take_humidity(self, query: str, pattern: str, *, is_in_pattern: bool) -> None:
        """Take the question for the humidity, which is that for the value unless it has a query of its own."""
        self._humidity_question = self._value_question
        if query:
            expression = expression_from_pattern(pattern, needed_gap="{humidity}", option="humidity_pattern")
            self._humidity_question = Question(query, expression)
        elif not is_in_pattern:
            self.lacking.add("read_humidity")

    def _take_talking(self, period_s: float, *, is_asked: bool) -> None:
        """Take the period of an instrument that only talks, and let the link wait for two of its lines."""
        self._period_s = check_number(period_s, option="talks_every_s", lowest=0.05, highest=60)
        if is_asked:
            raise ValueError("an instrument with talks_every_s is asked nothing, so it has no query and no watch")
        if not isinstance(self.link, SerialLink):
            raise ValueError("talks_every_s is for a serial port")
        line = self.link.line
        self.link.line = replace(line, timeout_s=max(line.timeout_s, 2 * self._period_s + 1))

    def _take_voltmeter(self, input_ohm: float | None, settling_s: float | None) -> None:
        """Take what a voltmeter must declare. Refuse one that would load a cell, or mix two cells' readings up."""
        self._settling_s = 0.0
        self._finest_digit_V = float("inf")
        if self._conversion.unit != "V":
            if input_ohm is not None or settling_s is not None:
                raise ValueError("input_ohm and settling_s are for a voltmeter, whose unit is V or mV")
            return
        if input_ohm is None or settling_s is None:
            raise ValueError(
                "a voltmeter needs input_ohm, its input resistance; and settling_s, the time after which its reading"
                " is wholly that of a new input, which is 0 if the query starts a new, unfiltered reading"
            )
        if check_number(input_ohm, option="input_ohm", lowest=1, highest=1e18) < LOWEST_INPUT_OHM:
            raise ValueError(
                f"an input of {input_ohm / 1e6:g} MΩ draws current from a cell, and reads low: it must be 10 GΩ"
            )
        self._settling_s = check_number(settling_s, option="settling_s", lowest=0, highest=60)
        if not (self._period_s or self._identity_query or self._watched):
            raise ValueError(
                "a voltmeter needs an identity_query or a watch, or a late reply would go to the next cell"
            )

    def _take_bath(self, set_command: str, query: str, pattern: str, *, start: str, stop: str) -> None:
        """Take a bath's commands. An instrument that has none of them is no bath."""
        self._set_command = set_command
        self._start_command = start
        self._stop_command = stop
        expression = expression_from_pattern(pattern, needed_gap="{value}", option="setpoint_pattern")
        self._setpoint_question = Question(query, expression)
        if not (set_command or query or start or stop):
            return
        if set_command.count(SETPOINT_GAP) != 1 or not query:
            raise ValueError(f"a bath needs a set_command with {SETPOINT_GAP} in it, and a setpoint_query")
        if stop and not start:
            raise ValueError("a bath with a stop_command needs a start_command too")

    def check_fits(self, role: str) -> None:
        """Raise ValueError unless the options describe an instrument for this role."""
        units = UNITS_OF_ROLES.get(role, ("degC",))
        if self._conversion.unit not in units:
            raise ValueError(f"options.unit cannot be brought to {units[0]}")
        if role == "bath" and not self._set_command:
            raise ValueError(f"a bath needs a set_command with {SETPOINT_GAP} in it, and a setpoint_query")
        if role != "bath" and self._set_command:
            raise ValueError("only a bath has a set_command")

    def _blind_spots(self) -> list[str]:
        """Return what could go wrong with the instrument, and that the run could not see or could not mend."""
        hidden = "alarms, cut-out and offset" if self._set_command else HIDDEN_SETTINGS[self._conversion.unit]
        settings = f"its settings, such as {hidden}"
        if self._watched:
            settings += f", beyond what {', '.join(self._watched)} shows"
        spots = [settings]
        if not self._identity_query:
            spots.append("whether it is still the same instrument")
        spots.append("whether it has measured anew for each reading")
        if self._set_command and self._stop_command:
            spots.append("whether it obeys the command to stop")
        elif self._set_command:
            spots.append("and it cannot be stopped from here if it runs away, but only be sent its safe set-point")
        return spots

    def connect(self) -> Identity:
        """Send the set-up command, check the identity if it can be asked for, and try one reading.

        A bath need only answer, whatever it says, so that no trouble keeps it from getting its safe set-point.
        """
        self.link.open()
        try:
            return self._greet()
        except Silence:
            if not self.link.is_serial:
                raise
        return self._greet()  # an Arduino restarts when its port opens, and has not heard the first commands

    def _greet(self) -> Identity:
        """Set the instrument up over its open link, and return its identity once it has answered."""
        for command in self._setup_commands:
            self.link.write(command)
        if not self._period_s:  # the line of one that only talks may never be quiet
            self.link.drain()
        reply = self._ask_identity()
        if self._set_command:
            self.reply_to(self._setpoint_question.query)
        else:
            self.check_settings()
            self._get_reply(self._value_question)
        return Identity(self._identity, reply or f"{self._identity} (declared, not read)")

    def _ask_identity(self) -> str:
        """Return the reply to the identity query, which must hold the declared identity; or "" without such a query."""
        if not self._identity_query:
            return ""
        return self.ask(self._identity_query, rf"[^\\]*{re.escape(self._identity)}[^\\]*").string.strip()

    def check_settings(self, cure: bool = False) -> None:
        """Raise InstrumentError unless each watched query gives its reply. Only the set-up command can cure that."""
        for query, expression in self._watched.items():
            reply = self.reply_to(query)
            if not re.fullmatch(f" *{expression} *", reply):
                raise InstrumentError(f"front panel: {query} gives '{reply}'", reply, code="front-panel")

    def _get_reply(self, question: Question) -> re.Match[str]:
        """Return the match of a fresh line: the reply to a question, or one that the instrument sends by itself."""
        if self._period_s and isinstance(self.link, SerialLink):
            return listen(self.link, question.expression, self._period_s)
        return self.ask(question.query, question.expression)

    def _ask_afresh(self, question: Question) -> re.Match[str]:
        """Discard old replies and ask a question. Then ask for the identity, to show that replies are in step."""
        if not self._period_s:
            self.link.drain()
        reply = self._get_reply(question)
        self._ask_identity()
        return reply

    def _convert(self, reply: re.Match[str]) -> Reading:
        """Return the value of a reply in our unit. Raise ChannelError for an overload."""
        number = float(reply["value"])
        if abs(number) >= OVERLOAD:
            raise ChannelError("overload", reply.string, code="overload")
        conversion = self._conversion
        return Reading(round(number * conversion.factor + conversion.offset, 9), conversion.unit, reply.string)

    def _read_value(self, *wanted_units: str) -> re.Match[str]:
        """Get the value, and see that the watched settings hold. Refuse a declared unit of another quantity."""
        if self._conversion.unit not in wanted_units:
            raise InstrumentError(f"options.unit cannot be brought to {wanted_units[0]}", code="wrong-unit")
        reply = self._ask_afresh(self._value_question)
        self.check_settings()
        return reply

    def read_temperature(self) -> Reading:
        """Return the value as a temperature in degC, or as a resistance in ohm."""
        return self._convert(self._read_value("degC", OHM))

    def read_pressure(self) -> Reading:
        """Return the value as a pressure in Pa."""
        return self._convert(self._read_value("Pa"))

    def read_humidity(self) -> Reading:
        """Return the relative humidity in %."""
        reply = self._ask_afresh(self._humidity_question)
        return Reading(float(reply["humidity"]), "%", reply.string)

    def read_voltage(self) -> Reading:
        """Let the meter settle on the channel, and return the value in V if the meter sends enough digits.

        Some meters drop trailing zeros, so it is enough that any reading so far has had those digits.
        """
        self.link.clock.sleep(self._settling_s)
        reply = self._read_value("V")
        reading = self._convert(reply)
        last_digit_V = 10.0 ** int(Decimal(reply["value"]).as_tuple().exponent) * self._conversion.factor
        self._finest_digit_V = min(self._finest_digit_V, last_digit_V)
        if self._finest_digit_V > COARSEST_V:
            raise InstrumentError("front panel: too few digits are sent", reply.string, code="front-panel")
        return reading

    def read_setpoint(self) -> Reading:
        """Return the bath's set-point in degC."""
        return self._convert(self._ask_afresh(self._setpoint_question))

    def set_temperature(self, t_C: float) -> None:
        """Send the set-point in the bath's own unit and read it back. Only then start the bath, if it needs that."""
        number = (round(t_C, 2) - self._conversion.offset) / self._conversion.factor
        self.link.write(self._set_command.replace(SETPOINT_GAP, f"{number:z.2f}"))
        check_setpoint(self.read_setpoint(), t_C)
        if self._start_command:
            self._command(self._start_command)

    def stop(self) -> None:
        """Switch heating and cooling off. Raise InstrumentError if the description has no command for that."""
        if not self._stop_command:
            raise InstrumentError("its description has no stop_command", code="bath-does-not-stop")
        self._command(self._stop_command)

    def _command(self, command: str) -> None:
        """Send a command, and see that the bath still answers afterwards. Any acknowledgement is discarded."""
        self.link.write(command)
        self.read_setpoint()
