"""Printing. Users' text is never taken for markup, and no console is too poor for it."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from harned.outputs import Output

Answer = TypeVar("Answer", bound="Output")

SPELLED = {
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


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end]
    plain = "".join(SPELLED.get(c, c) for c in unicodedata.normalize("NFKD", text.replace("µ", "u")))
    return "".join(c for c in plain if not unicodedata.combining(c)).encode("ascii", "replace").decode(), error.end


def survive_any_console() -> None:
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def emit(answer: Answer, as_json: bool, show: Callable[[Answer], None]) -> None:
    if as_json:
        print(answer.as_json())
    else:
        show(answer)
        warn(getattr(answer, "warnings", []))


def at_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}")


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> None:
    """The first `left` columns hold text. A table is never squeezed: that could cut a number short."""
    from rich.cells import cell_len

    lines = [["" if cell is None else str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(cell_len(line[n]) for line in lines) for n in range(len(header))]
    print(title)
    for line in lines:
        padded = [
            cell + " " * (width - cell_len(cell)) if n < left else " " * (width - cell_len(cell)) + cell
            for n, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        print(("  " + "  ".join(padded)).rstrip())
    print()
