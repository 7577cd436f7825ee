"""Turns the record's stamps, which are UTC, into the laboratory's own days and times.

A zone is known by its name: an IANA name such as "Europe/Berlin", or "UTC+05:30" for a computer whose zone has none.
The empty name stands for this computer's zone. Only what is printed may depend on that one, and never a value.
"""

import os
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from harned.errors import HarnedError
from harned.notices import Notice

NO_ZONES = {"localtime", "Factory"}  # files among the zones, which name no place


def laboratory_day(utc: str | datetime, time_zone: str) -> date:
    """Return the day on which a stamp falls in a time zone."""
    return laboratory_time(utc, time_zone).date()


def laboratory_time(utc: str | datetime, time_zone: str) -> datetime:
    """Return what the clocks of a time zone showed at a stamp."""
    moment = datetime.fromisoformat(utc) if isinstance(utc, str) else utc
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return moment.astimezone(rules_of(zone_name(time_zone)))


def zone_name(time_zone: str) -> str:
    """Return the name that a zone is printed and stored by. For the empty name it is that of this computer's zone."""
    if time_zone:
        return time_zone
    now = datetime.now(UTC).astimezone()
    name = os.environ.get("TZ", "").removeprefix(":") or _configured_zone()
    if name in ("UTC", "Etc/UTC") and not now.utcoffset():
        return "UTC"
    if name in known_zones() and now.astimezone(ZoneInfo(name)).utcoffset() == now.utcoffset():
        return name
    if not now.utcoffset():
        return "UTC"
    offset = f"{now:%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}"


@cache
def known_zones() -> frozenset[str]:
    """Return the IANA names, spelt as every operating system takes them."""
    return frozenset(available_timezones() - NO_ZONES | {"UTC"})


@cache
def _configured_zone() -> str:
    """Return the IANA name that the operating system's settings give, or "" if they give none."""
    import tzlocal

    with suppress(LookupError, OSError, ValueError):
        return tzlocal.get_localzone_name() or ""
    return ""


def rules_of(name: str) -> tzinfo:
    """Return the rules of the zone with this name, or raise HarnedError if this computer does not have them."""
    try:
        if name == "UTC":
            return UTC
        if name.startswith(("UTC+", "UTC-")):
            return datetime.strptime(name, "UTC%z").tzinfo or UTC
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError):
        notice = Notice(
            "time-zone-missing",
            "this computer does not know the time zone {name}",
            action="install or update the Python package tzdata",
            name=name,
        )
        raise HarnedError(notice) from None
