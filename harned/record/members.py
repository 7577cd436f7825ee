"""The configuration that a campaign has in a lot, where its own certificates do not count.

A certificate puts its validity, wording and settings in force for its own campaign. An amendment that follows stores
them again with all the rest, so they must be told from what that amendment has changed.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from harned.record.events import Issued, Origin
from procedures.events import Amend, Event

CONFIG = ("settings", "material", "laboratory", "logo")  # the parts of the configuration that every kind has
LAST_MODEL_WITH_MEMBERS_CERTIFICATES = 2  # up to this, a lot took what its members' certificates had put in force

_ABSENT: Any = object()


def certificates_rested_on(lot_events: Iterable[Event], member: str) -> int:
    """Return the number of the member's last event on which a lot's certificate of an earlier model rests, or 0.

    The member's certificates up to there still count, so that the lot's certificate verifies and can be written again.
    """
    issues = [event.issue for event in lot_events if isinstance(event, Issued)]
    earlier = [issue for issue in issues if issue.get("model", 1) <= LAST_MODEL_WITH_MEMBERS_CERTIFICATES]
    return max((issue["members"][member]["as_of"] for issue in earlier if member in issue["members"]), default=0)


def config_in_lot(origin: Origin, events: Iterable[Event], certificates_until: int) -> dict[str, Any]:
    """Return a campaign's configuration, as stored, without what its certificates after that event have chosen."""
    in_force = {key: getattr(origin, key) for key in CONFIG}
    in_lot = in_force
    for event in events:
        if isinstance(event, Issued):
            in_force = {key: event.issue[key] for key in CONFIG}
            if event.seq <= certificates_until:
                in_lot = in_force
        elif isinstance(event, Amend):
            amended = in_force | {key: event.config[key] for key in CONFIG if key in event.config}
            in_lot = _with_changes(in_lot, before=in_force, after=amended, stated=_stated_in_file(event, amended))
            in_force = amended
    return in_lot


def _stated_in_file(event: Amend, amended: Mapping[str, Any]) -> dict[str, Any]:
    """Return what an amended run's campaign file says itself, laid out like the configuration."""
    campaign: Any = event.config.get("campaign")
    if not campaign:
        return {}
    settings = amended["settings"]
    studies = {name: study for name, study in settings.get("studies", {}).items() if campaign["material"].get(name)}
    studied = {f"{name}_pH": settings["uncertainty"][f"{name}_pH"] for name in studies}
    return {
        "settings": {
            "method": campaign["analysis"],
            "uncertainty": campaign["uncertainty"] | studied,
            "catalogue": {"buffers": campaign["buffers"], "acids": campaign["acids"]},
            "studies": studies,
        },
        "material": campaign["material"],
        "laboratory": campaign["laboratory"],
        "logo": amended["logo"] if campaign["laboratory"].get("logo") else "",
    }


def _with_changes(base: Any, *, before: Any, after: Any, stated: Any) -> Any:
    """Return `base` with each value that differs between `before` and `after`, or that `stated` has as `after` does."""
    if base == before:
        return after
    if not all(isinstance(table, dict) for table in (base, before, after)):
        return after if after != before or after == stated else base
    stated_keys = stated if isinstance(stated, dict) else {}
    merged = {}
    for key in after | base:
        value = _with_changes(
            base.get(key, _ABSENT),
            before=before.get(key, _ABSENT),
            after=after.get(key, _ABSENT),
            stated=stated_keys.get(key, _ABSENT),
        )
        if value is not _ABSENT:
            merged[key] = value
    return merged
