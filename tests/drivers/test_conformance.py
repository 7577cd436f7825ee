import os
import sys

import pytest

from drivers.conformance import ConformanceError, check_role
from drivers.fluke_7341 import Fluke7341
from drivers.links import SerialLink
from drivers.registry import find_driver
from drivers.roles import ROLES, InstrumentError
from harned.config.load import load_campaign
from harned.running.rehearsal import DryRun, bench_for
from sim.clock import VirtualClock


@pytest.mark.parametrize("instruments", ["keysight", "keithley"])
@pytest.mark.parametrize("role", ROLES)
def test_our_drivers_keep_their_roles_promises(campaign, instruments, role):
    with bench_for(load_campaign(campaign(instruments=instruments)), DryRun())[1] as rack:
        check_role(role, rack.instruments[role])
        assert "SIMULATED" in rack.instruments[role].connect().reply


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


def test_a_laboratory_adds_a_driver_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "lab_bath.py").write_text("from drivers.lauda import Lauda\nclass LabBath(Lauda): pass\n")
    (information := tmp_path / "lab_bath-1.dist-info").mkdir()
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-bath\nVersion: 1\n")
    (information / "entry_points.txt").write_text("[harned.drivers]\nlab-bath = lab_bath:LabBath\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert find_driver("lab-bath").__name__ == "LabBath"
    with pytest.raises(LookupError, match=r"lauda.*lab-bath"):
        find_driver("no-such")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_real_port_that_hangs_up_gives_instrument_errors():
    near, far = os.openpty()
    link = SerialLink(os.ttyname(far), Fluke7341.LINE, VirtualClock(None))
    link.open()
    os.write(near, b"t: 25.00 C\r\n")
    assert link.read_line() == "t: 25.00 C"
    os.close(near)
    os.close(far)
    for action in (link.read_line, link.drain, lambda: link.write("t"), link.open):
        with pytest.raises(InstrumentError):
            action()
