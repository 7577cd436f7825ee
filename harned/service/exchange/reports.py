"""The one-page report that a comparison's participant sends in."""

from collections.abc import Sequence
from pathlib import Path

from harned.certificates.render.participant import MOST_TEMPERATURES, participant_report
from harned.certificates.render.pdf import typeset
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.results import results_of
from harned.files import write_whole
from harned.service.campaigns import Location
from harned.service.judge.analysis import evidence_of


def report(
    source: str | Path,
    out: Path,
    db: Location = "",
    t_C: Sequence[float] = (),
    buffer: str | None = None,
    settings: str | Path | None = None,
    sheet: str | None = None,
) -> list[str]:
    """Returns the warnings."""
    if out.suffix.lower() != ".pdf":
        raise InputError(f"--out {out}: end its name with .pdf")
    evidence, warnings = evidence_of(source, db, Choices(settings), sheet)
    results = results_of(evidence)
    if not (buffers := list(dict.fromkeys(entry.buffer for entry in results.ph))):
        raise InputError(f"{source} has no pwH° to report; `harned analyze` says why")
    chosen = [evidence.settings.catalogue.canonical(buffer)] if buffer else buffers
    if len(chosen) > 1 or chosen[0] not in buffers:
        raise InputError(f"a report is of one buffer; choose with --buffer from {', '.join(buffers)}")
    entries = {entry.t_C: entry for entry in results.ph if entry.buffer == chosen[0]}
    if set(t_C) - entries.keys() or len(set(t_C) or entries) > MOST_TEMPERATURES:
        known = ", ".join(f"{t:g}" for t in entries)
        raise InputError(f"choose up to {MOST_TEMPERATURES} temperatures with -t, from those measured: {known} °C")
    pages = participant_report(evidence, results, [entries[t] for t in sorted(set(t_C) or entries)], Path(source).name)
    pdf, lacking = typeset(pages, evidence.config.logo)
    write_whole(out, pdf)
    return [*warnings, *results.warnings, *lacking]
