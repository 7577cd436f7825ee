"""The set-point is trimmed by the reference thermometer, within bounds."""

import pytest

from benchmarks.rig import dry_run
from sim.bench import Bench
from tests.conftest import interrupt_at

EXACT = {"errors": False}
RECORD = {"certificate": "X", "expires": "2099-01-01", "range_C": [0, 60], "u_K": 0.002}


def off_by(bath_K, thermometer_K=0):
    """Instruments that read low by that much, as their calibration records say."""
    return {
        "bath": {"calibration": RECORD | {"correction_K": bath_K}},
        "thermometer": {"calibration": RECORD | {"correction_K": thermometer_K}},
    }


def furthest_K(outcome):
    return max(abs(seen.t_C - seen.t_nominal_C) for seen in outcome.evidence.observations)


@pytest.mark.parametrize("bench", [off_by(0.15), off_by(-0.1, 0.08), off_by(0.1) | {"thermometer": None}])
def test_the_cells_stand_at_nominal_by_the_calibrated_reference(campaign, benches, bench):
    outcome = dry_run(campaign(bench=bench, simulation=EXACT))
    assert (furthest_K(outcome) < 0.006, outcome.worst < 5e-5) == (True, True)
    assert [event.trim_K for event in outcome.of_kind("setpoint") if event.trim_K] == [
        -bench["bath"]["calibration"]["correction_K"]
    ]


def test_an_offset_that_changes_with_temperature_is_followed(campaign, monkeypatch):
    read = Bench.thermometer_C
    monkeypatch.setattr(Bench, "thermometer_C", lambda bench: 25 + (read(bench) - 25) * 1.003)
    assert furthest_K(dry_run(campaign(schedule={"temperatures_C": [25, 60, 5, 25]}, simulation=EXACT))) < 0.02


def test_the_trim_outlasts_a_restart(campaign):
    path = campaign(bench=off_by(0.15), simulation=EXACT)
    dry_run(path, show=interrupt_at(5))
    assert [event.t_C for event in dry_run(path).of_kind("setpoint")] == [25, 24.85, 29.85, 24.85, 25]


def test_a_trim_hides_no_fault_and_keeps_to_the_limits(campaign):
    held = dry_run(campaign(bench=off_by(0.3), simulation=EXACT, schedule={"step_timeout_h": 1, "hold_timeout_h": 1}))
    assert "bath: at 25.30 °C, not 25 °C" in held.stopped
    bench = off_by(-0.1)
    bench["bath"]["limits_C"] = [0, 30]
    assert max(event.t_C for event in dry_run(campaign("limited", bench=bench)).of_kind("setpoint")) == 30
    assert furthest_K(dry_run(campaign("off", bench=off_by(0.1), limits={"trim_K": 0}, simulation=EXACT))) > 0.09
