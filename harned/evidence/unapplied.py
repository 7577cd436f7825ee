"""Finds the edits in a settings file that only `amend` would apply."""

from pathlib import Path

from harned.config.choices import Choices
from harned.config.differences import described, differences, flat, of_files
from harned.config.load import calibrated_uncertainties, load_campaign
from harned.errors import InputError
from harned.evidence.amending import changes_between, proposed
from harned.evidence.evidence import Evidence
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from procedures.events import Change

SHOWN = 5


def unapplied(stored: Stored, evidence: Evidence, choices: Choices) -> list[str]:
    """`evidence` is under the choices. What is passed over, but is no edit of this campaign, becomes their warning."""
    others, path = {key: x for key, x in choices.others.items() if key != "alerts"}, choices.path
    runs = [each for each in (stored, *stored.members) if isinstance(each.origin, RunCreated)]
    run = next((each for each in runs if each.name == others.get("name", stored.name)), None)
    found = []
    for key in evidence.outranked(choices):
        text = f"{path}: {key} is passed over: a calibration record or a study gives it"
        if run and getattr(run.campaign.uncertainty, key) == choices.given["uncertainty"][key]:
            choices.warnings.append(text)
        else:
            found.append(f"{text}; change that, with `harned amend`")
    if others and not run:
        named = ", ".join(others)
        choices.warnings.append(f"{path}: passed over, because {stored.name} was not run from this file: {named}")
    elif run and others and (changes := _edits(run, choices)):
        listed = _listed(changes)
        remedy = f"harned amend {run.name} --from {path} --why TEXT"
        found.append(f"{path} holds edits that --settings does not apply ({listed}). Record them with `{remedy}`")
    return found


def edited_since(stored: Stored, choices: Choices) -> list[str]:
    """What has been edited in the files that its runs were run from, and is not in force under the choices."""
    found = []
    for run in [each for each in (stored, *stored.members) if isinstance(each.origin, RunCreated)]:
        try:
            setup = load_campaign(Path(run.in_force("file") or ""))
        except InputError:  # they need not be there any more
            continue
        edited = {
            c.key for c in differences(of_files(run.campaign, run.settings), of_files(setup.campaign, setup.settings))
        }
        if edited and setup.campaign.name == run.name:
            applied = choices.over(run.config, calibrated_uncertainties(run.campaign.bench))
            if changes := [c for c in changes_between(run, applied, setup, proposed(run, setup)) if c.key in edited]:
                remedy = f"harned amend {run.name} --from {setup.path} --why TEXT"
                found.append(
                    f"its files hold edits that are not in force ({_listed(changes)}). To record them: `{remedy}`"
                )
    return found


def _listed(changes: list[Change]) -> str:
    return "; ".join(map(described, changes[:SHOWN])) + f"; and {len(changes) - SHOWN} more" * (len(changes) > SHOWN)


def _edits(run: Stored, choices: Choices) -> list[Change]:
    assert choices.path
    try:
        setup = load_campaign(choices.path)
    except InputError as error:  # a part of a campaign file, or a copy without the files that it names
        if "bench" in choices.others:
            choices.warnings.append(f"the bench and the weighings could not be compared with {run.name}'s: {error}")
        return _edits_in_part(run, choices.others)
    applied = choices.over(run.config, calibrated_uncertainties(run.campaign.bench))
    return changes_between(run, applied, setup, proposed(run, setup))


def _edits_in_part(run: Stored, tables: dict[str, object]) -> list[Change]:
    data = {key: x for key, x in tables.items() if key not in ("bench", "alerts")}
    if isinstance(cells := data.get("cells"), list):
        data["cells"] = {cell.get("name"): cell for cell in cells if isinstance(cell, dict)}
    given, before = dict(flat(data)), of_files(run.campaign, run.settings)
    for key in [key for key in given if key.endswith(".buffer")]:
        given[key] = run.settings.catalogue.canonical(str(given[key]))
    return differences({key: before.get(key) for key in given}, given)
