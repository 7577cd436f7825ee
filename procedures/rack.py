"""The instruments of a bench, and the connection to each."""

from collections.abc import Callable, Iterator, Mapping
from typing import cast

from drivers import roles
from drivers.roles import ROLE_TABLE, Bath, Identity, Instrument, InstrumentError, Reading, Readout, Scanner, Voltmeter


class Rack:
    """One instrument may fill two roles. `identities` are those that the campaign began with."""

    def __init__(self, by_role: Mapping[str, Instrument]) -> None:
        # The scanner comes first, so that the channels are open before anything else is set up.
        self.instruments = {role: by_role[role] for role in ("scanner", *ROLE_TABLE) if role in by_role}
        self.voltmeter = cast(Voltmeter, by_role["voltmeter"])
        self.scanner = cast(Scanner, by_role["scanner"])
        self.bath = cast(Bath, by_role["bath"])
        self.identities: dict[str, Identity] = {}
        self._connected: set[int] = set()

    def readouts(self) -> Iterator[tuple[str, Readout, Callable[[], Reading]]]:
        """Everything that a scan reads besides the cells, with its role."""
        for role, instrument in self.instruments.items():
            yield from ((role, *each) for each in roles.readouts_of(role, instrument))

    def warnings(self) -> list[str]:
        """What the drivers have found that does not bar the bench."""
        first = {id(instrument): role for role, instrument in reversed(self.instruments.items())}
        return [
            f"{role}: {text}" for role in first.values() for text in getattr(self.instruments[role], "warnings", [])
        ]

    def connect(self, role: str) -> None:
        """Does nothing while the instrument is trusted."""
        instrument = self.instruments[role]
        if id(instrument) in self._connected:
            return
        identity = instrument.connect()
        for its_role in [each for each, other in self.instruments.items() if other is instrument]:
            first = self.identities.setdefault(its_role, identity)
            if not identity.is_same(first):
                raise InstrumentError(f"another instrument: '{identity.reply}', not '{first.reply}'")
        self._connected.add(id(instrument))

    def distrust(self, role: str) -> None:
        self._connected.discard(id(self.instruments[role]))

    def insist(self, role: str, action: Callable[[], object]) -> str | None:
        """Try twice, connecting again in between. Returns what went wrong, if both fail."""
        trouble = None
        for _ in range(2):
            try:
                self.connect(role)
                action()
                return None
            except InstrumentError as error:
                self.distrust(role)
                trouble = str(error)
        return trouble

    def close(self) -> None:
        for instrument in self.instruments.values():
            instrument.close()
        self._connected.clear()
