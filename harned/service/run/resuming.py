"""Continues a run after a reboot, when nobody is there to see it fail."""

import time
from contextlib import closing
from pathlib import Path

from harned.config.load import Setup, load_campaign
from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.record.database import StoreAway, StoreError, parse_location, place_of
from harned.running import whereabouts
from harned.running.alerts import Alerter
from harned.running.environment import adopt as adopt  # for the terminal
from harned.service.run.runs import Audience, RunOrder, look_up, run

RETRY_S = 60
# For any failure but the database's. An instrument that is switched on days later may have other cells by then.
MOST_TRIES = 10


def resume(order: RunOrder, audience: Audience, keep_trying: bool = False) -> None:
    """Continue a run that a crash or a shutdown has interrupted, and no other. A failure is sent as an alert.

    With `keep_trying`, it waits for the database for as long as that is away, and tries MOST_TRIES times after any
    other failure. It then raises InputError, whose exit status tells systemd not to start it again.
    """
    setup = load_campaign(order.path)
    note = whereabouts.note_of(setup, place_of(parse_location(order.db)), order.sim)
    earlier_on_the_bench = set(whereabouts.others_on_the_bench(note))
    alerted_codes = set()
    failures = 0
    while True:
        try:
            _resume_once(order, setup, note, audience)
            return
        except HarnedError as error:
            has_run = error.code == "run-stopped"  # and has sent that alert itself
            if not has_run and error.code not in alerted_codes:
                alerted_codes.add(error.code)
                _alert(setup, order, f"it could not be continued after a reboot: {error}", error)
                if keep_trying:
                    audience.say(f"Warning: {error}")
            if _is_of_database(error) and keep_trying:
                failures = 0
            elif has_run or not keep_trying or isinstance(error, InputError):
                raise
            else:
                failures += 1
            if failures >= MOST_TRIES:
                raise _give_up(setup, order, error) from None
        time.sleep(RETRY_S)
        if newcomers := set(whereabouts.others_on_the_bench(note)) - earlier_on_the_bench:
            taken = Notice("bench-taken-over", "the bench is now that of {others}", others=sorted(newcomers))
            raise _give_up(setup, order, HarnedError(taken))


def _resume_once(order: RunOrder, setup: Setup, note: whereabouts.RunNote, audience: Audience) -> None:
    """Run the campaign to its end if it was interrupted, or else say why there is nothing to do."""
    is_file = parse_location(order.db).get_backend_name() == "sqlite"
    if is_file and whereabouts.is_noted(note) and not Path(note.db).exists():  # its disk may not be mounted yet
        raise StoreAway(Notice("database-away", "the file is not there", where=Path(note.db)))
    begun = look_up(order.db, setup, order.sim).begun
    if begun is None:
        state = "not begun"
    elif begun.state != "interrupted":
        state = begun.state
    elif begun.meant_to_stop:
        state = "stopped on purpose"
    else:
        run(order, audience)
        return
    audience.say(f"{setup.campaign.name} is {state}, in {note.db}: there is nothing to resume.")


def _is_of_database(error: HarnedError) -> bool:
    """Tell whether a run could not begin, or has stopped, because its database cannot be used just now."""
    if error.code == "run-stopped":
        return "database-away" in error.notices[0].facts.get("alarms", ())
    return isinstance(error, StoreError) or error.code == "database-being-recovered"


def _give_up(setup: Setup, order: RunOrder, error: HarnedError) -> InputError:
    """Alert that no more tries will be made, and return the error to end with."""
    given_up = Notice("resume-given-up", "no more tries are made", action="`harned run` goes on with the campaign")
    _alert(setup, order, f"it could not be continued after a reboot, and no more tries are made: {error}", error)
    return InputError(*error.notices, given_up)


def _alert(setup: Setup, order: RunOrder, text: str, error: HarnedError) -> None:
    """Send an alert that the run has stopped, with the remedies for an error's codes."""
    with closing(Alerter(setup, order.sim)) as alert:
        alert("stopped", text, [notice.code for notice in error.notices])
