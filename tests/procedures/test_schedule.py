"""Whole runs on the simulated bench: drivers, wire, procedure, store and analysis together."""

from itertools import pairwise

import pytest

from benchmarks.rig import dry_run, write_campaign
from drivers import keysight_3458a
from harned.analysis import cells
from harned.errors import HarnedError
from sim.bench import Bench

EXACT = {"errors": False}
SWEEP_C = [25, 20, 15, 10, 5, 0, 25, 30, 35, 40, 45, 50, 55, 60, 25]


@pytest.fixture(scope="module")
def exact_sweep(tmp_path_factory):
    simulation = EXACT | {"pressure_Pa": 83_000, "e0_offset_V": 2e-4}
    return dry_run(write_campaign(tmp_path_factory.mktemp("exact") / "exact", keep=4, simulation=simulation))


def test_without_errors_the_truth_is_recovered_at_83_kPa_with_electrodes_off_the_table(exact_sweep):
    assert len(exact_sweep.errors) == 13
    assert exact_sweep.worst <= 5e-5
    at_25 = next(entry for entry in exact_sweep.results["e0"] if entry["t_C"] == 25)
    assert at_25["E0_V"]["value"] == pytest.approx(0.22234 + 0.0002, abs=2e-6)


def test_the_default_schedule_is_the_papers_and_takes_42_h_at_most(exact_sweep):
    assert [exact_sweep.state.steps[event.step].t_C for event in exact_sweep.of_kind("measured")] == SWEEP_C
    assert exact_sweep.status["elapsed_s"] <= 42 * 3600


def test_no_reading_counts_before_18_h_at_25_degrees(exact_sweep):
    readings = exact_sweep.readings
    arrived_s = next(e.elapsed_s for e in readings.values() if e.instrument == "bath" and abs(e.value - 25) <= 0.5)
    first_used = readings[min(source.first for source in exact_sweep.evidence.traces.values())]
    assert first_used.elapsed_s - arrived_s >= 18 * 3600


def test_every_cell_is_read_every_five_minutes_throughout(exact_sweep):
    for channel in range(101, 109):
        times_s = [entry.elapsed_s for entry in exact_sweep.readings.values() if entry.channel == channel]
        assert max(b - a for a, b in pairwise([0, *times_s, exact_sweep.status["elapsed_s"]])) <= 300


def test_a_reading_is_stored_with_everything_about_it(exact_sweep):
    entry = next(entry for entry in exact_sweep.readings.values() if entry.channel == 103 and entry.step == 2)
    assert (entry.instrument, entry.unit, entry.value, entry.fault) == ("voltmeter", "V", float(entry.raw), None)
    assert entry.utc.endswith("+00:00")
    origin = exact_sweep.events[0]
    assert origin.identities["scanner"].reply.startswith("HEWLETT-PACKARD,34970A")
    assert origin.campaign["schedule"]["temperatures_C"] == SWEEP_C
    assert origin.version


def test_the_pressure_correction_is_what_makes_it_right(campaign, monkeypatch):
    path = campaign(simulation=EXACT | {"pressure_Pa": 83_000})
    monkeypatch.setattr(cells.equations, "to_one_atmosphere_V", lambda *_, **__: 0.0)
    assert abs(dry_run(path).results["e0"][0]["E0_V"]["value"] - 0.22234) > 2e-3


def test_without_the_input_resistance_setting_the_run_does_not_start(campaign, monkeypatch):
    monkeypatch.setattr(keysight_3458a, "SETUP", [c for c in keysight_3458a.SETUP if "FIXEDZ" not in c])
    with pytest.raises(HarnedError, match="10 MΩ"):
        dry_run(campaign())


def test_without_the_wait_the_value_is_wrong_and_flagged(campaign):
    outcome = dry_run(campaign(schedule={"equilibration_h": 0}, simulation=EXACT))
    assert outcome.worst > 1e-4
    assert "equilibration" in outcome.failed


@pytest.mark.parametrize("instruments", ["keysight", "keithley"])
def test_two_cells_are_never_connected_at_once(campaign, monkeypatch, instruments):
    states, switch = [], Bench.switch
    monkeypatch.setattr(Bench, "switch", lambda bench, closed: (switch(bench, closed), states.append(bench.closed)))
    assert dry_run(campaign(instruments=instruments, simulation=EXACT)).worst < 1e-4
    assert max(map(len, states)) == 1
    assert states[-1] == set()


@pytest.mark.parametrize(
    "buffer", ["tartrate", "citrate", "phthalate", "phosphate-7.4", "borax", "carbonate", "calcium-hydroxide"]
)
def test_every_primary_buffer_can_be_run(campaign, buffer):
    outcome = dry_run(campaign(each={"buffer": buffer}, simulation=EXACT))
    assert outcome.worst < 1e-4
    assert outcome.failed == []
    assert all(entry["typical"]["agrees"] for entry in outcome.results["ph"])


def test_carbonate_is_wrong_unless_it_is_taken_back_to_the_start_of_bubbling(campaign):
    outcome = dry_run(campaign(each={"buffer": "carbonate"}, simulation=EXACT, analysis={"extrapolate_drift": False}))
    assert outcome.worst > 1e-3


def test_a_pK_campaign_recovers_the_constant_and_the_ion_size(campaign):
    outcome = dry_run(campaign(template="phenolsulfonate", keep=9, simulation=EXACT))
    assert outcome.worst < 1e-4
    assert outcome.results["pK"][0]["ion_size_A"] == pytest.approx(8, abs=0.02)
    assert outcome.results["pK"][0]["beta"] == pytest.approx(-0.057, abs=0.001)


def test_without_a_thermometer_the_bath_is_used_with_its_larger_uncertainty(campaign, finished):
    outcome = dry_run(campaign(bench={"thermometer": None}), seed=3)

    def line(results):
        return next(b["contribution"] for b in results["ph"][0]["budget"] if b["source"] == "temperature calibration")

    assert outcome.worst_in_u < 3
    assert line(outcome.results) / line(finished.results) == pytest.approx(0.03 / 0.008, rel=0.05)


def test_calibration_corrections_and_uncertainties_are_applied(campaign):
    record = {"certificate": "X", "expires": "2099-01-01"}
    bench = {
        "voltmeter": {"calibration": record | {"range_V": [0, 1], "correction_ppm": 200, "u_ppm": 2, "u_V": 0}},
        "thermometer": {"calibration": record | {"range_C": [0, 60], "correction_K": -0.1, "u_K": 0.002}},
        "gauge": {"calibration": record | {"range_Pa": [9e4, 11e4], "correction_Pa": 500, "u_Pa": 5}},
    }
    outcome = dry_run(campaign(bench=bench, simulation=EXACT))
    assert outcome.worst < 1e-4
    assert outcome.results["e0"][0]["E0_V"]["value"] == pytest.approx(0.22234, abs=2e-6)
    used = outcome.results["uncertainty"]
    assert (used["voltmeter_gain_ppm"], used["thermometer_K"], used["pressure_Pa"]) == (2, 0.002, 5)


def test_progress_shows_step_stability_and_time_left(campaign):
    shown = []
    dry_run(campaign(), show=shown.append)
    assert [p.activity for p in shown if p.step.number == 2][0::100] == ["settling"]
    assert {p.activity for p in shown} == {"equilibrating", "settling", "measuring"}
    assert (shown[0].stable_cells, shown[-1].stable_cells) == (0, 4)
    assert shown[0].remaining_s == pytest.approx(shown[-1].elapsed_s, rel=0.05)
