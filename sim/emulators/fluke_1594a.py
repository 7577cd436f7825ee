"""This emulates a Fluke 1594A Super-Thermometer."""

from datetime import UTC, datetime

from sim.emulators.base import Emulator

SAMPLE_S = 2
FIRST_STAMP_S = 1e9  # the Unix time that its own clock shows when the run begins
# These are the replies for a status register with and without its measuring bit.
BIT_SET = "16"
BIT_CLEAR = "0"


class Fluke1594A(Emulator):
    """The thermometer takes a sample every SAMPLE_S seconds, and gives each a time stamp."""

    SERIAL = (9600, 8, "N")
    WRONG_KIND = "28.03517,O,1,2009-03-23 14:33:20"

    def power_on(self) -> None:
        """Forget that it was started, what it calculates, and which sample it last announced."""
        self.announced_sample = -1
        self.started = False
        self.calculations: dict[str, str] = {}  # by channel; each begins with TEMP

    def handle(self, command: str) -> None:
        """Obey one command, and ignore an unknown one. While stale, no sample is new and a fetch gets no reply."""
        name, _, argument = command.upper().partition(" ")
        sample = int(self.bench.now_s // SAMPLE_S)
        is_stale = self.faulty("stale-value")
        if name == "*IDN?":
            self.reply(self.one_of("FLUKE,1594A,{},1.00", "FLUKE,1594,{},1.10/1.00").format(self.serial_number))
        elif name == "INIT:CONT":
            self.started = True
        elif name == "UNIT:TEMP":
            self.fahrenheit = argument == "F"
        elif name.startswith("CALC") and name.endswith(":TYPE"):
            self.calculations[name.removeprefix("CALC").removesuffix(":TYPE")] = argument
        elif name == "STAT:OPER:COND?":
            starts_by_itself = self.one_of(True, False)
            self.reply(BIT_SET if self.started or starts_by_itself else BIT_CLEAR)
        elif name == "STAT:QUES:COND?":
            self.reply("0")
        elif name == "STAT:OPER?":
            self.reply(BIT_SET if sample > self.announced_sample and not is_stale else BIT_CLEAR)
            self.announced_sample = sample
        elif name == "FETCH?" and not is_stale:
            self.measurement(self._format_sample(sample, channel=argument))

    def _format_sample(self, sample: int, channel: str) -> str:
        """Return the reply to FETCH?: the value without trailing zeros, its unit, the channel and the stamp."""
        if self.calculations.get(channel) == "RES":
            value = self.bench.thermometer_ohm()
            unit = "O"
        else:
            t_C = self.bench.thermometer_C()
            value = t_C * 1.8 + 32 if self.fahrenheit else t_C
            unit = "F" if self.fahrenheit else "C"
        number = f"{value:.5f}".rstrip("0").rstrip(".")
        stamp = datetime.fromtimestamp(FIRST_STAMP_S + sample * SAMPLE_S, UTC)
        return f"{number},{unit},{channel},{stamp:%Y-%m-%d %H:%M:%S}"
