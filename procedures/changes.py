"""A change of the configuration. It is apart from the events, so that `analyze` of a table need not import those."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """One key of the configuration, with its value before and after an amendment. These fields are stored."""

    key: str
    old: str
    new: str
