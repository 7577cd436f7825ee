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


def call(program: str, *arguments: str, cwd: Path | None = ROOT) -> int:
    return subprocess.call([str(SCRIPTS / program), *arguments], cwd=cwd)


def install(target: str) -> None:
    """Install the project, unless this pyproject.toml has been installed already."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {target}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists():
        return
    print("Installing into .venv; this takes a minute or two, once.", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    if call("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target):
        sys.exit("The installation failed; see pip's message above.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Harned needs Python 3.11 or later.")
    if not arguments:
        print(__doc__)
        return 2
    command, *rest = arguments
    install(".[dev]" if command in ("test", "lint") else ".")
    if command == "test":
        return call("python", "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *rest)
    if command == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return int(any([call(*check) for check in checks]))  # noqa: C419 (run them all)
    if command == "demo" and not any(word.startswith("--out") for word in rest):
        rest += ["--out", "demo"]
    # Ctrl-C and every other signal are harned's to answer: it has a bench to leave safe first.
    if os.name != "nt":
        os.execv(SCRIPTS / "harned", [str(SCRIPTS / "harned"), command, *rest])
    signal.signal(signal.SIGINT, lambda *_: None)
    return call("harned", command, *rest, cwd=None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
