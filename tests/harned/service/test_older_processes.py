"""What is refused while a process of an earlier release has the campaign. The releases' own records say which."""

import shutil
from pathlib import Path

import pytest

from benchmarks.rig import dry_run
from harned.record.journal import open_record
from harned.record.locks import campaign_lock
from harned.record.opening import open_database
from tests.conftest import interrupt_at
from tests.harned.service.test_amendments import edit

RELEASES = Path(__file__).parents[2] / "releases"
AMEND = ("amend", "--from", "campaign.toml")
LOT = {"material": {"lot": "Another"}}
ZONE = {"laboratory": {"time_zone": "Asia/Tokyo"}}


@pytest.mark.parametrize(
    ("release", "command", "changes", "unknown"),
    [
        ("1.0.0", ("stop",), {}, "the command stop"),
        ("1.0.0", AMEND, LOT, "the command amend"),
        ("1.0.0", ("exclude", "--cell", "A", "--from-step", "1"), {}, "some of the steps"),
        ("1.0.0", ("exclude", "--cell", "A"), {}, None),
        ("1.0.0", ("pause",), {}, None),
        ("1.1.0", ("stop",), {}, None),
        ("1.1.0", AMEND, LOT, None),
        ("1.1.0", AMEND, ZONE, "the key time_zone"),
    ],
)
def test_a_command_is_refused_only_while_a_process_that_lacks_it_runs(harned, release, command, changes, unknown):
    shutil.copytree(RELEASES / release, ".", dirs_exist_ok=True)
    edit(Path("campaign.toml"), **changes)
    words = [command[0], "interrupted", *command[1:], "--why", "A reason"]
    with open_database("harned.db") as database:
        record = open_record(database, "interrupted")
        events_before = len(record.events())
        with campaign_lock(record):
            answer = harned(*words)
        assert len(record.events()) - events_before == (0 if unknown else 1), answer.err
    if unknown:
        assert unknown in answer.err
        assert f"earlier release {release}" in answer.err
    if unknown and command != ("stop",):
        assert harned(*words).code == 0


def test_a_process_of_this_release_takes_a_later_key(harned, campaign):
    dry_run(path := campaign(), db="harned.db", show=interrupt_at(0.1))
    edit(path, **ZONE)
    with open_database("harned.db") as database, campaign_lock(open_record(database, "trial")):
        assert harned("amend", "trial", "--from", path, "--why", "A reason").code == 0
