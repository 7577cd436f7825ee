"""What `verify` finds, and what the register lists."""

from typing import Literal

from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings
from harned.record.states import State

DocumentKind = Literal["certificate", "withdrawal", "other"]  # what a signature says that its file is


class RegisterEntry(Output):
    """One version of a certificate, and its state today."""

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
    time_zone: str = "UTC"  # of those two
    simulated: bool
    signer: str
    outdated: bool  # its record has changed since, or its primary's certificate has
    identities: list[str]  # of the measurements that it rests on
    matched: list[str] = []  # the names by which a recall has found it
    primaries: list[str] = []  # the certificates of this register that it rests on
    lapses: list[Notice] = []  # which of those have been withdrawn or replaced


class Register(OutputWithWarnings):
    """The certificates of a database, or those of them that a recall has found."""

    certificates: list[RegisterEntry]
    lost: list[str]  # issued, but no longer in the database
    warnings: list[Notice]


class TimeStamp(Output):
    """The time by which a file had been signed, and the trusted authority that has stamped it."""

    utc: str
    by: str


class Addition(Output):
    """Something that a signed file has been given since, and that adds nothing to what it says."""

    kind: Literal["signature", "time-stamp", "validation-data"]
    by: str  # the holder of its key
    utc: str  # as it claims; empty if it gives no time
    trusted: bool  # it was checked, and an authority of `--trust` vouches for its key


class FileVerdict(OutputWithWarnings):
    """The verdict on a file that a customer holds.

    `state` is null unless the database has that very file, or the file is a signed notice of withdrawal.
    """

    file: str
    kind: DocumentKind = "certificate"
    identifier: str
    signer: str
    authority: str
    signed_on: str  # as the signer claims
    time_stamp: TimeStamp | None = None
    additions: list[Addition] = []
    state: State | None
    reason: str
    ok: bool
    problems: list[str]
    warnings: list[Notice]


class FailedGate(Output):
    """A gate that a certificate would fail if it were issued today."""

    code: str
    detail: Notice


class Verdicts(Output):
    """The three verdicts on one certificate. One that was not reached, because an earlier one failed, is null."""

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
    largest_U_ratio: float | None = None  # of a U that would be printed today, to the certified one
    failed_gates: list[FailedGate] = []  # today's, without those that its approver accepted. They are no problem

    @property
    def has_larger_U(self) -> bool:
        """Whether any of its values would be printed with a larger U today."""
        return (self.largest_U_ratio or 0) > 1


class Verification(Output):
    """The verdicts on a record and its certificates. A broken chain has no `events`, `readings` or `head`."""

    name: str
    model: int  # today's
    whole: bool
    certificates: list[Verdicts]
    events: int = 0
    readings: int = 0
    head: str = ""
    ok: bool
    problems: list[str]


class RegisterVerification(Output):
    """The verdicts on every record that has a certificate, and the current certificates that deserve another look."""

    model: int  # today's
    campaigns: list[Verification]
    would_fail: list[str]  # identifiers
    larger_U: list[str]
    ok: bool
    problems: list[str]  # each after its campaign's name
