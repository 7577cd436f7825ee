"""A lot in the page: its runs, its studies and what it lacks. And comparisons between laboratories."""

import io
import itertools
import math
import shutil

import openpyxl
import pytest
from pypdf import PdfReader

import harned as api
from harned.service import campaigns
from harned.service.begin import users
from tests.harned.service.test_answers import CLEAN
from tests.harned.web.visiting import PASSWORD, Visitor, served

# The mean squares are 4e-6 between the bottles and 2e-8 within them, so s_bb² = (4e-6 − 2e-8)/2.
BOTTLES = "bottle,value\n1,6.8640\n1,6.8642\n2,6.8660\n2,6.8662\n"
U_OF_BOTTLES = math.sqrt(1.99e-6)
# The slope is 0, s² = 2e-6/3, and the months' sum of squares is 288.
MONTHS = "months,value\n0,6.865\n12,6.866\n24,6.865\n"
U_IN_A_MONTH = math.sqrt(2e-6 / 3 / 288)
NUMBERS = itertools.count(1)


@pytest.fixture(scope="module")
def db(finished, tmp_path_factory):
    """The run "trial", and then a table for each of four bottles of the lot P-7."""
    folder = tmp_path_factory.mktemp("lots")
    db = shutil.copy(finished.db, folder / "harned.db")
    for bottle in (1, 2, 3, 4):
        header, *rows = (line.rpartition(",") for line in CLEAN.splitlines())
        shifted = [
            f"{start},{float(emf_V) + bottle * 3e-6 * (place - 2.5):.7f}"
            for place, (start, _, emf_V) in enumerate(rows)
        ]
        (folder / "bottle.csv").write_text("\n".join(["".join(header), *shifted]), "utf-8")
        (folder / "bottle.toml").write_text(
            f'[material]\nlot = "P-7"\nbottle = "{bottle}0"\nmeasured = 2020-01-0{bottle}\nvalid_until = 2021-01-01'
        )
        api.import_table(folder / "bottle.csv", f"bottle {bottle}", db=db, settings=folder / "bottle.toml")
    users.add(db, "Approver", "approver", PASSWORD)
    return db


@pytest.fixture(scope="module")
def me(db):
    with served(db, "--operate") as (_, port):
        yield Visitor(port, "Approver")


@pytest.fixture
def lot(me, db):
    """The name and the address of a new lot of two of the bottles, which somebody else has combined."""
    name = f"lot {next(NUMBERS)}"
    api.combine(name, ["bottle 1", "bottle 2"], db=db)
    return name, f"/campaigns/{len(campaigns.status(db))}"


def upload(me, address, text, **fields):
    return me.submit(address, file=("study.csv", text.encode()), **fields)


def budget_of(name, db):
    return {line["source"]: line["contribution"] for line in api.analyze(name, db=db)["ph"][0]["budget"]}


def rows_of(shown, table):
    rows = shown.page.xpath(f"//table[@id='{table}']/tr[td]")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]


def link(shown, text):
    return shown.page.xpath("//a[normalize-space() = $text]/@href", text=text)[0]


def test_a_bottle_shows_the_way_to_its_lot(me, lot):
    name, here = lot
    assert link(me.ask("/campaigns/2/lot"), name) == f"{here}/lot"
    assert link(me.ask("/campaigns/5/lot"), f"Add it to {name}") == f"{here}/members?add=5"
    ticked = me.ask("/lots/new?with=5").page.xpath("//input[@checked]/@name")
    assert ticked == ["run 5", "run 4", "run 3", "run 2"]


def test_a_gate_that_was_accepted_no_longer_bars_the_certificate(me, db, tmp_path, without_blind_spots):
    (tmp_path / "table.csv").write_text(CLEAN, "utf-8")
    (tmp_path / "strict.toml").write_text("[laboratory]\nstrict = true")
    api.import_table(tmp_path / "table.csv", "strict", db=db, settings=tmp_path / "strict.toml")
    address = f"/campaigns/{len(campaigns.status(db))}/lot"
    assert "Bars the certificate" in me.ask(address).text
    failed = [check["code"] for check in api.analyze("strict", db=db)["checks"] if not check["passed"]]
    api.certify("strict", tmp_path, db=db, approver="Head", accept=[f"{code}=It is known" for code in failed])
    text = me.ask(address).text
    assert "Bars the certificate" not in text
    assert "The approver's reason: It is known" in text


def test_a_run_that_is_left_out_is_added_and_another_removed(me, db, lot):
    _, here = lot
    tab = me.ask(f"{here}/lot")
    assert [row[:3] for row in rows_of(tab, "members")] == [
        ["bottle 1", "10", "2020-01-01"],
        ["bottle 2", "20", "2020-01-02"],
    ]
    assert float(rows_of(tab, "members")[0][4]) == pytest.approx(
        api.analyze("bottle 1", db=db)["ph"][0]["pwH0"]["value"], abs=1e-4
    )
    assert "bottle 3 (finished) is a run of the same lot" in tab.page.get_element_by_id("lacks").text_content()
    adding = me.ask(tab.page.xpath("//a[@aria-label='Add bottle 3']/@href")[0])
    assert "why" in me.submit(adding).errors
    removing = me.ask(link(tab, "Remove"))
    assert len(rows_of(me.submit(adding, why="It is done"), "members")) == 3

    stale = me.submit(removing, why="It leaked")
    assert stale.status == 409
    assert [row[0] for row in rows_of(me.submit(stale), "members")] == ["bottle 2", "bottle 3"]


def test_a_study_is_previewed_recorded_once_and_taken_back(me, db, lot):
    name, here = lot
    U_before = api.analyze(name, db=db)["ph"][0]["pH"]["U"]
    shown = upload(me, f"{here}/homogeneity", BOTTLES)
    assert budget_of(name, db)["material homogeneity"] == 0

    tab = me.submit(shown, why="The study is done")
    assert me.submit(shown, why="The study is done").path.endswith("sent=twice")
    assert budget_of(name, db)["material homogeneity"] == pytest.approx(U_OF_BOTTLES)
    U_after = api.analyze(name, db=db)["ph"][0]["pH"]["U"]
    assert rows_of(shown, "effects")[0][-2:] == [f"{U_before:.5f}", f"{U_after:.5f}"]
    assert tab.page.xpath("//*[@id='homogeneity']//img")
    assert "Approver amended it" in me.ask(f"{here}/review").text
    file = me.ask(link(tab, "study.csv"))
    assert file.body.decode() == BOTTLES
    assert file.getheader("content-disposition").startswith("attachment")

    me.submit(link(tab, "Take it back"), why="It was the wrong one")
    assert api.analyze(name, db=db)["ph"][0]["pH"]["U"] == U_before


def test_a_run_takes_a_study_and_keeps_it_through_its_next_amendment(me, db, finished):
    me.submit(upload(me, "/campaigns/1/stability", MONTHS, shelf_months="24"), why="The study is done")
    assert budget_of("trial", db)["material stability"] == pytest.approx(24 * U_IN_A_MONTH)
    assert api.amend("trial", finished.path, "", db=db, dry_run=True)["changes"] == []
    assert api.verify("trial", db=db)["ok"]


def test_a_replaced_study_keeps_nothing_of_how_the_old_one_was_read(me, db, lot):
    name, here = lot
    workbook = openpyxl.Workbook()
    for title in ("First", "Second"):
        sheet = workbook.create_sheet(title)
        for line in f"{BOTTLES}2,6.9".splitlines():
            sheet.append(line.split(","))
    workbook.save(content := io.BytesIO())
    asked = me.submit(f"{here}/homogeneity", file=("study.xlsx", content.getvalue()))
    unseen = me.submit(link(asked, "Second"), {"where row!=6": "row!=6"}, why="The study is done")
    assert "It is not recorded yet" in unseen.text
    assert me.submit(unseen).page.xpath("//*[@id='homogeneity']//img")
    assert budget_of(name, db)["material homogeneity"] == pytest.approx(U_OF_BOTTLES)

    tab = me.submit(upload(me, f"{here}/homogeneity", f"{BOTTLES}2,6.8661"), why="One more result")
    assert tab.page.xpath("//*[@id='homogeneity']//img")


def test_swapped_studies_are_told_apart(me):
    asked = upload(me, "/campaigns/2/homogeneity", MONTHS)
    assert asked.status == 400
    assert "What this stability study would do" in me.ask(link(asked, "Use it as the stability study")).text


@pytest.mark.parametrize(
    ("table", "status", "words"),
    [
        (BOTTLES.replace("6.86", "4.00"), 200, "values lie around 4.005"),
        (f"Homogeneity of lot P-70\n\n{BOTTLES}", 200, "but this is lot P-7"),
        (BOTTLES.replace("value", "value / mV"), 400, "are in mV"),
        (BOTTLES.replace("0\n", "0 mV\n").replace("2\n", "2 mV\n"), 400, "are in mV"),
        (BOTTLES.replace("\n2,", "\n1,"), 400, "two bottles"),
    ],
    ids=["another buffer", "another lot", "mV in the heading", "mV in the cells", "one bottle"],
)
def test_a_wrong_study_is_refused_or_doubted(me, table, status, words):
    shown = upload(me, "/campaigns/2/homogeneity", table)
    assert shown.status == status
    assert words in " ".join(shown.page.xpath("//*[@role='alert']//text()"))


def test_the_example_is_doubted_as_the_study_of_a_real_material(me):
    example = me.ask(link(me.ask("/campaigns/2/stability"), "example table")).body.decode()
    assert "This is the example table" in upload(me, "/campaigns/2/stability", example).text


def test_a_study_that_names_this_lot_is_not_doubted(me):
    shown = upload(me, "/campaigns/2/homogeneity", f"Homogeneity of lot p7\n\n{BOTTLES}")
    assert shown.page.xpath("//*[@role='alert']//text()") == []


def test_a_comparison_is_evaluated_again_without_one_laboratory(me):
    shown = upload(me, "/comparisons", "lab,value,u\nA,7.000,0.001\nB,7.002,0.001\n<i>C</i>,7.010,0.001")
    assert "NOT consistent" in shown.text
    shown = me.submit(shown, {"leave-out 3": "<i>C</i>", "reference": "weighted-mean"})
    assert "The reference value is 7.00100, with u = 0.00071" in shown.text
    # U = 2 √(1e-6 + 0.5e-6) = 0.00245, which is rounded up.
    assert rows_of(shown, "equivalence")[2][:5] == ["<i>C</i> beyond U left out", "7.01", "0.001", "0.0090", "0.0025"]
    refused = me.submit(shown, {"leave-out 1": "A"})
    assert refused.status == 400
    assert len(refused.page.xpath("//input[@checked]")) == 2


def test_a_participants_report_is_downloaded(me, finished):
    form = me.ask("/comparisons?campaign=1").page.xpath("//main//form")[0]
    assert me.ask(f"{form.action}?buffer=phosphate").status == 400
    (page,) = PdfReader(io.BytesIO(me.ask(f"{form.action}?buffer=phosphate&t=25.0").body)).pages
    assert f"{finished.values[25]['value']:.5f}" in page.extract_text()
