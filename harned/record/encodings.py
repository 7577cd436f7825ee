"""PostgreSQL databases whose encoding cannot hold every character."""

import codecs

from harned.notices import Notice, Words

UNTRANSLATABLE_SQLSTATE = "22P05"
# SQL_ASCII keeps the bytes that it is sent, and we always send UTF-8.
WHOLE_ENCODINGS = ("UTF8", "SQL_ASCII")

_CREATE = "CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0"


def codec_of(encoding: str) -> str:
    """Return the Python codec of the text that a database with this encoding can hold; ASCII if Python has none."""
    if encoding in WHOLE_ENCODINGS:
        return "utf-8"
    try:
        return codecs.lookup(encoding.replace("WIN", "cp")).name
    except LookupError:
        return "ascii"


def unfit_for_new_record(database: Words, encoding: str) -> Notice:
    """Say that no record is begun in a database with this encoding."""
    return Notice(
        "database-encoding",
        "{database} has the encoding {encoding}, which lacks characters such as γ and ₂, so nothing was stored",
        action="use a database in UTF-8: {create}",
        database=database,
        encoding=encoding,
        create=_CREATE,
    )


def cannot_hold_text(where: Words, encoding: str) -> Notice:
    """Say that a database which an earlier release has begun in this encoding has refused a character."""
    return Notice(
        "database-encoding",
        "its encoding, {encoding}, lacks a character of that text, so nothing was stored",
        action="use other characters; or back it up, and recover the backup into a database in UTF-8: {create}",
        where=where,
        encoding=encoding,
        create=_CREATE,
    )
