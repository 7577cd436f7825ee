"""Every view of the page at a desktop's and a phone's width: its picture, what axe-core finds, and what is too wide."""

import argparse
import os
import shutil
import socket
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import uvicorn
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import sync_playwright
from starlette.routing import compile_path

from benchmarks import showroom
from benchmarks.tours import TOURS
from harned.service.server_settings import load_server_settings
from harned.web import app, rendering
from harned.web.guard import Guard

DESKTOP_PX = 1280
PHONE_PX = 390
SERIOUS = ("serious", "critical")
RUN_AXE = "axe.run({resultTypes: ['violations']}).then((found) => found.violations)"
TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
# An uploaded sheet is shown as the grid that it is, and so may scroll.
FIND_TOO_WIDE = """[document.documentElement, ...document.querySelectorAll("main :is(.scroll:not(.grid), .card, td)")]
  .filter((box) => box.clientWidth && box.scrollWidth > box.clientWidth + 1)
  .map((box) => `${box.scrollWidth} px in ${box.clientWidth}: ${box.innerText.slice(0, 60).replace(/\\s+/g, " ")}`)"""


def set_width(page, width_px):
    """Give a tab this width, and wait until it has been laid out again."""
    page.set_viewport_size({"width": width_px, "height": 844})
    page.evaluate(TWO_FRAMES)


def find_too_wide(page):
    """Describe each part of a page that would have to be scrolled sideways, or that spills out of its box."""
    return page.evaluate(FIND_TOO_WIDE)


def find_violations(page):
    """Return what axe-core finds in a page, each as its impact and a description."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return [(rule["impact"], f"{rule['id']}: {rule['nodes'][0]['html'][:160]}") for rule in page.evaluate(RUN_AXE)]


class Viewer:
    """Goes through the page in one tab, and keeps count of what it has reached and found."""

    def __init__(self, page, origin, folder, pictures, with_axe):
        self.page = page
        self.folder = folder
        self.db = folder / "harned.db"
        self.pictures = pictures
        self.with_axe = with_axe
        self.origin = origin
        self.paths = set()
        self.counts = dict.fromkeys(("views", "too wide", "serious", "lesser", "other faults"), 0)
        page.on("request", lambda request: self.paths.add(urlsplit(request.url).path))
        page.on("pageerror", lambda error: self.report("other faults", page.url, error))

    def report(self, kind, where, what):
        self.counts[kind] += 1
        print(f"{kind}: {where}: {what}", flush=True)

    @contextmanager
    def another_server(self, db, operating):
        """Go to a second server while the block lasts."""
        first = self.origin
        settings = load_server_settings(db, self.folder / "other plans", [], None, None) if operating else None
        with serving(db, settings) as self.origin:
            yield
        self.origin = first

    def campaign(self, name):
        """Return the address of a campaign."""
        return f"/campaigns/{showroom.number_of(self.db, name)}"

    def go(self, address, status=200):
        reply = self.page.goto(self.origin + address)
        if reply.status != status:
            self.report("other faults", address, f"status {reply.status}")

    def fetch(self, address):
        """Ask for a download, which has nothing to look at."""
        self.paths.add(urlsplit(address).path)
        reply = self.page.request.get(self.origin + address)
        if not reply.ok:
            self.report("other faults", address, f"status {reply.status}")
        if not self.page.evaluate("(path) => DOWNLOAD_PATH.test(path)", urlsplit(address).path):
            self.report("other faults", address, "page.js does not know it as a download")

    def fill(self, fields):
        """Type into fields, which are given by their names."""
        for name, text in fields.items():
            self.page.locator(f'[name="{name}"]:visible').last.fill(text)

    def press(self, label):
        """Press the first button or link whose label begins so, and wait for the next page."""
        with self.page.expect_navigation():
            self.page.locator(f'main :is(a, button):text-matches("^{label}"):visible').first.click()

    def unfold(self):
        """Open all that is folded away."""
        self.page.evaluate("document.querySelectorAll('details').forEach((folded) => { folded.open = true; })")

    def sign_in(self, name):
        self.page.context.clear_cookies()
        self.go("/login")
        self.fill({"name": name, "password": showroom.PASSWORD})
        self.press("Sign in")

    def look(self, name, address=None, status=200):
        """Picture and check the view at an address, or else the one that is open, at both widths."""
        if address:
            self.go(address, status)
        self.counts["views"] += 1
        for width_px in (PHONE_PX, DESKTOP_PX):
            set_width(self.page, width_px)
            if self.page.locator(".chart").count():
                self.page.wait_for_timeout(1500)  # the charts are drawn later
            where = f"{name}-{width_px}"
            self.page.screenshot(path=self.pictures / f"{where}.png", full_page=True)
            for part in find_too_wide(self.page):
                self.report("too wide", where, part)
            if width_px == DESKTOP_PX and self.page.locator(".stacked:not(.entries)").count():
                self.report("too wide", where, "a table is stacked even here")
            for impact, violation in find_violations(self.page) if self.with_axe else []:
                self.report("serious" if impact in SERIOUS else "lesser", where, violation)


@contextmanager
def serving(db, settings, port=0):
    """Serve on loopback and yield the origin. That is in this process, which can then tell what templates were used."""
    guarded = Guard(app.make_app(str(db), settings), token=None, names=[], any_ip_address=False)
    server = uvicorn.Server(uvicorn.Config(guarded, log_level="warning", lifespan="off", ws="none"))
    with socket.create_server(("127.0.0.1", port)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def fresh_site(folder):
    """Return the showroom as it was first filled. It stays in one place, because its record holds whole paths."""
    site = folder / "site"
    filled = folder / "filled"
    shutil.rmtree(site, ignore_errors=True)
    if filled.exists():
        shutil.copytree(filled, site)
    else:
        showroom.fill(site)
        shutil.copytree(site, filled)
    return site


def not_reached(paths):
    """Return the routes that none of these paths belongs to, and the templates that nothing has loaded."""
    routes = [route for route in app.READ_ONLY | app.OPERATING if not any(map(compile_path(route)[0].match, paths))]
    loaded = {template.name for template in rendering._templates.cache.values()}
    return routes + sorted(set(rendering._templates.list_templates()) - loaded)


def main(folder, tours, with_axe):
    """Take the tours, print what is wrong, and return whether anything serious is."""
    os.environ["HARNED_MACHINE_DIR"] = str(folder / "site/machine")
    site = fresh_site(folder)
    pictures = folder / "pictures"
    pictures.mkdir(exist_ok=True)
    db = site / "harned.db"
    settings = load_server_settings(db, None, [site / "bench.toml"], None, None, administrators=[showroom.APPROVER])
    with serving(db, settings) as origin, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium-headless-shell") or shutil.which("chromium")
        )
        viewer = Viewer(browser.new_page(), origin, site, pictures, with_axe)
        viewer.page.set_default_timeout(90_000)
        for name in tours or TOURS:
            TOURS[name](viewer)
        browser.close()
    for missed in [] if tours else not_reached(viewer.paths):
        viewer.report("other faults", missed, "not reached")
    print(", ".join(f"{kind}: {count}" for kind, count in viewer.counts.items()))
    return any(viewer.counts[kind] for kind in ("too wide", "serious", "other faults"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tours", nargs="*", help=f"only some of: {', '.join(TOURS)}")
    parser.add_argument("--folder", type=Path, help="keeps the campaigns and the pictures there")
    parser.add_argument("--no-axe", action="store_true", help="saves half the time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main((options.folder or Path(scratch)).resolve(), options.tours, not options.no_axe))
