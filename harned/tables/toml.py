"""Reads TOML files, in whatever encoding they were saved."""

import re
import tomllib
from pathlib import Path
from typing import Any

from harned.errors import InputError
from harned.notices import Notice, Words
from harned.tables.text import decode, read_bytes

MAX_TOML_BYTES = 1_000_000
HINTS = (  # the first whose pattern is in the faulty line is given
    (r"[“”‘’]", "use straight quotation marks"),
    (r"=\s*-?\d+,\d", "write numbers with a decimal point"),
    (r"=\s*\d+[./-]\d+[./-]\d+", "write a date as 2027-03-31, or put it in quotation marks"),
    (r"\\", "put text with backslashes in single quotation marks"),
    (r"=\s*[\d.]+\s*[^\d\s#.,]", "write a bare number, in the unit that the key names"),
    (r"=\s*[A-Za-z]", "put text in quotation marks, and write true and false in lower case"),
)
_LINE_UP_TO_QUOTATION = re.compile(r"(?m)^[^\"'\n]*")
NO_BREAK_SPACE = "\xa0"


def read_toml(path: Path, warnings: list[Notice]) -> dict[str, Any]:
    """Return the tables of a TOML file. Refuse bad syntax, with the line at fault and a hint where one fits."""
    text = decode(read_bytes(path, MAX_TOML_BYTES), path, warnings)
    # Word processors and web pages put no-break spaces where TOML wants plain ones.
    text = _LINE_UP_TO_QUOTATION.sub(lambda unquoted: unquoted[0].replace(NO_BREAK_SPACE, " "), text)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(_syntax_notice(path, text, str(error))) from None


def _syntax_notice(path: Path, text: str, parser_message: str) -> Notice:
    """Return the notice for text that is not TOML: the parser's message, the line that it names, and a hint.

    tomllib gives the line's number only inside its message.
    """
    line_number = re.search(r"line (\d+)", parser_message)
    line = text.split("\n")[int(line_number[1]) - 1].strip() if line_number else ""
    if not line:
        return Notice("toml-syntax", "{reason}", where=path, reason=parser_message)
    hint = next((hint for pattern, hint in HINTS if re.search(pattern, line)), "")
    return Notice(
        "toml-syntax",
        "{reason}: {line}",
        action=Words(terminal=hint, page=hint),
        where=path,
        reason=parser_message,
        line=line[:80],
    )
