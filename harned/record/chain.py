"""The hash chain. Stored records depend on these bytes: never change them."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any

_encode = json.JSONEncoder(separators=(",", ":"), default=repr, check_circular=False).encode


def origin(campaign: str) -> str:
    """Return the hash that a campaign's chains start from, which depends only on its name."""
    return link("", [campaign])


def link(previous_hash: str, fields: Sequence[Any]) -> str:
    """Return a row's hash: the SHA-256 of the previous row's hash, followed by the row's fields as a JSON list.

    `fields` are the row's columns in table order, from seq to the one before hash.
    """
    return hashlib.sha256((previous_hash + _encode(list(fields))).encode("ascii")).hexdigest()


def links(previous_hash: str, rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """Yield the hash of each of many rows in turn, as `link` gives it, but faster: they are encoded together."""
    texts = _encode(rows)[2:-2].split("],[")
    if len(texts) != len(rows):  # a text in some row has those characters too
        texts = [_encode(list(fields))[1:-1] for fields in rows]
    for text in texts:
        previous_hash = hashlib.sha256(f"{previous_hash}[{text}]".encode("ascii")).hexdigest()
        yield previous_hash
