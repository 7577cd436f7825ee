"""What an assessor asks of the runs that this program has recorded. A table cannot show these things."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date

from harned.analysis import gates
from harned.analysis.results import Check
from harned.config.laxness import GUARDS, describe_limit
from harned.config.lookup import setting_named
from harned.config.review import LONGEST_SCAN_S
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source, merge_statements
from harned.notices import Notice, Words, command, off_paper
from procedures.plan import LATE_S

OLDEST_ZERO_CHECK_DAYS = 31  # our own bound for "before each series"
# A run's own warnings that fail a gate here, by that gate's code.
WARNINGS_OF_GATES = {
    "electrode-comparison": (
        "electrode-disagreed",
        "electrode-not-compared",
        "comparison-unusable",
        "comparison-laxer",
    ),
    "zero-check": ("zero-check-out",),
}


def assess_runs(evidence: Evidence) -> list[Check | None]:
    """Return a check for each demand on recorded runs, or None for one that does not apply."""
    if not any(source.recorded_as for source in evidence.sources):
        return []
    return [
        demand(evidence) for demand in (_weighings, _calibration_dates, _electrode_comparison, _zero_check, _limits)
    ]


def is_told_by_a_gate(warning: Notice) -> bool:
    """Say whether one of a run's warnings is also a finding here, so that a paper need not print it twice."""
    return any(warning.code in codes for codes in WARNINGS_OF_GATES.values())


def _of_runs(evidence: Evidence, findings: Callable[[Source], Iterable[Notice]]) -> list[Notice]:
    """Return the findings of the recorded runs, each after the names of its runs unless it is true of all."""
    return merge_statements(evidence.sources, lambda source: findings(source) if source.recorded_as else [])


def _weighings(evidence: Evidence) -> Check | None:
    """Demand that a run's molalities come from masses that are in its record."""
    if not evidence.has_chloride:
        return None
    return gates.doubt(
        "weighings",
        failures=_of_runs(evidence, lambda source: _not_weighed(evidence, source)),
        action=off_paper(
            Words(
                terminal=f"fill in the sheet of {command('prepare').terminal}, and name it under the key weighings",
                page="fill in the run's weighing sheet",
            )
        ),
        keys=["weighings"],
        otherwise="every molality of a recorded run follows from recorded masses",
    )


def _not_weighed(evidence: Evidence, source: Source) -> Iterator[Notice]:
    """Yield a finding if a run, or some of its cells, have molalities that do not come from recorded masses."""
    settings = evidence.settings_of(source)
    if not settings.weighed:
        yield Notice(
            "run-not-weighed",
            "no weighings are on record, so the molalities are as they were typed into the program",
        )
        return
    cells = dict.fromkeys(observation.cell for observation in evidence.observations if observation.run == source.name)
    if typed_cells := [cell for cell in cells if cell not in settings.weighed]:
        yield Notice(
            "cells-not-weighed",
            "no weighings are on record for these cells, so their molalities are as they were typed: {cells}",
            cells=typed_cells,
        )
    if not settings.weighings:
        yield Notice(
            "masses-not-kept",
            "the molalities come from weighings, but the earlier release that stored them did not keep the masses",
        )


def _calibration_dates(evidence: Evidence) -> Check | None:
    """Demand a date on each calibration record. That an instrument has none at all is another gate's question."""

    def findings(source: Source) -> Iterator[Notice]:
        records = [instrument.calibration for instrument in source.instruments if instrument.calibration]
        if undated := list(dict.fromkeys(record.certificate for record in records if not record.date)):
            yield Notice(
                "calibration-undated",
                "these calibrations have no date, so it is not shown that they were made before the readings:"
                " {certificates}",
                certificates=undated,
            )

    calibrated = [
        instrument for source in evidence.sources for instrument in source.instruments if instrument.calibration
    ]
    if not calibrated:
        return None
    undated_roles = dict.fromkeys(one.role for one in calibrated if one.calibration and not one.calibration.date)
    place = Words(terminal="in the bench file", page="under “Laboratory”, and amend any run that has begun")
    return gates.doubt(
        "calibration-dates",
        failures=_of_runs(evidence, findings),
        action=off_paper("give each record its date ", place),
        keys=[f"bench.{role}.calibration" for role in undated_roles],
        otherwise="every calibration record has its date",
    )


def _electrode_comparison(evidence: Evidence) -> Check | None:
    """Demand that a run's silver chloride electrodes were compared in HCl beforehand, and agreed."""
    if not evidence.has_chloride:
        return None

    def findings(source: Source) -> Iterator[Notice]:
        comparison = source.before_use.comparison if source.before_use else None
        if not comparison:
            yield Notice("electrodes-never-compared", "no comparison of the electrodes before use is on record")
        elif _days_before(source, comparison.day) < -1:
            yield Notice("compared-afterwards", "the electrodes were compared only after the run had begun")
        yield from _warnings_for("electrode-comparison", source)

    return gates.doubt(
        "electrode-comparison",
        failures=_of_runs(evidence, findings),
        action=off_paper(
            "compare them in a run of ",
            Words(terminal="the template electrodes", page="the design “A comparison of electrodes”"),
            ", name that in ",
            setting_named("before_use.comparison"),
            ", and give each cell the labels of electrodes that agreed",
        ),
        keys=["before_use.comparison", "cells.electrodes"],
        otherwise="the electrodes of every recorded run were compared beforehand, and agreed",
    )


def _zero_check(evidence: Evidence) -> Check:
    """Demand a zero check of the thermometer, shortly before each run."""

    def findings(source: Source) -> Iterator[Notice]:
        check = source.before_use.zero_check if source.before_use else None
        if not check:
            yield Notice("no-zero-check", "no zero check of the thermometer is on record")
        elif not -1 <= _days_before(source, check.date) <= OLDEST_ZERO_CHECK_DAYS:
            yield Notice(
                "zero-check-not-recent",
                "the zero check of {day} was not made in the {days} days before the run",
                day=check.date,
                days=OLDEST_ZERO_CHECK_DAYS,
            )
        yield from _warnings_for("zero-check", source)

    return gates.doubt(
        "zero-check",
        failures=_of_runs(evidence, findings),
        action=off_paper(
            "read the bench's thermometer at the ice or triple point, and give ", setting_named("before_use.zero_check")
        ),
        keys=["before_use.zero_check.date"],
        otherwise="the thermometer's zero was checked before every recorded run, and was right",
    )


def _limits(evidence: Evidence) -> Check:
    """Demand that no run was judged by limits that are laxer than usual."""

    def findings(source: Source) -> Iterator[Notice]:
        if source.wider_limits:
            limits = [
                describe_limit(key, used=used, usual=usual, amended_keys=[])
                for key, (used, usual) in source.wider_limits.items()
            ]
            yield Notice("lax-limits", "these limits were laxer than usual: {limits}", limits=limits)
        if source.log and source.log.period_s > LONGEST_SCAN_S + LATE_S:
            yield Notice(
                "lax-limits",
                "the log's scans are up to {period_s:.0f} s apart, where a run's are at most {longest_s} s",
                period_s=source.log.period_s,
                longest_s=LONGEST_SCAN_S,
            )
        if not source.all_limits_compared:
            yield Notice(
                "limits-not-known",
                "the earlier release that exported the run kept only its limits on stability, electrode pairs,"
                " closure and gaps, so it is not known whether its other limits were laxer than usual",
            )

    lax_names = dict.fromkeys(name for source in evidence.sources for name in source.wider_limits if name in GUARDS)
    tables = Words(terminal="[limits] and [schedule]", page="“Limits” and “Schedule”")
    return gates.doubt(
        "limits",
        failures=_of_runs(evidence, findings),
        action=off_paper("run with the defaults of ", tables, ", or stricter values"),
        keys=[f"{GUARDS[name].table}.{name}" for name in lax_names],
        otherwise="no limit was laxer than usual",
    )


def _warnings_for(gate: str, source: Source) -> list[Notice]:
    """Return those of a run's own warnings that fail a gate."""
    return [warning for warning in source.warnings if warning.code in WARNINGS_OF_GATES[gate]]


def _days_before(source: Source, day: str) -> int:
    """Return how many days before a run's start something was done, or 0 if either date is not known."""
    if not day or not source.days:
        return 0
    return (date.fromisoformat(source.days[0]) - date.fromisoformat(day)).days
