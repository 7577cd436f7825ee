"""What the first hours of a run can show is alerted then, and never holds the run."""

import re
import threading

import pytest

from benchmarks import rig
from harned.bench.simulation import describe
from harned.config.load import load_campaign
from harned.errors import InputError
from harned.running import comparing
from tests.conftest import interrupt_at, with_faults

ONE_STEP = {"temperatures_C": [25]}


def mistaken(**off_rel):
    return {"errors": False, "chloride_off_rel": off_rel}


def test_strong_hcl_is_named_in_the_equilibration_and_only_once(harned, campaign):
    path = campaign(schedule=ONE_STEP, simulation=mistaken(HCl=0.01))
    stopped = rig.dry_run(path, db="harned.db", show=interrupt_at(10))
    ((kind, text), _stop) = stopped.alerts
    assert kind == "suspicion"
    assert float(re.search(r"HCl were ([\d.]+) % stronger", text)[1]) == pytest.approx(1, abs=0.1)
    shown = harned("status", "trial").out
    assert f"suspected: {text}" in shown
    assert "Check the assays" in shown

    continued = rig.dry_run(path, db="harned.db")
    assert [kind for kind, _ in continued.alerts] == ["finished"]
    assert len(continued.of_kind("suspicion")) == 1
    assert continued.of_kind("hold") == []
    assert "e0" in continued.failed
    assert harned("status", "trial", "--json").json["alarms"] == []


def test_an_amendment_that_mends_the_mistake_lifts_the_suspicion(harned, steered, tmp_path):
    def mend():
        path = tmp_path / "trial/campaign.toml"
        path.write_text(path.read_text("utf-8").replace("m_Cl = 0.005\n", "m_Cl = 0.0051\n"), "utf-8")
        assert harned("amend", "trial", "--from", path, "--why", "misread").code == 0

    outcome = steered((9, "status"), (9.1, mend), (15, "status"), schedule=ONE_STEP, simulation=mistaken(A1=0.02))
    before, _, after = outcome.seen
    (suspicion,) = before.json["suspicions"]
    assert "cell A1 had 2.0 % more chloride" in suspicion
    assert before.json["state"] == "running"
    assert before.json["alarms"] == ["cells-disagree"]
    assert after.json["suspicions"] == []
    assert [kind for kind, _ in outcome.alerts] == ["suspicion", "suspicion-lifted", "finished"]


def test_a_run_without_an_equilibration_is_looked_at_when_its_first_step_is_measured(harned, campaign):
    simulation = with_faults(("poisoned-electrode", 103, 0, {"size_V": -120e-6}))
    path = campaign(
        schedule={"equilibration_h": 0, "temperatures_C": [25, 25], "cell_timeout_h": 9, "step_timeout_h": 12},
        simulation=simulation,
    )
    shown = harned("run", path, "--sim").out
    assert re.search(
        r"Warning: cell A1: electrode pairs differ by 1[12]\d µV.*\n.*What to do: Look at that cell", shown
    )


@pytest.mark.parametrize(("template", "e0_offset_V"), [("carbonate", 0), ("phosphate", 5e-4)])
def test_sound_cells_raise_nothing_while_they_age_nor_do_electrodes_that_are_all_off(campaign, template, e0_offset_V):
    schedule = ONE_STEP | {"equilibration_h": 12}
    outcome = rig.dry_run(campaign(template=template, schedule=schedule, simulation={"e0_offset_V": e0_offset_V}))
    assert [kind for kind, _ in outcome.alerts] == ["finished"]


def test_an_earlier_run_shows_a_mistake_that_the_table_of_e0_would_miss(campaign, tmp_path):
    cell = {"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [101, 102], "electrodes": ["Ag 1", "Ag 2"]}
    common = {"cells": [cell | {"stock": "S1"}], "schedule": ONE_STEP | {"equilibration_h": 10}}
    rig.dry_run(campaign("first", simulation=mistaken(), **common), db=tmp_path / "harned.db")
    outcome = rig.dry_run(campaign("second", simulation=mistaken(HCl=0.004), **common), db=tmp_path / "harned.db")
    assert [event.check for event in outcome.of_kind("suspicion")] == ["e0-repeat"]


@pytest.mark.parametrize(("hangs", "tries"), [(False, 3), (True, 1)])
def test_an_analysis_that_fails_or_hangs_is_told_once_and_stops_nothing(monkeypatch, hangs, tries):
    monkeypatch.setattr(comparing, "PATIENCE_S", 0.1 if hangs else 20)
    release = threading.Event()
    calls = []
    said = []

    def broken(look):
        calls.append(look)
        if hangs:
            release.wait()
        raise ZeroDivisionError

    compare = comparing.harmless(lambda: broken, said.append)
    assert [compare(look) for look in range(3)] == [None, None, None]
    release.set()
    assert len(calls) == tries
    assert len(said) == 1


def test_a_simulated_mistake_is_in_every_cell_of_the_solution_and_needs_a_known_name(campaign):
    spec = describe(load_campaign(campaign(design="two-stocks", keep=12, simulation=mistaken(S2=0.01, A1=-0.02))), 0)
    off = {cell.name: round(cell.chloride_excess_rel, 9) for cell in spec.cells if cell.chloride_excess_rel}
    assert off == {"H2": 0.01, "H4": 0.01, "A1": -0.02, "A2": -0.02}
    with pytest.raises(InputError, match="is called S3"):
        describe(load_campaign(campaign("other", simulation=mistaken(S3=0.01))), 0)
