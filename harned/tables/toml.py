"""Reads TOML files, in whatever encoding they were saved, and says what is wrong with one that is not TOML."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.text import decode, read_bytes
from harned.tables.toml_slips import STRING, refuse_slips, split_into_tokens, with_spellings

MAX_TOML_BYTES = 1_000_000
MAX_LINE_SEARCHED = 1000  # characters
MAX_LINE_SHOWN = 80
NO_BREAK_SPACE = "\xa0"
_LINE_UP_TO_QUOTATION = re.compile(r"(?m)^[^\"'\n]*")

# tomllib tells the kind of a fault, and its place, only in its message.
HINTS_BY_MESSAGE = (
    ("Cannot overwrite|Duplicate", "this key is given twice in one table: remove one, or add the missing [heading]"),
    ("Cannot declare", "this [heading] is given twice: join the two, or write [[cells]] for each cell"),
    ("Unescaped|Invalid hex|not a Unicode scalar", "put text with backslashes in single quotation marks"),
)
# The first whose pattern is in the faulty line is given. The line has no comment, and each whole text in it is §.
HINTS_BY_LINE = (
    (r"^```", "remove the lines with ```, which have come from where the text was copied"),
    (r"^(//|[;%!*]|-[^\d])", "begin a comment with #"),
    (r"[“”„‘’«»]", "use straight quotation marks"),
    (r"\\", "put text with backslashes in single quotation marks"),
    (r"§[^\s,\]}.=].*§|§\w", "put text that holds a quotation mark between the other kind, as in 'a \"b\" c'"),
    (r"[\"']", "close the quotation mark on this line, or put text of several lines between three of them"),
    (r"^\[+[A-Za-z][^=]*$", "write a heading as [name] or [[name]], without spaces, on a line of its own"),
    (r"^[A-Za-z_][\w.-]*(\s*:|\s+[^=\s][^=]*$|$)", "write key = value, and begin a comment with #"),
    (r"^[^=\[{§]*([\w-] +[\w(]|[^\w\s.=-]|[^\x00-\x7f])[^=]*=", "a key has only letters A to Z, digits and _"),
    (r"=$", "give a value on this line, or remove the key"),
    (r"=\s*\d{1,4}([./-])\d\d?\1\d{1,4}$", "write a date of the calendar as 2027-03-31; put text in quotation marks"),
    (r"=\s*\(", "put a list in square brackets"),
    (r"[\d§\]]\s*;\s*[-\d§\[]", "separate a list's items with commas, and write numbers with a decimal point"),
    (r"=\s*[-+]?[\d.]+,\d[\de-]*$|\d,0\d", "write numbers with a decimal point, and without commas between thousands"),
    (r"=\s*[-+\d.§]+\s*,\s*[-\d§][^=]*$", "put a list in square brackets, and write numbers with a decimal point"),
    (r"(?<!\d)\.\d|\d\.(?![\d.])", "write a digit on each side of the decimal point, as in 0.5"),
    (r"\d\s*[x×*·]\s*10|10\s*(\^|\*\*|⁻)", "write a power of ten as in 1.2e-5"),
    (r"[−–—]\s*\d", "write a minus sign as a plain hyphen"),
    (r"[=\[,]\s*0\d+\s*($|[,\]])", "write a number without zeros in front, and put a label in quotation marks"),
    (r"[\d§\]]\s+[-\d§\[]", "write a number without spaces, and put commas between a list's items"),
    (r"(?i)=\s*(true|false|yes|no|on|off)$", "write true or false, in lower case; put text in quotation marks"),
    (r"[=\[,]\s*-?[\d.]++(e-?\d+)?+\s*[^\d\s.,\]}/-]", "write a bare number, in the unit that the key names"),
    (r"=\s*\d+[/-]|[=\[,]\s*[^\W\d]", "put text in quotation marks"),
)


def read_toml(path: Path, warnings: list[Notice]) -> dict[str, Any]:
    """Return the tables of a TOML file.

    Refuse bad syntax, with the line at fault and a hint, and what TOML would read otherwise than it was meant.
    """
    text = read_toml_text(path, warnings)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_notice(path, text, str(error))) from None
    tokens = split_into_tokens(text)
    refuse_slips(tokens, path, warnings)
    return with_spellings(tables, tokens)


def read_toml_text(path: Path, warnings: list[Notice]) -> str:
    """Return a TOML file's text, without the no-break spaces that word processors put where TOML wants plain ones."""
    text = decode(read_bytes(path, MAX_TOML_BYTES), path, warnings)
    return _LINE_UP_TO_QUOTATION.sub(lambda unquoted: unquoted[0].replace(NO_BREAK_SPACE, " "), text)


def _syntax_notice(path: Path, text: str, parser_message: str) -> Notice:
    """Return the notice for text that is not TOML: the parser's message, the line that it names, and a hint."""
    lines = text.rstrip(" \t\n").split("\n")
    named_line = re.search(r"line (\d+), column", parser_message)
    if not named_line and "end of document" not in parser_message:
        return Notice("toml-syntax", "{reason}", where=path, reason=parser_message)
    number = min(int(named_line[1]), len(lines)) if named_line else len(lines)
    line = lines[number - 1].strip(" \t")
    hint = _hint_for_unclosed(lines, number) or _hint_for(line, parser_message)
    return Notice(
        "toml-syntax",
        "{reason}: {line}",
        action="{hint}",
        where=path,
        reason=parser_message,
        line=line[:MAX_LINE_SHOWN],
        hint=hint,
    )


def _hint_for_unclosed(lines: list[str], number: int) -> str:
    """Return a hint if the fault at this line is that a list or a text which began earlier was never closed."""
    open_lines = []
    for token in split_into_tokens("\n".join(lines)):
        if token.text == "[":
            open_lines.append(token.line)
        elif token.text == "]" and open_lines:
            open_lines.pop()
        elif token.text in ('"', "'") and token.line <= number:
            return ""  # it may have swallowed a bracket
        elif token.text in ('"""', "'''") and token.line <= number:
            return f"close the text that begins in line {token.line} with {token.text}"
    if open_lines and open_lines[0] <= number:
        return f"close the [ of line {open_lines[0]} with ]"
    return ""


def _hint_for(line: str, parser_message: str) -> str:
    """Return what to do about a line that is not TOML, or nothing if its fault is of no known kind."""
    for pattern, hint in HINTS_BY_MESSAGE:
        if re.search(pattern, parser_message):
            return hint
    bare = re.sub(STRING, "§", line[:MAX_LINE_SEARCHED]).partition("#")[0].strip(" \t")
    for character in bare:
        plain = unicodedata.normalize("NFKC", character)
        if plain != character and plain in ' =,.[]"':
            return f"type a plain '{plain}' in place of the {unicodedata.name(character).lower()}"
        if unicodedata.category(character) == "Cf":
            return f"type the line again, because it holds an unseen {unicodedata.name(character, 'mark').lower()}"
    for pattern, hint in HINTS_BY_LINE:
        if re.search(pattern, bare):
            return hint
    return "put a comma after each item of a list" if "Unclosed array" in parser_message else ""
