"""Whatever people type is shown whole, and decides nothing.

One story is told with plain words, and again with texts that are drawn from paths, commands and our own phrases.
"""

import random
import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from benchmarks.rig import dry_run, write_campaign
from harned.names import MAX_NAME
from harned.service.begin import users
from tests.conftest import wait_for
from tests.harned.web.visiting import PASSWORD, Visitor, served

SEEDS = (1, 2)
NAMES = ("campaign", "plan", "lot", "cell", "technician", "approver", "calibration")
FREE_TEXTS = ("exclusion", "note", "review", "acceptance", "amendment", "withdrawal", "material", "laboratory")
LONGEST_NAME = MAX_NAME - 20  # room for its role in front
PHRASES = (
    "2025-0417/B",
    r"C:\lab\0001-lot\x",
    f"uploads/{'ab' * 32}/t.csv",
    "`harned stop`",
    "`harned abort`",
    "give `harned run` again",
    "harned amend x --why TEXT",
    "--sign",
    "--name",
    "--cell",
    "--from-step",
    "with --settings",
    "with --sheet",
    "add --correct REASON",
    "`",
    "{name}",
    "{0} {",
    "{{7*7}}",
    "%s",
    "has failed",
    "has stopped",
    "not checked",
    "hold: the front panel",
    "runs away",
    "x.toml: cells[1].m_Cl: y",
    "t.csv, row 3: z",
    "; check rows 2",
    "give either --reading, or",
)


def plain_texts():
    return SimpleNamespace(**{role: f"plain {role}" for role in (*NAMES, *FREE_TEXTS)})


def drawn_texts(seed, folder):
    """A free text holds every phrase, and the server's folder and database. A name holds as many as fit."""
    generator = random.Random(seed)
    phrases = [*PHRASES, f"{folder / 'campaigns' / 'x'}", f"{folder / 'harned.db'}"]
    texts = {}
    for role in FREE_TEXTS:
        texts[role] = " ".join([role, *generator.sample(phrases, len(phrases))])
    for role in NAMES:
        texts[role] = role
        for phrase in generator.sample(phrases, len(phrases)):
            if len(texts[role]) + len(phrase) < LONGEST_NAME:
                texts[role] += f" {phrase}"
    return SimpleNamespace(**texts)


@dataclass
class Story:
    """The replies that the page gave, by a name for each moment."""

    folder: Path
    texts: SimpleNamespace
    replies: dict = field(default_factory=dict)


def run_a_short_campaign(folder, texts):
    """Its equilibration is too short and nobody has reviewed it, so that there are failed checks to accept."""
    cells = [{"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [101]}]
    for number, name in enumerate([texts.cell, "B", "C"], start=1):
        cells.append({"name": name, "buffer": "phosphate", "m_Cl": 0.005 * number, "channels": [101 + number]})
    calibration = {"certificate": texts.calibration, "expires": date(2099, 12, 31), "range_C": [0, 60], "u_K": 0.005}
    path = write_campaign(
        folder / "files",
        name=texts.campaign,
        cells=cells,
        schedule={"temperatures_C": [25, 25], "scan_s": 300, "equilibration_h": 0.1},
        bench={"thermometer": {"calibration": calibration}},
        laboratory={"name": texts.laboratory, "review": True},
    )
    dry_run(path, db=folder / "harned.db")


def plan_and_stop_a_run(technician, texts, replies):
    layout = {"bench": "The simulated bench", "replicates": "1", "hcl": "1", "material.lot": texts.material}
    replies["plan"] = technician.submit("/plans/new", layout, name=texts.plan)
    plan = replies["plan"].path
    replies["name taken"] = technician.submit("/plans/new", layout, name=texts.plan)
    replies["cell twice"] = technician.submit(
        f"{plan}/edit", {"cells[2].name": texts.cell, "cells[3].name": texts.cell}
    )
    replies["unknown buffer"] = technician.submit(f"{plan}/edit", {"cells[4].buffer": texts.cell})
    run = technician.submit(f"{plan}/start", speed="600").path
    technician.submit(f"{run}/stop", why=texts.note)
    wait_for(lambda: technician.ask(run).page.xpath("//p[@id='remedy']"))
    replies["stopped"] = technician.ask(run)


def judge_and_amend(technician, texts, replies):
    run = "/campaigns/1"
    replies["unknown cell"] = technician.submit(f"{run}/exclude", cell=texts.lot, why=texts.exclusion)
    technician.submit(f"{run}/exclude?reading=1", why=texts.exclusion)
    technician.submit(f"{run}/note", why=texts.note)
    replies["effect"] = technician.submit(technician.submit(f"{run}/amend", edit=""), {"material.lot": texts.material})
    replies["results"] = technician.submit(replies["effect"], why=texts.amendment)
    replies["run"] = technician.ask(run)
    replies["value"] = technician.ask(f"{run}/value?of=ph&buffer=phosphate&t=25")
    replies["cell"] = technician.ask(f"{run}/cell?{urlencode({'name': texts.cell, 't': 25})}")


def release_and_withdraw(approver, texts, replies):
    run = "/campaigns/1"
    replies["review"] = approver.ask(f"{run}/review")
    replies["release"] = approver.submit(replies["review"], why=texts.review)
    replies["issue"] = approver.ask(f"{run}/issue")
    replies["nothing accepted"] = approver.submit(replies["issue"])
    replies["issued"] = approver.submit(
        replies["issue"], dict.fromkeys(replies["nothing accepted"].errors, texts.acceptance)
    )
    replies["/history"] = approver.ask("/history")  # which leaves a withdrawn result out
    replies["withdrawn"] = approver.submit(f"{run}/withdraw", why=texts.withdrawal)
    replies["lot"] = approver.submit("/lots/new", {"run 1": "on"}, name=texts.lot)
    replies["issue of the lot"] = approver.ask(replies["lot"].path.replace("results", "issue"))
    replies["log"] = approver.ask(f"{run}/log")
    replies["/certificates"] = approver.ask("/certificates")
    replies["/"] = approver.ask("/")


def tell_story(folder, texts):
    story = Story(folder, texts)
    run_a_short_campaign(folder, texts)
    users.add(folder / "harned.db", texts.technician, "technician", PASSWORD)
    users.add(folder / "harned.db", texts.approver, "approver", PASSWORD)
    with served(folder / "harned.db", "--operate") as (_, port):
        technician = Visitor(port, texts.technician)
        plan_and_stop_a_run(technician, texts, story.replies)
        judge_and_amend(technician, texts, story.replies)
        release_and_withdraw(Visitor(port, texts.approver), texts, story.replies)
    return story


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return tell_story(tmp_path_factory.mktemp("plain"), plain_texts())


@pytest.fixture(scope="module", params=SEEDS)
def drawn(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    return tell_story(folder, drawn_texts(request.param, folder))


# The moments of the story at which each text must be on the page.
SHOWN_IN = {
    "campaign": ["/", "run", "results", "review", "issue", "lot", "issue of the lot", "/certificates", "/history"],
    "plan": ["plan", "stopped", "/"],
    "lot": ["lot", "unknown cell", "/"],
    "cell": ["cell twice", "unknown buffer", "unknown cell", "run", "value", "cell", "review"],
    "technician": ["stopped", "run", "review", "log"],
    "approver": ["release", "log"],
    "calibration": ["review", "/history"],
    "exclusion": ["run", "review", "log"],
    "note": ["stopped", "run", "review", "log"],
    "review": ["log"],
    "amendment": ["review", "log"],
    "withdrawal": ["withdrawn", "issue of the lot", "/certificates", "log"],
    "material": ["effect", "review", "/certificates", "/history"],
    "laboratory": ["review"],
}


def test_every_text_is_shown_whole(drawn):
    not_whole = []
    for role, moments in SHOWN_IN.items():
        text = getattr(drawn.texts, role)
        not_whole += [(role, moment) for moment in moments if text not in drawn.replies[moment].text]
    assert not_whole == []


def test_what_was_typed_into_a_refused_form_is_still_there(drawn):
    fields = drawn.replies["name taken"].page.forms[-1].fields
    assert fields["name"] == drawn.texts.plan
    assert fields["material.lot"] == drawn.texts.material


def decisions_in(reply):
    """What the page has decided, apart from any text that was typed."""
    return {
        "address": reply.path.partition("?")[0],
        "status": reply.status,
        "fields blamed": list(reply.errors),
        "headline": reply.page.xpath("//*[@id='headline']/text()"),
        "buttons": reply.page.xpath("//main//button/text() | //main//a[contains(@class, 'button')]/text()"),
        "banners": reply.page.xpath("//*[contains(@class, 'banner')]/@class"),
        "warnings": len(reply.page.xpath("//ul[contains(@class, 'warnings')]/li")),
        "verdicts": reply.page.xpath("//td[contains(@class, 'good') or contains(@class, 'bad')]/text()"),
    }


def test_no_text_changes_a_decision(plain, drawn):
    for moment, reply in plain.replies.items():
        assert decisions_in(drawn.replies[moment]) == decisions_in(reply), moment


def test_the_decisions_are_the_right_ones(plain):
    assert list(plain.replies["name taken"].errors) == ["name"]
    assert list(plain.replies["cell twice"].errors) == ["cells[3].name"]
    assert list(plain.replies["unknown buffer"].errors) == ["cells[4].buffer"]
    assert plain.replies["unknown cell"].status == 400
    assert plain.replies["stopped"].page.xpath("//p[@id='remedy']/a/text()") == ["Go on"]
    assert "accept equilibration" in plain.replies["nothing accepted"].errors
    assert "has failed" not in plain.replies["issue"].text
    assert "PH-0001-v1" in plain.replies["issued"].text
    assert "was WITHDRAWN" in plain.replies["issue of the lot"].text


def test_the_page_itself_names_no_folder_option_or_command_of_the_server(plain):
    for moment, reply in plain.replies.items():
        assert str(plain.folder) not in reply.text, moment
        assert not re.search(r"--[a-z]|`|harned [a-z]", reply.text), moment
