"""E° against the laboratory's earlier runs. HCl that is 0.4 % stronger than entered lowers E° by 0.205 mV."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest

import harned as api
from benchmarks import e0_history
from harned.analysis.settings import Uncertainty
from harned.errors import HarnedError
from harned.evidence import earlier_runs
from harned.measurements.hcl.history import E0OfRun, compare_with_history
from tests.harned.analysis.ideal import cells

STRONGER_V = -205e-6
SCATTER_UV = (0, 12, -9, 20, -18, -5)


def summary(shift_uV, stock="", electrodes=(), day=0, name="run"):
    stocks = [stock] if stock else []
    sizes = {"u_hcl_V": 51e-6, "u_rest_V": 8e-6}
    return E0OfRun(
        name=name, day=day, t_C=25, shift_V=shift_uV * 1e-6, stocks=stocks, electrodes=list(electrodes), **sizes
    )


def compared(run, shifts_uV=SCATTER_UV, stock=None, **more):
    earlier = [summary(x, f"s{n}" if stock is None else stock, name=f"{n}", **more) for n, x in enumerate(shifts_uV)]
    (check,) = compare_with_history(run, earlier, Uncertainty(), [])
    return check


def test_a_steady_history_is_tighter_than_the_table_and_names_the_mistake():
    check = compared(summary(-205, "new"))
    assert check.limit == pytest.approx(3.1e-6 * math.sqrt((51**2 + 8**2) * 7 / 6 + 20**2))
    assert check.has_failed
    assert "below this laboratory's 6 earlier runs with other HCl, as if the HCl were 0.4 % stronger" in str(
        check.finding
    )
    assert check.strict_only  # no label says that the electrodes are the same


@pytest.mark.parametrize(
    ("shifts_uV", "electrodes"), [((0,), []), ((0, 110, -90, 150, -130, -40), []), (SCATTER_UV, ["old batch"])]
)
def test_a_history_that_says_little_of_the_next_batch_allows_for_two_batches(shifts_uV, electrodes):
    check = compared(summary(-205, "new", ["new batch"]), shifts_uV, electrodes=electrodes)
    assert check.limit > 3.1e-6 * math.sqrt(2) * 100


@pytest.mark.parametrize(
    ("count", "day", "binds", "fails"),
    [(6, 10, True, True), (1, 10, False, True), (6, None, False, True), (6, 365, True, False)],
)
def test_the_same_electrodes_bind_if_their_age_is_known_and_does_not_explain_it(count, day, binds, fails):
    check = compared(summary(-300, "new", ["Ag 1"], day), SCATTER_UV[:count], electrodes=["Ag 1"])
    assert check.binds(strict=False) == binds
    assert check.has_failed == fails


def test_one_stock_counts_once_however_many_runs_have_used_it():
    earlier = [summary(-200, "wrong", name=f"{n}") for n in range(5)] + [summary(0, "right")]
    (check,) = compare_with_history(summary(0, "new"), earlier, Uncertainty(), [])
    assert check.difference == pytest.approx(100e-6)


def test_runs_of_the_same_stock_show_a_wrong_dilution_and_do_not_vouch_for_the_assay():
    check = compared(summary(-100, "one"), (0, 3, -3, 2, -2, 0), stock="one")
    assert check.code == "e0-repeat"
    assert check.has_failed
    assert "does not test the HCl's assay" in check.agreement


@pytest.mark.parametrize("case", e0_history.CASES)
def test_sound_runs_seldom_fail(case):
    assert e0_history.share_that_fails(case, runs=300) <= 0.01


@pytest.fixture
def store(tmp_path):
    """Return a function that imports a table of three HCl cells and nine others, all with electrodes of one batch."""

    def import_table(name, hcl_V=0.0, buffer_V=0.0, stock=None, more="", amend=False, **columns):
        rows = []
        for n, observation in enumerate(cells(3, pwH0=6.9745)):
            is_hcl = observation.buffer == "HCl"
            emf_V = observation.emf_V + (hcl_V if is_hcl else buffer_V) + n * 1e-6
            row = replace(observation, emf_V=emf_V, electrode="batch 1", stock=(stock or name) if is_hcl else "")
            keys = ("cell", "buffer", "t_C", "m_Cl", "emf_V", "electrode", "stock")
            rows.append({key: getattr(row, key) for key in keys} | columns)
        with (tmp_path / "table.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        if amend:
            api.amend(name, tmp_path / "table.csv", why="Mistyped", db=tmp_path / "harned.db")
            return
        (tmp_path / "settings.toml").write_text(more)
        api.import_table(tmp_path / "table.csv", name, db=tmp_path / "harned.db", settings=tmp_path / "settings.toml")

    return import_table


@pytest.fixture
def history(store):
    for n, shift_V in enumerate((0, 13e-6, -17e-6)):
        store(f"run {n}", shift_V, shift_V)


def gate(harned, name):
    checks = harned("analyze", name, "--json").json["checks"]
    return next((check for check in checks if check["code"] == "e0-history"), None)


def test_a_wrong_hcl_is_refused_and_electrodes_that_have_moved_are_not(harned, store, history, tmp_path):
    store("wrong", hcl_V=1.2 * STRONGER_V)
    with pytest.raises(HarnedError, match="3 earlier runs with the same electrodes and other HCl"):
        api.certify("wrong", tmp_path / "out", db=tmp_path / "harned.db", approver="Head")
    store("moved", 300e-6, 300e-6, stock="wrong")
    assert gate(harned, "moved") is None
    assert any("The results are typical" in text for text in harned("analyze", "moved", "--json").json["warnings"])


def test_which_runs_are_no_witnesses(harned, store, history):
    store("the same HCl cells", 13e-6, 47e-6)
    store("far from the table", -900e-6)
    store("simulated", 31e-6, 31e-6, simulated="yes")
    store("another gamma", 37e-6, 37e-6, more='[analysis]\ngamma_source = "pitzer"')
    store("today", -17e-6, -61e-6)  # with the HCl cells of run 2
    store("later", 7e-6, 7e-6)
    assert "2 earlier runs" in gate(harned, "today")["detail"]


def test_a_certificate_keeps_the_history_that_it_was_judged_by(harned, store, history):
    store("today", 7e-6, 207e-6)  # a pH that is high, as a strong HCl would give it
    assert harned("certify", "today", "--out", "out", "--approver", "Head").code == 0
    for n in range(3):
        store(f"run {n}", (260 + 11 * n) * 1e-6, (260 + 11 * n) * 1e-6, amend=True)
    assert any("below this laboratory's 3" in text for text in harned("analyze", "today", "--json").json["warnings"])
    assert harned("verify", "today", "--json").json["certificates"][0]["failed_gates"] == []
    assert "3 earlier runs" in (Path("out") / "certificate.json").read_text("utf-8")


def test_only_the_latest_runs_are_read(harned, store, history, monkeypatch):
    store("today", 7e-6, 7e-6)
    monkeypatch.setattr(earlier_runs, "MOST_GATHERED", 2)
    assert "2 earlier runs" in gate(harned, "today")["detail"]


def test_the_history_names_the_stock_and_counts_as_people_do(harned, store):
    for n, stock in enumerate(("HCl 10", "HCl 2", "hcl-10")):
        store(f"run {n}", n * 23e-6, n * 23e-6, stock=stock)
    assert [row["name"] for row in harned("history", "--json").json["e0"]] == ["HCl 2", "HCl 10", "HCl 10"]
