from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from benchmarks.rig import SHORT, dry_run, write_campaign
from drivers.clock import SystemClock
from harned.service.judge import history

LABELLED = [
    {"name": f"H{n}", "buffer": "HCl", "m_Cl": 0.01, "channels": [100 + n], "electrodes": [f"Ag {n}"]} for n in (1, 2)
] + [
    {"name": f"{c}{n}", "buffer": "phosphate", "m_Cl": m, "channels": [channel + n], "electrodes": [f"{c}{n}e"]}
    for c, m, channel in (("A", 0.005, 102), ("B", 0.01, 104), ("C", 0.015, 106))
    for n in (1, 2)
]


def run(name, batch="first", **simulation):
    wording = {"laboratory": {"hcl_batch": batch}, "material": {"lot": "L"}}
    simulation = {"errors": False} | simulation
    due = {"certificate": name, "expires": date(2090 + (name == "two"), 1, 31), "u_Pa": 5}
    wording["bench"] = {"gauge": {"calibration": due | {"range_Pa": [80000, 110000]}}}
    path = write_campaign(name, cells=LABELLED, schedule=SHORT, simulation=simulation, **wording)
    return dry_run(path, db="harned.db")


def found(harned, table, key="campaign"):
    return [row[key] for row in harned("history", "--json").json[table]]


def test_batches_electrodes_in_any_cell_and_what_counts_once(harned, monkeypatch):
    poisoned = [{"kind": "poisoned-electrode", "target": 105, "at_h": 0.1, "size_V": -4e-5}]
    run("one"), run("two", "second", e0_offset_V=2e-4, faults=poisoned)
    shown = harned("history", "--json").json
    assert [(row["name"], round(row["difference"], 2)) for row in shown["e0"]] == [("first", -0.1), ("second", 0.1)]
    # One of six cells on a line, at its middle: the fit takes up a sixth.
    biases = [row["bias_uV"] for row in shown["electrodes"] if row["name"] == "B1e"]
    assert biases == pytest.approx([0, -40 * 5 / 6], abs=3)
    assert [row["difference"] is None for row in shown["lots"]] == [True, False]
    for day, state in (("2090-10-01", "valid"), ("2090-12-01", "due"), ("2091-02-01", "expired")):
        with monkeypatch.context() as patch:
            patch.setattr(SystemClock, "now_utc", lambda _, day=day: datetime.fromisoformat(day).replace(tzinfo=UTC))
            assert (found(harned, "calibrations", "certificate"), found(harned, "calibrations", "state")) == (
                ["two"],
                [state],
            )

    assert harned("export", "one", "--out", "copy.xlsx").code == 0
    assert harned("import", "copy.xlsx", "--name", "copy").code == 0
    assert found(harned, "lots") == found(harned, "e0") == ["one", "two"]
    assert harned("certify", "one", "--out", "out", "--approver", "Head").code == 0
    assert harned("withdraw", "PH-0001", "--why", "mould").code == 0
    assert found(harned, "lots") == found(harned, "e0") == ["two"]

    assert harned("history", "--table", "e0", "--out", "e0.csv").code == 0
    assert '"second"' in Path("e0.csv").read_text("utf-8-sig")
    assert harned("history", "--table", "e1").code == 2


def test_a_lot_stands_for_its_runs(harned):
    run("one"), run("two")
    assert harned("combine", "lot", "one", "two").code == 0
    assert (found(harned, "lots"), found(harned, "e0")) == (["lot"], ["one", "two"])


def test_drift_and_control_limits():
    about = {"name": "e", "campaign": "", "simulated": False, "cell": "", "limit_uV": 30, "E0_mV": None}
    days = {"2025-01-01": 0, "2025-07-02": 20, "2025-12-31": 40}
    biases = [history.Bias(day=day, bias_uV=x, campaign_id=x, **about) for day, x in days.items()]
    assert history._electrode_drift(biases).drift_uV_per_year == pytest.approx(40 * 365.25 / 364)
    assert [history._electrode_drift(biases[:n]).in_control for n in (2, 3)] == [True, False]
    assert history._electrode_drift(biases[:1]).drift_uV_per_year is None
