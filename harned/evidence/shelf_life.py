"""The time from the measurement to the expiry, which the stability term must cover, and what is said of it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from harned.analysis import gates
from harned.analysis.results import Check
from harned.analysis.run import Run
from harned.calculators.studies import warn_of_extrapolation
from harned.evidence.evidence import Evidence
from harned.notices import Notice
from harned.tables.dates import add_months
from harned.zones import laboratory_day

DAYS_PER_MONTH = 365.25 / 12
SHORTEST_MONTHS = 0.1
TARTRATE_KEEPS_MONTHS = 2  # in solution, even with thymol against mould (Bates, Bower, Miller and Smith, 1951)
FURTHEST_EXTRAPOLATION = 2  # times the length of a stability study, under `strict`
WORTH_A_REMARK = 1.1  # times the stability term that the configuration gives


@dataclass(frozen=True)
class ShelfLife:
    """The days between which certified values are to hold. Before the first issue, that is taken to be at once."""

    begun: date  # the first day on which the material was in a cell
    measured: date  # the day on which the earliest of its runs ended, or else on which its table was stored
    is_dated: bool  # false if the day of storing stands in for that of the measurement
    issued: date  # the certificate's first version
    expires: date


def shelf_life_of(evidence: Evidence) -> ShelfLife | None:
    """Return the days of the measurement, the first issue and the expiry. A forecast or a bare table may have none.

    They follow from the record alone, and never from today's date.
    """
    time_zone = evidence.config.laboratory.time_zone or "UTC"
    stored = [laboratory_day(utc, time_zone) for utc in evidence.stored_utc]
    days_by_run = _days_of_material(evidence, time_zone)
    days = [day for of_run in days_by_run for day in of_run]
    if not days and not stored:
        return None
    is_dated = all(days_by_run)
    stand_ins = [] if days and is_dated else stored
    begun = min(days + stand_ins)
    measured = min([of_run[-1] for of_run in days_by_run if of_run] + stand_ins)
    issued = evidence.first_issued or max(days + stored)
    by_months = add_months(issued, evidence.config.laboratory.valid_months)
    expires = evidence.config.material.valid_until or _cut_short(by_months, evidence, begun=begun, issued=issued)
    return ShelfLife(begun=begun, measured=measured, is_dated=is_dated, issued=issued, expires=expires)


def _days_of_material(evidence: Evidence, time_zone: str) -> list[list[date]]:
    """Return the known days of each run that has measured more than HCl. A table has the day that is stated for it."""
    days_by_run = []
    for source, observations in evidence.by_source():
        if all(observation.is_reference for observation in observations):
            continue
        days = []
        with suppress(ValueError):  # an export can be edited
            days = [date.fromisoformat(day) for day in source.days_in(time_zone)]
        stated = (source.own or evidence.config).material.measured or evidence.config.material.measured
        if not days and stated:
            days = [stated]
        days_by_run.append(days)
    return days_by_run


def _months_between(start: date, end: date) -> float:
    """Return the calendar months from one day to another, to a tenth, so that a day more or less changes nothing."""
    whole_months = 12 * (end.year - start.year) + end.month - start.month
    days_over = (end - add_months(start, whole_months)).days
    return round(whole_months + days_over / DAYS_PER_MONTH, 1)


def months_covered(evidence: Evidence) -> float:
    """Return T, the months from the measurement to the expiry, or `material.shelf_months` if that is more."""
    life = shelf_life_of(evidence)
    if life is None or life.expires <= life.measured:
        return evidence.config.shelf_months
    months = _months_between(life.measured, life.expires)
    return max(months, evidence.config.material.shelf_months or SHORTEST_MONTHS)


def stability_term_pH(evidence: Evidence) -> float:
    """Return the standard uncertainty of the material's change from the measurement to the expiry.

    A study gives it for each month. A declared figure is for the time in which the certificate is valid, or for the
    shelf life if that is longer. It grows in proportion if the material has already aged before the issue.
    """
    if study := evidence.settings.studies.get("stability"):
        return study.brought_up_to_date().u * months_covered(evidence)
    declared_pH = evidence.settings.uncertainty.stability_pH
    if not declared_pH or not (life := shelf_life_of(evidence)):
        return declared_pH
    declared_months = max(evidence.config.shelf_months, _months_between(life.issued, life.expires))
    return declared_pH * max(1, months_covered(evidence) / declared_months)


def runs_until_expiry(evidence: Evidence) -> list[Run]:
    """Return the evidence's runs, with the stability term that reaches from the measurement to the expiry."""
    term = {"stability_pH": stability_term_pH(evidence)}
    runs = []
    for run in evidence.runs():
        uncertainty = run.settings.uncertainty.model_copy(update=term)
        runs.append(replace(run, settings=run.settings.model_copy(update={"uncertainty": uncertainty})))
    return runs


def _holds_tartrate(evidence: Evidence) -> bool:
    """Say whether any buffer that was measured is made from a tartrate."""
    names = {observation.buffer for observation in evidence.observations}
    buffers = [evidence.settings.catalogue.get(name) for name in names]
    return any("tartaric" in ingredient.acids for buffer in buffers for ingredient in buffer.ingredients)


def _keeps_until(evidence: Evidence, begun: date) -> date | None:
    """Return the last day on which the solution is known to keep, or None if nothing limits it.

    The laboratory's own stability study outranks the published two months, for as long as it lasted.
    """
    if evidence.config.material.certified_as == "salt" or not _holds_tartrate(evidence):
        return None
    study = evidence.settings.studies.get("stability")
    studied_months = round(study.brought_up_to_date().months) if study else 0
    return add_months(begun, max(TARTRATE_KEEPS_MONTHS, studied_months))


def _cut_short(by_months: date, evidence: Evidence, *, begun: date, issued: date) -> date:
    """Return the usual expiry, or the last day on which a certified solution keeps, unless that day has passed."""
    keeps_until = _keeps_until(evidence, begun)
    if evidence.config.material.certified_as == "solution" and keeps_until and keeps_until >= issued:
        return min(by_months, keeps_until)
    return by_months


def usual_expiry(evidence: Evidence, issued: date) -> date:
    """Return the expiry of a certificate that is first issued on this day, if nobody has given one."""
    by_months = add_months(issued, evidence.config.laboratory.valid_months)
    life = shelf_life_of(evidence)
    return _cut_short(by_months, evidence, begun=life.begun, issued=issued) if life else by_months


def shelf_life_checks(evidence: Evidence) -> Iterator[Check]:
    """Yield the checks that the expiry is borne out: by what a solution keeps, and by the length of the study."""
    life = shelf_life_of(evidence)
    if life and (keeps_until := _keeps_until(evidence, life.begun)):
        yield _check_keeping(evidence, expires=life.expires, keeps_until=keeps_until)
    if study := evidence.settings.studies.get("stability"):
        studied_months = study.brought_up_to_date().months
        months = months_covered(evidence)
        finding = f"the stability study lasted {studied_months:.3g} months, and the values are to hold for {months:.3g}"
        failures = []
        if months > FURTHEST_EXTRAPOLATION * studied_months:
            failures.append(f"{finding}, which is more than twice as long")
        yield gates.doubt("shelf-life", failures=failures, otherwise=finding)


def _check_keeping(evidence: Evidence, *, expires: date, keeps_until: date) -> Check:
    """Check that tartrate is not certified for longer than its solution keeps. The salt may be, so that is a doubt."""
    failures = []
    if expires > keeps_until:
        failures.append(
            Notice(
                "solution-does-not-keep",
                "a solution of tartrate grows mould, and cannot be relied on after {keeps_until}. Only the salt can be"
                " certified until {expires}",
                keeps_until=keeps_until,
                expires=expires,
            )
        )
    judge = gates.verdict if evidence.config.material.certified_as == "solution" else gates.doubt
    return judge("shelf-life", failures=failures, otherwise=f"the solution keeps until {keeps_until}")


def warn_of_material_terms(evidence: Evidence) -> Iterator[Notice]:
    """Warn of a study that gives no term or is extrapolated, and of a stability term that age has raised."""
    for name, study in evidence.settings.studies.items():
        if not study.u:  # only an earlier release has stored such a study
            yield Notice(
                "study-shows-nothing",
                "the values of the {study} study are all equal, and the study was stored without a term for their"
                " rounding",
                action="add its table again with an amendment",
                study=name,
            )
    months = months_covered(evidence)
    if stability := evidence.settings.studies.get("stability"):
        extrapolations = warn_of_extrapolation(stability.brought_up_to_date().months, shelf_months=months)
        yield from (warning.within("stability") for warning in extrapolations)
    life = shelf_life_of(evidence)
    u_pH = stability_term_pH(evidence)
    has_aged = life and months > WORTH_A_REMARK * evidence.config.shelf_months
    if life and has_aged and u_pH > WORTH_A_REMARK * evidence.settings.uncertainty.stability_pH:
        yield Notice(
            "stability-since-measurement",
            "the stability term is raised to {u_pH:.2g}, because it covers the {months:g} months from the {event} on"
            " {measured} to the expiry",
            u_pH=u_pH,
            months=months,
            event="measurement" if life.is_dated else "import",
            measured=life.measured,
        )
