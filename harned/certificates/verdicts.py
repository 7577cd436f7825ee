"""What `verify` finds, and what the register lists."""

from typing import Literal

from harned.outputs import Output

State = Literal["current", "replaced", "withdrawn", "expired"]


class Entry(Output):
    identifier: str
    state: State
    reason: str  # since when, and why, it is not current
    number: int
    version: int
    campaign: str
    campaign_id: int
    material: str
    lot: str
    issued: str
    valid_until: str
    simulated: bool
    signer: str
    outdated: bool  # its record has changed since
    identities: list[str]  # of the measurements that it rests on
    matched: list[str] = []  # in a recall


class Register(Output):
    certificates: list[Entry]
    lost: list[str]  # issued, but no longer in the database
    warnings: list[str]


class FileVerdict(Output):
    """Of a file that a customer holds. `state` is null unless the database has that very file."""

    file: str
    identifier: str
    signer: str
    authority: str
    signed_on: str  # as the signer claims
    state: State | None
    reason: str
    ok: bool
    problems: list[str]
    warnings: list[str]


class Verdicts(Output):
    """Of one certificate. A verdict is null if an earlier one has failed, and it was not reached."""

    identifier: str
    state: State
    reason: str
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
