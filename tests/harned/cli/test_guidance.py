"""The command line as a guide: its help, its hints, its names for a campaign, and the weighing sheet."""

import csv
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from harned.chemistry.catalogue import HCL, built_in
from harned.cli import app
from harned.cli.guidance import NEXT, TASKS
from harned.config.load import load_campaign

pytestmark = pytest.mark.usefixtures("without_blind_spots")


def test_the_help_has_every_command_under_its_task(harned):
    commands = get_command(app).commands
    assert sorted(" ".join(TASKS.values()).split()) == sorted(commands)
    assert {step.split()[0].strip(",") for step in NEXT.values()} <= set(commands)
    for name, step in NEXT.items():
        assert set(re.findall(r"{(\w+)}", step)) <= {each.name for each in commands[name].params}, name
    assert "Release:\n  review" in harned("--help").out


def test_the_last_lines_lead_from_init_to_a_draft(harned, campaign):
    words, given = ["check", campaign("two words").parent, "--sim", "--db", "other.db"], []
    for _ in range(4):
        done = harned(*[word for word in words if word != "--detach"])
        assert done.code == 0, done.err
        given.append(words[0])
        words = shlex.split(re.fullmatch("Next: harned (.*)", done.out.splitlines()[-1])[1].replace("\\", "/"))
    assert (given, Path("DIR/certificate.pdf").exists()) == (["check", "run", "analyze", "certify"], True)


def test_name_folder_file_and_number_all_mean_the_campaign(harned, finished, copy_of_finished):
    assert harned("certify", finished.path.parent, "--out", "out", "--approver", "Head").code == 0
    for meant in ("trial", finished.path, finished.path.parent, "PH-0001", "ph-0001-v1"):
        assert harned("status", meant, "--json").json["name"] == "trial"
        assert harned("analyze", meant, "--json").json["ph"]
        assert harned("verify", meant).code == 0
    assert harned("check", "trial", "--sim").code == harned("prepare", "trial").code == 0
    assert "trial" in harned("status", "trail").err


@pytest.mark.parametrize("buffer", [name for name in built_in().buffers if name != HCL])
def test_every_buffer_has_a_template_and_a_sheet_that_is_read_back(harned, buffer):
    assert harned("init", "new", "--template", buffer).code == 0
    aims = {each["name"]: each["m_Cl"] for each in cells()}
    assert harned("prepare", "new", "--out", "new/sheet.csv", "--hcl-stock", 0.1).code == 0
    assert "may have been filled in" in harned("prepare", "new", "--out", "new/sheet.csv").err
    Path(path := "new/campaign.toml").write_text('weighings = "sheet.csv"\n' + Path(path).read_text("utf-8"), "utf-8")
    assert harned("check", "new", "--sim").code == 2  # an aim never passes for a weighing

    rows = list(csv.DictReader(Path("new/sheet.csv").read_text("utf-8-sig").splitlines()))
    for row in rows:
        row |= {"mass_g": row["note"].split()[2]} | ({"stock_mol_kg": 1} if row["substance"] == "NaOH" else {})
    with Path("new/sheet.csv").open("w", newline="", encoding="utf-8") as stream:
        (writer := csv.DictWriter(stream, rows[0])).writeheader()
        writer.writerows(rows)
    done = harned("check", "new", "--sim")
    assert done.code == 0 or not built_in().get(buffer).typical, done.err
    assert {each["name"]: each["m_Cl"] for each in cells()} == pytest.approx(aims, rel=1e-3)
    assert "weighed already" in harned("prepare", "new").out


def cells():
    return [cell.model_dump() for cell in load_campaign(Path("new/campaign.toml")).campaign.cells]


def test_hcl_is_weighed_as_its_stock(harned, campaign):
    (acid, *_) = harned("prepare", campaign(), "--hcl-stock", 0.5, "--json").json["recipes"]
    # 0.01 mol in 1 kg of water is 20 g of the stock, which brings 20 g less 0.365 g of that water.
    assert [each["mass_g"] for each in acid["weigh"]] == pytest.approx([20, 1000 - 20 + 0.3646], abs=1e-3)
