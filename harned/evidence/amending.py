"""Works out the amendment that would bring a run's configuration to what its files now say."""

from collections.abc import Sequence

from harned.analysis.settings import STUDIES, Settings
from harned.chemistry.catalogue import built_in
from harned.config.authors import read_authors
from harned.config.campaign import Campaign, Cell, Config
from harned.config.choices import Overrides, apply_overrides, names_another_primary, tables_of
from harned.config.differences import describe_change, differences, flatten_files, flatten_in_force
from harned.config.load import Setup, calibrated_uncertainties, catalogue_of
from harned.config.lookup import when_amendable
from harned.config.review import review, review_cells
from harned.errors import HarnedError
from harned.evidence.converted_anew import misfits_of_coefficients
from harned.notices import Notice, Words, command, joined
from harned.record.campaign import Stored
from harned.record.events import warning_fields
from harned.running.plan import make_plan
from procedures.changes import Change
from procedures.events import Amend
from procedures.plan import Step
from procedures.state import RunState


def config_after_amending(stored: Stored, setup: Setup) -> Config:
    """Return the configuration that a run would have if it were amended from these files.

    What a certificate's --settings has put in force stays so, unless the file speaks of it. A built-in buffer stays as
    the campaign began with it, whatever a later release says.
    """
    old_config = stored.config
    new_campaign = setup.campaign
    kept = _settings_to_keep(stored, new_campaign)
    kept_studies = {name: old_config.settings.studies[name] for name in STUDIES if kept["material"].get(name)}
    read_studies = {
        name: study.unless_recorded(old_config.settings.studies.get(name))
        for name, study in setup.settings.studies.items()
    }
    base = setup.config.with_settings(simulated=stored.simulated, studies=read_studies | kept_studies)
    config = apply_overrides(base, kept, calibrated_uncertainties(new_campaign.bench), setup.path)
    old_catalogue = built_in().extended(old_config.settings.catalogue, stored.name)
    catalogue = catalogue_of(new_campaign, setup.path, old_catalogue)
    config = config.with_settings(catalogue=catalogue.only(cell.buffer for cell in new_campaign.cells))
    if "logo" in kept["laboratory"]:
        return config.model_copy(update={"logo": old_config.logo})
    return config


def _settings_to_keep(stored: Stored, new_campaign: Campaign) -> Overrides:
    """Return the values in force, by table and key, that the new campaign file neither sets nor has stopped setting.

    Uncertainties that a calibration record or a study gave are not kept, because they are derived again. Neither is
    the thermometer's, if the new bench has no thermometer.
    """
    old_campaign = stored.campaign
    derived_keys = set(calibrated_uncertainties(old_campaign.bench)) | set(stored.config.studied)
    if new_campaign.bench.thermometer is None:
        derived_keys.add("thermometer_K")
    kept: Overrides = {}
    for table, values in tables_of(stored.config).items():
        old_table = getattr(old_campaign, table)
        new_table = getattr(new_campaign, table)
        kept[table] = {}
        for key, value in values.items():
            file_speaks_of_it = key in new_table.model_fields_set or getattr(new_table, key) != getattr(old_table, key)
            is_derived = table == "uncertainty" and key in derived_keys
            if not file_speaks_of_it and not is_derived:
                kept[table][key] = value
    if names_another_primary(tables_of(stored.config), {"primary": new_campaign.primary.stored()}):
        kept["primary"] = {}
    return kept


def former_names(old: Campaign, new: Campaign) -> dict[str, str]:
    """Return the old name of each renamed cell, by its new name.

    A cell with a new name, on the channels of one whose name is gone, is that cell renamed.
    """
    old_names = {cell.name for cell in old.cells}
    new_names = {cell.name for cell in new.cells}
    gone_by_channels = {frozenset(cell.channels): cell.name for cell in old.cells if cell.name not in new_names}
    names = {}
    for cell in new.cells:
        if cell.name not in old_names and frozenset(cell.channels) in gone_by_channels:
            names[cell.name] = gone_by_channels[frozenset(cell.channels)]
    return names


def changes_between(stored: Stored, old_config: Config, setup: Setup, new_config: Config) -> list[Change]:
    """Return how the stored campaign under `old_config` differs from the campaign in the files under `new_config`."""
    renamed = former_names(stored.campaign, setup.campaign)
    return differences(
        flatten_in_force(stored.campaign, old_config), flatten_in_force(setup.campaign, new_config, renamed)
    )


def edits_between(old_campaign: Campaign, old_settings: Settings, setup: Setup) -> list[Change]:
    """Return how a run's files differ from those that gave this campaign and these settings."""
    return differences(flatten_files(old_campaign, old_settings), flatten_files(setup.campaign, setup.settings))


def changes_of_run(stored: Stored, setup: Setup, config: Config) -> list[Change]:
    """Return the changes that would give a run these files and this configuration.

    An edit that changes nothing in force must still be recorded, or the run could not go on with that file.
    """
    changes = changes_between(stored, stored.config, setup, config)
    return changes or edits_between(stored.campaign, stored.settings, setup)


def amendment_of_run(stored: Stored, setup: Setup, config: Config) -> Amend | None:
    """Return the event, not yet signed or stored, that gives a run these files and this configuration.

    It is None if nothing differs. If any change is not allowed, all are refused.
    """
    campaign = setup.campaign
    changes = changes_of_run(stored, setup, config)
    if not changes:
        return None
    review_cells(setup)
    is_unfinished = not stored.state.ended
    steps = list(make_plan(campaign, config.settings.catalogue).steps) if is_unfinished else []
    _refuse_barred_changes(stored, campaign, changes, steps)
    if is_unfinished:
        review(setup)
    former_cells = _former_cells(stored.campaign.cells, campaign.cells)
    cells_moved = any(former != [name] for name, former in former_cells.items())
    if cells_moved and is_unfinished and "hydrogen" in stored.state.tripped:
        raise HarnedError(
            Notice(
                "amendment-during-alarm",
                "cells cannot be renamed or moved during a hydrogen alarm",
                action="deal with the alarm first",
            )
        )
    stored_config = config.stored() | {
        "campaign": campaign.stored(),
        **warning_fields(setup.warnings),
        "file": str(setup.path.resolve()),
    }
    if setup.aims:
        stored_config["aims"] = setup.aims
    return Amend(
        changes=changes,
        config=stored_config,
        steps=steps if steps else None,
        formerly=former_cells if cells_moved else None,
        planners=read_authors(setup.path) or None,
    )


def _refuse_barred_changes(
    stored: Stored, new_campaign: Campaign, changes: Sequence[Change], new_steps: Sequence[Step]
) -> None:
    """Refuse the amendment, in one error that lists them all, if a change is barred or a channel is gained or lost."""
    refusals = []
    for change in changes:
        if reason := _reason_against(change, stored.state, new_steps):
            refusals.append(
                Notice("change-barred", "{change}. {reason}", change=describe_change(change), reason=reason)
            )
    refusals += _channels_gained_or_lost(stored.campaign, new_campaign)
    refusals += misfits_of_coefficients(stored, new_campaign)
    if refusals:
        raise HarnedError(
            Notice(
                "amendment-refused",
                "Nothing of {campaign} was amended. Put these back as they were, or {choose}:\n  - {refusals}",
                campaign=stored.name,
                choose=Words(terminal="choose the others with --only", page="take their ticks away"),
                refusals=joined(refusals, "\n  - "),
            )
        )


def _reason_against(change: Change, state: RunState, new_steps: Sequence[Step]) -> Notice | None:
    """Return why a run in this state cannot take a change, or None if it can. `new_steps` is the amended schedule."""
    key = change.key
    rule = when_amendable(key)
    if rule == "always":
        return None
    if rule == "stricter":
        if float(change.new) < float(change.old):
            return None
        return Notice("gate-widened", "A gate can only be made stricter", action="an approver can accept its failure")
    if rule != "until-end":
        if state.ended:
            return Notice("fixed-by-run", "That is how it was measured")
        return Notice("fixed-by-run", "That cannot change once a run has begun")
    if state.ended:
        return Notice("run-ended", "The run has ended")
    if key == "schedule.equilibration_h" and 0 in state.done:  # step 0 is the equilibration
        return Notice("step-already-taken", "The equilibration is over")
    if key == "schedule.temperatures_C":
        return _reason_against_schedule(state, new_steps)
    return None


def _reason_against_schedule(state: RunState, new_steps: Sequence[Step]) -> Notice | None:
    """Return why a run cannot take a new schedule, or None if it can.

    The equilibration, and every step that has been measured, must keep its temperature. The current step must remain.
    """
    fixed_numbers = {0} | set(state.done) | {event.step for event in state.replaced}
    for number in sorted(fixed_numbers):
        old_step = state.steps[number]
        if number >= len(new_steps) or new_steps[number].t_C != old_step.t_C:
            return Notice(
                "step-already-taken",
                "That would change {step}, which is {progress}",
                step=old_step,
                progress="done" if number in state.done else "begun",
            )
    if state.current and state.current.number >= len(new_steps):
        return Notice(
            "step-already-taken",
            "That would remove {step}, which is begun",
            action="to leave that step out, use {skip}",
            step=state.current,
            skip=command("skip"),
        )
    return None


def _channels_gained_or_lost(old_campaign: Campaign, new_campaign: Campaign) -> list[Notice]:
    """Return a notice for each channel that has a cell in only one of the two campaigns."""
    old_channels = {channel for cell in old_campaign.cells for channel in cell.channels}
    new_channels = {channel for cell in new_campaign.cells for channel in cell.channels}
    notices = []
    for channel in sorted(new_channels - old_channels):
        notices.append(
            Notice(
                "channel-never-read",
                "channel {channel} was never read, so no cell can be on it",
                where="cells",
                channel=channel,
            )
        )
    for channel in sorted(old_channels - new_channels):
        notices.append(
            Notice(
                "channel-without-cell",
                "channel {channel} was read, and must belong to a cell",
                action="to leave that channel out, use {exclude}",
                where="cells",
                channel=channel,
                exclude=command("exclude"),
            )
        )
    return notices


def _former_cells(old_cells: Sequence[Cell], new_cells: Sequence[Cell]) -> dict[str, list[str]]:
    """Return, by each new cell's name, the names of the old cells that had its channels."""
    old_name_by_channel = {channel: cell.name for cell in old_cells for channel in cell.channels}
    former = {}
    for cell in new_cells:
        old_names = [old_name_by_channel[channel] for channel in cell.channels]
        former[cell.name] = list(dict.fromkeys(old_names))
    return former
