"""Makes the drivers that a bench file names, on real links or with emulators at the far end."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from drivers.links import Link, SerialLink, VisaLink, is_visa
from drivers.registry import find_driver
from drivers.roles import Clock, InstrumentError
from harned.config.load import Setup
from harned.errors import HarnedError, InputError
from harned.filelocks import file_lock, machine_folder
from procedures.rack import Rack
from sim.emulators.base import Emulator

Tap = Callable[[str, str, bytes], None]  # role, direction, bytes


def _rack(setup: Setup, clock: Clock, manager: Callable[[], Any], addresses: dict[str, str], tap: Tap | None) -> Rack:
    by_address: dict[str, Any] = {}
    instruments = setup.campaign.bench.instruments
    for role, instrument in instruments.items():
        if instrument.address in by_address:
            continue
        driver = find_driver(instrument.model)
        line = replace(
            driver.LINE,
            baud=instrument.baud or driver.LINE.baud,
            timeout_s=instrument.timeout_s or driver.LINE.timeout_s,
        )
        address = addresses.get(instrument.address, instrument.address)
        link: Link = VisaLink(address, line, clock, manager) if is_visa(address) else SerialLink(address, line, clock)
        link.may_hang = not addresses
        if tap:
            link.tap = partial(tap, role)
        try:
            by_address[instrument.address] = driver(link, **instrument.options)
        except (TypeError, ValueError) as error:
            raise InputError(f"{setup.bench_path}: {role}.options: {error}; correct or remove it") from None
    return Rack({role: by_address[instrument.address] for role, instrument in instruments.items()})


@contextmanager
def real_rack(setup: Setup, clock: Clock, tap: Tap | None = None) -> Iterator[Rack]:
    """Each address is locked for this computer, whatever login, campaign or database the other process has."""
    import pyvisa

    bench = setup.campaign.bench
    rack = _rack(setup, clock, cache(lambda: pyvisa.ResourceManager(bench.visa_library)), {}, tap)
    with ExitStack() as stack:
        for address in sorted({instrument.address for instrument in bench.instruments.values()}):
            path = machine_folder() / f"{hashlib.sha256(device(address).encode()).hexdigest()[:16]}.lock"
            stack.enter_context(file_lock(path, f"the bench is in use: another process has {address}"))
        yield stack.enter_context(closing(rack))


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
    with closing(manager), closing(_rack(setup, clock, lambda: manager, addresses, tap)) as rack:
        yield rack


def connect_all(rack: Rack) -> None:
    """A campaign begins only with every instrument answering."""
    troubles = []
    for role in rack.instruments:
        try:
            rack.connect(role)
        except InstrumentError as error:
            troubles.append(f"{role}: {error}")
    if troubles:
        raise HarnedError("\n".join([*troubles, "Check power, cables and addresses; or add --sim to rehearse."]))
