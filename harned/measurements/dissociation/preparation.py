"""The templates of a dissociation series, and how its mixtures are weighed.

Each ingredient of the catalogue's buffer is one form of the acid. Its `cations` tell the charge of that form: the
hydrochloride of an amine has −1 of them, and so holds the form +1.
"""

from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.calculators.weighing import ALKALIS, CHLORIDES, substances
from harned.chemistry.catalogue import HCL, NO_FORMS_OF_AN_ACID, Catalogue
from harned.chemistry.entries import Buffer, Ingredient
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.measurements.dissociation.filling import ROUNDING_REL, charge_of, signed
from harned.measurements.preparation import Composition, Solute, Supplies, Template, WeighingRules, no_composition
from harned.notices import Notice
from harned.resources import CONFIGS

HCL_MOL_KG = 1  # the content of the stock that the masses to aim at assume, unless the laboratory states its own
ONLY_A_ROUNDING_MOL_KG = 1e-9


def _forms(buffer: Buffer) -> list[Ingredient]:
    """Return the ingredients of a buffer that are forms of its acid."""
    return [part for part in buffer.ingredients if part.formula not in NO_FORMS_OF_AN_ACID]


def _composition(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> Composition:
    """Return the acid and its base, or one of them and what turns part of it into the other; and then the chloride.

    A hydrochloride and HCl bring chloride of their own. Only the rest is added as a salt.
    """
    buffer = catalogue.get(filling.buffer)
    known = substances(catalogue)
    charge = charge_of(filling, catalogue)
    by_charge = {-part.cations: known[part.formula] for part in _forms(buffer) if sum(part.acids.values()) in (0, 1)}
    acid = by_charge.get(charge)
    base = by_charge.get(charge - 1)
    if not (filling.m_acid and filling.m_base and by_charge):
        raise no_composition(filling.buffer)
    m_both = filling.m_acid + filling.m_base
    notes = ["" if buffer.has_composition and buffer.own_chloride else buffer.notes]  # those are about its own chloride
    solutes: list[Solute]
    if acid and base:
        solutes = [(acid, filling.m_acid), (base, filling.m_base)]
        brought_m_Cl = max(charge, 0) * filling.m_acid + max(charge - 1, 0) * filling.m_base
    elif acid:
        solutes = [(acid, m_both), (known["NaOH"], filling.m_base)]
        brought_m_Cl = max(charge, 0) * m_both
        notes.append("Add the alkali as a standardised solution, and count its water.")
    elif base:
        stock = replace(known[HCL], stock_mol_kg=supplies.hcl_mol_kg or HCL_MOL_KG)
        solutes = [(base, m_both), (stock, filling.m_acid)]
        brought_m_Cl = max(charge - 1, 0) * m_both + filling.m_acid
        notes.append("Add the HCl as a stock of known content; --hcl-stock gives yours.")
    else:
        raise _neither_form(filling.buffer, charge)
    if brought_m_Cl > filling.m_Cl * (1 + ROUNDING_REL):
        raise _too_much_chloride(filling, brought_m_Cl)
    if filling.m_Cl - brought_m_Cl > max(ONLY_A_ROUNDING_MOL_KG, ROUNDING_REL * brought_m_Cl):
        solutes.append((known[supplies.chloride], filling.m_Cl - brought_m_Cl))
    return Composition(solutes, " ".join(filter(None, notes)))


def _neither_form(buffer: str, charge: int) -> InputError:
    """Return the refusal of a recipe whose ingredients are neither the acid nor its base."""
    return InputError(
        Notice(
            "no-composition",
            "no ingredient of {buffer} is the acid form of charge {charge}, or its base",
            action="check the charge, and the `cations` of the ingredients",
            buffer=buffer,
            charge=signed(charge),
        )
    )


def _too_much_chloride(filling: Filling, brought_m_Cl: float) -> InputError:
    """Return the refusal of a recipe whose ingredients bring more chloride than the cell is to hold."""
    return InputError(
        Notice(
            "chloride-not-total",
            "the ingredients of {buffer} bring {own_chloride:g} mol/kg of chloride, but m_Cl is only {m_Cl:g}",
            action="raise m_Cl, or give the buffer both its acid and its base as ingredients",
            buffer=filling.buffer,
            own_chloride=brought_m_Cl,
            m_Cl=filling.m_Cl,
        )
    )


def _molalities(solution: Solution, filling: Filling, catalogue: Catalogue) -> dict[str, Number]:
    """Return a weighed mixture's molalities, whichever forms of the acid it was made from.

    A form of charge q is z − q protons short of the acid, whose charge is z. Each mole of alkali takes one more away,
    and each mole of HCl gives one back. There is as much base as protons are missing.
    """
    charge = charge_of(filling, catalogue)
    m_Cl = solution.molality(*CHLORIDES)
    m_base = solution.molality(*ALKALIS) - solution.molality(HCL)
    m_both = 0.0
    for part in _forms(catalogue.get(filling.buffer)):
        molality = solution.molality(part.formula)
        moles_of_acid = sum(part.acids.values()) or 1
        m_both += moles_of_acid * molality
        m_base += (moles_of_acid * charge + part.cations) * molality
        m_Cl += max(-part.cations, 0) * molality
    return {"m_Cl": m_Cl, "m_acid": m_both - m_base, "m_base": m_base}


WEIGHING = WeighingRules(composition=_composition, molalities=_molalities)
TEMPLATES = (
    Template(
        name="phenolsulfonate",
        title="pK of phenolsulfonic acid",
        path=CONFIGS / "campaign-phenolsulfonate.toml",
        two_stocks_path=CONFIGS / "campaign-phenolsulfonate-two-stocks.toml",
    ),
    Template(
        name="tris-pK",
        title="pK of tris, a cation",
        path=Path(__file__).with_name("tris.toml"),
        two_stocks_path=Path(__file__).with_name("tris-two-stocks.toml"),
    ),
    Template(
        name="acetic-acid",
        title="pK of acetic acid, a neutral acid",
        path=Path(__file__).with_name("acetic-acid.toml"),
        two_stocks_path=Path(__file__).with_name("acetic-acid-two-stocks.toml"),
    ),
)
