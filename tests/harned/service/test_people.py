"""Whoever did anything that can move a value is on the record, and cannot review it."""

import random
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import harned as api
from harned import HarnedError
from harned.evidence.deeds import WEIGHED, is_deed_of
from harned.evidence.source import Deed, Source
from tests.harned.certificates.reading import pdf_pages
from tests.harned.service.bottles import bottle_rows, store, write_settings
from tests.harned.service.test_amendments import paper

pytestmark = pytest.mark.usefixtures("without_blind_spots", "harned")

NEEDS_REVIEW = {"review": True}
NO_REVIEW = "This certificate has not been reviewed by a second person."


def refusal_of(name, who):
    with pytest.raises(HarnedError) as refused:
        api.review(name, who, "Checked")
    return str(refused.value)


def test_the_refusal_and_the_checklist_say_who_did_what():
    store("one", bottle_rows(1))
    store("two", bottle_rows(2))
    api.exclude("two", "Off the line", cell="B1", who="Night Shift")
    api.restore("two", "It is not", cell="B1", who="night shift")
    api.combine("lot", ["one", "two"], who="Combiner")
    assert "NIGHTSHIFT excluded data (two) and restored data (two)" in refusal_of("lot", "NIGHTSHIFT")
    assert "Combiner combined the lot;" in refusal_of("lot", "Combiner")
    assert api.review("two", "Combiner", "Checked")["recorded"]
    assert api.review("lot", "Second", "Checked")["checklist"]["Who did what"] == [
        "Importer imported it",
        "Combiner combined the lot",
        "two: Night Shift excluded data and restored data",
    ]


def test_a_weighing_by_two_people_is_the_deed_of_each():
    deed = Deed(who="Day Shift and Night Shift", what=WEIGHED)
    assert is_deed_of(deed, "night shift")
    assert not is_deed_of(deed, "Shift")


def test_an_export_of_the_last_release_bars_those_in_its_history(monkeypatch):
    store("one", bottle_rows(1))
    api.exclude("one", "Off the line", cell="B1", who="Night Shift")

    def as_released(evidence, _deeds):
        sources = [Source(**dict(source) | {"people": ["Importer"]}) for source in evidence.sources]
        return type(evidence)(sources, evidence.config, evidence.observations)

    with monkeypatch.context() as earlier:
        earlier.setattr("harned.evidence.gathering.with_deeds", as_released)
        api.export("one", "old.csv")
    api.import_table("old.csv", "copy", who="Third")
    assert "excluded data" in refusal_of("copy", "Night Shift")
    assert "worked on it" in refusal_of("copy", "Importer")


def test_a_review_of_ones_own_work_stands_only_for_what_was_issued(harned, monkeypatch):
    store("one", bottle_rows(1), laboratory=NEEDS_REVIEW)
    api.exclude("one", "Off the line", cell="B1", who="Second")
    with monkeypatch.context() as earlier:
        earlier.setattr("harned.certificates.reviewing._work_of", lambda *_: [])
        api.review("one", "Second", "Checked")
        api.certify("one", "out")
    assert api.verify("one")["ok"]
    assert "Already issued" in harned("certify", "one", "--out", "out").out
    refused = harned("certify", "one", "--out", "out", "--correct", "Anything")
    assert "the review by Second does not count, because Second excluded data" in refused.err


def test_choosing_settings_for_a_certificate_is_a_deed_and_choosing_wording_is_none():
    store("one", bottle_rows(1), laboratory=NEEDS_REVIEW)
    wording = write_settings(material={"storage": "Cold"})
    api.review("one", "Second", "Checked", settings=wording)
    api.certify("one", "out", settings=wording, who="Second")
    assert paper()["review"]["who"] == "Second"
    assert "review" not in paper()["statements"]
    smaller = write_settings(uncertainty={"hcl_molality_rel": 1e-5})
    api.review("one", "Second", "Checked", settings=smaller)
    with pytest.raises(HarnedError, match="because Second chose settings for it"):
        api.certify("one", "out", settings=smaller, who="Second", correct="A better assay")
    api.certify("one", "out", settings=smaller, who="Third", correct="A better assay")
    assert "Third chose settings for it" in refusal_of("one", "Third")


def test_a_certificate_says_who_did_what_and_that_nobody_has_reviewed_it():
    api.certify(store("one", bottle_rows(1)), "out")
    assert paper()["statements"]["review"] == NO_REVIEW
    assert paper()["runs"][0]["deeds"] == [{"who": "Importer", "what": "imported it"}]
    for sentence in (NO_REVIEW, "Importer imported the measurements."):
        assert sentence in Path("out/certificate.xml").read_text("utf-8")
        assert sentence in " ".join(pdf_pages(Path("out/certificate.pdf").read_bytes()))


@dataclass
class Expected:
    """What the test itself knows of one campaign."""

    workers: set[str]
    members: list[str] = field(default_factory=list)
    excluded: set[str] = field(default_factory=set)
    storage: str = ""
    notes: list[str] = field(default_factory=list)
    reviewer: str | None = None


class TwoPeople:
    """Does random things to two tables, their lots and their copies, and checks the effect of each."""

    def __init__(self, seed, harned):
        self.random = random.Random(seed)
        self.harned = harned
        self.count = 0
        self.campaigns = {
            store(name, bottle_rows(number), who="Day Shift"): Expected({"Day Shift"})
            for number, name in enumerate("ab")
        }

    def act(self, action):
        self.count += 1
        name = self.random.choice(list(self.campaigns))
        who = self.random.choices(["Day Shift", "Night Shift"], [3, 1])[0]
        getattr(self, action)(name, who)

    def spelled(self, who):
        return self.random.choice([who, who.upper(), who.replace(" ", ""), f" {who.lower()}  "])

    def resting_on(self, name):
        return [other for other, expected in self.campaigns.items() if name in (other, *expected.members)]

    def workers_of(self, name):
        return {who for part in (name, *self.campaigns[name].members) for who in self.campaigns[part].workers}

    def values(self, names):
        return {name: api.analyze(name)["ph"][0]["pH"] for name in names}

    def changed(self, name, worker=None):
        if worker:
            self.campaigns[name].workers.add(worker)
        for other in self.resting_on(name):
            self.campaigns[other].reviewer = None

    def exclude_or_restore(self, name, who):
        name = self.random.choice("ab")
        cell = self.random.choice(["B0", "B4"])
        decide = api.restore if cell in self.campaigns[name].excluded else api.exclude
        before = self.values(self.resting_on(name))
        decide(name, "A reason", cell=cell, who=self.spelled(who))
        self.campaigns[name].excluded ^= {cell}
        self.changed(name, who)
        for other, value in self.values(before).items():
            assert value["value"] != before[other]["value"]

    def amend(self, name, who):
        """Raise an uncertainty and change the storage, or record only one of the two."""
        only = self.random.choice([None, "uncertainty", "material.storage"])
        storage = f"On shelf {self.count}"
        key = "gradient_K" if self.campaigns[name].members else "thermometer_K"  # a lot's choice would hide its runs'
        path = write_settings(uncertainty={key: 0.01 * self.count + 0.02}, material={"storage": storage})
        before = self.values(self.resting_on(name))
        options = ["--only", only] if only else []
        amended = self.harned("amend", name, "--from", path, "--why", "Why", "--who", self.spelled(who), *options)
        assert amended.code == 0, amended.err
        self.changed(name, who)
        if only != "uncertainty":
            self.campaigns[name].storage = storage
        for other, value in self.values(before).items():
            assert (value["u"] > before[other]["u"]) == (only != "material.storage")

    def note(self, name, who):
        text = f"Note {self.count}"
        assert self.harned("note", name, text, "--who", self.spelled(who)).code == 0
        self.campaigns[name].notes.append(text)
        self.changed(name)

    def combine(self, _name, who):
        api.combine(f"lot {self.count}", ["a", "b"], who=self.spelled(who))
        self.campaigns[f"lot {self.count}"] = Expected({who}, members=["a", "b"])

    def export_and_import(self, name, who):
        copy = f"copy {self.count}"
        path = api.export(name, copy + self.random.choice([".csv", ".xlsx", ".json"]), table="observations")[0]
        api.import_table(path, copy, who=self.spelled(who))
        original = self.campaigns[name]
        self.campaigns[copy] = Expected(
            {who, *self.workers_of(name)}, storage=original.storage, notes=[*original.notes]
        )
        values = self.values([name, copy])
        assert values[copy]["value"] == pytest.approx(values[name]["value"], abs=1e-9)
        assert values[copy]["u"] == pytest.approx(values[name]["u"], rel=1e-6)

    def review(self, name, _who):
        for who in ("Day Shift", "Night Shift"):
            if who in self.workers_of(name):
                assert "cannot review" in refusal_of(name, self.spelled(who))
            else:
                api.review(name, who, "Checked")
                self.campaigns[name].reviewer = who

    def draft(self, name, _who):
        expected = self.campaigns[name]
        api.certify(name, "out", draft=True)
        draft = paper()
        assert (draft["review"] or {}).get("who") == expected.reviewer
        assert ("review" in draft["statements"]) == (expected.reviewer is None)
        assert set(expected.notes) <= {happening["why"] for happening in draft["history"]}
        assert not expected.excluded & {cell["cell"] for cell in draft["cells"]}
        if expected.storage:
            assert draft["material"]["storage"] == expected.storage


@pytest.mark.parametrize("seed", range(2))
def test_nobody_reviews_their_own_and_no_recorded_change_is_without_effect(harned, monkeypatch, seed):
    monkeypatch.setattr("harned.certificates.render.layout.layout", lambda document: None)  # only the JSON is read
    monkeypatch.setattr("harned.certificates.render.pdf.typeset", lambda *_: (b"", []))
    people = TwoPeople(seed, harned)
    actions = ["exclude_or_restore", "amend", "note", "combine", "export_and_import", "review", "draft"] * 2
    people.random.shuffle(actions)
    for action in actions:
        people.act(action)
    for name in people.campaigns:
        people.draft(name, None)
        people.review(name, None)
        people.draft(name, None)
