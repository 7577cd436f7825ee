"""Takes a fresh, whole line from an instrument that sends lines by itself, at a steady period.

Lines pile up while nobody listens, in the port and perhaps in an adapter or in the instrument. The first bytes that are
read may also be the end of a line, and the end of a number looks like a number. Old lines come in a rush, and a new one
has to be waited for. So a line is taken only after two pauses. The first shows that the old lines are used up. The
second shows that the instrument has begun anew since then.
"""

import re

from drivers.links import SerialLink
from drivers.roles import InstrumentError

LONGEST_PAUSE_NEEDED_S = 1  # or half a period, if that is shorter
LATE_PERIODS = 1.5  # a line that took longer may have been cut off, and continued with the next one
PERIODS_OF_PATIENCE = 5
MAX_LINES = 2000


def listen(link: SerialLink, expression: str, period_s: float) -> re.Match[str]:
    """Return the match of the first fresh line that fits a regular expression. Raise InstrumentError if none comes."""
    clock = link.clock
    pause_s = min(period_s / 2, LONGEST_PAUSE_NEEDED_S)
    deadline_s = clock.monotonic_s() + max(PERIODS_OF_PATIENCE * period_s, link.line.timeout_s)
    link.discard_waiting()
    pauses = 0
    misfit = None  # the last fresh line, which did not fit
    for _ in range(MAX_LINES):
        began_s = clock.monotonic_s()
        line = link.read_line()
        waited_s = clock.monotonic_s() - began_s
        if waited_s > LATE_PERIODS * period_s:
            pauses = 1
        elif waited_s >= pause_s:
            pauses += 1
        if pauses >= 2:
            if match := re.fullmatch(f" *(?:{expression}) *", line):
                return match
            misfit = line
        if clock.monotonic_s() > deadline_s:
            break
    if misfit is not None:
        raise InstrumentError(f"no line fits the pattern; the last was '{misfit}'", misfit, code="unexpected-reply")
    message = f"its lines do not come every {period_s:g} s, so none is known to be new: check talks_every_s"
    raise InstrumentError(message, line, code="stale-reading")
