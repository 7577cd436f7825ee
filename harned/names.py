"""Checks and compares users' names and notes. Any script is welcome; control characters are not."""

import os
import re
import shlex
import subprocess
import unicodedata

MAX_NAME = 200
MAX_TEXT = 5000
# Control characters other than tab and line ends, lone surrogates, and the two code points that XML forbids.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def command_line(*words: object) -> str:
    """Join words into a command line, quoted for this system's shell."""
    arguments = [str(word) for word in words]
    if os.name == "nt":
        return subprocess.list2cmdline(arguments)
    return shlex.join(arguments)


def has_control_characters(text: str) -> bool:
    """Return whether a text holds a control character. Tabs and line ends do not count."""
    return bool(_CONTROL.search(text))


def checked_text(text: str) -> str:
    """Return a text unchanged, or raise ValueError if it holds a control character or is too long."""
    if control := _CONTROL.search(text):
        raise ValueError(f"remove the control character {control[0]!r}")
    if len(text) > MAX_TEXT:
        raise ValueError(f"shorten it to {MAX_TEXT} characters")
    return text


def checked_name(name: str) -> str:
    """Return a name with single spaces and composed accents.

    Raise ValueError if it is empty, is too long, or holds a control character.
    """
    name = unicodedata.normalize("NFC", " ".join(checked_text(name).split()))
    if not 0 < len(name) <= MAX_NAME:
        raise ValueError(f"give 1 to {MAX_NAME} characters")
    return name


def comparable_name(name: str) -> str:
    """Return a form of a name that ignores case, spacing and punctuation: "HCl 0,01" becomes "hcl0.01".

    A decimal comma becomes a point, and only a point before a digit is kept.
    """
    lower_case = unicodedata.normalize("NFKC", name).casefold()
    with_decimal_points = re.sub(r"(?<=\d),(?=\d)", ".", lower_case)
    return re.sub(r"[^\w.]|_|\.(?!\d)", "", with_decimal_points)


def natural_order(name: str) -> list[tuple[str, int]]:
    """Return a key by which names sort as people count, and without regard to case: "Ag 2" comes before "Ag 10"."""
    return [(text.casefold(), int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]{0,18})", name)]
