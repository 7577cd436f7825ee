"""What was typed survives, and what was done is not denied."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harned.service.begin import users
from harned.service.sent_forms import SentForms
from harned.web import __path__ as web_folders
from harned.web.request import SECRET_FIELDS
from harned.web.signing_in import NAME_FIELD, PASSWORD_FIELD
from tests.harned.web.visiting import PASSWORD, Visitor, served


@pytest.fixture(scope="module")
def site(finished, tmp_path_factory):
    db = shutil.copy(finished.db, (folder := tmp_path_factory.mktemp("nothing-lost")) / "harned.db")
    users.add(db, "technician", "technician", PASSWORD)
    with served(db, "--operate") as (_, port):
        yield folder, port


@pytest.fixture
def technician(site):
    return Visitor(site[1], "technician")


@pytest.fixture
def edit_page(technician, request):
    return technician.submit("/plans/new", name=request.node.name).path + "/edit"


def fields_of(reply):
    return dict(next(form for form in reply.page.forms if form.method == "POST").form_values())


def test_a_form_survives_the_end_of_the_sign_in(technician, edit_page):
    shown = technician.ask(edit_page)
    technician.cookie = ""
    asked = technician.submit(shown, {"material.lot": "typed <late>", "passphrase": "a secret"})
    assert asked.status == 401
    assert b"a secret" not in asked.body

    refused = technician.submit(asked, {NAME_FIELD: "technician", PASSWORD_FIELD: "a wrong one"})
    assert refused.status == 401
    assert b"a wrong one" not in refused.body

    again = technician.submit(refused, {PASSWORD_FIELD: PASSWORD})
    assert fields_of(again)["material.lot"] == "typed <late>"
    assert fields_of(technician.ask(edit_page))["material.lot"] != "typed <late>"
    assert technician.submit(again).status == 200
    assert fields_of(technician.ask(edit_page))["material.lot"] == "typed <late>"


def test_a_form_survives_a_new_sign_in_in_another_tab(site, technician, edit_page):
    shown = technician.ask(edit_page)
    other_tab = Visitor(site[1], "technician")
    again = other_tab.submit(shown, {"material.lot": "kept"})
    assert again.status == 403
    assert other_tab.submit(again).status == 200
    assert fields_of(other_tab.ask(edit_page))["material.lot"] == "kept"


def test_a_form_is_merged_with_what_another_tab_has_saved(technician, edit_page):
    shown = technician.ask(edit_page)
    technician.submit(edit_page, {"material.lot": "theirs", "material.bottle": "their bottle"})
    merged = technician.submit(shown, {"material.lot": "mine", "material.storage": "my storage"})
    assert merged.status == 409
    assert merged.page.xpath("//*[contains(@class, 'clash')]//text()") == ["Meanwhile this was saved here: theirs"]
    assert technician.submit(merged).status == 200
    saved = fields_of(technician.ask(edit_page))
    assert saved["material.lot"] == "mine"
    assert saved["material.storage"] == "my storage"
    assert saved["material.bottle"] == "their bottle"


def test_an_entry_is_marked_if_its_row_has_become_another_cells(technician, edit_page):
    shown = technician.ask(edit_page)
    last = max(int(row) for row in re.findall(r'name="cells\[(\d+)\]\.name"[^>]*value="[^"]', shown.body.decode()))
    assert technician.submit(edit_page, {f"cells[{last - 1}].name": ""}).status == 200
    merged = technician.submit(shown, {f"cells[{last - 1}].depth_mm": "41"})
    assert f"You typed this when the row was that of {fields_of(shown)[f'cells[{last - 1}].name']}." in merged.text


def test_what_was_typed_for_a_plan_that_is_gone_is_shown(technician, edit_page):
    shown = technician.ask(edit_page)
    technician.submit(edit_page.replace("/edit", "/remove"))
    gone = technician.submit(shown, {"material.lot": "not lost"})
    assert gone.status == 404
    assert "not lost" in gone.text


def test_a_form_that_is_sent_twice_at_once_acts_once_and_says_so(site, technician):
    shown = technician.ask("/campaigns/1/note")
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(lambda _: technician.submit(shown, why="double click"), range(3)))
    assert [reply.status for reply in replies] == [200] * 3
    assert sum("carried out once" in reply.text for reply in replies) == 2
    assert technician.ask("/campaigns/1/log").text.count("double click") == 1
    assert technician.submit("/campaigns/1/note", why="double click").text.count("double click") == 2


def test_a_restarted_server_still_knows_the_forms_that_it_has_carried_out(tmp_path):
    SentForms(tmp_path).note("digest", "/plans/1")
    assert SentForms(tmp_path).outcome_of("digest") == "/plans/1"
    assert SentForms(tmp_path).outcome_of("another") is None


def test_every_field_for_a_password_is_known_as_secret():
    templates = "".join(path.read_text("utf-8") for path in Path(web_folders[0], "templates").glob("*.html"))
    names = re.findall(r'text\("([^"]+)"[^\n]*kind="password"', templates)
    assert "passphrase" in names
    assert set(names) <= set(SECRET_FIELDS)
