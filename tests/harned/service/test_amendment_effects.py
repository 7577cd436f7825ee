"""The reviewer is told what each amendment has done to the values."""

import math

import pytest

import harned as api
from benchmarks.rig import dry_run
from harned.service.judge.amendment_effects import effects_of_amendments
from tests.conftest import interrupt_at
from tests.harned.service.test_amendments import FILE, edit

pytestmark = pytest.mark.usefixtures("harned", "without_blind_spots")

# 1 % more chloride in every cell of the buffer raises each pwH by lg 1.01. The ionic strength hardly changes the line.
MORE_CHLORIDE = {"A1": {"m_Cl": 0.00505}, "B1": {"m_Cl": 0.0101}, "C1": {"m_Cl": 0.01515}}
SHIFT = math.log10(1.01)


@pytest.mark.parametrize("has_ended", [True, False])
def test_an_amendment_has_its_own_effect_whether_it_came_after_the_run_or_during_it(campaign, has_ended):
    path = campaign(schedule={"temperatures_C": [25], "equilibration_h": 1})
    first_part = dry_run(path, db="harned.db", show=interrupt_at(math.inf if has_ended else 0.5))
    assert bool(first_part.values) == has_ended
    edit(cells=MORE_CHLORIDE)
    api.amend("trial", FILE, "The salt was weighed again")
    edit(material={"lot": "L-2"})
    api.amend("trial", FILE, "The lot was missing")
    if not has_ended:
        dry_run(path, db="harned.db")

    chloride, wording = effects_of_amendments("harned.db", 1)
    assert chloride.most_moved.after - chloride.most_moved.before == pytest.approx(SHIFT, abs=2e-5)
    assert wording.effects
    assert wording.most_moved is None
