"""Talks to every instrument and channel once, without moving the bath or storing anything."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from drivers.roles import ROLE_TABLE, Clock, InstrumentError, Reading
from harned.config.campaign import Campaign
from procedures.rack import Rack


@dataclass(frozen=True)
class Finding:
    what: str
    text: str
    failed: bool = False


def _reading(role: str, what: str, read: Callable[[], Reading]) -> Finding:
    try:
        reading = read()
    except InstrumentError as error:
        return Finding(what, str(error), failed=True)
    low, high = ROLE_TABLE[role].possible
    text = f"{reading.value:.8g} {reading.unit}"
    if low <= reading.value <= high:
        return Finding(what, text)
    if reading.unit == "V":
        return Finding(what, f"{text}: no cell gives this; not yet filled, or an open lead?")
    return Finding(what, f"{text} is impossible", failed=True)


def try_bench(rack: Rack, campaign: Campaign, clock: Clock) -> Iterator[Finding]:
    dead = set()
    for role in rack.instruments:
        try:
            rack.connect(role)
            yield Finding(role, f"{rack.identities[role].model}: {rack.identities[role].reply}")
        except InstrumentError as error:
            dead.add(role)
            yield Finding(role, str(error), failed=True)
    yield from (_reading(each.role, each.title, each.read) for each in rack.readouts() if each.role not in dead)
    if dead & {"scanner", "voltmeter"}:
        return

    def emf(channel: int) -> Reading:
        rack.scanner.select(channel)
        clock.sleep(campaign.schedule.relay_s)
        return rack.voltmeter.read_voltage()

    try:
        for cell in campaign.cells:
            for channel in cell.channels:
                yield _reading("voltmeter", f"cell {cell.name}, channel {channel}", partial(emf, channel))
    finally:
        trouble = rack.insist("scanner", rack.scanner.open_all)
    if trouble:
        yield Finding("scanner", trouble, failed=True)
