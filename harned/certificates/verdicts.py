"""What `verify` finds."""

from harned.outputs import Output


class Verdicts(Output):
    """Of one certificate. A verdict is null if an earlier one has failed, and it was not reached."""

    identifier: str
    head: str
    model: int
    whole: bool  # its files, inputs and head are those of the record
    observations_follow: bool | None  # from the record
    values_follow: bool | None  # from today's model; false is a problem only for a certificate of that model
    numbers: int  # compared for the last verdict
    largest_shift_U: float | None  # of today's values from the certified ones, in units of the certified U
    printed_changes: list[str]  # each value, U or k that would be printed otherwise today
    class_changes: list[str]


class Verification(Output):
    """A broken chain has no `events`, `readings` or `head`."""

    name: str
    model: int  # today's
    whole: bool
    certificates: list[Verdicts]
    events: int = 0
    readings: int = 0
    head: str = ""
    ok: bool
    problems: list[str]
