"""What several runs share, and what one bottle of a lot may differ by. The expected values are worked out by hand."""

import math
from dataclasses import replace

import pytest

from harned.chemistry.catalogue import built_in
from harned.tables.emf import read_emf_table
from tests.harned.analysis.ideal import GAMMA, analysed, budget, cell, cells, failures, judged, k_V

SMALL = {"electrode_bias_V": 1e-7}
BIAS_V = [250e-6, -150e-6, -30e-6, 10e-6, 120e-6, -170e-6]


def run(name, observations, **more):
    return [replace(observation, run=name, **more) for observation in observations]


def bottles(offsets, t_C=25, pwH0=6.974):
    return [
        observation
        for number, offset in enumerate(offsets)
        for observation in run(f"r{number}", cells(pwH0=pwH0 + offset, t_C=t_C), bottle=str(number))
    ]


def acid(name="H", **more):
    return cell(name, 0.01, 2 - 2 * math.log10(GAMMA[25]), "HCl", **more)


def with_poor_electrodes(batch):
    return [
        replace(observation, emf_V=observation.emf_V + bias_V, electrode=f"{batch} {observation.cell}")
        for observation, bias_V in zip(cells(2, hcl=False), BIAS_V, strict=True)
    ]


def in_runs(observations_of, count):
    return [observation for number in range(count) for observation in run(f"r{number}", observations_of(number))]


def pwH0_of(observations, **options):
    return analysed(observations, only=SMALL, **options)["ph"][0]["pwH0"]


def test_the_same_electrodes_in_four_runs_are_no_better_than_in_one():
    alone = pwH0_of([*with_poor_electrodes("a"), acid()])
    same = pwH0_of(in_runs(lambda _: [*with_poor_electrodes("a"), acid()], 4))
    others = pwH0_of(in_runs(lambda number: [*with_poor_electrodes(number), acid()], 4))
    assert same["u"] == pytest.approx(alone["u"], rel=1e-4)
    assert same["dof"] == pytest.approx(4, rel=1e-3)
    assert others["u"] == pytest.approx(alone["u"] / 2, rel=1e-4)
    assert others["dof"] == pytest.approx(16, rel=1e-3)


def test_electrodes_that_change_their_level_repeat_only_their_mean_error():
    def rotated(number):
        # Each level has a pair whose biases cancel, so every run has the same residuals and the same result.
        return [acid()] + [
            replace(one, emf_V=one.emf_V + 1e-4 * (-1) ** (n // 3), electrode=f"{(n + number) % 3} {n // 3}")
            for n, one in enumerate(cells(2, hcl=False))
        ]

    # Of an intercept's 7/6 of one cell's variance, 1/6 is from the mean. The slope's share falls with three runs.
    ratio = pwH0_of(in_runs(rotated, 3))["u"] / pwH0_of(rotated(0))["u"]
    assert ratio == pytest.approx(math.sqrt((1 + 6 / 3) / 7), rel=1e-3)


def test_monte_carlo_shares_the_estimate_of_the_same_electrodes():
    found = analysed(in_runs(lambda _: [*with_poor_electrodes("a"), acid()], 3), only=SMALL, trials=30_000)
    low, high = found["monte_carlo"]["results"][0]["interval"]
    assert (high - low) / 2 == pytest.approx(found["ph"][0]["pwH0"]["U"], rel=0.025)


def test_the_error_of_each_electrodes_own_e0_does_not_average_out():
    def buffer_run(_number):
        return [replace(one, electrode=f"a {one.cell}") for one in cells(2, hcl=False)]

    hcl = run(
        "e0",
        [acid(f"H{n}", shift_V=BIAS_V[n], electrode=one.electrode) for n, one in enumerate(buffer_run(0))],
    )
    once = analysed(hcl + in_runs(buffer_run, 1), only=SMALL)["ph"][0]
    often = analysed(hcl + in_runs(buffer_run, 4), only=SMALL)["ph"][0]
    assert budget(once)["extrapolation"] > 0.002
    assert budget(often)["extrapolation"] == pytest.approx(budget(once)["extrapolation"], rel=1e-3)


@pytest.mark.parametrize("replicates", [1, 3])
def test_one_wrong_solution_in_four_runs_is_no_better_than_in_one(replicates):
    def filled(name):
        return [
            replace(one, solution=f"{name} {one.m_Cl}", emf_V=one.emf_V + 2e-4 * (one.m_Cl == 0.005))
            for one in cells(replicates, hcl=False)
        ] + [acid()]

    alone = pwH0_of(filled("a"))
    assert pwH0_of(in_runs(lambda _: filled("a"), 4))["U"] == pytest.approx(alone["U"], rel=1e-3)
    assert pwH0_of(in_runs(filled, 4))["u"] == pytest.approx(alone["u"] / 2, rel=1e-3)


def test_two_stocks_of_hcl_that_differ_do_so_in_every_run():
    def filled(_number):
        stocks = [acid(f"H{n}", shift_V=1e-4 * (n % 2), stock="AB"[n % 2]) for n in range(4)]
        return cells(hcl=False) + stocks

    # Half their difference is the standard error of the mean of two.
    assert pwH0_of(in_runs(filled, 4))["u"] == pytest.approx(0.5e-4 / k_V(), rel=0.01)


@pytest.mark.parametrize(("declared", "expected"), [(0, math.sqrt(7e-6)), (0.002, math.sqrt(7e-6)), (0.004, 0.004)])
def test_the_homogeneity_term_is_the_larger_of_the_declared_one_and_tau(declared, expected):
    entry = analysed(bottles([-0.001, 0, 0.004]), only=SMALL | {"homogeneity_pH": declared})["ph"][0]
    assert budget(entry)["material homogeneity"] == pytest.approx(expected, rel=1e-4)
    assert budget(entry)["between runs"] == pytest.approx(math.sqrt(7e-6 / 3), rel=1e-4)


def test_two_bottles_that_differ_get_students_factor_for_one_degree_of_freedom():
    entry = analysed(bottles([-0.001, 0.001]), only=SMALL | {"hcl_molality_rel": 1e-3})["ph"][0]
    from_hcl = 1.96 * 2e-3 / math.log(10)
    from_bottles = 12.706 * math.sqrt(2e-6 * (1 + 1 / 2))
    assert entry["pwH0"]["U"] == pytest.approx(math.hypot(from_hcl, from_bottles), rel=1e-3)


def test_scatter_that_chance_explains_does_not_get_that_factor():
    # Each result has v = 10 µV/k × √(7/3 + 1). They differ by √3 v, so Q = 1.5 and τ² = v²/2.
    v = 1e-5 / k_V() * math.sqrt(10 / 3)
    entry = analysed(bottles([0, math.sqrt(3) * v]), only={"electrode_bias_V": 1e-5})["ph"][0]
    assert entry["pwH0"]["U"] == pytest.approx(1.96 * v * math.sqrt(1 / 2 + 1 / 4 + 1 / 2), rel=1e-3)


def test_more_runs_of_one_bottle_do_not_outvote_another():
    observations = [*bottles([0.002, -0.002])]
    for number in range(3):
        observations += run(f"again {number}", cells(pwH0=6.976), bottle="0")
    entry = analysed(observations, only=SMALL)["ph"][0]
    assert entry["pwH0"]["value"] == pytest.approx(6.974, abs=1e-6)
    assert entry["pwH0"]["dof"] == pytest.approx(1, rel=1e-3)
    assert [share["weight"] for share in entry["runs"]] == pytest.approx([1 / 8, 1 / 2, 1 / 8, 1 / 8, 1 / 8], rel=1e-3)


@pytest.mark.parametrize("name_at_30", ["r0", "a later run of that bottle"])
def test_the_lots_mean_is_carried_to_where_one_bottle_was_measured(name_at_30):
    swept = run(name_at_30, cells(pwH0=6.964, t_C=30), bottle="0")
    found = analysed(bottles([0.004, -0.003, -0.001]) + swept, only=SMALL)
    at_25, at_30 = found["ph"]
    assert at_30["pwH0"]["value"] == pytest.approx(6.960, abs=1e-6)
    assert at_30["pwH0"]["U"] == pytest.approx(at_25["pwH0"]["U"], rel=1e-3)
    assert found["covariance"][0]["matrix"][0][1] == pytest.approx(at_25["pwH0"]["u"] ** 2, rel=1e-3)
    assert any("taken from 25 °C" in text and "-0.0040" in text for text in found["warnings"])


def test_a_bottle_that_the_reference_lacks_may_be_off_by_tau():
    found = analysed(bottles([-0.001, 0, 0.004]) + run("x", cells(t_C=30), bottle="9"), only=SMALL)
    at_30 = found["ph"][1]["pwH0"]
    assert at_30["value"] == pytest.approx(6.974)
    assert at_30["u"] == pytest.approx(math.sqrt(2 * 7e-6), rel=1e-3)  # that bottle's offset, and the customer's


def test_a_run_that_stands_apart_is_named_and_bars_only_under_strict():
    # 1 % more HCl lowers its emf by 2k lg 1.01.
    stronger = [replace(one, emf_V=one.emf_V - 511e-6 * (one.buffer == "HCl")) for one in cells()]
    observations = in_runs(lambda _: cells(), 3) + run("odd", stronger)
    finding = failures(judged(observations, strict=True))["runs"]
    assert "odd lies 0.0086 above the others" in finding
    assert "1.0 % more HCl" in finding
    lenient = judged(observations)
    assert "runs" not in failures(lenient)
    assert "run-stands-apart" in [warning.code for warning in lenient.warnings]


def test_bottles_may_differ_by_their_homogeneity():
    observations = bottles([0, 0, -0.003])
    assert "that bottle differed" in failures(judged(observations, strict=True))["runs"]
    assert "runs" not in failures(judged(observations, strict=True, homogeneity_pH=0.001))


def test_a_pk_is_carried_too_and_its_curve_has_no_step(examples):
    swept = read_emf_table(examples / "phenolsulfonate-1943-emf.csv", built_in()).observations
    # The second bottle is 0.004 higher, and was measured only at 10 °C.
    higher = [replace(one, emf_V=one.emf_V + 0.004 * k_V(10)) for one in swept if one.t_nominal_C == 10]
    options = {"method": {"ion_size_A": 8}, "only": SMALL}
    alone = analysed(swept, **options)["pK"]
    lot = analysed(run("a", swept, bottle="1") + run("b", higher, bottle="2"), trials=1000, **options)["pK"]
    shifts = [both["pK"]["value"] - one["pK"]["value"] for one, both in zip(alone, lot, strict=True)]
    assert shifts == pytest.approx([shifts[2]] * 5, abs=1e-9)
    assert shifts[2] == pytest.approx(0.002, rel=0.05)
