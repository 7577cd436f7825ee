"""Masses in the record, and the errors that belong to named stocks, lots and solutions."""

import csv
import io
import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from benchmarks.rig import dry_run, write_campaign
from harned.analysis.molalities import molality_terms, u_of
from harned.analysis.settings import Settings
from harned.config import load
from harned.config.load import load_campaign
from harned.errors import InputError
from harned.evidence.gathering import gather
from harned.evidence.lots import find_misfits, join_into_lot
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.journal import open_record
from harned.record.opening import open_database
from tests.harned.analysis.ideal import cells

pytestmark = pytest.mark.usefixtures("short_night")

LN_10 = math.log(10)
SHARED = 1
INDEPENDENT = 1 / math.sqrt(2)
# m(HCl) enters E° squared, so a relative error r moves every pH by 2 r / ln 10.
OF_HCL = 2 / LN_10
# A straight line through three even levels gives its intercept these weights.
WEIGHTS = {"A": 4 / 3, "B": 1 / 3, "C": -2 / 3}
OF_THREE_WEIGHINGS = math.hypot(*WEIGHTS.values()) / LN_10
SALT_G = {"A": 0.1461, "B": 0.2923, "C": 0.4381}


def write_sheet(path, acid=None, salt=None, every=None, shared_as=""):
    """Write a table of weighings. `acid`, `salt` and `every` change the rows of HCl, of NaCl, and all of them."""
    rows = [
        {"solution": "base", "substance": "KH2PO4", "mass_g": 6.8025, "aim_g": 6.8},
        {"solution": "base", "substance": "Na2HPO4", "mass_g": 7.0947},
        {"solution": "base", "substance": "water", "mass_g": 1997.91},
        {"solution": "H", "substance": "HCl", "mass_g": 50.012, "stock_mol_kg": 0.10012} | (acid or {}),
        {"solution": "H", "substance": "water", "mass_g": 450.41},
    ]
    for name, mass_g in SALT_G.items():
        rows.append({"solution": name, "substance": "base", "mass_g": 503, "shared_as": shared_as and shared_as + name})
        rows.append({"solution": name, "substance": "NaCl", "mass_g": mass_g} | (salt or {}))
    write_rows(path, [{"who": "Weigher"} | row | (every or {}) for row in rows])


def write_rows(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def write_weighed(folder, uncertainty=None, **sheet):
    """Write a short campaign named trial, with its weighings."""
    filled = [
        {"name": name, "buffer": "HCl" if name == "H" else "phosphate", "solution": name, "channels": [101 + number]}
        for number, name in enumerate("HABC")
    ]
    path = write_campaign(
        folder / "trial",
        cells=filled,
        weighings="w.csv",
        schedule={"temperatures_C": [25, 25], "scan_s": 300},
        simulation={"errors": False},
        uncertainty=uncertainty or {},
    )
    write_sheet(path.with_name("w.csv"), **sheet)
    return path


def evidence_in(db):
    with open_database(db) as database:
        return gather(Stored(open_record(database, "trial")))


@pytest.fixture(scope="module")
def weighed_run(tmp_path_factory):
    return dry_run(write_weighed(tmp_path_factory.mktemp("weighed"), acid={"stock": "S-1", "balance": "B 2"}))


@pytest.fixture
def trial(weighed_run, tmp_path):
    """The weighed run in the test's own database, and its files."""
    shutil.copy(weighed_run.db, tmp_path / "harned.db")
    return write_weighed(tmp_path, acid={"stock": "S-1", "balance": "B 2"})


@pytest.fixture
def lot_of(weighed_run, tmp_path_factory):
    """Joins copies of the weighed run, each under weighings of its own."""
    evidence = evidence_in(weighed_run.db)

    def join(*sheets):
        members = {}
        for number, sheet in enumerate(sheets):
            config = load_campaign(write_weighed(tmp_path_factory.mktemp("member"), **sheet)).config
            source = evidence.sources[0].model_copy(update={"identity": str(number)})
            members[f"run {number}"] = replace(evidence, config=config, sources=[source])
        return join_into_lot(members, {})

    return join


def budget_line(results, source):
    return next(line["contribution"] for line in results["ph"][0]["budget"] if source in line["source"].lower())


def line_of(evidence, source):
    return budget_line(results_of(evidence).plain(), source)


def test_an_amendment_shows_the_old_mass_and_the_new(harned, trial):
    write_sheet(trial.with_name("w.csv"), acid={"stock": "S-1", "balance": "B 2", "mass_g": 50.021})
    changes = harned("amend", "trial", "--from", trial, "--why", "Swapped digits", "--json").json["changes"]
    assert {"key": "weighings.H.HCl.mass_g", "old": "50.012", "new": "50.021"} in changes
    assert "H: HCl 50.021 g" in harned("review", "trial", "--dry-run", "--who", "Reviewer").out
    assert harned("verify", "trial").code == 0


def test_whoever_weighed_cannot_review_even_once_the_name_is_amended_away(harned, trial):
    write_sheet(trial.with_name("w.csv"), every={"who": "Another"})
    assert harned("amend", "trial", "--from", trial, "--why", "Names").code == 0
    assert {"Weigher", "Another"} <= set(evidence_in("harned.db").sources[0].people)


def test_the_checklist_the_sheet_and_the_certificate_list_the_masses(harned, trial):
    line = "base: KH2PO4 6.8025 g; from aim: +0.04 %; assay: 1; who: Weigher"  # 6.8025 / 6.8 = 1.00037
    assert line in harned("review", "trial", "--dry-run", "--who", "Reviewer").out
    assert "+0.04 %" in harned("prepare", trial).out
    assert harned("certify", "trial", "--out", "out").code == 0
    acid = json.loads(Path("out/certificate.json").read_bytes())["runs"][0]["weighings"][3]
    assert acid["mass_g"] == 50.012
    assert acid["balance"] == "B 2"
    assert line in Path("out/certificate.xml").read_text("utf-8")
    pdf = PdfReader(io.BytesIO(Path("out/certificate.pdf").read_bytes()))
    assert "1997.91" in " ".join(page.extract_text() for page in pdf.pages)
    assert harned("verify", "trial").code == 0


def test_verify_fails_if_the_molalities_do_not_follow_from_the_masses(harned, trial, monkeypatch):
    def with_another_mass(solutions, weighings, rows_behind=load.rows_behind):
        first, *others = rows_behind(solutions, weighings)
        return [first.model_copy(update={"mass_g": 6.8026}), *others]

    monkeypatch.setattr(load, "rows_behind", with_another_mass)
    assert harned("amend", "trial", "--from", trial, "--why", "A faulty program").code == 0
    verified = harned("verify", "trial")
    assert verified.code == 1
    assert "solution A has KH2PO4" in verified.err


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_export_and_import_keep_the_weighings(harned, trial, suffix):
    assert harned("export", "trial", "--out", f"x.{suffix}").code == 0
    assert harned("import", f"x.{suffix}", "--name", "copy").code == 0
    assert harned("export", "copy", "--out", "w.json", "--table", "weighings").code == 0
    rows = json.loads(Path("w.json").read_bytes())["weighings"]
    assert [row["mass_g"] for row in rows[:5]] == [6.8025, 7.0947, 1997.91, 50.012, 450.41]
    assert rows[3]["stock"] == "S-1"
    assert harned("verify", "copy").code == 0


def test_a_run_stored_without_its_masses_goes_on_and_can_take_them_in(harned, tmp_path, monkeypatch):
    path = write_weighed(tmp_path, uncertainty={"hcl_molality_rel": 3e-3})

    def as_release_1_1(settings, cells, solutions, declared):
        return settings.model_copy(update={"solutions": load._weighed_molalities(cells, solutions)})

    with monkeypatch.context() as earlier:
        earlier.setattr(load, "with_weighings", as_release_1_1)
        dry_run(path, db="harned.db")
    assert harned("run", path, "--sim").code == 0
    assert harned("certify", "trial", "--out", "out").code == 0
    codes = [notice["code"] for notice in harned("analyze", "trial", "--json").json["notices"]]
    assert "declared-figure-not-applied" in codes
    assert "files-edited-since" not in codes
    changes = harned("amend", "trial", "--from", path, "--why", "The masses", "--json").json["changes"]
    assert {"key": "weighings.H.HCl.mass_g", "old": "nothing", "new": "50.012"} in changes
    assert line_of(evidence_in("harned.db"), "hcl molality") == pytest.approx(OF_HCL * 3e-3, rel=0.01)


def test_a_stock_that_an_earlier_release_knew_by_its_digits_is_shared(lot_of):
    lot = lot_of({}, {"acid": {"stock_mol_kg": 0.1001}})
    sources = [
        source.model_copy(update={"own": source.own.with_settings(weighings=[], weighed_inputs={}, filled_from={})})
        for source in lot.sources
    ]
    assert line_of(replace(lot, sources=sources), "hcl molality") == pytest.approx(OF_HCL * 1e-3, rel=0.01)


def test_a_declared_ratio_goes_before_the_placeholders_of_a_series(tmp_path):
    cell = {"name": "S", "buffer": "phosphate", "solution": "A", "series": "1", "channels": [101]}
    path = write_campaign(tmp_path / "trial", cells=[cell], weighings="w.csv", uncertainty={"buffer_ratio_rel": 0.01})
    write_sheet(path.with_name("w.csv"))
    setup = load_campaign(path)
    (weighed,) = setup.campaign.cells
    observation = replace(cells()[0], cell="S", buffer="phosphate", m_acid=weighed.m_acid, m_base=weighed.m_base)
    # Turning 0.5 % of the acid into as much base changes their ratio by 1 %.
    assert u_of(molality_terms(observation, "m_acid", setup.settings)) == pytest.approx(0.025 * 0.005, rel=0.01)


def test_a_cell_names_its_stock(tmp_path):
    acid = {"name": "H", "buffer": "HCl", "m_Cl": 0.01, "stock": "S-1", "channels": [101]}
    path = write_campaign(tmp_path / "trial", cells=[acid], schedule={"temperatures_C": [25], "scan_s": 300})
    assert [observation.stock for observation in evidence_in(dry_run(path).db).observations] == ["S-1"]


def test_rows_for_other_runs_can_be_added_to_the_table(harned, trial):
    with trial.with_name("w.csv").open("a", encoding="utf-8") as stream:
        stream.write("Another,later,NaCl,1\nAnother,later,water,1000\n")
    assert harned("run", trial, "--sim").code == 0


@pytest.mark.parametrize(
    ("first", "second", "left"),
    [
        ({"stock": "S-1"}, {"stock": "s 1", "stock_mol_kg": 0.1001}, SHARED),
        ({"stock": "S-1"}, {"stock": "S-2"}, INDEPENDENT),
        ({}, {"stock_mol_kg": 0.1001}, SHARED),
        ({"stock": "S-1"}, {}, SHARED),
    ],
)
def test_a_stock_is_known_by_its_name_and_not_by_its_digits(lot_of, first, second, left):
    lot = lot_of({"acid": first}, {"acid": second})
    assert line_of(lot, "hcl molality") == pytest.approx(OF_HCL * 1e-3 * left, rel=0.01)
    assert not list(find_misfits(lot))


@pytest.mark.parametrize(
    ("first", "second", "left"),
    [
        ({}, {}, SHARED),
        ({}, {"every": {"when": "2027-03-01"}}, INDEPENDENT),
        ({"shared_as": "P7"}, {"shared_as": "P7", "every": {"when": "2027-03-01"}}, SHARED),
        ({"shared_as": "P7"}, {}, SHARED),
        ({"shared_as": "P7"}, {"shared_as": "P8"}, INDEPENDENT),
    ],
)
def test_a_solution_is_shared_if_its_label_or_its_records_are_the_same(lot_of, first, second, left):
    salt = {"salt": {"u_mass_g": 0.001, "u_purity": 0}}
    u_pH = math.hypot(*(WEIGHTS[name] * 0.001 / SALT_G[name] for name in WEIGHTS)) / LN_10
    assert line_of(lot_of(first | salt, second | salt), "chloride") == pytest.approx(u_pH * left, rel=0.03)


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        ({"acid": {"stock": "S-1"}}, {"acid": {"stock": "S-1", "stock_mol_kg": 0.101}}, "assay-contradicted"),
        ({"salt": {"lot": "7"}}, {"salt": {"lot": "7", "purity": 0.999}}, "assay-contradicted"),
        ({"acid": {"shared_as": "H7"}}, {"acid": {"shared_as": "H7", "mass_g": 50.021}}, "solution-contradicted"),
    ],
)
def test_one_name_with_two_descriptions_is_no_lot(lot_of, first, second, code):
    assert [notice.code for notice in find_misfits(lot_of(first, second))] == [code]


@pytest.mark.parametrize(
    ("declared", "sheet", "source", "u_pH"),
    [
        ({"hcl_molality_rel": 3e-3}, {}, "hcl molality", OF_HCL * 3e-3),
        ({"hcl_molality_rel": 2e-4}, {}, "hcl molality", OF_HCL * 2e-4),
        ({"hcl_molality_rel": 3e-3}, {"acid": {"u_stock_mol_kg": 5e-5}}, "hcl molality", OF_HCL * 5e-5 / 0.10012),
        ({"chloride_purity_rel": 0.01}, {}, "chloride", 0.01 / LN_10),
        ({"weighing_rel": 0.01}, {}, "chloride", OF_THREE_WEIGHINGS * 0.01),
        ({"weighing_rel": 2e-4}, {"salt": {"u_purity": 0}}, "chloride", OF_THREE_WEIGHINGS * 2e-4),
    ],
)
def test_a_declared_figure_goes_before_a_placeholder(lot_of, declared, sheet, source, u_pH):
    assert line_of(lot_of(sheet | {"uncertainty": declared}), source) == pytest.approx(u_pH, rel=0.03)


def write_two_runs(names_by_run):
    """Write an emf table of two like runs, each with the names that a function gives to its cells."""
    rows = [
        observation.as_row() | {"run": run} | names_of(observation)
        for run, names_of in names_by_run.items()
        for observation in cells()
    ]
    columns = ("run", "cell", "buffer", "t_C", "m_Cl", "emf_V", "solution", "stock")
    write_rows("t.csv", [{column: row[column] for column in columns if column in row} for row in rows])


@pytest.mark.parametrize(("second", "left"), [("S1", SHARED), ("S2", INDEPENDENT), ("", SHARED)])
def test_a_table_names_its_stocks(harned, second, left):
    write_two_runs({"a": lambda _: {"stock": "S1"}, "b": lambda _: {"stock": second}})
    assert harned("import", "t.csv", "--name", "t").code == 0
    assert harned("export", "t", "--out", "x.csv").code == 0
    u_pH = budget_line(harned("analyze", "x.csv", "--json").json, "hcl molality")
    assert u_pH == pytest.approx(OF_HCL * 1e-3 * left, rel=0.01)


@pytest.mark.parametrize(("second", "left"), [("P", SHARED), ("Q", INDEPENDENT)])
def test_a_table_names_its_solutions(harned, second, left):
    write_two_runs(
        {
            "a": lambda cell: {"solution": f"P{cell.m_Cl}{cell.buffer}"},
            "b": lambda cell: {"solution": f"{second}{cell.m_Cl}{cell.buffer}"},
        }
    )
    Path("s.toml").write_text("[uncertainty]\nchloride_purity_rel = 0")
    u_pH = budget_line(harned("analyze", "t.csv", "--settings", "s.toml", "--json").json, "chloride")
    assert u_pH == pytest.approx(OF_THREE_WEIGHINGS * Settings().uncertainty.weighing_rel * left, rel=0.03)


def test_a_table_that_gives_one_solution_two_molalities_is_refused(harned):
    write_two_runs({"a": lambda cell: {"solution": cell.buffer}})
    refused = harned("analyze", "t.csv")
    assert refused.code == 2
    assert "solution phosphate has m_Cl = 0.005" in refused.err


def test_solution_still_names_the_cell_where_no_other_column_does(harned):
    write_two_runs({"a": lambda _: {}})
    Path("t.csv").write_text(Path("t.csv").read_text().replace("cell", "Solution", 1))
    assert harned("analyze", "t.csv").code == 0


def test_a_sheet_that_gives_one_stock_two_contents_is_refused(tmp_path):
    path = write_weighed(tmp_path)
    rows = [
        {"solution": name, "substance": "HCl", "mass_g": 50, "stock_mol_kg": content, "stock": "S"}
        for name, content in (("H", 0.1), ("I", 0.11))
    ]
    write_rows(path.with_name("w.csv"), rows)
    with pytest.raises(InputError, match=r"the stock S of HCl has the content 0\.1 in H, but 0\.11 in I"):
        load_campaign(path)
