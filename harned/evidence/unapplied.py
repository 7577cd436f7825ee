"""Finds the edits in a settings file or a campaign file that only `amend` would apply."""

from collections.abc import Sequence
from pathlib import Path

from harned.config.choices import Choices
from harned.config.differences import describe_change, differences, flatten, flatten_files, without_masses_never_kept
from harned.config.load import Setup, calibrated_uncertainties, load_campaign
from harned.errors import InputError
from harned.evidence.amending import changes_between, config_after_amending
from harned.evidence.comparisons import find_outdated_comparison
from harned.evidence.evidence import Evidence
from harned.notices import Notice, Words, command
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.running.left_out import left_out_edits
from harned.running.recalibration import for_comparison
from procedures.changes import Change

MOST_CHANGES_LISTED = 5


def find_unapplied_settings(stored: Stored, evidence: Evidence, choices: Choices) -> list[Notice]:
    """Return a notice for each edit in the chosen settings file that is not applied, and needs an amendment.

    `evidence` must have the choices laid over it already. What is passed over, but is no edit of this campaign, is
    added to `choices.warnings` instead.
    """
    campaign_keys = [key for key in choices.others if key != "alerts"]  # those that only a campaign file has
    run_name = choices.others.get("name", stored.name)
    run = next((run for run in _runs_of(stored) if run.name == run_name), None)
    notices = _overruled_edits(run, evidence, choices)
    if not campaign_keys:
        return notices
    if run is None:
        choices.warnings.append(
            Notice(
                "settings-of-other-run",
                "these settings are passed over, because {campaign} was not run from this file: {keys}",
                where=choices.path,
                campaign=stored.name,
                keys=campaign_keys,
            )
        )
        return notices
    edits = _edits_in_settings_file(run, choices)
    left_out = left_out_edits(run)
    if passed_over := [edit for edit in edits if edit in left_out]:
        choices.warnings.append(
            Notice(
                "edits-left-out",
                "these edits are passed over, because an amendment has left them out: {changes}",
                where=choices.path,
                changes=_describe_changes(passed_over),
            )
        )
    if changes := [edit for edit in edits if edit not in left_out]:
        notices.append(
            Notice(
                "edits-not-applied",
                "{path} holds edits that {option} does not apply ({changes}). Record them with {amend}",
                path=choices.path,
                option=Words(terminal="--settings", page="a settings file"),
                changes=_describe_changes(changes),
                amend=_amend_command(run, choices.path),
            )
        )
    return notices


def _overruled_edits(run: Stored | None, evidence: Evidence, choices: Choices) -> list[Notice]:
    """Return a notice for each chosen uncertainty that is passed over because a calibration record or a study gives it.

    One that the run's own campaign file had already is no edit. It is added to `choices.warnings` instead.
    """
    notices = []
    for key in evidence.overruled_uncertainties(choices):
        passed_over = Notice(
            "uncertainty-overruled",
            "{key} is passed over: a calibration record or a study gives it",
            where=choices.path,
            key=key,
        )
        if run and getattr(run.campaign.uncertainty, key) == choices.given["uncertainty"][key]:
            choices.warnings.append(passed_over)
        else:
            notices.append(
                Notice(
                    "uncertainty-overruled",
                    "{passed_over}",
                    action="change that, with {amend}",
                    passed_over=passed_over,
                    amend=command("amend"),
                )
            )
    return notices


def find_edits_since_run(stored: Stored, choices: Choices) -> list[Notice]:
    """Return a notice for each run whose own files hold edits that are not in force, even under the choices.

    A run is passed over if its files cannot be loaded, or now name another campaign. They need not be there any more.
    A comparison of its electrodes that has changed since it was copied gets a notice too.
    """
    notices = []
    for run in _runs_of(stored):
        notices += find_outdated_comparison(run)
        try:
            setup = for_comparison(run, load_campaign(Path(run.in_force("file") or ""), of_log=run.is_log))
        except InputError:
            continue
        edits = differences(flatten_files(run.campaign, run.settings), flatten_files(setup.campaign, setup.settings))
        edited_keys = {change.key for change in edits}
        if not edited_keys or setup.campaign.name != run.name:
            continue
        if changes := [change for change in _changes_beyond_choices(run, setup, choices) if change.key in edited_keys]:
            notices.append(
                Notice(
                    "files-edited-since",
                    "the files of {run} hold edits that are not in force ({changes}). To record them: {amend}",
                    run=run.name,
                    changes=_describe_changes(changes),
                    amend=_amend_command(run, setup.path),
                )
            )
    return notices


def _runs_of(stored: Stored) -> list[Stored]:
    """Return those of the campaign and its members that were run, as opposed to imported or combined."""
    return [campaign for campaign in (stored, *stored.members) if isinstance(campaign.origin, RunCreated)]


def _amend_command(run: Stored, path: Path | None) -> Words:
    """Return the command that amends a run from this file, which in the page is a button."""
    return Words(terminal=f"`harned amend {run.name} --from {path} --why TEXT`", page="“Amend”", command="amend")


def _describe_changes(changes: Sequence[Change]) -> str:
    """Return the first few changes in words, and say how many more there are."""
    descriptions = [describe_change(change) for change in changes[:MOST_CHANGES_LISTED]]
    if len(changes) > MOST_CHANGES_LISTED:
        descriptions.append(f"and {len(changes) - MOST_CHANGES_LISTED} more")
    return "; ".join(descriptions)


def _changes_beyond_choices(run: Stored, setup: Setup, choices: Choices) -> list[Change]:
    """Return what amending a run from these files would change, beyond what the choices change anyway."""
    with_choices = choices.over(run.config, calibrated_uncertainties(run.campaign.bench))
    changes = changes_between(run, with_choices, setup, config_after_amending(run, setup))
    return without_masses_never_kept(changes, run.settings)


def _edits_in_settings_file(run: Stored, choices: Choices) -> list[Change]:
    """Return the changes to a run that the chosen settings file holds, taken as a campaign file, but does not apply.

    It may be only a part of a campaign file, or a copy without the files that it names. Then only the keys that it has
    are compared, and `choices.warnings` says so if it names a bench.
    """
    assert choices.path
    try:
        setup = for_comparison(run, load_campaign(choices.path, of_log=run.is_log))
    except InputError as error:
        if "bench" in choices.others:
            choices.warnings.append(
                Notice(
                    "bench-not-compared",
                    "the bench and the weighings could not be compared with {run}'s: {reason}",
                    run=run.name,
                    reason=error.words,
                )
            )
        return _edits_in_partial_file(run, choices.others)
    return _changes_beyond_choices(run, setup, choices)


def _edits_in_partial_file(run: Stored, tables: dict[str, object]) -> list[Change]:
    """Return how the keys in a campaign file's unchecked tables differ from the run's, but for bench and alerts."""
    compared = {key: value for key, value in tables.items() if key not in ("bench", "alerts")}
    cells = compared.get("cells")
    if isinstance(cells, list):
        compared["cells"] = {cell.get("name"): cell for cell in cells if isinstance(cell, dict)}
    new_values = dict(flatten(compared))
    for key, value in new_values.items():
        if key.endswith(".buffer"):
            new_values[key] = run.settings.catalogue.canonical(str(value))
    old_values = flatten_files(run.campaign, run.settings)
    return differences({key: old_values.get(key) for key in new_values}, new_values)
