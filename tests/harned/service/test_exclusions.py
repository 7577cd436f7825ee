import pytest

import harned as api
from harned.service.judge.analysis import Choices, load_evidence
from tests.conftest import with_faults


def observed():
    evidence = load_evidence("trial", "harned.db", Choices(), None)[0]
    exclusions = [exclusion.text for exclusion in evidence.exclusions]
    return {(s.cell, s.t_nominal_C, s.visit): s for s in evidence.observations}, exclusions


def test_one_pair_in_some_steps(harned, copy_of_finished):
    before = observed()[0]
    assert harned("exclude", "trial", "--channel", 103, "--from-step", 2, "--why", "Poisoned").code == 0
    after, told = observed()
    assert [key for key in before if before[key] != after[key]] == [("A1", 30, 1), ("A1", 25, 2)]
    old, new = before["A1", 30, 1], after["A1", 30, 1]
    assert (new.pairs, new.emf_V) == (1, pytest.approx(old.emf_V - old.pair_difference_V / 2, abs=1e-9))
    assert told[0].startswith("channel 103 was excluded in step 2 (30 °C) to step 3 (25 °C) by")
    api.export("trial", "x.csv")
    assert api.analyze("x.csv")["ph"] == api.analyze("trial")["ph"]
    api.restore("trial", "Not yet", channel=103, to_step=2)
    assert [key for key, seen in observed()[0].items() if seen.pairs == 1] == [("A1", 25, 2)]
    api.restore("trial", "Nor then", channel=103)
    assert observed() == (before, [])


def test_a_whole_step(harned, copy_of_finished):
    api.exclude("trial", "The lid was off", from_step=2, to_step=2)
    assert [entry["t_C"] for entry in api.analyze("trial")["ph"]] == [25]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("exclude --channel 999", "no channel 999"),
        ("exclude --cell A1 --channel 105", "cell A1 has no channel 105"),
        ("exclude --cell A1 --from-step 3 --to-step 2", "steps 1 to 3"),
        ("exclude --cell A1 --from-step 25", "steps 1 to 3"),
        ("exclude --reading 5 --from-step 1", "either --reading"),
        ("exclude", "either --reading"),
        ("restore --channel 103", "not excluded"),
    ],
)
def test_what_makes_no_sense_is_refused(harned, copy_of_finished, words, cause):
    command, *more = words.split()
    assert cause in harned(command, "trial", *more, "--why", "x").err


def test_a_run_goes_on_with_the_other_pair_and_what_it_did_not_judge_is_never_used(steered):
    outcome = steered((17, "exclude", "--channel", 103), simulation=with_faults(("poisoned-electrode", 103, 10)))
    assert (list(outcome.values), outcome.failed, outcome.worst < 5e-5) == ([25, 30], [], True)
    api.restore("trial", "By mistake", channel=103)
    assert {seen.pairs for (cell, *_), seen in observed()[0].items() if cell == "A1"} == {1}
    assert "channel 103 is back, but was out during step 1" in observed()[1][0]
