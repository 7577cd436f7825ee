"""Shows a second person what to check, and records their review."""

from collections.abc import Callable
from pathlib import Path

from harned.analysis.mistakes import BlindSpot
from harned.certificates import gates, reviewing
from harned.certificates.other_runs import find_other_runs
from harned.config.choices import Choices
from harned.errors import HarnedError, InputError
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.earlier_runs import with_earlier_e0
from harned.evidence.gathering import gather_with_choices
from harned.evidence.results import results_of
from harned.evidence.unapplied import find_edits_since_run, find_unapplied_settings
from harned.notices import Notice, Words, joined
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.events import Reviewed, signed
from harned.service.campaigns import Location, opened
from harned.service.release.checklist import make_checklist


class Review(Output):
    """What a reviewer is to check in a campaign, and whether their review has been recorded."""

    name: str
    who: str
    recorded: bool
    checklist: dict[str, list[Notice]]  # its lines, under headings that say what to do with them
    blind_spots: list[BlindSpot] = []


def review(
    db: Location,
    name: str,
    who: str | None,
    why: str,
    settings: str | Path | None = None,
    agrees: Callable[[Review], bool] = lambda _: True,
) -> Review:
    """Show `agrees` the checklist of a campaign, and record the review if it returns True.

    `why` says what was checked. Whoever did anything that can move a value is refused. So is the review, if the
    record changes while the checklist is being read.
    """
    choices = Choices(settings)
    with opened(db, name) as record:
        stored = gates.read_whole_record(record)
        evidence = with_earlier_e0(stored, gather_with_choices(stored, choices))
        results = results_of(evidence)
        if reasons := gates.unacceptable_reasons(stored, results) + find_unapplied_settings(stored, evidence, choices):
            raise HarnedError(
                Notice(
                    "cannot-review", "{name} cannot be reviewed: {reasons}", name=name, reasons=joined(reasons, "; ")
                )
            )
        members = {member.name: member.as_of for member in stored.members}
        digest = reviewing.reviewed_digest(stored, evidence)
        event = signed(Reviewed(why=why, sha256=digest, members=members), who)
        reviewing.refuse_own_work(event.who, name, evidence)
        warnings = [*find_edits_since_run(stored, choices), *choices.warnings]
        checklist = make_checklist(evidence, results.with_warnings(warnings), find_other_runs(stored, evidence))
        blind_spots = find_blind_spots(evidence, results)
        proposed = Review(name=name, who=event.who, recorded=False, checklist=checklist, blind_spots=blind_spots)
        if not agrees(proposed):
            return proposed
        if not why.strip():
            say_what = Words(terminal="say what you have checked, with --why TEXT", page="say what you have checked")
            raise InputError(
                Notice("reason-missing", "{say_what}: it is part of the record", field="why", say_what=say_what)
            )
        _record_if_unchanged(stored, event, name)
    return proposed.model_copy(update={"recorded": True})


def _record_if_unchanged(stored: Stored, event: Reviewed, name: str) -> None:
    """Add a review to the record of the campaign `name`, or refuse if that has changed since `stored` was read."""
    with stored.record.database.transaction():
        if gates.has_moved_on(stored):
            raise HarnedError(
                Notice(
                    "changed-while-reviewing",
                    "{name} has changed while you were looking",
                    action="nothing was recorded, so look again",
                    name=name,
                )
            )
        stored.record.add_event(signed(event, event.who))
