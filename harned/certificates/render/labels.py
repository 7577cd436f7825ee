"""Words that the certificate's pages, its annex and its XML share."""

from collections.abc import Sequence

from harned.certificates.certificate import Certificate
from harned.evidence.source import Amendment
from harned.measurements.traceability import TRACED
from harned.zones import laboratory_day

MATERIAL_USE = {  # by key of [material]
    "intended_use": "Intended use",
    "storage": "Storage",
    "handling": "Handling",
    "sampling": "Sampling",
    "minimum_sample": "Minimum sample",
    "safety": "Safety",
}
TRACED_LABELS = {thing: name[0].upper() + name[1:] for thing, name in TRACED.items()}


def with_material(title: str, document: Certificate, material: str) -> str:
    """Add a material's title to a heading, if the document has several materials."""
    if len(document.buffers) > 1:
        return f"{title}: {document.buffers[material]}"
    return title


def days_as_text(days: Sequence[str]) -> str:
    """Return "first to last" for days that are in order, or the one day if they are the same."""
    if days[0] == days[-1]:
        return days[0]
    return f"{days[0]} to {days[-1]}"


def amendment_heading(amendment: Amendment, time_zone: str) -> str:
    """Say who made an amendment and why, and as far as it is known, on which day and in which runs."""
    heading = f"By {amendment.who}"
    if amendment.utc:
        heading += f" on {laboratory_day(amendment.utc, time_zone)}"
    if amendment.runs:
        heading += f" in {', '.join(amendment.runs)}"
    return f"{heading}: {amendment.why}"
