"""Says, before a plan is started, which evidence its certificate would lack, and which keys would supply it."""

from collections.abc import Iterator
from typing import NamedTuple

from drivers.roles import ROLE_TABLE
from harned.analysis.results import Check
from harned.analysis.settings import Uncertainty
from harned.chemistry.catalogue import HCL
from harned.config.campaign import Campaign
from harned.config.load import Setup
from harned.config.lookup import title_of_key
from harned.evidence.forecast import forecast_demands
from harned.evidence.prior_checks import KeptComparison
from harned.evidence.unshown import CONFIRMED_KEY
from harned.notices import Notice, Words
from procedures.plan import RunPlan


class UnmetDemand(NamedTuple):
    """Evidence that a plan lacks."""

    code: str  # of the gate that it fails
    finding: Notice | Words | str
    titles_by_key: dict[str, str]  # of the keys that would meet it, by their dotted names
    later: str = ""  # how it is met after the run, if that is the usual way


def unmet_demands(
    setup: Setup, run_plan: RunPlan, comparison: KeptComparison | None, *, simulated: bool
) -> list[UnmetDemand]:
    """Return the demands that a plan does not meet yet. A comparison of electrodes is not certified, and has none."""
    campaign = setup.campaign
    if campaign.compares_electrodes:
        return []
    checks = forecast_demands(setup, run_plan, comparison, simulated=simulated)
    demands = [_describe(check, campaign) for check in checks if not check.passed]
    demands += _ageing_in_a_lot(campaign)
    if not simulated:
        demands = [*_missing_calibrations(campaign), *demands]
    return demands


def _demand(code: str, finding: Notice | Words | str, keys: list[str], later: str = "") -> UnmetDemand:
    """Return an unmet demand, with the titles of its keys."""
    return UnmetDemand(code, finding, {key: _title_of(key) for key in keys}, later)


def _title_of(key: str) -> str:
    """Return a key's title. That of a calibration names its instrument."""
    instrument = key.removesuffix(".calibration")
    return title_of_key(key) if instrument == key else f"{title_of_key(instrument)}: its calibration"


def _describe(check: Check, campaign: Campaign) -> UnmetDemand:
    """Return a failed check as an unmet demand. Its keys, or the way to meet it later, replace its advice."""
    facts = check.detail.facts
    later = ""
    if check.code == "studies":
        later = "Upload the two studies in the tab “Lot” after the run, or give their uncertainties now."
    elif check.code == "hcl-cells" and _takes_e0_from_a_lot(campaign):
        later = "Combine this run in a lot with a run that measures E°."
    keys = facts.get("keys", [])
    return _demand(check.code, facts["failures"] if keys or later else check.detail, keys, later)


def _takes_e0_from_a_lot(campaign: Campaign) -> bool:
    """Say whether a campaign's cells need E°, and it has no HCl cell."""
    return any(cell.m_Cl for cell in campaign.cells) and all(cell.buffer != HCL for cell in campaign.cells)


def _ageing_in_a_lot(campaign: Campaign) -> Iterator[UnmetDemand]:
    """Demand the uncertainty that enters only the lot's budget, where E° is taken from another run."""
    is_default = campaign.uncertainty.e0_ageing_V == Uncertainty().e0_ageing_V
    is_confirmed = "e0_ageing_V" in campaign.laboratory.confirmed_defaults
    if _takes_e0_from_a_lot(campaign) and is_default and not is_confirmed:
        finding = "in a lot, this run will also use the program's default for the ageing of E°"
        yield _demand("placeholders", finding, ["uncertainty.e0_ageing_V", CONFIRMED_KEY])


def _missing_calibrations(campaign: Campaign) -> Iterator[UnmetDemand]:
    """Demand a calibration of each instrument that the values rest on. That gate binds every laboratory."""
    bench = campaign.bench
    for role, instrument in bench.instruments.items():
        if not instrument.records and (ROLE_TABLE[role].traceable or role == bench.reference):
            finding = f"the {role} has no calibration, which bars the certificate even if the laboratory is not strict"
            yield _demand("calibration", finding, [f"bench.{role}.calibration"])
