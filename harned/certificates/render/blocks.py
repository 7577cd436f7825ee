"""What a PDF is made of. pages.typ sets each kind of block, and takes every string as plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A sticky paragraph stays on the page of what follows it."""

    kind: str  # heading, paragraph, hash or annex
    text: str
    small: bool = False
    sticky: bool = False


@dataclass(frozen=True)
class Fields:
    rows: list[tuple[str, str]]
    sticky: bool = False
    kind: str = "fields"


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    kind: str = "list"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    groups: Sequence[tuple[str, int]]
    shares: Sequence[float]
    align: list[str]
    bold: Sequence[int]
    small: bool
    rule_before: int | None
    kind: str = "table"


@dataclass(frozen=True)
class Pictures:
    columns: int
    pictures: Sequence[tuple[str, Callable[[], Figure]]]  # each with its caption
    kind: str = "pictures"


@dataclass(frozen=True)
class Signature:
    name: str
    role: str
    of: str  # what is being signed, so that it says so on whichever page it falls
    signer: str = ""  # of a digital signature
    kind: str = "signature"


Block = Text | Fields | Bullets | Table | Pictures | Signature


@dataclass(frozen=True)
class Pages:
    title: str
    identifier: str
    notice: str  # at the top of every page
    watermark: str
    laboratory: str
    address: str
    ending: str
    blocks: list[Block]


def heading(text: str) -> Text:
    return Text("heading", text)


def paragraph(text: str, small: bool = False, sticky: bool = False) -> Text:
    return Text("paragraph", text, small, sticky)


def fields(labelled: Mapping[str, object], sticky: bool = False) -> Fields:
    """Empty ones are left out."""
    return Fields([(label, str(text)) for label, text in labelled.items() if text], sticky)


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    groups: Sequence[tuple[str, int]] = (),
    widths: Sequence[float] = (),
    labelled: bool = False,
    bold: Sequence[int] = (),
    small: bool = False,
    rule_before: int | None = None,
) -> Table:
    """Numbers in equal columns, unless text is given its shares of the width; a share of 0 is as wide as needed."""
    shares = widths or ([1] + [0] * (len(header) - 1) if labelled else [1] * len(header))
    align = [
        "left" if widths or (labelled and n == 0) else "right" if labelled else "center" for n in range(len(shares))
    ]
    if labelled and len(header) < 12:  # or the few numbers would be far from their labels
        shares = [2] + [1] * (len(header) - 1)
    return Table(header, rows, groups, shares, align, bold, small, rule_before)
