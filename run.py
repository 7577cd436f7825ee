"""Run Harned from a checkout, in an environment that this script makes.

python run.py demo     a whole simulated campaign, into demo/
python run.py test     the tests; further arguments go to pytest
python run.py lint     ruff, mypy and the import-direction check
python run.py ...      any other harned command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
CHECKS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])


def call(command: list[str], cwd: Path | None = ROOT) -> int:
    """Run one of the environment's programs, which is the command's first word, and return its exit status."""
    program, *arguments = command
    return subprocess.call([str(SCRIPTS / program), *arguments], cwd=cwd)


def install(target: str) -> None:
    """Install the project into .venv, unless this pyproject.toml has been installed already.

    `target` is what pip is given: "." or, with the tools for development, ".[dev]".
    """
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {target}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists():
        return
    print("Installing into .venv; this takes a minute or two, once.", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    if call(["python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target]) != 0:
        sys.exit("The installation failed; see pip's message above.")
    stamp.touch()


def lint() -> int:
    """Run every check, even after one has failed, and return 1 if any has, or else 0."""
    statuses = [call(check) for check in CHECKS]
    return 1 if any(statuses) else 0


def run_harned(arguments: list[str]) -> int:
    """Run a harned command in the user's own folder, and return its exit status.

    Ctrl-C and every other signal are harned's to answer, because it has a bench to leave safe first. So harned takes
    this process's place. Windows cannot do that, and there this process waits for harned and ignores Ctrl-C.
    """
    if os.name != "nt":
        os.execv(SCRIPTS / "harned", [str(SCRIPTS / "harned"), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)
    return call(["harned", *arguments], cwd=None)


def main(arguments: list[str]) -> int:
    """Install what the command needs, run it, and return its exit status. With no command, print the usage."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Harned needs Python 3.11 or later.")
    if not arguments:
        print(__doc__)
        return 2
    command, *options = arguments
    install(".[dev]" if command in ("test", "lint") else ".")
    if command == "test":
        workers = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, because many tests wait for a server
        return call(["python", "-m", "pytest", "-n", str(workers), "--dist", "worksteal", *options])
    if command == "lint":
        return lint()
    if command == "demo" and not any(option.startswith("--out") for option in options):
        options += ["--out", "demo"]
    return run_harned([command, *options])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
