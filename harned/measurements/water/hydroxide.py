"""A cell's uncertain molality of hydroxide: its stock's assay, its weighing, and what carbon dioxide has taken."""

from harned.analysis.emfs import Emfs
from harned.analysis.molalities import WEIGHING, Term, owner_of, weighed_terms
from harned.analysis.observation import Observation
from harned.analysis.owners import Owner
from harned.analysis.settings import Settings
from harned.analysis.weighings import MolalityInput, assay_of, name_among_runs, plain_name, rows_of
from harned.calculators.weighing import ALKALIS
from harned.chemistry.equations import Number
from harned.measurements.water.filling import m_OH
from harned.measurements.water.quantities import ASSAY_LINE, CARBONATE_LINE, HYDROXIDE, WEIGHING_LINE

ASSAYS = [assay_of(formula) for formula in ALKALIS]
TYPED_ASSAY = MolalityInput(owner="substance", kind=assay_of("NaOH"))  # a typed molality does not name its alkali
LABORATORY = Owner("substance")  # owns what every run has in common
HYDROXIDE_PER_CO2 = 2  # CO₂ + 2 OH⁻ → CO₃²⁻ + H₂O


def uncertain_hydroxide(model: Emfs, cell: Observation) -> Number:
    """Return a cell's uncertain molality of hydroxide, in mol/kg.

    The assay belongs to the stock. Carbonate is taken to be the same in every run, as one laboratory's habits are.
    """
    inputs = model.inputs
    entered = m_OH(cell.filling)
    molality = entered + inputs.error(CARBONATE_LINE, "carbonate", entered * model.u.carbonate_rel, LABORATORY)
    molality += inputs.error(CARBONATE_LINE, "CO₂", HYDROXIDE_PER_CO2 * model.u.dissolved_co2_mol_kg, LABORATORY)
    for source, load in _terms(cell, model.settings):
        line = ASSAY_LINE if source.kind in ASSAYS else WEIGHING_LINE
        molality += inputs.error(line, source.kind, load, owner_of(source, inputs.owners))
    return molality


def _terms(cell: Observation, settings: Settings) -> list[Term]:
    """Return the terms of a cell's hydroxide: those of its weighings, or else those of a typed molality.

    `hydroxide_rel` stands for an assay whose uncertainty the weighings do not state.
    """
    u = settings.uncertainty
    entered = m_OH(cell.filling)
    loads = settings.weighed.get(cell.cell, {}).get(HYDROXIDE.name)
    if not loads:
        return [Term(TYPED_ASSAY, entered * u.hydroxide_rel), Term(_weighing(cell, settings), entered * u.weighing_rel)]
    weighed, declared_keys = weighed_terms(loads, settings, is_acid_or_base=False)
    terms = []
    for source, load in weighed:
        if source.kind in ASSAYS and source.placeholder_rel:
            load *= u.hydroxide_rel / source.placeholder_rel
        terms.append(Term(source, load))
    if "weighing_rel" in declared_keys:
        terms.append(Term(_weighing(cell, settings), entered * u.weighing_rel))
    return terms


def _weighing(cell: Observation, settings: Settings) -> MolalityInput:
    """Return the error of weighing a solution's alkali. It is not the chloride's, which would cancel it in pKw′."""
    rows = rows_of(settings.filled_from.get(cell.cell, ""), settings.weighings)
    if name := name_among_runs(rows) if rows else plain_name(cell.solution):
        return MolalityInput(owner="solution", name=name, kind=f"{WEIGHING} of hydroxide")
    return MolalityInput(owner="solution", kind=f"{WEIGHING} of hydroxide {m_OH(cell.filling)} {cell.m_Cl}")
