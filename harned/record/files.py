"""The files that are kept with a record: calibration certificates and studies, each once in a campaign."""

import base64
import hashlib
from collections.abc import Mapping
from datetime import date

from harned.config.dated import in_force_between
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.record.events import FileKept, signed
from harned.record.journal import Record
from harned.zones import laboratory_day


def keep_calibration_files(record: Record, contents: Mapping[str, bytes], who: str | None) -> None:
    """Store each file that a run's calibration records name and that its record lacks. `contents` is by SHA-256.

    A calibration that was superseded before the run began is passed over, unless it has been chosen.
    """
    if not contents:
        return
    with record.database.transaction():
        stored = Stored(record)
        campaign = stored.campaign
        first_day = laboratory_day(stored.run.utc, zone_on_record(stored))
        kept = set(kept_files(stored))
        for role, instrument in campaign.bench.instruments.items():
            needed = in_force_between(instrument.records, first_day, date.max)
            needed += [one for one in instrument.records if one.certificate == campaign.use_calibration.get(role)]
            for calibration in needed:
                sha256 = calibration.sha256 or ""
                if calibration.file and sha256 in contents and sha256 not in kept:
                    event = FileKept(
                        why=f"{calibration.file}, of the calibration {calibration.certificate}",
                        name=calibration.file,
                        sha256=sha256,
                        content=base64.b64encode(contents[sha256]).decode(),
                    )
                    record.add_event(signed(event, who))
                    kept.add(sha256)


def keep_file(record: Record, *, name: str, content: bytes, why: str, who: str) -> None:
    """Store a file with a campaign, unless its own record has it already."""
    sha256 = hashlib.sha256(content).hexdigest()
    with record.database.transaction():
        if not any(isinstance(event, FileKept) and event.sha256 == sha256 for event in Stored(record).events):
            event = FileKept(why=why, name=name, sha256=sha256, content=base64.b64encode(content).decode())
            record.add_event(signed(event, who))


def kept_files(stored: Stored) -> dict[str, FileKept]:
    """Return the files that a campaign keeps, with those of a lot's members, by SHA-256."""
    files = {event.sha256: event for event in stored.events if isinstance(event, FileKept)}
    for member in stored.members:
        files = kept_files(member) | files
    return files
