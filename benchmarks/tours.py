"""The ways through the page that the study of views takes. Each tour can be taken alone."""

import tomllib
from contextlib import contextmanager

from benchmarks.rig import start, write_campaign
from benchmarks.showroom import APPROVER, EXAMPLES, LONG_NAME, OTHER_MEASUREMENTS, PASSWORD, TECHNICIAN, edit, number_of
from harned.service.begin import users
from harned.web.steering_views import COMMANDS


def link(viewer, selector):
    """Return the address of the first link that a selector finds."""
    return viewer.page.locator(selector).first.get_attribute("href")


def new_plan(viewer, name, query=""):
    """Save a plan on the simulated bench, and return its address."""
    viewer.go(f"/plans/new{query}")
    viewer.fill({"name": name, "schedule.temperatures_C": "25, 15, 37, 25"})
    viewer.page.select_option("[name=bench]", "The simulated bench")
    viewer.press("Save")
    return viewer.page.url.removeprefix(viewer.origin)


@contextmanager
def live_run(viewer, name, faults):
    """Run a campaign on the simulator in a process of its own, open its page, and kill it when the block ends."""
    path = write_campaign(viewer.folder / name, name=name, keep=4, simulation={"faults": faults})
    process = start("run", path, "--sim", "--speed", 200, "--db", viewer.db, "--who", TECHNICIAN)
    try:
        viewer.go("/")
        with viewer.page.expect_navigation():
            viewer.page.click(f"#campaigns a:text-is('{name}'), #campaigns a:has(:text-is('{name}'))")
        yield viewer.campaign(name)
    finally:
        process.kill()
        process.wait()


def night(viewer):
    """A run that is held by one alarm after another has cleared, its commands, and the lists while it waits."""
    viewer.sign_in(TECHNICIAN)
    cleared = {"kind": "unplugged", "target": "gauge", "at_h": 0.5, "for_h": 0.2}
    standing = {"kind": "bath-alarm", "target": "bath", "at_h": 0.9}
    with live_run(viewer, "held", [cleared, standing]) as run:
        viewer.look("run-going")
        viewer.page.wait_for_selector(".alarms:has(:text-is('cleared')):has(:text-is('stands'))")
        viewer.look("run-held")
        viewer.look("list-technician", "/")
        for name in COMMANDS:
            viewer.look(f"command-{name}", f"{run}/{name}")
    viewer.look("run-interrupted", run)
    viewer.look("results-none-yet", f"{run}/results")
    viewer.look("run-finished", viewer.campaign("weighed"))


def results(viewer):
    """The results of each measurement, down to the readings."""
    viewer.sign_in(TECHNICIAN)
    for name in ("lot", "table", "acid", "march-2025", *OTHER_MEASUREMENTS, "weighed"):
        viewer.look(f"results-{name}", f"{viewer.campaign(name)}/results")
        if name not in ("table", "acid", "march-2025"):
            viewer.look(f"value-{name}", link(viewer, "a[href*='/value?']"))
    viewer.look("cell", link(viewer, "a[href*='/cell?']"))
    run = viewer.campaign("weighed")
    viewer.look("electrodes", f"{run}/electrodes")
    viewer.look("events", f"{run}/log")
    viewer.look("run-from-log", viewer.campaign("march-2025"))
    viewer.fetch(f"{viewer.campaign('hcl-series')}/gamma.toml")


def review(viewer):
    """The review of a run, a lot and a table, and one that is refused."""
    viewer.sign_in(APPROVER)
    viewer.look("review-weighed", f"{viewer.campaign('weighed')}/review")
    viewer.fetch(link(viewer, "a[href*='/files/']"))
    for name in ("lot", "table", "tris-pK", "electrodes"):
        viewer.look(f"review-{name}", f"{viewer.campaign(name)}/review")
    viewer.sign_in(TECHNICIAN)
    viewer.look("review-refused", f"{viewer.campaign('weighed')}/review")


def release(viewer):
    """From a draft to a withdrawn certificate, and the record."""
    viewer.sign_in(APPROVER)
    run = viewer.campaign("weighed")
    viewer.look("release-draft", f"{run}/release")
    viewer.look("issue", f"{run}/issue")
    viewer.press("Issue")
    viewer.look("issue-refused")
    viewer.fetch(f"{run}/draft.pdf")
    certified = viewer.campaign(LONG_NAME)
    viewer.look("release-certified", f"{certified}/release")
    viewer.look("withdraw", f"{certified}/withdraw")
    viewer.look("record", f"{certified}/record")
    viewer.press("Verify")
    viewer.look("record-verified")
    viewer.fetch(f"{certified}/certificate-v1.pdf")
    viewer.fetch(f"{certified}/export/everything.json")
    viewer.look("release-withdrawn", f"{viewer.campaign('withdrawn')}/release")
    viewer.fetch(link(viewer, "a[href*='/notice-']"))


def lists(viewer):
    """The lists, for an approver, on a server that only shows, and with an empty database."""
    viewer.sign_in(APPROVER)
    viewer.look("list-approver", "/")
    viewer.look("list-no-match", "/?search=nothing")
    viewer.look("register", "/certificates")
    viewer.look("history", "/history")
    viewer.fetch("/history/electrodes.csv")
    with viewer.another_server(viewer.db, operating=False):
        viewer.look("list-read-only", "/")
    with viewer.another_server(viewer.folder / "empty.db", operating=True):
        viewer.look("sign-in-no-users", "/login")
        users.add(viewer.folder / "empty.db", TECHNICIAN, "technician", PASSWORD)
        viewer.sign_in(TECHNICIAN)
        viewer.look("list-empty")


def planning(viewer):
    """A plan from its first form to its start."""
    viewer.sign_in(TECHNICIAN)
    viewer.look("plan-new", "/plans/new?design=two-stocks")
    viewer.fill({"name": "refused", "schedule.temperatures_C": "25, 2S"})
    viewer.press("Save")
    viewer.look("plan-new-refused")
    viewer.look("plan-new-differential", "/plans/new?design=differential")
    viewer.look("plan-new-bottle", f"/plans/new?design=bottle&after={number_of(viewer.db, 'e0')}")
    new_plan(viewer, "pK of tris", "?design=tris-pK")
    viewer.look("plan-tris")
    plan = new_plan(viewer, "Phosphate, lot 9", "?design=two-stocks")
    viewer.look("plan")
    viewer.press("Check the bench")
    viewer.look("plan-check")
    for part in ("edit", "settings", "start", "rehearse", "remove", "weigh"):
        viewer.look(f"plan-{part}", f"{plan}/{part}")
    for row in viewer.page.locator(".sheet tr:has(.aim)").all():
        row.locator("input").first.fill(row.locator(".aim").text_content())
    viewer.press("Save")
    viewer.look("plan-weigh-refused")
    for field in viewer.page.locator("[name^=stock_mol_kg]").all():
        field.fill("0.1")
    viewer.press("Save")
    viewer.look("plan-weighed")
    viewer.fetch(f"{plan}/campaign.toml")


def amending(viewer):
    """The amendment of a run and of a table."""
    viewer.sign_in(TECHNICIAN)
    run = viewer.campaign("weighed")
    viewer.look("amend-run", f"{run}/amend")
    viewer.press("Weighings")
    viewer.look("amend-weighings")
    viewer.go(viewer.page.url.removeprefix(viewer.origin).replace("/weigh", "/edit"))
    viewer.fill({"material.lot": "P-9", "cells[2].depth_mm": "55"})
    viewer.press("See the effect")
    viewer.look("amend-effect")
    viewer.press("Discard")
    viewer.look("amend-table", f"{viewer.campaign('table')}/amend")


def uploading(viewer):
    """A table that is read, one that asks a question, and a log."""
    viewer.sign_in(TECHNICIAN)
    viewer.look("upload", "/tables")
    table = (EXAMPLES / "worked-example.csv").read_text("utf-8")
    for name, text in (("read", table), ("asked", table.replace("emf_V", "Spannung"))):
        viewer.go("/tables")
        viewer.page.set_input_files("[name=file]", {"name": "t.csv", "mimeType": "text/csv", "buffer": text.encode()})
        viewer.press("See how")
        viewer.look(f"table-{name}")
    new_plan(viewer, "Logged")
    cells = tomllib.loads((EXAMPLES / "old-log/campaign.toml").read_text("utf-8"))["cells"]
    edit(next(viewer.folder.glob("campaigns/*-Logged/campaign.toml")), cells=cells)
    viewer.go("/logs")
    viewer.page.set_input_files("[name=files]", sorted(EXAMPLES.glob("old-log/*.csv")))
    viewer.press("Find its steps")
    viewer.look("log-without-plan")
    viewer.page.select_option("[name=plan]", label="Logged")
    viewer.press("Find the steps")
    viewer.look("log-steps")


def lots(viewer):
    """Combining a lot, changing its runs, and its studies."""
    viewer.sign_in(TECHNICIAN)
    lot = viewer.campaign("lot")
    viewer.look("lot-new", "/lots/new")
    viewer.look("lot-of-a-run", f"{viewer.campaign('weighed')}/lot")
    viewer.look("lot", f"{lot}/lot")
    viewer.look("lot-remove-run", viewer.page.locator("a[href*='/members?remove']").last.get_attribute("href"))
    viewer.look("study-remove", f"{lot}/stability?remove=yes")
    for kind in ("homogeneity", "stability"):
        viewer.look(f"study-upload-{kind}", f"{viewer.campaign('weighed')}/{kind}")
        viewer.page.set_input_files("[name=file]", EXAMPLES / f"lot/{kind}.csv")
        viewer.press("See its effect")
        viewer.look(f"study-{kind}")
        viewer.fill({"why": "The study is complete"})
        viewer.press("Record the study")
    viewer.look("lot-with-studies")
    viewer.look("amend-lot", f"{lot}/amend")
    viewer.fetch("/examples/stability.csv")
    viewer.sign_in(APPROVER)
    viewer.go(f"{viewer.campaign('weighed')}/review")
    viewer.unfold()
    viewer.look("review-with-studies-unfolded")


def comparing(viewer):
    """A comparison between laboratories, and a participant's report."""
    viewer.sign_in(APPROVER)
    viewer.look("comparisons", "/comparisons")
    viewer.page.set_input_files("[name=file]", EXAMPLES / "lot/comparison.csv")
    viewer.press("Evaluate it")
    viewer.look("comparison")
    viewer.look("report", f"{viewer.campaign('weighed')}/report")
    viewer.fetch(f"{viewer.campaign('weighed')}/report.pdf?t=25")


def laboratory(viewer):
    """The instruments, a calibration, the settings, and the solutions and electrodes."""
    viewer.sign_in(APPROVER)
    calibration = "/laboratory/benches/1/thermometer/calibrations/1"
    viewer.look("calibration", calibration)
    viewer.fill({"thermometer.calibrations[1].correction_K": "0.021", "why": "Two digits were swapped"})
    viewer.page.set_input_files("[name=file]", EXAMPLES / "trace/calibrations/SIMULATED-T1.txt")
    viewer.press("Save")
    viewer.look("laboratory")
    viewer.fetch(f"{calibration}/file")
    viewer.look("laboratory-bench", "/laboratory/benches/1")
    viewer.look("laboratory-alerts", "/laboratory/alerts")
    viewer.look("laboratory-things", "/laboratory/things")
    viewer.look("laboratory-settings", "/laboratory/settings")
    viewer.unfold()
    viewer.look("laboratory-settings-unfolded")
    viewer.page.check("[type=checkbox][name='laboratory.strict']")
    viewer.fill({"why": "The laboratory is accredited"})
    viewer.press("Save")
    viewer.sign_in(TECHNICIAN)
    plan = new_plan(viewer, "Under strict")
    viewer.look("plan-strict")
    viewer.go(f"{plan}/edit")
    viewer.unfold()
    viewer.look("plan-edit-unfolded")


def people(viewer):
    """Signing in and out, the users, and errors."""
    viewer.page.context.clear_cookies()
    viewer.look("sign-in", "/login")
    viewer.fill({"name": TECHNICIAN, "password": "not the password"})
    viewer.press("Sign in")
    viewer.look("sign-in-refused")
    viewer.sign_in(APPROVER)
    viewer.look("account", "/account")
    viewer.look("administration", "/administration")
    for address in ("/logout", "/administration/user", "/administration/backup"):  # the same views
        viewer.go(address)
    viewer.look("not-found", "/campaigns/999", status=404)
    viewer.go(f"{viewer.campaign('weighed')}/note")
    viewer.fill({"why": "The room was cold"})
    viewer.page.context.clear_cookies()
    viewer.press("Note")
    viewer.look("sign-in-again")
    viewer.fill({"signing in: name": APPROVER, "signing in: password": PASSWORD})
    viewer.press("Sign in")
    viewer.look("signed-in-again")


TOURS = {
    tour.__name__: tour
    for tour in (
        night,
        results,
        review,
        release,
        lists,
        planning,
        amending,
        uploading,
        lots,
        comparing,
        laboratory,
        people,
    )
}
