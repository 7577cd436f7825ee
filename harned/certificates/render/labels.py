"""Words that the certificate's pages, its annex and its XML share."""

from collections.abc import Sequence

from harned.certificates.certificate import Certificate, Deviation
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
AWAITS_REVIEW = "This draft awaits its review by a second person."


def as_sentence(text: str) -> str:
    """Give a message the capital letter and the full stop of a sentence on paper.

    Only a plain first word gets the capital, so that pH, u, "lot-7:" and "emfs.csv" stay as they are.
    """
    first_word = text.split(" ")[0]
    is_plain = first_word.isascii() and first_word.isalpha() and first_word.islower()
    if is_plain and (len(first_word) > 1 or first_word == "a"):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "!", "?")) else f"{text}."


def awaits_review(document: Certificate) -> bool:
    """Say whether this is a draft that needs a review, and has not had it yet."""
    return len(real_deviations(document)) < len(document.deviations)


def real_deviations(document: Certificate) -> list[Deviation]:
    """Return the deviations from the method. A review that is still to come is none."""
    return [deviation for deviation in document.deviations if deviation.code != "review" or deviation.reason]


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
