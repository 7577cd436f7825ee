"""What `autostart` writes, and how its command behaves while nobody watches. Nothing is installed."""

import os
import shlex
from pathlib import Path
from unittest.mock import Mock

import pytest
from lxml import etree

from benchmarks.rig import dry_run
from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.running import whereabouts
from harned.service.run import resuming, runs
from procedures.runner import Shutdown
from tests.conftest import interrupt_at
from tests.harned.service.test_amendments import edit


def test_each_campaign_keeps_a_unit_of_its_own(harned, campaign):
    path = campaign()
    campaigns = [("lot 7", "a.db"), ("Lot-7", "a.db"), ("lot 7", "b.db"), ("Фосфат", "a.db"), ("Борат", "a.db")]
    for number, (name, db) in enumerate(campaigns * 2):
        edit(path, name=name)
        assert harned("autostart", path, "--for", "systemd", "--db", db, "--out", f"units/{number}").code == 0
    names = [next(Path(f"units/{number}").iterdir()).name.lower() for number in range(10)]
    assert names[0] == "harned-lot-7.service"
    assert len(set(names)) == 5
    assert names[:5] == names[5:]


def test_a_unit_of_another_campaign_is_not_overwritten_after_the_notes_were_cleaned(harned, campaign, machine_folder):
    path = campaign()
    for db in ("a.db", "a.db", "b.db"):
        harned("autostart", path, "--for", "systemd", "--db", db, "--out", "units")
        for note in machine_folder.iterdir():
            note.unlink()
    assert len(list(Path("units").iterdir())) == 2
    assert "a.db" in Path("units/harned-trial.service").read_text()


@pytest.mark.skipif(os.name == "nt", reason="shlex splits as a POSIX shell does")
def test_the_service_gets_the_environment_but_no_password(harned, campaign, monkeypatch, tmp_path):
    path = campaign()
    monkeypatch.setenv("HARNED_MACHINE_DIR", "50% $locks")
    monkeypatch.setenv("PGUSER", "lab")
    monkeypatch.setenv("PGPASSWORD", "secret")
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", "secret")
    printed = harned("autostart", path, "--for", "systemd", "--db", "postgresql://127.0.0.1:1/lab").out
    unit = path.with_name("harned-trial.service").read_text()
    assert f'\nEnvironment="HARNED_MACHINE_DIR={tmp_path}/50%% $locks"\n' in unit
    assert '\nEnvironment="PGUSER=lab"\n' in unit
    assert "secret" not in unit + printed
    assert "password file" in printed

    harned("autostart", path, "--for", "windows", "--sim", "--out", "task")
    task = etree.parse(next(Path("task").iterdir()))
    assert task.findtext(".//{*}LogonType") == "Password"
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr("sys.path", list(os.sys.path))
    assert harned(*shlex.split(task.findtext(".//{*}Arguments"))[3:]).code == 0
    assert os.environ["HARNED_MACHINE_DIR"] == f"{tmp_path}/50% $locks"


@pytest.fixture
def interrupted(harned, campaign, monkeypatch):
    """A run that a shutdown has ended, with the alerts that resuming it sends, and the waits that it makes."""
    path = campaign()
    dry_run(path, db="harned.db", show=interrupt_at(0.1, Shutdown))
    resumed = Mock(order=runs.RunOrder("harned.db", path, sim=True))
    monkeypatch.setattr(resuming, "Alerter", Mock(return_value=resumed.alert))
    monkeypatch.setattr(resuming, "time", resumed.time)
    monkeypatch.setattr(resuming, "run", resumed.run)
    return resumed


def test_it_waits_for_the_database_for_as_long_as_that_takes_and_alerts_once(interrupted):
    away = Path("harned.db").rename("away.db")

    def wait(_seconds):
        if interrupted.time.sleep.call_count == 30:
            away.rename("harned.db")

    interrupted.time.sleep.side_effect = wait
    resuming.resume(interrupted.order, Mock(), keep_trying=True)
    assert interrupted.time.sleep.call_count == 30
    assert interrupted.run.call_count == 1
    assert interrupted.alert.call_count == 1


def test_it_gives_up_on_an_instrument_after_ten_tries(interrupted):
    interrupted.run.side_effect = HarnedError(Notice("cannot-open", "the bath is off"))
    with pytest.raises(InputError, match="no more tries"):
        resuming.resume(interrupted.order, Mock(), keep_trying=True)
    assert interrupted.run.call_count == 10
    assert interrupted.alert.call_count == 2


def test_it_gives_up_when_another_campaign_has_taken_the_bench_meanwhile(interrupted, monkeypatch):
    Path("harned.db").rename("away.db")
    monkeypatch.setattr(whereabouts, "others_on_the_bench", Mock(side_effect=[[], [], ["newcomer"]]))
    with pytest.raises(InputError, match="now that of newcomer"):
        resuming.resume(interrupted.order, Mock(), keep_trying=True)
