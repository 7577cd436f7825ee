"""Corrects what a campaign was told. Readings never change, and the old values stay in the record."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from harned.analysis.results import Results
from harned.analysis.values import Quantity
from harned.certificates.validity import warn_of_idle_validity
from harned.config.choices import Choices
from harned.config.differences import differences
from harned.errors import HarnedError, InputError
from harned.evidence.change_words import WordedChange, sentences_of
from harned.evidence.change_words import worded_changes as worded_changes  # for the page's log
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.unapplied import find_edits_since_run
from harned.notices import Notice, Words, without_repeats
from harned.outputs import Output, OutputWithWarnings
from harned.record.campaign import Stored
from harned.record.events import RunCreated, signed
from harned.record.files import keep_calibration_files
from harned.record.journal import all_records
from harned.record.locks import is_running
from harned.record.older_processes import refuse_if_process_is_too_old
from harned.running.left_out import left_out_edits
from harned.service.campaigns import Location, file_of, opened, viewing
from harned.service.judge.answers import Answers, refuse_without_table
from harned.service.judge.previews import digest_of_preview, refuse_changed_state, refuse_other_choice
from harned.service.judge.proposals import (
    Proposal,
    propose_from_campaign_file,
    propose_from_choices,
    propose_from_settings,
    propose_from_table,
)
from procedures.events import Amend, Change


class Effect(Output):
    """Gives a value and its U, before and after an amendment. They are null where there is no value."""

    buffer: str
    quantity: str
    t_C: float
    before: float | None
    after: float | None
    U_before: float | None
    U_after: float | None


class Amended(OutputWithWarnings):
    """Says what an amendment changes, what that does to the results, and whether it was recorded."""

    name: str
    recorded: bool
    changes: list[Change]
    effects: list[Effect]
    checks: list[Change]  # those whose outcome changes
    outdated: list[str]  # the campaigns and lots whose certificates need `certify --correct`
    running: bool
    warnings: list[Notice]
    in_words: list[str] = []  # the changes, each before those that follow from it
    chosen: list[str] = []  # the keys of the differences that it takes
    left_out: list[str] = []  # and of the others
    digest: str = ""  # of the files, the record and the choice; `expect` takes it back


class Difference(NamedTuple):
    """One change that can be chosen, or several that hold only together."""

    key: str  # which chooses it
    changes: list[WordedChange]
    is_chosen: bool


class Preview(NamedTuple):
    """What a form shows of an amendment. Its differences are there even if the chosen ones are refused."""

    differences: list[Difference]
    amended: Amended | None
    refusal: Words | None

    @property
    def following(self) -> list[WordedChange]:
        """The changes that follow from the chosen ones."""
        given = {change for difference in self.differences for change in difference.changes}
        changes = worded_changes(self.amended.changes) if self.amended else []
        return [change for change in changes if change not in given]


def amend(
    db: Location,
    name: str,
    path: Path | Choices,
    why: str,
    who: str | None = None,
    dry_run: bool = False,
    sheet: str | None = None,
    *,
    answers: Answers | None = None,
    only: Sequence[str] | None = None,
    expect: str | None = None,
) -> Amended:
    """Amend a stored campaign from an edited file, and report the effect. A dry run only reports it.

    `path` is a run's campaign file, an imported table's corrected copy, or a settings file for a table or a lot.
    The page gives the choices of its form in place of a settings file.
    With `only`, just the differences under those keys are taken, with what follows from them. With `expect`, the
    amendment is refused unless it is the one that the dry run with that digest has shown. Without `answers`, a
    corrected copy is read with those of the table that is stored.
    """
    with opened(db, name) as record:
        stored = Stored(record)
        proposal = _propose(db, stored, path, sheet, answers)
        if expect is not None:
            refuse_changed_state(stored, proposal, expect)
        chosen = list(proposal.differences.choices) if only is None else proposal.differences.chosen_by(only)
        if expect is not None:
            refuse_other_choice(digest_of_preview(stored, proposal, chosen), expect)
        return _apply_choice(stored, proposal, chosen, why=why, who=who, dry_run=dry_run)


def preview(
    db: Location,
    name: str,
    path: Path | Choices,
    who: str,
    ticked: Sequence[str] | None,
    sheet: str | None = None,
    answers: Answers | None = None,
) -> Preview:
    """Return the differences of an edited file, and the effect of those whose keys are `ticked`, or of all for None.

    A tick whose difference has gone is passed over.
    """
    with opened(db, name) as record:
        stored = Stored(record)
        proposal = _propose(db, stored, path, sheet, answers)
        choices = proposal.differences.choices
        chosen = [key for key in choices if ticked is None or key in ticked]
        listed = [Difference(key, worded_changes(changes), key in chosen) for key, changes in choices.items()]
        try:
            amended = _apply_choice(stored, proposal, chosen, why="", who=who, dry_run=True)
        except HarnedError as error:
            return Preview(listed, amended=None, refusal=error.words)
        return Preview(listed, amended, refusal=None)


def has_edits_left_out(db: Location, campaign_id: int) -> bool:
    """Tell whether an amendment has left out edits of a run, or of a lot's member, and its files still differ."""
    with viewing(db, campaign_id) as stored:
        runs = [run for run in (stored, *stored.members) if left_out_edits(run)]
        return any(find_edits_since_run(run, Choices()) for run in runs)


def _propose(
    db: Location, stored: Stored, path: Path | Choices, sheet: str | None, answers: Answers | None
) -> Proposal:
    """Compare a stored campaign with an edited file, of the kind that it takes."""
    if isinstance(path, Choices):
        return propose_from_choices(stored, path)
    if isinstance(stored.origin, RunCreated) or path.suffix.lower() == ".toml":
        refuse_without_table(answers, path)
    if isinstance(stored.origin, RunCreated):
        return propose_from_campaign_file(stored, file_of(db, path))
    if path.suffix.lower() == ".toml":
        return propose_from_settings(stored, path)
    return propose_from_table(stored, path, sheet, answers)


def _apply_choice(
    stored: Stored, proposal: Proposal, chosen: Sequence[str], *, why: str, who: str | None, dry_run: bool
) -> Amended:
    """Apply the differences that have these keys, as `apply_amendment` does. Refuse if anything else would change."""
    choices = proposal.differences.choices
    left_out = [key for key in choices if key not in chosen]
    if not left_out:
        event = proposal.event_for(None)
    elif not chosen:
        raise InputError(Notice("nothing-chosen", "No change is chosen", action="choose at least one"))
    else:
        event = proposal.event_for({change.key for key in chosen for change in choices[key]})
        proposal.differences.refuse_other_changes(chosen, event.changes if event else [])
    digest = digest_of_preview(stored, proposal, chosen)
    amended = apply_amendment(stored, event, why=why, who=who, dry_run=dry_run, warnings=proposal.warnings)
    if not dry_run:
        keep_calibration_files(stored.record, proposal.calibration_files, who)
    more = {"in_words": sentences_of(amended.changes), "chosen": list(chosen), "left_out": left_out, "digest": digest}
    return amended.model_copy(update=more)


def apply_amendment(
    stored: Stored, event: Amend | None, *, why: str, who: str | None, dry_run: bool, warnings: list[Notice]
) -> Amended:
    """Work out an amendment's effect on the results and, unless it is a dry run, add it to the record.

    Without an event there is nothing to amend. The answer has `warnings`, and those that the amendment gives rise to.
    """
    if not event:
        return Amended(
            name=stored.name,
            recorded=False,
            changes=[],
            effects=[],
            checks=[],
            outdated=[],
            running=False,
            warnings=warnings,
        )
    if not why.strip() and not dry_run:
        say_why = Words(terminal="say why, with --why TEXT", page="say why")
        raise InputError(
            Notice("reason-missing", "{say_why}: the reason is part of the record", field="why", say_why=say_why)
        )
    event = signed(replace(event, why=why), who)
    record = stored.record
    as_amended = Stored(record, stored.as_of, supposing=event)
    before = results_of(gather(stored))
    after = results_of(gather(as_amended))
    if not dry_run:
        with record.database.transaction():
            _refuse_if_moved_on(stored)
            refuse_if_process_is_too_old(Stored(record), event)
            record.add_event(event)
    new_warnings = [warning for warning in after.warnings if warning not in before.warnings]
    new_warnings += warn_of_idle_validity(as_amended, event.changes)
    return Amended(
        name=stored.name,
        recorded=not dry_run,
        changes=event.changes,
        effects=effects_between(before, after),
        checks=differences(_check_outcomes(before), _check_outcomes(after)),
        outdated=_certified_campaigns_resting_on(stored),
        running=is_running(record),
        warnings=without_repeats([*warnings, *new_warnings]),
    )


def _refuse_if_moved_on(stored: Stored) -> None:
    """Refuse an amendment if, since `stored` was read, a step was done, the run ended or it was amended otherwise."""
    now = Stored(stored.record)
    has_moved_on = (
        now.state.done != stored.state.done
        or now.state.ended != stored.state.ended
        or now.config != stored.config
        or any(isinstance(event, Amend) for event in now.events[stored.as_of :])
    )
    if has_moved_on:
        raise HarnedError(
            Notice(
                "campaign-moved-on",
                "{name} has just moved on",
                action="nothing was amended, so try again",
                name=stored.name,
            )
        )


def _check_outcomes(results: Results) -> dict[str, object]:
    """Return "passed" or "failed" for each check, by its code."""
    return {check.code: "passed" if check.passed else "failed" for check in results.checks}


def _certified_campaigns_resting_on(stored: Stored) -> list[str]:
    """Return the names of the campaigns that have a certificate and are this campaign, or a lot that holds it."""
    names = []
    for record in all_records(stored.record.database):
        campaign = Stored(record)
        if campaign.certificates and stored.name in (campaign.name, *campaign.member_names):
            names.append(campaign.name)
    return names


def _main_values(results: Results) -> dict[tuple[str, str, float], Quantity]:
    """Return each main value by its buffer, quantity and temperature. Results that have none give their E°."""
    if not results.main_values:
        return {(entry.run or "HCl", "E0_V", entry.t_C): entry.E0_V for entry in results.e0}
    return {(main.material, main.quantity, main.t_C): main.value for main in results.main_values}


def effects_between(before: Results, after: Results) -> list[Effect]:
    """Set each main value before an amendment beside the same value after it, if either of the two exists."""
    old_values = _main_values(before)
    new_values = _main_values(after)
    effects = []
    for key in old_values | new_values:
        buffer, quantity, t_C = key
        old = old_values.get(key)
        new = new_values.get(key)
        effects.append(
            Effect(
                buffer=buffer,
                quantity=quantity,
                t_C=t_C,
                before=old.value if old else None,
                after=new.value if new else None,
                U_before=old.U if old else None,
                U_after=new.U if new else None,
            )
        )
    return effects
