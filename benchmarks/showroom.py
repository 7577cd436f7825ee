"""Fills a database and a folder of plans with things in every state, for the study of views."""

import shutil
import tomllib
from datetime import UTC, datetime, timedelta

import tomli_w

import harned
from benchmarks.rig import dry_run, merged, write_campaign
from harned.resources import CONFIGS
from harned.service.begin import users
from harned.service.release import register
from harned.service.run.headlines import list_standings

PASSWORD = "a long pässword"
TECHNICIAN = "Night technician"
APPROVER = "Metrologist with a very long double-barrelled name"
EXAMPLES = CONFIGS / "examples"
SCHEDULE = {"temperatures_C": [25, 15, 37, 25], "scan_s": 300, "equilibration_h": 6}
LONG_NAME = "Phosphate_equimolal_2026_second_attempt_after_the_bath_was_repaired, bottle 12 of 480"
OTHER_MEASUREMENTS = ("electrodes", "hcl-series", "tris-pK", "water", "differential")


def edit(path, **changes):
    """Merge some changes into a TOML file."""
    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), changes)), "utf-8")


def number_of(db, name):
    """Return the number that a campaign has in its addresses."""
    return next(standing.id for standing in list_standings(db) if standing.name == name)


def certify(db, name, **options):
    """Review and certify a campaign, and accept any gate that has failed."""
    harned.review(name, APPROVER, "The masses and the calibrations agree with the notebook", db=db)
    failed = [check["code"] for check in harned.analyze(name, db=db)["checks"] if not check["passed"]]
    accept = [f"{code}=A demonstration" for code in failed]
    harned.certify(name, db.parent / "certificates" / name, db=db, approver=APPROVER, accept=accept, **options)


def write_bench(folder):
    """Write a bench file with one calibration that has expired, one that is due and one that holds. It is never run."""
    today = datetime.now(UTC).date()
    records = {
        "voltmeter": ({"range_V": [0, 1], "u_V": 1e-6, "u_ppm": 5}, -12),
        "thermometer": ({"range_C": [0, 60], "correction_K": 0.012, "u_K": 0.004}, 9),
        "gauge": ({"range_Pa": [90_000, 110_000], "correction_Pa": 0, "u_Pa": 10}, 200),
    }
    path = shutil.copy(CONFIGS / "bench-keysight.toml", folder / "bench.toml")
    for role, (values, days_left) in records.items():
        expires = today + timedelta(days_left)
        dates = {"date": expires - timedelta(365), "expires": expires}
        edit(path, **{role: {"calibrations": [{"certificate": f"SIMULATED-{role}-0417/B", **dates, **values}]}})


def add_weighed_run(db, folder):
    """Add a run that awaits its review, with weighings, a calibration's file, an exclusion and an amendment."""
    path = folder / "trace/run-1.toml"
    cells = tomllib.loads(path.read_text("utf-8"))["cells"]
    twins = [cell | {"name": f"{cell['name']}2", "channels": [n + 8 for n in cell["channels"]]} for cell in cells]
    for cell in cells + twins:
        cell["electrodes"] = [f"Ag {channel - 100}" for channel in cell["channels"]]
    schedule = SCHEDULE | {"equilibration_h": 18}
    edit(path, name="weighed", cells=cells + twins, schedule=schedule, laboratory={"review": True})
    dry_run(path, db=db)
    harned.exclude("weighed", "Its bubbler had cracked", db=db, who=TECHNICIAN, cell="B2")
    bench = folder / "trace/bench.toml"
    bench.write_text(bench.read_text("utf-8").replace("correction_K = 0.012", "correction_K = 0.021"), "utf-8")
    harned.amend("weighed", path, "Two digits of the correction were swapped", db=db, who=TECHNICIAN)


def add_lot(db, folder):
    """Add a run for E°, two bottles, and their certified lot with both studies."""
    names = ["e0", "bottle-1", "bottle-2"]
    for name in names:
        edit(folder / f"lot/{name}.toml", schedule=SCHEDULE)
        dry_run(folder / f"lot/{name}.toml", db=db)
    harned.combine("lot", names, db=db, settings=folder / "lot/lot.toml", who=TECHNICIAN)
    certify(db, "lot")


def add_certificates(db, folder):
    """Add a run with a long name and a corrected certificate, and a table whose certificate is withdrawn."""
    path = folder / "lot/release.toml"
    edit(path, name=LONG_NAME, schedule=SCHEDULE, material={"lot": "P-2026-0417/B (second crystallisation)"})
    dry_run(path, seed=1, db=db)
    certify(db, LONG_NAME)
    harned.exclude(LONG_NAME, "It was filled from the wrong flask", db=db, who=TECHNICIAN, cell="A2")
    certify(db, LONG_NAME, correct="One cell was filled from the wrong flask")
    harned.import_table(EXAMPLES / "tartrate-1951-emf.csv", "withdrawn", db=db, who=TECHNICIAN)
    certify(db, "withdrawn")
    register.withdraw(db, "PH-0003-v1", "Mould was found in several bottles", out=None, who=APPROVER)


def fill(folder):
    """Fill a new folder. Its campaigns have all ended, because a run that is going cannot be kept."""
    shutil.copytree(EXAMPLES, folder)
    db = folder / "harned.db"
    users.add(db, TECHNICIAN, "technician", PASSWORD)
    users.add(db, APPROVER, "approver", PASSWORD)
    write_bench(folder)
    add_lot(db, folder)
    add_certificates(db, folder)
    add_weighed_run(db, folder)
    for template in OTHER_MEASUREMENTS:
        schedule = {"scan_s": 300} if template == "electrodes" else SCHEDULE | {"equilibration_h": 18}
        dry_run(write_campaign(folder / template, template, name=template, schedule=schedule), db=db)
    harned.import_table(EXAMPLES / "tartrate-1951-emf.csv", "table", db=db, who=TECHNICIAN)
    harned.import_table(EXAMPLES / "phenolsulfonate-1943-emf.csv", "acid", db=db, volts="international")
    harned.import_log(sorted(folder.glob("old-log/*.csv")), folder / "old-log/campaign.toml", db=db, who=TECHNICIAN)
