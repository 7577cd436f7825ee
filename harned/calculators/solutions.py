"""The molalities that the masses really weighed give."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.results import Quantity
from harned.analysis.settings import MolalityErrors
from harned.calculators.weighing import (
    AIR_G_ML,
    ALKALIS,
    CHLORIDES,
    DENSITY_G_ML,
    U_AIR_G_ML,
    UNKNOWN_DENSITY_G_ML,
    WATER,
    Substance,
    buoyancy,
    molar_mass_g_mol,
    substances,
)
from harned.chemistry.catalogue import Buffer, Catalogue
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.names import squashed

U_MASS_G, U_MASS_REL, U_PURITY = 5e-5, 1e-5, 1e-4  # where the weighings give none
STRONG, ABSURD, ABSURD_STOCK = 0.25, 3, 20  # in mol/kg; our own bounds
HYDRATES = {"anhydrous": 0, "anhyd": 0, "monohydrate": 1, "dihydrate": 2, "trihydrate": 3, "pentahydrate": 5}
HYDRATES |= {"heptahydrate": 7, "decahydrate": 10, "dodecahydrate": 12}
_HYDRATE = re.compile(r"(.+?)\s*[·•∙⋅*.x×+ ]\s*(\d\d?)?\s*H2O\)?", re.IGNORECASE)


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
    stock_molality: float | None = None  # or in 1 kg of its water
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
        self._substances = {squashed(each.formula): each for each in substances(catalogue).values()}
        self.by_name: dict[str, Solution] = {}
        self.warnings: list[str] = []
        self._poured_g: dict[str, float] = {}
        for weighing in weighings:
            self._add(weighing)
        if dry := [name for name, solution in self.by_name.items() if value(solution.water_g) <= 0]:
            raise InputError(f"{where}: solution {dry[0]} has no water")
        self.warnings = list(dict.fromkeys([*self.warnings, *self._doubts(weighings)]))

    def _doubts(self, weighings: Sequence[Weighing]) -> Iterator[str]:
        for name, solution in self.by_name.items():
            poured_g, made_g = self._poured_g.get(name, 0), value(solution.mass_g)
            if poured_g > made_g:
                yield f"{poured_g:.1f} g of {name} are used, but only {made_g:.1f} g were made; check its masses"
            for formula in solution.moles:
                m, rows = value(solution.molality(formula)), [str(w.row) for w in weighings if w.solution == name]
                text = f"solution {name} would have {m:.3g} mol/kg of {formula}; check rows {', '.join(rows[:10])}"
                if m > (ABSURD_STOCK if poured_g and formula in CHLORIDES + ALKALIS else ABSURD):
                    raise InputError(f"{self._where}: {text}, their units and their decimal marks")
                if m < 1e-4 or (m > STRONG and not poured_g):
                    yield text

    def _substance(self, written: str) -> Substance | None:
        """A formula alone is the form that the catalogue has."""
        text = unicodedata.normalize("NFKC", written)
        if known := self._substances.get(squashed(text)):
            if known.water:
                self.warnings.append(
                    f"{written} is taken for the hydrate, {known.name}; write that, or '{known.formula} anhydrous'"
                )
            return known
        plain = squashed(text)
        named: list[tuple[str, float]] = [(plain.replace(word, ""), n) for word, n in HYDRATES.items() if word in plain]
        named += [(squashed(found[1]), int(found[2] or 1))] if (found := _HYDRATE.fullmatch(text)) else []
        named += [(key, s.water) for key, s in self._substances.items() if squashed(s.name) == squashed(text)]
        for formula, water in named:
            if known := self._substances.get(formula):
                return known if water == known.water else replace(known, water=water, density_g_mL=None)
        return None

    def _error(self, name: str, u: float) -> Number:
        return self._inputs.error("weighing", name, u)

    def _add(self, w: Weighing) -> None:
        # A solution may be named after its solute. A row that states a content is then of the solute.
        pure = w.solution == w.substance or w.stock_mol_kg or w.stock_molality
        stock = None if pure and squashed(w.substance) in self._substances else self.by_name.get(w.substance)
        substance = None if stock else self._substance(w.substance)
        if w.solution in self._poured_g or (w.solution == w.substance and not substance):
            raise InputError(f"{self._where}, row {w.row}: list all of {w.solution} before it is used as a stock")
        if stock and squashed(w.substance) in self._substances:
            self.warnings.append(
                f"row {w.row}: {w.substance} is taken for the solution of that name, not the substance"
            )
        if w.stock_molality and substance:
            solute_kg = w.stock_molality * molar_mass_g_mol(substance.formula) / 1000
            w = replace(w, stock_mol_kg=w.stock_molality / (1 + solute_kg))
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
            self._poured_g[w.substance] = self._poured_g.get(w.substance, 0) + value(mass_g)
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
