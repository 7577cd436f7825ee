"""The list of campaigns, and the earlier lots that a reviewer is shown."""

import json
from pathlib import Path

import pytest
import tomli_w
from pypdf import PdfReader

import harned as api
from harned.service import listing
from harned.service.begin.users import User
from harned.service.judge.browsing import read_overview
from harned.service.judge.review_page import earlier_lots

pytestmark = pytest.mark.usefixtures("without_blind_spots")

APPROVER = User("Metrologist", "approver")


@pytest.fixture
def store(harned, examples, monkeypatch):
    monkeypatch.setattr(listing, "ANALYSING_S", 600)
    header, *rows = (examples / "tartrate-1951-emf.csv").read_text("utf-8").splitlines()
    Path("t.csv").write_text(
        "\n".join([header, *(row for row in rows if ",25," in row and "tartrate-" not in row)]), "utf-8"
    )

    def store_table(name, lot, review=False, who="Technician"):
        Path("s.toml").write_text(tomli_w.dumps({"material": {"lot": lot}, "laboratory": {"review": review}}))
        api.import_table("t.csv", name, settings="s.toml", who=who)

    return store_table


def listed(user=APPROVER, **options):
    return listing.list_campaigns("harned.db", user, **options)


def waiting(user=APPROVER):
    return [(row.name, row.state) for row in listed(user).waiting]


def test_the_state_follows_a_campaign_and_tells_whom_it_waits_for(store, harned):
    store("one", "L 1", review=True)
    assert waiting() == [("one", "Awaits its review")]
    assert waiting(User("Technician", "technician")) == []
    assert waiting(User("technician", "approver")) == []  # who has imported it cannot review it

    api.certify("one", "draft", draft=True)
    draft = " ".join(" ".join(page.extract_text().split()) for page in PdfReader("draft/certificate.pdf").pages)
    for form in (draft, Path("draft/certificate.xml").read_text("utf-8")):
        assert "awaits its review" in form
        assert "has failed" not in form
        assert "FAILED" not in form
        assert "NOT ACCEPTED" not in form

    api.review("one", "Metrologist", "Checked")
    assert waiting() == [("one", "Reviewed, not yet issued")]
    api.certify("one", "out")
    printed = json.loads(Path("out/certificate.json").read_bytes())["certified"][0]["pH"]
    (row,) = listed().rows
    assert (row.state, row.material, row.lot) == ("Certified", "tartrate", "L 1")
    assert row.value == f"pH {printed['value']} ± {printed['U']} at 25 °C"
    assert waiting() == []

    api.exclude("one", "A leak", cell="r01")
    assert waiting() == [("one", "Certified, but changed since")]
    assert listed().rows[0].value == row.value
    harned("withdraw", "PH-0001", "--why", "A leak")
    assert listed().rows[0].state == "Withdrawn"


def test_it_is_searched_sorted_and_divided_into_pages(store, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_ON_A_PAGE", 2)
    for name, lot in (("b", "L 10"), ("c", "L 2"), ("a", "M 1")):
        store(name, lot)
    assert [row.name for row in listed().rows] == ["a", "c"]
    assert [row.name for row in listed(page=9).rows] == ["b"]
    assert [row.lot for row in listed(order="lot").rows] == ["L 2", "L 10"]
    assert [row.name for row in listed(order="-name").rows] == ["c", "b"]
    assert [row.name for row in listed(search="TARTRATE l-10").rows] == ["b"]


def test_a_value_that_there_is_no_time_for_comes_with_a_later_request(store, monkeypatch):
    store("one", "L 1")
    monkeypatch.setattr(listing, "ANALYSING_S", -1)
    assert listed().rows[0].value is None
    monkeypatch.setattr(listing, "ANALYSING_S", 600)
    assert listed().rows[0].value.startswith("pH 3.55")


def test_the_review_sets_a_value_beside_the_earlier_lots_that_stand(store, harned):
    for name in ("kept", "withdrawn", "new"):
        store(name, f"lot {name}")
    api.certify("kept", "kept")
    api.certify("withdrawn", "withdrawn")
    harned("withdraw", "PH-0002", "--why", "A leak")
    (value,) = read_overview("harned.db", 3).results.main_values
    (earlier,) = earlier_lots("harned.db", 3, value)
    assert (earlier.identifier, earlier.lot) == ("PH-0001-v1", "lot kept")
    assert earlier.value.value == pytest.approx(3.557, abs=0.002)  # as published in 1951
    assert earlier_lots("harned.db", 1, value) == []
    for distance_U, agrees in ((1.40, True), (-1.43, False)):  # the two U are equal, so the limit is √2 U
        moved = value.value.model_copy(update={"value": earlier.value.value + distance_U * earlier.value.U})
        assert earlier_lots("harned.db", 3, value.model_copy(update={"value": moved}))[0].agrees == agrees
