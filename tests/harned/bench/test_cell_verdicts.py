"""`check` tells an empty or a fresh cell from a wrong one, and shows no wrong one as good."""

import math
from types import SimpleNamespace

import pytest

from drivers.roles import EMF
from harned.bench.cell_verdicts import CellJudge
from tests.conftest import with_faults

EXPECTED_V = {"H": 0.4642, "A": 0.7685, "B": 0.7507, "C": 0.7403}
DRIFTING_V = -0.036


def judged(read_V, open_V=DRIFTING_V, expected_V=EXPECTED_V, limit_V=5e-3, balanced=()):
    plan = SimpleNamespace(
        cells={cell: (channel,) for channel, cell in enumerate(expected_V, start=1)},
        limits=SimpleNamespace(expected_emf_V=limit_V),
        balanced=set(balanced),
        readout_of=lambda cell: EMF._replace(possible=(-0.01, 0.01)) if cell in balanced else EMF,
    )
    judge = CellJudge(plan, dict(enumerate(read_V, start=1)), expected_V, open_V)
    return [judge.finding(channel) for channel in range(1, len(read_V) + 1)]


@pytest.mark.parametrize(
    ("read_V", "open_V", "states", "said"),
    [
        ([0.4645, 0.7700, 0.7520, 0.7410], DRIFTING_V, "ok ok ok ok", ""),
        ([0.4342, 0.7385, 0.7207, 0.7103], DRIFTING_V, "fresh fresh fresh fresh", "has not settled"),
        ([0.4642, -0.030, 0.7507, 0.7403], DRIFTING_V, "ok empty ok ok", "not yet filled"),
        ([0.4642, math.inf, 0.7507, 0.7403], math.inf, "ok empty ok ok", "not yet filled"),
        ([0.4642, math.inf, 0.7507, 0.7403], DRIFTING_V, "ok failed ok ok", "overload"),
        ([0.4642, 0.4640, 0.7507, 0.7403], 0.7400, "ok empty ok ok", "charge"),
        ([0.4642, 0.4640, 0.7507, 0.7403], DRIFTING_V, "ok wrong ok ok", "the emf of cell H"),
        ([0.4642, 0.7507, 0.7685, 0.7403], DRIFTING_V, "ok wrong wrong ok", "looks swapped with cell B"),
        ([0.4642, -0.7685, 0.7507, 0.7403], DRIFTING_V, "ok wrong ok ok", "reversed"),
        ([0.4642, 0.9060, 0.7507, 0.7403], DRIFTING_V, "ok wrong ok ok", "a wrong filling"),  # borax
        ([0.4642, 0.5990, 0.7507, 0.7403], DRIFTING_V, "ok doubtful ok ok", "a wrong filling"),  # phthalate
        ([0.4642, 0.7507, 0.7507, 0.7403], DRIFTING_V, "ok doubtful ok ok", "the emf of cell B"),
        ([0.4642, 0.7800, 0.7507, 0.7403], DRIFTING_V, "ok doubtful ok ok", "a wrong chloride"),
        ([0.2642, 0.5685, 0.4640, 0.5403], DRIFTING_V, "doubtful doubtful doubtful doubtful", "no hydrogen yet"),
    ],
)
def test_each_channel_gets_its_state_and_the_likely_mistake(read_V, open_V, states, said):
    findings = judged(read_V, open_V)
    assert [finding.state for finding in findings] == states.split()
    assert [finding.failed for finding in findings] == [state in ("wrong", "failed") for state in states.split()]
    assert said in findings[1].text


def test_cells_that_are_wired_one_place_along_are_each_named():
    findings = judged([0.4642, 0.4642, 0.7685, 0.7507, 0.7403], expected_V=EXPECTED_V | {"H2": 0.4642})
    assert [finding.state for finding in findings] == ["ok", "wrong", "wrong", "wrong", "wrong"]
    assert "looks swapped with cell A" in findings[2].text


def test_a_wrong_filling_is_wrong_where_electrodes_are_compared_too():
    assert judged([0.4642, 0.4642, 0.7507, 0.7403], limit_V=math.inf)[1].state == "wrong"


def test_a_cell_of_which_nothing_is_expected_is_not_called_ok():
    assert judged([0.4642, 0.6], expected_V={"H": 0.4642, "X": None})[1].state == "unjudged"


@pytest.mark.parametrize(
    ("emf_V", "open_V", "state"),
    [(-40e-6, DRIFTING_V, "ok"), (40e-6, 0.0, "unjudged"), (-0.03, DRIFTING_V, "empty"), (0.17, DRIFTING_V, "wrong")],
)
def test_a_differential_cell_is_judged_about_zero(emf_V, open_V, state):
    assert judged([emf_V], open_V, expected_V={"D": 0.0}, balanced=["D"])[0].state == state


@pytest.mark.parametrize(("instruments", "channel"), [("keysight", 105), ("keithley", 1)])
def test_check_finds_a_welded_relay_and_reports_no_joined_emf(harned, campaign, instruments, channel):
    path = campaign(instruments=instruments, simulation=with_faults(("welded-relay", channel, 0)))
    done = harned("check", path, "--sim")
    assert done.code == 1
    assert f"most likely from channel {channel} " in " ".join(done.out.split())
    assert "expected 0." not in done.out


@pytest.mark.parametrize(("open_leads", "state"), [([107, 108], "empty"), ([108], "doubtful")])
def test_the_terminal_calls_no_fresh_or_empty_cell_ok(harned, campaign, open_leads, state):
    simulation = with_faults(*(("open-lead", channel, 0) for channel in open_leads)) | {"open_input": "overload"}
    done = harned("check", campaign(simulation=simulation), "--sim")
    assert done.code == 0
    assert {
        line.split()[4] for line in done.out.splitlines() if ", channel 10" in line and not line.startswith("Warning")
    } == {"fresh", state}
