"""Substances, buoyancy, and the masses to weigh."""

from collections.abc import Sequence
from dataclasses import dataclass

from harned.chemistry.catalogue import Catalogue
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.outputs import Output

WATER = "water"
CHLORIDES = ("NaCl", "KCl", "HCl")
ALKALIS = ("NaOH", "KOH")
DENSITY_G_ML = {WATER: 0.9982, "NaCl": 2.17, "KCl": 1.98, "NaOH": 2.13, "KOH": 2.04}  # recalled, not verified
UNKNOWN_DENSITY_G_ML = 1.6
AIR_G_ML, U_AIR_G_ML = 0.0012, 0.00002
WEIGHTS_G_ML = 8.0


def molar_mass_g_mol(formula: str) -> float:
    import periodictable

    try:
        return float(periodictable.formula(formula).mass)
    except Exception:  # its parser has exceptions of its own
        raise InputError(f"'{formula}' is not a chemical formula") from None


def buoyancy(density_g_mL: Number, air_g_mL: Number = AIR_G_ML) -> Number:
    """True mass over the balance's indication."""
    return (1 - air_g_mL / WEIGHTS_G_ML) / (1 - air_g_mL / density_g_mL)


@dataclass(frozen=True)
class Substance:
    formula: str
    water: float = 0  # of crystallisation
    density_g_mL: float | None = None
    stock_mol_kg: float | None = None  # if it is weighed as an aqueous stock

    @property
    def name(self) -> str:
        return f"{self.formula}·{self.water:g}H2O" if self.water else self.formula


def substances(catalogue: Catalogue) -> dict[str, Substance]:
    known = {formula: Substance(formula, 0, DENSITY_G_ML.get(formula)) for formula in CHLORIDES + ALKALIS}
    for buffer in catalogue.buffers.values():
        known |= {each.formula: Substance(each.formula, each.water, each.density_g_mL) for each in buffer.ingredients}
    return known


class Portion(Output):
    substance: str
    mass_g: float
    in_air_g: float  # what the balance shows


def _line(name: str, mass_g: float, density_g_mL: float | None, air_g_mL: float) -> Portion:
    factor = buoyancy(density_g_mL or UNKNOWN_DENSITY_G_ML, air_g_mL)
    return Portion(substance=name, mass_g=mass_g, in_air_g=mass_g / factor)


def recipe(solutes: Sequence[tuple[Substance, float]], water_g: float, air_g_mL: float = AIR_G_ML) -> list[Portion]:
    """For these molalities in `water_g` of water, water of crystallisation included."""
    lines, added_water_g, water_g_mol = [], water_g, molar_mass_g_mol("H2O")
    for substance, molality in solutes:
        moles = molality * water_g / 1000
        if content := substance.stock_mol_kg:
            added_water_g -= (mass_g := moles / content * 1000) - moles * molar_mass_g_mol(substance.formula)
            if added_water_g < -1e-6:
                raise InputError(
                    f"a stock of {content:g} mol/kg is too weak for {molality:g} mol/kg {substance.formula}"
                )
            lines.append(_line(f"{substance.name}, {content:g} mol/kg of stock", mass_g, DENSITY_G_ML[WATER], air_g_mL))
            continue
        mass_g = moles * (molar_mass_g_mol(substance.formula) + substance.water * water_g_mol)
        added_water_g -= moles * substance.water * water_g_mol
        lines.append(_line(substance.name, mass_g, substance.density_g_mL, air_g_mL))
    return [*lines, _line(WATER, added_water_g, DENSITY_G_ML[WATER], air_g_mL)]


def water_in_g(solutes: Sequence[tuple[Substance, float]], volume_mL: float, density_g_mL: float) -> float:
    solutes_g_per_g = sum(molality * molar_mass_g_mol(each.formula) for each, molality in solutes) / 1000
    return volume_mL * density_g_mL / (1 + solutes_g_per_g)
