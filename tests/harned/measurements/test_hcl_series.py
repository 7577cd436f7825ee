"""The HCl series: E° and γ± against Bates and Bower's paper and the simulator, and the mistakes that its gates see."""

import csv
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.mistakes.cells import DESIGNS, evidence_of, failed_comparisons, true_value
from benchmarks.mistakes.cells import exact_cells as buffer_cells
from benchmarks.mistakes.measurements.hcl_series import MOLALITIES, exact_cells
from harned.analysis.observation import Filling
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.catalogue import Catalogue
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.results import results_of
from harned.measurements import hcl_series
from sim.measurements.hcl_series import lg_gamma
from tests.harned.web.visiting import fetch, served

SHARED = Path(__file__).parents[4] / "shared" / "data"
TRUE_E0_V = 0.22234
PAPERS_ION_SIZES = "[analysis]\nhcl_ion_sizes_A = [[0, 4.3], [30, 4.3], [35, 5], [55, 5], [60, 6], [95, 6]]\n"


def true_gamma(m, gamma_error=0, t_C=25):
    return 10 ** lg_gamma(t_C, m, gamma_error=gamma_error, A_error=0)


def analysed(cells, method=None, uncertainty=None, trials=None):
    settings = Settings(method=Method(**method or {}), uncertainty=Uncertainty(**uncertainty or {}))
    return results_of(evidence_of(cells, settings=settings), trials)


def changed(cells, chosen=lambda cell: True, **changes):
    return [replace(cell, **changes) if chosen(cell) else cell for cell in cells]


def potential(results):
    return next(value for value in results.main_values if value.quantity == "E0")


def gammas(results):
    return {value.m: value for value in results.values if value.quantity == "gamma"}


def line_of(value, source):
    return next((line.contribution for line in value.budget if line.source == source), 0)


def failed(results):
    return failed_comparisons(results, strict=False)


def codes(results):
    return {warning.code for warning in results.warnings}


def text_of(results):
    return "\n".join(warning.text for warning in results.warnings)


@pytest.fixture(scope="module")
def sound():
    return analysed(exact_cells())


@pytest.fixture
def paper(harned):
    """Write the emfs of 1954 as a user's table, and return what the paper made of them."""
    if not SHARED.exists():
        pytest.skip("Bates and Bower's tables are not part of the project, and ../shared is absent")
    header, *rows = (SHARED / "hcl-1954-emf.csv").read_text().splitlines()
    Path("1954.csv").write_text("\n".join([f"{header},measurement", *(f"{row},hcl-series" for row in rows)]))
    with (SHARED / "hcl-1954-published.csv").open() as file:
        return [{key: float(text) for key, text in row.items()} for row in csv.DictReader(file)]


def test_the_emfs_of_1954_give_the_papers_values_with_its_ion_sizes(paper, harned):
    Path("sizes.toml").write_text(PAPERS_ION_SIZES)
    values = harned("analyze", "1954.csv", "--settings", "sizes.toml", "--json").json["values"]
    found = {(value["quantity"], value["t_C"], value.get("m")): value["value"]["value"] for value in values}
    assert len(found) == 11 + 88
    for row in paper:
        assert found["E0", row["t_C"], None] == pytest.approx(row["E0_V"], abs=30e-6)
    assert found["gamma", 25, 0.01] == pytest.approx(0.9045, abs=3e-4)
    assert found["gamma", 25, 0.1] == pytest.approx(0.7967, abs=3e-4)


def test_the_emfs_of_1954_give_what_an_independent_calculation_gave(paper, harned):
    Path("sizes.toml").write_text(PAPERS_ION_SIZES + 'debye_huckel = "bates-1962"\n')
    values = harned("analyze", "1954.csv", "--settings", "sizes.toml", "--json").json["values"]
    found = {(value["t_C"], value.get("m")): value for value in values}
    for t_C, E0_V in {0: 0.236535, 25: 0.222336, 40: 0.212084, 60: 0.196498, 90: 0.169518}.items():
        assert found[t_C, None]["value"]["value"] == pytest.approx(E0_V, abs=2e-6)
    assert found[25, None]["parameters"]["beta"] == pytest.approx(0.0170, abs=1e-4)
    assert found[25, 0.01]["value"]["value"] == pytest.approx(0.9047, abs=5e-5)
    assert found[25, 0.1]["value"]["value"] == pytest.approx(0.7967, abs=5e-5)


def test_the_emfs_of_1954_show_their_one_misprint_with_fitted_ion_sizes(paper, harned):
    answer = harned("analyze", "1954.csv", "--json").json
    found = {value["t_C"]: value["value"] for value in answer["values"] if value["quantity"] == "E0"}
    for row in paper:
        assert found[row["t_C"]]["value"] == pytest.approx(row["E0_V"], abs=30e-6)
    coarse = [notice["text"] for notice in answer["notices"] if notice["code"] == "emfs-too-coarse"]
    assert [text.split()[4] for text in coarse] == ["80", "90"]
    assert "HCl at 10 °C: the solutions disagree, as if the solution in cell m0.02" in "".join(answer["warnings"])


def test_exact_cells_give_the_simulators_truth(sound):
    assert potential(sound).value.value == pytest.approx(TRUE_E0_V, abs=4e-6)
    assert list(gammas(sound)) == sorted(set(MOLALITIES))
    for m, gamma in gammas(sound).items():
        assert gamma.value.value == pytest.approx(true_gamma(m), abs=1e-4)
    assert not failed_comparisons(sound, strict=True)
    assert sound.e0 == []


def test_the_simulators_acid_obeys_the_limiting_law_and_is_the_reference_cells_acid():
    assert lg_gamma(25, 1e-8, gamma_error=0.002, A_error=0) == pytest.approx(-0.5100e-4, rel=1e-3)
    assert true_gamma(0.01, gamma_error=0.002) == pytest.approx(0.9042 + 0.002, abs=5e-5)


def test_no_table_of_gamma_enters_a_series(sound):
    results = analysed(exact_cells(), {"gamma_table": [[25, 0.8]], "gamma_source": "pitzer"})
    assert potential(results).value == potential(sound).value
    assert gammas(results)[0.01].value == gammas(sound)[0.01].value
    assert gammas(results)[0.01].typical == pytest.approx(0.9046)
    assert gammas(sound)[0.01].typical == pytest.approx(0.9042)


def test_an_assay_enters_e0_whole_and_nearly_cancels_in_gamma(sound):
    stronger = analysed(changed(exact_cells(), chloride_times=1.001))
    assert potential(stronger).value.value - potential(sound).value.value == pytest.approx(-51e-6, abs=2e-6)
    assert gammas(stronger)[0.01].value.value == pytest.approx(gammas(sound)[0.01].value.value, abs=5e-5)
    budgeted = analysed(exact_cells(), uncertainty={"weighing_rel": 0})
    assert line_of(potential(budgeted), "HCl molality") == pytest.approx(51e-6, abs=2e-6)
    assert line_of(gammas(budgeted)[0.01], "HCl molality") < 5e-5


def test_each_budget_adds_up_and_the_ion_size_has_a_line(sound):
    for value in sound.values:
        assert math.hypot(*(line.contribution for line in value.budget)) == pytest.approx(value.value.u)
    parameters = potential(sound).parameters
    # The paper has 0.22222 V for 2 Å and 0.22246 V for 6 Å, and so 60 µV for each Å.
    assert line_of(potential(sound), "ion size") == pytest.approx(60e-6 * parameters["u_ion_size_A"], rel=0.3)


def test_a_given_ion_size_without_an_uncertainty_is_covered_and_a_wrong_one_fails():
    near = analysed(exact_cells(), {"ion_size_A": 4.6})
    error_V = potential(near).value.value - TRUE_E0_V
    assert error_V > 20e-6
    assert line_of(potential(near), "ion size") == pytest.approx(error_V, rel=0.2)
    assert not failed(near)
    assert failed(analysed(exact_cells(), {"ion_size_A": 8})) == {"curvature"}


def test_monte_carlo_and_the_covariances_keep_the_molalities_apart():
    results = analysed(exact_cells(temperatures_C=(15, 25)), trials=20_000)
    by_place = {(value.quantity, value.t_C, value.m): value.value for value in results.values}
    assert len(results.monte_carlo.results) == len(by_place) == 20
    for entry in results.monte_carlo.results:
        assert entry.u == pytest.approx(by_place[entry.quantity, entry.t_C, entry.m].u, rel=0.03)
    covariance = next(entry for entry in results.covariance if entry.quantity == "gamma")
    for row, (t_C, m) in enumerate(zip(covariance.t_C, covariance.m, strict=True)):
        assert covariance.matrix[row][row] == pytest.approx(by_place["gamma", t_C, m].u ** 2)


@pytest.mark.parametrize(
    ("molalities", "cause"),
    [
        ((0.002, 0.01, 0.1), "3 levels"),
        ((0.04, 0.05, 0.07, 0.1), "reaches only from 0.04"),
        ((0.005, 0.007, 0.01, 0.014), "reaches only from 0.005"),
        ((0.2, 0.5, 1, 2), "is left out"),
    ],
)
def test_too_few_levels_or_too_short_a_span_give_no_value(molalities, cause):
    results = analysed(exact_cells(molalities=molalities))
    assert not results.values
    assert cause in text_of(results)


@pytest.mark.parametrize("wrong", [0.001, 0.01, 0.05])
def test_one_wrong_dilution_fails_and_is_named(wrong):
    results = analysed(changed(exact_cells(), lambda cell: cell.entered.m_Cl == wrong, chloride_times=1.005))
    cells = [cell.entered.cell for cell in exact_cells() if cell.entered.m_Cl == wrong]
    assert "hcl" in failed(results)
    assert f"{', '.join(cells)} had 0.5 % more HCl" in text_of(results)


def test_a_bend_that_the_ion_size_takes_up_fails_the_curvature():
    cells = [replace(cell, more_V=-1e-3 * (cell.entered.m_Cl / 0.1) ** 2) for cell in exact_cells()]
    assert failed(analysed(cells)) == {"curvature"}


def test_chloride_in_the_water_fails_the_curvature_and_is_named():
    results = analysed(changed(exact_cells(), more_chloride=8e-6))
    assert "curvature" in failed(results)
    assert re.search(r"the water had brought chloride or acid, [78]\.\d µmol/kg", text_of(results))


def test_a_wrong_stock_fails_against_the_published_e0():
    results = analysed(changed(exact_cells(), chloride_times=1.01))
    assert failed(results) == {"e0"}
    assert "as if the HCl were 1.0 % stronger" in text_of(results)


def test_the_blind_spot_of_the_assay_is_the_limit_of_the_table_of_e0(sound):
    spots = {spot.code: spot for spot in find_blind_spots(evidence_of(exact_cells()), sound)}
    limit_V = 3 * math.hypot(potential(sound).value.u, 100e-6)
    assert spots["hcl"].gate == "e0"
    assert spots["hcl"].shift == pytest.approx(limit_V, rel=0.05)
    assert spots["hcl"].largest_unseen == pytest.approx(limit_V / 51e-6 * 0.1, rel=0.05)


def test_a_run_spares_no_cell_that_the_span_needs():
    def levels(*molalities):
        fillings = [Filling(buffer="HCl", m_Cl=m, measurement="hcl-series") for m in molalities]
        return hcl_series.useful_levels(fillings, Catalogue())

    assert levels(0.01, 0.035, 0.05, 0.07, 0.1) == levels(0.01, 0.035, 0.05, 0.1) == 4
    assert levels(0.035, 0.05, 0.07, 0.1) == 2


def test_a_lot_gives_one_gamma_for_solutions_of_one_aim_whatever_its_electrodes():
    first = exact_cells(run="a")
    second = changed(exact_cells(molalities=[m * 1.004 for m in MOLALITIES], run="b"), more_V=150e-6)
    results = analysed(first + second)
    gamma = gammas(results)[0.01]
    assert len(gammas(results)) == len(set(MOLALITIES))
    assert [share.value.value for share in gamma.runs] == pytest.approx([true_gamma(0.01)] * 2, abs=1e-4)
    assert gamma.tau == 0
    assert potential(results).tau > 90e-6


def phosphate(**changes):
    return changed(buffer_cells(DESIGNS["usual"], "phosphate"), **changes)


def pH_of(results):
    return next(value for value in results.main_values if value.quantity == "pH")


def test_a_buffer_without_reference_cells_takes_the_series_e0_and_no_table():
    cells = [cell for cell in phosphate() if not cell.is_hcl] + exact_cells()
    results = analysed(changed(cells, more_V=200e-6, gamma_error=0.001))
    assert pH_of(results).value.value == pytest.approx(true_value("phosphate"), abs=1e-4)
    assert line_of(pH_of(results), "activity coefficient of HCl") == 0
    assert [entry.mode for entry in results.e0] == ["extrapolated"]
    assert "e0-from-series" in codes(results)


def test_a_buffer_with_reference_cells_is_not_moved_by_a_series():
    results = analysed(phosphate() + changed(exact_cells(), more_V=100e-6))
    assert pH_of(results).value.value == pH_of(analysed(phosphate())).value.value
    assert len(results.e0[0].cells) == 3
    assert "the series' E° lies +0.10" in text_of(results)


# A laboratory's own γ±

OWN = {"gamma_table": [[25, 0.9052]], "gamma_u_table": [[25, 2e-4]], "gamma_origin": "series 7"}


def test_an_own_gamma_moves_pH_as_it_says_and_brings_its_own_uncertainty():
    results = analysed(phosphate(), OWN)
    shift = pH_of(results).value.value - pH_of(analysed(phosphate())).value.value
    assert shift == pytest.approx(-2 * math.log10(0.9052 / 0.9042), abs=1e-7)
    assert "moves E° by +57 µV, and each pH or pK by -0.0010" in text_of(results)
    assert line_of(pH_of(results), "activity coefficient of HCl") == pytest.approx(2e-4 * 0.8686 / 0.9052, rel=1e-3)


def test_all_runs_of_a_lot_share_the_error_of_an_own_gamma():
    cells = [cell for run in "abc" for cell in buffer_cells(DESIGNS["usual"], "phosphate", run=run)]
    in_lot = line_of(pH_of(analysed(cells, OWN)), "activity coefficient of HCl")
    assert in_lot == pytest.approx(2e-4 * 0.8686 / 0.9052, rel=1e-3)


def test_an_own_gamma_from_far_temperatures_pays_for_the_interpolation():
    ends = {"gamma_table": [[0, 0.9081], [60, 0.8972]], "gamma_u_table": [[0, 1e-5], [60, 1e-5]]}
    results = analysed(phosphate(), ends)
    error = abs(pH_of(results).value.value - true_value("phosphate"))
    assert error > 5e-4
    assert 2 * line_of(pH_of(results), "activity coefficient of HCl") > error


@pytest.mark.parametrize(
    "slip", [{"gamma_table": [[25, 0.9502]]}, {"gamma_molality": 0.02}, {"gamma_table": [[25, 0.9052], [40, 0.9101]]}]
)
def test_a_mistyped_gamma_fails_against_the_table(slip):
    assert "entered" in failed(analysed(phosphate(), OWN | slip))


def store(harned, cells, name):
    rows = [cell.observed().as_row() for cell in cells]
    keys = ["cell", "buffer", "measurement", "t_C", "m_Cl", "emf_V", "p_Pa", "depth_mm"]
    lines = [",".join(keys), *(",".join(str(row.get(key, "")) for key in keys) for row in rows)]
    Path(f"{name}.csv").write_text("\n".join(lines))
    done = harned("import", f"{name}.csv", "--name", name)
    assert done.code == 0, done.err


def test_a_series_hands_on_its_gamma_until_its_report_is_withdrawn(harned, without_blind_spots):
    store(harned, changed(exact_cells(temperatures_C=(20, 25)), gamma_error=0.001), "series")
    store(harned, phosphate(gamma_error=0.001), "buffer")
    assert harned("certify", "series", "--out", "report", "--approver", "A").code == 0
    assert harned("verify", "series").code == 0
    report = json.loads(Path("report/certificate.json").read_text("utf-8"))
    assert len({(row["t_C"], row.get("m")) for row in report["certified"]}) == 20
    assert Path("report/certificate.xml").read_text("utf-8").count('refType="harned_molality"') == 18

    assert harned("gamma", "series", "--out", "gamma.toml").code == 0
    assert harned("certify", "buffer", "--draft", "--out", "later", "--settings", "gamma.toml").code == 0
    later = json.loads(Path("later/certificate.json").read_text("utf-8"))
    assert later["ph"][0]["pH"]["value"] == pytest.approx(true_value("phosphate"), abs=1e-4)
    assert f"from HCl series series, report {report['identifier']}" in later["statements"]["constants"]
    assert "recalled" not in later["statements"]["constants"]

    Path("edited.toml").write_text(Path("gamma.toml").read_text("utf-8").replace("0.905", "0.904"), "utf-8")
    assert "are not as `harned gamma` wrote them" in harned("analyze", "buffer", "--settings", "edited.toml").out
    assert "choose among 0.001" in harned("gamma", "series", "--molality", "0.015").err
    assert "has no γ±" in harned("gamma", "buffer").err
    assert harned("withdraw", report["identifier"], "--why", "wrong water").code == 0
    assert "WITHDRAWN" in harned("gamma", "series").err


def test_the_page_shows_each_molality_and_offers_its_settings(harned):
    store(harned, exact_cells(), "series")
    with served("harned.db") as (_, port):
        results = fetch(port, "/campaigns/1/results").body.decode()
        value = fetch(port, "/campaigns/1/value?of=hcl-series&buffer=HCl&t=25").body.decode()
        settings = fetch(port, "/campaigns/1/gamma.toml?m=0.02").body.decode()
    assert "/campaigns/1/gamma.toml?m=0.02" in results
    assert len(re.findall(r"<h3>[\d.]+ mol/kg: ", value)) == len(set(MOLALITIES))
    assert settings == harned("gamma", "series", "--molality", "0.02", "--json").json["toml"]


def test_a_series_that_has_failed_a_gate_hands_on_nothing(harned):
    store(harned, changed(exact_cells(), lambda cell: cell.entered.m_Cl == 0.01, chloride_times=1.005), "series")
    done = harned("gamma", "series")
    assert done.code == 1
    assert "had 0.5 % more HCl" in done.err


def test_a_series_is_set_against_the_laboratorys_earlier_e0(harned):
    for number in range(3):
        store(harned, changed(exact_cells(), more_V=number * 3e-6, gain=1 + number * 9e-6), f"old{number}")
    store(harned, changed(exact_cells(), chloride_times=1.006), "new")
    assert "as if the HCl were 0.6 % stronger" in harned("analyze", "new").out
