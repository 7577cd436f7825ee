"""Finds the calibration certificates that the runs of a lot have copied in two ways."""

from collections.abc import Iterator, Sequence

from harned.evidence.source import CalibrationUsed, Source
from harned.notices import Notice, command


def find_conflicting_calibrations(sources: Sequence[Source]) -> Iterator[Notice]:
    """Yield a warning for each run that has other corrections from a certificate than the first run that used it.

    Records for different ranges are not compared, because one certificate may give a correction for each.
    """
    first_uses: dict[tuple[str, ...], tuple[str, CalibrationUsed]] = {}
    for source in sources:
        for instrument in source.instruments:
            record = instrument.calibration
            if record is None:
                continue
            key = (instrument.role, instrument.identity, record.certificate, str(_figures(record, "range")))
            first_run, first = first_uses.setdefault(key, (source.name, record))
            if first_run != source.name and _corrections(first) != _corrections(record):
                yield Notice(
                    "calibration-contradicted",
                    "the {role}'s calibration {certificate} has {one} in {here}, but {other} in {there}",
                    action="use {amend} for the run in which it is wrong",
                    role=instrument.role,
                    certificate=record.certificate,
                    one=first.summary,
                    here=first_run,
                    other=record.summary,
                    there=source.name,
                    amend=command("amend"),
                )


def _corrections(record: CalibrationUsed) -> dict[str, object]:
    """Return a record's corrections, its points or its coefficients, by their keys."""
    return _figures(record, ("correction", "points", "its90", "cvd"))


def _figures(record: CalibrationUsed, prefix: str | tuple[str, ...]) -> dict[str, object]:
    """Return those of a record's numbers whose keys begin with a `prefix`. A zero counts as not given."""
    return {key: value for key, value in (record.model_extra or {}).items() if key.startswith(prefix) and value}
