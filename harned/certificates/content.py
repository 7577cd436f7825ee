"""From evidence to a certificate."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from harned.analysis.mistakes import BlindSpot
from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import temperatures
from harned.analysis.results import Results
from harned.certificates import wording
from harned.certificates.certificate import (
    Approver,
    CellUsed,
    Certificate,
    Conditions,
    Deviation,
    Issuer,
    RecordHead,
    Replaced,
    RunUsed,
)
from harned.certificates.certified import certified_values
from harned.certificates.issue import Issue
from harned.chemistry.catalogue import Catalogue
from harned.config.material import Laboratory
from harned.evidence.change_words import sentences_of
from harned.evidence.effects import describe_effects
from harned.evidence.evidence import Evidence
from harned.evidence.folders import without_folders
from harned.evidence.row_checks import checks_of_rows
from harned.evidence.run_demands import is_told_by_a_gate
from harned.evidence.shelf_life import months_covered
from harned.evidence.source import Amendment, Happening, InstrumentUsed, Source
from harned.evidence.unshown import describe_unshown
from harned.measurements.traceability import TRACEABILITY_KEYS
from harned.notices import Notice

OfRuns = TypeVar("OfRuns", InstrumentUsed, Happening, Amendment)


def compose_certificate(
    evidence: Evidence, results: Results, issue: Issue, name: str, head: str, blind_spots: Sequence[BlindSpot] = ()
) -> Certificate:
    """Put together all that a certificate says, from the evidence, its results and the approved issue.

    `name` is the campaign's, and `head` is the hash of its record that the certificate prints.
    """
    sources = evidence.sources
    laboratory = issue.laboratory
    catalogue = evidence.settings.catalogue
    certified = certified_values(results)
    titles = {row.buffer: catalogue.get(row.buffer).title or row.buffer for row in certified}
    series_titles = {entry.buffer: catalogue.title_of_series(entry.buffer) for entry in results.pK}
    titles |= series_titles
    time_zone = issue.time_zone or "UTC"
    runs = [_run_used(source, observations, evidence, time_zone) for source, observations in evidence.by_source()]
    days = sorted(day for run in runs for day in run.days or [])
    tables = {run.table for run in runs}
    stated_elsewhere = {*evidence.exclusions, *describe_effects(results), *(check.detail for check in results.checks)}
    remarks = [warning for warning in results.warnings if warning not in stated_elsewhere]
    remarks = [remark for remark in remarks if not is_told_by_a_gate(remark)]
    unshown = describe_unshown(evidence, results)
    history = _once_each(sources, lambda source: source.history)
    if len(runs) > 1:
        history.sort(key=lambda happening: happening.utc)

    document = Certificate(
        identifier=issue.identifier,
        notice=wording.banner(simulated=results.simulated, draft=not issue.number),
        title=laboratory.title or wording.title(certified, results, evidence.observations),
        kind="certificate" if any(row.pH for row in certified) else "report",
        number=issue.number,
        version=issue.version,
        replaces=Replaced(identifier=issue.replaces, reason=issue.correction) if issue.replaces else None,
        issued=issue.issued,
        measured=[days[0], days[-1]] if days else None,
        valid_until=str(issue.material.valid_until),
        time_zone=time_zone,
        laboratory=_issuer(issue),
        approval=Approver(name=issue.approver, role=laboratory.approver_role),
        material=issue.material.model_copy(update={"name": issue.material.name or "; ".join(titles.values())}),
        buffers=titles,
        imported=tables.pop() if len(tables) == 1 else None,
        certified=certified,
        deviations=[*_failed_gates(results, issue), *_published_e0_deviations(results)],
        exclusions=[*evidence.exclusions, *(run.notice for run in issue.not_combined)],
        remarks=[*remarks, *unshown],
        unshown=unshown,
        wider_limits=_laxest_limits(sources),
        instruments=_once_each(sources, lambda source: source.instruments),
        cells=cells_used(evidence.observations),
        conditions=conditions_of(evidence.observations),
        history=history,
        amendments=[_with_words(amendment) for amendment in _once_each(sources, lambda source: source.amendments)],
        runs=runs,
        review=issue.review,
        signer=issue.signer,
        composition=_nominal_compositions([name for name in titles if name not in series_titles], catalogue),
        solutions=_weighed_solutions(evidence),
        traceable=_traceability_statements(laboratory),
        studies=issue.settings.studies,
        stability_months=months_covered(evidence) if "stability" in issue.settings.studies else None,
        record=RecordHead(campaign=name, events=issue.as_of + 1, readings=issue.readings, head=head),
        members=[
            RecordHead(campaign=campaign, events=member.as_of, readings=member.readings, head=member.head)
            for campaign, member in issue.members.items()
        ],
        software=issue.software,
        model=issue.model,
        observations=evidence.observations,
        blind_spots=list(blind_spots),
        statements={},
        **{key: getattr(results, key) for key in results.model_fields_set},
    )
    remarks = [*document.remarks, *_remark_on_utc_days(sources, time_zone)]
    document = without_folders(document.model_copy(update={"remarks": remarks}))
    statements = wording.statements(document, laboratory.statement)
    return document.model_copy(update={"statements": statements, "doubts": results.doubts})  # with their advice


def _remark_on_utc_days(sources: Sequence[Source], time_zone: str) -> Iterator[Notice]:
    """Yield a remark for each run whose days cannot be given in the certificate's zone, because it has no stamps."""
    for source in sources:
        if source.days and not source.span_utc and time_zone != "UTC":
            yield Notice(
                "days-in-utc",
                "the days of measurement are those of UTC, because an earlier release of the program exported them"
                " without times",
                where=source.name,
            )


def _issuer(issue: Issue) -> Issuer:
    """Describe the issuing laboratory. If it has not given its country, that of its signing key is used."""
    laboratory = issue.laboratory
    return Issuer(
        name=laboratory.name,
        address=laboratory.address,
        place_of_work=laboratory.place_of_work,
        country=laboratory.country or issue.signer_country or None,
    )


def _failed_gates(results: Results, issue: Issue) -> list[Deviation]:
    """Return each failed check as a deviation, with the approver's reason if it has been accepted."""
    return [
        Deviation(code=check.code, detail=check.detail, reason=issue.accepted.get(check.code))
        for check in results.checks
        if not check.passed
    ]


def _published_e0_deviations(results: Results) -> Iterator[Deviation]:
    """Yield a deviation, which needs no acceptance, for each run whose values rest on the published E°."""
    certified_C = {value.t_C for value in results.main_values}
    published = [entry for entry in results.e0 if entry.mode == "published" and entry.t_C in certified_C]
    for run, entries in grouped(published, lambda entry: entry.run).items():
        detail = Notice(
            "published-e0",
            "a published E° stands in for a measured one{in_run} at {temperatures}",
            in_run=f" in {run}" if run else "",
            temperatures=temperatures(entry.t_C for entry in entries),
        )
        reason = f"The budget allows u = {entries[0].E0_V.u * 1e6:.0f} µV for the published value."
        yield Deviation(code=detail.code, detail=detail, reason=reason, gate=False)


def _nominal_compositions(buffers: Sequence[str], catalogue: Catalogue) -> dict[str, str]:
    """Describe each buffer that has fixed molalities, as in "0.025 mol/kg KH2PO4 and 0.025 mol/kg Na2HPO4"."""
    compositions = {}
    for name in buffers:
        buffer = catalogue.get(name)
        if buffer.has_composition and not buffer.saturated:
            parts = [f"{ingredient.molality:g} mol/kg {ingredient.formula}" for ingredient in buffer.ingredients]
            compositions[name] = " and ".join(parts)
    return compositions


def _weighed_solutions(evidence: Evidence) -> dict[str, dict[str, float]]:
    """Return each weighed solution's molalities by formula. In a lot, its name follows its run's."""
    solutions = {}
    for source in evidence.sources:
        for solution, molalities in evidence.settings_of(source).solutions.items():
            name = f"{source.name}/{solution}" if source.name else solution
            solutions[name] = molalities
    return solutions


def _traceability_statements(laboratory: Laboratory) -> dict[str, str]:
    """Return what the laboratory has written on the traceability of its substances and its balance."""
    statements = {thing: getattr(laboratory, key) for thing, key in TRACEABILITY_KEYS.items()}
    return {key: text for key, text in statements.items() if text}


def _run_used(source: Source, observations: Sequence[Observation], evidence: Evidence, time_zone: str) -> RunUsed:
    """Describe one run or table. A table has no dates of its own, and takes the day that the material gives."""
    config = source.own or evidence.config
    days = source.days_in(time_zone)
    stated_day = config.material.measured or evidence.config.material.measured
    if not days and stated_day:
        days = [stated_day.isoformat(), stated_day.isoformat()]
    run = RunUsed(
        name=source.name,
        identity=source.identity,
        recorded_as=source.recorded_as,
        table=source.table,
        days=days or None,
        operators=source.operators,
        deeds=source.deeds,
        gaps_h=source.gaps_h,
        room=source.room,
        bottles=list(dict.fromkeys(observation.bottle for observation in observations if observation.bottle)),
        lot=config.material.lot,
        simulated=config.settings.simulated,
        weighings=config.settings.weighings,
    )
    if source.log:
        run = run.model_copy(update={"log": source.log})
    of_rows = checks_of_rows(source, observations, evidence.settings)
    if codes := [check.code for check in of_rows if not check.strict_only]:
        run = run.model_copy(update={"shown_by_rows": codes})
    return run.model_copy(update={"before_use": source.before_use}) if source.before_use else run


def _with_words(amendment: Amendment) -> Amendment:
    """Return an amendment with its changes in words too."""
    return amendment.model_copy(update={"in_words": sentences_of(amendment.changes)})


def _once_each(sources: Sequence[Source], items_of: Callable[[Source], list[OfRuns]]) -> list[OfRuns]:
    """Collect the items of all the runs, each once. One that not every run has gets the names of those that do."""
    run_and_item = [(source.name, item) for source in sources for item in items_of(source)]
    items = []
    for equal in grouped(run_and_item, lambda pair: pair[1].model_dump_json()).values():
        run_names = list(dict.fromkeys(name for name, _ in equal))
        _, item = equal[0]
        if len(run_names) < len(sources):
            item = item.model_copy(update={"runs": run_names})
        items.append(item)
    return items


def _laxest_limits(sources: Sequence[Source]) -> dict[str, list[float]]:
    """Return [used, usual] for each limit that any run had laxer than usual, from the run that had it laxest."""
    laxest: dict[str, list[float]] = {}
    for source in sources:
        for key, (used, usual) in source.wider_limits.items():
            if key not in laxest or abs(used - usual) > abs(laxest[key][0] - laxest[key][1]):
                laxest[key] = [used, usual]
    return laxest


def cells_used(observations: Sequence[Observation]) -> list[CellUsed]:
    """Describe each cell once, from its first observation."""
    cells = []
    for label, (first, *_) in grouped(observations, lambda observation: observation.label).items():
        cell = CellUsed(
            cell=label,
            buffer=first.buffer,
            m_Cl=first.m_Cl,
            m_acid=first.m_acid,
            m_base=first.m_base,
            pairs=first.pairs,
        )
        if first.own_keys:
            cell = cell.model_copy(update={"own_keys": first.own_keys})
        cells.append(cell)
    return cells


def conditions_of(observations: Sequence[Observation]) -> Conditions:
    """Return the range of the gas pressure, and the cells' largest distance from their nominal temperature."""
    pressures_Pa = [observation.p_Pa for observation in observations if observation.p_Pa]
    distances_K = [abs(observation.t_C - observation.t_nominal_C) for observation in observations]
    return Conditions(
        p_Pa=[min(pressures_Pa), max(pressures_Pa)] if pressures_Pa else None,
        furthest_from_nominal_K=max(distances_K, default=0),
    )
