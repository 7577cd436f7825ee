"""A bench file lives on after a run, and gains calibrations. This says which of them concern that run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from drivers.clock import SystemClock
from harned.config.bench import Instrument
from harned.config.calibrations import Calibration
from harned.config.campaign import Campaign
from harned.config.dated import in_force_between
from harned.config.differences import differences, flatten_files
from harned.config.load import Setup, with_bench
from harned.notices import Notice, command
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.record.events import signed
from harned.running.left_out import left_out_edits
from harned.zones import laboratory_day
from procedures.events import Amend

OVERRUN = timedelta(days=1)  # by which a run may outlast its timetable
SAYS_MORE = ("date", "file", "sha256")  # keys that a record may gain without changing any reading


class Days(NamedTuple):
    """The day on which a run began, and that of its last reading so far."""

    first: date
    last: date


def days_of(stored: Stored) -> Days:
    """Return a run's first day and its last so far."""
    last = stored.record.last_reading() or stored.run
    time_zone = zone_on_record(stored)
    return Days(laboratory_day(stored.run.utc, time_zone), laboratory_day(last.utc, time_zone))


def for_amendment(stored: Stored, setup: Setup) -> Setup:
    """Return a run's files as an amendment takes them: without the calibrations that are no concern of that run.

    A run that has ended takes a later calibration only if `use_calibration` names it. One that has not ended takes
    them all, because it may still come to their days.
    """
    days = days_of(stored)
    if not stored.state.ended:
        days = Days(days.first, date.max)
    return _with_records(
        stored, setup, lambda kept, filed, chosen: _merge(kept, filed, _later(kept, filed, days.last), chosen, days)
    )


def for_comparison(stored: Stored, setup: Setup, *, with_new: bool = True) -> Setup:
    """Return a run's files with only those edits of calibrations that bear on the readings taken so far.

    Unless `with_new`, every dated record that the run does not have is left out too.
    """
    days = days_of(stored)

    def records(kept: Instrument, filed: Instrument, chosen: str | None) -> list[Calibration]:
        """Return one instrument's records, which are the stored ones if the file only says more of them."""
        left_out = _later(kept, filed, days.last) if with_new else _new(kept, filed)
        merged = _merge(kept, filed, left_out, chosen, days)
        stored_by_number = {record.certificate: record for record in kept.records}
        unchanged = [_unless_changed(record, stored_by_number.get(record.certificate)) for record in merged]
        is_in_order = sum(record.date is None for record in unchanged) <= 1
        if is_in_order and _numbers_in_force(unchanged, days) == _numbers_in_force(merged, days):
            return unchanged
        return merged

    return _with_records(stored, setup, records)


def later_calibrations(stored: Stored, setup: Setup) -> list[Notice]:
    """Say of each calibration that is later than a run that it is not used for it, and how to choose it."""
    notices = []
    last_day = days_of(stored).last
    for role, kept in stored.campaign.bench.instruments.items():
        filed = setup.campaign.bench.instruments.get(role, kept)
        for record in _later(kept, filed, last_day):
            notices.append(
                Notice(
                    "calibration-later",
                    "{certificate} of {day} is not dated before the readings of {name}, and is not used for them",
                    action='to use it for them anyway, write {role} = "{certificate}" under [use_calibration] in the'
                    " campaign file",
                    certificate=record.certificate,
                    day=record.date,
                    name=stored.name,
                    role=role,
                )
            )
    return notices


def take_up_calibrations(stored: Stored, setup: Setup, *, is_dry: bool, who: str) -> list[Notice]:
    """Record the new calibrations that come into force in the rest of an interrupted run, as an amendment.

    One that would also change readings that have been taken is left for a person to decide on: it gives a warning.
    One that an amendment has left out stays out.
    """
    days = days_of(stored)
    now = SystemClock().now_utc()
    if is_dry and (last := stored.record.last_reading()):
        now = datetime.fromisoformat(last.utc) + timedelta(minutes=setup.campaign.simulation.restart_gap_min)
    steps_left = [step for step in stored.state.steps if step.number not in stored.state.done]
    end = now + timedelta(seconds=sum(step.expected_s for step in steps_left)) + OVERRUN
    end_day = laboratory_day(end, zone_on_record(stored))
    declined = {edit.new for edit in left_out_edits(stored) if edit.key.endswith(".certificate")}
    warnings = []
    instruments = {}
    for role, kept in stored.campaign.bench.instruments.items():
        filed = setup.campaign.bench.instruments.get(role, kept)
        new = [record for record in in_force_between(filed.records, days.first, end_day) if _is_new(record, kept)]
        new = [record for record in new if record.certificate not in declined]
        if ahead := [record for record in new if record.first_day > days.last]:
            instruments[role] = _holding([*kept.records, *ahead], kept, filed)
        warnings += [_needs_amendment(record, stored) for record in new if record not in ahead]
    if instruments:
        campaign = stored.campaign.model_copy(update={"bench": stored.campaign.bench.model_copy(update=instruments)})
        stored.record.add_event(signed(_amendment_to(campaign, stored), who))
    return warnings


def with_records_of(campaign: Campaign, setup: Setup) -> Setup:
    """Return the setup with the calibration records of `campaign` in place of its own."""
    bench = setup.campaign.bench
    instruments = {}
    for role, instrument in campaign.bench.instruments.items():
        records = {"calibration": instrument.calibration, "calibrations": instrument.calibrations}
        instruments[role] = bench.instruments.get(role, instrument).model_copy(update=records)
    return with_bench(setup, bench.model_copy(update=instruments))


def with_records_since(begun: Setup, stored: Stored) -> Setup:
    """Return the setup that a run began with, and the calibrations that have come into force since its first day."""
    first_day = days_of(stored).first
    instruments = {}
    for role, first in begun.campaign.bench.instruments.items():
        now = stored.campaign.bench.instruments[role]
        if since := [record for record in _new(first, now) if record.first_day > first_day]:
            instruments[role] = _holding([*first.records, *since], first, now)
    bench = begun.campaign.bench.model_copy(update=instruments)
    return replace(begun, campaign=begun.campaign.model_copy(update={"bench": bench}))


def _amendment_to(campaign: Campaign, stored: Stored) -> Amend:
    """Return the amendment that gives a run this campaign, which has further calibrations."""
    settings = stored.settings
    return Amend(
        why="A new calibration comes into force during the rest of the run.",
        changes=differences(flatten_files(stored.campaign, settings), flatten_files(campaign, settings)),
        config={"campaign": campaign.stored(), "settings": settings.stored()},
    )


def _needs_amendment(record: Calibration, stored: Stored) -> Notice:
    """Say that a run goes on without a new calibration, whose date does not come after its readings so far."""
    return Notice(
        "calibration-not-taken-up",
        "{name} goes on without the calibration {certificate} of {day}, which would change readings already taken",
        action="to use it from that day on, record it with {amend}",
        name=stored.name,
        certificate=record.certificate,
        day=record.date,
        amend=command("amend"),
    )


def _with_records(
    stored: Stored, setup: Setup, records_of: Callable[[Instrument, Instrument, str | None], list[Calibration]]
) -> Setup:
    """Return the setup with the records that `records_of` makes of each stored instrument, its filed one and choice.

    An instrument without any dated record stays as the file has it: nothing tells a new record from a corrected one.
    """
    bench = setup.campaign.bench
    instruments = {}
    for role, kept in stored.campaign.bench.instruments.items():
        filed = bench.instruments.get(role)
        if filed and any(record.date for record in filed.records):
            instruments[role] = _holding(records_of(kept, filed, setup.campaign.use_calibration.get(role)), kept, filed)
    if not instruments:
        return setup
    return with_bench(setup, bench.model_copy(update=instruments))


def _is_new(record: Calibration, kept: Instrument) -> bool:
    """Tell whether a record is a dated one that a run does not have. With a known date, only its number is new."""
    is_known = any(record.certificate == old.certificate or record.date == old.date for old in kept.records)
    return record.date is not None and not is_known


def _new(kept: Instrument, filed: Instrument) -> list[Calibration]:
    """Return the file's dated records that a run does not have."""
    return [record for record in filed.records if _is_new(record, kept)]


def _later(kept: Instrument, filed: Instrument, last_day: date) -> list[Calibration]:
    """Return the new records that were made after a run's readings.

    One of the last day itself counts as made after them, unless the run has no valid record for that day.
    """
    own = kept.record_on(last_day)
    if own and own.expires >= last_day:
        return [record for record in _new(kept, filed) if record.first_day >= last_day]
    return [record for record in _new(kept, filed) if record.first_day > last_day]


def _merge(
    kept: Instrument, filed: Instrument, left_out: Sequence[Calibration], chosen: str | None, days: Days
) -> list[Calibration]:
    """Return the records that a run is to have: the file's for its days, and otherwise those that it has.

    A stored record that is older than all the file's was superseded there, not withdrawn, and so it stays.
    """
    filed_numbers = {record.certificate for record in filed.records}
    superseded = [
        record
        for record in kept.records
        if record.certificate not in filed_numbers and record.first_day < filed.records[0].first_day
    ]
    candidates = [*superseded, *(record for record in filed.records if record not in left_out)]
    used_so_far = _numbers_in_force(kept.records, days)
    wanted = {chosen, *_numbers_in_force(candidates, days), *(filed_numbers & used_so_far)}
    merged = [record for record in (*superseded, *filed.records) if record.certificate in wanted]
    for idle in kept.records:
        clashes = any(idle.certificate == record.certificate or idle.date == record.date for record in merged)
        if not clashes and idle.certificate not in used_so_far | _numbers_in_force([*merged, idle], days):
            merged.append(idle)
    return merged


def _numbers_in_force(records: Sequence[Calibration], days: Days) -> set[str]:
    """Return the certificates' numbers of the records that are in force on any of a run's days."""
    return {record.certificate for record in in_force_between(records, days.first, days.last)}


def _unless_changed(filed: Calibration, kept: Calibration | None) -> Calibration:
    """Return the stored record if the filed one is the same but for a date or a file that it has gained."""
    if kept is None:
        return filed
    gained = {key: getattr(filed, key) for key in SAYS_MORE if getattr(kept, key) is None}
    return kept if kept.model_copy(update=gained).stored() == filed.stored() else filed


def _holding(records: Sequence[Calibration], kept: Instrument, filed: Instrument) -> Instrument:
    """Return the filed instrument with just these records.

    The single `calibration` stays the run's own where it can, so that moving a record into the list is no change.
    """
    by_number = {record.certificate: record for record in sorted(records, key=lambda record: record.first_day)}
    singles = [record.certificate for record in records if record.date is None]
    if kept.calibration:
        singles.append(kept.calibration.certificate)
    if filed.calibration and not kept.calibrations:
        singles.append(filed.calibration.certificate)
    single = next((by_number.pop(number) for number in singles if number in by_number), None)
    return filed.model_copy(update={"calibration": single, "calibrations": list(by_number.values())})
