"""Lists the commands by task in the help, and suggests after each command what to do next."""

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
    "Judge": "analyze electrodes gamma exclude restore amend inspect import combine study history",
    "Release": "review certify verify certificates withdraw",
    "Exchange and keep": "export report compare backup recover schema",
    "Calculate": "predict meter reproduce",
}
# What each command suggests next. A name in braces is one of that command's own parameters.
# Commands that are not here suggest it themselves, or print a document.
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
    "study": "amend NAME --from FILE, with this table named under [material]",
    "electrodes": "init DIR, and name a stored comparison under [before_use]",
    "history": "history --table NAME --out FILE",
    "certify": "verify {name}",
    "certificates": "verify NUMBER",
    "export": "backup --out FILE",
    "report": "compare TABLE, once every laboratory's result is in",
    "compare": "compare {path} --plots DIR",
    "backup": "status --db {out}",
    "recover": "certificates",
    "predict": "prepare BUFFER",
    "meter": "buffers, for the standards",
    "reproduce": "examples DIR, for the papers' emfs",
}
AFTER_A_DRAFT = "certify {name} --out DIR, after any review"
NAME_WIDTH = 12
LONGEST_SHORT_HELP = 110


class CommandsByTask(TyperGroup):
    """The group of all commands, whose help lists them under the headings of TASKS."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write one section of the help for each task, with the name and the short help of its commands."""
        for task, names in TASKS.items():
            rows = [
                (name.ljust(NAME_WIDTH), self.commands[name].get_short_help_str(LONGEST_SHORT_HELP))
                for name in names.split()
            ]
            with formatter.section(task):
                formatter.write_dl(rows)


def next_step_line(step: str, db: str = DEFAULT_DB) -> str:
    """Return the line "Next: harned STEP", with --db added if the database is a file other than the default one.

    A server's address is not repeated, because it may hold a password.
    """
    line = f"Next: harned {step}"
    is_another_file = db not in ("", DEFAULT_DB) and "://" not in db
    # A step with a comma goes on in prose, after which an option would make no sense.
    if is_another_file and "--db" not in step and "," not in step:
        line += f" --db {command_line(db)}"
    return line


def print_next_step(step: str, db: str = DEFAULT_DB) -> None:
    """Print the line "Next: harned STEP", which names the database too where that is needed."""
    print(next_step_line(step, db))


def with_next_step(name: str, command: Callable[..., None]) -> Callable[..., None]:
    """Return a command's function, wrapped so that it ends by printing its step in NEXT, if it has one there."""
    if name not in NEXT:
        return command

    @wraps(command)
    def run_and_suggest(**parameters: Any) -> None:
        """Run the command, and suggest the next one, except after --json or --dry-run."""
        command(**parameters)
        if parameters.get("as_json") or parameters.get("dry_run"):
            return
        step = AFTER_A_DRAFT if parameters.get("draft") else NEXT[name]
        quoted = {key: command_line(parameter) for key, parameter in parameters.items()}
        quoted["sim"] = " --sim" if parameters.get("sim") else ""
        print_next_step(step.format_map(quoted), parameters.get("db", ""))

    return run_and_suggest
