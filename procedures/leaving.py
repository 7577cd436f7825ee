"""How the bench is left when a process ends, and the sentence that says so."""

from typing import NamedTuple

from procedures.rack import Rack
from procedures.thermostat import Thermostat


class Left(NamedTuple):
    how: str
    unsafe: bool
    bath_moved: bool = False


def leave(rack: Rack, thermostat: Thermostat, safe_C: float | None, barred: str = "") -> Left:
    """Without `safe_C` the bath stays where it is, so that the run can go on."""
    rack.distrust("scanner")  # it may have been stopped in mid-sentence
    closed = rack.insist("scanner", rack.scanner.open_all)
    channels = f"the channels could NOT be opened ({closed})" if closed else "the channels are open"
    kept = "its set-point" if thermostat.setpoint_C is None else f"{thermostat.setpoint_C:g} °C, its set-point"
    unmoved = None
    if safe_C is None:
        bath = f"the bath is left at {kept}" + f" ({barred})" * bool(barred)
    elif unmoved := barred or thermostat.send(safe_C):
        bath = f"the bath could NOT be set to {safe_C:g} °C ({unmoved}), and is left at {kept}"
    else:
        bath = f"the bath is set to {safe_C:g} °C"
    read = "" if thermostat.bath_C is None else f"; it last read {thermostat.bath_C:.2f} °C"
    return Left(f"{channels} and {bath}{read}", bool(closed or unmoved), safe_C is not None and not unmoved)
