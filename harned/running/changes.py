"""A campaign goes on only with the configuration that it began with."""

from collections.abc import Iterator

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
    changes = list(_differences(stored.campaign.stored(), setup.campaign.stored(), ""))
    if stored.origin.settings["weighed"] != setup.settings.weighed:
        changes.insert(0, f"  the weighings, {setup.campaign.weighings}, are not those that it began with")
    if changes:
        raise HarnedError(
            "\n".join(
                [
                    f"The configuration of {stored.name} has changed; restore it, or start under a new name:",
                    *changes[:30],
                ]
            )
        )


def _differences(before: object, now: object, key: str) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(now, dict):
        # An adapter may come back under another address; the instrument's identity is checked instead.
        for name in before | now:
            if not (name == "address" and key.startswith(".bench.")):
                yield from _differences(before.get(name), now.get(name), f"{key}.{name}")
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for number, pair in enumerate(zip(before, now, strict=True), start=1):
            yield from _differences(*pair, f"{key}[{number}]")
    elif before != now:
        yield f"  {key[1:]}: was {str(before)[:200]}, is now {str(now)[:200]}"
