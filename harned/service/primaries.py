"""Looks up a primary's certificate for what is not stored yet: a table's file, or a plan."""

from dataclasses import replace

from harned.config.load import Setup
from harned.config.lookup import setting_named
from harned.errors import InputError
from harned.evidence.citations import citation_of
from harned.evidence.citing import find_citations, with_citations
from harned.evidence.evidence import Evidence
from harned.notices import Notice
from harned.record.database import database_words
from harned.record.journal import find_record
from harned.record.opening import is_missing, open_database
from harned.service.campaigns import Location


def cite_if_stored(db: Location, evidence: Evidence) -> Evidence:
    """Return a table's evidence with what the register says of its primaries, if there is a database."""
    if is_missing(db):
        return evidence
    with open_database(db) as database:
        return with_citations(database, evidence)


def fill_in_primary(db: Location, setup: Setup, *, simulated: bool) -> tuple[Setup, list[Notice]]:
    """Return a plan with its primary as the register gives it, and the warnings about that primary.

    Refuse a primary that could bear no certificate, unless the run has begun: that must always be able to go on.
    The plan that is returned is for judging, and not for storing, so that a later correction of the primary counts.
    """
    typed = setup.settings.primary
    if not typed.certificate:
        return setup, []
    citations = []
    has_begun = False
    if not is_missing(db):
        with open_database(db, create=True) as database:
            citations = find_citations(database, [typed], {cell.buffer for cell in setup.campaign.cells})
            has_begun = find_record(database, setup.campaign.name) is not None
    citation = citation_of(typed, citations)
    if citation is None:
        if not typed.values and not has_begun:
            raise InputError(_not_in_register(db, typed.certificate).within(setup.path))
        return setup, []
    bars = list(citation.bars(simulated=simulated))
    if not has_begun:
        citation.refuse_without_values(typed)
        if bars:
            raise InputError(*bars)
    filled = replace(setup, settings=setup.settings.model_copy(update={"primary": citation.fill_in(typed)}))
    return filled, [*bars, *citation.doubts(typed, first_issued=None)]


def _not_in_register(db: Location, certificate: str) -> Notice:
    """Say that a primary without values is not the laboratory's own."""
    return Notice(
        "primary-unknown",
        "{db} has no certificate {certificate}",
        action="correct its number. If another laboratory has issued it, give {values}",
        field="primary.certificate",
        db=database_words(db),
        certificate=certificate,
        values=setting_named("primary.values"),
    )
