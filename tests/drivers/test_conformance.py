import os
import sys

import pytest

from benchmarks.rig import dry_run
from drivers.conformance import ConformanceError, check_role
from drivers.fluke_7341 import Fluke7341
from drivers.links import SerialLink
from drivers.registry import find_driver
from drivers.roles import InstrumentError
from harned.config.load import load_campaign
from harned.running.rehearsal import DryRun, bench_for
from sim.clock import VirtualClock
from tests.conftest import with_faults


def test_a_bath_that_resets_on_connecting_fails(campaign):
    class Resetting(Fluke7341):
        def connect(self):
            identity = super().connect()
            self.set_temperature(25)
            return identity

    with bench_for(load_campaign(campaign()), DryRun())[1] as rack:
        with pytest.raises(ConformanceError, match="must survive"):
            check_role("bath", Resetting(rack.bath.link))
        with pytest.raises(ConformanceError, match="lacks methods"):
            check_role("voltmeter", rack.bath)


PLUG_IN = """
from drivers.base import NUMBER, Driver
from drivers.links import Line
from drivers.roles import Identity, Reading
from sim.emulators.base import Emulator

class Gauge(Driver):
    LINE = Line("\\r")

    def connect(self):
        self.start()
        return Identity("Ours", self.link.query("ID"))

    def read_pressure(self):
        return Reading(float(reply := self.link.query("P")), "Pa", reply)

class Emulated(Emulator):
    def handle(self, command):
        self.reply(self.serial_number) if command == "ID" else self.measurement(f"{self.bench.gauge_Pa():.1f}")
"""


def test_a_plug_in_brings_its_emulator_and_its_errors_are_messages(harned, campaign, tmp_path, monkeypatch):
    (tmp_path / "lab_gauge.py").write_text(PLUG_IN)
    (information := tmp_path / "lab_gauge-1.dist-info").mkdir()
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-gauge\nVersion: 1\n")
    points = "[harned.drivers]\nours = lab_gauge:Gauge\nbroken = lab_gouge:Gauge\nbare = lab_gauge:Gauge\n"
    (information / "entry_points.txt").write_text(f"{points}[harned.emulators]\nours = lab_gauge:Emulated\n")
    monkeypatch.setattr("sys.path", [str(tmp_path), *sys.path])
    with pytest.raises(LookupError, match=r"lauda.*ours"):
        find_driver("no-such")
    for model, cause in (("broken", "cannot be loaded: ModuleNotFoundError"), ("bare", "no emulator for bare")):
        refused = harned("check", campaign(model, bench={"gauge": {"model": model}}), "--sim")
        assert (refused.code, cause in refused.err) == (2, True)
    outcome = dry_run(campaign(bench={"gauge": {"model": "ours"}}, simulation=with_faults(("wrong-kind", "gauge", 19))))
    (fault,) = [entry.fault for entry in outcome.readings.values() if entry.fault]
    assert (fault.startswith("the plug-in ours failed in read_pressure: ValueError"), outcome.worst < 1e-4) == (
        True,
        True,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_real_port_that_hangs_up_gives_instrument_errors():
    near, far = os.openpty()
    link = SerialLink(os.ttyname(far), Fluke7341.LINE, VirtualClock(None))
    link.open()
    with pytest.raises(InstrumentError, match="cannot open"):
        SerialLink(link.address, Fluke7341.LINE, VirtualClock(None)).open()
    os.write(near, b"t: 25.00 C\r\n")
    assert link.read_line() == "t: 25.00 C"
    os.close(near)
    os.close(far)
    for action in (link.read_line, link.drain, lambda: link.write("t"), link.open):
        with pytest.raises(InstrumentError):
            action()
