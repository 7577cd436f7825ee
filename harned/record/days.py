"""The time zones in which a stored campaign's days are counted."""

from typing import Any

from harned.record.campaign import Stored
from harned.record.events import Issued, RunCreated
from harned.zones import zone_name
from procedures.events import Amend


def zone_on_record(stored: Stored) -> str:
    """Return the zone of the days that a value or a gate depends on, which is the same on every computer.

    It is `laboratory.time_zone` as first given or as amended, or else that of the computer on which the run began.
    Releases up to 1.1.0 counted in UTC.
    """
    laboratory: Any = stored.origin.laboratory
    for event in stored.events:
        if isinstance(event, Amend) and "laboratory" in event.config:
            laboratory = event.config["laboratory"]
    of_computer = stored.origin.time_zone if isinstance(stored.origin, RunCreated) else None
    return str(laboratory.get("time_zone") or of_computer or "UTC")


def zone_since_issue(stored: Stored, event: Issued | None) -> str:
    """Return the zone in which a certificate expires or is withdrawn. `event` is None if the certificate is lost.

    It is the one that the certificate names, or else the laboratory's.
    """
    printed = event.issue.get("time_zone") if event else None
    return zone_name(printed or stored.in_force("laboratory").get("time_zone", ""))
