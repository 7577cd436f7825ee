from pathlib import Path

import pytest

from harned.config.bench import Bath, Voltmeter
from harned.config.campaign import Campaign
from harned.config.load import load_campaign
from harned.errors import InputError

FILE = Path("/srv/plans/0001-lot/campaign.toml")
CELL = {"name": "A1", "buffer": "phosphate", "channels": [101], "m_Cl": 0.01}
INSTRUMENT = {"model": "any", "address": "COM1"}
BENCH = {"voltmeter": INSTRUMENT, "scanner": INSTRUMENT, "gauge": INSTRUMENT, "bath": INSTRUMENT | {"fluid": "water"}}


def refusals(model, data, source=FILE):
    with pytest.raises(InputError) as caught:
        model.parse(data, source)
    return caught.value.notices


def campaign_with(**changes):
    return {"name": "trial", "bench": BENCH, "cells": [CELL]} | changes


@pytest.mark.parametrize(
    ("changes", "code", "field", "sentence"),
    [
        (
            {"cells": [CELL, CELL | {"m_Cl": 1e-6}]},
            "out-of-range",
            "cells[2].m_Cl",
            "cells[2].m_Cl: must be greater than or equal to 0.00001, not 1e-06",
        ),
        (
            {"schedule": {"temperatures_C": [25, 298]}},
            "out-of-range",
            "schedule.temperatures_C",
            "schedule.temperatures_C[2]: must be less than or equal to 95, not 298",
        ),
        (
            {"cells": [{"name": "A1", "channels": [101]}]},
            "missing-key",
            "cells[1].buffer",
            "cells[1].buffer: is missing; add it",
        ),
        (
            {"cells": [CELL | {"depth_m": 1}]},
            "unknown-key",
            "cells[1].depth_m",
            "cells[1]: unknown key depth_m: did you mean depth_mm?",
        ),
        (
            {"cells": [CELL | {"channels": []}]},
            "too-few-items",
            "cells[1].channels",
            "cells[1].channels: must have at least 1 item, not 0",
        ),
        (
            {"analysis": {"volts": "Input should be"}},
            "not-a-choice",
            "analysis.volts",
            "analysis.volts: must be 'absolute' or 'international', not 'Input should be'",
        ),
        (
            {"limits": {"gap_h": [1]}},
            "not-a-number",
            "limits.gap_h",
            "limits.gap_h: must be a valid number; give one number, without square brackets",
        ),
        (
            {"material": {"lot": 7.1}},
            "wrong-type",
            "material.lot",
            "material.lot: must be a valid string, not 7.1; put it in quotation marks",
        ),
        ({"name": " "}, "invalid-value", "name", "name: give 1 to 200 characters"),
    ],
)
def test_a_problem_has_a_code_a_field_and_a_sentence(changes, code, field, sentence):
    [notice] = refusals(Campaign, campaign_with(**changes))
    assert notice.code == code
    assert notice.field == field
    assert notice.text == f"{FILE}: {sentence}"
    assert notice.worded_for("page") == f"campaign.toml: {sentence}"


def test_each_problem_is_a_notice_of_its_own():
    notices = refusals(Campaign, campaign_with(limits={"x": 1, "y": 2}, schedule={"scan_s": 0}))
    assert [notice.field for notice in notices] == ["schedule.scan_s", "limits.x", "limits.y"]


def test_a_key_of_several_types_is_one_field():
    faults = [{"kind": "open-lead", "target": 1.5, "at_h": 1}]
    notices = refusals(Campaign, campaign_with(simulation={"faults": faults}))
    assert {notice.field for notice in notices} == {"simulation.faults[1].target"}


def test_a_validator_of_a_whole_table_names_the_key_at_fault():
    calibration = {"certificate": "C1", "expires": "2099-01-01", "range_V": [0, 1], "u_V": 0}
    [notice] = refusals(Voltmeter, INSTRUMENT | {"calibration": calibration}, "bench.toml")
    assert notice.code == "missing-key"
    assert notice.field == "calibration.u_ppm"
    assert notice.text == "bench.toml: calibration: u_ppm: is missing; add it, or give points"


def test_a_problem_without_a_file_begins_with_its_cause():
    [notice] = refusals(Bath, INSTRUMENT | {"fluid": "water", "safe_C": 99}, None)
    assert notice.field == "safe_C"
    assert notice.text == "choose a safe_C within limits_C and the fluid's range"


def test_a_cell_without_chloride_is_refused_at_its_field(campaign):
    path = campaign()
    path.write_text(path.read_text("utf-8").replace("m_Cl", "# m_Cl", 1), "utf-8")
    with pytest.raises(InputError) as caught:
        load_campaign(path)
    [notice] = caught.value.notices
    assert notice.field == "cells[1].m_Cl"
    assert notice.facts["cell"] == "H1"
    assert notice.worded_for("page").startswith("campaign.toml: cells[1].m_Cl: is missing; add it, or")
