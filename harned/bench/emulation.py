"""Emulation serves a campaign's bench on loopback sockets, and writes the files that point a real run at it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from drivers.clock import SystemClock
from drivers.links import is_visa
from harned.bench import simulation
from harned.bench.wiring import SIMULATED
from harned.config.calibration_files import make_paths_whole
from harned.config.load import Setup, path_beside
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.toml import read_toml
from sim.bench import Bench
from sim.clock import VirtualClock
from sim.emulators.prologix import Prologix
from sim.server import HOST, Server

MARK = "# Written by harned emulate, and replaced each time that it starts.\n"


def serve_emulators(setup: Setup, out: Path, speed: float, seed: int, ready: Callable[[Path], None]) -> None:
    """Serve a simulated bench for ever, at `speed` times real time.

    A bench file and a campaign file for it are written into the folder `out`, and `ready` is given the latter's path.
    """
    real_clock = SystemClock()
    bench_clock = VirtualClock(real_clock.now_utc())
    emulators = simulation.emulators(setup, Bench(simulation.describe(setup, seed), bench_clock))
    bench_path = out / "bench.toml"
    campaign_path = out / "campaign.toml"
    _refuse_to_overwrite(bench_path)
    _refuse_to_overwrite(campaign_path)
    for emulator in emulators.values():
        if isinstance(emulator, Prologix):
            emulator.speed = speed
    server = Server(list(emulators.values()), bench_clock)
    out.mkdir(parents=True, exist_ok=True)
    ports = dict(zip(emulators, server.ports, strict=True))
    files = {bench_path: _emulated_bench(setup, ports), campaign_path: _emulated_campaign(setup, speed)}
    for path, tables in files.items():
        path.write_text(MARK + tomli_w.dumps(tables), "utf-8")
    ready(campaign_path)
    start_s = real_clock.monotonic_s()
    server.serve_forever(lambda: (real_clock.monotonic_s() - start_s) * speed)


def _refuse_to_overwrite(path: Path) -> None:
    """Raise InputError if the file exists, unless its first line shows that an earlier emulation wrote it."""
    if path.exists() and not path.read_bytes().startswith(MARK.strip().encode()):
        raise InputError(Notice("file-exists", "{path} would be overwritten", action="choose another --out", path=path))


def _emulated_bench(setup: Setup, ports: Mapping[str, int]) -> dict[str, Any]:
    """Return the bench file's tables, with each address replaced by the loopback port that `ports` gives for it."""
    bench = read_toml(setup.bench_path, [])
    make_paths_whole(bench, setup.bench_path)
    for role, instrument in setup.campaign.bench.instruments.items():
        key = "adapter" if instrument.adapter else "address"
        address = instrument.adapter or instrument.address
        if is_visa(address):
            bench[role][key] = f"TCPIP0::{HOST}::{ports[address]}::SOCKET"
        else:
            bench[role][key] = f"socket://{HOST}:{ports[address]}"
        bench[role]["serial"] = f"{SIMULATED}-1"  # not every model tells one
    bench["visa_library"] = "@py"
    return bench


def _emulated_campaign(setup: Setup, speed: float) -> dict[str, Any]:
    """Return the campaign file's tables for the emulated bench: renamed, sped up, and with absolute paths."""
    campaign = read_toml(setup.path, [])
    schedule = setup.campaign.schedule.stored()
    for key in schedule:
        if key != "temperatures_C":  # every duration shrinks as the bench's physics speeds up
            schedule[key] /= speed
    schedule["time_scale"] = setup.campaign.schedule.time_scale * speed
    campaign |= {"name": f"{setup.campaign.name}-emulated", "bench": "bench.toml", "schedule": schedule}
    for table, key in ((campaign, "weighings"), (campaign.get("laboratory", {}), "logo")):
        if table.get(key):
            table[key] = str(path_beside(setup.path, table[key]).resolve())
    return campaign
