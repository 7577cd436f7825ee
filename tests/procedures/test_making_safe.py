"""A bath is made safe whatever its status, and its own limits are set beside the schedule."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from harned.config.load import load_campaign
from harned.running.plan import make_plan
from harned.running.rehearsal import DryRun, bench_for
from procedures.bath_limits import warn_of_own_limits
from procedures.leaving import leave_bench
from procedures.thermostat import Thermostat
from tests.conftest import with_faults
from tests.drivers.scripted import scripted
from tests.drivers.sourced import REPLIES

BATHS = ["julabo", "lauda", "fluke-7341"]


@pytest.fixture
def hot_bath(campaign, benches):
    """A bath that is running at 60 °C when a fault strikes. Its connection is then made anew."""

    @contextmanager
    def make(model, kind, other=None):
        faults = with_faults((kind, "bath", 1, {"other": other} if other else {}))
        setup = load_campaign(campaign(instruments="keithley", bench={"bath": {"model": model}}, simulation=faults))
        plan = make_plan(setup.campaign, setup.settings.catalogue)
        clock, wiring = bench_for(setup, DryRun())
        with wiring as rack:
            thermostat = Thermostat(plan, rack, SimpleNamespace(state=None))
            assert thermostat.send(60) is None
            clock.sleep(3600)
            rack.distrust("bath")
            sent = []
            rack.bath.link.tap = lambda direction, data: sent.append(data.strip())
            yield SimpleNamespace(leave=lambda: leave_bench(rack, thermostat, 25), bench=benches[-1], sent=sent)

    return make


@pytest.mark.parametrize("model", BATHS)
def test_a_bath_that_warns_is_simply_set(hot_bath, model):
    with hot_bath(model, "bath-warning") as bath:
        left = bath.leave()
    assert bath.bench.thermal.setpoint_C == 25
    assert left.codes == []


@pytest.mark.parametrize("model", BATHS)
def test_a_bath_in_alarm_gets_the_safe_setpoint_and_is_not_started(hot_bath, model):
    with hot_bath(model, "bath-alarm") as bath:
        left = bath.leave()
    assert bath.bench.thermal.setpoint_C == 25
    assert not left.unsafe
    assert "is set to 25 °C, but may not be running" in left.how
    assert not {b"START", b"OUT_MODE_05 1", b"c=r"} & set(bath.sent)


@pytest.mark.parametrize(
    ("model", "setting", "stop"),
    [
        ("julabo", "fahrenheit", b"OUT_MODE_05 0"),
        ("julabo", "set-point", b"OUT_MODE_05 0"),
        ("lauda", "offset", b"STOP"),
    ],
)
def test_a_bath_that_would_not_follow_the_setpoint_is_stopped(hot_bath, model, setting, stop):
    with hot_bath(model, "setting", setting) as bath:
        left = bath.leave()
    assert stop in bath.sent
    assert "the bath has been stopped" in left.how
    assert not left.unsafe


@pytest.mark.parametrize(
    ("model", "kind", "setting"),
    [("julabo", "setting", "manual"), ("fluke-7341", "setting", "program"), ("lauda", "other-serial", None)],
)
def test_a_bath_that_cannot_be_made_safe_is_said_to_be_unsafe(hot_bath, model, kind, setting):
    with hot_bath(model, kind, setting) as bath:
        left = bath.leave()
    assert left.unsafe
    assert "could NOT be set" in left.how


@pytest.mark.parametrize(
    ("model", "replies", "said"),
    [
        ("julabo", {"IN_SP_03": "59.50", "IN_SP_04": "-5.00"}, ["high warning limit is 59.5 °C"]),
        ("julabo", {"IN_SP_03": "70", "IN_SP_04": "4.8"}, ["low warning limit is 4.8 °C, and the campaign goes to 5"]),
        ("julabo", {"IN_SP_03": "61.00", "IN_SP_04": "4.00"}, []),
        ("julabo", {}, []),
        ("lauda", {"IN_SP_04": "050.00", "IN_SP_05": "-30.00"}, ["upper temperature limit is 50 °C"]),
        ("fluke-7341", {"c": "cu: 55 C, in"}, ["cut-out is 55 °C"]),
    ],
)  # fmt: skip
def test_a_baths_own_limits_are_compared_with_the_schedule(model, replies, said):
    bath = scripted(model, REPLIES[model] | replies)
    bath.connect()
    plan = SimpleNamespace(limits=SimpleNamespace(safe_C=25), steps=[SimpleNamespace(t_C=t_C) for t_C in (5, 60)])
    for warning, words in zip(warn_of_own_limits(bath, plan), said, strict=True):
        assert words in warning
