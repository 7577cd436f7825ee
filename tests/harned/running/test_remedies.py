"""Remedies go by an alarm's code. What people have typed is shown whole, and decides nothing."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.rig import write_campaign
from harned.cli.progress import Terminal
from harned.config.load import load_campaign
from harned.errors import HarnedError
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.events import LotCombined, decoded, signed, warning_fields
from harned.record.journal import create_record, open_record
from harned.record.opening import open_database
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.running.remedies import REMEDIES, remedy_for, remedy_for_codes
from harned.service.campaigns import status
from procedures import events
from procedures.alarms import Alarm
from procedures.holds import Holds
from procedures.plan import Step
from procedures.runner import Progress

DOCS = Path(__file__).resolve().parents[3] / "docs"
RUN_AGAIN = "Give the same `harned run` again to go on."
LOOK_AT_CELLS = (
    "Look at the hydrogen and the electrodes, and look for leaks. To go on without the cell, use `harned exclude`."
    " To measure the step although it is not stable, use `harned force`."
)
BY_HAND = "Make the bench safe by hand, or mend the link and give `harned run` again."

PHRASES = [
    *("front panel", "runs away", "could NOT be set", "hydrogen may have stopped", "stale", "overload", "no reply"),
    *("timed out: bath", "database x", "looks swapped", "HOLD: held for", "has stopped", "cell A at step 1"),
    *("`harned continue`", "harned run --db x", "/srv/0001-lot/a.db", "C:\\lab\\0002-x\\", "2025-0417/B", "{why} {0}"),
]
typed_texts = st.lists(st.sampled_from(PHRASES), min_size=1, max_size=2).map(" ".join)


def test_the_manual_lists_each_code_that_has_a_remedy():
    of_runs = (DOCS / "formats.md").read_text("utf-8").partition("## Messages")[2]
    of_instruments = (DOCS / "instruments.md").read_text("utf-8").partition("### Codes of errors")[2]
    codes = [code for remedy in REMEDIES for code in remedy.alarms]
    assert [code for code in codes if f"`{code}`" not in of_runs + of_instruments] == []


def test_several_remedies_keep_their_commands_and_put_the_bench_first():
    remedy = remedy_for_codes(["held-too-long", "bath-timed-out", "bench-not-safe"])
    look_at_bath = "Look at the cooling and the lid of the bath, and look for ice. To leave this step out, use"
    assert remedy.text == f"{BY_HAND} {look_at_bath} `harned skip`. {RUN_AGAIN}"
    assert remedy.commands == ["run", "skip"]
    assert "harned" not in remedy.worded_for("page")


def test_a_code_of_a_plug_ins_own_has_no_remedy():
    assert remedy_for(events.Hold(why="gauge: no reply", codes=["my-own-trouble"])) is None


@pytest.mark.parametrize(
    ("kind", "data", "advice"),
    [
        ("hold", "{}", "look-up-alarm"),
        ("fault", '{"instrument": "gauge", "channel": null}', "look-up-alarm"),
        ("fault", '{"instrument": "voltmeter", "channel": 101}', "look-at-channel"),
        ("set-aside", '{"cell": "A1"}', "restore-cell"),
        ("equilibration-lost", "{}", "look-into-lost-equilibration"),
        ("unwatched", '{"gap_s": 700.0}', "look-at-computer"),
        ("stopped", "{}", "run-again-unless-aborted"),
        ("stopped", '{"unsafe": true}', "make-bench-safe"),
        ("finished", '{"unsafe": true}', "make-bench-safe"),
        ("finished", "{}", None),
        ("abort", "{}", None),
    ],
)
def test_an_event_of_an_earlier_release_gets_its_remedy_by_kind_and_fields(kind, data, advice):
    remedy = remedy_for(decoded(kind, data, why="the temperature runs away; front panel"))
    assert (remedy and remedy.code) == advice


def test_codes_are_stored_but_stay_out_of_a_certificates_history():
    event = events.SetAside(cell="A1", codes=["cell-set-aside"])
    assert event.data == {"codes": ["cell-set-aside"], "cell": "A1"}
    assert event.about == {"cell": "A1"}


def test_a_hold_is_announced_again_for_a_new_code_and_not_for_new_words():
    written = []
    holds = Holds(SimpleNamespace(write=written.append))
    holds.update({"gauge": Alarm("no-reply", "gauge: nothing came", instrument="gauge")})
    holds.update({"gauge": Alarm("no-reply", "gauge: other words", instrument="gauge")})
    holds.update({"gauge": Alarm("cannot-open", "gauge: other words", instrument="gauge")})
    holds.update({})
    assert [event.kind for event in written] == ["hold", "hold", "released"]
    assert [event.codes for event in written] == [["no-reply"], ["cannot-open"], None]


def run_until_it_stops(folder, commands=(), **changes):
    """Run four cells with no equilibration to speak of, give the commands after the first scan, and return the end."""
    schedule = {"temperatures_C": [25], "scan_s": 300, "equilibration_h": 0.2}
    schedule |= {"step_timeout_h": 0.7, "hold_timeout_h": 0.1}
    setup = load_campaign(write_campaign(folder / "trial", keep=4, schedule=schedule, **changes))
    waiting = list(commands)
    ending = SimpleNamespace(shown=[], statuses=[])

    def after_scan(progress):
        ending.shown.append(progress)
        ending.statuses += status(folder / "harned.db")
        if waiting:
            open_record(database, "trial").add_event(signed(waiting.pop(0), "T"))

    with open_database(folder / "harned.db", create=True) as database, pytest.raises(HarnedError) as raised:
        run_campaign(database, setup, DryRun(0), after_scan)
    ending.error = raised.value
    (ending.status,) = status(folder / "harned.db")
    return ending


@settings(max_examples=12)
@given(why=typed_texts)
@example(why=" ".join(PHRASES))
def test_a_reason_is_shown_whole_and_changes_neither_state_nor_remedy(why):
    with tempfile.TemporaryDirectory() as folder:
        ending = run_until_it_stops(Path(folder), [events.Note(why=why), events.Pause(why=why), events.Stop(why=why)])
    _, noted, paused = ending.statuses
    assert noted.state == "running"
    assert noted.remedy is None
    assert paused.state == "paused"
    assert paused.reason == f"T: {why}"
    assert paused.remedy is None
    assert ending.status.state == "interrupted"
    assert ending.status.reason.startswith(f"stopped by T: {why}; the channels are open")
    assert ending.status.plain()["alarms"] == ["stop-commanded"]
    assert ending.status.plain()["remedy"] == RUN_AGAIN
    assert ending.error.code == "run-stopped"
    assert why in ending.error.words.terminal
    assert why in ending.error.words.page


@settings(max_examples=12)
@given(name=typed_texts)
def test_a_cells_name_is_shown_whole_and_changes_neither_state_nor_remedy(name):
    fillings = [("H", "HCl", 0.01), (name, "phosphate", 0.005), ("B", "phosphate", 0.01), ("C", "phosphate", 0.015)]
    cells = [
        {"name": cell, "buffer": buffer, "m_Cl": m_Cl, "channels": [101 + number]}
        for number, (cell, buffer, m_Cl) in enumerate(fillings)
    ]
    faults = [{"kind": "open-lead", "target": 102, "at_h": 0}]
    with tempfile.TemporaryDirectory() as folder:
        ending = run_until_it_stops(Path(folder), cells=cells, simulation={"errors": False, "faults": faults})
    held = ending.statuses[-1]
    assert held.state == "paused"
    assert f"cell {name}: too few good readings" in held.reason
    assert held.remedy.text == LOOK_AT_CELLS
    assert ending.status.state == "interrupted"
    assert ending.status.alarms == ["held-too-long", "cells-timed-out"]
    assert ending.status.remedy.text == f"{LOOK_AT_CELLS} {RUN_AGAIN}"


@pytest.mark.parametrize(
    ("activity", "hold", "advised"),
    [("HOLD: front panel", None, False), ("anything", events.Hold(codes=["cells-timed-out"]), True)],
)
def test_the_terminal_knows_a_hold_by_its_event(capsys, activity, hold, advised):
    figures = {"t_C": 25.0, "stable_cells": 0, "cells": 4, "elapsed_s": 0, "remaining_s": 0}
    Terminal().show(
        Progress(step=Step(1, 25, 1), activity=activity, hold=hold, left_out={}, healthy=False, news=[], **figures)
    )
    printed = capsys.readouterr().out
    assert ("What to do" in printed) == advised
    assert (LOOK_AT_CELLS in printed) == advised


def test_a_finished_run_has_no_remedy_in_its_json(finished):
    (finished_status,) = status(finished.db)
    assert finished_status.plain()["remedy"] == ""
    assert finished_status.plain()["alarms"] == []


def test_stored_warnings_come_back_with_their_codes_and_an_amendments_replace_them(tmp_path):
    warning = Notice("odd-sheet", "it is {what}", where=Path("/srv/sheet.csv"), what="{odd}")
    parts = {"version": "", "members": [], "settings": {"simulated": False}, "material": {}, "laboratory": {}}
    with open_database(tmp_path / "harned.db", create=True) as database:
        record = create_record(database, "lot", LotCombined(logo="", **parts, **warning_fields([warning])))
        (first,) = Stored(record).warnings()
        record.add_event(events.Amend(changes=[], config={"warnings": ["as release 1.1.0 stored it"]}))
        (amended,) = Stored(record).warnings()
        assert Stored(record).origin.warnings == ["sheet.csv: it is {odd}"]  # the record names no folder
    assert first.code == "odd-sheet"
    assert first.worded_for("page") == "sheet.csv: it is {odd}"
    assert amended.code == "uncoded"
    assert amended.text == "as release 1.1.0 stored it"


@pytest.mark.parametrize(
    ("damage", "on_the_page"),
    [
        ("DELETE FROM campaigns", "the database has no campaign named 'trial'; it has: none"),
        ("DROP TABLE campaigns", "the database: no such table: campaigns"),
        ("DROP TABLE alembic_version", "the database is not a Harned database"),
    ],
)
def test_the_page_is_not_told_where_the_database_is(finished, tmp_path, damage, on_the_page):
    db = shutil.copy(finished.db, tmp_path / "harned.db")
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute(damage)
    with pytest.raises(HarnedError) as raised:
        status(db, "trial")
    assert raised.value.words.page == on_the_page
    assert str(db) in raised.value.words.terminal
