"""The commands by task, and the step that each suggests next."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from typer.core import TyperGroup

from harned.cli.options import DEFAULT_DB
from harned.names import command_line

TASKS = {
    "Begin": "demo serve user examples",
    "Plan and weigh": "init buffers prepare commission check",
    "Run": "run status autostart emulate",
    "Steer a run": "pause continue note repeat skip force stop abort",
    "Judge": "analyze exclude restore amend inspect import combine study history",
    "Release": "review certify verify certificates withdraw",
    "Exchange and keep": "export report compare backup schema",
    "Calculate": "predict meter reproduce",
}
# Commands that are not here say it themselves, or print a document.
NEXT = {
    **dict.fromkeys(("pause", "continue", "note", "repeat", "skip", "force", "stop", "abort"), "status {name}"),
    **dict.fromkeys(("exclude", "restore", "amend"), "analyze {name}"),
    **dict.fromkeys(("verify", "withdraw"), "certificates"),
    "demo": "serve --db {out}/harned.db",
    "examples": "analyze {folder}/tartrate-1951-emf.csv",
    "buffers": "init DIR --template BUFFER",
    "commission": "check CAMPAIGN, or commission BENCH.toml --transcript wire.txt",
    "check": "run {campaign}{sim} --detach",
    "autostart": "status",
    "inspect": "analyze {file}, or prepare for weighings",
    "import": "analyze {name}",
    "study": "amend NAME --from FILE, with this table named under [material]",
    "history": "history --table NAME --out FILE",
    "certify": "verify {name}",
    "certificates": "verify NUMBER",
    "export": "backup --out FILE",
    "report": "compare TABLE, once every laboratory's result is in",
    "compare": "compare {path} --plots DIR",
    "backup": "status --db {out}",
    "predict": "prepare BUFFER",
    "meter": "buffers, for the standards",
    "reproduce": "examples DIR, for the papers' emfs",
}


class ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(n.ljust(12), self.commands[n].get_short_help_str(110)) for n in names.split()])


def hint(step: str, db: str = DEFAULT_DB) -> str:
    """A server's address is not repeated: it may hold a password."""
    own = db and db != DEFAULT_DB and "://" not in db and "--db" not in step and "," not in step
    return f"Next: harned {step}{f' --db {command_line(db)}' * bool(own)}"


def suggest(step: str, db: str = DEFAULT_DB) -> None:
    print(hint(step, db))


def suggesting(name: str, command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def then(**given: Any) -> None:
        command(**given)
        if not (given.get("as_json") or given.get("dry_run")):
            step = "certify {name} --out {out}" if given.get("draft") else NEXT[name]
            words = {key: command_line(value) for key, value in given.items()} | {
                "sim": " --sim" * bool(given.get("sim"))
            }
            suggest(step.format_map(words), given.get("db", ""))

    return then if name in NEXT else command
