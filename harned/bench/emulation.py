"""Serves a campaign's bench on loopback sockets, and writes the files that point a real run at it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

from drivers.clock import SystemClock
from drivers.links import is_visa
from harned.bench import simulation
from harned.bench.wiring import SIMULATED
from harned.config.load import Setup, beside
from harned.errors import InputError
from harned.tables.toml import read_toml
from sim.bench import Bench
from sim.clock import VirtualClock
from sim.emulators.prologix import Prologix
from sim.server import HOST, Server

MARK = "# Written by harned emulate, and replaced each time that it starts.\n"


def serve_emulators(setup: Setup, out: Path, speed: float, seed: int, ready: Callable[[Path], None]) -> None:
    real = SystemClock()
    clock = VirtualClock(real.now_utc())
    emulators = simulation.emulators(setup, Bench(simulation.describe(setup, seed), clock))
    for name in ("bench.toml", "campaign.toml"):
        if (out / name).exists() and not (out / name).read_bytes().startswith(MARK.strip().encode()):
            raise InputError(f"{out / name} would be overwritten; choose another --out")
    for each in emulators.values():
        if isinstance(each, Prologix):
            each.speed = speed
    server = Server(list(emulators.values()), clock)
    out.mkdir(parents=True, exist_ok=True)
    for name, data in _files(setup, dict(zip(emulators, server.ports, strict=True)), speed).items():
        (out / name).write_text(MARK + tomli_w.dumps(data), "utf-8")
    ready(out / "campaign.toml")
    start_s = real.monotonic_s()
    server.serve_forever(lambda: (real.monotonic_s() - start_s) * speed)


def _files(setup: Setup, ports: dict[str, int], speed: float) -> dict[str, dict[str, Any]]:
    bench, campaign = read_toml(setup.bench_path, []), read_toml(setup.path, [])
    for role, instrument in setup.campaign.bench.instruments.items():
        key, name = ("adapter", instrument.adapter) if instrument.adapter else ("address", instrument.address)
        bench[role][key] = (
            f"TCPIP0::{HOST}::{ports[name]}::SOCKET" if is_visa(name) else f"socket://{HOST}:{ports[name]}"
        )
        bench[role]["serial"] = f"{SIMULATED}-1"  # not every model tells one
    # Every duration shrinks as the bench's physics speeds up.
    schedule = {k: v if k == "temperatures_C" else v / speed for k, v in setup.campaign.schedule.stored().items()}
    schedule["time_scale"] = setup.campaign.schedule.time_scale * speed
    campaign |= {"name": f"{setup.campaign.name}-emulated", "bench": "bench.toml", "schedule": schedule}
    for table, key in ((campaign, "weighings"), (campaign.get("laboratory", {}), "logo")):
        if table.get(key):
            table[key] = str(beside(setup.path, table[key]).resolve())
    return {"bench.toml": bench | {"visa_library": "@py"}, "campaign.toml": campaign}
