"""Reads the private names of other libraries, which any release of theirs may take away."""

from typing import Any

from harned.errors import HarnedError
from harned.notices import Notice


def private_attribute(owner: object, name: str) -> Any:
    """Return a private attribute of a library's object. Refuse to go on without it: no default could be trusted."""
    try:
        return getattr(owner, name)
    except AttributeError:
        raise HarnedError(
            Notice(
                "library-changed",
                "the installed release of {library} has no {kind}.{name}, which this release of Harned needs",
                action="upgrade Harned, or install an earlier release of {library}",
                library=type(owner).__module__.partition(".")[0],
                kind=type(owner).__name__,
                name=name,
            )
        ) from None
