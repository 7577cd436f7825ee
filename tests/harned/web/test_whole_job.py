"""From an empty database to a signed certificate, in Chromium, as the tutorial and the how-to for `strict` have it."""

import json
import re
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.rig import HARNED
from harned.service import campaigns
from sim.chemistry import standard_pwH0
from tests.conftest import AWKWARD, wait_for
from tests.harned.certificates.keys import PASSPHRASE, make_keys
from tests.harned.web.visiting import PASSWORD, served
from tests.test_manual import ROOT

OPTIONS = ("--operate", "--sign", "key.p12")
LG_GAMMA_CL = -0.5108 * 0.1**0.5 / (1 + 1.5 * 0.1**0.5)  # by Bates and Guggenheim, at I = 0.1 mol/kg and 25 °C
DEMANDS_OF_STRICT = {
    *("hcl-cells", "placeholders", "studies", "traceability", "assay", "particulars", "other-runs"),
    *("weighings", "calibration-dates", "electrode-comparison", "zero-check", "limits"),
}


class Reader:
    """Follows a page of the manual in a browser, and notes each label that it has used."""

    def __init__(self, page, manual):
        self.page = page
        self.text = (ROOT / "docs" / manual).read_text("utf-8")
        self.used = set()
        self.tables = []
        for table in self.text.split("|---|---|")[1:]:
            self.tables.append(dict(re.findall(r"\| \*\*(.*?)\*\* \| `(.*?)` \|", table)))

    def unused_labels(self):
        return set(re.findall(r"\*\*(.*?)\*\*", self.text)) - self.used

    def press(self, label, within="main"):
        self.used.add(label)
        with self.page.expect_navigation(timeout=90_000):
            self.page.locator(within).locator("a, button").get_by_text(label, exact=True).first.click()

    def unfold(self, label):
        self.used.add(label)
        self.page.locator("summary", has_text=re.compile(rf"^\s*{label}")).first.click()

    def tick(self, label):
        self.used.add(label)
        self.page.get_by_role("checkbox", name=label).check()

    def field(self, label):
        """Return the first field in sight whose label begins with these words."""
        self.used.add(label)
        labelled = self.page.get_by_label(re.compile(rf"^\s*{re.escape(label)}(?!\w)"))
        return labelled.and_(
            self.page.locator("input:not([type=checkbox]):visible, textarea:visible, select:visible")
        ).first

    def fill(self, typed):
        for label, text in typed.items():
            field = self.field(label)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=text)
            else:
                field.fill(text.replace("TODAY", str(datetime.now(UTC).date())))

    def fill_next_table(self):
        self.fill(self.tables.pop(0))

    def save_link(self, label, name):
        self.used.add(label)
        with self.page.expect_download(timeout=90_000) as download:
            self.page.get_by_role("link", name=label, exact=True).click()
        download.value.save_as(name)

    def sees(self, text, within="main"):
        expect(self.page.locator(within)).to_contain_text(text)

    def sign_in(self, port, name):
        self.page.goto(f"http://127.0.0.1:{port}/")
        self.fill({"Name": name, "Password": PASSWORD})
        self.press("Sign in")

    def change_user(self, port, name):
        self.page.click("nav a[href='/account']")
        self.press("Sign out")
        self.sign_in(port, name)

    def weigh(self):
        self.press("Weigh")
        for row in self.page.locator(".sheet tr:has(.aim)").all():
            row.locator("input").first.fill(row.locator(".aim").inner_text())
        for field, content in zip(
            self.page.get_by_label("Content of the stock").all(), ("0.1002", "0.0998"), strict=False
        ):
            field.fill(content)
        self.press("Save, and see the molalities")

    def run_to_the_end(self):
        self.press("Start")
        self.fill({"Speed": "As fast as it can"})
        self.press("Start the run")
        wait_for(lambda: all(run.state == "finished" for run in campaigns.status("harned.db")))
        self.page.reload()

    def review(self, shown):
        self.press("Review")
        self.sees(shown)
        self.fill({"What you have checked": "weighings and calibrations"})
        self.press("Record my review")


def add_users(technician):
    for name, role in ((technician, "technician"), ("Metrologist", "approver")):
        command = [*HARNED, "user", "add", name, "--role", role, "--password-stdin"]
        subprocess.run(command, input=PASSWORD.encode(), check=True)


def test_the_tutorial(page, harned):
    add_users("Техник")
    make_keys()
    reader = Reader(page, "tutorial.md")
    with served("harned.db", *OPTIONS) as (_, port):
        reader.sign_in(port, "техник")
        reader.sees("Rehearse one on the simulated bench")
        reader.press("Plan a campaign")
        reader.fill({"Name": AWKWARD, "Temperatures": "25, 37, 2S", "Lot": "L 1", "Laboratory": "Laboratory"})
        reader.fill({"Country": "NZ"})
        reader.press("Save, and see the forecast")
        reader.sees("'2S' is not a number", within=".error")
        reader.fill({"Temperatures": "25, 37, 25"})
        reader.press("Save, and see the forecast")
        reader.sees("Expected U for phosphate", within=".figures")

        reader.weigh()
        chloride = page.locator("#molalities tr:has-text('Cl') td:nth-child(3)").all_inner_texts()
        assert sorted(map(float, chloride)) == pytest.approx([0.005, 0.00998, 0.01, 0.01002, 0.015, 0.02], rel=1e-3)

        reader.press("Plan")
        reader.press("Check the bench")
        reader.sees("Every instrument answers")
        reader.press("Start")
        reader.fill({"Speed": "3000 times real time"})  # five times the tutorial's, which leaves a person time to pause
        reader.press("Start the run")
        expect(page.locator("#headline")).to_have_text("Running")
        reader.press("Pause")
        reader.fill({"Why": "topping up the bath"})
        reader.press("Pause")
        expect(page.locator("#headline")).to_have_text("Paused")

    with served("harned.db", *OPTIONS, "--port", port):
        page.reload()  # the sign-in and the run have outlived the server
        readings = page.inner_text("#readings")
        expect(page.locator("#readings")).not_to_have_text(readings)
        reader.press("Continue")
        reader.fill({"Why": "done"})
        reader.press("Continue")
        expect(page.locator("#headline")).to_have_text("Finished")
        reader.press("Results")
        with page.expect_navigation():
            page.click("table a >> nth=0")
        reader.press("B2")
        reader.press("Exclude this cell")
        reader.fill({"Why": "cracked bubbler"})
        reader.press("Exclude")
        reader.press("Release")
        reader.sees("An approver reviews and issues it")

        reader.change_user(port, "Metrologist")
        with page.expect_navigation():
            page.click("a.campaign")
        reader.press("Release")
        reader.save_link("Draft PDF", "draft.pdf")
        reader.review(shown="cracked bubbler")
        reader.press("Issue")
        reader.fill({"The signing key's passphrase": "wrong"})
        reader.press("Issue and sign")
        reader.sees("passphrase", within=".error")
        reader.fill({"The signing key's passphrase": PASSPHRASE})
        reader.press("Issue and sign")
        reader.save_link("PDF", "paper.pdf")
        reader.save_link("JSON", "paper.json")

    assert reader.unused_labels() == set()
    assert "Signed by Head of laboratory" in harned("verify", "paper.pdf", "--trust", "ca.pem").out
    paper = json.loads(Path("paper.json").read_bytes())
    assert paper["identifier"] == "PH-0001-v1"
    assert paper["review"]["who"] == "Metrologist"
    assert all(word in paper["exclusions"][0] for word in ("B2", "cracked bubbler", "Техник"))
    assert [entry["t_C"] for entry in paper["ph"]] == [25, 37]
    for entry in paper["ph"]:
        assert abs(entry["pwH0"]["value"] - standard_pwH0("phosphate")(entry["t_C"])) < 3 * entry["pwH0"]["u"]


def set_up_laboratory(reader):
    reader.press("Laboratory", within="body > nav")
    reader.press("Settings")
    reader.tick("Strict")
    reader.fill_next_table()
    reader.unfold("Defaults that you confirm")
    reader.tick("γ± of HCl")
    reader.unfold("Uncertainties")
    reader.fill_next_table()
    reader.unfold("Material")
    reader.fill_next_table()
    reader.press("Save")
    reader.sees("It is strict")


def enter_calibrations(reader):
    reader.press("Laboratory", within="body > nav")
    reader.press("Enter a calibration", within="section[aria-label^=Thermometer]")
    reader.fill_next_table()
    reader.press("Save")
    missing_date = reader.tables.pop(0)
    for certificate in ("SIMULATED-V1", "SIMULATED-P1"):
        reader.press(certificate)
        reader.fill(missing_date)
        reader.press("Save")


def compare_electrodes(reader):
    reader.press("Campaigns", within="body > nav")
    reader.press("Plan a campaign")
    reader.fill({"Design": "A comparison of electrodes"})
    reader.press("Take this design")
    reader.fill({"Name": "Comparison"})
    reader.press("Save, and see the forecast")
    reader.run_to_the_end()


def measure_e0(reader):
    reader.press("Plan with these electrodes")
    reader.fill_next_table()
    reader.press("Save, and see the forecast")
    assert [item.get_attribute("data-gate") for item in reader.page.locator("#demands li").all()] == [
        "weighings",
        "zero-check",
    ]
    reader.press("Date of the zero check")
    reader.fill_next_table()  # the link has unfolded these fields
    reader.press("Save")
    reader.weigh()
    reader.press("Plan")
    reader.sees("has all that a strict laboratory needs", within="#demands")
    reader.run_to_the_end()


def measure_bottles(reader):
    for bottle, button in (("1", "Plan a bottle"), ("2", "Plan the next bottle")):
        reader.press(button)
        reader.fill({"Name": f"Bottle {bottle}", "Bottle": bottle})
        reader.press("Save, and see the forecast")
        reader.weigh()
        reader.run_to_the_end()


def combine_and_upload_studies(reader):
    reader.press("Lot")
    reader.press("Begin a lot with it")
    reader.fill({"The lot's name": "Lot P-1"})
    reader.press("Combine")
    reader.press("Lot")
    reader.sees("Bars the certificate", within="#lacks")
    for kind in ("homogeneity", "stability"):
        reader.press(f"Upload the {kind} study")
        reader.save_link("example table", f"{kind}.csv")
        reader.field("File").set_input_files(f"{kind}.csv")
        reader.press("See its effect")
        reader.fill({"Why": "The study is done"})
        reader.press("Record the study")
    reader.sees("Every check of the measurement has passed", within="#lacks")


def test_a_lot_under_strict(page, harned):
    add_users("Technician")
    make_keys()
    reader = Reader(page, "strict-lot.md")
    # The tutorial's test watches a run's live charts. Drawing them for four more runs would double this test's time.
    page.route(
        re.compile(r"/static/(plotly\.min|run)\.js"),
        lambda route: route.fulfill(content_type="text/javascript", body=""),
    )
    with served("harned.db", *OPTIONS) as (_, port):
        reader.sign_in(port, "Metrologist")
        set_up_laboratory(reader)
        reader.change_user(port, "Technician")
        enter_calibrations(reader)
        compare_electrodes(reader)
        measure_e0(reader)
        measure_bottles(reader)
        combine_and_upload_studies(reader)
        reader.change_user(port, "Metrologist")
        reader.press("Lot P-1")
        reader.press("Release")
        reader.review(shown="Bottle 2")
        reader.press("Issue")
        reader.fill({"The signing key's passphrase": PASSPHRASE})
        reader.press("Issue and sign")
        reader.save_link("PDF", "paper.pdf")
        reader.save_link("JSON", "paper.json")

    assert reader.unused_labels() == set()
    assert reader.tables == []
    verdict = harned("verify", "paper.pdf", "--trust", "ca.pem", "--json").json
    assert verdict["ok"]
    assert verdict["signer"] == "Head of laboratory, NZ"
    assert verdict["authority"] == "Test authority, NZ"

    paper = json.loads(Path("paper.json").read_bytes())
    assert paper["review"]["who"] == "Metrologist"
    assert {check["code"] for check in paper["checks"] if check["passed"]} >= DEMANDS_OF_STRICT  # gates only if strict
    assert paper["deviations"] == []  # which lists each gate that was accepted
    assert [(run["name"], run["bottles"]) for run in paper["runs"]] == [
        ("E0", []),
        ("Bottle 1", ["1"]),
        ("Bottle 2", ["2"]),
    ]
    assert set(paper["studies"]) == {"homogeneity", "stability"}
    thermometer = next(instrument for instrument in paper["instruments"] if instrument["role"] == "thermometer")
    assert thermometer["calibration"]["certificate"] == "SIMULATED-T2"
    (certified,) = paper["certified"]
    true_pH = standard_pwH0("phosphate")(25) + LG_GAMMA_CL
    assert abs(float(certified["pH"]["value"]) - true_pH) < float(certified["pH"]["U"]) < 0.002
