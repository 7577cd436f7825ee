"""The chief views on a phone, and what page.js does while a form is sent. benchmarks/views.py tries every view."""

import shutil

import pytest
from playwright.sync_api import expect

import harned as api
from benchmarks.views import DESKTOP_PX, PHONE_PX, SERIOUS, find_too_wide, find_violations, serving, set_width
from harned.service.begin import users
from harned.service.server_settings import load_server_settings
from tests.harned.web.visiting import PASSWORD, Visitor

CHIEF_VIEWS = ("/", "/certificates", "/campaigns/1", "/campaigns/1/results", "/plans/1/weigh", "/laboratory/settings")
ROWS = "cell,buffer,t_C,m_Cl,emf_V\nH,HCl,25,0.01,0.46415\n"
ROWS += "A,phosphate,25,0.005,{}\nB,phosphate,25,0.01,{}\nC,phosphate,25,0.015,{}\n"
EMFS_V = (0.77106, 0.75295, 0.74223)


@pytest.fixture(scope="module")
def db(certified_db, tmp_path_factory):
    db = shutil.copy(certified_db, tmp_path_factory.mktemp("views") / "harned.db")
    for role in users.ROLES:
        users.add(db, role, role, PASSWORD)
    return db


def operating(db, port=0):
    return serving(db, load_server_settings(db, None, [], None, None), port)


def port_of(origin):
    return int(origin.rpartition(":")[2])


def sign_in(page, origin, role):
    name, _, value = Visitor(port_of(origin), role).cookie.partition("=")
    page.context.add_cookies([{"name": name, "value": value, "url": origin}])


def flaws_on_a_phone(page, address):
    set_width(page, PHONE_PX)
    assert page.goto(address).status == 200
    return find_too_wide(page) + [what for impact, what in find_violations(page) if impact in SERIOUS]


def test_the_chief_views_fit_a_phone_and_axe_finds_nothing_serious(page, db):
    with operating(db) as origin:
        Visitor(port_of(origin), "technician").submit("/plans/new", name="planned")
        sign_in(page, origin, "approver")
        for address in CHIEF_VIEWS:
            assert flaws_on_a_phone(page, origin + address) == [], address


def test_the_review_of_a_corrected_table(page, db, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(ROWS.format(*EMFS_V))
    api.import_table(table, "corrected", db=db, who="technician")
    table.write_text(ROWS.format(*(f"{emf_V + 0.0005916:.7f}" for emf_V in EMFS_V)))  # 0.01 in pH at 25 °C
    api.amend("corrected", table, "The voltmeter's offset", db=db, who="technician")
    with operating(db) as origin:
        sign_in(page, origin, "approver")
        assert flaws_on_a_phone(page, f"{origin}/campaigns/2/review") == []
    shift = page.locator("#unusual #amendments td[data-label='Shift']")
    assert float(shift.inner_text()) == pytest.approx(0.01, abs=1e-5)
    assert page.locator("#settings tr:has-text('voltmeter gain') td").last.text_content() == "6 ppm"
    assert page.locator("#values table.stacked").count() == 1
    set_width(page, DESKTOP_PX)
    assert page.locator("table.stacked").count() == 0


def test_a_filled_form_survives_a_restart_of_the_server(page, db):
    with operating(db) as origin:
        sign_in(page, origin, "technician")
        page.goto(f"{origin}/campaigns/1/note")
        page.fill("[name=why]", "typed before the restart")
    page.click("main button")
    expect(page.locator("#trouble")).to_contain_text("nothing was sent")
    expect(page.locator("#working")).to_be_hidden()
    with operating(db, port_of(origin)):
        page.click("main button")
        expect(page.locator("#log")).to_contain_text("typed before the restart")


def test_the_page_says_that_it_is_working_unless_a_file_is_asked_for(page, db):
    with operating(db) as origin:
        sign_in(page, origin, "technician")
        page.goto(f"{origin}/campaigns/1/record")
        page.route("**/campaigns/**", lambda route: route.fulfill(status=204))  # so that the page stays
        page.click("text=Everything, as JSON")
        expect(page.locator("#working")).to_be_hidden()
        page.click("main button")
        expect(page.locator("#working")).to_be_visible()
