"""This driver switches a Keysight (HP, Agilent) 34970A that has 34901A multiplexer cards."""

from drivers.base import Driver
from drivers.links import Line
from drivers.roles import ChannelError, Identity, InstrumentError

SLOTS = (100, 200, 300)
CHANNELS_PER_CARD = 20  # 21 and 22 are current shunts


def _slot_of(channel: int) -> int:
    """Return the slot of a channel's card: 200 for channel 203."""
    return channel // 100 * 100


class Keysight34970A(Driver):
    """The 34970A is used as a switch only, never as a meter."""

    LINE = Line("\n", baud=57600, xon_xoff=True)
    CHANNELS = tuple(slot + number for slot in SLOTS for number in range(1, CHANNELS_PER_CARD + 1))
    CHANGES = "its scan list is cleared, and every channel opened"
    TELLS_SERIAL = False
    ANY_CASE = True

    def connect(self) -> Identity:
        """Check the identity, find the cards, clear the scan list, and open every channel."""
        self.start()
        identity = self.ask("*IDN?", r"[^,]+, *3497[02]A *,.*").string
        slots = [slot for slot in SLOTS if self._ask_card_model(slot) == "34901A"]
        if not slots:
            raise InstrumentError("no slot holds a 34901A card", code="no-scanner-card")
        self._fitted_channels = [channel for channel in self.CHANNELS if _slot_of(channel) in slots]
        spans = ",".join(f"{slot + 1}:{slot + CHANNELS_PER_CARD}" for slot in slots)
        self._open_all_command = f"ROUT:OPEN (@{spans})"
        self._states_query = f"ROUT:CLOS? (@{spans})"
        # The reply has a 0 (open) or a 1 (closed) for each fitted channel, with commas between.
        self._states_pattern = rf"([01](?:,[01]){{{len(self._fitted_channels) - 1}}})"
        self.link.write("*CLS")
        self.link.write("ROUT:SCAN (@)")  # a card in the scan list refuses manual switching
        self.open_all()
        self.ask("SYST:ERR?", r"\+?0,.*")
        return Identity("Keysight 34970A", identity)

    def _ask_card_model(self, slot: int) -> str:
        """Return the model number of the card in a slot, in upper case."""
        return self.ask(f"SYST:CTYP? {slot}", r"[^,]*,([^,]*),.*")[1].strip().upper()

    def open_all(self) -> None:
        """Open every channel, and raise InstrumentError if the scanner says that one is still closed."""
        self.link.write(self._open_all_command)
        reply = self.ask(self._states_query, self._states_pattern)
        if "1" in reply[1]:
            stuck = self._fitted_channels[reply[1].split(",").index("1")]
            raise InstrumentError(f"channel {stuck} does not open", reply.string, code="channel-does-not-open")

    def select(self, channel: int) -> None:
        """Open every channel and close this one. Raise ChannelError if it has no card, or does not close."""
        self.open_all()
        if channel not in self._fitted_channels:
            message = f"channel {channel} needs a 34901A card in slot {_slot_of(channel)}"
            raise ChannelError(message, code="no-scanner-card")
        self.link.write(f"ROUT:CLOS:EXCL (@{channel})")
        if self.ask(f"ROUT:CLOS? (@{channel})", "([01])")[1] != "1":
            raise ChannelError(f"channel {channel} does not close", "0", code="channel-does-not-close")
