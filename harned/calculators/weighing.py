"""Knows the substances and their buoyancy, and calculates the masses to weigh."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from harned.analysis.weighings import AIR_G_ML, WATER
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import Output

CHLORIDES = ("NaCl", "KCl", "HCl")
ALKALIS = ("NaOH", "KOH")
DENSITY_G_ML = {WATER: 0.9982, "NaCl": 2.17, "KCl": 1.98, "NaOH": 2.13, "KOH": 2.04}  # recalled, not verified
UNKNOWN_DENSITY_G_ML = 1.6
U_AIR_G_ML = 0.00002
WEIGHTS_G_ML = 8.0  # the density of the weights with which a balance is calibrated
ROUNDING_G = 1e-6  # a stock may bring so much more water than the solution is to have


def molar_mass_g_mol(formula: str) -> float:
    """Return the molar mass of a chemical formula, such as "KH2PO4". Refuse text that is no formula."""
    import periodictable

    try:
        return float(periodictable.formula(formula).mass)
    except Exception:  # its parser has exceptions of its own
        raise InputError(Notice("not-a-formula", "'{formula}' is not a chemical formula", formula=formula)) from None


def buoyancy(*, density_g_mL: Number, air_g_mL: Number = AIR_G_ML) -> Number:
    """Return a sample's true mass over what the balance shows: (1 − ρ(air)/ρ(weights)) / (1 − ρ(air)/ρ(sample))."""
    return (1 - air_g_mL / WEIGHTS_G_ML) / (1 - air_g_mL / density_g_mL)


@dataclass(frozen=True)
class Substance:
    """Describes a substance in the form in which it is weighed."""

    formula: str
    water: float = 0  # moles of water of crystallisation in one mole
    density_g_mL: float | None = None
    stock_mol_kg: float | None = None  # if it is weighed as an aqueous stock: the moles in 1 kg of that

    @property
    def name(self) -> str:
        """Its formula, with its water of crystallisation if it has any."""
        return f"{self.formula}·{self.water:g}H2O" if self.water else self.formula


def substances(catalogue: Catalogue) -> dict[str, Substance]:
    """Return every substance that can be weighed, by formula: chlorides, alkalis, and the catalogue's ingredients."""
    by_formula = {
        formula: Substance(formula, density_g_mL=DENSITY_G_ML.get(formula)) for formula in CHLORIDES + ALKALIS
    }
    for buffer in catalogue.buffers.values():
        for ingredient in buffer.ingredients:
            formula = ingredient.formula
            by_formula[formula] = Substance(formula, water=ingredient.water, density_g_mL=ingredient.density_g_mL)
    return by_formula


class Portion(Output):
    """Says how much of one substance a recipe takes: its true mass, and what the balance shows."""

    substance: str  # for a person: its name and, for a stock, its content
    mass_g: float
    in_air_g: float
    # The two facts that `substance` states, for a weighing sheet. They are not in the JSON.
    name: SkipJsonSchema[str] = Field("", exclude=True)
    stock_mol_kg: SkipJsonSchema[float] = Field(0, exclude=True)


def _portion(substance: Substance, *, mass_g: float, air_g_mL: float) -> Portion:
    """Return a portion of this true mass, with what the balance will show for it. A stock has water's density."""
    if substance.stock_mol_kg:
        content = f"{substance.stock_mol_kg:g}"  # rounded once, so that the recipe and the sheet state the same
        description = f"{substance.name}, {content} mol/kg of stock"
        density_g_mL = DENSITY_G_ML[WATER]
    else:
        content = "0"
        description = substance.name
        density_g_mL = substance.density_g_mL or UNKNOWN_DENSITY_G_ML
    return Portion(
        substance=description,
        mass_g=mass_g,
        in_air_g=mass_g / buoyancy(density_g_mL=density_g_mL, air_g_mL=air_g_mL),
        name=substance.name,
        stock_mol_kg=float(content),
    )


def recipe(solutes: Sequence[tuple[Substance, float]], water_g: float, air_g_mL: float = AIR_G_ML) -> list[Portion]:
    """Return what to weigh for each solute at its molality in `water_g` of water, and last the water to add.

    Water of crystallisation, and the water of a stock, count towards `water_g`. Refuse a stock that brings too much.
    """
    water_g_mol = molar_mass_g_mol("H2O")
    water_to_add_g = water_g
    portions = []
    for substance, molality in solutes:
        moles = molality * water_g / 1000
        solute_g_mol = molar_mass_g_mol(substance.formula)
        if substance.stock_mol_kg:
            mass_g = moles / substance.stock_mol_kg * 1000
            water_to_add_g -= mass_g - moles * solute_g_mol
            if water_to_add_g < -ROUNDING_G:
                raise InputError(
                    Notice(
                        "stock-too-weak",
                        "a stock of {stock_mol_kg:g} mol/kg is too weak for {molality:g} mol/kg {formula}",
                        stock_mol_kg=substance.stock_mol_kg,
                        molality=molality,
                        formula=substance.formula,
                    )
                )
        else:
            mass_g = moles * (solute_g_mol + substance.water * water_g_mol)
            water_to_add_g -= moles * substance.water * water_g_mol
        portions.append(_portion(substance, mass_g=mass_g, air_g_mL=air_g_mL))
    water = Substance(WATER, density_g_mL=DENSITY_G_ML[WATER])
    return [*portions, _portion(water, mass_g=water_to_add_g, air_g_mL=air_g_mL)]


def water_in_g(solutes: Sequence[tuple[Substance, float]], volume_mL: float, density_g_mL: float) -> float:
    """Return the grams of water in a volume of a solution of this density, whose solutes come with their molalities.

    water = volume × density / (1 + Σ m M), where m is a molality in mol/kg, and M a molar mass in kg/mol.
    """
    solutes_g_per_kg = sum(molality * molar_mass_g_mol(substance.formula) for substance, molality in solutes)
    return volume_mL * density_g_mL / (1 + solutes_g_per_kg / 1000)
