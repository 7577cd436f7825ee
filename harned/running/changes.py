"""A campaign goes on only with the configuration in force."""

from harned.config.differences import described, differences, of_files
from harned.config.load import Setup
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.running.rehearsal import DryRun


def refuse_changes(stored: Stored, setup: Setup, dry: DryRun | None) -> None:
    seed = stored.run.seed
    if (seed is None) != (dry is None):
        raise HarnedError(f"{stored.name} was begun with{'out' * (seed is None)} --sim; use another name or database")
    if dry and dry.seed not in (None, seed):
        raise HarnedError(f"{stored.name} was begun with --seed {seed}; use another name or database")
    if changes := differences(of_files(stored.campaign, stored.settings), of_files(setup.campaign, setup.settings)):
        amend = f"harned amend {stored.name} --from {setup.path} --why TEXT"
        remedy = f"restore it, record the change with `{amend}`, or start under a new name"
        lines = [f"  {described(change)}" for change in changes[:30]]
        raise HarnedError("\n".join([f"The configuration of {stored.name} has changed; {remedy}:", *lines]))
