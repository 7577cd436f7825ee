"""A plan's settings, a campaign's record, the users and the backup, all in the page."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest

from harned.service.begin import users
from tests.harned.web.visiting import PASSWORD, Visitor, served


@pytest.fixture(scope="module")
def site(certified_db, tmp_path_factory):
    db = shutil.copy(certified_db, tmp_path_factory.mktemp("upkeep") / "harned.db")
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    with served(db, "--operate", "--administrator", "Technician") as (_, port):
        yield db, port, Visitor(port, "technician")


def test_a_plan_is_renamed_and_given_any_setting_but_strict(site):
    me = site[2]
    plan = me.submit("/plans/new", name="first").path
    assert list(me.submit(f"{plan}/settings", name="Trial").errors) == ["name"]
    assert list(me.submit(f"{plan}/settings", {"limits.closure_V": "100"}).errors) == ["limits.closure_V"]
    zero_check = {"date": "2025-01-31", "point": "ice", "reading_C": "0,004", "who": "technician"}
    typed = {f"before_use.zero_check.{key}": text for key, text in zero_check.items()}
    assert me.submit(f"{plan}/settings", typed | {"laboratory.strict": "true"}, name="second").path == plan
    saved = tomllib.loads(me.ask(f"{plan}/campaign.toml").body.decode())
    assert saved["name"] == "second"
    assert saved["before_use"]["zero_check"]["reading_C"] == 0.004
    assert "strict" not in saved["laboratory"]


def test_a_record_is_exported(site):
    sent = site[2].ask("/campaigns/1/export/everything.json")
    assert sent.getheader("content-disposition") == 'attachment; filename="trial-everything.json"'
    assert json.loads(sent.body)["name"] == "trial"
    assert site[2].ask("/campaigns/1/export/everything.csv").status == 404


def test_only_an_administrator_adds_and_disables_users(site):
    _, port, me = site
    assert Visitor(port, "approver").ask("/administration").status == 403
    assert "Third approver enabled" in " ".join(
        me.submit("/administration", nth=1, name="Third", role="approver", password=PASSWORD).page.itertext()
    )
    third = Visitor(port, "Third")
    assert list(me.submit("/administration", user="technician", action="disable").errors) == ["user"]
    me.submit("/administration", user="Third", action="disable")
    assert third.ask("/").path == "/login"


def test_a_backup_verifies_and_a_changed_reading_does_not(site, harned, tmp_path):
    db, _, me = site
    (tmp_path / "backup.db").write_bytes(me.submit("/administration", nth=2).body)
    assert harned("verify", "trial", "--db", "backup.db").code == 0
    assert "numbers recompute" in me.submit("/campaigns/1/record").text
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("UPDATE readings SET value = value + 1e-6 WHERE seq = 100")
    assert "It does NOT verify" in me.submit("/campaigns/1/record").text
