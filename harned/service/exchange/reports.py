"""Writes the one-page report that a comparison's participant sends in."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from harned.analysis.results import Results
from harned.analysis.views import PhEntry
from harned.certificates.render.participant import MOST_TEMPERATURES, participant_report
from harned.certificates.render.pdf import typeset
from harned.chemistry.catalogue import Catalogue
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.results import results_of
from harned.files import write_whole
from harned.notices import Notice, Words, command
from harned.service.campaigns import Location
from harned.service.judge.analysis import load_evidence
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.service.judge.browsing import read_evidence


class Report(NamedTuple):
    """A participant's report, and what to warn of."""

    pdf: bytes
    warnings: list[Notice]


def write_report(
    source: str | Path,
    out: Path,
    *,
    db: Location = "",
    t_C: Sequence[float] = (),
    buffer: str | None = None,
    settings: str | Path | None = None,
    sheet: str | None = None,
    answers: Answers = NO_ANSWERS,
) -> list[Notice]:
    """Write a participant's PDF for a table or a stored campaign to `out`, and return the warnings.

    A report is of one buffer at a few temperatures. `buffer` and `t_C` choose them, where there are more.
    """
    if out.suffix.lower() != ".pdf":
        raise InputError(Notice("bad-file-name", "--out {out}: end its name with .pdf", out=out))
    evidence, warnings = load_evidence(source, db, Choices(settings), sheet, answers)
    report = _make_report(evidence, source, t_C=t_C, buffer=buffer)
    write_whole(out, report.pdf)
    return [*warnings, *report.warnings]


def report_of_campaign(db: Location, campaign_id: int, *, t_C: Sequence[float], buffer: str | None) -> Report:
    """Return a participant's report of the stored campaign that has this number."""
    status, evidence = read_evidence(db, campaign_id)
    return _make_report(evidence, status.name, t_C=t_C, buffer=buffer)


def _make_report(evidence: Evidence, source: str | Path, *, t_C: Sequence[float], buffer: str | None) -> Report:
    """Typeset the report of one buffer. `source` is the table's file, or the campaign's name."""
    # A comparison tests the capability that a laboratory claims, so it gets the measurement's own uncertainty.
    laboratory = evidence.config.laboratory.model_copy(update={"least_U": None})
    results = results_of(replace(evidence, config=evidence.config.model_copy(update={"laboratory": laboratory})))
    if not results.ph:
        raise InputError(
            Notice(
                "nothing-to-report",
                "{source} has no pwH° to report",
                action="{analyze} says why",
                source=source,
                analyze=command("analyze"),
            )
        )
    buffer_name = _choose_buffer(results, buffer, evidence.settings.catalogue)
    entries = _choose_temperatures([entry for entry in results.ph if entry.buffer == buffer_name], t_C)
    pages = participant_report(evidence, results, entries, Path(source).name)
    pdf, font_warnings = typeset(pages, evidence.config.logo)
    return Report(pdf, [*results.warnings, *font_warnings])


def _choose_buffer(results: Results, wanted: str | None, catalogue: Catalogue) -> str:
    """Return the catalogue's name of the wanted buffer, or else of the only one that has a pH. Refuse any other."""
    measured = list(dict.fromkeys(entry.buffer for entry in results.ph))
    if wanted and catalogue.canonical(wanted) in measured:
        return catalogue.canonical(wanted)
    if not wanted and len(measured) == 1:
        return measured[0]
    raise InputError(
        Notice(
            "buffer-not-chosen",
            "a report is of one buffer",
            action="choose with --buffer from {buffers}",
            buffers=measured,
        )
    )


def _choose_temperatures(entries: Sequence[PhEntry], wanted_C: Sequence[float]) -> list[PhEntry]:
    """Return one buffer's entries at the wanted temperatures, or at all if none is wanted, from the lowest up.

    Refuse a temperature that was not measured, and more temperatures than fit on the page.
    """
    by_temperature = {entry.t_C: entry for entry in entries}
    chosen_C = set(wanted_C)
    if not chosen_C:
        chosen_C = set(by_temperature)
    if not chosen_C.issubset(by_temperature) or len(chosen_C) > MOST_TEMPERATURES:
        raise InputError(
            Notice(
                "temperatures-not-chosen",
                "choose up to {most} temperatures{how}, from those measured: {measured} °C",
                how=Words(terminal=" with -t", page=""),
                most=MOST_TEMPERATURES,
                measured=[f"{t_C:g}" for t_C in by_temperature],
            )
        )
    return [by_temperature[t_C] for t_C in sorted(chosen_C)]
