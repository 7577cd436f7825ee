"""Lists certificates, answers a recall, and withdraws one."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from harned.certificates import register
from harned.certificates.certificate import Certificate
from harned.certificates.recall import Recall
from harned.certificates.stored import issue_in, stored_files
from harned.certificates.verdicts import Register
from harned.errors import HarnedError, InputError, NotFound
from harned.files import check_replaceable, write_whole
from harned.names import squashed
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import Withdrawn, signed
from harned.record.journal import Record, all_records, find_record, open_record
from harned.record.numbering import all_given
from harned.record.opening import open_database
from harned.service.campaigns import Location, refuse_outdated, viewing

if TYPE_CHECKING:
    from harned.certificates.signing import Key


class Withdrawal(Output):
    identifier: str
    new: bool  # not if it had been withdrawn already
    notice: str  # the file
    warnings: list[str]


def certificates(db: Location, instrument: str | None = None, lot: str | None = None) -> Register:
    """`instrument` is any part of a model, an identity, a calibration's number or an electrode's label."""
    if any(text is not None and not squashed(text) for text in (instrument, lot)):
        raise InputError("--instrument and --lot take a text with a letter or a digit in it")
    with open_database(db) as database, database.transaction(write=False):
        (found, warnings), recall, lost = register.entries(database), Recall(database), register.lost(database)
        numbers = {each.number for each in found} | {each.number for each in all_given(database)}
        if gaps := sorted(set(range(1, max(numbers, default=0))) - numbers):
            warnings.append(f"no trace is left of number {', '.join(map(str, gaps))}: rows have been deleted")
        found = recall.of_lot(found, lot) if lot else found
        found = recall.of_equipment(found, instrument) if instrument else found
    warnings += [*recall.warnings, *(sentence for _, sentence in lost)]
    return Register(certificates=found, lost=[given.identifier for given, _ in lost], warnings=warnings)


def withdraw(
    db: Location, number: str, why: str, out: Path | None, who: str | None = None, key: "Key | None" = None
) -> Withdrawal:
    """Asked again, it only writes the notice again."""
    if not why.strip():
        raise InputError("say why: the reason is part of the record, and of the notice")
    with open_database(db) as database:
        identifier, record = _meant(database, number)
        path = out and (out if out.suffix.lower() == ".pdf" else out / f"{identifier}-withdrawal.pdf")
        check_replaceable([path] if path else [])
        with database.transaction():
            identifier, record = _meant(database, number)
            refuse_outdated(record, number)
            if new := identifier not in Stored(record).withdrawals:
                record.add_event(signed(Withdrawn(why=why, identifier=identifier), who))
        database.consolidate()
        entries = register.entries(database)[0]
        pdf, warnings = notice_of(Stored(record), identifier, key)
    theirs = {identity for entry in entries if entry.identifier == identifier for identity in entry.identities}
    warnings += [
        f"{entry.identifier}, of {entry.campaign}, rests on the same measurements and stays current"
        for entry in entries
        if entry.state == "current" and theirs & set(entry.identities)
    ]
    if path:
        write_whole(path, pdf)
    return Withdrawal(identifier=identifier, new=new, notice=str(path or ""), warnings=warnings)


def _meant(database: Database, number: str) -> tuple[str, Record]:
    """A lost certificate can be withdrawn too. If its campaign is lost with it, the first one takes the event."""
    known = [entry.identifier for entry in register.entries(database)[0]]
    given = [each for each in all_given(database) if register.is_meant(number, each.identifier, each.number)]
    if given and (latest := max(given, key=lambda each: each.version)).identifier not in known:
        return latest.identifier, find_record(database, latest.campaign) or all_records(database)[0]
    if (record := find_record(database, number)) and (issued := Stored(record).certificates) and not given:
        raise InputError(f"{number} is a campaign; give its certificate's number, {issued[-1].identifier}")
    if (entry := register.find(database, number)[-1]).state == "replaced":
        raise HarnedError(f"{entry.identifier} was replaced {entry.reason}. Only the latest version can be withdrawn")
    return entry.identifier, open_record(database, entry.campaign)


def notice_file(db: Location, campaign_id: int, version: int, kept: Path | None) -> tuple[str, bytes]:
    """As it was written into `kept`, or else made again, unsigned."""
    with viewing(db, campaign_id) as stored:
        for event in stored.certificates:
            if issue_in(event).version == version and event.identifier in stored.withdrawals:
                path = kept and kept / f"{event.identifier}-withdrawal.pdf"
                pdf = path.read_bytes() if path and path.is_file() else notice_of(stored, event.identifier)[0]
                return f"{event.identifier}-withdrawal", pdf
    raise NotFound("There is no such notice.")


def notice_of(stored: Stored, identifier: str, key: "Key | None" = None) -> tuple[bytes, list[str]]:
    from harned.certificates.render.notice import notice
    from harned.certificates.render.pdf import typeset

    event, paper, config = stored.withdrawals[identifier], None, stored.config
    for issued in [each for each in stored.certificates if each.identifier == identifier]:
        config = issue_in(issued).config
        with suppress(HarnedError):  # its files may be why it is withdrawn
            paper = Certificate.read(stored_files(stored.record, issued).json)
    pages = notice(identifier, paper, config, event.utc[:10], event.who, event.why, key.subject if key else "")
    pdf, warnings = typeset(pages, config.logo)
    return key.sign_pdf(pdf, f"Withdrawal of {identifier}") if key else pdf, warnings
