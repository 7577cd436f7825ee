"""The budget that a planned campaign can expect: its own analysis, on cells that behave as declared."""

from collections.abc import Iterable
from dataclasses import replace

from drivers.clock import SystemClock
from harned.analysis.mistakes import BlindSpot
from harned.analysis.results import Check
from harned.analysis.values import BudgetLine, nearest_25
from harned.chemistry.constants import ATMOSPHERE_PA
from harned.config.dated import record_applied
from harned.config.laxness import lax_limits
from harned.config.load import Setup, calibrated_uncertainties
from harned.evidence.before_use import doubts_before_run, prior_checks
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.evidence import Evidence
from harned.evidence.observations import observation_of
from harned.evidence.prior_checks import KeptComparison
from harned.evidence.results import results_of
from harned.evidence.source import CalibrationUsed, InstrumentUsed, Source
from harned.evidence.unshown import assess
from harned.measurements import measurement_of
from harned.measurements.harned_cell import emf_at_one_atmosphere_V
from harned.outputs import Output
from harned.zones import laboratory_day
from procedures.plan import RunPlan
from procedures.scan import Scan

NEUTRAL_PWH = 7  # stands in where the catalogue cannot tell; a budget hardly depends on it


class Forecast(Output):
    """The uncertainty that one planned value can expect."""

    buffer: str
    t_C: float
    quantity: str
    u: float
    U: float
    budget: list[BudgetLine]


def planned_evidence(setup: Setup, plan: RunPlan, temperatures_C: Iterable[float]) -> Evidence:
    """Return the evidence that a campaign would give at these temperatures, if its cells had their expected emfs."""
    observations = []
    for t_C in temperatures_C:
        for cell in setup.campaign.cells:
            emf_V = plan.expected_V(cell.name, t_C)
            if emf_V is None:
                emf_V = emf_at_one_atmosphere_V(pwH=NEUTRAL_PWH, m_Cl=cell.filling.m_Cl or 1, t_C=t_C)
            emf_V += measurement_of(cell.filling).CELL.planned_departure_V(cell.filling)
            scan = Scan(elapsed_s=0, t_C=t_C, p_Pa=ATMOSPHERE_PA, emf_V=dict.fromkeys(cell.channels, emf_V))
            if cell_mean := observation_of(cell, [scan], t_nominal_C=t_C, visit=1, campaign=setup.campaign, plan=plan):
                observations.append(cell_mean.observation)
    return Evidence([Source()], setup.config, observations)


def forecast_blind_spots(setup: Setup, plan: RunPlan) -> list[BlindSpot]:
    """Return the blind spots that a campaign's design will have, at its temperature nearest to 25 °C."""
    evidence = planned_evidence(setup, plan, [nearest_25(plan.steps).t_C])
    return find_blind_spots(evidence, results_of(evidence, declared_only=True), is_plan=True)


def forecast(setup: Setup, plan: RunPlan) -> list[Forecast]:
    """Return the budget of each value that a campaign would give, by analysing the emfs that its cells should have.

    Scatter beyond the declared terms, repeatability and closure cannot be foreseen, and are left out. E° is forecast
    only if it is all that the campaign measures.
    """
    evidence = planned_evidence(setup, plan, sorted({step.t_C for step in plan.steps}))
    results = results_of(evidence, declared_only=True)
    is_e0_alone = all(cell.filling.is_reference for cell in setup.campaign.cells)
    values = results.values if is_e0_alone and not setup.campaign.compares_electrodes else results.main_values
    return [
        Forecast(
            buffer=main.material,
            t_C=main.t_C,
            quantity=main.quantity,
            u=main.value.u,
            U=main.value.U,
            budget=main.budget,
        )
        for main in values
    ]


def forecast_demands(setup: Setup, plan: RunPlan, comparison: KeptComparison | None, *, simulated: bool) -> list[Check]:
    """Return what `strict` will make of a campaign's files, if its run begins today and goes well."""
    campaign = setup.campaign
    evidence = planned_evidence(setup, plan, [nearest_25(plan.steps).t_C])
    today = laboratory_day(SystemClock().now_utc(), campaign.laboratory.time_zone)
    instruments = []
    for role, instrument in campaign.bench.instruments.items():
        calibration = None
        if record := record_applied(campaign, role, today):
            day = str(record.date) if record.date else None
            calibration = CalibrationUsed(
                certificate=record.certificate, expires=str(record.expires), summary="", date=day
            )
        instruments.append(InstrumentUsed(role=role, model=instrument.model, identity="", calibration=calibration))
    planned = Source(
        recorded_as=campaign.name,
        days=[str(today), str(today)],
        instruments=instruments,
        calibrated=calibrated_uncertainties(campaign.bench),
        wider_limits=lax_limits([campaign.stored()]),
        all_limits_compared=True,
        before_use=prior_checks(campaign, comparison),
        warnings=doubts_before_run(campaign, comparison, simulated=simulated),
    )
    return assess(replace(evidence, sources=[planned]), results_of(evidence, declared_only=True))
