"""Masses to weigh, and the molalities that the masses really weighed give."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.results import Quantity
from harned.analysis.settings import MolalityErrors
from harned.chemistry.catalogue import Buffer, Catalogue
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.names import squashed
from harned.outputs import Output

WATER = "water"
CHLORIDES = ("NaCl", "KCl", "HCl")
ALKALIS = ("NaOH", "KOH")
DENSITY_G_ML = {WATER: 0.9982, "NaCl": 2.17, "KCl": 1.98, "NaOH": 2.13, "KOH": 2.04}  # recalled, not verified
UNKNOWN_DENSITY_G_ML = 1.6
AIR_G_ML, U_AIR_G_ML = 0.0012, 0.00002
WEIGHTS_G_ML = 8.0
U_MASS_G, U_MASS_REL, U_PURITY = 5e-5, 1e-5, 1e-4  # where the weighings give none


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
        mass_g = moles * (molar_mass_g_mol(substance.formula) + substance.water * water_g_mol)
        added_water_g -= moles * substance.water * water_g_mol
        lines.append(_line(substance.name, mass_g, substance.density_g_mL, air_g_mL))
    return [*lines, _line(WATER, added_water_g, DENSITY_G_ML[WATER], air_g_mL)]


def water_in_g(solutes: Sequence[tuple[Substance, float]], volume_mL: float, density_g_mL: float) -> float:
    solutes_g_per_g = sum(molality * molar_mass_g_mol(each.formula) for each, molality in solutes) / 1000
    return volume_mL * density_g_mL / (1 + solutes_g_per_g)


@dataclass(frozen=True)
class Weighing:
    """`mass_g` is what the balance showed. A substance may be an earlier solution."""

    row: int
    solution: str
    substance: str
    mass_g: float
    u_mass_g: float | None = None
    purity: float = 1
    u_purity: float = U_PURITY
    stock_mol_kg: float | None = None  # for an aqueous stock: moles in 1 kg of it
    u_stock_mol_kg: float | None = None
    density_g_mL: float | None = None
    air_g_mL: float = AIR_G_ML


@dataclass
class Solution:
    mass_g: Number = 0.0
    water_g: Number = 0.0
    moles: dict[str, Number] = field(default_factory=dict)

    def molality(self, *formulas: str) -> Number:
        return sum(self.moles.get(formula, 0.0) for formula in formulas) / self.water_g * 1000


class Solutions:
    """One bottle of salt, one stock and one day's air serve many solutions, and so correlate them."""

    def __init__(self, weighings: Sequence[Weighing], catalogue: Catalogue, where: str) -> None:
        self._inputs, self._where = LinearInputs(), where
        self._substances = {squashed(name): s for s in substances(catalogue).values() for name in (s.formula, s.name)}
        self.by_name: dict[str, Solution] = {}
        self._poured: set[str] = set()
        for weighing in weighings:
            self._add(weighing)
        if dry := [name for name, solution in self.by_name.items() if value(solution.water_g) <= 0]:
            raise InputError(f"{where}: solution {dry[0]} has no water")

    def _error(self, name: str, u: float) -> Number:
        return self._inputs.error("weighing", name, u)

    def _add(self, w: Weighing) -> None:
        if w.solution in self._poured or w.solution == w.substance:
            raise InputError(f"{self._where}, row {w.row}: list all of {w.solution} before it is used as a stock")
        stock, substance = self.by_name.get(w.substance), self._substances.get(squashed(w.substance))
        is_water = squashed(w.substance) in (WATER, "h2o")
        if not (stock or substance or is_water):
            known = ", ".join(dict.fromkeys(each.name for each in self._substances.values()))
            raise InputError(
                f"{self._where}, row {w.row}: {w.substance} is not water, an earlier solution or one of {known}"
            )
        if substance and substance.formula == "HCl" and not (stock or w.stock_mol_kg):
            raise InputError(f"{self._where}, row {w.row}: HCl is weighed as a solution; give its stock_mol_kg")
        liquid = bool(stock or is_water or w.stock_mol_kg)
        density = w.density_g_mL or (DENSITY_G_ML[WATER] if liquid else substance and substance.density_g_mL)
        u_density = 0.3 if not density else 0 if is_water else 0.01 if liquid else 0.05
        density = (density or UNKNOWN_DENSITY_G_ML) + self._error(f"density {w.substance}", u_density)
        u_mass_g = max(U_MASS_G, U_MASS_REL * w.mass_g) if w.u_mass_g is None else w.u_mass_g
        mass_g = w.mass_g + self._error(f"balance, row {w.row}", u_mass_g)
        mass_g *= buoyancy(density, w.air_g_mL + self._error("air density", U_AIR_G_ML))
        into = self.by_name.setdefault(w.solution, Solution())
        into.mass_g += mass_g
        if stock:
            self._poured.add(w.substance)
            share = mass_g / stock.mass_g
            moles, water_g = {formula: n * share for formula, n in stock.moles.items()}, stock.water_g * share
        elif substance:
            moles, water_g = self._dissolved(w, substance, mass_g)
        else:
            moles, water_g = {}, mass_g
        into.water_g += water_g
        for formula, n in moles.items():
            into.moles[formula] = into.moles.get(formula, 0.0) + n

    def _dissolved(self, w: Weighing, substance: Substance, mass_g: Number) -> tuple[dict[str, Number], Number]:
        formula, solute_g_mol = substance.formula, molar_mass_g_mol(substance.formula)
        if w.stock_mol_kg:
            u = 1e-3 * w.stock_mol_kg if w.u_stock_mol_kg is None else w.u_stock_mol_kg
            moles = mass_g / 1000 * (w.stock_mol_kg + self._error(f"stock {formula} {w.stock_mol_kg}", u))
            return {formula: moles}, mass_g - moles * solute_g_mol
        water_g_mol = substance.water * molar_mass_g_mol("H2O")
        purity = w.purity + self._error(f"purity {formula} {w.purity}", w.u_purity)
        moles = mass_g * purity / (solute_g_mol + water_g_mol)
        return {formula: moles}, moles * water_g_mol

    def molalities(self, name: str) -> dict[str, Quantity]:
        solution = self.by_name[name]
        return {formula: self._inputs.quantity(solution.molality(formula)) for formula in solution.moles}

    def of_a_cell(self, name: str, buffer: Buffer, is_series: bool) -> tuple[dict[str, float], MolalityErrors]:
        """m_Cl and, for a pK series, m_acid and m_base; and how each depends on every weighing."""
        solution = self.by_name[name]

        def salts(cations: int) -> list[str]:
            return [each.formula for each in buffer.ingredients if each.cations == cations]

        found = {"m_Cl": solution.molality(*CHLORIDES, *salts(-1))}
        if is_series:
            alkali = solution.molality(*ALKALIS)
            found |= {"m_acid": solution.molality(*salts(1)) - alkali, "m_base": solution.molality(*salts(2)) + alkali}
        return {m: value(x) for m, x in found.items()}, {m: self._inputs.sensitivities(x) for m, x in found.items()}
