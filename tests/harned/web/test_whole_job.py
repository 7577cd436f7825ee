"""From an empty database to a signed certificate, in Chromium, as the tutorial has it."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.rig import HARNED
from sim.chemistry import standard_pwH0
from tests.conftest import AWKWARD
from tests.harned.certificates.keys import PASSPHRASE, make_keys
from tests.harned.web.visiting import PASSWORD, served
from tests.test_manual import ROOT

used = set()


def press(page, label):
    """And no page on the way has a serious flaw, for those who cannot see it or use a mouse."""
    used.add(label)
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")] == []
    with page.expect_navigation(timeout=90_000):
        page.locator("main").locator("a, button").get_by_text(label, exact=True).first.click()


def fill(page, **typed):
    used.update(typed)
    for label, text in typed.items():
        page.get_by_label(label).first.fill(text)


def saved(page, label, name):
    used.add(label)
    with page.expect_download(timeout=90_000) as download:
        page.get_by_role("link", name=label, exact=True).click()
    download.value.save_as(name)


def sign_in(page, port, name):
    page.goto(f"http://127.0.0.1:{port}/")
    fill(page, Name=name, Password=PASSWORD)
    press(page, "Sign in")


def test_the_whole_job(page, harned):
    for name, role in (("Техник", "technician"), ("Metrologist", "approver")):
        command = [*HARNED, "user", "add", name, "--role", role, "--password-stdin"]
        subprocess.run(command, input=PASSWORD.encode(), check=True)
    make_keys()
    options = ("--operate", "--sign", "key.p12")
    with served("harned.db", *options) as (_, port):
        sign_in(page, port, "техник")
        expect(page.locator("main")).to_contain_text("Rehearse one on the simulated bench")
        press(page, "Plan a campaign")
        fill(page, Name=AWKWARD, Temperatures="25, 37, 2S", Lot="L 1", Laboratory="Laboratory")
        fill(page, Country="NZ")
        press(page, "Save, and see the forecast")
        expect(page.locator(".error")).to_have_text("'2S' is not a number")
        fill(page, Temperatures="25, 37, 25")
        press(page, "Save, and see the forecast")
        expect(page.locator(".figures")).to_contain_text("Expected U for phosphate")

        press(page, "Weigh")
        for row in page.locator(".sheet tr:has(.aim)").all():
            row.locator("input").first.fill(row.locator(".aim").inner_text())
        fill(page, **{"Content of the stock of HCl in HCl 0.01 from S1": "0.1002"})
        fill(page, **{"Content of the stock of HCl in HCl 0.01 from S2": "0.0998"})
        press(page, "Save, and see the molalities")
        chloride = page.locator("#molalities tr:has-text('Cl') td:nth-child(3)").all_inner_texts()
        assert sorted(map(float, chloride)) == pytest.approx([0.005, 0.00998, 0.01, 0.01002, 0.015, 0.02], rel=1e-3)

        press(page, "Plan")
        press(page, "Check the bench")
        expect(page.locator("main")).to_contain_text("Every instrument answers")
        press(page, "Start")
        page.get_by_label("Speed").select_option("3000")
        press(page, "Start the run")
        expect(page.locator("#headline")).to_have_text("Running")
        press(page, "Pause")
        fill(page, Why="topping up the bath")
        press(page, "Pause")
        expect(page.locator("#headline")).to_have_text("Paused")

    with served("harned.db", *options, "--port", port):
        page.reload()  # the sign-in and the run have outlived the server
        readings = page.inner_text("#readings")
        expect(page.locator("#readings")).not_to_have_text(readings)
        press(page, "Continue")
        fill(page, Why="done")
        press(page, "Continue")
        expect(page.locator("#headline")).to_have_text("Finished")
        press(page, "Results")
        with page.expect_navigation():
            page.click("table a >> nth=0")
        press(page, "B2")
        press(page, "Exclude this cell")
        fill(page, Why="cracked bubbler")
        press(page, "Exclude")
        press(page, "Release")
        expect(page.locator("main")).to_contain_text("An approver reviews and issues it")

        page.click("nav >> text=Техник")
        press(page, "Sign out")
        sign_in(page, port, "Metrologist")
        with page.expect_navigation():
            page.click("a.campaign")
        press(page, "Release")
        saved(page, "Draft PDF", "draft.pdf")
        press(page, "Review")
        expect(page.locator("main")).to_contain_text("cracked bubbler")
        fill(page, **{"What you have checked": "weighings and calibrations"})
        press(page, "Record my review")
        press(page, "Issue")
        fill(page, passphrase="wrong")
        press(page, "Issue and sign")
        expect(page.locator(".error")).to_contain_text("passphrase")
        fill(page, passphrase=PASSPHRASE)
        press(page, "Issue and sign")
        saved(page, "PDF", "paper.pdf")
        saved(page, "JSON", "paper.json")

    assert set(re.findall(r"\*\*(.*?)\*\*", (ROOT / "docs/tutorial.md").read_text("utf-8"))) <= used
    assert "Signed by Head of laboratory" in harned("verify", "paper.pdf", "--trust", "ca.pem").out
    paper = json.loads(Path("paper.json").read_bytes())
    assert (paper["identifier"], paper["review"]["who"]) == ("PH-0001-v1", "Metrologist")
    assert all(word in paper["exclusions"][0] for word in ("B2", "cracked bubbler", "Техник"))
    assert [entry["t_C"] for entry in paper["ph"]] == [25, 37]
    for entry in paper["ph"]:
        assert abs(entry["pwH0"]["value"] - standard_pwH0("phosphate")(entry["t_C"])) < 3 * entry["pwH0"]["u"]
