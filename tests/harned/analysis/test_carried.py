"""E° that is carried to another date, temperature or batch; and closure over a sweep. Expected values are by hand."""

import math
from dataclasses import replace

import pytest

import harned
from benchmarks import carried
from harned.analysis.distances import locate
from harned.analysis.observation import grouped
from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.measurements.analysing import analyse
from harned.measurements.hcl.carried import check_carried
from harned.measurements.hcl.wording import origin_of_e0
from tests.harned.analysis.ideal import GAMMA, NOTHING, cell, cells, k_V

MONTH = 30.4375
AGEING = "ageing of the electrodes"
SHAPE = "E0 from another temperature"
BATCH = "E0 from another batch"


def acid(run, shift_V=0, t_C=25, name="H", **more):
    return [cell(name, 0.01, 2 - 2 * math.log10(GAMMA[t_C]), "HCl", t_C, shift_V, run=run, **more)]


def buffer(run, shift_V=0, **more):
    return cells(hcl=False, shift_V=shift_V, run=run, **more)


def results_of(observations, days=None, e0="auto", trials=None, **only):
    settings = Settings(method=Method(e0=e0), uncertainty=Uncertainty(**NOTHING | only))
    by_run = grouped(observations, lambda observation: observation.run)
    runs = [Run(of_run, settings, Owners(name), day=(days or {}).get(name)) for name, of_run in by_run.items()]
    return analyse(runs, settings, trials)


def line_uV(results, source, t_C=25):
    (entry,) = [entry for entry in results.ph if entry.t_C == t_C]
    return sum(line.contribution for line in entry.budget if line.source == source) * k_V(t_C) * 1e6


def pwH0(results, t_C=25):
    return next(entry.pwH0.value for entry in results.ph if entry.t_C == t_C)


@pytest.mark.parametrize(
    ("place", "weights", "distance"),
    [(-5, {0: 1}, -5), (0, {0: 1}, 0), (2, {0: 0.75, 8: 0.25}, 1.5), (8, {8: 1}, 0), (30, {20: 1}, 10)],
)
def test_a_place_among_the_known_ones(place, weights, distance):
    assert locate(place, [8, 0, 20]) == (weights, distance)


def test_e0_is_interpolated_between_the_dates_of_its_runs():
    lot = acid("old", -5e-4) + acid("before") + buffer("bottle", 25e-6) + acid("after", 100e-6)
    results = results_of(lot, {"old": -200, "before": 0, "bottle": 10, "after": 40})
    entry = next(entry for entry in results.e0 if entry.run == "bottle")
    assert pwH0(results) == pytest.approx(6.974)
    assert entry.from_runs == ["before", "after"]
    assert entry.distance_days == 7.5
    assert line_uV(results, AGEING) == pytest.approx(math.hypot(100 / math.sqrt(12), 2.5 * 7.5), rel=1e-3)


@pytest.mark.parametrize("day", [-3 * MONTH, 3 * MONTH])
def test_the_declared_drift_grows_with_the_time_before_or_after(day):
    results = results_of(acid("e0") + buffer("bottle"), {"e0": 0, "bottle": day}, e0_drift_V_per_month=20e-6)
    assert line_uV(results, AGEING) == pytest.approx(60)


def test_the_drift_that_the_runs_show_counts_beyond_them():
    lot = acid("january") + acid("february", 50e-6) + buffer("july", 300e-6)
    results = results_of(lot, {"january": 0, "february": 31, "july": 186}, e0_drift_V_per_month=20e-6)
    assert pwH0(results) == pytest.approx(6.974 + 250e-6 / k_V())
    assert line_uV(results, AGEING) == pytest.approx(math.hypot(250, 50 / math.sqrt(12)), rel=1e-3)


@pytest.mark.parametrize(("change_uV", "rate_uV_per_day"), [(20, 20 / MONTH), (128.28, 28.28 / MONTH + 100)])
def test_noise_between_two_days_is_no_rate_of_drift(change_uV, rate_uV_per_day):
    lot = acid("monday") + acid("tuesday", change_uV * 1e-6) + buffer("later")
    results = results_of(lot, {"monday": 0, "tuesday": 1, "later": 31}, e0_ageing_V=10e-6)
    u_any_date_uV = max(10, change_uV / math.sqrt(12))
    assert line_uV(results, AGEING) == pytest.approx(math.hypot(u_any_date_uV, 30 * rate_uV_per_day), rel=1e-3)


def test_runs_that_jump_about_show_how_well_a_day_is_known():
    lot = acid("a") + acid("b", 80e-6) + acid("c") + buffer("bottle")
    assert line_uV(results_of(lot, {"a": 0, "b": 1, "c": 2, "bottle": 2}), AGEING) == pytest.approx(80, rel=1e-3)


def test_a_lot_of_tables_is_dated_by_their_material(tmp_path):
    tables = {"2025-01-01": acid(""), "2025-01-11": buffer("", 25e-6), "2025-02-10": acid("", 100e-6)}
    db = tmp_path / "harned.db"
    for day, observations in tables.items():
        rows = [f"{each.cell},{each.buffer},25,{each.m_Cl},{each.emf_V}" for each in observations]
        (tmp_path / "table.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
        (tmp_path / "settings.toml").write_text(f"[material]\nmeasured = {day}")
        harned.import_table(tmp_path / "table.csv", f"of {day}", db=db, settings=tmp_path / "settings.toml")
    harned.combine("lot", [f"of {day}" for day in tables], db=db)
    assert harned.analyze("lot", db=db)["ph"][0]["pwH0"]["value"] == pytest.approx(6.974, abs=1e-6)


def test_without_all_the_dates_the_runs_count_equally_and_that_is_a_doubt():
    lot = acid("before") + buffer("bottle", 50e-6) + acid("after", 100e-6)
    undated = results_of(lot, {"before": 0, "after": 40})
    (check,) = check_carried(undated.e0)
    assert pwH0(undated) == pytest.approx(6.974)
    assert "material.measured" in check.detail.text
    assert check.strict_only
    assert check_carried(results_of(lot, {"before": 0, "bottle": 20, "after": 40}).e0)[0].passed


def test_ageing_that_was_seen_at_25_reaches_the_other_temperatures():
    before = acid("before") + acid("before", 70e-6, t_C=60)
    results = results_of(before + buffer("bottle", 220e-6, t_C=60) + acid("after", 300e-6))
    assert pwH0(results, 60) == pytest.approx(6.974)
    assert line_uV(results, AGEING, 60) == pytest.approx(300 / math.sqrt(12), rel=1e-3)
    assert line_uV(results, SHAPE, 60) == pytest.approx(300 * 0.35 / 2, rel=1e-3)


def test_a_run_with_hcl_at_25_alone_follows_the_curve_of_another_run():
    lot = acid("sweep") + acid("sweep", 200e-6, t_C=60) + acid("own", 40e-6) + buffer("own", 240e-6, t_C=60)
    assert pwH0(results_of(lot), 60) == pytest.approx(6.974)


@pytest.mark.parametrize(("t_C", "u_uV"), [(30, 12.5), (0, 62.5), (60, 87.5)])
def test_a_shifted_table_is_worse_further_from_the_hcl_cells(t_C, u_uV):
    results = results_of(acid("") + buffer("", t_C=t_C), e0_shape_V_per_K=2.5e-6)
    assert line_uV(results, SHAPE, t_C) == pytest.approx(u_uV)


def test_auto_shifts_the_table_through_hcl_cells_at_any_temperature():
    results = results_of(acid("", 300e-6, t_C=30) + buffer("", 300e-6))
    assert pwH0(results) == pytest.approx(6.974)
    assert origin_of_e0(results.e0[0]).endswith("table, shifted by the difference measured at 30 °C")


def test_the_shift_is_interpolated_between_temperatures():
    results = results_of(acid("") + acid("", 140e-6, t_C=60) + buffer("", 20e-6, t_C=30))
    assert pwH0(results, 30) == pytest.approx(6.974)


@pytest.mark.parametrize("run_of_hcl", ["bottle", "e0"])
@pytest.mark.parametrize(("shift_uV", "fails", "u_uV"), [(50, False, 100), (200, False, 200), (400, True, 400)])
def test_the_published_table_does_not_stand_against_hcl_cells(run_of_hcl, shift_uV, fails, u_uV):
    lot = acid(run_of_hcl, shift_uV * 1e-6) + buffer("bottle", shift_uV * 1e-6)
    results = results_of(lot, e0="published", published_e0_V=100e-6)
    assert line_uV(results, "published E0") == pytest.approx(u_uV, rel=1e-3)
    assert any(check.has_failed for check in results.cross_checks if check.code == "e0-passed-over") == fails


def test_a_shifted_table_does_not_stand_against_hcl_cells_at_another_temperature():
    run = acid("") + acid("", 500e-6, t_C=60) + buffer("", 500e-6, t_C=60)
    results = results_of(run, e0="shifted", e0_shape_V_per_K=2.5e-6)
    (check,) = [check for check in results.cross_checks if check.code == "e0-passed-over"]
    assert check.has_failed
    assert "+0.50 mV" in check.finding.text
    assert results.ph[0].pwH0.u * k_V(60) == pytest.approx(500e-6, rel=1e-3)


@pytest.mark.parametrize("run_of_hcl", ["bottle", "e0"])
@pytest.mark.parametrize(("label", "shift_uV", "u_uV"), [("A", 0, 0), ("B", 0, 141.42), ("B", 240, 260), ("", 0, 0)])
def test_another_batch_has_its_price(run_of_hcl, label, shift_uV, u_uV):
    lot = acid(run_of_hcl, shift_uV * 1e-6, electrode="A") + buffer("bottle", electrode=label)
    results = results_of(lot, published_e0_V=100e-6)
    assert line_uV(results, BATCH) == pytest.approx(u_uV, rel=1e-3)
    assert any(entry.other_batch for entry in results.e0) == bool(u_uV)


@pytest.mark.parametrize(("run_of_hcl", "u_uV"), [("bottle", 0), ("e0", 141.42)])
def test_single_electrodes_are_of_the_set_if_they_shared_its_run(run_of_hcl, u_uV):
    labelled = [replace(each, electrode=f"Ag {n}") for n, each in enumerate(buffer("bottle"), start=2)]
    results = results_of(acid(run_of_hcl, electrode="Ag 1") + labelled, published_e0_V=100e-6)
    assert line_uV(results, BATCH) == pytest.approx(u_uV, rel=1e-3)


@pytest.mark.parametrize(("run_of_A", "run_of_B"), [("a", "b"), ("e0", "e0"), ("bottle", "bottle"), ("bottle", "b")])
def test_a_batch_takes_the_e0_of_its_own_hcl_cells(run_of_A, run_of_B):
    lot = buffer("bottle", 180e-6, electrode="B")
    for name in "12":
        lot += acid(run_of_A, name=f"A{name}", electrode="A") + acid(run_of_B, 180e-6, name=f"B{name}", electrode="B")
    results = results_of(lot, published_e0_V=100e-6)
    assert pwH0(results) == pytest.approx(6.974)
    assert line_uV(results, BATCH) + line_uV(results, AGEING) == 0


def test_monte_carlo_carries_e0_in_the_same_way():
    lot = acid("a", electrode="A") + acid("a", t_C=30, electrode="A") + acid("b", 90e-6, electrode="A")
    lot += buffer("bottle", t_C=60, electrode="B")
    sizes = {"published_e0_V": 1e-4, "e0_drift_V_per_month": 2e-5, "e0_shape_V_per_K": 2.5e-6}
    results = results_of(lot, {"a": 0, "b": 40, "bottle": 90}, trials=20_000, **sizes)
    assert results.monte_carlo.results[0].u == pytest.approx(results.ph[0].pwH0.u, rel=0.02)


def test_the_closure_of_an_e0_run_reaches_the_runs_that_take_its_e0():
    lot = acid("e0") + acid("e0", 60e-6, visit=2) + buffer("bottle")
    assert line_uV(results_of(lot), "closure") == pytest.approx(60 / math.sqrt(3), rel=1e-3)


def test_electrodes_that_move_together_cancel_only_where_e0_is_measured():
    run = cells() + [replace(each, visit=2) for each in cells(shift_V=60e-6)] + buffer("", t_C=30)
    results = results_of(run)
    assert line_uV(results, "closure") == pytest.approx(0, abs=1e-3)
    assert line_uV(results, "closure", 30) == pytest.approx(60 / math.sqrt(3) * k_V(30) / k_V(), rel=1e-3)


@pytest.mark.parametrize(("t_C", "u_gamma"), [(25, 0), (30, 0.00068 / 49), (60, 0.00068)])
def test_the_tables_of_gamma_disagree_when_it_is_warm(t_C, u_gamma):
    results = results_of(cells(t_C=t_C), gamma_hcl_per_K=1e-12)
    assert results.ph[0].pwH0.u == pytest.approx(2 * u_gamma / GAMMA[t_C] / math.log(10), abs=1e-9)


@pytest.mark.parametrize("course", ["lag", "drift"])
def test_closure_covers_the_slopes_of_cells_that_lag_or_drift(course):
    assert max(carried.errors_of_slopes(course).values()) < 1
