import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from harned.service.begin import users
from tests.conftest import missing

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module", autouse=True)
def cheap_hashes():
    """A real hash takes a fifth of a second. A stored one names its costs, so the servers check these quickly too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(users, "SCRYPT", users.ScryptCosts(n=2, r=1, p=1))
        yield


@pytest.fixture(scope="module")
def browser():
    # The headless shell has no window of its own to draw, and takes a third of the time.
    program = shutil.which("chromium-headless-shell") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        missing("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A tab that fails its test on an error of JavaScript, a dialog, or a request to anywhere but loopback."""
    page = browser.new_page()
    troubles = []

    def note_foreign_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            troubles.append(request.url)

    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: troubles.append(dialog.message))
    page.on("request", note_foreign_request)
    yield page
    page.close()
    assert troubles == []
