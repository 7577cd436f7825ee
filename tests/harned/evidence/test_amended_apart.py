"""A run is amended, but its earlier export and the other run of its lot are not."""

import json
import shutil
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[3] / "configs" / "examples" / "trace"
MASS = ("weighings-1.csv", "49.9521", "49.8521")
CORRECTION = ("bench.toml", "correction_K = 0.012", "correction_K = 0.022")


@pytest.fixture
def first_run(harned, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    assert harned("run", "run-1.toml", "--sim").code == 0


def edit(file, old, new):
    Path(file).write_text(Path(file).read_text("utf-8").replace(old, new), "utf-8")


def amend(harned, name, path):
    return harned("amend", name, "--from", path, "--why", "A typing error")


def codes(harned, name):
    return [notice["code"] for notice in json.loads(harned("analyze", name, "--json").out)["notices"]]


@pytest.mark.parametrize("change", [MASS, CORRECTION])
def test_a_later_export_cannot_give_its_rows_without_their_masses_and_calibrations(harned, first_run, change):
    harned("export", "run-1", "--out", "early.csv")
    harned("import", "early.csv", "--name", "copy")
    edit(*change)
    amend(harned, "run-1", "run-1.toml")
    harned("export", "run-1", "--out", "late.csv")

    refused = amend(harned, "copy", "late.csv")

    assert refused.code == 1
    assert "under a new name" in refused.err
    assert harned("import", "late.csv", "--name", "later").code == 0
    assert amend(harned, "later", "late.csv").code == 0


def test_a_lot_warns_while_its_runs_copy_one_calibration_in_two_ways(harned, first_run):
    harned("run", "run-2.toml", "--sim")
    harned("combine", "lot", "run-1", "run-2")
    edit(*CORRECTION)
    amend(harned, "run-1", "run-1.toml")

    assert "calibration-contradicted" in codes(harned, "lot")
    assert "the files of run-2 hold edits" in harned("analyze", "lot").out

    amend(harned, "run-2", "run-2.toml")

    assert "calibration-contradicted" not in codes(harned, "lot")
