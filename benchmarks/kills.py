"""Kills one campaign at random points, and compares it with the same campaign left in peace."""

import argparse
import random
import sqlite3
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from benchmarks.rig import Outcome, dry_run, start, write_campaign
from harned.record.integrity import first_break
from harned.record.journal import all_records
from harned.record.opening import open_database

READ_AGAIN = ("gauge", "open input", "relay trial")  # a scan may read these more than once, also without a kill
PATIENCE_S = 120
LAST = "SELECT seq, step, hash FROM readings WHERE campaign_id = 1 ORDER BY seq DESC LIMIT 1"


def query(db, sql, *parameters):
    """As another program would see the database; None while there is nothing to see."""
    try:
        with closing(sqlite3.connect(f"{db.as_uri()}?mode=rw", uri=True)) as connection:
            return connection.execute(sql, parameters).fetchone()
    except sqlite3.OperationalError:
        return None


def kill_once(path, db, step, per_scan, chance):
    """Returns the last reading seen committed before the kill, and whether the process was still alive."""
    process = start("run", path, "--sim", "--db", db)
    try:
        if chance.random() < 0.1:  # while it starts, makes the schema or reconnects
            time.sleep(chance.uniform(0.3, 1.5))
        else:
            before, due, deadline = (query(db, LAST) or (0,))[0], None, time.monotonic() + PATIENCE_S
            while process.poll() is None and time.monotonic() < deadline:
                seq, at, _ = query(db, LAST) or (0, 0, "")
                if due is None and seq > before and at >= step:
                    due = seq + chance.randrange(1, 6 * per_scan)
                if due is not None and seq >= due:
                    break
                time.sleep(chance.uniform(0, 0.004))
        return query(db, LAST), process.poll() is None
    finally:
        process.kill()
        process.wait()


def study(kills, folder, seed=0, **changes):
    chance = random.Random(seed)
    path, db = write_campaign(Path(folder, "killed"), **changes), Path(folder, "killed.db")
    calm = dry_run(path, db=Path(folder, "calm.db"))
    seen, landed, per_scan = [], 0, sum(entry.scan == 1 for entry in calm.readings.values())
    # The last step is left out, so that the campaign cannot end before its kills do.
    for step in sorted(chance.randrange(len(calm.state.steps) - 1) for _ in range(kills)):
        last, alive = kill_once(path, db, step, per_scan, chance)
        seen += [last] if last else []
        landed += alive
    assert start("run", path, "--sim", "--db", db).wait() == 0
    killed = Outcome(path, db)
    slots = Counter(
        (e.scan, e.instrument, e.channel) for e in killed.readings.values() if e.instrument not in READ_AGAIN
    )
    moments = Counter((e.elapsed_s, e.instrument) for e in killed.readings.values())
    with open_database(db) as database:
        broken = first_break(all_records(database)[0])
    return {
        "kills": landed,
        "steps hit": len({step for _, step, _ in seen}),
        "readings": len(killed.readings),
        # The hash of a reading stands for all those before it.
        "lost": sum(query(db, "SELECT hash FROM readings WHERE seq = ?", seq) != (h,) for seq, _, h in seen),
        "duplicated": sum(n > 1 for n in (slots + moments).values()),
        "chain broken": broken,
        "failed checks": killed.failed,
        "largest difference": max(abs(killed.errors[t_C] - error) for t_C, error in calm.errors.items()),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    with tempfile.TemporaryDirectory() as scratch:
        print(study(parser.parse_args().kills, scratch))
