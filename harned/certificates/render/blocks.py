"""What a PDF is made of. pages.typ sets each kind of block, and takes every string as plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

Block = dict[str, Any]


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


def heading(text: str) -> Block:
    return {"kind": "heading", "text": text}


def paragraph(text: str, small: bool = False, sticky: bool = False) -> Block:
    """A sticky one stays on the page of what follows it."""
    return {"kind": "paragraph", "text": text, "small": small, "sticky": sticky}


def fields(labelled: Mapping[str, Any]) -> Block:
    """Empty ones are left out."""
    return {"kind": "fields", "rows": [[label, text] for label, text in labelled.items() if text]}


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
) -> Block:
    """Numbers in equal columns, unless text is given its shares of the width; a share of 0 is as wide as needed."""
    shares = widths or ([1] + [0] * (len(header) - 1) if labelled else [1] * len(header))
    align = [
        "left" if widths or (labelled and n == 0) else "right" if labelled else "center" for n in range(len(shares))
    ]
    if labelled and len(header) < 12:  # or the few numbers would be far from their labels
        shares = [2] + [1] * (len(header) - 1)
    return {
        "kind": "table",
        "header": header,
        "rows": rows,
        "groups": groups,
        "shares": shares,
        "align": align,
        "bold": bold,
        "small": small,
        "rule_before": rule_before,
    }


def pictures(columns: int, captioned: Sequence[tuple[str, Callable[[], Figure]]]) -> Block:
    return {"kind": "pictures", "columns": columns, "pictures": captioned}
