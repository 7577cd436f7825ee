"""What certifying and reviewing tell a person has a code, suits the page, and keeps users' text whole."""

from pathlib import Path

import pytest

import harned as api
from harned.errors import HarnedError
from harned.service.release import certificates, register, reviews
from tests.harned.certificates.test_release import import_tartrate

DB = "harned.db"
TYPED = "see 2025-0417/B {0}, `harned stop` has failed, add --why TEXT"


@pytest.fixture
def table(harned, examples):
    import_tartrate(examples, "old")
    return "old"


def test_a_drafts_warnings_have_codes_and_name_no_option_in_the_page(table):
    Path("review.toml").write_text("[laboratory]\nreview = true\n", "utf-8")
    draft = certificates.certify(DB, table, None, settings="review.toml", draft=True)
    failed = [warning.facts["check"] for warning in draft.warnings if warning.code == "gate-failed"]
    assert "review" in failed
    [blank] = [warning for warning in draft.warnings if warning.field == "material.lot"]
    opening = "material.lot is not given, and is blank on the certificate; "
    assert blank.text == opening + "add it to the campaign file, and give --settings campaign.toml"
    assert blank.worded_for("page") == (
        "“Lot” (in “Settings”, under “Material”) is not given, and is blank on the certificate;"
        " you can add it with “Amend”"
    )
    assert {"code": "blank-on-certificate", "text": blank.text} in draft.plain()["notices"]


def test_a_refusal_names_its_options_at_the_terminal_only(table):
    Path("review.toml").write_text("[laboratory]\nreview = true\n", "utf-8")
    with pytest.raises(HarnedError) as caught:
        certificates.certify(DB, table, None, settings="review.toml")
    assert caught.value.code == "cannot-certify"
    assert "\n  - review: no second person has reviewed it; see `harned review`\n" in str(caught.value)
    assert str(caught.value).endswith('--approver NAME --accept "CODE=REASON"')
    assert "--" not in caught.value.words.page


def test_the_checklist_quotes_a_users_text_whole(table):
    Path("wording.toml").write_text(f"[material]\nlot = '{TYPED}'\n", "utf-8")
    api.amend(table, "wording.toml", TYPED, who="Technician")
    checklist = reviews.review(DB, table, "Metrologist", "", agrees=lambda _: False).checklist
    lines = checklist["Judge the reasons for what was left out or amended"]
    expected = f"Material, lot: nothing → {TYPED} (Technician: {TYPED})"
    assert [line.text for line in lines] == [expected]
    assert [line.worded_for("page") for line in lines] == [expected]


def test_a_withdrawal_without_a_reason_names_that_field():
    with pytest.raises(HarnedError) as caught:
        register.withdraw(DB, "1", " ", None)
    assert caught.value.notices[0].field == "why"
