"""The command line. It has one module for each task of `harned --help`.

A command's docstring is its help. Commands import what they need when they run, so that each starts quickly.
"""

import atexit
import gc
import sys
import traceback
from collections.abc import Callable
from functools import cache

import typer
from typer.main import get_command

from harned.clashes import explaining_clashes
from harned.cli import (
    begin,
    calculate,
    electrodes,
    exchange,
    gamma,
    importing,
    judge,
    plan,
    release,
    run,
    steer,
    streams,
    users,
    verify,
)
from harned.cli.guidance import CommandsByTask, with_next_step
from harned.cli.output import survive_any_console
from harned.errors import HarnedError, InputError
from harned.resources import VERSION

FAILED_STATUS = 1
OBJECTS_BETWEEN_COLLECTIONS = 100_000  # where Python's own default is 700 or 2000
BAD_INPUT_STATUS = 2

app = typer.Typer(
    help="Primary pH metrology with Harned cells. The exit status is 0 if the work is done, 1 if it failed or was"
    " refused, and 2 if the input is wrong.",
    cls=CommandsByTask,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for task in (begin, plan, run, steer, judge, importing, electrodes, gamma, release, verify, exchange, calculate):
    for command in task.app.registered_commands:
        assert command.callback
        name = command.name or command.callback.__name__
        app.command(name)(with_next_step(name, command.callback))
app.add_typer(users.app, name="user")


def _print_version(asked: bool) -> None:
    """Print the version and exit, if --version was given."""
    if asked:
        print(f"harned {VERSION}")
        raise typer.Exit


@app.callback()
def _declare_options(
    version: bool = typer.Option(False, "--version", help="Show the version.", callback=_print_version, is_eager=True),
) -> None:
    """Declare the options that come before any command. Their callbacks do the work."""


def _collect_garbage_seldom() -> None:
    """Make Python's collector of reference cycles run seldom in this process, and not at its exit.

    Importing the numerical libraries makes many objects and next to no garbage. Searching them again and again would
    take a tenth of a small table's time. A command closes its own files, links and database.
    """
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@cache
def _parser() -> Callable[..., object]:
    """Return the parser of all commands. Typer would build it from their signatures again at every call."""
    return get_command(app)


def main(arguments: list[str] | None = None) -> None:
    """Run one command, by default the one in `sys.argv`, and exit with 0, 1 if it failed, or 2 for bad input.

    A refusal or a file's error is printed without a traceback.
    """
    if arguments is None:  # the process ends with this command
        _collect_garbage_seldom()
    survive_any_console()
    try:
        with explaining_clashes():
            _parser()(arguments, prog_name="harned")
    except HarnedError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT_STATUS if isinstance(error, InputError) else FAILED_STATUS)
    except OSError as error:
        print(f"Error: {error.filename or 'file'}: {error.strerror or error}", file=sys.stderr)
        wrong_path = isinstance(error, FileNotFoundError | FileExistsError | IsADirectoryError | NotADirectoryError)
        sys.exit(BAD_INPUT_STATUS if wrong_path else FAILED_STATUS)
    except Exception:
        if not isinstance(sys.stderr, streams.QueuedStream):
            raise
        traceback.print_exc()  # into a run's log, and without waiting for a terminal
        sys.exit(FAILED_STATUS)
    finally:
        streams.restore()
