"""How the bench is left when a process ends, and the sentence that says so."""

from typing import NamedTuple

from procedures.rack import Rack
from procedures.thermostat import SafeOutcome, Thermostat


class BenchLeft(NamedTuple):
    """How a process has left the bench."""

    how: str  # a sentence on the channels and the bath
    unsafe: bool  # a channel may be closed, or the bath could be neither sent to its safe temperature nor stopped
    codes: list[str]  # of the alarms; empty if nothing stood in the way
    bath_moved: bool


def leave_bench(
    rack: Rack, thermostat: Thermostat, safe_C: float | None, barred: str = "", *, is_welded: bool = False
) -> BenchLeft:
    """Open every channel and send the bath to `safe_C`. Return what came of that; no instrument's error is raised.

    With `safe_C` None the bath stays where it is, so that the run can go on. `barred` is the reason, if there is one,
    why no set-point may be sent.
    """
    rack.distrust("scanner")  # it may have been stopped in mid-sentence
    scanner_error = rack.insist("scanner", rack.scanner.open_all)
    channels = f"the channels could NOT be opened ({scanner_error})" if scanner_error else "the channels are open"
    if is_welded and not scanner_error:
        channels += ", except the welded one,"

    old_setpoint = "its set-point"
    if thermostat.setpoint_C is not None:
        old_setpoint = f"{thermostat.setpoint_C:g} °C, its set-point"
    outcome = SafeOutcome(is_set=False)
    if safe_C is not None and not barred:
        outcome = thermostat.make_safe(safe_C)
    bath_error = outcome.error
    bath_moved = outcome.is_set
    if bath_moved and bath_error:
        bath = f"the bath is set to {safe_C:g} °C, but may not be running ({bath_error})"
    elif bath_moved:
        bath = f"the bath is set to {safe_C:g} °C"
    elif outcome.is_stopped:
        bath = f"the bath has been stopped, because it does not take {safe_C:g} °C ({bath_error})"
    elif safe_C is not None:
        bath = f"the bath could NOT be set to {safe_C:g} °C ({barred or bath_error}), and is left at {old_setpoint}"
    elif barred:
        bath = f"the bath is left at {old_setpoint} ({barred})"
    else:
        bath = f"the bath is left at {old_setpoint}"

    how = f"{channels} and {bath}"
    if thermostat.bath_C is not None:
        how += f"; it last read {thermostat.bath_C:.2f} °C"
    unsafe = scanner_error is not None or (safe_C is not None and not bath_moved and not outcome.is_stopped)
    codes = ["bench-not-safe"] if unsafe else []
    for error in (scanner_error, bath_error):
        if error and error.code not in codes:
            codes.append(error.code)
    return BenchLeft(how=how, unsafe=unsafe, codes=codes, bath_moved=bath_moved)
