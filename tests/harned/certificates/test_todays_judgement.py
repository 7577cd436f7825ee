"""`verify` says which certificates would now fail a gate or have a larger U, and calls no record broken for it."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import harned as api
from harned import resources
from harned.certificates import issuing
from harned.evidence import results
from harned.evidence.effects import Weighed
from harned.record.certificates import Files
from tests.harned.analysis.ideal import cells
from tests.harned.evidence.test_exclusion_effects import hcl, write


@pytest.fixture(scope="module")
def earlier_db(tmp_path_factory):
    """Four certificates of a model that compared nothing, and took exclusions on trust."""
    folder = tmp_path_factory.mktemp("earlier")
    db = folder / "harned.db"
    tables = {
        "sound": hcl(0, 0),
        "wrong-hcl": hcl(-520e-6, -520e-6),
        "excluded": hcl(250e-6, 0),
        "withdrawn": hcl(-530e-6, -530e-6),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARNED_MACHINE_DIR", str(folder / "machine"))
        patch.setattr(resources, "MODEL", 2)
        patch.setattr(results, "cross_checks_of", lambda *_: [])
        patch.setattr(results, "weigh_exclusions", lambda evidence: Weighed(evidence, []))
        patch.setattr(issuing, "_render_files", json_alone)
        for name, hcl_cells in tables.items():
            api.import_table(write(folder / f"{name}.csv", hcl_cells + cells(2, hcl=False)), name, db=db)
            if name == "excluded":
                api.exclude(name, "It disagrees.", cell="H1", db=db)
            api.certify(name, folder / name, db=db)
    return db


def json_alone(document, *_):
    return issuing._Rendered(Files(json=document.as_json().encode(), xml=b"", pdf=b""), [])


@pytest.fixture
def register(harned, earlier_db):
    shutil.copy(earlier_db, "harned.db")


def test_one_certificate_that_would_fail_a_gate(harned, register):
    done = harned("verify", "PH-0002")
    assert done.code == 0
    assert "It would now FAIL the gate e0" in done.out
    verdict = harned("verify", "PH-0002", "--json").json
    assert verdict["ok"] is True
    assert verdict["whole"] is True


def test_one_certificate_whose_U_would_be_larger(harned, register):
    (verdicts,) = harned("verify", "excluded", "--json").json["certificates"]
    assert verdicts["failed_gates"] == []
    assert verdicts["largest_U_ratio"] == pytest.approx(0.0062 / 0.0021, rel=0.05)


def test_the_whole_register_names_only_current_certificates(harned, register):
    assert harned("withdraw", "PH-0004", "--why", "The HCl was wrong.").code == 0
    verdict = harned("verify", "--all", "--json").json
    assert verdict["would_fail"] == ["PH-0002-v1"]
    assert verdict["larger_U"] == ["PH-0003-v1"]
    assert "would now fail a gate: PH-0002-v1\n" in harned("verify", "--all").out


def test_a_broken_record_fails_the_register_but_hides_no_other(harned, register):
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        connection.execute("UPDATE events SET why = 'edited' WHERE campaign_id = 1 AND seq = 1")
    done = harned("verify", "--all")
    assert done.code == 1
    assert "sound: " in done.err
    assert "PH-0002-v1" in done.out


@pytest.mark.parametrize("arguments", [[], ["sound", "--all"], ["--all", "--head", "0" * 16]])
def test_all_goes_alone(harned, arguments):
    assert harned("verify", *arguments).code == 2


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_a_releases_sound_certificates_fail_nothing_and_keep_their_classes(harned, release):
    shutil.copy(Path(__file__).parents[2] / "releases" / release / "harned.db", "harned.db")
    verdict = harned("verify", "--all", "--json").json
    certificates = [each for campaign in verdict["campaigns"] for each in campaign["certificates"]]
    assert certificates
    assert verdict["would_fail"] == []
    assert [change for each in certificates for change in each["class_changes"]] == []
