import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import harned as api
from benchmarks.rig import SHORT, dry_run, write_campaign
from harned import HarnedError
from tests.harned.analysis.ideal import cells
from tests.harned.service.test_amendments import edit, paper, rewrite


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two sound runs, and one whose equilibration was short."""
    folder = tmp_path_factory.mktemp("runs")
    for n, (name, hours) in enumerate((("one", 18), ("two", 18), ("hasty", 4)), start=1):
        changes = {"simulation": {"run": n}, "material": {"lot": "L", "bottle": n}, "keep": 4}
        dry_run(
            write_campaign(folder / name, schedule=SHORT | {"equilibration_h": hours}, **changes),
            db=folder / "harned.db",
        )
    return folder


@pytest.fixture
def lab(harned, runs):
    shutil.copytree(runs, ".", dirs_exist_ok=True)
    return harned


def imported(name, buffer="phosphate", pwH0=6.9741, **settings):
    rows = [f"{s.cell},{buffer if s.buffer != 'HCl' else 'HCl'},25,{s.m_Cl},{s.emf_V}" for s in cells(pwH0=pwH0)]
    Path(f"{name}.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
    Path("s.toml").write_text("")
    edit("s.toml", **settings)
    api.import_table(f"{name}.csv", name, settings="s.toml")
    return name


def test_the_table_of_two_runs(shared):
    found = api.analyze(shared("data/two-runs.csv"))["ph"][0]
    assert found["pwH0"]["value"] == pytest.approx(6.99245, abs=1e-5)
    assert 0.0010 < found["pwH0"]["u"] < 0.00105


def test_everything_of_each_run_reaches_the_certificate_and_a_later_change_outdates_it(lab):
    lab("exclude", "two", "--channel", 103, "--why", "Scratched")
    assert lab("combine", "lot", "one", "two", "hasty", imported("typed")).code == 0
    assert "hasty: the cells equilibrated for 4" in lab("certify", "lot", "--out", "out").err
    accepting = ["--out", "out", "--approver", "Head", "--accept", "equilibration=It agrees"]
    assert lab("certify", "lot", *accepting).code == 0
    first = paper()
    assert [(r["run"], r["bottle"]) for r in first["ph"][0]["runs"]] == [
        ("one", "1"),
        ("two", "2"),
        ("hasty", "3"),
        ("typed", ""),
    ]
    assert (first["simulated"], first["material"]["lot"], len(first["instruments"])) == (True, "L", 5)
    assert first["exclusions"][0].startswith("two: channel 103 was excluded")
    assert "typed are calculated from an imported table" in first["statements"]["origin"]
    assert "Already issued" in lab("certify", "lot", *accepting).out
    edit("one/campaign.toml", cells={"A1": {"m_Cl": 0.00501}})
    assert api.amend("one", "one/campaign.toml", "A digit")["outdated"] == ["lot"]
    assert "amend in one" in lab("certify", "lot", *accepting).err
    assert "v2" in lab("certify", "lot", *accepting, "--correct", "A digit").out
    assert (paper()["amendments"][0]["runs"], paper()["valid_until"]) == (["one"], first["valid_until"])
    assert [each["values_follow"] for each in lab("verify", "lot", "--json").json["certificates"]] == [True, True]
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        connection.execute("UPDATE readings SET value = value + 1e-6 WHERE seq = 900 AND campaign_id = 2")
    assert "two: reading 900 was altered" in lab("verify", "lot").err
    assert "the record of two is broken" in lab("certify", "lot", *accepting, "--correct", "x").err


def test_runs_that_do_not_belong_together_are_refused(lab):
    api.import_table(api.export("one", "one.xlsx")[0], "copy")
    api.combine("lot", ["one", "two"])
    for members, cause in (
        (["one", "one"], "named twice"),
        (["one", "copy"], "the same measurements"),
        (["one", "tow"], "no campaign named 'tow'"),
        (["lot", "hasty"], "lot itself"),
        (["one", imported("borax", "borax")], "no buffer in common"),
        (["one", imported("other", material={"lot": "M"})], "different lots"),
        (["one", imported("old", pwH0=6.974, analysis={"convention": "ion-size:4"})], "analysis.convention"),
    ):
        assert cause in lab("combine", "new", *members).err
    assert "name first" in lab("combine", "one", "two", "hasty").err
    assert "already a lot" in lab("combine", "lot", "two", "one").out
    assert "--why" in lab("combine", "lot", "one", "two", "hasty").err
    assert api.combine("lot", ["one", "two", "hasty"], why="A third bottle")["recorded"]
    assert lab("status", "lot", "--json").json["members"] == ["one", "two", "hasty"]
    assert "in its run" in lab("exclude", "lot", "--cell", "A1", "--why", "x").err
    edit("two/campaign.toml", material={"lot": "M"})
    api.amend("two", "two/campaign.toml", "Another lot after all")
    assert "members: the runs do not belong together" in lab("certify", "lot", "--out", "out").err


def test_a_lots_settings_go_over_its_runs_and_can_be_amended(lab):
    Path("s.toml").write_text("[uncertainty]\nhcl_molality_rel = 0.002\n")
    api.combine("lot", ["one", "two"])
    assert api.analyze("lot")["ph"][0]["pH"]["u"] < 0.0011
    assert api.amend("lot", "s.toml", "A worse titration")["effects"][0]["U_after"] > 0.0035
    assert api.analyze("lot")["ph"][0]["pH"]["u"] > 0.0018 > api.analyze("one")["ph"][0]["pH"]["u"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_exported_lot_and_pasted_exports_give_the_lots_values(lab, suffix):
    def numbers(source):
        return [x for e in api.analyze(source)["ph"] for x in (e["pH"]["value"], e["pH"]["u"], len(e["runs"]))]

    api.combine("lot", ["one", imported("typed"), "two"])
    assert numbers(api.export("lot", f"lot.{suffix}")[0]) == pytest.approx(numbers("lot"), rel=1e-9)
    Path("pasted.csv").write_bytes(b"".join(api.export(x, f"{x}.csv")[0].read_bytes() for x in ("typed", "one", "two")))
    assert numbers("pasted.csv") == pytest.approx(numbers("lot"), rel=1e-9)
    Path("twice.csv").write_bytes(Path("one.csv").read_bytes() * 2)
    assert "count twice" in lab("analyze", "twice.csv").err


def test_an_export_keeps_its_evidence_and_shows_an_edit(lab):
    api.export("hasty", "x.csv")
    rewrite("x.csv", lambda row: row | ({"m_Cl": 0.00501} if row["cell"] == "A1" else {}))
    assert "harned amend" in lab("import", "x.csv", "--name", "again").out
    lab("certify", "again", "--out", "out", "--draft")
    assert [each["code"] for each in paper()["deviations"]] == ["equilibration"]
    assert (paper()["material"]["lot"], len(paper()["instruments"])) == ("L", 5)
    assert paper()["amendments"][0]["changes"] == [{"key": "cell A1: m_Cl", "old": "0.005", "new": "0.00501"}]


@pytest.mark.parametrize("seed", range(12))
def test_no_route_turns_a_refused_campaign_into_a_clean_certificate(lab, seed):
    chance, name, sound = random.Random(seed), "hasty", ["one", "two"]
    blinded = []  # once a person has deleted the hours of bubbling, or claimed more, only the settings column knows

    def exported(suffix="csv"):
        return api.export(name, f"{step}.{suffix}", table="observations")[0]

    def spoiled():
        ways = (
            lambda row: row | {"m_Cl": float(row["m_Cl"] or 0) * 1.001},
            lambda row: {key: x for key, x in row.items() if key != "settings" or blinded},
            lambda row: blinded.append(1) or {key: x for key, x in row.items() if key != "bubbled_h"},
            lambda row: row if row["visit"] != "2" else None,
            lambda row: row if row["run"] != "hasty" or not row["settings"] else None,
        )
        rewrite(path := exported(), chance.choice(ways))
        return path

    def pasted():
        Path("p.csv").write_bytes(api.export(sound.pop(), "o.csv")[0].read_bytes() + exported().read_bytes())
        return "p.csv"

    def amended():
        Path("s.toml").write_text(chance.choice(['[material]\nstorage = "Cool"', "[schedule]\nequilibration_h = 18"]))
        if name == "hasty":
            blinded.append(1)
            edit("hasty/campaign.toml", schedule={chance.choice(["equilibration_h", "bubbling_before_start_h"]): 18})
        api.amend(name, "hasty/campaign.toml" if name == "hasty" else chance.choice([spoiled, lambda: "s.toml"])(), "x")
        return name

    routes = (
        lambda: api.import_table(exported(chance.choice(["csv", "xlsx", "json"])), step)["name"],
        lambda: api.import_table(spoiled(), step)["name"],
        lambda: api.import_table(pasted(), step)["name"] if sound else name,
        lambda: api.combine(step, [name, *[sound.pop() for _ in sound[:1]]])["name"],
        amended,
    )
    for step in (f"step-{n}" for n in range(5)):  # noqa: B007 (the routes read it)
        try:
            name = chance.choice(routes)()
        except HarnedError:
            continue
        assert "equilibration" in [check["code"] for check in api.analyze(name)["checks"] if not check["passed"]]
    assert "equilibration:" in lab("certify", name, "--out", "out").err


def test_a_lot_of_pk_series(examples, harned):
    shutil.copy(examples / "phenolsulfonate-1943-emf.csv", "a.csv")
    rewrite(shutil.copy("a.csv", "b.csv"), lambda row: row | {"emf_V": float(row["emf_V"]) + 1e-5})
    for name in "ab":
        api.import_table(f"{name}.csv", name)
    api.combine("lot", ["a", "b"])
    entry, alone = (api.analyze(name, ion_size_A=8)["pK"][0] for name in ("lot", "a"))
    assert [each["pK"]["value"] - alone["pK"]["value"] for each in entry["runs"]] == pytest.approx(
        [0, 1e-5 / 0.0542], abs=3e-6
    )
    assert harned("certify", "lot", "--out", "out").code == 0
    assert json.loads(Path("out/certificate.json").read_bytes())["kind"] == "report"
