"""What a study is made of: the groups of files, and the mutants with their fates."""

import json
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Group:
    """`size` mutants are drawn from the files that match the patterns in `files`."""

    size: int
    files: tuple[str, ...]
    server_tests: tuple[str, ...] = ()  # always tried, because coverage does not see into a server's process


GROUPS = {
    "model": Group(100, ("harned/analysis/**/*.py", "harned/measurements/**/*.py", "harned/chemistry/equations.py")),
    "calibrations": Group(
        50,
        (
            "harned/config/bench.py",
            "harned/config/calibrations.py",
            "harned/evidence/observations.py",
            "harned/evidence/runs.py",
            "procedures/scan.py",
        ),
    ),
    "gates": Group(
        50,
        (
            "harned/evidence/*checks.py",
            "harned/certificates/gates.py",
            "harned/certificates/doubts.py",
            "harned/certificates/reviewing.py",
            "procedures/gate.py",
            "procedures/stability.py",
        ),
    ),
    "signing": Group(50, ("harned/certificates/signing.py", "harned/certificates/signatures/*.py")),
    "access": Group(
        50,
        ("harned/web/access.py", "harned/web/guard.py", "harned/web/app.py", "harned/service/**/users.py"),
        server_tests=("tests/harned/web/test_guard.py", "tests/harned/web/test_access.py"),
    ),
}


@dataclass
class Mutant:
    """In `file`, the lines from `line` on that read `old` are replaced by `new`."""

    name: str
    group: str
    file: str
    line: int
    operator: str
    old: str
    new: str
    killed_by: str | None = None  # a test; empty if the mutant has survived, and None if it has not been tried


def load_mutants(study):
    return [Mutant(**fields) for fields in json.loads((study / "mutants.json").read_text("utf-8"))]


def save_mutants(study, mutants):
    text = json.dumps([asdict(mutant) for mutant in mutants], indent=1, ensure_ascii=False)
    (study / "mutants.json").write_text(text, "utf-8")


def matching_files(checkout, patterns):
    return [path.relative_to(checkout).as_posix() for pattern in patterns for path in sorted(checkout.glob(pattern))]
