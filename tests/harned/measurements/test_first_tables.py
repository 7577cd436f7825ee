"""The tables that a chemist types first: very small ones, and ones whose columns are filled down to the last row."""

from pathlib import Path

import pytest

WATER = ("A,NaOH,0.005,0.005,1.050284", "B,NaOH,0.015,0.015,1.050302", "C,NaOH,0.030,0.030,1.050328")
ACETIC = ("A,acid,0.01,0.01,0.01,0.622139", "B,acid,0.02,0.02,0.02,0.604275", "C,acid,0.04,0.04,0.04,0.586436")


def write(header, *rows, **same_in_all):
    same_in_all["t_C"] = 25
    lines = [",".join([header, *same_in_all]), *(",".join([row, *map(str, same_in_all.values())]) for row in rows)]
    Path("t.csv").write_text("\n".join(lines), "utf-8")
    return "t.csv"


def value_of(done, quantity):
    assert done.code == 0, done.err
    [value] = [value["value"]["value"] for value in done.json["values"] if value["quantity"] == quantity]
    return value


@pytest.mark.parametrize("hcl_row", ["H,HCl,,,0.01,0.464151", "H,HCl,0,0,0.01,0.464151"])
def test_a_charge_may_be_filled_down_into_the_rows_of_hcl(harned, hcl_row):
    table = write("cell,buffer,m_acid,m_base,m_Cl,emf_V", *ACETIC, hcl_row, charge=0)
    assert value_of(harned("analyze", table, "--json"), "pK") == pytest.approx(4.756, abs=3e-4)


def test_hcl_may_have_a_zero_for_its_hydroxide(harned):
    table = write("cell,buffer,m_OH,m_Cl,emf_V", *WATER, "H,HCl,0,0.01,0.464151", measurement="water")
    assert value_of(harned("analyze", table, "--json"), "pKw") == pytest.approx(13.995, abs=2e-4)


def test_a_differential_cell_may_have_a_zero_for_its_chloride(harned):
    Path("p.toml").write_text('[primary]\ncertificate = "N"\nvalues = [[25, 6.864, 0.001]]', "utf-8")
    table = write("cell,buffer,m_Cl,emf_V", "F,phosphate,0,-0.0003", measurement="differential")
    done = harned("analyze", table, "--settings", "p.toml", "--json")
    assert value_of(done, "pH") == pytest.approx(6.86907, abs=5e-6)


@pytest.mark.parametrize(
    ("header", "row", "measurement", "cause"),
    [
        ("cell,buffer,m_OH,m_Cl,emf_V", "A,NaOH,0,0.01,1.05", "water", "m_OH is missing"),
        ("cell,buffer,m_acid,m_base,m_Cl,emf_V", "A,acid,0.01,0,0.01,0.6", "dissociation", "both m_acid and m_base"),
    ],
)
def test_a_zero_is_refused_where_the_cell_needs_the_molality(harned, header, row, measurement, cause):
    done = harned("analyze", write(header, row, measurement=measurement))
    assert done.code == 2
    assert cause in done.err


@pytest.mark.parametrize(
    ("header", "row", "options", "told"),
    [
        ("m_acid,m_base,m_Cl,emf_V,charge", "0.01,0.01,0.01,0.622139,0", (), "pwH = 4.7580 and pK′ = 4.7560"),
        ("m_OH,m_Cl,emf_V,measurement", "0.01,0.01,1.050275,water", (), "pwH = 11.9950 and pKw′ = 13.9950"),
        # By hand: pwH = 9.7156, m(OH) = 5.26e-5, lg(acid/base) = 0.0006 and, with A = 0.510, 2D = 0.2640.
        ("m_acid,m_base,m_Cl,emf_V,charge", "0.08,0.08,0.08,0.862,1", ("--ion-size", 1), "pK′ = 9.4521"),
    ],
)
def test_one_solution_gives_its_apparent_constant_and_no_value(harned, header, row, options, told):
    results = harned("analyze", write(header, row, cell="A", buffer="mine"), *options, "--json").json
    assert any(told in warning for warning in results["warnings"])
    assert {value["quantity"] for value in results["values"]} <= {"E0"}


def test_a_lot_that_is_named_as_the_buffer_is_told_where_its_name_belongs(harned):
    Path("p.toml").write_text('[primary]\ncertificate = "N"\nbuffer = "borax"\nvalues = [[25, 9.18, 0.001]]', "utf-8")
    table = write("cell,buffer,emf_V", "F,lot 9,-0.0003", measurement="differential")
    assert "material.lot" in harned("analyze", table, "--settings", "p.toml").err


@pytest.mark.parametrize(("options", "is_told"), [((), True), (("--charge", "-1"), False)])
def test_a_prediction_says_that_its_charge_is_assumed(harned, options, is_told):
    done = harned("predict", "--pk", 9.5, "--acid", 0.05, "--base", 0.05, *options, "--json")
    assert ("charge-assumed" in [notice["code"] for notice in done.json["notices"]]) == is_told
