"""The command `commission`: talks once to instruments, before there is a campaign.

It opens no address but those that the bench file names.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from drivers.clock import SystemClock
from drivers.roles import ROLE_TABLE
from harned.bench import transcripts
from harned.bench.commissioning import Finding, try_alone
from harned.bench.wiring import real_drivers
from harned.config.bench import Instrument
from harned.config.load import path_beside
from harned.config.wiring import instrument_faults
from harned.errors import InputError
from harned.notices import Notice, joined
from harned.outputs import Output, OutputWithWarnings
from harned.tables.text import decode, read_bytes
from harned.tables.toml import read_toml

# The keys of an instrument that matter only to a campaign. They need not be right, or there, to talk to it.
CAMPAIGN_ONLY_KEYS = ("calibration", "calibrations", "fluid", "fluid_range_C", "limits_C", "safe_C")


class Port(Output):
    """A serial port of this computer."""

    address: str
    description: str


class Commissioned(OutputWithWarnings):
    """What `commission` reports: the serial ports, and what each instrument answered."""

    ports: list[Port]
    instruments: list[Finding]
    warnings: list[Notice]


def commission(bench: Path | None, transcript: Path | None = None) -> Commissioned:
    """List this computer's serial ports, and talk once to each instrument that a bench file names.

    The file may name any of the roles, and may be a campaign file that names its bench file. With `transcript`,
    every byte on the wire is saved there.
    """
    warnings: list[Notice] = []
    ports = _list_serial_ports(warnings)
    if not bench:
        if transcript:
            raise InputError(
                Notice("conflicting-options", "--transcript needs a bench file, which names the instruments to talk to")
            )
        return Commissioned(ports=ports, instruments=[], warnings=warnings)
    document = read_toml(bench, warnings)
    if isinstance(document.get("bench"), str):  # it is a campaign file
        bench = path_beside(bench, document["bench"])
        document = read_toml(bench, warnings)
    instruments = _parse_instruments(document, bench)
    visa_library = str(document.get("visa_library", ""))
    with (
        transcripts.recording(transcript, instruments) as tap,
        real_drivers(instruments, bench, visa_library, SystemClock(), tap) as drivers,
    ):
        by_role = {role: (instrument, drivers[role]) for role, instrument in instruments.items()}
        findings = _try_instruments(by_role, warnings)
    return Commissioned(ports=ports, instruments=findings, warnings=warnings)


def replay(transcript: Path) -> Commissioned:
    """Do as `commission` does, with the replies of a saved transcript in place of the instruments."""
    text = decode(read_bytes(transcript), transcript, [])
    warnings: list[Notice] = []
    findings = _try_instruments(transcripts.read_transcript(text, transcript), warnings)
    return Commissioned(ports=[], instruments=findings, warnings=warnings)


def _list_serial_ports(warnings: list[Notice]) -> list[Port]:
    """Return this computer's serial ports. If they cannot be listed, add a warning and return none."""
    try:
        from serial.tools.list_ports import comports

        return [Port(address=port.device, description=f"{port.description} {port.hwid}") for port in sorted(comports())]
    except (AttributeError, OSError) as error:  # AttributeError is where Windows lacks a function, as Wine does
        warnings.append(Notice("ports-not-listed", "the serial ports cannot be listed: {reason}", reason=str(error)))
        return []


def _parse_instruments(document: Mapping[str, Any], path: Path) -> dict[str, Instrument]:
    """Return the instruments of a bench file's TOML, by role. Refuse a file that has none, or one with a fault."""
    instruments = {}
    for role in ROLE_TABLE:
        table = document.get(role)
        if isinstance(table, dict):
            keys = {key: setting for key, setting in table.items() if key not in CAMPAIGN_ONLY_KEYS}
            instruments[role] = Instrument.parse(keys, joined([path, role], ": "))
    if not instruments:
        raise InputError(Notice("no-instruments", "it has none of {roles}", where=path, roles=list(ROLE_TABLE)))
    if faults := [fault.within(path) for fault in instrument_faults(instruments)]:
        raise InputError(*faults)
    return instruments


def _try_instruments(by_role: Mapping[str, tuple[Instrument, Any]], warnings: list[Notice]) -> list[Finding]:
    """Connect to each role's driver and take its readings, and add the drivers' own warnings to `warnings`."""
    roles = sorted(by_role, key=lambda role: role != "scanner")  # the scanner first, so that the channels are open
    # One driver may fill two roles, and is connected only once.
    connect_once = {id(driver): cache(driver.connect) for _instrument, driver in by_role.values()}
    findings = []
    for role in roles:
        instrument, driver = by_role[role]
        findings += try_alone(role, instrument, driver, connect_once[id(driver)])
    for role in roles:
        _instrument, driver = by_role[role]
        for text in getattr(driver, "warnings", []):
            warnings.append(Notice("instrument-warning", "{text}", where=role, text=text))
    return findings
