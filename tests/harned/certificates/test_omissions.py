"""Nothing is left out in silence: lax limits, rows set aside, other runs of the lot, and what was not weighed."""

import json
import shutil
from pathlib import Path

import pytest
import tomli_w

import harned as api
from benchmarks.rig import dry_run
from harned.config.laxness import TABLES, describe_limit, lax_limits
from harned.keys import describe_key
from harned.service.begin import users
from harned.service.release import reviews
from tests.harned.certificates.reading import pdf_pages

pytestmark = pytest.mark.usefixtures("without_blind_spots", "short_night")

ONE_STEP = {"temperatures_C": [25]}


def write_table(name, *more_rows, offset_V=0.0, buffer="phosphate"):
    """Phosphate at 25 °C: E = E° + k (pwH − lg m), with pwH = 6.974 − 0.7 m."""
    rows = ["cell,buffer,t_C,m_Cl,emf_V,use", "H,HCl,25,0.010,0.464153,yes"]
    for cell, m_Cl, emf_V in (("A", 0.005, 0.770838), ("B", 0.010, 0.752822), ("C", 0.015, 0.742198)):
        rows.append(f"{cell},{buffer},25,{m_Cl},{emf_V + offset_V:.6f},yes")
    Path(f"{name}.csv").write_text("\n".join([*rows, *more_rows]), "utf-8")
    return f"{name}.csv"


def store(name, *more_rows, lot="7", **changes):
    Path("lot.toml").write_text(tomli_w.dumps({"material": {"lot": lot}}), "utf-8")
    return api.import_table(write_table(name, *more_rows, **changes), name, settings="lot.toml", who="Analyst")


def paper_of(name, **options):
    api.certify(name, "out", **options)
    return json.loads(Path("out/certificate.json").read_bytes())


def checklist_of(name):
    checklist = reviews.review("harned.db", name, "Second", "", agrees=lambda _: False).checklist
    return "\n".join(line.text for lines in checklist.values() for line in lines)


@pytest.mark.parametrize("table", TABLES)
def test_every_key_says_which_way_is_lax(table):
    model = TABLES[table]
    assert [name for name in model.model_fields if describe_key(model, name).lax is None] == []


def test_every_limit_is_lax_when_doubled_and_none_when_halved():
    defaults = TABLES["limits"]().model_dump()
    doubled = {key: 2 * value for key, value in defaults.items()}
    halved = {key: value / 2 for key, value in defaults.items()}
    assert lax_limits([{"limits": doubled}]).keys() == defaults.keys()
    assert lax_limits([{"limits": halved}]) == {}


def test_a_shorter_window_and_a_longer_time_out_are_lax():
    assert lax_limits([{"schedule": {"window_min": 10, "frozen_min": 10}}]) == {"window_min": [10, 30]}
    assert lax_limits([{"schedule": {"window_min": 60, "frozen_min": 60}}]) == {"frozen_min": [60, 30]}


def test_a_limit_that_only_a_later_release_knows_goes_by_its_key():
    assert describe_limit("noise_V", used=2, usual=1, amended_keys=[]) == "noise_V 2 (usually 1)"


def test_lax_limits_are_printed_even_if_amended_and_after_an_export(harned, campaign):
    path = campaign(schedule=ONE_STEP | {"cell_timeout_h": 5}, limits={"hydrogen_V": 1, "gap_h": 48, "stable_K": 0.009})
    dry_run(path, db="harned.db")
    path.write_text(path.read_text("utf-8").replace("gap_h = 48", "gap_h = 12"), "utf-8")
    assert harned("amend", "trial", "--from", path, "--why", "Too lax").code == 0
    api.export("trial", "copy.csv", table="observations")
    api.import_table("copy.csv", "copy")
    paper = paper_of("copy", draft=True)
    assert paper["wider_limits"] == {"gap_h": [48, 24], "hydrogen_V": [1, 50e-6], "cell_timeout_h": [5, 2]}
    pages = " ".join(pdf_pages(Path("out/certificate.pdf").read_bytes()))
    for shown in (pages, Path("out/certificate.xml").read_text("utf-8"), checklist_of("trial")):
        assert "fall of emf without hydrogen 1000 mV (usually 0.05)" in shown
        assert "gaps 48 h (usually 24) at its laxest" in shown
        assert "weighings are on record, so the molalities are as they were typed into the program" in shown
        assert "it is not known whether its other limits" not in shown


def test_rows_that_a_table_sets_aside_are_exclusions_with_their_cells(harned):
    imported = store(
        "table",
        "H2,HCl,25,0.010,0.4646,no",
        "H3,HCl,25,0.010,0.4646,no",
        "#D,phosphate,25,0.01,0.7531,yes",
        "E,phosphate,25,0.01,(0.7532),yes",
        "Mean,phosphate,25,0.01,0.7553,",
        ",,,,,no",
    )
    expected = [
        "table.csv: rows 6, 7 are left out: marked in column 'use' (cells H2, H3)",
        "table.csv: row 8 is left out: commented out (cell D)",
        "table.csv: row 9 is left out: struck out, in brackets, or rejected by a footnote (cell E)",
    ]
    assert paper_of("table", draft=True)["exclusions"] == expected
    assert expected[0] in imported["warnings"]
    assert expected[0] in checklist_of("table")
    api.export("table", "copy.csv", table="observations")
    api.import_table("copy.csv", "copy")
    assert paper_of("copy", draft=True)["exclusions"] == expected


def test_a_corrected_table_brings_its_own_exclusions(harned):
    store("table", "H2,HCl,25,0.010,0.46416,no", "H3,HCl,25,0.010,0.4646,yes")
    write_table("table", "H2,HCl,25,0.010,0.46416,yes", "H3,HCl,25,0.010,0.4646,no")
    assert harned("amend", "table", "--from", "table.csv", "--why", "The wrong row").code == 0
    (exclusion,) = paper_of("table", draft=True)["exclusions"]
    assert exclusion.endswith("(cell H3)")


def test_an_emf_that_a_wide_table_sets_aside_is_an_exclusion(harned):
    rows = ["cell,buffer,m_Cl,25 °C,30 °C", "H,HCl,0.01,0.464153,(0.4650)"]
    rows += ["A,phosphate,0.005,0.770838,", "B,phosphate,0.010,0.752822,", "C,phosphate,0.015,0.742198,"]
    Path("wide.csv").write_text("\n".join(rows), "utf-8")
    api.import_table("wide.csv", "wide")
    assert "row 2, column '30 °C' is set aside, and left out (cell H)" in paper_of("wide", draft=True)["exclusions"][0]


def test_weighings_set_aside_and_cells_not_weighed_are_remarks(harned, campaign):
    cells = [{"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [101]}]
    weighings = ["solution,substance,mass_g", "#P1,NaCl,0.9"]
    for n in (1, 2, 3):
        cells.append({"name": f"P{n}", "buffer": "phosphate", "solution": f"P{n}", "channels": [101 + n]})
        weighings += [f"P{n},KH2PO4,3.4022", f"P{n},Na2HPO4,3.5490", f"P{n},NaCl,{0.2922 * n:.4f}", f"P{n},water,999"]
    path = campaign(cells=cells, weighings="masses.csv", schedule=ONE_STEP)
    path.with_name("masses.csv").write_text("\n".join(weighings), "utf-8")
    dry_run(path, db="harned.db")
    paper = paper_of("trial", draft=True)
    assert paper["exclusions"] == []
    for shown in ("\n".join(paper["remarks"]), checklist_of("trial")):
        assert "row 2 is left out: commented out (solution P1/NaCl)" in shown
        assert "so their molalities are as they were typed: H" in shown


def test_only_other_runs_of_the_same_material_and_lot_are_printed(harned):
    store("one")
    store("two", offset_V=31e-6, lot=" 7 ")
    store("three", offset_V=57e-6)
    store("copy of two", offset_V=31e-6)
    store("copy of one")
    store("other lot", offset_V=83e-6, lot="8")
    store("other buffer", offset_V=0.137, buffer="borax")
    api.combine("pair", ["one", "three"])
    two = "two (finished) is a run of the same lot, and is not combined in these values"
    assert paper_of("pair", draft=True)["exclusions"] == [two]
    assert two in checklist_of("pair")
    assert [text.split()[0] for text in paper_of("one", draft=True)["exclusions"]] == ["two", "three"]


def test_runs_without_a_lot_are_not_of_one_lot(harned):
    store("one", lot="")
    store("two", offset_V=31e-6, lot="")
    assert paper_of("one", draft=True)["exclusions"] == []


def test_a_rehearsal_is_no_run_of_a_real_lot(harned, copy_of_finished):
    store("real")
    assert paper_of("trial", settings="lot.toml")["exclusions"] == []
    assert paper_of("real", draft=True)["exclusions"] == []


def test_a_later_run_changes_no_issued_certificate_but_is_in_its_correction(harned):
    store("one")
    api.certify("one", "first")
    store("two", offset_V=31e-6)
    assert harned("verify", "one").code == 0
    assert api.certify("one", "again")["new"] is False
    assert Path("again/certificate.pdf").read_bytes() == Path("first/certificate.pdf").read_bytes()
    corrected = harned("certify", "one", "--out", "out", "--correct", "There is another run")
    assert "printed as not combined: two" in corrected.out
    assert "nothing in the record" not in corrected.out
    assert harned("verify", "one").code == 0


def number_warnings(db="harned.db", **options):
    warnings = api.certify("trial", "out", db=db, **options)["warnings"]
    return [warning for warning in warnings if "uses up number" in warning]


def test_a_rehearsal_is_warned_before_it_takes_a_number_beside_real_work(harned, copy_of_finished):
    assert number_warnings(draft=True) == []
    store("real")
    assert "SIMULATED" not in harned("certify", "real", "--out", "real").out
    printed = harned("certify", "trial", "--out", "out").out
    assert "uses up number 2 permanently, in a database that holds real measurements (real); --draft" in printed
    assert printed.index("uses up number") < printed.index("Issued PH-0002-v1")
    assert number_warnings(correct="It keeps its number") == []


def test_a_rehearsal_is_warned_in_a_database_that_is_meant_for_real_work(harned, copy_of_finished):
    Path("named.toml").write_text('[laboratory]\nname = "Laboratory"\n', "utf-8")
    shutil.copy("harned.db", "rehearsal.db")
    assert len(number_warnings(draft=True, settings="named.toml")) == 1
    assert number_warnings("rehearsal.db", draft=True, settings="named.toml") == []
    users.add("rehearsal.db", "Head", "approver", "a long enough password")
    assert len(number_warnings("rehearsal.db", draft=True)) == 1


def test_an_export_whose_run_has_changed_since_says_so(harned, copy_of_finished):
    api.export("trial", "stale.csv")
    api.import_table("stale.csv", "stale")
    assert paper_of("stale", draft=True)["exclusions"] == []
    api.exclude("trial", "A cracked bubbler", cell="A2")
    (exclusion,) = paper_of("stale", draft=True)["exclusions"]
    assert exclusion.startswith("trial (CHANGED since this table was exported from it)")
