"""These emulate a Keysight DAQ970A as a switch, and a 34970A that reads with its own meter."""

from dataclasses import dataclass

from sim.emulators.base import Switch
from sim.emulators.keysight_34970a import Keysight34970A, parse_channels
from sim.emulators.scpi import HIGH_INPUT_OHM, LOW_INPUT_OHM, NOISE_V, OVER_RANGE, UNDEFINED

REED_CHANNELS = 16
SECONDS_PER_CYCLE = 0.04  # with autozero, on 50 Hz mains


class KeysightDAQ970A(Keysight34970A):
    """The DAQ970A numbers its slots from 1. In one dialect it has reed cards, wherever the cells' channels allow."""

    SERIAL = (9600, 8, "N")  # it has no serial port

    def handle(self, command: str) -> None:
        """Name itself and its cards, and refuse what no source shows. Switch as the 34970A does."""
        name, _, argument = command.upper().partition(" ")
        if name == "*IDN?":
            self.reply(f"Keysight Technologies,DAQ970A,{self.serial_number},A.02.04-00.16-11.29-00.02-02-01")
        elif name == "SYST:CTYP?" and argument in ("1", "2", "3"):
            self.reply(f"Keysight Technologies,{self._card_in(int(argument) * 100)}")
        elif name in ("SYST:CTYP?", "ROUT:CLOS:EXCL"):
            self.errors.append(UNDEFINED)
        else:
            super().handle(command)

    def _card_in(self, slot: int) -> str:
        """Return the model, serial number and firmware of the card in a slot, or zeros if it is empty."""
        if slot not in self.slots:
            return "0,0,0"
        channels = [channel for cell in self.bench.spec.cells for channel in cell.channels]
        needs_armature = any(slot + REED_CHANNELS < channel < slot + 100 for channel in channels)
        card = "DAQM901A" if needs_armature else self.one_of("DAQM901A", "DAQM902A")
        return f"{card},SIMULATED,01.02"


@dataclass
class ChannelSetup:
    """This is how the mainframe's meter reads one channel. CONF puts all but the range back to these values."""

    range_V: float = 10
    nplc: float = 1
    has_high_input: bool = False
    delay_s: float = 0


class Keysight34970AWithMeter(Keysight34970A):
    """The 34970A's meter reads the channels of the scan list. While there is one, no relay can be switched by hand."""

    PANEL = {"divider": Switch(""), "maths": Switch("", shift=100e-6)}

    def power_on(self) -> None:
        """Forget the scan list, and how each channel was set up."""
        super().power_on()
        self.scan_list: tuple[int, ...] = ()
        self.setups: dict[int, ChannelSetup] = {}

    def handle(self, command: str) -> None:
        """Obey the commands of the scan and of the meter, and leave the others to the switch."""
        name, _, argument = command.upper().partition(" ")
        value, _, listed = argument.partition("(@")
        channels = parse_channels(listed)
        if name == "READ?":
            self._scan()
        elif name == "ROUT:SCAN":
            self.scan_list = channels
        elif name == "CONF:VOLT:DC":
            self.scan_list = channels
            self.setups |= {channel: ChannelSetup(range_V=float(value.split(",")[0])) for channel in channels}
        elif name in ("ROUT:OPEN", "ROUT:CLOS", "ROUT:CLOS:EXCL") and self.scan_list:
            self.errors.append('+301,"Module currently committed to scan"')
        elif not (channels and self._handle_for_channel(name, value.strip(", "), channels[0])):
            super().handle(command)

    def _handle_for_channel(self, name: str, value: str, channel: int) -> bool:
        """Set or tell one setting of a channel. Return whether the command was about one."""
        setup = self.setups.setdefault(channel, ChannelSetup())
        if name == "VOLT:DC:NPLC":
            setup.nplc = float(value)
        elif name == "INP:IMP:AUTO":
            setup.has_high_input = value in ("ON", "1")
        elif name == "ROUT:CHAN:DEL":
            setup.delay_s = float(value)
        elif name == "INP:IMP:AUTO?":
            self.reply("1" if setup.has_high_input and not self.is_on("divider") else "0")
        elif name == "CALC:SCAL:STAT?":
            self.reply("1" if self.is_on("maths") else "0")
        else:
            return False
        return True

    def _scan(self) -> None:
        """Close, read and open each channel of the scan list, and send the readings in one line."""
        if not self.scan_list:
            self.errors.append('+113,"Channel list: empty scan list"')
            return
        readings = []
        takes_s = 0.0
        for channel in self.scan_list:
            setup = self.setups.setdefault(channel, ChannelSetup())
            input_ohm = HIGH_INPUT_OHM if setup.has_high_input and not self.is_on("divider") else LOW_INPUT_OHM
            self.bench.switch({channel})
            volts = self.bench.voltmeter_V(input_ohm, setup.nplc, noise_V=NOISE_V) + self.shift()
            self.bench.switch(set())
            is_overload = abs(volts) > OVER_RANGE * setup.range_V or self.strikes("overload")
            readings.append("+9.90000000E+37" if is_overload else f"{volts:+.8E}")
            takes_s += setup.delay_s + SECONDS_PER_CYCLE * setup.nplc
        self.measurement(",".join(readings), takes_s)
