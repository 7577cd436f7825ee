"""From evidence to a certificate."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Results
from harned.certificates import certificate as says
from harned.certificates import wording
from harned.certificates.certificate import Certificate, CertifiedValue
from harned.certificates.issue import Issue
from harned.chemistry.catalogue import Buffer
from harned.display.rounding import shown
from harned.evidence.evidence import Evidence
from harned.evidence.source import Amendment, Happening, InstrumentUsed, Source

OfRuns = TypeVar("OfRuns", InstrumentUsed, Happening, Amendment)


def content(evidence: Evidence, results: Results, issue: Issue, name: str, head: str) -> Certificate:
    """`results` are those of the evidence."""
    sources, values, laboratory = evidence.sources, certified(results), issue.laboratory
    titles = {each.buffer: evidence.settings.catalogue.get(each.buffer).title or each.buffer for each in values}
    has_pH = any(each.pH for each in values)
    stated = {*evidence.exclusions, *(check.detail for check in results.checks)}
    runs = [_run(source, seen, evidence) for source, seen in evidence.by_source()]
    days, tables = sorted(day for run in runs for day in run.days or []), {run.table for run in runs}
    document = Certificate(
        identifier=issue.identifier,
        notice=wording.notice(results.simulated, draft=not issue.number),
        title=laboratory.title or wording.title(values),
        kind="certificate" if has_pH else "report",
        number=issue.number,
        version=issue.version,
        replaces=says.Replaced(identifier=issue.replaces, reason=issue.correction) if issue.replaces else None,
        issued=issue.issued,
        measured=[days[0], days[-1]] if days else None,
        valid_until=str(issue.material.valid_until),
        laboratory=says.Issuer(
            **laboratory.model_dump(include={"name", "address", "place_of_work"}),
            country=laboratory.country or issue.signer_country or None,
        ),
        approval=says.Approver(name=issue.approver, role=laboratory.approver_role),
        material=issue.material.model_copy(update={"name": issue.material.name or "; ".join(titles.values())}),
        buffers=titles,
        imported=tables.pop() if len(tables) == 1 else None,
        certified=values,
        deviations=[
            says.Deviation(code=check.code, detail=check.detail, reason=issue.accepted.get(check.code))
            for check in results.checks
            if not check.passed
        ]
        + list(_published(results)),
        exclusions=evidence.exclusions,
        remarks=[text for text in results.warnings if text not in stated],
        wider_limits=_laxest(sources),
        instruments=_once(sources, lambda source: source.instruments),
        cells=fillings(evidence.observations),
        conditions=conditions(evidence.observations),
        history=sorted(_once(sources, lambda source: source.history), key=lambda each: each.utc if runs[1:] else ""),
        amendments=_once(sources, lambda source: source.amendments),
        runs=runs,
        review=issue.review,
        signer=issue.signer,
        composition={name: text for name in titles if (text := _composition(evidence.settings.catalogue.get(name)))},
        solutions={
            "/".join(filter(None, [source.name, solution])): molalities
            for source in sources
            for solution, molalities in evidence.settings_of(source).solutions.items()
        },
        traceable={
            key: text for key in ("hcl", "chloride", "balance") if (text := getattr(laboratory, f"{key}_traceability"))
        },
        studies=issue.settings.studies,
        record=says.RecordHead(campaign=name, events=issue.as_of + 1, readings=issue.readings, head=head),
        members=[
            says.RecordHead(campaign=member, events=each.as_of, readings=each.readings, head=each.head)
            for member, each in issue.members.items()
        ],
        software=issue.software,
        model=issue.model,
        observations=evidence.observations,
        statements={},
        **{key: getattr(results, key) for key in results.model_fields_set},
    )
    return document.model_copy(update={"statements": wording.statements(document, laboratory.statement)})


def certified(results: Results) -> list[CertifiedValue]:
    """Every number that the certificate states."""
    values = []
    for e in results.ph:
        row = partial(CertifiedValue, buffer=e.buffer, t_C=e.t_C, basis="measured", pwH0=shown(e.pwH0))
        if e.pH and e.pH_SI:
            row = partial(
                row, pH=shown(e.pH), pH_SI=shown(e.pH_SI), grade=e.grade, outside_convention=e.outside_convention
            )
        values.append(row())
    measured = {(entry.buffer, entry.t_C) for entry in results.ph}
    values += [
        CertifiedValue(buffer=curve.buffer, t_C=e.t_C, basis="interpolated", pH=shown(e.pH), pH_SI=shown(e.pH_SI))
        for curve in results.smoothed
        for e in curve.values
        if (curve.buffer, e.t_C) not in measured
    ]
    values += [CertifiedValue(buffer=e.buffer, t_C=e.t_C, basis="dissociation", pK=shown(e.pK)) for e in results.pK]
    for each in results.thermo:
        dG, dH, dS, dCp = map(shown, each.quantities.values())
        values.append(
            CertifiedValue(buffer=each.buffer, t_C=each.t_C, basis="thermodynamics", dG=dG, dH=dH, dS=dS, dCp=dCp)
        )
    return values


def _published(results: Results) -> Iterator[says.Deviation]:
    used = {entry.t_C for entry in results.entries}
    for run, found in grouped(
        [e for e in results.e0 if e.mode == "published" and e.t_C in used], lambda e: e.run
    ).items():
        where = f"{f' in {run}' * bool(run)} at {', '.join(format(entry.t_C, 'g') for entry in found)} °C"
        reason = f"The budget allows u = {found[0].E0_V.u * 1e6:.0f} µV for that."
        detail = f"a published E° stands in for a measured one{where}"
        yield says.Deviation(code="published-e0", detail=detail, reason=reason, gate=False)


def _composition(buffer: Buffer) -> str:
    if not buffer.has_composition or buffer.saturated:
        return ""
    return " and ".join(f"{each.molality:g} mol/kg {each.formula}" for each in buffer.ingredients)


def _run(source: Source, observations: Sequence[Observation], evidence: Evidence) -> says.RunUsed:
    config = source.own or evidence.config
    day = config.material.measured or evidence.config.material.measured
    return says.RunUsed(
        name=source.name,
        identity=source.identity,
        recorded_as=source.recorded_as,
        table=source.table,
        days=source.days or ([day.isoformat()] * 2 if day else None),
        operators=source.operators,
        gaps_h=source.gaps_h,
        room=source.room,
        bottles=list(dict.fromkeys(seen.bottle for seen in observations if seen.bottle)),
        lot=config.material.lot,
        simulated=config.settings.simulated,
    )


def _once(sources: Sequence[Source], items: Callable[[Source], list[OfRuns]]) -> list[OfRuns]:
    """Each with the names of the runs that have it, unless all do."""
    pairs = [(source.name, item) for source in sources for item in items(source)]
    found = []
    for same in grouped(pairs, lambda pair: pair[1].model_dump_json()).values():
        names, item = list(dict.fromkeys(name for name, _ in same)), same[0][1]
        found.append(item if len(names) == len(sources) else item.model_copy(update={"runs": names}))
    return found


def _laxest(sources: Sequence[Source]) -> dict[str, list[float]]:
    pairs = grouped((item for source in sources for item in source.wider_limits.items()), lambda item: item[0])
    return {key: max((pair for _, pair in same), key=lambda x: abs(x[0] - x[1])) for key, same in pairs.items()}


def fillings(observations: Sequence[Observation]) -> list[says.Filling]:
    return [
        says.Filling(cell=s.label, buffer=s.buffer, m_Cl=s.m_Cl, m_acid=s.m_acid, m_base=s.m_base, pairs=s.pairs)
        for s, *_ in grouped(observations, lambda seen: seen.label).values()
    ]


def conditions(observations: Sequence[Observation]) -> says.Conditions:
    pressures = [seen.p_Pa for seen in observations if seen.p_Pa]
    return says.Conditions(
        p_Pa=[min(pressures), max(pressures)] if pressures else None,
        furthest_from_nominal_K=max((abs(seen.t_C - seen.t_nominal_C) for seen in observations), default=0),
    )
