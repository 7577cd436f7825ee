"""Cells as they truly are and as they were entered. Their emfs come from the simulator's chemistry."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings, Uncertainty
from harned.chemistry.catalogue import built_in
from harned.config.campaign import Config
from harned.config.material import Laboratory
from harned.evidence.evidence import Evidence
from harned.evidence.source import Demands, Source
from sim import chemistry

SERIES = "phenolsulfonate"
DECLARED = Uncertainty()
PAIRS = 2
PRESSURE_PA = 101_325
DEPTH_MM = 40


class Design(NamedTuple):
    """What twelve cells hold. Cells with one stock, or with one molality, hold one solution."""

    stocks: tuple[str, ...]  # of the HCl cells
    chloride: tuple[float, ...]  # of a standard buffer's cells, in mol/kg
    series: tuple[float, ...]  # the molalities of a pK series' cells


DESIGNS = {
    "usual": Design(("",) * 3, (0.005, 0.01, 0.015) * 3, (0.004, 0.006, 0.01, 0.016, 0.025, 0.04, 0.06, 0.08, 0.1)),
    "two-stocks": Design(
        ("S1", "S2") * 2, (0.005, 0.01, 0.015, 0.02) * 2, (0.004, 0.006, 0.01, 0.016, 0.025, 0.04, 0.06, 0.1)
    ),
}


@dataclass
class Cell:
    """What was entered for a cell, and how the truth differs from that. Another measurement has a subclass."""

    entered: Observation
    chloride_times: float = 1
    more_chloride: float = 0  # in mol/kg
    base_times: float = 1  # in a series
    more_pwH: float = 0
    more_V: float = 0
    gain: float = 1
    warmer_K: float = 0
    more_Pa: float = 0
    deeper_mm: float = 0
    gamma_error: float = 0
    A_error: float = 0

    @property
    def is_hcl(self):
        return self.entered.buffer == "HCl"

    def true_pwH(self, t_C, m_Cl, curved):
        entered = self.entered
        if self.is_hcl:
            return chemistry.hcl_pwH(t_C, m_Cl, self.gamma_error)
        if entered.m_acid:
            m_base = entered.m_base * self.base_times
            return chemistry.phenolsulfonate_pwH(t_C, entered.m_acid, m_base, m_Cl, self.A_error)
        effect = chemistry.chloride_effect(entered.buffer, t_C, m_Cl, curved)
        return chemistry.standard_pwH0(entered.buffer)(t_C) + effect

    def add_errors(self, error, batch_V):
        """Add the declared errors. `error(u, *owner)` draws one, which is the same for the same owner."""
        u = DECLARED
        entered = self.entered
        self.gain += error(u.voltmeter_gain_ppm * 1e-6, "gain")
        self.more_V += error(u.voltmeter_offset_V, "offset") + error(batch_V, "batch")
        self.more_V += error(math.hypot(u.electrode_bias_V, u.scanner_offset_V) / PAIRS**0.5, "pairs", entered.label)
        self.warmer_K += error(u.thermometer_K, "thermometer") + error(u.gradient_K, "gradient", entered.label)
        self.more_Pa += error(u.pressure_Pa, "gauge")
        self.deeper_mm += error(u.depth_mm, "depth", entered.label)
        self.gamma_error = error(u.gamma_hcl, "gamma") + error(u.gamma_hcl_per_K, "slope") * (entered.t_C - 25)
        self.A_error = error(u.debye_huckel_A, "A")
        if self.is_hcl:
            self.chloride_times += error(u.hcl_molality_rel, "assay", entered.stock)
        else:
            solution = (entered.run, entered.m_Cl)
            self.chloride_times += error(u.chloride_purity_rel, "salt") + error(u.weighing_rel, "weighing", solution)
            self.base_times += error(u.buffer_ratio_rel, "ratio", entered.run)

    def observed(self, curved=False):
        t_C = self.entered.t_C + self.warmer_K
        m_Cl = self.entered.m_Cl * self.chloride_times + self.more_chloride
        hydrogen_atm = chemistry.hydrogen_atm(PRESSURE_PA + self.more_Pa, t_C, DEPTH_MM + self.deeper_mm)
        decades = self.true_pwH(t_C, m_Cl, curved) + self.more_pwH - math.log10(m_Cl) + math.log10(hydrogen_atm) / 2
        emf_V = chemistry.e0_V(t_C) + chemistry.decade_V(t_C) * decades
        return replace(self.entered, emf_V=emf_V * self.gain + self.more_V)


class Subject(NamedTuple):
    """A material in which mistakes are made."""

    exact_cells: Callable  # of a design's name: new cells without any error
    true_value: float  # of the first main value
    kinds: Sequence  # of `Kind`
    designs: Sequence[str] = tuple(DESIGNS)
    settings: Callable = lambda cells: None  # of the cells, after the mistake: other settings than the usual ones
    stands_apart: bool = False  # it has a row of its own, and no part in the rows of the kinds


def exact_cells(design, buffer, temperatures_C=(25,), run=""):
    """The cells of a design, without any error."""
    fillings = [{"buffer": "HCl", "m_Cl": 0.01, "stock": stock} for stock in design.stocks]
    if buffer == SERIES:
        fillings += [{"buffer": buffer, "m_Cl": m, "m_acid": m, "m_base": m} for m in design.series]
    else:
        fillings += [{"buffer": buffer, "m_Cl": m} for m in design.chloride]
    same = {"emf_V": 0, "p_Pa": PRESSURE_PA, "depth_mm": DEPTH_MM, "pairs": PAIRS, "run": run}
    return [
        Cell(Observation(cell=f"C{number}", t_C=t_C, t_nominal_C=t_C, **filling, **same))
        for t_C in temperatures_C
        for number, filling in enumerate(fillings, start=1)
    ]


def add_declared_errors(cells, seed, *, batch_V=DECLARED.published_e0_V, between_solutions_pH=0):
    """Give the cells a draw of every declared error, and of the ordinary difference between batches of electrodes."""
    chance = random.Random(seed)
    draws = {}

    def error(u, *owner):
        if owner not in draws:
            draws[owner] = chance.gauss(0, 1)
        return u * draws[owner]

    for cell in cells:
        cell.add_errors(error, batch_V)
        if not cell.is_hcl:
            cell.more_pwH += error(between_solutions_pH, "undeclared", (cell.entered.run, cell.entered.m_Cl))
    return cells


def evidence_of(cells, *, strict=False, curved=False, settings=None):
    """The cells as a stored table, which has gates."""
    observations = [cell.observed(curved) for cell in cells]
    runs = grouped(observations, lambda observation: observation.run)
    sources = [Source(name=run, demands=Demands(values=[])) for run in runs]
    return Evidence(
        sources, Config(settings=settings or Settings(), laboratory=Laboratory(strict=strict)), observations
    )


def true_value(buffer, seed=None):
    """The pK of the series, or the pH of a standard buffer, at 25 °C. A seed draws the declared errors of A and I."""
    if buffer == SERIES:
        return chemistry.phenolsulfonate_pK(25)
    A = chemistry.debye_huckel_A(25)
    I = true_ionic_strength(buffer)
    pwH0 = chemistry.standard_pwH0(buffer)(25)
    if seed is not None:
        chance = random.Random(f"convention {seed}")
        A += chance.gauss(0, DECLARED.debye_huckel_A)
        I += chance.gauss(0, built_in().get(buffer).u_ionic_strength or DECLARED.ionic_strength_rel * I)
    return pwH0 - A * I**0.5 / (1 + 1.5 * I**0.5)


def true_ionic_strength(buffer):
    return (chemistry.BATES_1962 | chemistry.IUPAC_2002)[buffer][-1]


def failed_comparisons(results, *, strict):
    """The codes of the failed gates that compare evidence. Other gates, which demand records, have no part here."""
    return {check.code for check in results.cross_checks if check.has_failed and check.binds(strict=strict)}
