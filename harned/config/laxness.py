"""Tells which of a campaign's limits are laxer than their defaults, and puts one into words.

A laboratory chooses its limits, but a certificate's reader must see where they are laxer than usual. Which way is lax
is said by each key's `Key`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from harned.config.schedule import Limits, Schedule
from harned.keys import DescribedModel, Key, describe_key

TABLES: dict[str, type[DescribedModel]] = {"limits": Limits, "schedule": Schedule}


class Guard(NamedTuple):
    """A key whose value can weaken a guard of the run, or a gate of the certificate."""

    table: str
    description: Key
    default: float


class LimitWords(NamedTuple):
    """How a limit is printed."""

    name: str
    scale: float  # from the unit of its key to the printed one
    unit: str


# Certificates have always had these words for these keys. Any other key has its title and its unit.
CUSTOMARY_WORDS = {
    "stable_K": LimitWords("stability of the bath", 1e3, "mK"),
    "stable_V": LimitWords("stability of the cells", 1e6, "µV"),
    "window_min": LimitWords("stability watched for", 1, "min"),
    "pair_V": LimitWords("agreement of electrode pairs", 1e6, "µV"),
    "closure_V": LimitWords("closure", 1e6, "µV"),
    "gap_h": LimitWords("gaps", 1, "h"),
}


def _find_guards() -> dict[str, Guard]:
    """Return each key of [limits] and [schedule] that has a lax direction, by its name."""
    guards = {}
    for table, model in TABLES.items():
        for name, field in model.model_fields.items():
            description = describe_key(model, name)
            if description.lax in ("higher", "lower"):
                guards[name] = Guard(table, description, field.default)
    return guards


GUARDS = _find_guards()


def lax_limits(campaigns: Sequence[Mapping[str, Any]]) -> dict[str, list[float]]:
    """Return [the laxest value, the default] for each key that is laxer than its default in any stored campaign."""
    limits = {}
    for name, guard in GUARDS.items():
        values = [campaign.get(guard.table, {}).get(name, guard.default) for campaign in campaigns]
        laxest_of = max if guard.description.lax == "higher" else min
        laxest = laxest_of(guard.default, *values)
        if laxest != guard.default:
            limits[name] = [float(laxest), float(guard.default)]
    return limits


def describe_limit(name: str, *, used: float, usual: float, amended_keys: Sequence[str]) -> str:
    """Return a limit beside its usual value, as in "closure 200 µV (usually 100)".

    `amended_keys` are the dotted keys that amendments have changed. Such a limit was not so lax all the time.
    """
    words = _words_for(name)
    used_with_unit = f"{used * words.scale:.7g} {words.unit}".rstrip()
    text = f"{words.name} {used_with_unit} (usually {usual * words.scale:.7g})"
    if any(f"{table}.{name}" in amended_keys for table in TABLES):
        return f"{text} at its laxest, as it was amended"
    return text


def _words_for(name: str) -> LimitWords:
    """Return the words for a key. One that only a later release knows, from its export, goes by its name."""
    if name in CUSTOMARY_WORDS:
        return CUSTOMARY_WORDS[name]
    if name not in GUARDS:
        return LimitWords(name, 1, "")
    description = GUARDS[name].description
    title = description.title[0].lower() + description.title[1:]
    if description.unit == "V":
        return LimitWords(title, 1e3, "mV")
    return LimitWords(title, 1, description.unit)
