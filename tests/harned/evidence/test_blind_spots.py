"""Blind spots beside hand calculations, and beside what the gates then really do."""

import math
from dataclasses import replace

import pytest

from benchmarks.rig import write_campaign
from harned.analysis.mistakes import what_would_help_most
from harned.config.load import load_campaign
from harned.evidence.blind_spots import SET_STRICT, find_blind_spots
from harned.evidence.forecast import forecast_blind_spots
from harned.evidence.results import results_of
from harned.running.plan import make_plan
from tests.harned.analysis.ideal import cells, evidence_of, k_V

TYPICAL_PWH0 = 6.865 + 0.10939


def blind_spots(observations, **options):
    evidence = evidence_of(observations, **options)
    return {spot.code: spot for spot in find_blind_spots(evidence, results_of(evidence))}


def comparisons_pass(observations, strict):
    cross_checks = results_of(evidence_of(observations, strict=strict)).cross_checks
    return not any(check.has_failed and check.binds(strict=strict) for check in cross_checks)


@pytest.fixture(scope="module")
def found():
    return {strict: blind_spots(cells(3, pwH0=TYPICAL_PWH0), strict=strict) for strict in (False, True)}


def test_the_hcl_is_seen_only_where_e0_leaves_the_table(found):
    spot = found[False]["hcl"]
    limit_V = 3 * math.hypot(59e-6, 100e-6)  # u(E°) is 51 µV from the assay, 28 µV from γ± and 7 µV from the cells
    assert spot.gate == "e0"
    assert spot.shift == pytest.approx(limit_V / k_V(), rel=0.02)
    assert spot.largest_unseen == pytest.approx((10 ** (limit_V / 2 / k_V()) - 1) * 100, rel=0.02)


@pytest.mark.parametrize(("strict", "allowed"), [(False, 0.02), (True, 0.003)])
def test_what_all_solutions_share_is_seen_only_by_the_typical_value(found, strict, allowed):
    spot = found[strict]["chloride"]
    assert spot.gate == "typical"
    assert spot.shift == pytest.approx(allowed + 0.0005 + spot.U, rel=0.02)


@pytest.mark.parametrize("strict", [False, True])
def test_a_smaller_mistake_in_one_solution_passes_and_a_larger_one_fails(found, strict):
    def with_more_chloride(percent):
        by_V = -k_V() * math.log10(1 + percent / 100)
        sound = cells(3, pwH0=TYPICAL_PWH0)
        return [replace(each, emf_V=each.emf_V + by_V) if each.m_Cl == 0.005 else each for each in sound]

    spot = found[strict]["one-solution"]
    assert comparisons_pass(with_more_chloride(0.9 * spot.largest_unseen), strict)
    assert not comparisons_pass(with_more_chloride(1.1 * spot.largest_unseen), strict)
    assert spot.shift == pytest.approx(4 / 3 * math.log10(1 + spot.largest_unseen / 100), rel=0.02)
    assert spot.shift < spot.U


def test_evidence_that_is_already_off_leaves_more_room_on_the_other_side(found):
    spot = blind_spots(cells(3, pwH0=TYPICAL_PWH0 + 0.002), strict=True)["sample"]
    assert spot.shift == pytest.approx(found[True]["sample"].shift + 0.002, rel=0.02)


def test_a_mistake_that_cancels_is_listed_only_where_it_does_not(found):
    assert "pressure" not in found[True]
    assert blind_spots(cells(3, hcl=False))["pressure"].gate == "typical"


def test_a_mistake_that_no_gate_sees_has_no_size_and_comes_first():
    spots = blind_spots(cells(2, buffer="ours", ionic_strength=0.1))
    assert next(iter(spots.values())).largest_unseen is None
    assert spots["ionic-strength"].shift is None


def test_strict_helps_most_and_then_a_second_stock(found):
    assert what_would_help_most(list(found[False].values()))[0] == SET_STRICT
    assert "two stocks" in what_would_help_most(list(found[True].values()))[0]


def test_the_better_design_narrows_the_blind_spots_of_one_assay_and_one_solution(tmp_path):
    def planned(name, **options):
        setup = load_campaign(write_campaign(tmp_path / name, laboratory={"strict": True}, **options))
        plan = make_plan(setup.campaign, setup.settings.catalogue)
        return {spot.code: spot.shift for spot in forecast_blind_spots(setup, plan)}

    usual = planned("usual")
    better = planned("better", design="two-stocks")
    assert better["one-hcl"] < usual["hcl"] / 2
    assert better["one-solution"] < usual["one-solution"] * 0.7
