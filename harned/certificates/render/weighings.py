"""The annex's tables of weighings."""

from collections.abc import Iterator

from harned.certificates.certificate import Certificate
from harned.certificates.render.blocks import Block, heading, paragraph, table
from harned.display.weighings import weighings_table

NUMBER_COLUMNS = ("Mass / g", "From aim")  # as wide as they need; the columns of users' text share the rest
WEIGHINGS_NOTE = (
    "Each mass is as the balance showed it, before the correction for buoyancy. “From aim” is its difference from the"
    " planned mass. “Assay” is the content of a stock, or the purity of a salt as a mass fraction."
)


def weighings(document: Certificate) -> Iterator[Block]:
    """List every mass of each run that has its weighings on record."""
    for run in document.runs:
        if not run.weighings:
            continue
        header, rows = weighings_table(run.weighings)
        yield heading(f"Weighings of {run.name}" if run.name else "Weighings")
        yield paragraph(WEIGHINGS_NOTE, small=True, sticky=True)
        yield table(header, rows, widths=[0 if title in NUMBER_COLUMNS else 1 for title in header], small=True)
