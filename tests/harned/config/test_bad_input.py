from datetime import date

import pytest

from drivers.links import Link
from harned.config.load import load_campaign
from harned.tables.dates import parse_date

RECORD = {"certificate": "C1", "expires": "2099-01-01"}
METER = RECORD | {"range_V": [0, 1], "u_ppm": 1, "u_V": 0}


@pytest.fixture(autouse=True)
def untouched(monkeypatch):
    monkeypatch.setattr(Link, "open", lambda _: pytest.fail("an instrument was touched"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"schedule": {"equilibration_min": 5}},
            "campaign.toml: schedule: unknown key equilibration_min: did you mean equilibration_h?",
        ),
        ({"shedule": {}}, "unknown key shedule: did you mean schedule?"),
        (
            {"schedule": {"equilibration_h": "18 h"}},
            "schedule.equilibration_h: must be a valid number, not '18 h'; write a bare",
        ),
        ({"schedule": {"equilibration_h": float("nan")}}, "schedule.equilibration_h: must be a finite number"),
        ({"schedule": {"scan_s": 600}}, "schedule.scan_s: must be less than or equal to 300"),
        ({"schedule": {"temperatures_C": [298.15]}}, "schedule.temperatures_C[1]: must be less than or equal to 95"),
        ({"schedule": {"temperatures_C": [25] * 201}}, "at most 200"),
        ({"schedule": {"relay_s": 50}}, "each cell must be read every 300 s"),
        ({"limits": {"stable_V": 20}}, "limits.stable_V: must be less than or equal to 0.01"),
        ({"each": {"m_Cl": 5}}, "cells[2].m_Cl: must be less than or equal to 1, not 5"),
        (
            {"each": {"channels": [121]}},
            "cells[2].channels: the scanner has no channel 121; use 101 to 120, 201 to 220",
        ),
        ({"each": {"channels": [101]}}, "cells[2].channels: 101 is already used by cell H1"),
        ({"each": {"name": "H1"}}, "cells[2].name: H1 is used twice"),
        ({"each": {"buffer": "fosphate"}}, "cells[2].buffer: fosphate is unknown; did you mean phosphate?"),
        ({"each": {"buffer": "HCl", "m_Cl": 0.5}}, "cells[2].m_Cl: γ± is known for HCl of 0.001 to 0.1"),
        ({"each": {"m_acid": 0.01}}, "give both m_acid and m_base"),
        ({"each": {"solution": "A"}}, "cells[3].m_Cl: solution A has m_Cl = 0.005 in cell A1, but 0.01 in cell B1"),
        ({"cells": [{"name": "A1", "buffer": "HCl", "channels": [101], "solution": "A"}]}, "needs weighings"),
        (
            {"each": {"buffer": "tartrate"}, "schedule": {"temperatures_C": [25, 20]}},
            "20 °C is outside the range of buffer tartrate",
        ),
        (
            {"bench": {"bath": {"fluid": "water"}}, "schedule": {"temperatures_C": [25, 0]}},
            "0 °C is outside the range of the bath fluid",
        ),
        ({"schedule": {"temperatures_C": [25, 70]}}, "70 °C is outside the range of bath.limits_C"),
        ({"bench": {"bath": {"safe_C": 80}}}, "bench.toml: bath: choose a safe_C within"),
        ({"bench": {"bath": {"model": "keysight-3458a"}}}, "bench.toml: bath.model: a keysight-3458a is no bath"),
        ({"bench": {"gauge": {"model": "ptb"}}}, "gauge.model: no driver for ptb; use one of"),
        ({"bench": {"gauge": {"address": "COM3"}}}, "gauge.address: COM3 is the bath's"),
        ({"bench": {"gauge": None}}, "bench.toml: gauge: is missing"),
        ({"bench": {"thermometer": {"options": {"probe": 2}}}}, "thermometer.options:"),
        ({"bench": {"voltmeter": {"calibration": METER | {"expires": date.today()}}}}, "before the run would end"),  # noqa: DTZ011
        (
            {"bench": {"voltmeter": {"calibration": METER | {"range_V": [0, 0.5]}}}},
            "beyond the voltmeter's calibration",
        ),
        (
            {"bench": {"thermometer": {"calibration": RECORD | {"range_C": [0, 28], "u_K": 0}}}},
            "30 °C is outside the range of the thermometer's",
        ),
        ({"simulation": {"faults": [{"kind": "open-lead", "target": 999, "at_h": 1}]}}, "faults[1].target"),
        ({"alerts": {"urls": ["nonsense"]}}, "alerts.urls[1]"),
        ({"name": "a\x1b[2J"}, "name: remove the control character"),
    ],
)
def test_bad_input_is_refused_before_any_instrument_is_touched(harned, campaign, tmp_path, changes, message):
    changes = {"schedule": {"equilibration_h": 30}} | changes
    name = changes.pop("name", None)
    path = campaign(**changes)
    if name:
        path.write_text(path.read_text("utf-8").replace('"trial"', '"a\\u001b[2J"'), "utf-8")
    for command in ("check", "run"):
        refused = harned(command, path, "--sim")
        assert (refused.code, refused.out.strip().startswith("Timetable")) == (2, False)
        assert message in refused.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_toml_in_any_encoding(campaign, encoding):
    path = campaign(material={"name": "Puffer für 25 °C"})
    clean = load_campaign(path).campaign
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_campaign(path).campaign == clean


@pytest.mark.parametrize(
    "written",
    [
        "2027-03-31",
        "2027/3/31",
        "31.03.2027",
        "31/03/2027",
        "3/31/2027",
        "31 March 2027",
        "Mar 31st, 2027",
        "31-Mar-2027",
        "20270331",
        "2027-03-31T08:00:00Z",
    ],
)
def test_the_usual_spellings_of_a_date(written):
    assert parse_date(written) == date(2027, 3, 31)


@pytest.mark.parametrize("written", ["01/02/2027", "31.03.27", "2027-02-30", "soon", "March 2027"])
def test_an_ambiguous_date_is_refused(written):
    with pytest.raises(ValueError, match="year-month-day"):
        parse_date(written)
