"""The checklist that a reviewer reads. It quotes the record, so what users have typed is in it whole."""

from collections.abc import Iterable

from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import listed
from harned.analysis.results import Check, Results
from harned.analysis.rounding import rounded
from harned.certificates.issue import OtherRun
from harned.config.campaign import Config
from harned.config.differences import flatten_config
from harned.config.laxness import describe_limit
from harned.display.gate_titles import CHECK_TITLES
from harned.display.weighings import describe_weighing
from harned.evidence.change_words import sentences_of
from harned.evidence.deeds import deeds_by_person
from harned.evidence.effects import describe_effects
from harned.evidence.evidence import Evidence
from harned.evidence.folders import without_folders
from harned.evidence.source import Source, merge_statements
from harned.evidence.unshown import describe_unshown
from harned.measurements import quantity_type
from harned.notices import Notice
from harned.zones import laboratory_time, zone_name

# The headings that the page treats in its own way. They are also keys of the JSON.
VALUES = "The values"
CELLS = "Set the cells beside the weighings and the notebook"
MASSES = "Set the masses beside the balance's printout or the notebook"
CALIBRATIONS = "Set the calibrations beside their certificates"
PRIOR_CHECKS = "Set the checks before use beside the notebook"
READINGS = "Set the way that the tables were read beside their files"
LEFT_OUT = "Judge the reasons for what was left out or amended"
OTHER_RUNS = "Judge why these runs are not combined"
LAX_LIMITS = "Judge the limits that are laxer than usual"
UNSHOWN = "What is not on record"
WARNINGS = "Warnings"
GATES = "The gates"
SETTINGS = "The method, the uncertainties and the wording"

UNUSUAL = (LEFT_OUT, OTHER_RUNS, LAX_LIMITS, WARNINGS)
TO_COMPARE = (PRIOR_CHECKS, READINGS)
IN_TABLES = (VALUES, MASSES, CELLS, CALIBRATIONS, GATES, SETTINGS)


def make_checklist(evidence: Evidence, results: Results, other_runs: list[OtherRun]) -> dict[str, list[Notice]]:
    """Return the lines that a reviewer checks, under headings that say what to do with them. No heading is empty."""
    sources = without_folders(evidence.sources)
    time_zone = zone_name(evidence.config.laboratory.time_zone)
    observations_by_cell = grouped(evidence.observations, lambda observation: observation.label)
    cells = [_describe_cell(observations[0]) for observations in observations_by_cell.values()]
    amendments = _as_lines(merge_statements(sources, _describe_amendments))
    effects = list(describe_effects(results))
    listed_elsewhere = {*evidence.exclusions, *effects, *(check.detail for check in results.checks)}
    checklist = {
        VALUES: _as_lines(_describe_values(results)),
        CELLS: _as_lines(cells),
        MASSES: _as_lines(_describe_weighings(evidence)),
        CALIBRATIONS: _as_lines(merge_statements(sources, _describe_calibrations)),
        PRIOR_CHECKS: _as_lines(merge_statements(sources, _describe_prior_checks)),
        READINGS: _as_lines(_describe_readings(evidence)),
        GATES: [_describe_gate(check) for check in results.checks],
        LEFT_OUT: evidence.exclusions + effects + amendments,
        OTHER_RUNS: [run.notice for run in other_runs],
        LAX_LIMITS: _as_lines(merge_statements(sources, _describe_lax_limits)),
        UNSHOWN: describe_unshown(evidence, results),
        "Who did what": _as_lines(merge_statements(sources, _describe_people)),
        "What happened": _as_lines(merge_statements(sources, lambda source: _describe_history(source, time_zone))),
        WARNINGS: [warning for warning in results.warnings if warning not in listed_elsewhere],
        SETTINGS: _as_lines(_describe_tables(without_folders(evidence.config))),
    }
    return {heading: lines for heading, lines in checklist.items() if lines}


def _as_lines(texts: Iterable[str]) -> list[Notice]:
    """Make each text a notice that reads exactly so, at the terminal and in the page."""
    return [Notice("checklist-line", "{line}", line=text) for text in texts]


def _describe_values(results: Results) -> list[str]:
    """Return a line for each main result, with its expanded uncertainty and any class: "… at 25 °C: pH = … ± …"."""
    lines = []
    for value in results.main_values:
        number, U = rounded(value.value.value, value.value.U)
        line = f"{value.material} at {value.t_C:g} °C: {quantity_type(value).symbol} = {number} ± {U}"
        if value.grade:
            line += f", {value.grade}"
        lines.append(line)
    return lines


def _describe_cell(observation: Observation) -> str:
    """Return a line with the buffer, molalities, bottle, depth and electrodes of an observation's cell, where given."""
    parts = [f"{observation.label}: {observation.buffer}"]
    if observation.m_Cl:
        parts.append(f"m(Cl) {observation.m_Cl:.7g}")
    for key in ("m_acid", "m_base", "bottle", "depth_mm"):
        if value := getattr(observation, key):
            parts.append(f"{key} {value}")
    parts += [f"{key} {value}" for key, value in observation.own_keys.items()]  # which its measurement adds
    if observation.electrodes:
        parts.append("electrodes " + ", ".join(observation.electrodes))
    return ", ".join(parts)


def _describe_calibrations(source: Source) -> list[str]:
    """Return a line for each instrument of a source, with its calibration's number, dates, file and summary."""
    lines = []
    for instrument in source.instruments:
        if calibration := instrument.calibration:
            validity = f"until {calibration.expires}"
            record = ", ".join([calibration.certificate, validity, calibration.summary, *calibration.particulars()])
        else:
            record = "no record"
        lines.append(f"{instrument.role} {instrument.identity}: {record}")
    return lines


def _describe_prior_checks(source: Source) -> list[str]:
    """Return the lines on a source's zero check and on each electrode of its comparison, if it has those."""
    return source.before_use.in_full() if source.before_use else []


def _describe_weighings(evidence: Evidence) -> list[str]:
    """Return a line for each mass on record. In a lot, its solution's name follows its run's."""
    lines = []
    for source in evidence.sources:
        prefix = f"{source.name}/" if source.name else ""
        lines += [prefix + describe_weighing(weighing) for weighing in evidence.settings_of(source).weighings]
    return lines


def _describe_readings(evidence: Evidence) -> list[str]:
    """Return the lines on each table and study that was read with answers, or of which some rows were left out."""
    lines = [line for source in evidence.sources if source.table for line in source.table.describe_answers()]
    lines += [line for study in evidence.settings.studies.values() for line in study.describe_reading()]
    return list(dict.fromkeys(lines))


def _describe_gate(check: Check) -> Notice:
    """Return a line that says whether a check has passed, with its title and its detail."""
    return Notice(
        "checklist-line",
        "{outcome}  {title}: {detail}",
        outcome="passed" if check.passed else "FAILED",
        title=CHECK_TITLES.get(check.code, check.code),
        detail=check.detail,
    )


def _describe_amendments(source: Source) -> list[str]:
    """Return a line for each change that an amendment made to a source, with who made it and why."""
    lines = []
    for amendment in source.amendments:
        lines += [f"{sentence} ({amendment.who}: {amendment.why})" for sentence in sentences_of(amendment.changes)]
    return lines


def _describe_people(source: Source) -> list[str]:
    """Return a line for each person who has done anything to a source that can move a value."""
    return [f"{person} {listed(done)}" for person, done in deeds_by_person(source.deeds).items()]


def _describe_lax_limits(source: Source) -> list[str]:
    """Return a line for each limit that a source has had laxer than usual."""
    amended_keys = [change.key for amendment in source.amendments for change in amendment.changes]
    return [
        describe_limit(key, used=used, usual=usual, amended_keys=amended_keys)
        for key, (used, usual) in source.wider_limits.items()
    ]


def _describe_history(source: Source, time_zone: str) -> list[str]:
    """Return a line for each event in a source's history: when, to the minute, and what, who and why."""
    lines = []
    for event in source.history:
        when = laboratory_time(event.utc, time_zone)
        lines.append(f"{when:%Y-%m-%d %H:%M} {time_zone} {event.kind}, {event.who}: {event.why}")
    return lines


def _describe_tables(config: Config) -> list[str]:
    """Return a line for each table of a configuration, as "key = value, …" without the table's name."""
    settings_by_table: dict[str, list[str]] = {}
    for dotted_key, value in flatten_config(config).items():
        table, _, key = dotted_key.partition(".")
        settings_by_table.setdefault(table, []).append(f"{key or table} = {value}")  # the logo is in no table
    return [", ".join(settings) for settings in settings_by_table.values()]
