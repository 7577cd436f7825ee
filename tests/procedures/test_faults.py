"""Each fault of the simulator, on each instrument that it can strike."""

import pytest

from benchmarks import faults as study
from benchmarks.rig import SHORT, dry_run
from harned.running.remedies import remedy_for
from sim.faults import KINDS

SECOND_STEP_H = 19.9  # while 30 °C is being measured
BENCHES = ["keysight", "keithley"]
SPARE = 8  # two cells of each filling, so that one can be set aside
tried = set()


@pytest.fixture
def with_faults(campaign, short_night):
    def run(*faults, **changes):
        listed = [{"kind": kind, "target": target, "at_h": at_h} | dict(*more) for kind, target, at_h, *more in faults]
        return dry_run(campaign(simulation={"errors": False, "faults": listed}, **changes))

    return run


def cases(*rows):
    tried.update(row[0] for row in rows)
    return rows


def bad(outcome):
    return [entry for entry in outcome.readings.values() if entry.fault]


def assert_right(outcome):
    assert (outcome.stopped, outcome.failed) == (None, [])
    assert sorted(outcome.errors) == [25, 30]
    assert outcome.worst < 1e-4


@pytest.mark.parametrize("instruments", BENCHES)
@pytest.mark.parametrize(
    ("kind", "why"),
    cases(
        ("late-reply", "no reply"),
        ("shifted-replies", ""),
        ("half-line", "half a line"),
        ("noise-bytes", "unexpected reply"),
        ("wrong-kind", ""),
    ),
)
def test_a_garbled_reply_from_every_instrument_is_marked_and_taken_again(with_faults, instruments, kind, why):
    roles = [role for role in KINDS[kind] if (instruments, role) != ("keithley", "scanner")]
    faults = [(kind, role, SECOND_STEP_H) for role in roles]
    outcome = with_faults(*faults, instruments=instruments, bench=study.OPTIONAL_ROLES)
    assert_right(outcome)
    marked = len(roles) - (kind == "shifted-replies")  # the room's second reply is dropped before it is asked again
    assert sum(why in entry.fault for entry in bad(outcome)) >= marked
    # Above all, no reply is credited to the next cell: each channel's values stay its own.
    for channel in {entry.channel for entry in outcome.readings.values()} - {None}:
        values = [e.value for e in outcome.readings.values() if e.channel == channel and e.step == 2 and not e.fault]
        assert max(values) - min(values) < 0.005


@pytest.mark.parametrize("instruments", BENCHES)
@pytest.mark.parametrize(
    ("kind", "target", "raw"),
    cases(
        ("overload", "voltmeter", "E"),
        ("negative-overload", "voltmeter", "-"),
        ("asterisks", "gauge", "***"),
        ("fahrenheit", "thermometer", "F"),
        ("power-cycle", "voltmeter", ""),
    ),
)
def test_one_bad_value_is_kept_with_its_reply(with_faults, instruments, kind, target, raw):
    outcome = with_faults((kind, target, SECOND_STEP_H), instruments=instruments)
    assert_right(outcome)
    assert [(entry.instrument, raw in entry.raw) for entry in bad(outcome)] == [(target, True)]
    used = outcome.state.done[2]
    assert any(entry.fault for seq, entry in outcome.readings.items() if used.first <= seq <= used.last)


@pytest.mark.parametrize(
    ("kind", "targets"),
    cases(("echo-on", ["bath", "gauge"]), ("periodic-output", ["bath", "gauge"]), ("fahrenheit", ["bath"])),
)
def test_a_changed_panel_setting_is_put_right(with_faults, kind, targets):
    outcome = with_faults(*[(kind, target, 18.5) for target in targets])
    assert_right(outcome)
    assert 0 < len(bad(outcome)) <= len(targets)
    assert max(e.value for e in outcome.readings.values() if e.instrument == "bath" and not e.fault) < 30.1


@pytest.mark.parametrize(("kind", "model"), cases(("bath-warning", "julabo")))
def test_a_bath_that_warns_is_read_on_and_its_warning_is_recorded(with_faults, kind, model):
    outcome = with_faults((kind, "bath", 18.2), instruments="keithley", bench={"bath": {"model": model}})
    assert_right(outcome)
    assert bad(outcome) == []
    assert [event.why for event in outcome.of_kind("warning")] == ["bath: it warns: -03 EXCESS TEMPERATURE WARNING"]
    assert not outcome.state.unsafe


def test_a_lauda_that_waits_for_start_after_a_power_cut_is_started(with_faults):
    assert_right(with_faults(("power-cycle", "bath", 19), instruments="keithley"))


@pytest.mark.parametrize(
    ("kind", "target", "instruments", "why"),
    cases(
        ("switched-off", "voltmeter", "keysight", "no reply"),
        ("switched-off", "bath", "keithley", "no reply"),
        ("unplugged", "gauge", "keysight", "cannot open"),
        ("unplugged", "scanner", "keithley", "cannot open"),
        ("hangs", "scanner", "keysight", "no reply"),
        ("hangs", "bath", "keithley", "no reply"),
        ("hangs-up", "voltmeter", "keysight", "cannot"),
        ("hangs-up", "gauge", "keithley", "cannot"),
        ("babbles", "voltmeter", "keithley", "does not stop sending"),
        ("babbles", "thermometer", "keysight", "does not stop sending"),
        ("stale-value", "gauge", "keysight", "gauge: stale"),
        ("stale-value", "gauge", "keithley", "gauge: stale"),
        ("database-down", "run", "keysight", "database"),
        ("hydrogen-stops", "bench", "keysight", "hydrogen"),
        ("stale-value", "thermometer", "keysight", "stale"),
        ("stale-value", "thermometer", "keithley", "stale"),
        ("probe-out", "thermometer", "keysight", "the thermometer reads 22"),
        ("runaway", "bath", "keysight", "runs away"),
        ("bath-alarm", "bath", "keithley", "alarm, low level"),
        ("stuck-relay", 103, "keysight", "103 does not open"),
        ("stuck-relay", 2, "keithley", "2 does not open"),
        ("welded-pole", 2, "keithley", "channel 2 (cell A1)"),
    ),
)
def test_an_hour_of_trouble_holds_the_run_and_then_it_goes_on(with_faults, kind, target, instruments, why):
    outcome = with_faults((kind, target, 18.9, {"for_h": 1}), instruments=instruments)
    assert_right(outcome)
    assert why in (hold := outcome.of_kind("hold")[0]).why
    assert ("hold", hold.why) in outcome.alerts
    assert remedy_for(hold) is not None
    assert outcome.of_kind("released")[-1].elapsed_s >= 19.9 * 3600


@pytest.mark.parametrize(
    ("kind", "target", "why"),
    cases(
        ("unplugged", "thermometer", "cannot open"),
        ("never-arrives", "bath", "step 2 (30 °C) has timed out: bath: at 2"),
        ("welded-relay", 101, "channel 101 (cell H1)"),
    ),
)
def test_trouble_for_good_ends_in_a_stated_hold_with_the_bench_safe(with_faults, kind, target, why):
    outcome = with_faults((kind, target, 18.7), schedule={"hold_timeout_h": 1, "step_timeout_h": 4})
    assert why in outcome.stopped
    assert "the channels are open" in outcome.stopped
    assert "and the bath is set to 25 °C" in outcome.stopped
    assert (outcome.status["state"], list(outcome.errors)) == ("interrupted", [25])
    assert "unfinished" in outcome.failed
    assert outcome.worst < 1e-4


@pytest.mark.parametrize(("kind", "target"), cases(("welded-short", "scanner")))
def test_a_short_that_is_welded_before_the_run_holds_it_after_one_scan(with_faults, kind, target):
    outcome = with_faults((kind, target, 0), schedule={"hold_timeout_h": 0.5})
    assert "a channel that is shorted" in outcome.stopped
    assert {entry.scan for entry in outcome.readings.values() if entry.channel} == {1}


@pytest.mark.parametrize(("kind", "target"), cases(("other-serial", "gauge")))
def test_another_instrument_after_reconnecting_is_not_used(with_faults, kind, target):
    outcome = with_faults(("unplugged", target, 19, {"for_h": 0.2}), (kind, target, 19), schedule={"hold_timeout_h": 1})
    assert "SIMULATED-2" in outcome.stopped
    assert all(e.fault for e in outcome.readings.values() if e.instrument == target and e.elapsed_s > 19.1 * 3600)


@pytest.mark.parametrize(
    ("kind", "target", "why"),
    cases(
        ("open-lead", 103, "too few good readings"),
        ("dead-relay", 104, "too few good readings"),
        ("hydrogen-stops", "A1", "moves by"),
        ("poisoned-electrode", 103, "pairs differ"),
    ),
)
def test_one_bad_cell_is_set_aside_and_does_not_cost_the_campaign(with_faults, kind, target, why):
    outcome = with_faults((kind, target, 18.7), keep=SPARE)
    assert_right(outcome)
    assert list(outcome.state.set_aside) == ["A1"]
    assert why in outcome.state.set_aside["A1"].why
    assert "A1" not in {seen.cell for seen in outcome.evidence.observations}
    assert any("cell A1 was set aside" in warning for warning in outcome.results["warnings"])


def test_an_open_leads_numbers_are_kept_and_marked(with_faults):
    outcome = with_faults(("open-lead", 103, 2, {"for_h": 1}))
    assert_right(outcome)
    assert {entry.channel for entry in bad(outcome)} == {103}
    assert all(-0.057 < entry.value < -0.015 for entry in bad(outcome))
    assert [event.channel for event in outcome.of_kind("fault")] == [103]


def test_a_cell_that_the_result_needs_is_not_set_aside(with_faults):
    outcome = with_faults(("open-lead", 103, 18.7), schedule={"hold_timeout_h": 1, "step_timeout_h": 5})
    assert "cell A1: too few good readings" in outcome.stopped
    assert not outcome.state.set_aside


def test_a_slightly_poisoned_electrode_fails_the_checks(with_faults):
    outcome = with_faults(("poisoned-electrode", 103, 5, {"size_V": 1.2e-4}), keep=SPARE)
    assert outcome.failed == ["electrodes"]


def test_a_cell_that_does_not_come_back_fails_closure(with_faults):
    outcome = with_faults(("hydrogen-stops", "A1", 18.7, {"size_V": -2e-4}), keep=SPARE)
    assert outcome.failed == ["closure"]


@pytest.mark.parametrize(("kind", "at_h"), cases(("process-stops", 5), ("process-stops", 19.8)))
def test_time_that_nobody_watched_counts_for_nothing(with_faults, finished, kind, at_h):
    outcome = with_faults((kind, "run", at_h, {"for_h": 2}))
    assert_right(outcome)
    (gap,) = outcome.of_kind("unwatched")
    assert (gap.gap_s / 3600, gap.printed) == (pytest.approx(2, abs=0.2), True)
    assert ("unwatched", gap.why) in outcome.alerts
    if at_h < 18:
        assert outcome.state.done[0].elapsed_s / 3600 >= 18 + 2
    else:
        assert outcome.readings[outcome.state.done[2].first].elapsed_s > gap.elapsed_s
        assert outcome.state.done[2].elapsed_s >= gap.elapsed_s + 30 * 60


@pytest.mark.parametrize(("kind", "other"), cases(("swapped-leads", "B1")))
def test_swapped_leads_are_named_within_the_first_hour(with_faults, kind, other):
    outcome = with_faults((kind, "A1", 0, {"other": other, "for_h": 2}))
    assert_right(outcome)
    assert [(event.why, event.elapsed_s < 3600) for event in outcome.of_kind("fault")] == [
        ("channel 103 and 104: cell A1 looks swapped with cell B1, whose emf it shows", True),
        ("channel 105 and 106: cell B1 looks swapped with cell A1, whose emf it shows", True),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_a_healthy_campaign_raises_no_alarm(seed):
    assert study.healthy_campaign(seed, keep=9, schedule={"temperatures_C": [25, 5, 45, 25], "scan_s": 300}) == []


@pytest.mark.parametrize(("kind", "target", "setting"), cases(("setting", "gauge", "tare")))
def test_a_setting_that_is_on_for_a_while_spoils_nothing(with_faults, kind, target, setting):
    outcome = with_faults((kind, target, SECOND_STEP_H, {"for_h": 0.5, "other": setting}), instruments="keithley")
    assert_right(outcome)
    assert {entry.instrument for entry in bad(outcome)} == {target}


def test_every_kind_of_fault_has_a_test():
    assert tried | {"reversed-leads", "shorted-cell"} == set(KINDS)  # test_differential_runs has those two


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("short_night")
def test_random_faults_leave_no_silently_wrong_value(seed):
    assert not study.one_campaign(seed, last_h=22, keep=SPARE, schedule=SHORT | {"hold_timeout_h": 2})[
        "verdict"
    ].isupper()


def test_a_cell_set_aside_is_announced_and_stays_declared_once_restored(harned, campaign, short_night):
    faults = [{"kind": "poisoned-electrode", "target": 103, "at_h": 18.7}]
    printed = harned("run", campaign(keep=SPARE, simulation={"faults": faults}), "--sim").out
    assert "A1 is left out: cell A1 at step 2" in printed
    harned("restore", "trial", "--cell", "A1", "--why", "second thoughts")
    assert "cell A1 is back, but was out during step 2 (30 °C), step 3" in harned("analyze", "trial").out
