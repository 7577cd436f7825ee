"""The page takes a logger's files with a plan, shows their steps, and stores them."""

import math
import random
import tomllib
from datetime import UTC, datetime, timedelta

import pytest

from harned.record.campaign import Stored
from harned.record.journal import all_records
from harned.record.opening import open_database
from harned.service.begin import users
from tests.harned.web.visiting import PASSWORD, Visitor, served

START = datetime(2026, 1, 20, tzinfo=UTC)
MARKUP = "<b>x</b>"


def files_for(cells):
    """20 h at 25 °C, and 3 h at 30 °C in which the bath swings. The barometer has a file of its own."""
    noise = random.Random(1)
    channels = [(channel, cell) for cell in cells for channel in cell["channels"]]
    emfs = "time,t_C," + ",".join(str(channel) for channel, _ in channels) + "\n"
    barometer = f"time,{MARKUP}\n"
    for scan in range(23 * 12):
        at = (START + timedelta(minutes=5 * scan)).isoformat()
        t_C = 25 + noise.gauss(0, 0.001) if scan < 240 else 30 + 0.02 * math.sin(scan)
        volts = [
            0.4641 if cell["buffer"] == "HCl" else 0.6344 - 0.05916 * math.log10(cell["m_Cl"]) for _, cell in channels
        ]
        emfs += f"{at},{t_C:.4f}," + ",".join(f"{value + noise.gauss(0, 1e-6):.7f}" for value in volts) + "\n"
        barometer += f"{at},{1013 + noise.gauss(0, 0.05):.2f}\n"
    return [("C:\\\\data\\\\cells.csv", emfs.encode()), ("../baro.csv", barometer.encode())]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    db = tmp_path_factory.mktemp("logs") / "harned.db"
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    with served(db, "--operate") as (_, port):
        technician = Visitor(port, "technician")
        technician.submit("/plans/new", name="last year")
        cells = tomllib.loads(technician.ask("/plans/1/campaign.toml").body.decode())["cells"]
        yield db, technician, Visitor(port, "approver"), files_for(cells)


def stored_in(db):
    with open_database(db) as database:
        return [Stored(record) for record in all_records(database)]


def test_a_log_that_is_uploaded_as_a_table_asks_for_its_plan(site):
    _, technician, _, files = site
    shown = technician.submit("/tables", file=files[0])
    assert shown.path.startswith("/logs/")
    assert shown.page.xpath("//select[@name='plan']/option/text()") == ["last year"]


def test_a_wrong_upload_or_address_is_refused(site):
    _, technician, _, _ = site
    assert "document or a picture" in technician.submit("/logs", nth=1, file=[("a.pdf", b"%PDF-1.7")]).errors["files"]
    assert technician.ask("/logs/..").status == 404


def test_the_steps_are_shown_before_the_log_is_stored_and_a_technician_can_force_one(site):
    db, technician, approver, files = site
    asked = technician.submit("/logs?plan=1", nth=1, file=files)
    assert asked.status == 400
    assert f"baro.csv: '{MARKUP}' has numbers like 1013" in asked.text
    address = asked.page.xpath("//a[contains(., 'pressure in hPa')]/@href")[0]
    assert list(technician.ask(f"{address}&start=soon").errors) == ["start"]
    shown = technician.ask(address)
    assert shown.page.xpath("//img/@src")[0].startswith("data:image/svg+xml")
    assert shown.page.xpath("//table//tr/td[2]/text()")[1:] == ["stable", "never stable"]
    assert approver.submit(shown.path, {"force 2": "on"}, why="seen").status == 403
    assert list(technician.submit(shown, {"force 2": "on"}).errors) == ["why"]
    assert technician.submit(shown, version="of another plan").status == 409
    assert stored_in(db) == []

    assert technician.submit(shown, {"force 2": "on"}, why="it swung", program="LogIt").path == "/campaigns/1/results"
    [stored] = stored_in(db)
    assert list(stored.state.forced) == [2]
    assert stored.simulated  # the plan is on the simulated bench
    assert stored.campaign.log.program == "LogIt"
    assert [file["file"] for file in stored.run.log["files"]] == ["baro.csv", "cells.csv"]
    assert f"{MARKUP}=p/hPa" in stored.run.log["read_with"]
    edited = technician.submit("/plans/1/edit", {"material.lot": "L-7"})
    assert edited.path == "/plans/1/amend"
    assert "L-7" in edited.text
    assert "LogIt" not in edited.text
