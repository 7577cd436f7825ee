"""An alarm that has cleared looks cleared."""

from benchmarks.rig import dry_run
from harned.service.run import live
from harned.web.run_views import _template_values
from tests.conftest import interrupt_at, with_faults


def holds_that_stand():
    alarms = _template_values(live.read_live_run("harned.db", 1))["alarms"]
    return [alarm.is_standing for alarm in alarms if alarm.event.kind == "hold"]


def test_a_fault_that_has_held_the_run_is_one_alarm(steered):
    faults = with_faults(("unplugged", "gauge", 0.2, {"for_h": 0.3}))
    outcome = steered(simulation=faults, schedule={"temperatures_C": [25], "equilibration_h": 1})
    assert outcome.of_kind("fault")
    alarms = _template_values(live.read_live_run("harned.db", 1))["alarms"]
    (alarm,) = [alarm for alarm in alarms if "gauge" in alarm.event.why]
    assert alarm.event.kind == "hold"
    assert alarm.has_cleared


def test_a_hold_has_not_cleared_if_the_run_was_stopped_during_it(campaign, harned):
    path = campaign(simulation=with_faults(("unplugged", "gauge", 0.2)))
    dry_run(path, db="harned.db", show=interrupt_at(0.5))
    alarms = _template_values(live.read_live_run("harned.db", 1))["alarms"]
    assert [alarm.has_cleared for alarm in alarms if alarm.event.kind == "hold"] == [False]


def test_a_hold_stands_only_while_it_lasts(steered):
    outcome = steered(
        (19.6, holds_that_stand),
        simulation=with_faults(("bath-alarm", "bath", 18.9, {"for_h": 1})),
        instruments="keithley",
    )
    assert outcome.seen[0][-1]
    assert set(holds_that_stand()) == {False}
