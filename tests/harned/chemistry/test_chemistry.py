import csv

import pytest
from chemicals.iapws import iapws95_Psat, iapws95_rho
from chemicals.permittivity import permittivity_IAPWS

import harned
from harned.analysis.rounding import rounded
from harned.chemistry import constants
from harned.chemistry.catalogue import built_in
from harned.chemistry.speciation import speciate

PRIMARY = {"tartrate", "citrate", "phthalate", "phosphate", "phosphate-7.4", "borax", "carbonate"}


@pytest.mark.parametrize("t_C", [1, 25, 37, 60, 95])
def test_water_properties_agree_with_iapws(t_C):
    T = t_C + 273.15
    assert constants.water_vapour_Pa(t_C) == pytest.approx(iapws95_Psat(T), rel=1e-4)
    rho = iapws95_rho(T, 101_325)
    eps_T = permittivity_IAPWS(T, rho) * T
    assert constants.USUAL_A(t_C) == pytest.approx(1.82483e6 * (rho / 1000) ** 0.5 / eps_T**1.5, abs=5e-4)
    assert constants.USUAL_B(t_C) == pytest.approx(50.2916 * (rho / 1000 / eps_T) ** 0.5, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "I"),
    {
        "tetroxalate": 0.077,
        "tartrate": 0.0404,
        "citrate": 0.0572,
        "phthalate": 0.0533,
        "phosphate": 0.1,
        "borax": 0.02,
    }.items(),
)
def test_ionic_strength_by_speciation(name, I):
    assert speciate(built_in().buffers[name], built_in(), 25).ionic_strength == pytest.approx(I, rel=0.005)


def test_speciation_gives_the_typical_value_or_says_that_it_does_not():
    names = [name for name, b in built_in().buffers.items() if b.has_composition and b.typical and not b.ionic_strength]
    found = {name: harned.predict(name, 25) for name in names}
    missed = {name for name, each in found.items() if abs(each["pH"] - each["typical_pH"]) > 0.02}
    assert len(found) == 17
    # Amines do not follow Bates-Guggenheim, strong borax forms polyborates, and diglycolic acid's pK are second-hand.
    assert missed <= {"tris", "piperazine-phosphate", "borax-0.05", "diglycolate"}
    assert {name for name, each in found.items() if "misses" in each["warnings"][-1]} == missed


def test_just_the_seven_iupac_buffers_are_primary():
    listed = harned.buffers()["buffers"]
    assert {each["name"] for each in listed if each["class"] == "pH(PS)"} == PRIMARY
    assert all(each["class_reason"] for each in listed)


def test_typical_values_agree_with_an_outside_table(shared):
    names = {"phosphate_1_1": "phosphate", "phosphate_1_3p5": "phosphate-7.4", "calcium_hydroxide": "calcium-hydroxide"}
    with shared("data/buffer-ph-0-95.csv").open() as file:
        for row in csv.DictReader(file):
            t_C = float(row.pop("t_C"))
            for column, pH in row.items():
                if pH and column != "phthalate_later":
                    assert built_in().buffers[names.get(column, column)].typical_pH(t_C) == pytest.approx(
                        float(pH), abs=0.001
                    )


def test_a_laboratory_adds_its_own_buffer(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[acids]\nsuccinic = { pK = [4.207, 5.636] }\n[buffers.succinate]\nsynonyms = ["Bernstein"]\n'
        'ingredients = [{ formula = "Na2C4H4O4", molality = 0.01, acids = { succinic = 1 }, cations = 2 }]\n'
    )
    (entry,) = harned.buffers("BERNSTEIN", settings=tmp_path / "own.toml")["buffers"]
    assert (entry["name"], entry["ionic_strength"]) == ("succinate", pytest.approx(0.03, abs=1e-5))


@pytest.mark.parametrize(
    ("value", "U", "shown"),
    [
        (6.86549, 0.00204, ("6.8655", "0.0021")),
        (6.86549, 0.0020000000000000005, ("6.8655", "0.0020")),
        (6.86549, 0.00996, ("6.865", "0.010")),
        (16883.4, 293, ("16880", "300")),
        (-0.00001, 0.002, ("0.0000", "0.0020")),
    ],
)
def test_rounding_follows_the_gum(value, U, shown):
    assert rounded(value, U) == shown
