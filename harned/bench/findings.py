"""A finding is one line of the report on a bench."""

from dataclasses import dataclass
from typing import Literal

# Only "ok" is good. "failed" and "wrong" bar the bench. The others are for a person to judge.
State = Literal["ok", "failed", "wrong", "doubtful", "fresh", "empty", "unjudged"]


@dataclass(frozen=True)
class Finding:
    """A finding is one line of the report on a bench: what was tried, and what came of it."""

    what: str
    text: str
    failed: bool = False
    value: float | None = None
    expected_V: float | None = None  # of a filled cell, at the present temperature and pressure
    changes: str = ""  # what connecting has set on the instrument, and left so
    state: State = "ok"

    def __post_init__(self) -> None:
        """Make `failed` and `state` agree."""
        if self.state in ("wrong", "failed"):
            object.__setattr__(self, "failed", True)
        elif self.failed:
            object.__setattr__(self, "state", "failed")

    @property
    def word(self) -> str:
        """Return the state as a table shows it."""
        return "FAILED" if self.failed else self.state
