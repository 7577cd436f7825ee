"""Keysight (HP, Agilent) 34970A with 34901A multiplexer cards, used as a switch only."""

from drivers.base import Driver
from drivers.links import Line
from drivers.roles import ChannelError, Identity, InstrumentError

SLOTS = (100, 200, 300)


class Keysight34970A(Driver):
    LINE = Line("\n", baud=57600, xon_xoff=True)
    CHANNELS = tuple(slot + n for slot in SLOTS for n in range(1, 21))  # 21 and 22 are current shunts
    CHANGES = "its scan list is cleared, and every channel opened"
    TELLS_SERIAL, ANY_CASE = False, True

    def connect(self) -> Identity:
        self.start()
        identity = self.ask("*IDN?", r"[^,]+, *3497[02]A *,.*").string
        cards = {slot: self.ask(f"SYST:CTYP? {slot}", r"[^,]*,([^,]*),.*")[1] for slot in SLOTS}
        slots = [slot for slot, card in cards.items() if card.strip().upper() == "34901A"]
        if not slots:
            raise InstrumentError("no slot holds a 34901A card", code="no-scanner-card")
        self._fitted = [channel for channel in self.CHANNELS if channel // 100 * 100 in slots]
        self._all = "(@" + ",".join(f"{slot + 1}:{slot + 20}" for slot in slots) + ")"
        self.link.write("*CLS")
        self.link.write("ROUT:SCAN (@)")  # a card in the scan list refuses manual switching
        self.open_all()
        self.ask("SYST:ERR?", r"\+?0,.*")
        return Identity("Keysight 34970A", identity)

    def open_all(self) -> None:
        self.link.write(f"ROUT:OPEN {self._all}")
        reply = self.ask(f"ROUT:CLOS? {self._all}", rf"([01](?:,[01]){{{len(self._fitted) - 1}}})")
        if "1" in reply[1]:
            stuck = self._fitted[reply[1].index("1") // 2]
            raise InstrumentError(f"channel {stuck} does not open", reply.string, code="channel-does-not-open")

    def select(self, channel: int) -> None:
        self.open_all()
        if channel not in self._fitted:
            raise ChannelError(
                f"channel {channel} needs a 34901A card in slot {channel // 100 * 100}", code="no-scanner-card"
            )
        self.link.write(f"ROUT:CLOS:EXCL (@{channel})")
        if self.ask(f"ROUT:CLOS? (@{channel})", "([01])")[1] != "1":
            raise ChannelError(f"channel {channel} does not close", "0", code="channel-does-not-close")
