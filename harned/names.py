"""Users' names and notes: any script is welcome, control characters are not."""

import os
import re
import shlex
import subprocess
import unicodedata

MAX_NAME = 200
MAX_TEXT = 5000
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def command_line(*words: object) -> str:
    """For this system's shell."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(list(map(str, words)))


def has_control_characters(text: str) -> bool:
    return bool(_CONTROL.search(text))


def checked_text(text: str) -> str:
    if found := _CONTROL.search(text):
        raise ValueError(f"remove the control character {found[0]!r}")
    if len(text) > MAX_TEXT:
        raise ValueError(f"shorten it to {MAX_TEXT} characters")
    return text


def checked_name(name: str) -> str:
    name = unicodedata.normalize("NFC", " ".join(checked_text(name).split()))
    if not 0 < len(name) <= MAX_NAME:
        raise ValueError(f"give 1 to {MAX_NAME} characters")
    return name


def squashed(name: str) -> str:
    """For comparing names regardless of case, spacing, punctuation and decimal commas."""
    plain = re.sub(r"(?<=\d),(?=\d)", ".", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[^\w.]|_|\.(?!\d)", "", plain)
