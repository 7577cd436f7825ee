"""Calculates the molalities of solutions, with their uncertainties, from the masses that were really weighed."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.molalities import u_of, weighed_terms
from harned.analysis.observation import grouped
from harned.analysis.settings import MolalityErrors, Settings
from harned.analysis.values import Quantity
from harned.analysis.weighings import WATER, Chemical, MolalityInput, Weighing, name_among_runs, rows_of
from harned.calculators.assays import assay_in, assay_input
from harned.calculators.substance_names import SubstanceNames
from harned.calculators.weighing import (
    ALKALIS,
    CHLORIDES,
    DENSITY_G_ML,
    U_AIR_G_ML,
    UNKNOWN_DENSITY_G_ML,
    buoyancy,
    molar_mass_g_mol,
)
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.entries import Buffer
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.notices import Notice, Words, joined, without_repeats

# Standard uncertainties, where the weighings give none.
U_MASS_G = 5e-5
U_MASS_REL = 1e-5  # if that is more
U_SOLUTION_DENSITY_G_ML = 0.01
U_SOLID_DENSITY_G_ML = 0.05
U_UNKNOWN_DENSITY_G_ML = 0.3

# Our own bounds of a molality. One that is weak or strong is doubted, and one that is absurd is refused.
WEAK_MOL_KG = 1e-4
STRONG_MOL_KG = 0.25
ABSURD_MOL_KG = 3
ABSURD_STOCK_MOL_KG = 20  # of a chloride or an alkali, in a solution that is used as a stock
ROWS_NAMED = 10  # in a message


@dataclass
class Solution:
    """Holds the true mass of a solution, and the water and the moles of each solute in it, as uncertain numbers."""

    mass_g: Number = 0.0
    water_g: Number = 0.0
    moles: dict[str, Number] = field(default_factory=dict)  # by formula

    def molality(self, *formulas: str) -> Number:
        """Return the summed molality of these solutes, in mol per kg of water."""
        return sum(self.moles.get(formula, 0.0) for formula in formulas) / self.water_g * 1000

    def chloride(self, buffer: Buffer) -> Number:
        """Return the molality of chloride, with that which belongs to the buffer itself."""
        return self.molality(*CHLORIDES, *salts_of(buffer, cations=-1))

    def aliquot(self, mass_g: Number) -> "Solution":
        """Return what is in so many grams of this solution."""
        share = mass_g / self.mass_g
        moles = {formula: amount * share for formula, amount in self.moles.items()}
        return Solution(mass_g=mass_g, water_g=self.water_g * share, moles=moles)

    def add(self, other: "Solution") -> None:
        """Pour another solution into this one."""
        self.mass_g += other.mass_g
        self.water_g += other.water_g
        for formula, amount in other.moles.items():
            self.moles[formula] = self.moles.get(formula, 0.0) + amount


class CellMolalities(NamedTuple):
    """Holds the molalities of a cell's filling, and how each depends on every input of the weighings."""

    molalities: dict[str, float]
    errors: MolalityErrors


class Solutions:
    """Makes up all the solutions of a table of weighings.

    One bottle of salt, one stock and one day's air serve many solutions, and so correlate them.
    """

    def __init__(self, weighings: Sequence[Weighing], catalogue: Catalogue, where: Path | Words) -> None:
        """Add the weighings in their order, and check the solutions. `where` names their table in a refusal."""
        self._uncertain_numbers = LinearInputs()
        self._where = where
        self._names = SubstanceNames(catalogue)
        self._poured_g: dict[str, float] = {}  # from each solution that is used as a stock
        # The name under which other runs know each solution, and so share the errors of its weighings.
        self._owner_names = {
            name: name_among_runs(rows) for name, rows in grouped(weighings, lambda weighing: weighing.solution).items()
        }
        self._labels: dict[MolalityInput, str] = {}  # `inputs`, the other way round
        self._portion_counts: Counter[tuple[str, str]] = Counter()  # by solution, and by what was put into it
        self.by_name: dict[str, Solution] = {}
        self.weighings: list[Weighing] = []  # each with the chemical that it was taken for
        self.inputs: dict[str, MolalityInput] = {}  # by the labels that `cell_molalities` uses
        self.warnings: list[Notice] = []
        for weighing in weighings:
            self._add(weighing)
        for name, solution in self.by_name.items():
            if value(solution.water_g) <= 0:
                raise InputError(
                    Notice(
                        "solution-without-water",
                        "solution {solution} has no water",
                        action="add a row for the mass of its water",
                        where=where,
                        solution=name,
                    )
                )
        for name in self.by_name:
            rows = [weighing.row for weighing in rows_of(name, weighings)]
            self.warnings += self._check_amount_poured(name)
            self.warnings += self._check_molalities(name, rows)
        self.warnings = without_repeats(self.warnings)

    def _check_amount_poured(self, name: str) -> Iterator[Notice]:
        """Yield a warning if more of a stock was used than was made."""
        poured_g = self._poured_g.get(name, 0)
        made_g = value(self.by_name[name].mass_g)
        if poured_g > made_g:
            yield Notice(
                "stock-overdrawn",
                "{poured_g:.1f} g of {solution} are used, but only {made_g:.1f} g were made",
                action="check its masses",
                solution=name,
                poured_g=poured_g,
                made_g=made_g,
            )

    def _check_molalities(self, name: str, rows: Sequence[int]) -> Iterator[Notice]:
        """Refuse a solution with an absurd molality, and yield a warning for each unusual one. A stock may be strong.

        `rows` are the numbers of the solution's rows in the table.
        """
        solution = self.by_name[name]
        is_stock = bool(self._poured_g.get(name))
        named_rows = ", ".join(str(row) for row in rows[:ROWS_NAMED])
        for formula in solution.moles:
            molality = value(solution.molality(formula))
            may_be_concentrated = is_stock and formula in CHLORIDES + ALKALIS
            absurd_mol_kg = ABSURD_STOCK_MOL_KG if may_be_concentrated else ABSURD_MOL_KG
            if molality > absurd_mol_kg:
                raise InputError(
                    Notice(
                        "absurd-molality",
                        "solution {solution} would have {molality:.3g} mol/kg of {formula}",
                        action="check {masses}, their units and their decimal marks",
                        where=self._where,
                        solution=name,
                        molality=molality,
                        formula=formula,
                        masses=Words(terminal=f"rows {named_rows}", page="its masses"),
                    )
                )
            if molality < WEAK_MOL_KG or (molality > STRONG_MOL_KG and not is_stock):
                yield Notice(
                    "unusual-molality",
                    "solution {solution} would have {molality:.3g} mol/kg of {formula}",
                    action="check {masses}",
                    solution=name,
                    molality=molality,
                    formula=formula,
                    masses=Words(terminal=f"rows {named_rows}", page="its masses"),
                )

    def _error(self, label: str, u: float, source: MolalityInput, row: int) -> Number:
        """Return the error of one input of the weighings, and note what it is. One label is one error.

        A label is only a key: `source` says whose the error is. A label that is taken gains the number of the row.
        """
        label = self._labels.setdefault(source, f"{label}, row {row}" if label in self.inputs else label)
        self.inputs[label] = source
        return self._uncertain_numbers.error("weighing", label, u)

    def _balance_error_g(self, weighing: Weighing) -> Number:
        """Return the error of one indication of the balance, which belongs to the solution that was being made."""
        if weighing.chemical:
            what = weighing.chemical.formula
        else:
            what = "solution" if weighing.substance in self.by_name else WATER
        self._portion_counts[weighing.solution, what] += 1
        source = MolalityInput(
            owner="solution",
            name=self._owner_names[weighing.solution],
            kind=f"balance {what} {self._portion_counts[weighing.solution, what]}",
            placeholder_for="weighing_rel" if weighing.u_mass_g is None else "",
        )
        u_mass_g = weighing.u_mass_g
        if u_mass_g is None:
            u_mass_g = max(U_MASS_G, U_MASS_REL * weighing.mass_g)
        return self._error(f"balance, row {weighing.row}", u_mass_g, source, weighing.row)

    def _place_of(self, weighing: Weighing) -> Words:
        """Name the table and the row of a weighing, for a refusal."""
        return joined([self._where, f"row {weighing.row}"], ", ")

    def _add(self, weighing: Weighing) -> None:
        """Put what one row weighed into its solution: an aliquot of an earlier solution, a substance, or water."""
        stock = None if weighing.chemical else self._earlier_solution(weighing)
        if not stock:
            weighing = self._with_chemical(weighing)
        self._refuse_unfinished_stock(weighing)
        if stock:
            mass_g = self._true_mass_g(weighing, is_solution=True)
            self._poured_g[weighing.substance] = self._poured_g.get(weighing.substance, 0) + value(mass_g)
            addition = stock.aliquot(mass_g)
        elif weighing.chemical:
            addition = self._weighed_chemical(weighing, weighing.chemical)
        elif weighing.is_water:
            mass_g = self._true_mass_g(weighing, is_solution=True)
            addition = Solution(mass_g=mass_g, water_g=mass_g)
        else:
            raise InputError(
                Notice(
                    "unknown-substance",
                    "{substance} is not water, an earlier solution or one of {known}",
                    where=self._place_of(weighing),
                    field="substance",
                    row=weighing.row,
                    substance=weighing.substance,
                    known=self._names.all_names(),
                )
            )
        self.by_name.setdefault(weighing.solution, Solution()).add(addition)
        self.weighings.append(weighing)

    def _with_chemical(self, weighing: Weighing) -> Weighing:
        """Return a weighing with the chemical that its text names, if any. A stored weighing keeps the one it has."""
        substance = None if weighing.chemical else self._names.find(weighing.substance, self.warnings)
        if substance is None:
            return weighing
        chemical = Chemical(
            formula=substance.formula,
            g_mol=molar_mass_g_mol(substance.formula),
            water_g_mol=substance.water * molar_mass_g_mol("H2O"),
            density_g_mL=substance.density_g_mL,
        )
        return weighing.model_copy(update={"chemical": chemical})

    def _earlier_solution(self, weighing: Weighing) -> Solution | None:
        """Return the earlier solution that a row weighs out, or None if it weighs something else.

        A solution may be named after its solute. That name means the solute in the solution's own rows, and in a row
        that states a content. Anywhere else it means the solution, with a warning.
        """
        stock = self.by_name.get(weighing.substance)
        if stock is None or not self._names.is_formula(weighing.substance):
            return stock
        if weighing.solution == weighing.substance or weighing.is_stock:
            return None
        self.warnings.append(
            Notice(
                "solution-named-as-substance",
                "row {row}: {substance} is taken for the solution of that name, not the substance",
                row=weighing.row,
                substance=weighing.substance,
            )
        )
        return stock

    def _refuse_unfinished_stock(self, weighing: Weighing) -> None:
        """Refuse a row that adds to a solution which has been poured from, or that pours a solution into itself."""
        is_poured_into_itself = weighing.solution == weighing.substance and not weighing.chemical
        if weighing.solution in self._poured_g or is_poured_into_itself:
            raise InputError(
                Notice(
                    "stock-used-before-complete",
                    "list all of {stock} before it is used as a stock",
                    where=self._place_of(weighing),
                    row=weighing.row,
                    stock=weighing.solution,
                )
            )

    def _true_mass_g(self, weighing: Weighing, *, is_solution: bool, solid_g_mL: float | None = None) -> Number:
        """Return the uncertain true mass of what a row weighed: the balance's indication, corrected for buoyancy.

        Unless the row gives a density, a solution has that of water, and a solid has `solid_g_mL` if that is known.
        """
        usual_g_mL = DENSITY_G_ML[WATER] if is_solution else solid_g_mL
        density_g_mL = weighing.density_g_mL or usual_g_mL
        if not density_g_mL:
            density_g_mL = UNKNOWN_DENSITY_G_ML
            u_density_g_mL = U_UNKNOWN_DENSITY_G_ML
        elif weighing.is_water:
            u_density_g_mL = 0
        elif is_solution:
            u_density_g_mL = U_SOLUTION_DENSITY_G_ML
        else:
            u_density_g_mL = U_SOLID_DENSITY_G_ML
        uncertain_density_g_mL = density_g_mL + self._common_error(
            f"density {weighing.substance}", u_density_g_mL, weighing.row
        )
        indication_g = weighing.mass_g + self._balance_error_g(weighing)
        air_g_mL = weighing.air_g_mL + self._common_error("air density", U_AIR_G_ML, weighing.row)
        return indication_g * buoyancy(density_g_mL=uncertain_density_g_mL, air_g_mL=air_g_mL)

    def _common_error(self, kind: str, u: float, row: int) -> Number:
        """Return the error of a density, which is the same in every solution of every run."""
        return self._error(kind, u, MolalityInput(owner="substance", kind=kind), row)

    def _weighed_chemical(self, weighing: Weighing, chemical: Chemical) -> Solution:
        """Return what a row's chemical adds to a solution: as an aqueous stock if it has a content, or as a solid."""
        if weighing.is_stock:
            return self._weighed_stock(weighing, chemical)
        if chemical.formula == "HCl":
            raise InputError(
                Notice(
                    "stock-content-missing",
                    "HCl is weighed as a solution",
                    action="give its stock_mol_kg",
                    where=self._place_of(weighing),
                    field="stock_mol_kg",
                    row=weighing.row,
                )
            )
        return self._weighed_solid(weighing, chemical)

    def _weighed_stock(self, weighing: Weighing, chemical: Chemical) -> Solution:
        """Return the moles and the water in a weighed aqueous stock."""
        formula = chemical.formula
        mass_g = self._true_mass_g(weighing, is_solution=True)
        content_mol_kg, u_mol_kg = assay_in(weighing, chemical)
        source = assay_input(weighing, formula)
        error_mol_kg = self._error(f"stock {formula} {content_mol_kg}", u_mol_kg, source, weighing.row)
        moles = mass_g / 1000 * (content_mol_kg + error_mol_kg)
        return Solution(mass_g=mass_g, water_g=mass_g - moles * chemical.g_mol, moles={formula: moles})

    def _weighed_solid(self, weighing: Weighing, chemical: Chemical) -> Solution:
        """Return the moles in a weighed solid, mass × purity / molar mass, and its water of crystallisation."""
        formula = chemical.formula
        mass_g = self._true_mass_g(weighing, is_solution=False, solid_g_mL=chemical.density_g_mL)
        purity, u_purity = assay_in(weighing, chemical)
        error = self._error(f"purity {formula} {purity}", u_purity, assay_input(weighing, formula), weighing.row)
        moles = mass_g * (purity + error) / (chemical.g_mol + chemical.water_g_mol)
        return Solution(mass_g=mass_g, water_g=moles * chemical.water_g_mol, moles={formula: moles})

    def molalities(self, name: str) -> dict[str, Quantity]:
        """Return the molality of each solute of the named solution, in mol/kg, by formula."""
        solution = self.by_name[name]
        return {formula: self._uncertain_numbers.quantity(solution.molality(formula)) for formula in solution.moles}

    def declared_molalities(self, name: str, settings: Settings) -> dict[str, Quantity]:
        """Return the same as `molalities`, with the figures that a campaign declares in the place of placeholders."""
        settings = settings.model_copy(update={"weighed_inputs": self.inputs})
        quantities = {}
        for formula, molality in self.molalities(name).items():
            loads = self._uncertain_numbers.sensitivities(self.by_name[name].molality(formula))
            terms, declared_keys = weighed_terms(loads, settings, is_acid_or_base=False)
            u = u_of(terms)
            if "weighing_rel" in declared_keys:
                u = math.hypot(u, molality.value * settings.uncertainty.weighing_rel)
            quantities[formula] = molality.model_copy(update={"u": u, "U": molality.k * u})
        return quantities

    def cell_molalities(self, molalities: dict[str, Number]) -> CellMolalities:
        """Split a cell's uncertain molalities, which were worked out from one of these solutions, into their parts."""
        return CellMolalities(
            molalities={which: value(molality) for which, molality in molalities.items()},
            errors={which: self._uncertain_numbers.sensitivities(molality) for which, molality in molalities.items()},
        )


def salts_of(buffer: Buffer, *, cations: int) -> list[str]:
    """Return the formulas of a buffer's ingredients that have so many Na⁺ or K⁺ in a mole. −1 stands for one Cl⁻."""
    return [ingredient.formula for ingredient in buffer.ingredients if ingredient.cations == cations]
