"""Lots, E°, electrodes and calibrations across campaigns. A measurement counts once, or not at all if withdrawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from statistics import fmean, linear_regression

from drivers.clock import SystemClock
from harned.analysis.observation import grouped
from harned.analysis.results import Results, nearest_25
from harned.analysis.survey import decade_V
from harned.config.bench import Bench
from harned.display.phrases import NAMES
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.files import write_whole
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.events import TableImported
from harned.service.campaigns import Location, Remembered, viewing_all
from harned.tables.writing import Rows, as_csv, as_xlsx

AT_C = 25
DUE_DAYS = 90
LEAST_SPAN_DAYS = 30  # for a drift
TITLES = {
    "lots": f"Lots of each buffer, at {AT_C} °C",
    "e0": f"E° by batch of HCl, at {AT_C} °C",
    "electrodes": "Each electrode's bias from its set",
    "drifts": "Each electrode's drift",
    "calibrations": "Calibrations",
}


class Dated(Output):
    name: str  # of the buffer, the batch or the electrode
    day: str
    campaign: str
    campaign_id: int
    simulated: bool


class Value(Dated):
    quantity: str
    lot: str
    value: float
    U: float
    difference: float | None = None  # from the one before it; of E°, from the mean of all batches


class Bias(Dated):
    cell: str
    bias_uV: float
    limit_uV: float  # three times electrode_bias_V
    E0_mV: float | None  # where it sat in HCl


class Drift(Output):
    name: str
    last_day: str
    simulated: bool
    campaigns: int
    bias_uV: float  # the latest
    drift_uV_per_year: float | None
    in_control: bool


class Due(Output):
    instrument: str
    certificate: str
    state: str  # expired, due or valid
    expires: str
    days_left: int
    simulated: bool


class History(Output):
    lots: list[Value]
    e0: list[Value]
    electrodes: list[Bias]
    drifts: list[Drift]
    calibrations: list[Due]
    warnings: list[str]


@dataclass
class Summary:
    """What one campaign adds."""

    marks: set[object]  # by which its measurements are known in any copy
    rank: int  # among copies the lowest counts: a lot, then a run, then a table
    withdrawn: bool = False
    lots: list[Value] = field(default_factory=list)
    e0: list[Value] = field(default_factory=list)
    electrodes: list[Bias] = field(default_factory=list)
    calibrations: list[tuple[str, str, str, bool]] = field(default_factory=list)


def _summary(stored: Stored) -> Summary:
    found = Summary(set(), 0 if stored.member_names else 2 if isinstance(stored.origin, TableImported) else 1)
    if stored.state.steps:
        found.calibrations = list(_calibrations(stored.campaign.bench, stored.simulated))
        if not (stored.state.finished or stored.certificates):
            return found
    results, material = results_of(evidence := gather(stored)), stored.config.material
    found.marks = {source.identity for source in evidence.sources}
    found.marks |= {(s.cell, round(s.emf_V, 9)) for s in evidence.observations if s.scans and not stored.simulated}
    found.withdrawn = bool(stored.certificates) and stored.certificates[-1].identifier in stored.withdrawals
    day = min((s.days[0] for s in evidence.sources if s.days), default=str(material.measured or stored.origin.utc[:10]))
    about = {"day": day, "campaign": stored.name, "campaign_id": stored.record.id, "simulated": results.simulated}
    found.lots = [
        Value(name=e.buffer, **about, quantity=NAMES[key], lot=material.lot, value=q.value, U=q.U)
        for e in results.entries
        for key, q in [e.main]
        if e.t_C == AT_C
    ]
    if not stored.member_names:
        batch = (laboratory := stored.config.laboratory).hcl_batch or laboratory.hcl_traceability or "not stated"
        found.e0 = [
            Value(name=batch, **about, quantity="E° / mV", lot="", value=e.E0_V.value * 1e3, U=e.E0_V.U * 1e3)
            for e in results.e0
            if e.t_C == AT_C and e.mode == "measured"
        ]
        limit_uV = 3e6 * stored.settings.uncertainty.electrode_bias_V
        found.electrodes = [
            Bias(name=name, **about, cell=cell, bias_uV=bias_V * 1e6, limit_uV=limit_uV, E0_mV=E0_V and E0_V * 1e3)
            for name, cell, bias_V, E0_V in _biases(evidence, results)
        ]
    return found


def _biases(evidence: Evidence, results: Results) -> Iterator[tuple[str, str, float, float | None]]:
    """Its cell's distance from the other cells, in HCl or along a buffer's line; and its own from its cell's mean."""
    residuals_V: dict[str, tuple[float, float, float | None]] = {}
    for same in grouped(results.entries, lambda entry: entry.buffer).values():
        t_C = (entry := nearest_25(same)).t_C
        residuals_V |= {point.cell: (t_C, point.residual * decade_V(t_C), None) for point in entry.points}
    for found in grouped((each for each in results.e0 if each.cells), lambda each: each.run).values():
        t_C = (hcl := nearest_25(found)).t_C
        residuals_V |= {p.cell: (t_C, p.residual, p.E0_V if t_C == AT_C else None) for p in hcl.cells}
    for cell, visits in grouped(evidence.observations, lambda seen: seen.label).items():
        if cell in residuals_V:
            t_C, residual_V, E0_V = residuals_V[cell]
            visits = [seen for seen in visits if seen.t_nominal_C == t_C]
            half_V = fmean(seen.pair_difference_V for seen in visits) / 2
            for label, own_V in zip(visits[0].electrodes, (half_V, -half_V), strict=False):
                yield label, cell, residual_V + own_V, E0_V and E0_V + own_V


def _calibrations(bench: Bench, simulated: bool) -> Iterator[tuple[str, str, str, bool]]:
    for role, each in bench.instruments.items():
        if record := each.calibration:
            yield f"{bench.name}: {role} {each.model}", record.certificate, str(record.expires), simulated


_summaries = Remembered(_summary)


def _once(summaries: Sequence[Summary]) -> Iterator[Summary]:
    taken = {mark for each in summaries if each.withdrawn for mark in each.marks}
    for each in sorted(summaries, key=lambda each: each.rank):
        if taken.isdisjoint(each.marks):
            taken |= each.marks
            yield each


def history(db: Location, benches: Sequence[Bench] = ()) -> History:
    """`benches` add the calibrations that no campaign has used yet."""
    with viewing_all(db) as records:
        found = [each for _, each in _summaries.of(records)]
    summaries = [each for each in found if not isinstance(each, HarnedError)]
    gone = {mark for each in summaries if each.withdrawn and each.rank == 0 for mark in each.marks}
    runs = list(_once([each for each in summaries if each.rank and gone.isdisjoint(each.marks)]))
    electrodes = sorted((b for each in runs for b in each.electrodes), key=lambda b: (b.simulated, b.name, b.day))
    known = [c for each in summaries for c in each.calibrations] + [c for b in benches for c in _calibrations(b, False)]
    return History(
        lots=list(_lots([value for each in _once(summaries) for value in each.lots])),
        e0=list(_e0([value for each in runs for value in each.e0])),
        electrodes=electrodes,
        drifts=[_drift(same) for same in grouped(electrodes, lambda b: (b.simulated, b.name)).values()],
        calibrations=sorted(_due(known), key=lambda each: (each.simulated, each.days_left)),
        warnings=[str(each) for each in found if isinstance(each, HarnedError)],
    )


def _in_order(values: Sequence[Value]) -> list[Value]:
    return sorted(values, key=lambda each: (each.simulated, each.name, each.day, each.campaign_id))


def _lots(values: Sequence[Value]) -> Iterator[Value]:
    for same in grouped(_in_order(values), lambda each: (each.simulated, each.name, each.quantity)).values():
        for n, each in enumerate(same):
            yield each.model_copy(update={"difference": each.value - same[n - 1].value if n else None})


def _e0(values: Sequence[Value]) -> Iterator[Value]:
    for same in grouped(_in_order(values), lambda each: each.simulated).values():
        mean = fmean(each.value for each in same)
        yield from (each.model_copy(update={"difference": each.value - mean}) for each in same)


def _drift(biases: Sequence[Bias]) -> Drift:
    days, last = [date.fromisoformat(each.day).toordinal() for each in biases], biases[-1]
    enough = days[-1] - days[0] >= LEAST_SPAN_DAYS
    slope = linear_regression(days, [each.bias_uV for each in biases]).slope * 365.25 if enough else None
    return Drift(
        name=last.name,
        last_day=last.day,
        simulated=last.simulated,
        campaigns=len({each.campaign_id for each in biases}),
        bias_uV=last.bias_uV,
        drift_uV_per_year=slope,
        in_control=abs(last.bias_uV) <= last.limit_uV,
    )


def _due(known: Sequence[tuple[str, str, str, bool]]) -> Iterator[Due]:
    today = SystemClock().now_utc().date()
    for same in grouped(known, lambda each: (each[0], each[3])).values():
        instrument, certificate, expires, simulated = max(same, key=lambda each: each[2])
        left = (date.fromisoformat(expires) - today).days
        state = "expired" if left < 0 else "due" if left <= DUE_DAYS else "valid"
        yield Due(
            instrument=instrument,
            certificate=certificate,
            state=state,
            expires=expires,
            days_left=left,
            simulated=simulated,
        )


def tables(found: History, only: str | None = None) -> dict[str, Rows]:
    if only not in (None, *TITLES):
        raise InputError(f"--table is one of {', '.join(TITLES)}, not {only}")
    kinds: dict[str, type[Output]] = {
        "lots": Value,
        "e0": Value,
        "electrodes": Bias,
        "drifts": Drift,
        "calibrations": Due,
    }
    headers = {name: [key for key in kinds[name].model_fields if key != "campaign_id"] for name in TITLES}
    return {
        name: Rows(header, [[getattr(row, key) for key in header] for row in getattr(found, name)])
        for name, header in headers.items()
        if only in (None, name)
    }


def as_file(found: History, only: str | None, suffix: str) -> bytes:
    if suffix == ".xlsx":
        return as_xlsx(tables(found, only))
    if suffix != ".csv" or not only:
        raise InputError("--out takes a name that ends in .xlsx; or in .csv, with --table")
    return as_csv(tables(found, only)[only])


def save(found: History, only: str | None, out: Path) -> None:
    write_whole(out, as_file(found, only, out.suffix.lower()))
