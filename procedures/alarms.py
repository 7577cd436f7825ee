"""What is wrong at the bench. Programs decide by an alarm's code, and harned/running/remedies.py gives its remedy."""

from collections.abc import Iterable
from typing import NamedTuple

from drivers.roles import InstrumentError


class Alarm(NamedTuple):
    """One cause of a hold. Its sentence is for people only, because it may hold the names that they gave."""

    code: str
    sentence: str
    instrument: str | None = None  # the role of the instrument that has failed, if one has


# The alarms of one scan, by what has raised each: an instrument's role, a guard, "timeout", "journal" and so on.
Alarms = dict[str, Alarm]


def instrument_alarm(role: str, error: InstrumentError) -> Alarm:
    """Return the alarm for an instrument that has failed with this error."""
    return Alarm(error.code, f"{role}: {error}", instrument=role)


def journal_alarm(trouble: str) -> Alarm:
    """Return the alarm for a journal that is away for the reason `trouble`."""
    return Alarm("database-away", f"{trouble}; the readings are kept until it is back")


def codes_of(alarms: Iterable[Alarm]) -> list[str]:
    """Return the codes of these alarms, in order and each once."""
    return list(dict.fromkeys(alarm.code for alarm in alarms))
