"""Keeps the names of those who have made or edited a plan in the page, beside its file, until an event records them."""

from pathlib import Path

from harned.errors import InputError
from harned.files import write_whole
from harned.names import checked_name
from harned.notices import Notice
from harned.tables.text import decode, read_bytes


def authors_path(campaign_file: Path) -> Path:
    """Return the path of the file that names a campaign file's authors, one on each line."""
    return campaign_file.with_suffix(".authors")


def read_authors(campaign_file: Path) -> list[str]:
    """Return the names of a campaign file's authors. One that was never edited in the page has none."""
    path = authors_path(campaign_file)
    if not path.is_file() or not path.stat().st_size:
        return []
    lines = decode(read_bytes(path), path, []).splitlines()
    try:
        return [checked_name(line) for line in lines if line.strip()]
    except ValueError as error:
        raise InputError(Notice("bad-name", "{problem}", where=path, problem=str(error))) from None


def add_author(campaign_file: Path, who: str) -> None:
    """Add a name to a campaign file's authors, unless it is among them."""
    names = dict.fromkeys([*read_authors(campaign_file), who])
    write_whole(authors_path(campaign_file), "".join(f"{name}\n" for name in names).encode())
