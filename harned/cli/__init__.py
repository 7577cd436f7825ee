"""The command line. Commands import what they need when they run, so that each starts quickly."""

import sys
import traceback

import typer

from harned.cli import bench, certificates, control, evidence, records, science, streams, studies, users
from harned.cli.guidance import ByTask, suggesting
from harned.cli.output import survive_any_console
from harned.errors import HarnedError, InputError
from harned.resources import VERSION

app = typer.Typer(
    help="Primary pH metrology with Harned cells. Exit status: 0 done, 1 failed or refused, 2 bad input.",
    cls=ByTask,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (bench, control, evidence, science, studies, certificates, records):
    for each in module.app.registered_commands:
        assert each.callback
        app.command(name := each.name or each.callback.__name__)(suggesting(name, each.callback))
app.add_typer(users.app, name="user")


def _version(asked: bool) -> None:
    if asked:
        print(f"harned {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_version, is_eager=True),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    survive_any_console()
    try:
        app(arguments, prog_name="harned")
    except HarnedError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(f"Error: {error.filename or 'file'}: {error.strerror or error}", file=sys.stderr)
        wrong_path = isinstance(error, FileNotFoundError | FileExistsError | IsADirectoryError | NotADirectoryError)
        sys.exit(2 if wrong_path else 1)
    except Exception:
        if not isinstance(sys.stderr, streams.Queued):
            raise
        traceback.print_exc()  # into a run's log, and without waiting for a terminal
        sys.exit(1)
    finally:
        streams.restore()
