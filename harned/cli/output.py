"""Prints results, warnings and tables. Users' text is never taken for markup, and no console is too poor for it."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from harned.notices import Notice

if TYPE_CHECKING:
    from harned.outputs import Output

Answer = TypeVar("Answer", bound="Output")

SPELL_OUT = "spell"  # the name under which `_spell_out` is registered as an error handler of codecs
ASCII_SPELLINGS = {
    "τ": "tau",
    "χ": "chi",
    "γ": "gamma",
    "β": "beta",
    "Δ": "d",
    "Ω": "Ohm",
    "≤": "<=",
    "−": "-",
    "′": "'",
    "→": "->",
    "°": "deg",
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the characters that a console cannot encode, and the position at which to go on.

    This is an error handler of `codecs`. Symbols are spelled out, accents are dropped, and the rest becomes "?".
    """
    assert isinstance(error, UnicodeEncodeError)
    unencodable = error.object[error.start : error.end].replace("µ", "u")
    spelled = ""
    for character in unicodedata.normalize("NFKD", unencodable):
        if not unicodedata.combining(character):
            spelled += ASCII_SPELLINGS.get(character, character)
    return spelled.encode("ascii", "replace").decode(), error.end


def survive_any_console() -> None:
    """Make standard output and standard error spell out what their encoding lacks, where they would otherwise fail."""
    codecs.register_error(SPELL_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)


def print_answer(answer: Answer, as_json: bool, show: Callable[[Answer], None]) -> None:
    """Print a command's answer as one JSON document; or else as text, by calling `show`, followed by its warnings."""
    if as_json:
        print(answer.as_json())
    else:
        show(answer)
        print_warnings(getattr(answer, "warnings", []))


def at_a_terminal() -> bool:
    """Return whether a person can be asked a question, because both input and output are a terminal."""
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def print_warnings(warnings: Iterable[Notice]) -> None:
    """Print each warning on a line of its own."""
    for warning in warnings:
        print(f"Warning: {warning}")


def simulated_mark(simulated: bool) -> str:
    """Return what follows the name of a campaign or a certificate to show that it is simulated, or else nothing."""
    return " [SIMULATED]" if simulated else ""


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """Print a title and a table. The first `left` columns hold text and are aligned left; the others, right.

    A cell that is None stays empty. A table is never squeezed to the console's width: that could cut a number short.
    """
    from rich.cells import cell_len  # which counts a wide character as two columns

    lines = []
    for row in (header, *rows):
        lines.append(["" if cell is None else str(cell) for cell in row])
    widths = []
    for column in range(len(header)):
        widths.append(max(cell_len(line[column]) for line in lines))
    print(title)
    for line in lines:
        padded_cells = []
        for column, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            padded_cells.append(cell + padding if column < left else padding + cell)
        print(("  " + "  ".join(padded_cells)).rstrip())
    print()
