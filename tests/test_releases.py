"""What each release stored must open whole, verify and go on. Never edit the files in releases/."""

import shutil
from pathlib import Path

import pytest
from sqlalchemy import MetaData, create_engine, text

from harned.record.migrations import upgrade
from harned.service.begin import users

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name, autouse=True)
def release(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)


def test_its_campaigns_open(harned):
    states = {each["name"]: each["state"] for each in harned("status", "--json").json["campaigns"]}
    assert states.items() >= {"certified": "finished", "imported": "finished", "interrupted": "interrupted"}.items()
    assert [name for name in states if harned("verify", name).code] == []
    assert harned("analyze", "imported", "--json").json["ph"][0]["pwH0"]["value"] == pytest.approx(3.6366, abs=5e-5)
    assert harned("export", "certified", "--out", "all.json").code == 0


def test_its_certificate_recomputes_and_can_be_had_again(harned, request):
    assert [each["identifier"] for each in harned("verify", "certified", "--json").json["certificates"]] == [
        "PH-0001-v1"
    ]
    assert "Already issued" in harned("certify", "certified", "--out", "out").out
    was_short = request.node.callspec.id in ("1.0.0", "1.1.0")
    accept = ["--accept", "equilibration=x"] if was_short else []
    assert harned("certify", "certified", "--out", "out", "--draft", "--approver", "Head", *accept).code == 0


def test_its_users_lots_and_withdrawals(harned, request):
    register = [(each["identifier"], each["state"]) for each in harned("certificates", "--json").json["certificates"]]
    if request.node.callspec.id == "1.0.0":
        assert (len(register), users.list_users("harned.db")) == (1, [])
    else:
        assert register[1] == ("PH-0002-v1", "withdrawn")
        assert users.Authenticator("harned.db").sign_in("Metrologist", "a test's password", "here")


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda folder: folder.name, indirect=True)
def test_its_masses_files_logs_and_other_measurements(harned):
    assert harned("export", "certified", "--out", "export/certified.csv").code == 0
    assert "49.9512" in Path("export/certified-weighings.csv").read_text("utf-8-sig")
    [kept] = Path("export").rglob("*SIMULATED-T1.txt")
    assert kept.read_bytes() == Path("calibrations/SIMULATED-T1.txt").read_bytes()
    for name, quantity, published in (("water", "pKw", 13.995), ("march-2025", "pH", 6.865)):
        values = harned("analyze", name, "--json").json["values"]
        [value] = [value for value in values if (value["quantity"], value["t_C"]) == (quantity, 25)]
        assert value["value"]["value"] == pytest.approx(published, abs=0.003)
    [secondary] = harned("certificates", "--primary", "PH-0001", "--json").json["certificates"]
    assert secondary["identifier"] == "PH-0003-v1"


def test_its_interrupted_run_goes_on(harned):
    assert harned("run", "campaign.toml", "--sim").code == 0
    assert harned("verify", "interrupted").code == 0
    assert harned("analyze", "interrupted", "--json").json["ph"][0]["pH"]["value"] == pytest.approx(6.865, abs=0.003)


def copy_to_server(url):
    """Give a PostgreSQL database the released schema, and the rows of the release's file."""
    file = create_engine("sqlite:///harned.db")
    server = create_engine(url.replace("postgresql", "postgresql+psycopg"))
    with file.connect() as source, server.begin() as target:
        upgrade(target, "0002")
        tables = MetaData()
        tables.reflect(source, only=["campaigns", "readings", "events", "certificates"])
        for table in tables.sorted_tables:
            target.execute(table.insert(), [dict(row) for row in source.execute(table.select()).mappings()])
        target.execute(text("SELECT setval(pg_get_serial_sequence('campaigns', 'id'), max(id)) FROM campaigns"))
    file.dispose()
    server.dispose()


def test_its_rows_verify_and_go_on_in_postgresql(harned, postgres):
    copy_to_server(postgres)
    names = [campaign["name"] for campaign in harned("status", "--db", postgres, "--json").json["campaigns"]]
    assert "certified" in names
    assert [name for name in names if harned("verify", name, "--db", postgres).code] == []
    assert harned("certify", "certified", "--out", "from-file").code == 0
    assert harned("certify", "certified", "--out", "from-server", "--db", postgres).code == 0
    assert Path("from-server/certificate.pdf").read_bytes() == Path("from-file/certificate.pdf").read_bytes()
    assert harned("run", "campaign.toml", "--sim", "--db", postgres).code == 0
    assert harned("verify", "interrupted", "--db", postgres).code == 0
