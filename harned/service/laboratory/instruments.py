"""The instruments of the server's benches, and the entering of their calibrations."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import tomlkit

from drivers.clock import SystemClock
from harned.config.bench import Bench, Instrument
from harned.config.calibration_files import MAX_CERTIFICATE_BYTES, read_calibration_files
from harned.config.calibrations import Calibration
from harned.config.differences import Flat, flatten
from harned.errors import HarnedError, InputError, NotFound
from harned.files import write_whole
from harned.keys import DescribedModel, describe_key, table_under
from harned.notices import Notice
from harned.service.forms import Form
from harned.service.judge.history import due_date
from harned.service.judge.history_rows import Due
from harned.service.judge.uploads import harmless_file_name
from harned.service.key_forms import KeyGroup, apply_form, describe_form
from harned.service.known_calibrations import KnownCalibration
from harned.service.laboratory.changes import Author, LaboratoryFile, edit_file
from harned.service.server_settings import SIMULATED_BENCH, ServerSettings, simulated_bench_toml
from harned.zones import laboratory_day

NEW = 0  # in place of a record's number
FILES_FOLDER = "calibrations"  # beside the bench file
ADDRESS_KEYS = ("address", "adapter", "visa_library")  # which the list of changes never shows
CERTIFICATE_SUFFIXES = (".pdf", ".xml", ".png", ".jpg", ".jpeg", ".txt", ".csv", ".xlsx")


class NumberedRecord(NamedTuple):
    """A calibration record, with its number among those of its instrument, counted from 1 in the order of the file."""

    number: int
    record: Calibration
    is_in_force: bool


class InstrumentRecords(NamedTuple):
    """An instrument, its calibrations from the latest to the oldest, and when the latest expires."""

    role: str
    title: str
    model: str
    records: list[NumberedRecord]
    due: Due | None


class BenchRecords(NamedTuple):
    """A bench's instruments. Benches are numbered from 1, and the simulated one comes last."""

    number: int
    name: str
    is_simulated: bool
    instruments: list[InstrumentRecords]


class CalibrationPlace(NamedTuple):
    """Which calibration record is meant: the bench's number, the instrument's role, and the record's number or NEW."""

    bench: int
    role: str
    number: int


class CalibrationForm(NamedTuple):
    """The form of one calibration record."""

    title: str
    group: KeyGroup
    version: str
    file_name: str  # of the certificate's file that it has already


class CertificateFile(NamedTuple):
    """A calibration certificate's file."""

    name: str
    content: bytes


def _bench_files(server: ServerSettings) -> list[LaboratoryFile]:
    """Return the files of the real benches, and then that of the simulated one."""
    real = [LaboratoryFile(path, subject=name) for name, path in server.benches.items()]
    return [*real, LaboratoryFile(server.simulated_bench_path, SIMULATED_BENCH, simulated_bench_toml())]


def bench_file(server: ServerSettings, number: int) -> LaboratoryFile:
    """Return the file of the bench with this number, or raise NotFound."""
    files = _bench_files(server)
    if not 1 <= number <= len(files):
        raise NotFound(Notice("unknown-bench", "There is no such bench."))
    return files[number - 1]


def list_benches(server: ServerSettings) -> list[BenchRecords]:
    """Return each bench with its instruments, their calibrations, and what falls due."""
    time_zone = server.read_defaults().get("laboratory", {}).get("time_zone", "")
    benches = []
    for number, file in enumerate(_bench_files(server), start=1):
        bench = Bench.parse(file.read_data(), file.path)
        is_simulated = file.subject == SIMULATED_BENCH
        instruments = []
        for role, instrument in bench.instruments.items():
            title = describe_key(Bench, role).title
            records = _numbered_records(instrument, laboratory_day(SystemClock().now_utc(), time_zone))
            latest = KnownCalibration(title, role, records[0].record, is_simulated, time_zone) if records else None
            due = due_date(latest) if latest else None
            instruments.append(InstrumentRecords(role, title, instrument.model, records, due))
        benches.append(BenchRecords(number, bench.name, is_simulated, instruments))
    return benches


def calibrations_due(server: ServerSettings) -> list[Due]:
    """Return the benches' calibrations that have expired, or soon will.

    A file that cannot be read gives none, because the list of campaigns must open even then.
    """
    due = []
    with suppress(HarnedError):
        for bench in list_benches(server):
            for instrument in bench.instruments:
                if instrument.due and instrument.due.state in ("due", "expired"):
                    due.append(instrument.due.model_copy(update={"instrument": f"{instrument.title} of {bench.name}"}))
    return due


def _numbered_records(instrument: Instrument, today: date) -> list[NumberedRecord]:
    """Return an instrument's records, from the latest to the oldest."""
    in_file = [instrument.calibration, *instrument.calibrations] if instrument.calibration else instrument.calibrations
    in_force = instrument.record_on(today)
    numbered = [NumberedRecord(number, record, record is in_force) for number, record in enumerate(in_file, start=1)]
    return sorted(numbered, key=lambda each: each.record.first_day, reverse=True)


def _record_tables(instrument: Any) -> Iterator[tuple[str, Any]]:
    """Yield the key and the table of each record in an instrument's table, in the order of their numbers."""
    if "calibration" in instrument:
        yield "calibration", instrument["calibration"]
    for row, table in enumerate(instrument.get("calibrations", []), start=1):
        yield f"calibrations[{row}]", table


def _record_at(data: Any, place: CalibrationPlace) -> tuple[str, Any]:
    """Return the key and the table of a record in a bench file's data. A new record's table is empty, and not in it."""
    if place.role not in Bench.model_fields or not isinstance(data.get(place.role), dict):
        raise NotFound(Notice("unknown-instrument", "There is no such instrument."))
    tables = list(_record_tables(data[place.role]))
    if place.number == NEW:
        return f"calibrations[{len(data[place.role].get('calibrations', [])) + 1}]", {}
    if place.number > len(tables):
        raise NotFound(Notice("unknown-calibration", "There is no such calibration."))
    return tables[place.number - 1]


def _model_of_records(role: str) -> type[DescribedModel]:
    """Return the model of the calibration records of the instrument in a role."""
    instrument = table_under(Bench, role)
    assert instrument
    model = table_under(instrument, "calibration")
    assert model
    return model


def calibration_form(server: ServerSettings, place: CalibrationPlace) -> CalibrationForm:
    """Return the form that enters a new calibration, or corrects one."""
    file = bench_file(server, place.bench)
    key, table = _record_at(file.read_data(), place)
    group = describe_form(_model_of_records(place.role), table, prefix=f"{place.role}.{key}")
    title = f"{describe_key(Bench, place.role).title} ({file.subject})"
    return CalibrationForm(title, group, file.version, file_name=str(table.get("file", "")).rpartition("/")[2])


def save_calibration(
    server: ServerSettings, place: CalibrationPlace, form: Form, author: Author, upload: CertificateFile | None
) -> None:
    """Add a calibration record to a bench's file, or correct one, and keep its certificate's file if one is given."""
    file = bench_file(server, place.bench)

    def edit(document: tomlkit.TOMLDocument) -> None:
        """Put the form into the record's table, and a new table into the list."""
        group = calibration_form(server, place).group
        _, table = _record_at(document, place)
        apply_form(group, table, form)
        if upload:
            table["file"] = _keep_file(file, upload)
            table.pop("sha256", None)
        if place.number == NEW:
            _add_record(document[place.role], table, group.name)

    edit_file(server, file, author, edit=edit, judge=judge_bench)


def _add_record(instrument: Any, table: dict[str, Any], name: str) -> None:
    """Add a record to an instrument's dated ones. `name` is its dotted name."""
    if "date" not in table:
        raise InputError(Notice("calibration-undated", "is needed: it counts from that day", field=f"{name}.date"))
    if "calibrations" in instrument:
        instrument["calibrations"].append(table)
    else:
        instrument["calibrations"] = [table]


def remove_calibration(server: ServerSettings, place: CalibrationPlace, author: Author) -> None:
    """Take a record that was entered by mistake out of a bench's file. The runs that have used it keep their copy."""

    def edit(document: tomlkit.TOMLDocument) -> None:
        """Delete the record's table."""
        instrument: Any = document.get(place.role)
        key, _ = _record_at(document, place)
        if key == "calibration":
            del instrument["calibration"]
        elif place.number != NEW:
            listed_before = place.number - 1 - ("calibration" in instrument)
            del instrument["calibrations"][listed_before]

    edit_file(server, bench_file(server, place.bench), author, edit=edit, judge=judge_bench)


def _keep_file(file: LaboratoryFile, upload: CertificateFile) -> str:
    """Write a certificate's file below the bench file's folder, and return its path from there."""
    if not 0 < len(upload.content) <= MAX_CERTIFICATE_BYTES:
        limit_MB = MAX_CERTIFICATE_BYTES / 1e6
        raise InputError(
            Notice("file-too-large", "choose a file that is not empty, of {MB:g} MB at most", field="file", MB=limit_MB)
        )
    folder = hashlib.sha256(upload.content).hexdigest()[:16]  # so that no file replaces another of its name
    relative_path = f"{FILES_FOLDER}/{folder}/{harmless_file_name(upload.name, CERTIFICATE_SUFFIXES, 'certificate')}"
    write_whole(file.path.parent / relative_path, upload.content)
    return relative_path


def judge_bench(data: dict[str, Any]) -> Flat:
    """Refuse a bench that has a fault. Otherwise return its values by dotted key, each record under its number."""
    bench = Bench.parse(data, None)
    tables = bench.stored()
    for role, instrument in bench.instruments.items():
        del tables[role]["calibration"]
        records = {
            record.certificate: record.model_dump(mode="json", exclude_unset=True) for record in instrument.records
        }
        tables[role]["calibrations"] = records
    return {key: value for key, value in flatten(tables, "bench") if key.rpartition(".")[2] not in ADDRESS_KEYS}


def certificate_file(server: ServerSettings, place: CalibrationPlace) -> CertificateFile:
    """Return the file of a calibration record, or raise NotFound if it has none."""
    file = bench_file(server, place.bench)
    _, table = _record_at(file.read_data(), place)
    bench, contents = read_calibration_files(Bench.parse(file.read_data(), file.path), file.path)
    for record in bench.instruments[place.role].records:
        if record.certificate == table.get("certificate") and record.file and record.sha256:
            return CertificateFile(harmless_file_name(record.file, CERTIFICATE_SUFFIXES), contents[record.sha256])
    raise NotFound(Notice("no-such-file", "That calibration has no file."))
