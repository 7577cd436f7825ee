"""Every printed pH has a class of its own, which is judged by the U that is printed."""

import math

import pytest

from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Method, Settings
from harned.analysis.values import Quantity
from harned.certificates.certified import certified_values
from harned.certificates.wording import title
from harned.chemistry.catalogue import built_in
from harned.measurements.analysing import analyse
from harned.measurements.standard.grading import classify_pH
from harned.measurements.standard.wording import sections
from tests.harned.analysis.ideal import k_V

E0_V = {15: 0.22857, 20: 0.22557, 25: 0.22234, 30: 0.21904, 35: 0.21565, 40: 0.21208}
PWH0 = {15: 7.007, 20: 6.989, 25: 6.974, 30: 6.964, 35: 6.956, 40: 6.951}


def sweep(wobble):
    """Phosphate, whose values lie alternately above and below their curve."""
    observations = []
    for number, (t_C, pwH0) in enumerate(PWH0.items()):
        for m in (0.005, 0.01, 0.015):
            pwH = pwH0 + wobble * (-1) ** number - 0.7 * m
            observations.append(
                Observation(f"{m}", "phosphate", t_C, t_C, m, E0_V[t_C] + k_V(t_C) * (pwH - math.log10(m)))
            )
    return analyse([Run(observations, Settings())], Settings())


def classes(results):
    return {row.t_C: row.grade for row in certified_values(results)}


def test_an_interpolated_value_is_primary_like_its_neighbours():
    assert classes(sweep(0)) == dict.fromkeys([*PWH0, 37, 38], "pH(PS)")


def test_an_interpolated_value_with_a_wide_U_is_secondary_among_primary_ones():
    results = sweep(0.004)
    assert classes(results) == dict.fromkeys(PWH0, "pH(PS)") | dict.fromkeys([37, 38], "pH(SS)")
    assert title(certified_values(results), results, []) == "Certificate of a pH standard"
    (section,) = sections(results, "phosphate", "paper")
    assert [row[0] for row in section.rows] == ["15", "20", "25", "30", "35", "37†‡", "38†‡", "40"]
    secondary = "‡ At this temperature, the buffer is a secondary standard, pH(SS)"
    assert f"{secondary}, because its expanded uncertainty is above 0.01." in section.notes


@pytest.mark.parametrize(("U", "grade"), [(0.01005, "pH(PS)"), (0.0102, "pH(SS)")], ids=["0.010", "0.011"])
def test_the_printed_U_decides(U, grade):
    pH = Quantity(value=6.865, u=U / 2, dof=None, k=2, U=U)
    assert classify_pH(Method(), built_in().get("phosphate"), t_C=25, ionic_strength=0.1, pH=pH).grade == grade
