"""Events as types: what each kind has decided, and that they are stored as they always were."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import get_args

import pytest

from benchmarks.rig import dry_run
from harned.record.events import AnyEvent, decoded, encoded
from procedures.events import Event
from tests.test_releases import RELEASES

# Each kind's `data`, as release 1.0.0 writes it.
STORED = [
    ("started", '{"gap_s": null, "version": "1.0.0", "addresses": {"bath": "COM3"}}'),
    ("step", '{"step": 1}'),
    ("setpoint", '{"t_C": 25}'),
    ("equilibrated", '{"step": 0, "served_s": 64800.5}'),
    ("measured", '{"step": 2, "first": 7, "last": 9, "cells": ["\\u0416"], "unmet": {"bath": "moves"}}'),
    ("fault", '{"instrument": "gauge", "channel": null}'),
    ("set-aside", '{"cell": "A1"}'),
    ("repeat", '{"step": 2}'),
    ("skip", '{"step": 0}'),
    ("force", '{"steps": [1, 2]}'),
    ("exclude", '{"cell": "A1"}'),
    ("exclude", '{"reading": 12}'),
    ("restore", '{"cell": "A1"}'),
    ("restore", '{"reading": 12}'),
    *((kind, "{}") for kind in ("equilibration-lost", "hold", "released", "stopped", "finished")),
    *((kind, "{}") for kind in ("pause", "continue", "abort", "note")),
    # And those of later releases.
    ("started", '{"gap_s": 2.0, "version": "x", "addresses": {}, "period_s": 0.0}'),
    ("setpoint", '{"t_C": 25.05, "trim_K": 0.05}'),
    ("tripped", '{"guard": "runaway", "bath_stopped": false}'),
    ("tripped", '{"guard": "hydrogen", "levels_V": {"A1": 0.0001}}'),
    ("cleared", '{"guard": "hydrogen"}'),
    ("never-stable", '{"step": 2, "first": 7, "last": 9, "cells": ["A1"], "unmet": {"A1": "moves"}}'),
    ("log-imported", "{}"),
    ("unwatched", '{"gap_s": 700.0}'),
    ("suspicion", '{"codes": ["cells-disagree"], "check": "e0", "place": ""}'),
    ("suspicion-lifted", '{"check": "e0", "place": ""}'),
    ("clock-jump", '{"jump_s": -3600.0}'),
    ("acknowledged", '{"command": 7, "obeyed": true}'),
    ("stopped", '{"unsafe": true, "by_shutdown": true}'),
    ("finished", '{"unsafe": true}'),
    *((kind, "{}") for kind in ("warning", "secured", "stop", "autocalibrated")),
    ("review", '{"sha256": "0", "members": {"a": 3}}'),
    ("file", '{"name": "a.pdf", "sha256": "0", "content": "YQ=="}'),
    ("withdrawal", '{"identifier": "PH-0001-v1"}'),
    ("exclude", '{"channel": 101, "from_step": 2, "to_step": 3}'),
    ("amend", '{"changes": [{"key": "a", "old": "1", "new": "2"}], "config": {"logo": ""}}'),
    ("amend", '{"changes": [], "config": {}, "steps": [{"number": 0, "t_C": 25.0, "expected_s": 1.0}]}'),
    (
        "combined",
        '{"version": "", "members": [], "settings": {}, "material": {}, "laboratory": {}, "logo": "", "warnings": []}',
    ),
]


def test_each_kind_is_written_as_it_was_read(tmp_path):
    rows = list(STORED)
    for release in RELEASES:
        with closing(sqlite3.connect(shutil.copy(release / "harned.db", tmp_path / release.name))) as connection:
            rows += connection.execute("SELECT kind, data FROM events").fetchall()
    events = [decoded(kind, data) for kind, data in rows]
    assert [(event.kind, encoded(event)) for event in events] == rows
    assert {type(event) for event in events} == set(get_args(AnyEvent))


def test_every_kind_is_in_the_union():
    ours = {each for each in Event.__subclasses__() if not each.__module__.startswith("tests")}
    assert ours == set(get_args(AnyEvent))


@pytest.mark.parametrize("forgotten", ["alerts", "prints", "outdates", "deed"])
def test_a_kind_must_decide_what_follows_from_it(forgotten):
    decided = {key: True for key in ("alerts", "prints", "outdates", "deed") if key != forgotten}
    with pytest.raises(TypeError, match=forgotten):

        class New(Event, kind="new", **decided):
            pass


@pytest.mark.parametrize("change", ["kind = 'unheard-of'", "data = '{\"step\": 1}'", "data = '[]'", "data = '{'"])
def test_an_event_that_no_release_wrote_is_named(harned, copy_of_finished, change):
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        connection.execute(f"UPDATE events SET {change} WHERE seq = 2")
    refused = harned("analyze", "trial")
    assert (refused.code, "event 2 is unreadable" in refused.err) == (1, True)


def test_a_crash_reaches_the_certificate(harned, campaign):
    def crash(progress):
        if progress.elapsed_s > 3600:
            raise SystemExit  # nothing is written

    path = campaign(simulation={"restart_gap_min": 10})
    with pytest.raises(SystemExit):
        dry_run(path, db="harned.db", show=crash)
    dry_run(path, db="harned.db")
    assert harned("certify", "trial", "--out", "out").code == 0
    history = json.loads(Path("out/certificate.json").read_bytes())["history"]
    assert [(each["kind"], each["why"]) for each in history] == [("started", "after a gap of 600 s")]
