"""The hash chain. Stored records depend on these bytes: never change them."""

import hashlib
import json
from collections.abc import Sequence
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
