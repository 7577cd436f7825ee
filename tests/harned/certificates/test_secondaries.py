"""A secondary standard whose primary is in the same register. −0.300 mV is 0.00507 in pH at 25 °C."""

import json
import shutil
from contextlib import chdir
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import tomli_w

import harned as api
from drivers.clock import SystemClock
from harned.errors import HarnedError

pytestmark = pytest.mark.usefixtures("without_blind_spots", "register")

STEP_PH = 0.300 / 59.159
OWN = {"certificate": "PH-0001"}


@pytest.fixture(scope="module")
def issued_primary(examples, tmp_path_factory):
    """A folder whose database has PH-0001-v1, from the tartrate emfs of 1951 at 25 °C."""
    with chdir(folder := tmp_path_factory.mktemp("primary")):
        header, *rows = (examples / "tartrate-1951-emf.csv").read_text("utf-8").splitlines()
        Path("p.csv").write_text("\n".join([header, *(row for row in rows if ",25," in row)]), "utf-8")
        Path("p.toml").write_text(tomli_w.dumps({"material": {"lot": "Tartrate 51"}, "laboratory": {"name": "Ours"}}))
        api.import_table("p.csv", "primary", settings="p.toml", db="harned.db")
        api.certify("primary", "primary", db="harned.db")
    return folder


@pytest.fixture
def register(harned, issued_primary, tmp_path, monkeypatch):
    shutil.copytree(issued_primary, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("harned.certificates.render.layout.layout", lambda document: None)  # only the JSON is read
    monkeypatch.setattr("harned.certificates.render.pdf.typeset", lambda *_: (b"", []))


def paper(folder):
    return json.loads(Path(folder, "certificate.json").read_bytes())


def printed_pH(folder="primary"):
    return paper(folder)["certified"][0]["pH"]


def write_secondary(primary, buffer=None, **tables):
    buffer = buffer or paper("primary")["certified"][0]["buffer"]
    Path("s.csv").write_text(f"cell,measurement,buffer,t_C,emf_V,offset_V\nF,differential,{buffer},25,-0.000300,0\n")
    Path("s.toml").write_text(tomli_w.dumps({"primary": primary, **tables}))


def store_secondary(primary=OWN, name="secondary", **tables):
    write_secondary(primary, **tables)
    api.import_table("s.csv", name, settings="s.toml")


def pH_of(results):
    return next(value for value in results["values"] if value["quantity"] == "pH")


def failed(name="secondary"):
    return {check["code"]: check["detail"] for check in api.analyze(name)["checks"] if not check["passed"]}


def correct_primary():
    """Issue PH-0001-v2 with another table of E°, which moves its pH."""
    Path("c.toml").write_text(tomli_w.dumps({"analysis": {"e0_source": "harned-ehlers-1933"}}))
    return api.certify("primary", "corrected", settings="c.toml", correct="The table of E°")


def test_the_values_are_taken_from_the_register_as_they_are_printed(harned):
    write_secondary(OWN)
    pH = pH_of(harned("analyze", "s.csv", "--settings", "s.toml", "--json").json)
    printed = printed_pH()
    assert pH["value"]["value"] == pytest.approx(float(printed["value"]) + STEP_PH, abs=1e-6)
    budget = {line["source"]: line["contribution"] for line in pH["budget"]}
    assert budget["primary standard"] == pytest.approx(float(printed["U"]) / float(printed["k"]), rel=1e-5)
    assert pH["primaries"][0]["certificate"] == "PH-0001-v1"


def test_a_withdrawal_reaches_the_secondary_and_cannot_be_accepted(harned):
    store_secondary()
    api.certify("secondary", "secondary")
    store_secondary(name="later")
    assert "PH-0002-v1, of secondary, rests on PH-0001-v1" in harned("withdraw", "PH-0001", "--why", "Wet salt").out
    entry = harned("certificates", "--json").json["certificates"][1]
    assert entry["outdated"]
    assert "WITHDRAWN" in entry["lapses"][0]
    assert harned("verify", "--all", "--json").json["would_fail"] == ["PH-0002-v1"]
    assert "Wet salt" in harned("verify", "secondary/certificate.json").out
    with pytest.raises(HarnedError, match="PH-0001-v1 was WITHDRAWN"):
        api.certify("later", "later", approver="Head", accept=["primary-stands=It will do"])


def test_a_correction_reaches_the_secondary_and_its_review(harned):
    store_secondary(laboratory={"review": True})
    api.review("secondary", "Metrologist", "Checked")
    api.certify("secondary", "secondary")
    assert any("PH-0002-v1, of secondary, rests on" in warning for warning in correct_primary()["warnings"])
    assert printed_pH("corrected")["value"] != printed_pH()["value"]
    assert api.verify("PH-0002")["ok"]
    with pytest.raises(HarnedError, match="the primary's certificate"):
        api.certify("secondary", "secondary")
    with pytest.raises(HarnedError, match="stale"):
        api.certify("secondary", "second", correct="Its primary")
    api.review("secondary", "Metrologist", "Checked again")
    api.certify("secondary", "second", correct="Its primary")
    expected = float(printed_pH("corrected")["value"]) + STEP_PH
    assert pH_of(paper("second"))["value"]["value"] == pytest.approx(expected, abs=1e-6)
    assert not harned("certificates", "--json").json["certificates"][-1]["outdated"]
    assert api.verify("secondary")["ok"]


def test_a_version_that_is_named_must_be_the_current_one():
    store_secondary({"certificate": "ph 0001 v1"})
    assert not failed()
    correct_primary()
    assert "REPLACED by PH-0001-v2" in failed()["primary-stands"]


@pytest.mark.parametrize(("option", "text"), [("--primary", "PH-0001"), ("--lot", "Tartrate 51")])
def test_a_recall_finds_the_secondary(harned, option, text):
    store_secondary()
    api.certify("secondary", "secondary")
    store_secondary({"certificate": "N-17", "values": [[25, 3.557, 0.001]]}, name="unrelated")
    api.certify("unrelated", "unrelated")
    found = [entry["identifier"] for entry in harned("certificates", option, text, "--json").json["certificates"]]
    assert "PH-0002-v1" in found
    assert "PH-0003-v1" not in found


def test_an_exported_secondary_stays_tied_to_its_primary(harned):
    store_secondary()
    api.export("secondary", "copy.csv", table="observations")
    api.import_table("copy.csv", "copy")
    api.import_table("copy.csv", "copy", db="elsewhere.db")
    harned("withdraw", "PH-0001", "--why", "Wet salt")
    assert "primary-stands" in failed("copy")
    assert pH_of(api.analyze("copy", db="elsewhere.db"))["value"] == pH_of(api.analyze("secondary"))["value"]


def test_typed_values_are_set_against_the_register_unless_another_laboratory_issued_them():
    typed = OWN | {"values": [[25, float(printed_pH()["value"]) + 0.002, 0.001]]}
    store_secondary(typed)
    assert "are not those of PH-0001-v1" in failed()["primary-register"]
    store_secondary(typed | {"issuer": "Theirs"}, name="theirs")
    assert not failed("theirs")
    assert pH_of(api.analyze("theirs"))["value"]["value"] == pytest.approx(typed["values"][0][1] + STEP_PH, abs=1e-6)


def test_an_expiry_bars_a_new_secondary_and_leaves_an_issued_one_alone(harned, monkeypatch):
    store_secondary(laboratory={"valid_months": 120})
    api.certify("secondary", "secondary")
    store_secondary(name="later")
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: datetime.now(UTC) + timedelta(days=5 * 365))
    assert "PH-0001-v1 expired" in failed("later")["primary-register"]
    assert not failed()
    assert harned("verify", "--all", "--json").json["would_fail"] == []


def test_a_secondary_is_no_primary():
    store_secondary()
    api.certify("secondary", "secondary")
    with pytest.raises(HarnedError, match=r"PH-0002-v1 certifies no pH\(PS\)"):
        store_secondary({"certificate": "PH-0002"}, name="third")


def test_a_primary_of_another_buffer_is_refused(harned):
    write_secondary(OWN, buffer="phosphate")
    refused = harned("analyze", "s.csv", "--settings", "s.toml")
    assert "the primary is tartrate" in refused.out + refused.err
    assert "pH(SS)" not in refused.out
