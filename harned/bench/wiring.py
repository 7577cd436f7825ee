"""Makes the drivers that a bench file names, on real links or with emulators at the far end."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from drivers.links import Line, Link, SerialLink, VisaLink, is_visa
from drivers.prologix import Adapter, PrologixLink
from drivers.registry import BUILT_IN, find_driver, make_driver
from drivers.roles import Clock, InstrumentError
from harned.config.bench import Instrument
from harned.config.load import Setup
from harned.errors import HarnedError, InputError
from harned.filelocks import file_lock, machine_folder
from procedures.rack import Rack
from sim.emulators.base import Emulator

Tap = Callable[[str, str, bytes], None]  # role, direction, bytes


SIMULATED = "SIMULATED"  # in every emulator's serial number
ENDS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n"}
SHORTEST_QUIET_S = 0.02


def line_of(instrument: Instrument, time_scale: float = 1) -> Line:
    """The model's factory settings, unless the bench file has others."""
    line, given = find_driver(instrument.model).LINE, instrument.model_dump(exclude_none=True)
    changes: dict[str, Any] = {
        key: given[key] for key in ("baud", "timeout_s", "data_bits", "stop_bits") if key in given
    }
    changes |= {key: ENDS[given[key]] for key in ("command_end", "reply_end") if key in given}
    if instrument.command_end or instrument.options.get("rs485") is not None:
        changes["serial_command_end"] = changes.get("command_end", "\r")
    if instrument.parity:
        changes["parity"] = instrument.parity[0].upper()
    if handshake := instrument.handshake:
        changes |= {key: handshake == key.replace("_", "-") for key in ("xon_xoff", "rts_cts", "dsr_dtr")}
    return replace(line, quiet_s=max(line.quiet_s / time_scale, SHORTEST_QUIET_S), **changes)


@dataclass
class Wiring:
    """`stand_ins` are the emulators' addresses, by the port that each replaces."""

    clock: Clock
    manager: Callable[[], Any]
    tap: Tap | None = None
    time_scale: float = 1
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    _adapters: dict[str, Adapter] = field(default_factory=dict)

    def drivers(self, instruments: Mapping[str, Instrument], source: object) -> dict[str, Any]:
        """By role."""
        made: dict[str, Any] = {}
        for role, each in instruments.items():
            if each.place not in made:
                link = self._link(each)
                link.may_hang, link.tap = not self.stand_ins, self.tap and partial(self.tap, role)
                made[each.place] = driver_for(each, link, f"{source}: {role}")
        return {role: made[each.place] for role, each in instruments.items()}

    def _link(self, instrument: Instrument) -> Link:
        line, port = line_of(instrument, self.time_scale), instrument.adapter or instrument.address
        port = self.stand_ins.get(port, port)
        if instrument.adapter:
            own = replace(Adapter.LINE, quiet_s=line.quiet_s)
            adapter = self._adapters.setdefault(device(port), Adapter(port, own, self.clock))
            adapter.may_hang = not self.stand_ins
            return PrologixLink(instrument.address, line, self.clock, adapter)
        return VisaLink(port, line, self.clock, self.manager) if is_visa(port) else SerialLink(port, line, self.clock)


def driver_for(instrument: Instrument, link: Link, where: str) -> Any:
    try:
        return make_driver(instrument.model, link, instrument.options)
    except (TypeError, ValueError) as error:
        cause = re.sub(r"^\S+__init__\(\) ", "it ", str(error))
        raise InputError(f"{where}.options: {cause}; correct or remove it") from None
    except Exception as error:
        raise InputError(f"{where}.model: the plug-in {instrument.model} failed: {error!r}") from None


@contextmanager
def real_drivers(
    instruments: Mapping[str, Instrument], source: object, library: str, clock: Clock, tap: Tap | None, scale: float = 1
) -> Iterator[dict[str, Any]]:
    """Each port is locked for this computer, whatever login, campaign or database the other process has."""
    import pyvisa

    drivers = Wiring(clock, cache(lambda: pyvisa.ResourceManager(library)), tap, scale).drivers(instruments, source)
    with ExitStack() as stack:
        ports = [each.adapter or each.address for each in instruments.values()]
        for port, name in sorted({device(name): name for name in ports}.items()):
            path = machine_folder() / f"{hashlib.sha256(port.encode()).hexdigest()[:16]}.lock"
            stack.enter_context(file_lock(path, f"the bench is in use: another process has {name}"))
        for driver in drivers.values():
            stack.callback(driver.close)
        yield drivers


@contextmanager
def real_rack(setup: Setup, clock: Clock, tap: Tap | None = None) -> Iterator[Rack]:
    bench, scale = setup.campaign.bench, setup.campaign.schedule.time_scale
    with real_drivers(bench.instruments, setup.bench_path, bench.visa_library, clock, tap, scale) as drivers:
        yield Rack(drivers)


def device(address: str) -> str:
    """The same text for two spellings of one instrument's address."""
    from pyvisa.rname import InvalidResourceName, to_canonical_name

    if address.startswith("/"):
        return str(Path(address).resolve())
    with suppress(InvalidResourceName):
        address = to_canonical_name(address) if is_visa(address) else address
    return address.casefold()


@contextmanager
def simulated_rack(
    setup: Setup, clock: Clock, emulators: dict[str, Emulator], tap: Tap | None = None
) -> Iterator[Rack]:
    """No address of the bench file is ever opened."""
    from sim.protocol_emulator import plug_in
    from sim.visa import resource_manager

    addresses = {
        address: f"GPIB0::{number}::INSTR" if is_visa(address) else plug_in(emulator)
        for number, (address, emulator) in enumerate(emulators.items(), start=1)
    }
    manager = resource_manager({addresses[address]: each for address, each in emulators.items() if is_visa(address)})
    wiring = Wiring(clock, lambda: manager, tap, stand_ins=addresses)
    with closing(manager), closing(Rack(wiring.drivers(setup.campaign.bench.instruments, setup.bench_path))) as rack:
        yield rack


def check_serial(instrument: Instrument, reply: str) -> None:
    tells = getattr(find_driver(instrument.model), "TELLS_SERIAL", False) and instrument.model in BUILT_IN
    if tells and instrument.named(reply) != reply and SIMULATED not in reply:
        raise InstrumentError(
            f"another instrument: '{reply}' does not have the serial number {instrument.serial}",
            code="another-instrument",
        )


def connect_all(rack: Rack, instruments: Mapping[str, Instrument]) -> None:
    """A campaign begins only with every instrument answering."""
    troubles = []
    for role in rack.instruments:
        try:
            rack.connect(role)
            check_serial(instruments[role], rack.identities[role].reply)
            if role == "scanner":
                rack.scanner.open_all()
        except InstrumentError as error:
            troubles.append(f"{role}: {error}")
    if troubles:
        raise HarnedError("\n".join([*troubles, "Check power, cables and addresses; or add --sim to rehearse."]))
