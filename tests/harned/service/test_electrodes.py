"""Comparing electrodes in HCl, and keeping that and a zero check with the campaigns that use them."""

import json
import random
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from lxml import etree

import harned as api
from benchmarks.rig import dry_run, merged, write_campaign
from harned.config.load import load_campaign
from harned.evidence.before_use import doubts_before_run, judge_zero_check
from harned.evidence.electrodes import agreeing_group
from harned.evidence.prior_checks import ElectrodeVerdict, KeptComparison
from tests.conftest import AWKWARD
from tests.harned.web.visiting import fetch, served

PAGE = (Path(__file__).resolve().parents[3] / "docs/electrodes.md").read_text("utf-8")
POISONED = [  # on Ag 3, and on Ag 7: both are beyond what an ordinary run would measure
    {"kind": "poisoned-electrode", "target": 103, "at_h": 0, "size_V": 300e-6},
    {"kind": "poisoned-electrode", "target": 107, "at_h": 0, "size_V": 7e-3},
]
ZERO_CHECK = {"date": "2020-01-31", "point": "ice", "reading_C": 0.03, "who": AWKWARD}
ONE_STEP = {"temperatures_C": [25], "scan_s": 300}


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


def by_label(answer):
    return {verdict["label"]: verdict for verdict in answer["electrodes"]}


def edit(path, **changes):
    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), changes)), "utf-8")


def relabel(path, *labels_of_cells):
    cells = tomllib.loads(path.read_text("utf-8"))["cells"]
    for cell, labels in zip(cells, labels_of_cells, strict=False):
        cell["electrodes"] = labels
    edit(path, cells=cells)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """A finished comparison named `batch`, on an otherwise perfect bench."""
    simulation = {"errors": False, "faults": POISONED}
    return dry_run(write_campaign(tmp_path_factory.mktemp("ag") / "batch", "electrodes", simulation=simulation))


@pytest.fixture
def using(compared, harned, campaign):
    """The file of a campaign that names the comparison, and uses Ag 3, an unknown electrode and unlabelled ones."""
    shutil.copy(compared.db, "harned.db")
    path = campaign(schedule=ONE_STEP, before_use={"comparison": "batch", "zero_check": ZERO_CHECK})
    relabel(path, ["Ag 1", "Ag 2"], ["Ag 3", "Ag 4"], ["Ag 5", "Ag 99"])
    return path


def test_the_manuals_comparison_finds_the_simulators_biases_and_warns_of_nothing(harned):
    for line in re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1].splitlines():
        done = harned(*shlex.split(line)[1:])
        assert done.code == 0, done.err
        assert "Warning" not in done.out
        assert line != "harned run batch-7 --sim" or "Next: harned electrodes batch-7" in done.out
    assert "Next: harned electrodes batch-7" in harned("status", "batch-7").out
    distances_V = {label: row["distance_V"] for label, row in by_label(api.electrodes("batch-7")).items()}
    biases_V = {f"Ag {n}": 12e-6 * random.Random(f"0 electrode Ag {n}").gauss() for n in range(1, 13)}
    errors_V = [distances_V[label] - bias_V for label, bias_V in biases_V.items()]
    assert max(biases_V.values()) - min(biases_V.values()) > 30e-6
    assert max(errors_V) - min(errors_V) < 15e-6  # ageing and the channels' offsets are some 3 µV each


def test_bad_pairs_are_measured_and_do_not_drag_the_others(compared):
    answer = api.electrodes("batch", db=compared.db)
    verdicts = by_label(answer)
    assert compared.state.set_aside == {}
    assert verdicts["Ag 3"]["distance_V"] == pytest.approx(300e-6, abs=1e-6)
    assert verdicts["Ag 7"]["distance_V"] == pytest.approx(7e-3, abs=5e-6)
    assert verdicts["Ag 4"]["distance_V"] == pytest.approx(0, abs=1e-6)
    assert verdicts["Ag 4"]["limit_V"] == 60e-6
    assert answer["agreeing"] == [f"Ag {n}" for n in (1, 2, 4, 5, 6, 8, 9, 10, 11, 12)]
    assert answer["warnings"] == []


@pytest.mark.parametrize(
    ("potentials_uV", "group_uV"),
    [
        ([0, 10, 60], [0, 10, 60]),
        ([0, 10, 61], [0, 10]),
        ([-35, 0, 1, 34], [0, 1, 34]),  # each is near the median, but the outer two differ by 69 µV
        ([0, 70], []),
        ([0, 1, 200, 201], []),
    ],
)
def test_no_two_that_agree_differ_by_more_than_the_limit(potentials_uV, group_uV):
    assert agreeing_group(potentials_uV, 60) == group_uV


def test_an_electrode_without_a_measurement_is_named(compared, tmp_path):
    db = shutil.copy(compared.db, tmp_path / "harned.db")
    api.exclude("batch", "a broken lead", db=db, channel=102)
    answer = api.electrodes("batch", db=db)
    assert "Ag 1" in answer["agreeing"]
    assert "Ag 2" not in by_label(answer)
    assert "these electrodes are not judged, because they were not measured: Ag 2" in answer["warnings"]


def table(*rows, header="cell,buffer,t_C,m_Cl,emf_V,electrode"):
    Path("hcl.csv").write_text("\n".join([header, *rows]), "utf-8")
    return "hcl.csv"


def test_a_tables_cells_are_brought_to_one_molality(harned):
    # 1 % more HCl lowers the emf by 2 × 25.693 mV × ln 1.01 × (1 + dlnγ/dlnm), and that slope is −0.044: 489 µV.
    file = table("a,HCl,25,0.01,0.46420,A", "b,HCl,25,0.0101,0.463711,B", "c,HCl,25,0.01,0.46430,C")
    verdicts = by_label(harned("electrodes", file, "--json").json)
    assert verdicts["B"]["distance_V"] - verdicts["A"]["distance_V"] == pytest.approx(0, abs=3e-6)
    assert verdicts["C"]["distance_V"] - verdicts["A"]["distance_V"] == pytest.approx(100e-6, abs=1e-7)
    assert [verdict["agrees"] for verdict in verdicts.values()] == [True, True, False]


def test_a_table_of_means_cannot_tell_a_cells_pairs_apart(harned):
    header = "cell,buffer,t_C,m_Cl,emf_V,pairs,electrode,electrode_2"
    done = harned("electrodes", table("a,HCl,25,0.01,0.4642,2,A,B", "b,HCl,25,0.01,0.4642,2,C,D", header=header))
    assert done.code == 1
    assert "not judged: A, B, C, D" in done.err


def test_a_shared_label_is_not_judged_and_a_wrong_molality_is_noticed(harned):
    rows = [f"{cell},HCl,25,0.05,0.4642,{label}" for cell, label in zip("abcd", "ABXX", strict=True)]
    answer = harned("electrodes", table(*rows), "--json").json
    assert answer["agreeing"] == ["A", "B"]
    assert codes(answer) == ["strange-e0", "label-names-batch", "no-pressure-column"]


def test_a_comparisons_plan_needs_a_label_of_its_own_for_each_pair(harned):
    path = write_campaign("new", "electrodes", "keithley")
    assert harned("check", path, "--sim", "--json").json["warnings"] == []
    relabel(path, [], ["Ag 5", "Ag 4"])
    done = harned("check", path, "--sim")
    assert done.code == 2
    assert "cells[1].electrodes: is missing" in done.err
    assert "cells[3].electrodes: Ag 5 is used twice" in done.err


CALIBRATION = {"certificate": "T1", "expires": "2099-01-01"}


@pytest.mark.parametrize(
    ("record", "point", "error_K", "limit_K", "passed"),
    [
        (None, "ice", 0.03, 0.016, False),
        ({"range_C": [0, 60], "correction_K": -0.012, "u_K": 0.005}, "triple", 0.008, 0.01, True),
        ({"range_C": [0, 60], "correction_K": -0.045, "u_K": 0.005}, "ice", -0.015, 0.01, False),
        ({"points": [[0.03, -0.02, 0.004], [60, 0, 0.02]], "u_K": 0.003}, "ice", 0.01, 0.01, True),
    ],
)
def test_a_zero_check_is_corrected_and_set_beside_twice_u(campaign, record, point, error_K, limit_K, passed):
    bench = {"thermometer": {"calibration": CALIBRATION | record}} if record else {}
    path = campaign(bench=bench, before_use={"zero_check": ZERO_CHECK | {"point": point}})
    judged = judge_zero_check(load_campaign(path).campaign)
    assert judged.error_K == pytest.approx(error_K)
    assert judged.limit_K == pytest.approx(limit_K)
    assert judged.passed is passed


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"head": ""}, ["comparison-unusable"]),
        ({"simulated": True}, ["comparison-unusable"]),
        ({"electrodes": []}, ["comparison-unusable"]),
        ({"limit_V": 100e-6}, ["comparison-laxer"]),
        ({"day": "2999-01-01"}, ["checked-afterwards"]),
    ],
)
def test_what_a_real_run_doubts_of_a_comparison(campaign, changes, expected):
    path = campaign(keep=1)
    relabel(path, ["A", "B"])
    agreeing = {"cell": "H", "t_C": 25, "distance_V": 0, "difference_V": 0, "agrees": True}
    verdicts = [ElectrodeVerdict(label=label, limit_V=changes.get("limit_V", 60e-6), **agreeing) for label in "AB"]
    comparison = KeptComparison(**{"campaign": "batch", "head": "0f", "electrodes": verdicts} | changes)
    doubts = doubts_before_run(load_campaign(path).campaign, comparison, simulated=False)
    assert [doubt.code for doubt in doubts] == expected


def test_the_checks_reach_the_reviewer_and_the_certificate_of_a_lot_of_an_export(harned, using):
    expected = ["zero-check-out", "electrode-disagreed", "electrode-not-compared", "electrode-not-compared"]
    assert codes(harned("check", using, "--sim", "--json").json)[-4:] == expected
    assert "Warning: electrode Ag 3, in cell A1, did not agree" in harned("run", using, "--sim").out
    with served("harned.db") as (_, port):
        page = fetch(port, "/campaigns/2/electrodes").body.decode()
    assert "10 of 12 electrodes agree; not Ag 3, Ag 7" in page
    assert "<script>alert" not in page

    api.export("trial", "trial.xlsx")
    api.import_table("trial.xlsx", "copy", db="other.db")
    api.combine("lot", ["copy"], db="other.db")
    review = harned("review", "lot", "--who", "Second", "--why", "all of it", "--db", "other.db")
    distance_uV = re.search(r"Electrode Ag 3 DISAGREES at 25 °C: (\S+) µV", review.out)[1]
    assert float(distance_uV) == pytest.approx(300, abs=1)
    api.certify("lot", "out", db="other.db", draft=True)
    paper = json.loads(Path("out/certificate.json").read_bytes())
    kept = paper["runs"][0]["before_use"]
    assert kept["zero_check"]["who"] == AWKWARD
    assert by_label(kept["comparison"])["Ag 3"]["agrees"] is False
    assert "these electrodes were not compared in batch: Ag 99" in " ".join(paper["unshown"])
    assert "the electrodes of these cells have no labels, and so count as not compared: C1" in " ".join(
        paper["unshown"]
    )
    assert "the error is +30.0 mK, which is BEYOND" in "".join(etree.parse("out/certificate.xml").getroot().itertext())


def test_a_corrected_comparison_is_copied_only_by_an_amendment(harned, compared, using):
    assert harned("run", using, "--sim").code == 0
    assert api.amend("trial", using, dry_run=True)["changes"] == []
    corrected = Path(shutil.copytree(compared.path.parent, "batch"), "campaign.toml")
    relabel(corrected, ["Ag 1", "Ag 2"], ["Ag 4", "Ag 3"])
    api.amend("batch", corrected, "the labels were swapped")

    edit(using, material={"lot": "P7"})
    api.amend("trial", using, "the lot was missing", only=["material"])
    before = api.analyze("trial")
    assert "comparison-changed" in codes(before)
    assert any("electrode Ag 3, in cell A1" in warning for warning in before["warnings"])
    (change,) = api.amend("trial", using, "the comparison was corrected", only=["before_use"])["changes"]
    assert change["new"].endswith("not Ag 4, Ag 7")
    after = api.analyze("trial")
    assert "comparison-changed" not in codes(after)
    assert any("electrode Ag 4, in cell A1" in warning for warning in after["warnings"])
    assert after["ph"] == before["ph"]
    assert api.amend("trial", using, dry_run=True)["changes"] == []

    edit(using, before_use=None)
    api.amend("trial", using, "they were other electrodes")
    assert not {"electrode-disagreed", "zero-check-out"} & set(codes(api.analyze("trial")))
