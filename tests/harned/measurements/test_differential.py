"""Secondary standards from tables. One pH is 59.159 mV at 25 °C, and the expected values are worked out by hand."""

import math
from pathlib import Path

import pytest
import tomli_w
from lxml import etree
from pypdf import PdfReader

from harned import api
from harned.config.choices import Choices
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.results import results_of
from harned.evidence.tables import evidence_from_file
from tests.harned.certificates.keys import PASSPHRASE, make_keys

PRIMARY = {"certificate": "N-17", "values": [[25, 6.8640, 0.0010], [37, 6.8400, 0.0020]]}
STATED = PRIMARY | {"buffer": "phosphate", "issuer": "An institute", "valid_until": "2031-01-01"}
PH = 6.86907  # 6.8640 + 0.300/59.159
EXCHANGED = ("cell,sides,emf / mV", "A,direct,-0.280", "B,exchanged,-0.320", "O,both-primary,0.020")


def write(header, *rows, name="t", primary=PRIMARY, buffer="phosphate", t_C=25, **tables):
    """Write a table of differential cells and its settings, and return the options that name them."""
    common = {"measurement": "differential", "buffer": buffer, "t_C": t_C}
    common = {key: value for key, value in common.items() if key not in header.split(",")}
    lines = [",".join([*common, header]), *(",".join([*map(str, common.values()), row]) for row in rows)]
    Path(f"{name}.csv").write_text("\n".join(lines), "utf-8")
    Path(f"{name}.toml").write_text(tomli_w.dumps({"primary": primary, **tables}), "utf-8")
    return [f"{name}.csv", "--settings", f"{name}.toml"]


def pH_at(results, t_C=25, quantity="pH"):
    (value,) = [value for value in results["values"] if (value["quantity"], value["t_C"]) == (quantity, t_C)]
    return value


def budget(value):
    return {line["source"]: line["contribution"] for line in value["budget"]}


def codes(results):
    return [notice["code"] for notice in results["notices"]]


def failed(harned, options):
    assert harned("import", *options, "--name", "stored").code == 0
    return {check["code"]: check["detail"] for check in analyzed(harned, "stored")["checks"] if not check["passed"]}


def analyzed(harned, *options):
    done = harned("analyze", *options, "--json")
    assert done.code == 0, done.err
    return done.json


def test_the_test_value(harned):
    results = analyzed(harned, *write("cell,emf_V,offset_V", "F,-0.000300,0"), "--monte-carlo", 5000)
    pH = pH_at(results)
    assert pH["value"]["value"] == pytest.approx(PH, abs=5e-6)
    assert pH["value"]["u"] == pytest.approx(0.00105, abs=5e-6)
    assert pH["class"] == "pH(SS)"
    assert pH["primaries"][0]["certificate"] == "N-17"
    assert budget(pH)["primary standard"] == pytest.approx(0.0010)
    assert budget(pH)["liquid junction"] == pytest.approx(0.1 * 0.300 / 59.159 / math.sqrt(3), rel=1e-3)
    assert budget(pH)["emf of a filling"] == pytest.approx(0.005 / 59.159, rel=1e-3)
    assert budget(pH)["offset of the cell"] == pytest.approx(0.005 / 59.159, rel=1e-3)
    assert pH_at(results, quantity="pH_SI")["value"]["u"] == pytest.approx(math.hypot(0.00105, 0.005), rel=1e-3)
    assert results["monte_carlo"]["results"][0]["u"] == pytest.approx(0.00105, rel=0.05)
    assert results["e0"] == []
    assert results["warnings"] == []


@pytest.mark.parametrize(
    "table",
    [
        ("cell,emf / mV,offset / µV", "A,-0.260,40"),
        ("cell,sides,emf / mV", "A,direct,-0.260", "O,Both primary,0.040"),
        ("cell,sides,emf / mV", "B,exchanged,-0.340", "O,both-primary,0.040"),
        ("cell,sides,emf / mV", "A,direct,-0.280", "B,exchanged,-0.320"),
    ],
)
def test_an_offset_is_taken_out_in_each_way(harned, table):
    assert pH_at(analyzed(harned, *write(*table)))["value"]["value"] == pytest.approx(PH, abs=5e-6)


def test_a_positive_emf_lowers_the_pH_by_the_slope_of_its_temperature(harned):
    results = analyzed(harned, *write("cell,emf / mV,offset_V", "A,0.615,0", t_C=37))
    assert pH_at(results, 37)["value"]["value"] == pytest.approx(6.8400 - 0.615 / 61.540, abs=5e-6)


def test_an_offset_that_is_not_measured_stays_in_the_budget_unless_the_sides_are_exchanged(harned):
    direct = pH_at(analyzed(harned, *write("cell,emf / mV", "A,-0.3", "B,-0.3")))
    exchanged = pH_at(analyzed(harned, *write("cell,sides,emf / mV", "A,direct,-0.3", "B,exchanged,-0.3")))
    assert budget(direct)["offset of the cell"] == pytest.approx(0.012 / 59.159, rel=1e-3)
    assert budget(exchanged).get("offset of the cell", 0) == pytest.approx(0, abs=1e-12)


def test_the_conventions_part_of_u_is_kept_apart(harned):
    primary = {"certificate": "N-17", "values": [[25, 6.864, 0.005]], "u_convention": 0.004}
    results = analyzed(harned, *write("cell,emf_V,offset_V", "A,0,0", primary=primary))
    assert budget(pH_at(results))["primary standard"] == pytest.approx(0.003)
    assert budget(pH_at(results, quantity="pH_SI"))["convention"] == 0.004
    del primary["u_convention"]
    assert codes(analyzed(harned, *write("cell,emf_V,offset_V", "A,0,0", primary=primary))) == ["primary-u-large"]


def test_runs_bottles_and_temperatures_all_share_the_primarys_error(harned):
    rows = [f"{run},{cell},{cell},{t_C},-0.3,0" for run in "12" for cell in "AB" for t_C in (25, 37)]
    results = analyzed(harned, *write("run,bottle,cell,t_C,emf / mV,offset_V", *rows))
    assert len(pH_at(results)["runs"]) == 4
    assert budget(pH_at(results))["primary standard"] == pytest.approx(0.001)
    junctions = budget(pH_at(results))["liquid junction"] * budget(pH_at(results, 37))["liquid junction"]
    assert results["covariance"][0]["matrix"][0][1] == pytest.approx(0.001 * 0.002 + junctions, rel=0.01)


@pytest.fixture
def two_primaries(harned):
    """A lot whose two runs find the same pH, against primaries that differ by 0.002."""
    other = {"certificate": "N-18", "values": [[25, 6.8660, 0.0010]]}
    for name, emf_mV, primary in (("one", -0.300, PRIMARY), ("two", -0.1817, other)):
        options = write("cell,emf / mV,offset_V", f"A,{emf_mV},0", name=name, primary=primary)
        assert harned("import", *options, "--name", name).code == 0
    assert harned("combine", "lot", "one", "two").code == 0


def test_each_run_of_a_lot_keeps_its_primary_and_they_do_not_average_out(harned, two_primaries):
    for options in ([], ["--settings", "one.toml"]):
        pH = pH_at(analyzed(harned, "lot", *options))
        assert pH["value"]["value"] == pytest.approx(PH, abs=1e-5)
        assert [primary["certificate"] for primary in pH["primaries"]] == ["N-17", "N-18"]
        assert budget(pH)["primary standard"] == pytest.approx(0.001)


def test_two_runs_whose_small_emfs_mostly_coincide_are_no_copies(harned):
    for name, last in (("one", "F,-0.297"), ("two", "F,-0.304")):
        rows = ["A,-0.298", "B,-0.299", "C,-0.300", "D,-0.301", "E,-0.302", last]
        harned("import", *write("cell,emf / mV", *rows, name=name), "--name", name)
    assert harned("combine", "lot", "one", "two").code == 0


def test_a_primary_that_no_run_of_a_lot_has_is_refused(harned, two_primaries):
    write("cell", primary=PRIMARY | {"certificate": "N-99"})
    done = harned("analyze", "lot", "--settings", "t.toml")
    assert done.code == 2
    assert "no run of this lot was measured against N-99" in done.err


def test_runs_that_give_one_certificate_different_values_fail(harned, two_primaries):
    write("cell", primary={"certificate": "N-17", "values": [[25, 6.8660, 0.0010]]})
    assert harned("amend", "two", "--from", "t.toml", "--why", "The wrong number").code == 0
    (gate,) = [check for check in analyzed(harned, "lot")["checks"] if check["code"] == "primary"]
    assert "different values at 25 °C" in gate["detail"]


def test_another_certificate_keeps_none_of_the_old_values(harned):
    harned("import", *write("cell,emf_V,offset_V", "A,-0.0003,0"), "--name", "stored")
    write("cell", primary={"certificate": "N-99"})
    results = analyzed(harned, "stored", "--settings", "t.toml")
    assert results["values"] == []
    assert "the values of the primary's certificate N-99 are not known" in " ".join(results["warnings"])


def one_value(pH):
    return {"certificate": "N-17", "values": [[25, pH, 0.001]]}


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("A,-0.3,", {"primary": {}}, "no primary standard is named"),
        ("A,-1.184,", {}, "differs from the primary by +0.0200"),
        ("A,1.184,", {}, "differs from the primary by -0.0200"),
        ("A,-0.3,", {"t_C": 30}, "has no value at 30 °C, but only at 25, 37 °C"),
        ("A,-0.3,", {"buffer": "tetroxalate", "primary": one_value(1.679)}, "is for pH 3 to 11"),
        ("A,-0.3,", {"buffer": "calcium-hydroxide", "primary": one_value(12.454)}, "is for pH 3 to 11"),
        ("A,-0.3,", {"primary": PRIMARY | {"buffer": "phosphate-7.4"}}, "must have one composition"),
        ("A,-0.3,", {"primary": one_value(7.413)}, "must have one composition"),
        ("A,-0.3,", {"primary": STATED, "material": {"measured": "2031-01-02"}}, "valid only until 2031-01-01"),
        ("A,-0.3,platinum", {"buffer": "phthalate", "primary": one_value(4.005)}, "platinum black reduces"),
    ],
)
def test_what_lies_outside_the_method_is_refused(harned, row, options, cause):
    done = harned("analyze", *write("cell,emf / mV,metal", row, **options))
    assert done.code == 2
    assert cause in done.err


def test_nor_is_it_stored(harned):
    done = harned("import", *write("cell,emf / mV", "A,-1.8"), "--name", "stored")
    assert done.code == 2
    assert "the differential cell is for less than 0.02" in done.err


def test_the_last_day_and_the_largest_difference_are_within_the_method(harned):
    options = write("cell,emf / mV", "A,-1.18", primary=STATED, material={"measured": "2031-01-01"})
    assert pH_at(analyzed(harned, *options))["value"]["value"] == pytest.approx(6.8640 + 1.18 / 59.159, abs=5e-6)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (("cell,emf_V", "A,-0.300"), "check the unit"),
        (("cell,emf_V", "A,0.300"), "which a differential cell gives"),
        (("cell,emf_V,offset_V", "A,-0.0003,0.02"), "check the unit"),
        (("cell,emf_V,sides", "A,-0.0003,exchange"), "did you mean exchanged?"),
        (("cell,emf_V,m_Cl", "A,-0.0003,0.01"), "a differential cell has no m_Cl"),
        (("cell,visit,emf_V,sides", "A,1,0,direct", "A,2,0,exchanged"), "a label is one filling"),
        (("measurement,cell,emf_V", "differential,A,0", "standard,B,0.76"), "m_Cl is missing"),
    ],
)
def test_a_row_that_does_not_fit_is_refused(harned, table, cause):
    done = harned("analyze", *write(*table))
    assert done.code == 2
    assert cause in done.err


def test_a_table_of_harned_cells_still_ignores_these_columns(harned):
    rows = [f"{m},phosphate,25,{m},{E},7,Pt" for m, E in ((0.005, 0.7712), (0.01, 0.7532), (0.015, 0.7426))]
    Path("t.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V,offset,metal", *rows]), "utf-8")
    assert len(analyzed(harned, "t.csv")["ph"]) == 1


@pytest.mark.parametrize(
    ("table", "options", "gate", "cause"),
    [
        (("cell,sides,emf / mV", "A,direct,-0.3", "B,exchanged,0.3"), {}, "sides", "above the primary in cell A"),
        (("cell,emf / mV", "A,-0.1", "B,-0.1", "C,0.1", "D,0.1"), {}, "sides", "below it in cells C, D"),
        (("cell,emf / mV", "A,-0.3", "B,-0.3", "C,0.3"), {}, "cells", "the sides of cell C were reversed"),
        (("cell,emf / mV", "A,-0.3", "B,0.001", "C,-0.3"), {}, "cells", "cell B were shorted"),
        (("cell,emf / mV", "A,-0.0003"), {}, "cells", "as if V were read as mV"),
        (("cell,emf / mV,offset / mV", "A,0.005,-0.3"), {}, "offset", "have not changed places"),
        (EXCHANGED, {"primary": one_value(6.846)}, "primary", "-0.0190 from the typical value"),
        (EXCHANGED, {"primary": PRIMARY | {"certificate": "EXAMPLE"}}, "primary-entered", "the template invents"),
        (("cell,visit,emf / mV", "A,1,-0.3", "A,2,-0.42"), {}, "closure", "differ by 120 µV"),
        (("cell,bubbled_h,emf / mV", "A,0.5,-0.3"), {}, "equilibration", "the method asks for 1 h"),
        (("cell,t_C,emf / mV", "A,25,-0.3", "A,30,-0.3"), {}, "values", "has no value at 30 °C"),
    ],
)
def test_a_mistake_fails_its_gate(harned, table, options, gate, cause):
    assert cause in failed(harned, write(*table, **options))[gate]


def test_an_excluded_cell_that_the_others_do_not_outvote_widens_u(harned):
    harned("import", *write("cell,emf / mV,offset_V", "A,-0.3,0", "B,-0.6,0"), "--name", "stored")
    assert harned("exclude", "stored", "--cell", "B", "--why", "It looks high").code == 0
    unsettled = budget(pH_at(analyzed(harned, "stored")))["unsettled exclusions"]
    assert unsettled == pytest.approx(0.3 / 59.159 / math.sqrt(2), rel=1e-3)


OWN_DEMANDS = {"offset-measured", "sides-exchanged", "primary-stated", "palladium"}


def test_what_a_plain_table_does_not_show_is_printed_and_fails_under_strict(harned):
    plain = ("cell,emf / mV", "A,-0.3")
    assert "Not shown: the offset is not measured" in harned("analyze", *write(*plain)).out
    options = write(*plain, buffer="phthalate", primary=one_value(4.005), laboratory={"strict": True})
    assert failed(harned, options).keys() >= OWN_DEMANDS


def test_a_whole_table_meets_them_and_is_not_asked_for_what_a_harned_cell_needs(harned):
    options = write(*EXCHANGED, primary=STATED, material={"measured": "2026-01-01"}, laboratory={"strict": True})
    assert failed(harned, options).keys() == {"placeholders", "studies", "particulars"}


def test_the_blind_spots_say_what_exchange_does_and_does_not_show(harned):
    write(*EXCHANGED)
    evidence = evidence_from_file(Path("t.csv"), Choices("t.toml"), None)
    spots = {spot.code: spot for spot in find_blind_spots(evidence, results_of(evidence))}
    assert spots["all-reversed"].shift == pytest.approx(2 * 0.3 / 59.159, rel=1e-3)
    assert spots["all-reversed"].gate is None
    assert spots["one-reversed"].shift == 0
    assert spots["not-exchanged"].gate == "sides"
    assert spots["primary"].shift == pytest.approx(0.008 + 0.0005 + 0.002 + 0.001, rel=0.02)  # it lies 0.001 low
    assert "offset" not in spots


def test_a_signed_certificate_speaks_of_this_cell_alone_and_verifies(harned, schema, without_blind_spots, monkeypatch):
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)
    make_keys()
    harned("import", *write(*EXCHANGED, primary=STATED), "--name", "stored")
    done = harned("certify", "stored", "--out", "out", "--approver", "Head", "--sign", "key.p12")
    assert done.code == 0, done.err
    paper = " ".join(" ".join(page.extract_text() for page in PdfReader("out/certificate.pdf").pages).split())
    xml = Path("out/certificate.xml").read_text("utf-8")
    for text in (paper, xml):
        assert "Certificate of a secondary pH standard" in text
        assert "6.8691" in text
        assert "N-17 (An institute, valid until 2031-01-01)" in text
        foreign = ("pH(PS)", "Harned cell", "E°", "ressure", "hloride", "m(Cl)", "HCl", "weighing", "alance")
        assert [words for words in foreign if words in text] == []
    schema.assertValid(etree.parse("out/certificate.xml"))
    assert harned("verify", "out/certificate.pdf", "--trust", "ca.pem").code == 0
    assert harned("verify", "out/certificate.xml", "--trust", "ca.pem").code == 0
    assert api.verify("stored")["certificates"][0]["values_follow"] is True


def test_an_export_is_read_again_with_its_primary_and_its_sides(harned):
    harned("import", *write(*EXCHANGED), "--name", "stored")
    assert harned("export", "stored", "--out", "again.csv").code == 0
    assert pH_at(analyzed(harned, "again.csv")) == pH_at(analyzed(harned, "stored"))


@pytest.mark.parametrize(("u", "is_doubted"), [(0.0001, True), (0.0004, False)])
def test_a_primary_with_a_zero_too_many_in_its_u_is_doubted(harned, u, is_doubted):
    options = write(*EXCHANGED, primary={"certificate": "N-17", "values": [[25, 6.8640, u]]})
    assert ("primary-too-certain" in codes(analyzed(harned, *options))) == is_doubted
