"""Finds what is good TOML, but would be read otherwise than it was meant: decimal commas, backslashes and labels."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.notices import Notice, joined
from harned.validation import SpelledInt

# These keys name a file, and no file's name has a tab or a line break.
FILE_KEYS = ("bench", "weighings", "homogeneity", "stability", "comparison", "logo", "file", "visa_library")
WHOLE_NUMBER_KEYS = ("channels",)
ESCAPES = {"b": "a backspace", "f": "a page break", "n": "a line break", "r": "a line break", "t": "a tab"}

STRING = r"""(?:"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_STRING = r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}' + r"|'''(?:[^']|'(?!''))*+'{3,5}"
_TOKEN = re.compile(rf"""\#[^\n]*|\s+|{_LONG_STRING}|\"\"\"|'''|{STRING}|[^\s\#"'\[\]{{}},=]+|.""")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")
_SPLIT_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_WHOLE_NUMBER = re.compile(r"[-+]?\d[\d_]*|0x[\da-fA-F_]+|0[ob][\d_]+")
_DRIVE = r"[C-Zc-z]:\\[bfnrt][a-z]"


class Token(NamedTuple):
    """A bracket, a comma, a quoted text or a bare word of a TOML file, as it is written."""

    text: str
    line: int
    key: str  # the latest one before it, without its tables
    after_space: bool


def split_into_tokens(text: str) -> list[Token]:
    """Return the tokens of a text, without its comments. A quotation mark that is never closed is the last token."""
    tokens: list[Token] = []
    line = 1
    key = ""
    after_space = False
    for match in _TOKEN.finditer(text):
        written = match[0]
        is_space = written.isspace() or written.startswith("#")
        if written == "=" and tokens:
            key = tokens[-1].text.strip("\"'").rpartition(".")[2]
        if not is_space:
            tokens.append(Token(written, line, key, after_space))
        if written in ('"', "'", '"""', "'''"):
            break
        after_space = is_space
        line += written.count("\n")
    return tokens


def refuse_slips(tokens: list[Token], path: Path, warnings: list[Notice]) -> None:
    """Refuse a decimal comma in a list, and a Windows path whose backslashes TOML takes for escapes.

    Where the file is more likely to be right than wrong, add a warning instead.
    """
    for token in tokens:
        if token.text.startswith('"'):
            _check_backslashes(token, path, warnings)
    for items in _lists_of_numbers(tokens):
        if items[0].key not in WHOLE_NUMBER_KEYS:
            _check_commas(items, path, warnings)


def _place_of(token: Token, path: Path) -> object:
    """Return the file and the line of a token, to be the `where` of a notice."""
    return joined([path, f"line {token.line}"], ", ")


def _check_backslashes(token: Token, path: Path, warnings: list[Notice]) -> None:
    """Refuse a path in double quotation marks that has an escape such as \\t, and warn of one inside a longer text."""
    written = token.text.strip('"')
    escapes = [letter for letter in re.findall(r"\\(.)", written) if letter in ESCAPES]
    is_path = token.key in FILE_KEYS or re.match(_DRIVE, written)
    if not escapes or not (is_path or re.search(rf"\b{_DRIVE}", written)):
        return
    notice = Notice(
        "toml-backslash",
        "in {key} = {written}, the backslash makes {character} of \\{letter}",
        action="put a path in single quotation marks, or write it with /",
        where=_place_of(token, path),
        key=token.key,
        written=token.text,
        character=ESCAPES[escapes[0]],
        letter=escapes[0],
    )
    if is_path:
        raise InputError(notice)
    warnings.append(notice)


def _lists_of_numbers(tokens: list[Token]) -> Iterator[list[Token]]:
    """Yield the items of each list that holds only numbers. Numbers with only a comma between them are one item."""
    for is_inside, group in groupby(tokens, lambda token: token.text == "," or bool(_NUMBER.fullmatch(token.text))):
        if not is_inside:
            continue
        items: list[tuple[Token, list[str]]] = []
        is_apart = True
        for token in group:
            is_apart = is_apart or token.after_space
            if token.text == ",":
                continue
            if is_apart:
                items.append((token, []))
            items[-1][1].append(token.text)
            is_apart = False
        if items:
            yield [first._replace(text=",".join(numbers)) for first, numbers in items]


def _check_commas(items: list[Token], path: Path, warnings: list[Notice]) -> None:
    """Refuse a list such as [25, 37,5, 25], in which a comma without a space could be a decimal one.

    Only warn if the two numbers keep the order of their neighbours, as in [20,25, 30], or stand alone, as in [37,5].
    """
    if any(item.text.count(",") > 1 for item in items):
        return  # its author puts no spaces after commas
    numbers = [float(number) for item in items for number in item.text.split(",")]
    position = 0
    for item in items:
        if _SPLIT_NUMBER.fullmatch(item.text):
            notice = _decimal_comma_notice(item, path)
            whole, decimals = numbers[position : position + 2]
            start = min(position, len(numbers) - 3)
            if len(items) == 1:
                if decimals <= min(whole, 9):
                    warnings.append(notice)
            elif _are_in_order(*numbers[start : start + 3]):
                warnings.append(notice)
            else:
                raise InputError(notice)
        position += item.text.count(",") + 1


def _are_in_order(first: float, second: float, third: float) -> bool:
    """Return whether three numbers rise, or fall, throughout."""
    return first < second < third or first > second > third


def _decimal_comma_notice(item: Token, path: Path) -> Notice:
    """Return the notice for two numbers of a list that could be one with a decimal comma."""
    whole, decimals = item.text.split(",")
    return Notice(
        "toml-decimal-comma",
        "in {key}, TOML reads {whole},{decimals} as the two numbers {whole} and {decimals}, not as a decimal comma",
        action="write {whole}.{decimals} with a decimal point, or else put a space after the comma",
        where=_place_of(item, path),
        key=item.key,
        whole=whole,
        decimals=decimals,
    )


def with_spellings(tables: dict[str, Any], tokens: list[Token]) -> dict[str, Any]:
    """Return the tables, in which each whole number that is not written plainly knows how it is written.

    So lot = 24_001, which TOML reads as 24001, can still become the label that was meant.
    """
    spellings = {}
    for token in tokens:
        if _WHOLE_NUMBER.fullmatch(token.text) and not re.fullmatch(r"-?\d+", token.text):
            with suppress(ValueError):  # a bare key need not be a number
                spellings[token.key, int(token.text, 0)] = token.text

    def respell(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {inner_key: respell(inner_key, inner) for inner_key, inner in value.items()}
        if isinstance(value, list):
            return [respell(key, item) for item in value]
        if type(value) is int and (key, value) in spellings:
            number = SpelledInt(value)
            number.spelling = spellings[key, value]
            return number
        return value

    return {key: respell(key, value) for key, value in tables.items()} if spellings else tables
