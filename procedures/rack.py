"""The instruments of a bench, and the connection to each."""

from collections.abc import Callable, Iterator, Mapping
from typing import cast

from drivers import roles
from drivers.roles import (
    ROLE_TABLE,
    Bath,
    Identity,
    Instrument,
    InstrumentError,
    Reading,
    Readout,
    Scanner,
    Securable,
    Voltmeter,
)

INSISTING_TRIES = 2


class Rack:
    """A bench's instruments by role, each connected when it is first needed and again after a fault.

    One instrument may fill two roles. `identities` are those that the campaign began with.
    """

    def __init__(self, by_role: Mapping[str, Instrument]) -> None:
        # The scanner comes first, so that the channels are open before anything else is set up.
        self.instruments = {role: by_role[role] for role in ("scanner", *ROLE_TABLE) if role in by_role}
        self.voltmeter = cast(Voltmeter, by_role["voltmeter"])
        self.scanner = cast(Scanner, by_role["scanner"])
        self.bath = cast(Bath, by_role["bath"])
        self.identities: dict[str, Identity] = {}
        self._trusted: set[int] = set()  # the id() of each instrument that is connected, and has not failed since

    def readouts(self) -> Iterator[tuple[str, Readout, Callable[[], Reading]]]:
        """Yield everything that a scan reads besides the cells: its role, its readout, and the method that reads it."""
        for role, instrument in self.instruments.items():
            for readout, read in roles.readouts_of(role, instrument):
                yield role, readout, read

    def warnings(self) -> list[str]:
        """Return what the drivers have noticed that does not bar the bench, each under its instrument's first role."""
        # Going backwards, an instrument's earlier role overwrites its later one.
        first_roles = {id(instrument): role for role, instrument in reversed(self.instruments.items())}
        warnings = []
        for role in first_roles.values():
            for text in getattr(self.instruments[role], "warnings", []):
                warnings.append(f"{role}: {text}")
        return warnings

    def connect(self, role: str) -> None:
        """Connect a role's instrument, unless it is still trusted. Refuse another unit than the campaign began with."""
        instrument = self.instruments[role]
        if id(instrument) in self._trusted:
            return
        self._check_identity(instrument, instrument.connect())
        self._trusted.add(id(instrument))

    def _reach(self, role: str) -> None:
        """Connect a role's instrument, but only as far as its identity if it can be made safe whatever its status."""
        instrument = self.instruments[role]
        if isinstance(instrument, Securable) and id(instrument) not in self._trusted:
            self._check_identity(instrument, instrument.identify())
        else:
            self.connect(role)

    def _check_identity(self, instrument: object, identity: Identity) -> None:
        """Raise InstrumentError if this is another unit than the campaign began with."""
        filled_roles = [name for name, other in self.instruments.items() if other is instrument]
        for filled_role in filled_roles:
            first = self.identities.setdefault(filled_role, identity)
            if not identity.is_same(first):
                why = f"another instrument: '{identity.reply}', not '{first.reply}'"
                raise InstrumentError(why, code="another-instrument")

    def distrust(self, role: str) -> None:
        """Have a role's instrument connected, and so set up and checked, again before it is next used."""
        self._trusted.discard(id(self.instruments[role]))

    def insist(
        self, role: str, action: Callable[[], object], *, whatever_status: bool = False
    ) -> InstrumentError | None:
        """Do something with a role's instrument; if it fails, connect again and try once more.

        Return None if it was done, or else the last error. With `whatever_status`, a bad status does not stop it.
        """
        last_error = None
        for _ in range(INSISTING_TRIES):
            try:
                if whatever_status:
                    self._reach(role)
                else:
                    self.connect(role)
                action()
                return None
            except InstrumentError as error:
                self.distrust(role)
                last_error = error
        return last_error

    def close(self) -> None:
        """Release every instrument's link."""
        for instrument in self.instruments.values():
            instrument.close()
        self._trusted.clear()
