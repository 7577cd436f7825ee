"""`commission`: first words with instruments, before there is a campaign. It opens no address but those named."""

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
from harned.config.load import beside
from harned.config.review import instrument_faults
from harned.errors import InputError
from harned.outputs import Output
from harned.tables.text import decode, read_bytes
from harned.tables.toml import read_toml

OF_A_CAMPAIGN = ("calibration", "fluid", "fluid_range_C", "limits_C", "safe_C")


class Port(Output):
    address: str
    description: str


class Commissioned(Output):
    ports: list[Port]
    instruments: list[Finding]
    warnings: list[str]


def _ports(warnings: list[str]) -> list[Port]:
    try:
        from serial.tools.list_ports import comports

        return [Port(address=each.device, description=f"{each.description} {each.hwid}") for each in sorted(comports())]
    except (AttributeError, OSError) as error:  # the first where Windows lacks a function, as Wine does
        warnings.append(f"the serial ports cannot be listed: {error}")
        return []


def commission(bench: Path | None, transcript: Path | None = None) -> Commissioned:
    """The bench file may name any of the roles."""
    ports = _ports(warnings := list[str]())
    if not bench:
        if transcript:
            raise InputError("--transcript needs a bench file, which names the instruments to talk to")
        return Commissioned(ports=ports, instruments=[], warnings=warnings)
    data = read_toml(bench, warnings)
    if isinstance(data.get("bench"), str):  # a campaign file
        data = read_toml(bench := beside(bench, data["bench"]), warnings)
    instruments = {
        role: Instrument.parse(
            {key: x for key, x in data[role].items() if key not in OF_A_CAMPAIGN}, f"{bench}: {role}"
        )
        for role in ROLE_TABLE
        if isinstance(data.get(role), dict)
    }
    if faults := list(instrument_faults(instruments)) or [f"it has none of {', '.join(ROLE_TABLE)}"] * (
        not instruments
    ):
        raise InputError("\n".join(f"{bench}: {fault}" for fault in faults))
    with (
        transcripts.recording(transcript, instruments) as tap,
        real_drivers(instruments, bench, str(data.get("visa_library", "")), SystemClock(), tap) as drivers,
    ):
        return _tried({role: (each, drivers[role]) for role, each in instruments.items()}, ports, warnings)


def replay(transcript: Path) -> Commissioned:
    return _tried(transcripts.replayed(decode(read_bytes(transcript), transcript, []), transcript), [], [])


def _tried(bench: Mapping[str, tuple[Instrument, Any]], ports: list[Port], warnings: list[str]) -> Commissioned:
    roles = sorted(bench, key=lambda role: role != "scanner")  # so that the channels are open
    once = {id(driver): cache(driver.connect) for _, driver in bench.values()}  # one may fill two roles
    found = [finding for role in roles for finding in try_alone(role, *bench[role], once[id(bench[role][1])])]
    warnings += [f"{role}: {text}" for role in roles for text in getattr(bench[role][1], "warnings", [])]
    return Commissioned(ports=ports, instruments=found, warnings=warnings)
