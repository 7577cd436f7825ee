"""Lists certificates, answers a recall, and withdraws a certificate."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from drivers.clock import SystemClock
from harned.certificates import register
from harned.certificates.certificate import Certificate
from harned.certificates.recall import Recall
from harned.certificates.secondaries import warn_of_lapses_in, warn_of_secondaries
from harned.certificates.stored import issue_in, stored_files
from harned.certificates.verdicts import Register, RegisterEntry
from harned.errors import HarnedError, InputError, NotFound
from harned.files import check_replaceable, write_whole
from harned.names import comparable_name
from harned.notices import Notice, Words
from harned.outputs import OutputWithWarnings
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.days import zone_since_issue
from harned.record.events import Withdrawn, signed
from harned.record.journal import Record, all_records, find_record, open_record
from harned.record.ledger import ledger_of
from harned.record.numbering import all_given, put_withdrawals_back, update_ledger
from harned.record.opening import open_database
from harned.record.states import is_meant
from harned.service.campaigns import Location, refuse_outdated, viewing
from harned.service.recalibrations import warn_of_moves_behind
from harned.service.remembering import heads_by_campaign
from harned.zones import laboratory_day

if TYPE_CHECKING:
    from harned.certificates.signing import SigningKey

QUARTER_HOUR_S = 900  # in every time zone, a day begins at a whole quarter of an hour of UTC


class Withdrawal(OutputWithWarnings):
    """A withdrawn certificate, and the file that tells its customers."""

    identifier: str
    new: bool  # not if it had been withdrawn already
    notice: str  # the path of that file
    warnings: list[Notice]


class NoticeFile(NamedTuple):
    """The PDF that tells customers of a withdrawal, and its file's name without the suffix."""

    name: str
    pdf: bytes


class _TypesetNotice(NamedTuple):
    """The PDF that tells customers of a withdrawal, and the warnings that came from making it."""

    pdf: bytes
    warnings: list[Notice]


class _Target(NamedTuple):
    """The certificate to withdraw, and the record that takes the event."""

    identifier: str
    record: Record


def certificates(db: Location, instrument: str | None = None, lot: str | None = None) -> Register:
    """Return the register of a database, or for a recall only the certificates that match `instrument` and `lot`.

    `instrument` is any part of a model, an identity, a calibration's number, an electrode's label or the number of a
    primary's certificate. A secondary standard is also found by whatever its primary rests on.
    """
    for field, text in (("instrument", instrument), ("lot", lot)):
        if text is not None and not comparable_name(text):
            raise InputError(
                Notice(
                    "nothing-to-search-for",
                    "{options} take a text with a letter or a digit in it",
                    field=field,
                    options=Words(terminal="--instrument and --lot", page="the instrument and the lot"),
                )
            )
    with open_database(db) as database, database.transaction(write=False):
        entries, unreadable = _read_register_if_changed(database)
        lost_certificates = register.lost_certificates(database)
        warnings = unreadable + _warn_of_missing_numbers(database, entries)
        warnings += register.warn_of_lost_withdrawals(database)
        recall = Recall(database)
        if lot:
            entries = recall.filter_by_lot(entries, lot)
        if instrument:
            entries = recall.filter_by_equipment(entries, instrument)
            identifiers = [identifier for entry in entries for identifier in (entry.identifier, *entry.primaries)]
            warnings += warn_of_moves_behind(all_records(database), identifiers)
    return Register(
        certificates=entries,
        lost=[lost.issued.identifier for lost in lost_certificates],
        warnings=[
            *warnings,
            *warn_of_lapses_in(entries),
            *recall.warnings,
            *(lost.notice for lost in lost_certificates),
        ],
    )


class _RememberedRegister(NamedTuple):
    """A database's certificates, and all that they and their states follow from."""

    basis: tuple[object, ...]
    listing: register.Listing


_registers: dict[str, _RememberedRegister] = {}  # by the database's name


def _read_register_if_changed(database: Database) -> register.Listing:
    """Return the register as it was last read, unless there is a new event, a new line in the ledger or a new day."""
    quarter_hour = SystemClock().now_utc().timestamp() // QUARTER_HOUR_S
    basis = (heads_by_campaign(database), ledger_of(database).entries(), quarter_hour)
    remembered = _registers.get(database.name)
    if remembered is None or remembered.basis != basis:
        remembered = _RememberedRegister(basis, register.read_register(database))
        _registers[database.name] = remembered
    return remembered.listing


def _warn_of_missing_numbers(database: Database, entries: list[RegisterEntry]) -> list[Notice]:
    """Return a warning if a number below the highest is neither in the register nor known to have been given out."""
    numbers = {entry.number for entry in entries} | {issued.number for issued in all_given(database)}
    missing = sorted(set(range(1, max(numbers, default=0))) - numbers)
    if not missing:
        return []
    return [Notice("numbers-missing", "no trace is left of number {numbers}: rows have been deleted", numbers=missing)]


def withdraw(
    db: Location, number: str, why: str, out: Path | None, who: str | None = None, key: "SigningKey | None" = None
) -> Withdrawal:
    """Withdraw a certificate, and write the PDF that tells its customers. If it is withdrawn already, only write that.

    `out` is the PDF's path, or its folder, or None to write nothing. A signed PDF is made first, so that nothing is
    recorded if its time stamp cannot be had.
    """
    if not why.strip():
        raise InputError(
            Notice("reason-missing", "say why: the reason is part of the record, and of the notice", field="why")
        )
    with open_database(db) as database:
        identifier, record = _find_target(database, number)
        path = _path_of_notice(out, identifier) if out else None
        if path:
            check_replaceable([path])
        stored = Stored(record)
        wanted = signed(Withdrawn(why=why, identifier=identifier), who)
        expected = stored.withdrawals.get(identifier, wanted)
        typeset = _typeset_notice(stored, expected, key) if key else None
        with database.transaction():
            identifier, record = _find_target(database, number)  # again, now that no other process can write
            refuse_outdated(record, number)
            put_withdrawals_back(database, ledger_of(database).withdrawals())
            earlier = Stored(record).withdrawals.get(identifier)
            withdrawal = earlier or replace(wanted, identifier=identifier)
            is_new = earlier is None
            if is_new:
                record.add_event(withdrawal)
        database.consolidate()
        ledger_warnings = update_ledger(database)
        entries = register.read_register(database).entries
        if typeset is None or withdrawal != expected:  # another process has corrected or withdrawn it meanwhile
            typeset = _typeset_notice(Stored(record), withdrawal, key)
    if path:
        write_whole(path, typeset.pdf)
    return Withdrawal(
        identifier=identifier,
        new=is_new,
        notice=str(path) if path else "",
        warnings=[
            *ledger_warnings,
            *typeset.warnings,
            *_warn_of_same_measurements(identifier, entries),
            *warn_of_secondaries(identifier, entries),
        ],
    )


def _path_of_notice(out: Path, identifier: str) -> Path:
    """Return `out` if it names a PDF, or else the usual file of a certificate's withdrawal in the folder `out`."""
    return out if out.suffix.lower() == ".pdf" else out / f"{identifier}-withdrawal.pdf"


def _warn_of_same_measurements(identifier: str, entries: list[RegisterEntry]) -> list[Notice]:
    """Return a warning for each current certificate that shares a measurement with the withdrawn one, `identifier`."""
    measurements: set[str] = set()
    for entry in entries:
        if entry.identifier == identifier:
            measurements.update(entry.identities)
    return [
        Notice(
            "same-measurements",
            "{identifier}, of {campaign}, rests on the same measurements and stays current",
            identifier=entry.identifier,
            campaign=entry.campaign,
        )
        for entry in entries
        if entry.state == "current" and measurements.intersection(entry.identities)
    ]


def _find_target(database: Database, number: str) -> _Target:
    """Return the latest version of the certificate that `number` means, and the record that takes its withdrawal.

    A lost certificate can be withdrawn too. If its campaign is lost with it, the database's first record takes the
    event. A campaign's name, and a version that has been replaced, are refused.
    """
    identifiers_in_register = [entry.identifier for entry in register.read_register(database).entries]
    versions = [issued for issued in all_given(database) if is_meant(number, issued.identifier, issued.number)]
    if versions:
        latest = max(versions, key=lambda issued: issued.version)
        if latest.identifier not in identifiers_in_register:
            return _Target(latest.identifier, find_record(database, latest.campaign) or all_records(database)[0])
    else:
        _refuse_name_of_campaign(database, number)
    entry = register.find_certificates(database, number)[-1]
    if entry.state == "replaced":
        raise HarnedError(
            Notice(
                "certificate-replaced",
                "{identifier} was replaced {why}. Only the latest version can be withdrawn",
                identifier=entry.identifier,
                why=entry.reason,
            )
        )
    return _Target(entry.identifier, open_record(database, entry.campaign))


def _refuse_name_of_campaign(database: Database, text: str) -> None:
    """Refuse `text` if it is the name of a campaign that has a certificate, and tell that certificate's number."""
    record = find_record(database, text)
    if record and (issued := Stored(record).certificates):
        raise InputError(
            Notice(
                "not-a-certificate-number",
                "{name} is a campaign",
                action="give its certificate's number, {identifier}",
                name=str(text),
                identifier=issued[-1].identifier,
            )
        )


def notice_file(db: Location, campaign_id: int, version: int, kept: Path | None) -> NoticeFile:
    """Return the PDF that tells of a version's withdrawal: as it was written into the folder `kept`, or else made anew.

    One that is made anew is not signed. Raise NotFound if that version has not been withdrawn.
    """
    with viewing(db, campaign_id) as stored:
        for event in stored.certificates:
            if issue_in(event).version == version and event.identifier in stored.withdrawals:
                name = f"{event.identifier}-withdrawal"
                if kept and (path := kept / f"{name}.pdf").is_file():
                    return NoticeFile(name, path.read_bytes())
                return NoticeFile(name, _typeset_notice(stored, stored.withdrawals[event.identifier]).pdf)
    raise NotFound(Notice("no-such-withdrawal", "There is no such notice."))


def _typeset_notice(stored: Stored, withdrawal: Withdrawn, key: "SigningKey | None" = None) -> _TypesetNotice:
    """Make the PDF that tells customers of a certificate's withdrawal, and sign it if a key is given.

    It is made even if the certificate is lost or its files are damaged, because that may be why it is withdrawn.
    """
    from harned.certificates.render.notice import withdrawal_notice
    from harned.certificates.render.pdf import typeset

    identifier = withdrawal.identifier
    certificate = None
    config = stored.config
    time_zone = zone_since_issue(stored, None)
    for event in stored.certificates:
        if event.identifier == identifier:
            config = issue_in(event).config
            time_zone = zone_since_issue(stored, event)
            with suppress(HarnedError):
                certificate = Certificate.read(stored_files(stored.record, event).json)
    day = f"{laboratory_day(withdrawal.utc, time_zone)} (time zone {time_zone})"
    pages = withdrawal_notice(
        identifier,
        certificate,
        config,
        day=day,
        who=withdrawal.who,
        why=withdrawal.why,
        signer=key.subject if key else "",
    )
    pdf, warnings = typeset(pages, config.logo)
    if key:
        pdf = key.sign_pdf(pdf, "withdrawal", identifier)
    return _TypesetNotice(pdf, warnings)
