"""These drivers switch Keysight's (HP, Agilent) 34970A and its successor, the DAQ970A, and read the 34970A's meter."""

from typing import ClassVar

from drivers.base import SCIENTIFIC, Driver, volts
from drivers.links import Line
from drivers.roles import ChannelError, Identity, InstrumentError, Reading

SLOTS = (100, 200, 300)
CHANNELS_PER_CARD = 20  # 21 and 22 are current shunts
NO_ERROR = r"\+?0,.*"
NPLC = 100
CHANNEL_DELAY_S = 2  # between the closing of a relay and the mainframe's own reading


def _slot_of(channel: int) -> int:
    """Return the slot of a channel's card: 200 for channel 203."""
    return channel // 100 * 100


class Keysight34970A(Driver):
    """The mainframe is used as a switch, in front of another meter."""

    MODEL: ClassVar[str] = "Keysight 34970A"
    IDENTITY: ClassVar[str] = r"[^,]+, *3497[02]A *,.*"
    CARDS: ClassVar[dict[str, int]] = {"34901A": 20, "34902A": 16}  # the two-wire channels of each multiplexer
    LINE = Line("\n", baud=57600, xon_xoff=True)
    CHANNELS = tuple(slot + number for slot in SLOTS for number in range(1, CHANNELS_PER_CARD + 1))
    CHANGES = "its scan list is cleared, and every channel opened"
    TELLS_SERIAL = False
    ANY_CASE = True

    def connect(self) -> Identity:
        """Check the identity, find the cards, clear the scan list, and open every channel."""
        self.start()
        identity = self.ask("*IDN?", self.IDENTITY).string
        cards = {slot: self._ask_card_model(slot) for slot in SLOTS}
        self._last_channels = {slot: slot + self.CARDS[card] for slot, card in cards.items() if card in self.CARDS}
        if not self._last_channels:
            raise InstrumentError(f"no slot holds a {' or '.join(self.CARDS)} card", code="no-scanner-card")
        self._fitted_channels = [
            channel for slot, last in self._last_channels.items() for channel in range(slot + 1, last + 1)
        ]
        spans = ",".join(f"{slot + 1}:{last}" for slot, last in self._last_channels.items())
        self._open_all_command = f"ROUT:OPEN (@{spans})"
        self._states_query = f"ROUT:CLOS? (@{spans})"
        # The reply has a 0 (open) or a 1 (closed) for each fitted channel, with commas between.
        self._states_pattern = rf"([01](?:,[01]){{{len(self._fitted_channels) - 1}}})"
        self.link.write("*CLS")
        self.link.write("ROUT:SCAN (@)")  # a card in the scan list refuses manual switching
        self.open_all()
        self.ask("SYST:ERR?", NO_ERROR)
        return Identity(self.MODEL, identity)

    def _card_query(self, slot: int) -> str:
        """Return the query of the card in a slot."""
        return f"SYST:CTYP? {slot}"

    def _closing_command(self, channel: int) -> str:
        """Return the command that closes a channel, when all are open."""
        return f"ROUT:CLOS:EXCL (@{channel})"

    def _ask_card_model(self, slot: int) -> str:
        """Return the model number of the card in a slot, in upper case."""
        return self.ask(self._card_query(slot), r"[^,]*,([^,]*),.*")[1].strip().upper()

    def open_all(self) -> None:
        """Open every channel, and raise InstrumentError if the scanner says that one is still closed."""
        self.link.write(self._open_all_command)
        reply = self.ask(self._states_query, self._states_pattern)
        if "1" in reply[1]:
            stuck = self._fitted_channels[reply[1].split(",").index("1")]
            raise InstrumentError(f"channel {stuck} does not open", reply.string, code="channel-does-not-open")

    def _require_card(self, channel: int) -> None:
        """Raise ChannelError unless a fitted card has this channel."""
        if channel not in self._fitted_channels:
            slot = _slot_of(channel)
            cards = " or ".join(card for card, count in self.CARDS.items() if slot + count >= channel)
            raise ChannelError(f"channel {channel} needs a {cards} card in slot {slot}", code="no-scanner-card")

    def select(self, channel: int) -> None:
        """Open every channel and close this one. Raise ChannelError if it has no card, or does not close."""
        self.open_all()
        self._require_card(channel)
        self.link.write(self._closing_command(channel))
        if self.ask(f"ROUT:CLOS? (@{channel})", "([01])")[1] != "1":
            raise ChannelError(f"channel {channel} does not close", "0", code="channel-does-not-close")


class KeysightDAQ970A(Keysight34970A):
    """The DAQ970A and the DAQ973A are used as switches. Their slots are 1 to 3, and their channels as before."""

    MODEL = "Keysight DAQ970A"
    IDENTITY = r"[^,]+, *DAQ97[03]A *,.*"
    CARDS = {"DAQM901A": 20, "DAQM902A": 16}
    LINE = Line("\n")
    TELLS_SERIAL = True

    def _card_query(self, slot: int) -> str:
        """Return the query of the card in a slot, which is 1, 2 or 3 here."""
        return f"SYST:CTYP? {slot // 100}"

    def _closing_command(self, channel: int) -> str:
        """Return the plain command, because no source shows the exclusive one for this model."""
        return f"ROUT:CLOS (@{channel})"


class Keysight34970AWithMeter(Keysight34970A):
    """The 34970A is both scanner and voltmeter. Its meter reads only in a scan, so each reading scans one channel.

    It cannot read with every channel open. Each card's last channel is left unwired, and stands for the open input.
    """

    LINE = Line("\n", timeout_s=15, baud=57600, xon_xoff=True)
    CHANNELS = tuple(channel for channel in Keysight34970A.CHANNELS if channel % 100 != CHANNELS_PER_CARD)
    CHANGES = "its scan list; each channel that is read gets DC volts on the 1 V range, 100 PLC, high input resistance"
    READING_S = CHANNEL_DELAY_S + 4.1
    FILLS_BOTH_ROLES = True
    _selected: int | None = None
    _slot_last_read = 0

    def open_all(self) -> None:
        """Clear the scan list, so that the cards obey, and open every channel."""
        self._selected = None
        self.link.write("ROUT:SCAN (@)")
        super().open_all()

    def select(self, channel: int) -> None:
        """Open every channel, and note the one to be read. The mainframe closes it for that reading."""
        self.open_all()
        self._require_card(channel)
        if channel in self._last_channels.values():
            raise ChannelError(f"channel {channel} must stay unwired, as the open input", code="no-scanner-card")
        self._selected = channel
        self._slot_last_read = _slot_of(channel)

    def read_voltage(self) -> Reading:
        """Set the selected channel up, confirm that, and read it. Without one, read the last-used card's open input."""
        channel = self._selected or self._last_channels.get(self._slot_last_read) or self._fitted_channels[-1]
        listed = f"(@{channel})"
        # CONF makes this channel the scan list, and goes back to 10 MΩ, so it comes first.
        self.link.write(f"CONF:VOLT:DC 1,{listed}")
        self.link.write(f"VOLT:DC:NPLC {NPLC},{listed}")
        self.link.write(f"INP:IMP:AUTO ON,{listed}")
        self.link.write(f"ROUT:CHAN:DEL {CHANNEL_DELAY_S},{listed}")
        self.confirm(f"INP:IMP:AUTO? {listed}", 1, "the input resistance is 10 MΩ")
        self.confirm(f"CALC:SCAL:STAT? {listed}", 0, "scaling is on")
        self.ask("SYST:ERR?", NO_ERROR)
        reply = self.ask("READ?", f"({SCIENTIFIC})")
        self.ask("SYST:ERR?", NO_ERROR)
        return volts(reply)
