"""Finds who weighed for a run."""

from typing import Any

from harned.record.campaign import Stored
from procedures.events import Amend


def who_weighed(stored: Stored) -> list[str]:
    """Return everybody whom a run's weighings name, each once. An amendment cannot take a name off this list."""
    versions: list[Any] = [stored.run.settings]
    versions += [event.config.get("settings", {}) for event in stored.events if isinstance(event, Amend)]
    names = [weighing.get("who") for settings in versions for weighing in settings.get("weighings", [])]
    return [name for name in dict.fromkeys(names) if name]
