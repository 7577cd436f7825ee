"""A campaign goes on only with the configuration in force."""

from harned.config.differences import describe_change, differences, flatten_files, without_masses_never_kept
from harned.config.load import Setup
from harned.errors import HarnedError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.running.left_out import left_out_edits
from harned.running.rehearsal import DryRun

MOST_CHANGES_SHOWN = 30


def refuse_changes(stored: Stored, setup: Setup, dry: DryRun | None) -> None:
    """Refuse to continue a stored run if its files, its seed, or whether it is a dry run, are not what is in force.

    An edit that an amendment has left out is no obstacle: the run goes on without it.
    """
    refuse_to_run_a_log(stored)
    _refuse_other_simulation(stored, dry)
    changes = differences(
        flatten_files(stored.campaign, stored.settings), flatten_files(setup.campaign, setup.settings)
    )
    changes = without_masses_never_kept(changes, stored.settings)
    left_out = left_out_edits(stored)
    changes = [change for change in changes if change not in left_out]
    if changes:
        amend = f"`harned amend {stored.name} --from {setup.path} --why TEXT`"
        raise HarnedError(
            Notice(
                "configuration-changed",
                "The configuration of {name} has changed; restore it, record the change with {amend},"
                " or start under a new name:\n{changes}",
                name=stored.name,
                amend=Words(terminal=amend, page="“Amend”", command="amend"),
                changes="\n".join(f"  {describe_change(change)}" for change in changes[:MOST_CHANGES_SHOWN]),
            )
        )


def refuse_to_run_a_log(stored: Stored) -> None:
    """Refuse to take up a campaign whose readings another program took."""
    if stored.is_log:
        raise HarnedError(
            Notice(
                "campaign-of-a-log",
                "{name} was imported from another program's log, and cannot be run",
                action="to measure again, give the campaign file another name",
                name=stored.name,
            )
        )


def _refuse_other_simulation(stored: Stored, dry: DryRun | None) -> None:
    """Refuse to continue a real run as a dry one, a dry run as a real one, or a dry run with another seed."""
    seed = stored.run.seed  # None for a real run
    if seed is None and dry is not None:
        how = Words(terminal="without --sim", page="on real instruments")
    elif seed is not None and dry is None:
        how = Words(terminal="with --sim", page="as a dry run")
    elif dry is not None and dry.seed not in (None, seed):
        how = Words(terminal=f"with --seed {seed}", page=f"with the seed {seed}")
    else:
        return
    raise HarnedError(
        Notice(
            "begun-otherwise",
            "{name} was begun {how}",
            action="use another name or database",
            name=stored.name,
            how=how,
        )
    )
