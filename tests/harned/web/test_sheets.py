"""The page shows an upload as it is read, and lets its user change that without JavaScript."""

import pytest

import harned as api
from harned.service.begin import users
from harned.service.judge.sheet_pages import HowToRead
from harned.tables.answers import Answers
from tests.harned.service.test_answers import CLEAN, OWN, pH_of
from tests.harned.web.visiting import PASSWORD, Visitor, served

MARKUP = "<b>x</b>\"'><script>alert(1)</script>"


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    db = tmp_path_factory.mktemp("sheets") / "harned.db"
    users.add(db, "Technician", "technician", PASSWORD)
    return db


@pytest.fixture(scope="module")
def me(db):
    with served(db, "--operate") as (_, port):
        yield Visitor(port, "Technician")


def upload(me, text):
    return me.submit("/tables", file=("table.csv", text.encode()))


def fates_in(shown):
    return {int(row.findtext("th/b")): row.get("class") for row in shown.page.xpath("//tr[th/b]")}


def meanings_in(shown):
    return [select[0].text for select in shown.page.xpath("//thead//select")]


def test_a_column_and_a_row_are_changed_and_then_stored(me, db, tmp_path):
    shown = upload(me, "Lot 7\n" + OWN)
    assert shown.status == 400
    assert meanings_in(shown)[:4] == ["cell", "buffer", "t_C", "m_Cl"]
    shown = me.submit(shown, {"column E:E": "E:E=emf_V", "column F:F": "F:F=ignore"}, again="")
    assert meanings_in(shown)[4:] == ["emf_V", "ignore"]
    assert fates_in(shown) == {1: "outside", 2: "header"} | dict.fromkeys(range(3, 9), "used")

    unseen = me.submit(shown, {"where row!=8": "row!=8"}, name="own")
    assert "It is not stored yet" in unseen.text
    assert fates_in(unseen)[8] == "left-out"
    assert unseen.page.xpath("//input[@name='name']/@value") == ["own"]
    assert me.submit(unseen).path.endswith("/results")
    (tmp_path / "clean.csv").write_text(CLEAN, "utf-8")
    assert pH_of(api.analyze("own", db=db)) == pH_of(api.analyze(tmp_path / "clean.csv"))


def test_a_question_is_answered_by_a_link_and_the_answer_taken_back(me):
    asked = upload(me, f"{CLEAN}\nA1,phosphate,25,0.005,0.770611")
    assert fates_in(asked)[7] == "asked"
    answered = me.ask(asked.page.xpath("//a[contains(@href, 'row%21%3D7')]/@href")[0])
    assert answered.status == 200
    assert fates_in(answered)[7] == "left-out"
    assert fates_in(me.submit(answered, {"undo-where 1": "row!=7"}, again=""))[7] == "asked"


def test_a_corrected_copy_is_looked_at_and_answered_before_its_effect(me, db):
    results = me.submit(upload(me, CLEAN), name="to amend")
    copy = CLEAN.replace("0.752566", "0.752556") + "\nA1,phosphate,25,0.005,0.770611"
    asked = me.submit(results.path.replace("results", "amend"), file=("copy.csv", copy.encode()), copy="")
    answered = me.ask(asked.page.xpath("//a[contains(@href, 'row%21%3D7')]/@href")[0])
    fields = {name: text or "" for name, text in answered.page.xpath("//main//form")[0].form_values()}
    effect = me.post(answered.page.xpath("//button/@formaction")[0], fields)
    assert "0.752556" in effect.text
    assert me.submit(effect, why="Mistyped").path == results.path
    assert "by the user's answer" in " ".join(api.analyze("to amend", db=db)["warnings"])


def test_a_long_sheet_opens_at_its_question(me):
    rows = "".join(f"\nD{n},phosphate,25,0.01,0.75{n:04}" for n in range(250))
    shown = upload(me, f"{CLEAN}{rows}\nA1,phosphate,25,0.005,0.770611")
    assert fates_in(shown)[257] == "asked"
    assert len(fates_in(me.ask(shown.page.xpath("//a[.='Earlier rows']/@href")[0]))) == 100


def test_the_text_of_a_sheet_and_of_an_answer_stays_text(me):
    cell = MARKUP.replace('"', '""')
    shown = upload(me, CLEAN.replace("emf_V", f'emf_V,"{cell}"').replace("0.463912", f'0.463912,"{cell}"'))
    shown = me.submit(shown, {"where typed": f"F:F!={MARKUP}"}, again="")
    assert fates_in(shown)[2] == "left-out"
    assert MARKUP in shown.page.xpath("//td/bdi/text()")
    assert shown.page.xpath("//main//script | //main//td//b") == []


def test_a_later_answer_takes_the_place_of_one_that_it_contradicts():
    how = HowToRead(answers=Answers(("C:C=value", "D:D=u"), ("row!=4-8,10", "lot=7")))
    later = how.with_more(Answers(("C:C=ignore",), ("keep-row=5", "keep-row=10")))
    assert later.answers.columns == ("D:D=u", "C:C=ignore")
    assert later.answers.where == ("row!=4,6-8", "lot=7", "keep-row=5", "keep-row=10")
