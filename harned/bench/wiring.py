"""Wiring makes the drivers that a bench file names, on real links or with emulators at the far end."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from drivers.described import Described
from drivers.links import Line, Link, SerialLink, VisaLink, is_visa
from drivers.prologix import Adapter, PrologixLink
from drivers.registry import BUILT_IN, find_driver, make_driver
from drivers.roles import Clock, InstrumentError
from harned.config.bench import Instrument
from harned.config.load import Setup
from harned.errors import HarnedError, InputError
from harned.filelocks import file_lock, machine_folder
from harned.notices import Notice, Words
from harned.validation import place_of_key
from procedures.rack import Rack
from sim.emulators.base import Emulator

Tap = Callable[[str, str, bytes], None]  # it is given the role, the direction and the bytes

SIMULATED = "SIMULATED"  # in every emulator's serial number
ENDS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n"}
SHORTEST_QUIET_S = 0.02
REHEARSE = Words(terminal="add --sim to rehearse", page="rehearse on the simulator")


def line_of(instrument: Instrument, time_scale: float = 1) -> Line:
    """Return an instrument's line settings: its model's factory ones, with those of the bench file laid over them.

    The wait for a quiet line shrinks by `time_scale`, for emulators that are faster than life.
    """
    factory = find_driver(instrument.model).LINE
    declared = instrument.model_dump(exclude_none=True)
    changes: dict[str, Any] = {"quiet_s": max(factory.quiet_s / time_scale, SHORTEST_QUIET_S)}
    for key in ("baud", "timeout_s", "data_bits", "stop_bits"):
        if key in declared:
            changes[key] = declared[key]
    for key in ("command_end", "reply_end"):
        if key in declared:
            changes[key] = ENDS[declared[key]]
    if instrument.command_end:
        changes["serial_command_end"] = ENDS[instrument.command_end]
    elif instrument.options.get("rs485") is not None:
        changes["serial_command_end"] = "\r"
    if instrument.parity:
        changes["parity"] = instrument.parity[0].upper()
    if instrument.handshake:
        changes["xon_xoff"] = instrument.handshake == "xon-xoff"
        changes["rts_cts"] = instrument.handshake == "rts-cts"
        changes["dsr_dtr"] = instrument.handshake == "dsr-dtr"
    return replace(factory, **changes)


def is_on_serial_port(instrument: Instrument) -> bool:
    """Return whether an instrument is on a serial port of its own, and not reached by VISA or through an adapter."""
    return not instrument.adapter and not is_visa(instrument.address)


@dataclass
class Wiring:
    """This makes drivers with their links. `stand_ins` are emulators' addresses, by the port that each replaces."""

    clock: Clock
    manager: Callable[[], Any]  # gives pyvisa's ResourceManager
    tap: Tap | None = None
    time_scale: float = 1
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    _adapters: dict[str, Adapter] = field(default_factory=dict)

    def make_drivers(self, instruments: Mapping[str, Instrument], source: object) -> dict[str, Any]:
        """Return a driver for each role, not yet connected. Roles at one address share one. Errors name `source`."""
        by_place: dict[str, Any] = {}
        for role, instrument in instruments.items():
            if instrument.place not in by_place:
                link = self._make_link(instrument)
                link.may_hang = not self.stand_ins
                if self.tap:
                    link.tap = partial(self.tap, role)
                by_place[instrument.place] = driver_for(instrument, link, source=source, role=role)
        return {role: by_place[instrument.place] for role, instrument in instruments.items()}

    def _make_link(self, instrument: Instrument) -> Link:
        """Return a Prologix, VISA or serial link to an instrument or to its stand-in. An adapter's port is shared."""
        line = line_of(instrument, self.time_scale)
        real_port = instrument.adapter or instrument.address
        port = self.stand_ins.get(real_port, real_port)
        if instrument.adapter:
            adapter_line = replace(Adapter.LINE, quiet_s=line.quiet_s)
            adapter = self._adapters.setdefault(canonical_address(port), Adapter(port, adapter_line, self.clock))
            adapter.may_hang = not self.stand_ins
            return PrologixLink(instrument.address, line, self.clock, adapter)
        if is_visa(port):
            return VisaLink(port, line, self.clock, self.manager)
        return SerialLink(port, line, self.clock)


def driver_for(instrument: Instrument, link: Link, *, source: object, role: str) -> Any:
    """Return an instrument's driver on a link. Raise InputError, naming the file and role, if it cannot be made."""
    try:
        driver = make_driver(instrument.model, link, instrument.options)
        if isinstance(driver, Described):
            driver.check_fits(role)
        return driver
    except (TypeError, ValueError) as error:
        key = f"{role}.options"
        notice = Notice(
            "bad-driver-option",
            "{reason}",
            action="correct or remove it",
            where=place_of_key(source, key),
            field=key,
            reason=_without_constructor_name(error),
        )
    except Exception as error:
        key = f"{role}.model"
        notice = Notice(
            "plug-in-failed",
            "the plug-in {model} failed: {reason}",
            where=place_of_key(source, key),
            field=key,
            model=instrument.model,
            reason=repr(error),
        )
    raise InputError(notice)


def _without_constructor_name(error: TypeError | ValueError) -> str:
    """Return an error's text, with "it" where Python's own TypeError begins with a name like "Lauda.__init__()"."""
    if isinstance(error, TypeError):
        return re.sub(r"^\S+__init__\(\) ", "it ", str(error))
    return str(error)


@contextmanager
def real_drivers(
    instruments: Mapping[str, Instrument], source: object, library: str, clock: Clock, tap: Tap | None, scale: float = 1
) -> Iterator[dict[str, Any]]:
    """Yield a driver for each role on its real port, and close them all afterwards. `library` is the VISA library.

    Meanwhile each port is locked for this computer, whatever login, campaign or database another process has.
    """
    import pyvisa

    wiring = Wiring(clock, manager=cache(lambda: pyvisa.ResourceManager(library)), tap=tap, time_scale=scale)
    drivers = wiring.make_drivers(instruments, source)
    ports = [instrument.adapter or instrument.address for instrument in instruments.values()]
    port_by_canonical_address = {canonical_address(port): port for port in ports}
    with ExitStack() as stack:
        for address in sorted(port_by_canonical_address):
            stack.enter_context(_lock_port(port_by_canonical_address[address]))
        for driver in drivers.values():
            stack.callback(driver.close)
        yield drivers


def _lock_port(port: str) -> AbstractContextManager[None]:
    """Return this computer's lock on a port, under any spelling. Entering it is refused if another process has it."""
    digest = hashlib.sha256(canonical_address(port).encode()).hexdigest()
    refusal = Notice("bench-in-use", "the bench is in use: another process has {port}", port=port)
    return file_lock(machine_folder() / f"{digest[:16]}.lock", refusal)


@contextmanager
def real_rack(setup: Setup, clock: Clock, tap: Tap | None = None) -> Iterator[Rack]:
    """Yield a campaign's real instruments, with their ports locked, and close them afterwards."""
    bench = setup.campaign.bench
    with real_drivers(
        bench.instruments,
        source=setup.bench_path,
        library=bench.visa_library,
        clock=clock,
        tap=tap,
        scale=setup.campaign.schedule.time_scale,
    ) as drivers:
        yield Rack(drivers)


def canonical_address(address: str) -> str:
    """Return one text for all spellings of an address: a device's real path, or else its full name in lower case."""
    from pyvisa.rname import InvalidResourceName, to_canonical_name

    if address.startswith("/"):
        return str(Path(address).resolve())
    if is_visa(address):
        with suppress(InvalidResourceName):
            address = to_canonical_name(address)
    return address.casefold()


@contextmanager
def simulated_rack(
    setup: Setup, clock: Clock, emulators: dict[str, Emulator], tap: Tap | None = None
) -> Iterator[Rack]:
    """Yield a campaign's real drivers, wired through pyvisa and pyserial to emulators, and close them afterwards.

    The emulators are keyed by the bench file's addresses, none of which is ever opened.
    """
    from sim.protocol_emulator import plug_in
    from sim.visa import resource_manager

    stand_ins = {}
    visa_emulators = {}
    for number, (address, emulator) in enumerate(emulators.items(), start=1):
        if is_visa(address):
            stand_ins[address] = f"GPIB0::{number}::INSTR"
            visa_emulators[stand_ins[address]] = emulator
        else:
            stand_ins[address] = plug_in(emulator)
    manager = resource_manager(visa_emulators)
    wiring = Wiring(clock, manager=lambda: manager, tap=tap, stand_ins=stand_ins)
    with closing(manager):
        drivers = wiring.make_drivers(setup.campaign.bench.instruments, setup.bench_path)
        with closing(Rack(drivers)) as rack:
            yield rack


def check_serial(instrument: Instrument, reply: str) -> None:
    """Raise InstrumentError if an instrument's identity lacks the serial number that the bench file declares.

    Only our own models that tell their serial number are checked, and no emulator is.
    """
    tells_serial = instrument.model in BUILT_IN and find_driver(instrument.model).TELLS_SERIAL
    if not tells_serial or not instrument.serial or SIMULATED in reply:
        return
    if instrument.serial.casefold() not in reply.casefold():
        message = f"another instrument: '{reply}' does not have the serial number {instrument.serial}"
        raise InstrumentError(message, code="another-instrument")


def connect_all(rack: Rack, instruments: Mapping[str, Instrument]) -> None:
    """Connect to every instrument, check its serial number, and open all channels.

    A campaign begins only with every instrument answering, so raise HarnedError with all that went wrong.
    """
    troubles = []
    for role in rack.instruments:
        try:
            rack.connect(role)
            check_serial(instruments[role], rack.identities[role].reply)
            if role == "scanner":
                rack.scanner.open_all()
        except InstrumentError as error:
            troubles.append(
                Notice("instrument-not-ready", "{trouble}", where=role, trouble=str(error), trouble_code=error.code)
            )
    if troubles:
        advice = Notice("check-connections", "Check power, cables and addresses; or {rehearse}.", rehearse=REHEARSE)
        raise HarnedError(*troubles, advice)
