"""What the record keeps of a weighing, and of each uncertain input that the weighings bring."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import Field

from harned.names import comparable_name
from harned.validation import Model, added_later

WATER = "water"
AIR_G_ML = 0.0012
DIGEST_DIGITS = 16


class Chemical(Model):
    """The substance that a weighing's text was taken for. It is kept, because later tables may differ."""

    formula: str
    g_mol: float = Field(gt=0)  # without water of crystallisation
    water_g_mol: float = Field(ge=0)  # the water of crystallisation in one mole
    density_g_mL: float | None = Field(None, ge=0.5)


class Weighing(Model):
    """One row of a table of weighings. Its substance may be water, a chemical, or an earlier solution.

    What the row does not state is None or empty, and is not stored.
    """

    row: int
    solution: str
    substance: str
    mass_g: float = Field(gt=0)  # what the balance showed
    aim_g: float | None = added_later(None, ge=0)
    u_mass_g: float | None = added_later(None, ge=0)
    purity: float = Field(1, gt=0)
    u_purity: float | None = added_later(None, ge=0)
    stock_mol_kg: float | None = added_later(None, gt=0)  # for an aqueous stock: moles in 1 kg of it
    stock_molality: float | None = added_later(None, gt=0)  # or in 1 kg of its water
    u_stock_mol_kg: float | None = added_later(None, ge=0)
    density_g_mL: float | None = added_later(None, ge=0.5)
    air_g_mL: float = Field(AIR_G_ML, gt=0, lt=0.01)
    who: str = added_later("")
    when: str = added_later("")
    balance: str = added_later("")
    lot: str = added_later("")  # of a salt
    stock: str = added_later("")  # the name of an aqueous stock
    shared_as: str = added_later("")  # the name by which other runs know the solution
    chemical: Chemical | None = added_later(None)  # None for water and for an earlier solution

    @property
    def is_water(self) -> bool:
        """Whether what was weighed is plain water."""
        return comparable_name(self.substance) in (WATER, "h2o")

    @property
    def is_stock(self) -> bool:
        """Whether what was weighed is an aqueous stock of a stated content."""
        return bool(self.stock_mol_kg or self.stock_molality)

    @property
    def source_name(self) -> str:
        """The name of the stock, or the lot of the salt, that was weighed. It is empty if the row gives neither."""
        if self.is_stock:
            return self.stock  # one lot of acid can make several stocks
        return self.lot or self.stock

    @property
    def from_aim_percent(self) -> float | None:
        """How far the mass lies above its aim, in per cent of the aim. None if there was no aim."""
        return (self.mass_g / self.aim_g - 1) * 100 if self.aim_g else None


class MolalityInput(Model):
    """One uncertain input of molalities: which error it is, and the thing that it belongs to.

    A substance without a name is the same in every run. A solution without a name is its own run's.
    """

    owner: Literal["substance", "solution"]
    name: str = ""
    kind: str
    # If the weighings do not state its uncertainty: the key of [uncertainty] by which a laboratory can declare it.
    placeholder_for: Literal["", "hcl_molality_rel", "chloride_purity_rel", "weighing_rel", "buffer_ratio_rel"] = (
        added_later("")
    )
    placeholder_rel: float = added_later(0, ge=0)  # for an assay: the relative u that stands in until then
    least_rel: float = added_later(0, ge=0)  # the part of that which a declared figure does not speak of


def assay_of(formula: str) -> str:
    """Return the kind of the error in a salt's purity, or in a stock's content."""
    return f"assay {formula}"


def plain_name(name: str) -> str:
    """Return the form in which the names of stocks, lots and solutions are compared: "S-1" and "s 1" are one name.

    Digits stay apart, so that 1-11 and 11-1 are two names.
    """
    return comparable_name(re.sub(r"(?<=\d)\W+(?=\d)", "x", name)) or name


def rows_of(solution: str, weighings: Iterable[Weighing]) -> list[Weighing]:
    """Return the weighings that were put straight into one solution."""
    return [weighing for weighing in weighings if weighing.solution == solution]


def rows_behind(solutions: Iterable[str], weighings: Sequence[Weighing]) -> list[Weighing]:
    """Return the weighings of these solutions, and of every earlier solution that they were made from, in order."""
    needed = set(solutions)
    for weighing in reversed(weighings):  # a solution is complete before it is used
        if weighing.solution in needed and weighing.chemical is None:
            needed.add(weighing.substance)
    return [weighing for weighing in weighings if weighing.solution in needed]


def shared_name(rows: Iterable[Weighing]) -> str:
    """Return the name that a solution's rows give it for other runs, or "" if they give none."""
    return next((weighing.shared_as for weighing in rows if weighing.shared_as), "")


def name_by_records(rows: Sequence[Weighing]) -> str:
    """Return a name for a solution that another run has only if its records of that weighing are the same.

    The solution's own name will not do, because every sheet has a "phosphate 0.005".
    """
    records = sorted((row.solution, row.substance, float(row.mass_g), row.who, row.when, row.balance) for row in rows)
    return "#" + hashlib.sha256(json.dumps(records).encode()).hexdigest()[:DIGEST_DIGITS]


def name_among_runs(rows: Sequence[Weighing]) -> str:
    """Return the name of the solution that owns the errors of these rows. Runs with the same name share them."""
    return plain_name(shared_name(rows)) or name_by_records(rows)


def by_portion(weighings: Iterable[Weighing]) -> dict[tuple[str, str], Weighing]:
    """Return the weighings by solution and substance. A second portion of a substance is called "NaCl (2)"."""
    counts: Counter[tuple[str, str]] = Counter()
    portions = {}
    for weighing in weighings:
        counts[weighing.solution, weighing.substance] += 1
        number = counts[weighing.solution, weighing.substance]
        portion = weighing.substance if number == 1 else f"{weighing.substance} ({number})"
        portions[weighing.solution, portion] = weighing
    return portions
