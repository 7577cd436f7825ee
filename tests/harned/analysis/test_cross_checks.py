"""One mistake at a time, in observations that are otherwise exact. 1 % of chloride is lg 1.01 = 0.00432 in pwH."""

import math
from dataclasses import replace

import pytest

from harned.analysis.observation import Observation
from harned.config.choices import Choices
from harned.evidence.results import results_of
from harned.evidence.tables import evidence_from_file
from sim import chemistry
from tests.harned.analysis.ideal import analysed, budget, cell, cells, failures, judged, k_V

ONE_PERCENT_V = k_V() * math.log10(1.01)
TRUE_PWH0 = 6.974
COMPARING = {"e0", "hcl", "solutions", "scatter", "typical", "curve", "entered"}


def shifted(observations, by_V, where):
    return [replace(each, emf_V=each.emf_V + by_V) if where(each) else each for each in observations]


def is_hcl(observation):
    return observation.buffer == "HCl"


def is_weakest(observation):
    return observation.m_Cl == 0.005


def compared(observations, **options):
    return {code: text for code, text in failures(judged(observations, **options)).items() if code in COMPARING}


def warning(observations, code):
    [text] = [notice.text for notice in judged(observations).warnings if notice.code == code]
    return text


def test_sound_cells_pass_every_comparison_under_strict():
    results = judged(cells(3, scatter_V=1e-5, shift_V=2e-4), strict=True)
    assert {check.code for check in results.checks if check.passed} >= COMPARING - {"curve", "entered"}


@pytest.mark.parametrize(
    ("ratio", "words"), [(1.01, "0.51 mV low, as if the HCl were 1.0 % stronger"), (0.99, "weaker")]
)
def test_a_wrong_hcl_fails_and_is_named_with_its_size(ratio, words):
    wrong = shifted(cells(3), -2 * k_V() * math.log10(ratio), is_hcl)
    assert words in compared(wrong)["e0"]


def test_the_limit_on_e0_is_three_times_its_u_and_that_of_a_batch():
    only = {"hcl_molality_rel": 0, "gamma_hcl": 0, "electrode_bias_V": 0, "published_e0_V": 1e-4}  # about 0.30 mV
    assert "e0" not in compared(shifted(cells(3), 2.95e-4, is_hcl), **only)
    assert "e0" in compared(shifted(cells(3), 3.05e-4, is_hcl), **only)


def test_electrodes_that_are_all_off_give_the_right_value_and_fail_only_under_strict():
    observations = cells(3, shift_V=6e-4)
    assert compared(observations) == {}
    assert "0.60 mV high" in warning(observations, "e0-unusual")
    assert list(compared(observations, strict=True)) == ["e0"]


def test_no_typical_value_vouches_for_an_unknown_buffer():
    assert "e0" in compared(cells(3, shift_V=6e-4, buffer="ours", ionic_strength=0.1))


def two_stocks(second_V):
    named = [replace(each, stock="AB"[int(each.cell[-1]) % 2]) if is_hcl(each) else each for each in cells(4)]
    return shifted(named, second_V, lambda each: each.stock == "B")


def test_two_stocks_may_differ_by_what_their_assays_allow():
    # Each assay has u = 0.1 %, which is 51 µV, so the limit is a little over 3.3 × √2 × 51 = 240 µV.
    assert compared(two_stocks(-2.3e-4)) == {}
    said = compared(two_stocks(-ONE_PERCENT_V))["hcl"]
    assert "stock B (cells H 1, H 3) had 0.5 % more HCl than entered" in said
    assert "stock A (cells H 0, H 2) had 0.5 % less HCl" in said


def test_two_hcl_cells_must_agree_under_strict_and_must_not_be_far_apart_otherwise():
    def second_off(by_V):
        return shifted(cells(2), by_V, lambda each: each.cell == "H 1")

    assert compared(second_off(2.5e-4)) == {}
    assert "cell H 1 read +0.25 mV off" in compared(second_off(2.5e-4), strict=True)["hcl"]
    assert "cell H 1 read +0.60 mV off" in compared(second_off(6e-4))["scatter"]


def test_replicates_do_not_hide_a_bad_solution():
    [entry] = analysed(shifted(cells(3), -ONE_PERCENT_V, is_weakest), only={})["ph"]
    # The means lie (1, −2, 1)/6 × 0.00432 from their line, so s = 0.00432/√6, and u(intercept) = s √(7/3).
    assert budget(entry)["between solutions"] == pytest.approx(0.004321 / 6**0.5 * (7 / 3) ** 0.5, rel=1e-3)
    assert entry["pwH0"]["k"] == pytest.approx(12.706, abs=1e-3)
    assert budget(entry)["extrapolation"] == pytest.approx(0, abs=1e-9)


def test_scatter_between_solutions_keeps_its_own_student_factor_beside_declared_terms():
    [entry] = analysed(shifted(cells(3), -ONE_PERCENT_V / 5, is_weakest), only={"hcl_molality_rel": 1e-3})["ph"]
    between = 0.004321 / 5 / 6**0.5 * (7 / 3) ** 0.5
    assert entry["pwH0"]["U"] == pytest.approx(math.hypot(1.96 * 0.0008686, 12.706 * between), rel=2e-3)


def test_cells_that_name_different_solutions_are_not_replicates():
    named = [replace(each, solution=each.cell) for each in shifted(cells(3), -ONE_PERCENT_V, is_weakest)]
    assert "between solutions" not in budget(analysed(named)["ph"][0])


def test_a_bad_solution_of_three_is_a_warning_that_names_each_suspect_and_a_gate_under_strict():
    wrong = shifted(cells(3), -ONE_PERCENT_V, is_weakest)
    said = warning(wrong, "solutions-disagree")
    assert "cells 0.005 0, 0.005 1, 0.005 2 had 1.0 % more chloride" in said
    assert "cells 0.01 0, 0.01 1, 0.01 2 had 0.5 % less chloride" in said
    assert compared(wrong) == {}
    assert compared(wrong, strict=True) == {"solutions": said}


def test_among_five_solutions_the_bad_one_is_named_alone():
    levels = (0.005, 0.008, 0.011, 0.014, 0.017)
    line = [cell(f"{m} {n}", m, TRUE_PWH0 - 0.7 * m) for m in levels for n in (1, 2)]
    said = warning(shifted(line, -ONE_PERCENT_V, lambda each: each.m_Cl == 0.008), "solutions-disagree")
    assert "as if the solution in cells 0.008 1, 0.008 2 had 1.0 % more chloride than entered; check" in said


def test_a_slightly_curved_line_passes_under_strict():
    assert compared(shifted(cells(3), 0.0003 * k_V(), lambda each: each.cell.startswith("0.01 ")), strict=True) == {}


def test_one_bad_cell_is_not_blamed_on_its_solution():
    said = compared(shifted(cells(3), 3e-4, lambda each: each.cell == "0.005 1"), strict=True)["solutions"]
    assert "the cells disagree, as if cell 0.005 1 read +0.30 mV off; check" in said


def test_chloride_that_is_all_wrong_shows_only_in_the_typical_value():
    wrong = shifted(cells(3), -2 * ONE_PERCENT_V, lambda each: not is_hcl(each))
    assert compared(wrong) == {}
    [(code, said)] = compared(wrong, strict=True).items()
    assert code == "typical"
    assert "as if all its solutions had 2.1 % more chloride" in said  # and the true pH is 0.0004 below the typical


def test_an_entered_ionic_strength_is_set_against_the_composition():
    def borax(I):
        return cells(2, pwH0=9.2395, buffer="borax", ionic_strength=I)

    assert compared(borax(0.0202)) == {}
    # 0.51 × (√0.02/(1 + 1.5√0.02) − 0.1/1.15) = 0.0152
    assert (
        "entered as 0.01 mol/kg, but its composition gives 0.02. That moves pH at 25 °C by +0.015"
        in (compared(borax(0.01))["entered"])
    )


def test_a_mistyped_constant_is_set_against_the_published_one():
    assert compared(cells(), method={"A_table": [[20, 0.507], [30, 0.516]]}) == {}
    assert "analysis.A_table gives 0.5600" in compared(cells(), method={"A_table": [[25, 0.56], [30, 0.57]]})["entered"]


def at(t_C, name, buffer, m_Cl, pwH, **more):
    emf_V = chemistry.e0_V(t_C) + chemistry.decade_V(t_C) * (pwH - math.log10(m_Cl))
    return Observation(name, buffer, t_C, t_C, m_Cl, emf_V, **more)


def test_one_temperature_is_set_against_the_curve_through_the_others():
    def sweep(off_at_20):
        pwH0 = chemistry.standard_pwH0("phosphate")
        observations = []
        for t_C in range(5, 45, 5):
            off = off_at_20 if t_C == 20 else 0
            observations.append(at(t_C, "H", "HCl", 0.01, chemistry.hcl_pwH(t_C, 0.01, 0)))
            observations += [at(t_C, str(m), "phosphate", m, pwH0(t_C) + off - 0.7 * m) for m in (0.005, 0.01, 0.015)]
        return observations

    assert compared(sweep(0.0015)) == {}
    assert "as if the value at 20 °C were +0.0040 off;" in compared(sweep(0.004))["curve"]


def series(base_times=1, molalities=(0.004, 0.01, 0.025, 0.06, 0.1)):
    """Phenolsulfonate, whose true ion size is 8 Å."""
    observations = [at(25, f"H{n}", "HCl", 0.01, chemistry.hcl_pwH(25, 0.01, 0)) for n in (1, 2)]
    for n, m in enumerate(molalities):
        pwH = chemistry.phenolsulfonate_pwH(25, m, m * base_times, m, 0)
        observations.append(at(25, f"P{n}", "phenolsulfonate", m, pwH, m_acid=m, m_base=m))
    return observations


def test_an_entered_ion_size_is_set_against_the_one_that_the_cells_give():
    assert compared(series(), method={"ion_size_A": 8}, strict=True) == {}
    assert "entered as 6 Å, but the cells give 8.0 Å" in compared(series(), method={"ion_size_A": 6})["entered"]


def test_a_pk_is_set_against_the_catalogues():
    assert compared(series(base_times=1.02)) == {}
    assert list(compared(series(base_times=1.02), strict=True)) == ["typical"]
    assert list(compared(series(base_times=1.1))) == ["typical"]


def test_replicates_do_not_hide_a_bad_solution_of_a_series():
    in_triplicate = series(molalities=(0.004, 0.025, 0.1) * 3)
    wrong = shifted(in_triplicate, -ONE_PERCENT_V, lambda each: each.m_acid == 0.004)
    pK = analysed(wrong, method={"ion_size_A": 8})["pK"][0]["pK"]
    assert 0.002 < abs(pK["value"] - chemistry.phenolsulfonate_pK(25)) < pK["U"]


def test_another_published_lot_widens_what_is_typical_only_as_far_as_itself():
    def borax(pH):  # IUPAC has 9.180, and NIST's lot 9.186; U is 0.002
        return cells(3, pwH0=pH + 0.0595, buffer="borax")

    assert compared(borax(9.188), strict=True) == {}
    assert list(compared(borax(9.189), strict=True)) == ["typical"]
    assert compared(borax(9.175), strict=True) == {}


def test_nists_primary_standards_fail_no_comparison_even_under_strict(shared):
    evidence = evidence_from_file(shared("data/nist-srm-synthetic-emf.csv"), Choices(), None)
    cross_checks = results_of(evidence).cross_checks
    assert len([check for check in cross_checks if check.code == "typical"]) == 100
    assert [check.finding for check in cross_checks if check.has_failed] == []


def test_a_lots_typical_mean_does_not_vouch_for_one_runs_wrong_hcl():
    lot = [replace(each, run=run) for run in "abcd" for each in cells(2)]
    wrong = shifted(lot, -2 * ONE_PERCENT_V, lambda each: is_hcl(each) and each.run == "c")
    assert compared(wrong)["e0"].startswith("c: at 25 °C, E° is 0.51 mV low, as if the HCl were 1.0 % stronger")


def test_an_unusual_e0_beside_an_unusual_result_always_fails():
    wrong = shifted(cells(3, shift_V=1e-3), 4e-4, lambda each: not is_hcl(each))
    assert "E° is 1.00 mV high, and phosphate is not typical either" in compared(wrong)["e0"]
