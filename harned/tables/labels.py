"""The few words that are known. They let a row be left out without a question; a table is read safely without them."""

import re

from harned.names import comparable_name

# What a row that is commented out begins with. Dashes alone stand for a missing value.
COMMENT = re.compile(r"#|//|%|!|;|--(?!-*$)|(?i:rem) ")
_MEANS = r"means?|averages?|avg|median|kcrv|(reference|assigned) value|consensus|mittel(wert)?|moyenne|x̄|平均值?"
_STATISTICS = r"std\.? ?dev\w*|stdev\w*|standard (deviation|error)|variance|rsd|sum|(sub)?total|minimum|maximum|summe"


def _label_with(words: str) -> re.Pattern[str]:
    """Return the pattern of a label that has one of these as a whole word, unless an apostrophe makes it a name."""
    return re.compile(rf"^(?!')(.*[\W_])?({words})(?![^\W\d_])(?-i:[\W_].*|\d*)$", re.IGNORECASE)


MEAN = _label_with(_MEANS)
SUMMARY = _label_with(f"{_MEANS}|{_STATISTICS}")
ONLY_SUMMARY = re.compile(rf"\W*({_MEANS}|{_STATISTICS})\W*", re.IGNORECASE)
# These could also be the name of a cell, a solution or a laboratory.
SHORT_SUMMARY = re.compile(r"^(s\.?d\.?|std|sem?|count|min|max|range|spread|cv|σ|ø)(\W.*)?$", re.IGNORECASE)
LETTER_SUMMARY = re.compile(r"^[sun](\W.*)?$", re.IGNORECASE)
_REFERENCE = re.compile(r"(x?[\W_]?ref|target|certified|c?rv|x_?pt)(\W.*)?|.*\br[eé]f[eé]ren.*", re.IGNORECASE)
INSTITUTION = re.compile(r"\b(lab|inst|cent|univ|inc\b|ltd|gmbh)", re.IGNORECASE)

_REJECTING = (
    r"reject(ed)?|exclu(de|ded)|discard(ed)?|omit(ted)?|ignored?|deleted?|dropped|invalid|void|bad|faulty|skip(ped)?"
    r"|withdrawn|not used|not included|unused|(do not|don.?t) use|not valid|left out|verworfen|ungültig"
)
# Such a word anywhere, unless it is denied.
REJECTION = re.compile(rf"(?<!not )(?<!no )\b({_REJECTING})\b", re.IGNORECASE)
DOUBT = re.compile(rf"\b({_REJECTING}|outlier|suspect|wrong|failed|leak\w*|broken|unstable)\b", re.IGNORECASE)
# Such a word first, and alone or before its reason, as in "rejected: it leaked".
VERDICT = re.compile(rf"\W*({_REJECTING})\s*($|[-–:,;.(!]|because|as\b|due\b)", re.IGNORECASE)
HEADING_OF_REJECTS = re.compile(rf"\W*({_REJECTING})(\s+[a-z]+s|\s+data)?\W*", re.IGNORECASE)

USE_HEADINGS = {"use", "used", "include", "included", "valid", "ok", "keep", "accept", "accepted"}
DROP_HEADINGS = {"exclude", "excluded", "reject", "rejected", "omit", "ignore", "skip", "outlier", "discard", "invalid"}
YES = {"y", "yes", "true", "1", "x", "ok", "ja", "✓", "✔"}
NO = {"n", "no", "false", "0", "nein", "✗", "✘"}

_NOTE_HEADING = re.compile(r"note|comment|remark|bemerkung|status|flag|quality", re.IGNORECASE)
# Who measured, when and with what. Such a column divides the rows, but they still measure one thing.
RECORD_HEADING = re.compile(
    r"\b(operator|analyst|technician|initials|who|by|bearbeiter|prüfer|date|datum|day|time|year|order|sequence|position"
    r"|replicates?|rep|repeat|duplicate|electrodes?|meter|instrument|balance|channel|method|country|region|rmo"
    r"|dof|df|freedom|ν\w*|n|k|humidity|room|ambient|[mµ]V|[hk]?Pa)\b",
    re.IGNORECASE,
)


def is_reference(label: str) -> bool:
    """Return whether a label speaks of a reference value, and not of a reference laboratory."""
    return bool(_REFERENCE.fullmatch(label)) and not INSTITUTION.search(label)


def is_note_heading(heading: str) -> bool:
    """Return whether a column's heading says that it holds notes."""
    return bool(_NOTE_HEADING.match(heading))


def is_flag_heading(heading: str) -> bool:
    """Return whether a column's heading, such as "use" or "exclude", says that it tells which rows count."""
    return comparable_name(heading[:20]) in USE_HEADINGS | DROP_HEADINGS
