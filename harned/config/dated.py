"""Says which calibration record applies on which day. Days are those of the laboratory's time zone."""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time

from harned.config.calibrations import Calibration
from harned.config.campaign import Campaign
from harned.zones import laboratory_time


def record_applied(campaign: Campaign, role: str, day: date) -> Calibration | None:
    """Return the record that corrects an instrument's readings of a day: the chosen one, or else the one in force."""
    instrument = campaign.bench.instruments[role]
    if chosen := campaign.use_calibration.get(role):
        return next(record for record in instrument.records if record.certificate == chosen)
    return instrument.record_on(day)


def campaign_on(campaign: Campaign, day: date) -> Campaign:
    """Return the campaign with, for each instrument, only the record that is applied on that day."""
    bench = campaign.bench
    bench = bench.with_single_records({role: record_applied(campaign, role, day) for role in bench.instruments})
    return campaign.model_copy(update={"bench": bench})


def days_of_change(campaign: Campaign) -> list[date]:
    """Return the days on which a record of any instrument comes into force, in order."""
    instruments = campaign.bench.instruments.values()
    return sorted({record.date for instrument in instruments for record in instrument.records if record.date})


def in_force_between(records: Sequence[Calibration], first: date, last: date) -> list[Calibration]:
    """Return those of an instrument's records that are in force on any day from `first` to `last`, the oldest first."""
    in_force: list[Calibration] = []
    for record in sorted(records, key=lambda record: record.first_day):
        if record.first_day <= first:
            in_force = [record]
        elif record.first_day <= last:
            in_force.append(record)
    return in_force


def start_of_day(day: date, time_zone: str) -> datetime:
    """Return the moment, in UTC, at which a day begins in a time zone."""
    if day == date.min:
        return datetime.min.replace(tzinfo=UTC)
    rules = laboratory_time(datetime.combine(day, time(), UTC), time_zone).tzinfo
    return datetime.combine(day, time(), rules).astimezone(UTC)


def corrector(campaign: Campaign, role: str, time_zone: str) -> Callable[[float, str], float]:
    """Return the function that corrects an instrument's reading, given the reading's value and its UTC stamp.

    A reading for which no record is in force is not corrected. If it is in ohms, the first record converts it.
    """
    records = campaign.bench.instruments[role].records
    days = [date.min, *(record.date for record in records if record.date)]
    newest_first = [
        (start_of_day(day, time_zone).replace(tzinfo=None).isoformat(), record_applied(campaign, role, day))
        for day in reversed(days)
    ]

    def corrected(value: float, utc: str) -> float:
        """Apply the record of the reading's day. ISO stamps sort as texts just as they do in time."""
        for since_utc, record in newest_first:
            if record and utc >= since_utc:
                return record.corrected(record.converted(value))
        return records[0].converted(value) if records else value

    return corrected
