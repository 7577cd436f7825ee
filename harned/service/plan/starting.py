"""Takes a plan to a run: the forecast, the check of the bench, and the start."""

from dataclasses import dataclass

from harned.config.load import Setup
from harned.errors import HarnedError, InputError
from harned.evidence.forecast import Forecast, forecast
from harned.measurements import OWN_KEYS
from harned.measurements.formatting import MOLALITY_HEADERS
from harned.notices import Notice
from harned.running.plan import make_plan, unworkable
from harned.service.campaigns import viewing
from harned.service.plan import folders, new_plans, readiness
from harned.service.plan.demands import UnmetDemand, unmet_demands
from harned.service.plan.folders import PlanFolder
from harned.service.recalibrations import warn_before_run
from harned.service.run import runs
from procedures.plan import Step
from procedures.runner import Progress


@dataclass(frozen=True)
class Outlook:
    """What a plan is expected to take and to give, and what is doubtful about it."""

    setup: Setup
    timetable: list[Step]
    forecast: list[Forecast]
    warnings: list[Notice]
    demands: list[UnmetDemand]

    @property
    def lacks_calibration(self) -> bool:
        """Tell whether an instrument has no calibration, which fails a gate in every laboratory."""
        return any(demand.code == "calibration" for demand in self.demands)

    @property
    def cell_columns(self) -> dict[str, str]:
        """Return the header of each molality, and of each number of a measurement's own, that any cell has."""
        headers = MOLALITY_HEADERS | {name: key.header for name, key in OWN_KEYS.items() if not key.choices}
        cells = self.setup.campaign.cells
        return {name: headers[name] for name in headers if any(getattr(cell, name) is not None for cell in cells)}

    @property
    def warnings_at_start(self) -> list[Notice]:
        """Return the warnings for somebody who is about to start it, when it matters that nothing is weighed."""
        campaign = self.setup.campaign
        if campaign.weighings or campaign.compares_electrodes or not any(cell.m_Cl for cell in campaign.cells):
            return self.warnings
        unweighed = Notice(
            "nothing-weighed", "nothing has been weighed, so the typed molalities are taken as the true ones"
        )
        return [unweighed, *self.warnings]


def make_outlook(plan: PlanFolder) -> Outlook:
    """Review a plan's files, and return its timetable, its expected uncertainties, its warnings and its lacks."""
    setup, warnings, as_analysed = runs.load_and_review(plan.path, plan.server.db, sim=not plan.real_bench)
    run_plan = make_plan(setup.campaign, setup.settings.catalogue)
    warnings += unworkable(run_plan)
    if plan.has_refused_weighings:
        warnings.append(
            Notice("weighings-refused", "its weighing sheet has entries that were refused, and are NOT used")
        )
    demands = []
    if not plan.campaign_id:
        known = runs.look_up(plan.server.db, setup, sim=not plan.real_bench)
        warnings += known.doubts
        warnings += warn_before_run(plan.server.db, setup)
        demands = unmet_demands(as_analysed, run_plan, known.comparison, simulated=not plan.real_bench)
    return Outlook(
        setup=setup,
        timetable=list(run_plan.steps),
        forecast=forecast(as_analysed, run_plan),
        warnings=warnings,
        demands=demands,
    )


def check_bench(plan: PlanFolder) -> readiness.Readiness:
    """Try every instrument of the plan's bench; on the simulator, unless it is one of the server's real benches."""
    report, _ = readiness.check(plan.server.db, plan.path, sim=not plan.real_bench)
    return report


class _SilentAudience:
    """Shows nothing and agrees to everything: whoever starts a run at the page has been shown the doubts already."""

    def say(self, text: str) -> None:
        """Drop a line that a terminal would print."""

    def show(self, progress: Progress) -> None:
        """Drop the progress that a terminal would show."""

    def agrees(self, question: str) -> bool:
        """Answer yes."""
        return True


def start_run(plan: PlanFolder, who: str, speed: float | None, *, rehearse: bool = False) -> int:
    """Begin or continue a plan's run in a process of its own, and return the campaign's number.

    `speed` is how many times faster than life a simulated run goes; None is as fast as it can. With `rehearse`, a copy
    of the plan runs on the simulator.
    """
    if speed is not None and speed < 1:
        raise InputError(Notice("out-of-range", "must be 1 or more", field="speed"))
    if rehearse:
        plan = new_plans.copy_for_rehearsal(plan)
    simulated = _is_simulated(plan)
    if not simulated and not plan.real_bench:
        raise HarnedError(
            Notice("bench-not-served", "This server was not started with that campaign's bench, and will not drive it.")
        )
    order = runs.RunOrder(db=plan.server.db, path=plan.path, sim=simulated, speed=speed if simulated else None, who=who)
    runs.detach(order, log=None, audience=_SilentAudience())
    started_plan = folders.open_plan(plan.server, plan.number)  # `plan` remembers that it had no campaign
    return started_plan.campaign_id or 0


def _is_simulated(plan: PlanFolder) -> bool:
    """Tell whether a plan's run is simulated: as it was begun or, before that, if the plan has no real bench."""
    if not plan.campaign_id:
        return not plan.real_bench
    with viewing(plan.server.db, plan.campaign_id) as stored:
        return stored.run.seed is not None
