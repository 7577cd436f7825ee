"""Shows that a change of the code has changed no result.

python benchmarks/unchanged.py save FOLDER      with the earlier checkout first on PYTHONPATH, and again with this one
python benchmarks/unchanged.py compare OLD NEW

`save` runs the seeded demonstration, the examples and the databases of tests/releases, and keeps what they print and
write. `compare` demands every key and number of the old JSON in the new, exactly, and shows how the texts differ.
"""

import difflib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SERIES = "data/phenolsulfonate-1943-emf.csv --volts international"
DRAFT = "--draft --approver Head"

# Each of these is run twice: as it is, and with --json.
REPORTS = {
    "tables": [
        "analyze data/tartrate-1951-emf.csv",
        "analyze data/tartrate-1951-emf.csv --convention ion-size:4 --monte-carlo 2000",
        f"analyze {SERIES}",
        f"analyze {SERIES} --ion-size 8 --monte-carlo 2000",
        "analyze carbonate-drift-0-60.csv",
        "prepare data/weighings.csv",
        "prepare borax",
        "predict phenolsulfonate --acid 0.025 --base 0.025 --chloride 0.025",
        "meter --standard phthalate=176.2 --standard phosphate=8.1 --sample 95",
        "study homogeneity data/lot/homogeneity.csv",
        "study stability data/lot/stability.csv --shelf-months 24",
        "compare data/lot/comparison.csv",
        "inspect data/tartrate-1951-emf.csv",
        "check data/lot/bottle-1.toml --sim",
    ],
    "1.0.0": ["analyze certified", "analyze imported", "verify certified", "certificates", "history", "status"],
    "1.1.0": ["analyze certified", "analyze lot", "verify certified", "verify lot", "certificates", "history"],
    "demo": ["analyze demo --db harned.db"],
    "lot": ["analyze P7", "analyze e0", "analyze P7 --monte-carlo 1000", "review P7 --who Second --dry-run"],
}
# These come first, and write files.
ACTIONS = {
    "tables": [
        "examples data",
        f"import {SERIES} --name series",
        f"certify series --out series {DRAFT}",
        "export series --out series.csv",
        "import data/tartrate-1951-emf.csv --name tartrate",
        f"certify tartrate --out tartrate {DRAFT}",
        "export tartrate --out tartrate.csv",
    ],
    "1.0.0": ["certify certified --out stored", "run campaign.toml --sim", "analyze interrupted --json"],
    "1.1.0": ["certify certified --out stored", "run campaign.toml --sim", "analyze interrupted --json"],
    "demo": ["demo --out .", "export demo --out demo.csv --table results"],
    "lot": [
        "examples data",
        *(f"run data/lot/{run}.toml --sim" for run in ("e0", "bottle-1", "bottle-2")),
        "combine P7 e0 bottle-1 bottle-2 --settings data/lot/lot.toml",
        f"certify P7 --out lot {DRAFT}",
        "export P7 --out lot.csv --table results",
        "report P7 --out report.pdf",
    ],
}
KEPT = (".json", ".xml", ".csv", ".txt")
# A simulated run begins at the present moment, so these differ between any two.
OF_THE_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.+]+)?|[0-9a-f]{16,64}|([0-9a-f]{8} ){7}[0-9a-f]{8}")


def save(folder):
    """Run every command, each group in a folder of its own."""
    folder = folder.resolve()
    os.environ["HARNED_MACHINE_DIR"] = str(folder / "machine")
    for group in sys.argv[3:] or REPORTS:
        here = folder / group
        shutil.rmtree(here, ignore_errors=True)
        here.mkdir(parents=True)
        if (ROOT / "tests/releases" / group).is_dir():
            shutil.copytree(ROOT / "tests/releases" / group, here, dirs_exist_ok=True)
        shutil.copy(ROOT / "tests/harned/analysis/samples/carbonate-drift-0-60.csv", here)
        os.chdir(here)
        for line in [*ACTIONS[group], *REPORTS[group], *(f"{line} --json" for line in REPORTS[group])]:
            suffix = ".json" if "--json" in line else ".txt"
            printed = run(line).replace(str(here), "HERE")
            Path(re.sub(r"\W+", "-", line) + suffix).write_text(printed, "utf-8")
        for pdf in here.rglob("*.pdf"):
            subprocess.run(["pdftotext", "-layout", pdf, pdf.with_suffix(".pdf.txt")], check=True)


def run(line):
    """Return what a command prints, but for the progress of a run."""
    from harned.cli import main

    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), suppress(SystemExit):
        main(shlex.split(line))
    return "" if line.startswith(("run", "demo")) else printed.getvalue()


def differences(old, new, where=""):
    """Yield each leaf of the old JSON that the new one lacks, or has otherwise."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new.get(key, "MISSING"), f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (was, now) in enumerate(zip(old, new, strict=True)):
            yield from differences(was, now, f"{where}[{index}]")
    elif timeless(repr(old)) != timeless(repr(new)):
        yield f"{where}: {old!r:.300} is now {new!r:.300}"


def timeless(text):
    """Blank the dates and hashes. The digits of a long decimal stay."""
    with suppress(ValueError):
        return repr(float(text))
    return OF_THE_MOMENT.sub(lambda match: match[0] if match[0].isdigit() else "…", text)


def compare(old_folder, new_folder):
    """Print what differs, and return whether the JSON and the stored certificates are unchanged."""
    unchanged = True
    files = [old for old in sorted(old_folder.rglob("*")) if old.suffix in KEPT or old.parent.name == "stored"]
    files = [old for old in files if not old.name.endswith((".schema.json", "-events.csv"))]
    for old in files:
        new = new_folder / old.relative_to(old_folder)
        if not new.exists():
            lines = ["it is missing"]
        elif old.parent.name == "stored":
            lines = [] if old.read_bytes() == new.read_bytes() else ["its bytes differ"]
        elif old.suffix == ".json":
            lines = list(differences(json.loads(old.read_bytes()), json.loads(new.read_bytes())))
        else:
            texts = [timeless(path.read_text("utf-8")).splitlines() for path in (old, new)]
            lines = [line[:200] for line in difflib.unified_diff(*texts, n=0, lineterm="")][2:]
        if lines:
            print(f"{old.relative_to(old_folder)}: {len(lines)} lines", *lines[:12], sep="\n    ")
            unchanged = unchanged and old.suffix != ".json" and old.parent.name != "stored"
    print(
        f"{len(files)} files compared; the JSON and the stored certificates are {'' if unchanged else 'NOT '}the same"
    )
    return unchanged


if __name__ == "__main__":
    if sys.argv[1] == "save":
        save(Path(sys.argv[2]))
    else:
        sys.exit(not compare(Path(sys.argv[2]), Path(sys.argv[3])))
