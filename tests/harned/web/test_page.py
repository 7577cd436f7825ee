"""The page, served by its own process on loopback."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from html import unescape

import pytest
from playwright.sync_api import expect

from benchmarks.rig import SHORT, dry_run, write_campaign
from harned.record.opening import open_database
from tests.conftest import AWKWARD
from tests.harned.web.visiting import fetch, running, served

TOKEN = "sixteen-or-more-characters"


@pytest.fixture(scope="module")
def site(certified_db, tmp_path_factory):
    """The certified campaign, and a second lot with labelled electrodes."""
    folder = tmp_path_factory.mktemp("site")
    db = shutil.copy(certified_db, folder / "harned.db")
    cells = [{"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [101, 102], "electrodes": ["Ag 1", "Ag 2"]}]
    cells += [
        {"name": f"{AWKWARD}{n}", "buffer": "phosphate", "m_Cl": 0.005 * n, "channels": [102 + n]} for n in (1, 2, 3)
    ]
    simulation = {"errors": False, "e0_offset_V": 2e-4}
    dry_run(write_campaign(folder / "b", name=AWKWARD, cells=cells, schedule=SHORT, simulation=simulation), db=db)
    with served(db) as (_, port):
        yield db, port


def test_the_page_follows_a_live_run_and_says_when_it_stops(page, harned, campaign):
    open_database("harned.db", create=True).close()
    points = "document.querySelector('.cell .chart').data?.[0].x.at(-1)"
    with served("harned.db") as (server, port):
        with running("run", campaign(), "--sim", "--speed", 300) as run:
            page.goto(f"http://127.0.0.1:{port}/")
            page.click("a.campaign", timeout=90_000)  # the list refreshes by itself
            expect(page.locator("#headline")).to_have_text("Running")
            expect(page.locator(".schedule .current")).to_contain_text("equilibrate")
            expect(page.locator("#now")).to_contain_text("expected finish")
            expect(page.locator(".cell .chart svg").first).to_be_attached()
            count, latest_h = page.inner_text("#readings"), page.evaluate(points)
            expect(page.locator("#readings")).not_to_have_text(count)
            for _ in range(300):
                if page.evaluate(points) > latest_h:
                    break
                page.wait_for_timeout(200)
            assert page.evaluate(points) > latest_h
            harned("pause", "trial", "--why", AWKWARD)
            expect(page.locator("#headline")).to_have_text("Paused")
            expect(page.locator("#events")).to_contain_text(AWKWARD)
            run.kill()
            expect(page.locator("#headline")).to_have_text("Readings have stopped")
        server.kill()
        expect(page.locator("#trouble")).to_contain_text("No connection")


def test_from_a_value_down_to_its_readings_on_a_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"http://127.0.0.1:{site[1]}/campaigns/2")
    expect(page.locator("h1")).to_have_text(f"{AWKWARD} SIMULATED")
    expect(page.locator(".cell .level").first).to_contain_text("0.464")  # HCl at 25 °C
    expect(page.locator(".cell header.good")).to_have_count(4)
    for click, shown in (
        ("nav >> text=Results", "6.865"),
        ("table a >> nth=0", "HCl molality"),
        ("td.name a >> nth=0", "voltmeter 103"),
    ):
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.click(click)
        expect(page.locator("main")).to_contain_text(shown)
    expect(page.locator("h2")).to_contain_text(f"Cell {AWKWARD}1 at 25 °C")


def test_history_has_each_lot_and_each_electrode(site):
    markup = fetch(site[1], "/history").body.decode()
    sections = {unescape(re.sub("<.*?>", "", s.split("</h3>")[0])).strip(): s for s in markup.split("<h3>")[1:]}
    assert len(re.findall(r"6\.86\d+ ±", sections["phosphate SIMULATED"])) == 2
    E0_mV = float(re.search(r"\s(222\.\d+)", sections["Electrode Ag 2 SIMULATED"])[1])
    assert E0_mV == pytest.approx(222.34 + 0.2, abs=0.003)
    assert "<script>alert" not in markup


def test_the_certificate_is_the_stored_one(site):
    with closing(sqlite3.connect(site[0])) as connection:
        (pdf,) = connection.execute("SELECT pdf FROM certificates").fetchone()
    assert "/campaigns/1/certificate-v1.pdf" in fetch(site[1], "/campaigns/1/results").body.decode()
    assert fetch(site[1], "/campaigns/1/certificate-v1.pdf").body == pdf


def test_an_update_sends_only_the_new_scans(site):
    everything = json.loads(fetch(site[1], "/campaigns/1/live").body)
    update = json.loads(fetch(site[1], f"/campaigns/1/live?from={everything['next']}").body)
    assert len(everything["scans"]) > 200
    assert update["scans"] == everything["scans"][-1:]


def test_it_neither_waits_for_a_writer_nor_writes(site):
    with closing(sqlite3.connect(site[0], isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert fetch(site[1], "/campaigns/1/live").status == 200
    assert fetch(site[1], "/campaigns/1", "POST").status == 405


@pytest.mark.parametrize(
    "path",
    [
        "/campaigns/99999999999999999999999",
        "/campaigns/1/live?from=x",
        "/campaigns/1/value?of=ph&t=nan",
        "/campaigns/1/value?of=warnings",
        "/campaigns/1/cell?name=Z&t=25.0",
        "/campaigns/1/certificate-v1.count",
        "/campaigns/2/certificate-v1.pdf",
        "/static/../app.py",
    ],
)
def test_what_is_not_there_is_not_found(site, path):
    assert fetch(site[1], path).status == 404


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("other.invalid", 400), ("localhost.invalid", 400), ("", 400)],
)
def test_the_host_header_is_checked(site, host, status):
    assert fetch(site[1], "/", Host=host).status == status


def test_a_token_guards_every_address(site):
    with served(site[0], "--token", TOKEN, "--allow-host", "bench.invalid") as (_, port):
        for path in ("/", "/static/run.js", "/campaigns/1/certificate-v1.pdf", "/?token=wrong"):
            assert fetch(port, path).status == 401
        cookie = fetch(port, f"/?token={TOKEN}").getheader("set-cookie").split(";")[0]
        assert fetch(port, "/", Cookie=cookie, Host="bench.invalid").status == 200
        assert fetch(port, "/", Cookie=cookie, Host="other.invalid").status == 400
        assert fetch(port, "/", Authorization=f"Bearer {TOKEN}").status == 200


def test_another_address_needs_a_token_and_a_busy_port_is_named(harned, site, monkeypatch):
    busy = harned("serve", "--port", site[1], "--db", site[0])
    assert busy.code == 1
    assert "try another --port" in busy.err
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("it must refuse before it listens"))
    serve_everywhere = ("serve", "--host", "0.0.0.0", "--db", site[0])
    assert harned(*serve_everywhere).code == 2
    assert harned(*serve_everywhere, "--token", "short").code == 2
