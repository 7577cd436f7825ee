from pathlib import Path

import pytest

from harned.analysis.weighings import Weighing
from harned.calculators.sheet import lay_out_sheet
from harned.calculators.solutions import Solutions
from harned.calculators.weighing import Substance, recipe
from harned.chemistry.catalogue import built_in
from harned.errors import InputError

TABLE = Path("/srv/plans/0001-lot/weighings.csv")


def refusal(*weighings):
    with pytest.raises(InputError) as raised:
        Solutions(weighings, built_in(), TABLE)
    return raised.value.notices[0]


def test_a_refused_row_has_its_number_and_its_column():
    notice = refusal(
        Weighing(row=2, solution="H", substance="water", mass_g=900),
        Weighing(row=3, solution="H", substance="HCl", mass_g=100),
    )
    assert notice.code == "stock-content-missing"
    assert notice.facts["row"] == 3
    assert notice.field == "stock_mol_kg"
    assert notice.worded_for("page") == "weighings.csv, row 3: HCl is weighed as a solution; give its stock_mol_kg"


def test_an_absurd_molality_names_its_solution_and_no_single_row():
    # 584.4 g of NaCl are 10 mol.
    notice = refusal(
        Weighing(row=2, solution="row 7", substance="water", mass_g=1000),
        Weighing(row=3, solution="row 7", substance="NaCl", mass_g=584.4),
    )
    assert notice.code == "absurd-molality"
    assert notice.facts["solution"] == "row 7"
    assert notice.facts["molality"] == pytest.approx(10, rel=0.002)
    assert "row" not in notice.facts
    assert notice.text.endswith("check rows 2, 3, their units and their decimal marks")
    assert notice.worded_for("page").endswith("check its masses, their units and their decimal marks")


def test_a_sheet_has_a_stocks_content_which_a_recipes_json_only_describes():
    portions = recipe([(Substance("HCl", stock_mol_kg=0.1002), 0.01)], water_g=1000)
    acid, water = lay_out_sheet([("H", "", portions)], chloride="NaCl")
    assert acid.substance == "HCl"
    assert acid.stock_mol_kg == 0.1002
    assert water.stock_mol_kg == 0
    assert portions[0].plain()["substance"] == "HCl, 0.1002 mol/kg of stock"
    assert list(portions[0].plain()) == ["substance", "mass_g", "in_air_g"]
