"""What `check` finds before 18 h are lost."""

import json

import pytest

from benchmarks.rig import dry_run
from sim.bench import Bench
from tests.conftest import with_faults


def cells(done):
    return {each["what"]: each for each in json.loads(done.out)["instruments"] if each["what"].startswith("cell")}


def test_each_filled_cell_is_shown_with_its_expected_emf(harned, campaign):
    done = harned("check", campaign(simulation=with_faults(("open-lead", 108, 0))), "--sim", "--json")
    found = cells(done)
    # 0.01 mol/kg HCl at 22 °C: 0.22430 + 2 × 0.058564 × 2.04348, less 0.3 mV for the water vapour.
    assert (done.code, found["cell H1, channel 101"]["expected_V"]) == (0, pytest.approx(0.4633, abs=3e-4))
    assert (found["cell C1, channel 108"]["expected_V"], "expected 0.46" in found["cell H1, channel 102"]["text"]) == (
        None,
        True,
    )


@pytest.mark.parametrize(("one", "other", "keep"), [("A1", "B1", 4), ("B1", "C1", 12), ("H1", "C2", 12)])
def test_swapped_cells_are_named(harned, campaign, one, other, keep):
    path = campaign(
        keep=keep, simulation={"faults": [{"kind": "swapped-leads", "target": one, "other": other, "at_h": 0}]}
    )
    done = harned("check", path, "--sim", "--json")
    failed = [
        (what.split(",")[0], each["text"].split("swapped with ")[1])
        for what, each in cells(done).items()
        if each["failed"]
    ]
    assert done.code == 1
    assert set(failed) == {(f"cell {a}", f"cell {b}, whose emf it shows") for a, b in ((one, other), (other, one))}


def test_a_cell_that_is_only_slow_to_saturate_is_not_and_reversed_leads_are(harned, campaign, monkeypatch):
    emf_V = Bench._emf_V
    monkeypatch.setattr(Bench, "_emf_V", lambda b, n: {103: emf_V(b, n) - 0.018, 107: -emf_V(b, n)}.get(n, emf_V(b, n)))
    found = cells(harned("check", campaign(), "--sim", "--json"))
    assert [each["text"][-13:] for each in found.values() if each["failed"]] == ["look reversed"]


@pytest.mark.parametrize(
    ("schedule", "key"),
    [
        ({"scan_s": 30, "relay_s": 5}, "scan_s"),
        ({"step_timeout_h": 0.6, "hold_timeout_h": 0.1}, "step_timeout_h"),
        ({"cell_timeout_h": 0.2}, "cell_timeout_h"),
        ({"frozen_min": 5}, "frozen_min"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(harned, campaign, schedule, key):
    refused = harned("check", campaign(schedule=schedule), "--sim")
    assert (refused.code, f"schedule.{key}:" in refused.err) == (2, True)


def test_a_scan_that_proves_too_slow_is_found_by_timing_it(harned, campaign, monkeypatch):
    monkeypatch.setattr("harned.running.plan.scan_takes_s", lambda _: 0)  # as for a voltmeter that we do not know
    refused = harned("check", campaign(schedule={"scan_s": 30}), "--sim")
    assert (refused.code, "longer than its period of 30 s" in refused.out) == (1, True)


def test_run_without_check_still_serves_its_equilibration(campaign):
    outcome = dry_run(campaign(schedule={"scan_s": 30, "relay_s": 5, "equilibration_h": 1, "temperatures_C": [25]}))
    assert outcome.status["state"] == "finished"
