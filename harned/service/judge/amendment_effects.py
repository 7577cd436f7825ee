"""Works out what each recorded amendment has done to a campaign's values, for its reviewer."""

from dataclasses import replace
from typing import NamedTuple

from harned.errors import HarnedError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.members import CONFIG
from harned.service.campaigns import Location, viewing
from harned.service.judge.amendments import Effect, effects_between
from procedures.events import Amend

MOST_WORKED_OUT = 10  # the latest ones, since each takes two analyses


class AmendmentEffect(NamedTuple):
    """One amendment, and each main value without it and with it."""

    member: str  # the run of a lot that was amended, whose own values these are; or else empty
    event: Amend
    effects: list[Effect] | None  # None if they were not worked out

    @property
    def most_moved(self) -> Effect | None:
        """The value that has come or gone, or else the one that has moved most, or whose U has. None if none has."""
        moved = [one for one in self.effects or [] if (one.before, one.U_before) != (one.after, one.U_after)]
        return max(moved, key=_size_of, default=None)


def _size_of(effect: Effect) -> tuple[bool, float, float]:
    """Return what effects are ranked by: whether a value has come or gone, its shift, and the change of its U."""
    if effect.before is None or effect.after is None:
        return True, 0, 0
    shift = round(effect.after - effect.before, 9)  # without the noise of the arithmetic
    return False, abs(shift), abs((effect.U_after or 0) - (effect.U_before or 0))


def effects_of_amendments(db: Location, campaign_id: int) -> list[AmendmentEffect]:
    """Return the amendments of a campaign and of a lot's members, the oldest first, each with its effect."""
    with viewing(db, campaign_id) as stored:
        amendments = [
            (campaign, event)
            for campaign in (*stored.members, stored)
            for event in campaign.events
            if isinstance(event, Amend)
        ]
        amendments.sort(key=lambda pair: pair[1].utc)
        first_worked_out = len(amendments) - MOST_WORKED_OUT
        return [
            AmendmentEffect(
                member="" if campaign is stored else campaign.name,
                event=event,
                effects=_work_out(campaign, event) if index >= first_worked_out else None,
            )
            for index, (campaign, event) in enumerate(amendments)
        ]


def _work_out(campaign: Stored, event: Amend) -> list[Effect] | None:
    """Return each main value without an amendment and with it, or None if one of the two cannot be analysed.

    One that came during a run also bears on the later steps, so all the readings are analysed under both
    configurations. That cannot be done once cells have changed their names.
    """
    record = campaign.record
    without = Stored(record, as_of=event.seq - 1)
    amended = Stored(record, as_of=event.seq)
    if isinstance(campaign.origin, RunCreated) and not without.state.ended:
        if any(isinstance(later, Amend) and later.formerly for later in campaign.events if later.seq >= event.seq):
            return None
        without = _with_all_readings(without, event)
        amended = _with_all_readings(amended, event)
    try:
        return effects_between(results_of(gather(without)), results_of(gather(amended)))
    except HarnedError:
        return None


def _with_all_readings(earlier: Stored, event: Amend) -> Stored:
    """Return a run as it is now, but under the configuration that it had earlier."""
    config = {key: earlier.in_force(key) for key in (*CONFIG, "campaign")}
    return Stored(earlier.record, supposing=replace(event, config=config, steps=None))
