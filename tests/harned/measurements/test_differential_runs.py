"""Differential cells on the simulated bench: its truth, and the faults that look like a good cell."""

import tomllib

import pytest
import tomli_w

from benchmarks.rig import dry_run, write_campaign
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import InputError
from tests.conftest import with_faults

QUICK = {"temperatures_C": [25, 25], "equilibration_h": 2, "scan_s": 300, "hold_timeout_h": 1, "step_timeout_h": 4}


def plan(tmp_path, **changes):
    return write_campaign(tmp_path / "plan", "differential", **{"keep": 5, "schedule": QUICK} | changes)


def run_with(tmp_path, *faults, **changes):
    return dry_run(plan(tmp_path, simulation=with_faults(*faults), **changes))


def alarms(outcome):
    return [code for event in outcome.events for code in event.codes or []]


@pytest.mark.parametrize("instruments", ["keysight", "keithley"])
def test_a_run_without_a_gauge_finds_the_truth(tmp_path, instruments):
    schedule = QUICK | {"temperatures_C": [25, 30, 25]}
    primary = {"values": [[25, 6.865, 2.1e-4], [30, 6.853, 2.1e-4]]}  # about the least u that raises no doubt
    path = plan(tmp_path, instruments=instruments, schedule=schedule, bench={"gauge": None}, primary=primary)
    outcome = dry_run(path, seed=3)
    assert list(outcome.errors) == [25, 30]
    assert outcome.worst_in_u < 2.5
    assert outcome.values[25]["u"] < 0.0004
    assert outcome.failed == []
    assert alarms(outcome) == []


def test_a_gauge_is_not_read_and_each_emf_is_the_secondary_less_the_primary(tmp_path, harned):
    outcome = run_with(tmp_path)
    assert "gauge" not in {reading.instrument for reading in outcome.readings.values()}
    emfs_mV = {observation.cell: observation.emf_V * 1000 for observation in outcome.evidence.observations}
    assert emfs_mV == pytest.approx({"D1": -0.296, "X1": -0.296, "P1": 0, "D2": -0.296, "X2": -0.296}, abs=0.005)

    campaign = tomllib.loads(outcome.path.read_text("utf-8"))
    campaign["primary"]["values"] = [[25, 6.8660, 0.001]]
    outcome.path.write_text(tomli_w.dumps(campaign), "utf-8")
    assert harned("amend", "plan", "--from", outcome.path, "--why", "Mistyped", "--db", outcome.db).code == 0
    amended = harned("analyze", "plan", "--db", outcome.db, "--json").json
    assert amended["values"][0]["value"]["value"] == pytest.approx(6.8660 + 0.005, abs=5e-5)


def test_an_offset_that_was_measured_beforehand_is_taken_out(tmp_path):
    outcome = run_with(tmp_path, keep=2, each={"offset_V": 50e-6})
    assert [each.emf_V for each in outcome.evidence.observations[:2]] == pytest.approx([-246e-6] * 2, abs=5e-6)
    assert outcome.worst < 5e-5


def test_reversed_leads_of_one_cell_are_reported_early_and_fail_a_gate(tmp_path):
    outcome = run_with(tmp_path, ("reversed-leads", "X1", 0), schedule=QUICK | {"equilibration_h": 4})
    assert "sides" in outcome.failed
    assert any("cell X1" in event.why for event in outcome.of_kind("suspicion"))


def test_reversed_leads_of_all_cells_pass_as_the_blind_spot_says(tmp_path):
    outcome = run_with(tmp_path, ("reversed-leads", "bench", 0))
    assert outcome.failed == []
    assert outcome.errors[25] == pytest.approx(-2 * 0.005, abs=1e-4)


def test_cells_that_are_all_shorted_agree_but_never_settle(tmp_path):
    outcome = dry_run(plan(tmp_path, simulation=with_faults(("shorted-cell", "bench", 0)) | {"errors": True}))
    assert alarms(outcome).count("cell-never-moves") == 5
    assert "settling" in outcome.failed


def test_a_cell_whose_side_loses_its_hydrogen_is_named_and_set_aside(tmp_path):
    outcome = run_with(tmp_path, ("hydrogen-stops", "D2", 1.5, {"size_V": 0.04}))
    assert "its side on the HI lead" in outcome.of_kind("fault")[0].why
    assert list(outcome.state.set_aside) == ["D2"]
    assert outcome.worst < 1e-4


def test_an_open_cell_is_set_aside(tmp_path):
    outcome = run_with(tmp_path, ("open-lead", 104, 1.5))
    assert list(outcome.state.set_aside) == ["D2"]
    assert outcome.worst < 1e-4


def test_the_run_holds_when_the_whole_bench_loses_its_hydrogen(tmp_path):
    outcome = run_with(tmp_path, ("hydrogen-stops", "bench", 1.8, {"size_V": 0.01}))  # so they all rise
    assert "left zero together" in outcome.of_kind("tripped")[0].why
    assert outcome.values == {}


def test_sides_that_starve_almost_alike_are_never_stable(tmp_path):
    outcome = run_with(tmp_path, ("hydrogen-stops", "bench", 1.8), schedule=QUICK | {"step_timeout_h": 1.5})
    assert "cells-timed-out" in alarms(outcome)
    assert outcome.values == {}


@pytest.mark.parametrize(("channel", "cell"), [(101, "D1"), (103, "P1")])
def test_a_relay_that_is_welded_from_the_start_is_found(tmp_path, channel, cell):
    outcome = run_with(tmp_path, ("welded-relay", channel, 0))  # it would halve the difference in every cell alike
    assert f"channel {channel} (cell {cell})" in outcome.of_kind("tripped")[0].why
    assert outcome.values == {}


def test_a_frozen_voltmeter_measures_nothing(tmp_path):
    simulation = with_faults(("stale-value", "voltmeter", 1.5)) | {"open_input": "zero"}
    outcome = dry_run(plan(tmp_path, simulation=simulation))
    assert "stale-reading" in alarms(outcome)
    assert outcome.values == {}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"primary": None}, "primary.certificate: no primary standard is named"),
        ({"schedule": {"temperatures_C": [25, 35, 25]}}, "has no value at 35 °C"),
        ({"each": {"buffer": "borax"}}, "must have one composition"),
        ({"each": {"buffer": "phthalate"}}, "phthalate needs palladium"),
        ({"each": {"m_Cl": 0.01}}, "a differential cell has no m_Cl"),
    ],
)
def test_a_plan_outside_the_method_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError) as refusal:
        review(load_campaign(plan(tmp_path, **changes)))
    assert cause in str(refusal.value)


def test_no_run_is_begun_against_a_primary_that_has_expired(tmp_path, harned):
    done = harned("run", plan(tmp_path, primary={"valid_until": "2020-01-01"}), "--sim")
    assert done.code == 2
    assert "valid only until 2020-01-01" in done.err


def test_check_takes_emfs_of_either_sign_and_asks_for_no_hcl(tmp_path, harned):
    done = harned("check", write_campaign(tmp_path / "plan", "differential"), "--sim")
    assert done.code == 0
    assert [words for words in ("no cell gives this", "HCl", "E°", "gauge") if words in done.out + done.err] == []
    assert "The leads of all the cells are reversed" in done.out
