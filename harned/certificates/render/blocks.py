"""What a PDF is made of. pages.typ sets each kind of block, and takes every string as plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A piece of text. A sticky one stays on the page of what follows it."""

    kind: str  # heading, paragraph, hash or annex
    text: str
    small: bool = False
    sticky: bool = False


@dataclass(frozen=True)
class Fields:
    """Labels, each with its text beside it."""

    rows: list[tuple[str, str]]
    sticky: bool = False
    kind: str = "fields"


@dataclass(frozen=True)
class Bullets:
    """A list of items."""

    items: list[str]
    kind: str = "list"


@dataclass(frozen=True)
class Table:
    """A table. The function `table` says what its fields mean."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    groups: Sequence[tuple[str, int]]
    shares: Sequence[float]
    align: list[str]
    bold: Sequence[int]
    small: bool
    rule_before: int | None
    width: float  # as a share of the page's
    kind: str = "table"


@dataclass(frozen=True)
class Pictures:
    """Figures in a grid. Each is a function that draws it, which is called when the PDF is made."""

    columns: int
    pictures: Sequence[tuple[str, Callable[[], Figure]]]  # each with its caption
    kind: str = "pictures"


@dataclass(frozen=True)
class Signature:
    """The place where a person signs."""

    name: str
    role: str
    of: str  # what is being signed, so that it says so on whichever page it falls
    signer: str = ""  # of a digital signature
    kind: str = "signature"


MOST_NARROW_COLUMNS = 3  # of numbers: a labelled table with so few is narrower than the page
MOST_SPREAD_COLUMNS = 12  # a labelled table with fewer has its numbers spread over the page

Block = Text | Fields | Bullets | Table | Pictures | Signature


@dataclass(frozen=True)
class Pages:
    """A whole document: what stands on every page, and its blocks."""

    title: str
    identifier: str
    notice: str  # at the top of every page
    watermark: str
    laboratory: str
    address: str
    ending: str
    blocks: list[Block]


def heading(text: str) -> Text:
    """Return a heading."""
    return Text("heading", text)


def paragraph(text: str, small: bool = False, sticky: bool = False) -> Text:
    """Return a paragraph. A sticky one stays on the page of what follows it."""
    return Text("paragraph", text, small=small, sticky=sticky)


def fields(labelled: Mapping[str, object], sticky: bool = False) -> Fields:
    """Return labels with their texts. Those without a text are left out."""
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
    """Return a table, in one of three styles.

    - With `widths` it holds text, set to the left. Each is a share of the width; a share of 0 is as wide as needed.
    - A `labelled` one has a label at the left of each row, and numbers set to the right.
    - Otherwise it holds numbers, centred in equal columns.

    `groups` are headings above the header, each with the number of columns that it spans. `bold` are the numbers of
    the bold columns, and `rule_before` is the number of a row that gets a line above it.
    """
    other_columns = len(header) - 1
    width = 1.0
    shares: Sequence[float]
    if widths:
        shares = list(widths)
        align = ["left"] * len(widths)
    elif labelled:
        align = ["left"] + ["right"] * other_columns
        if other_columns <= MOST_NARROW_COLUMNS:  # the full width would put the numbers far from their labels
            shares = [3] + [1] * other_columns
            width = sum(shares) / (3 + MOST_NARROW_COLUMNS + 1)
        elif len(header) < MOST_SPREAD_COLUMNS:
            shares = [2] + [1] * other_columns
        else:
            shares = [1] + [0] * other_columns
    else:
        shares = [1] * len(header)
        align = ["center"] * len(header)
    return Table(
        header=header,
        rows=rows,
        groups=groups,
        shares=shares,
        align=align,
        bold=bold,
        small=small,
        rule_before=rule_before,
        width=width,
    )
