"""What a measurement says of the work before a run: its templates, and how its solutions are weighed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.calculators.weighing import Substance, substances
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.notices import Notice

Solute = tuple[Substance, float]  # a substance, and its molality in mol/kg


@dataclass(frozen=True, kw_only=True)
class Template:
    """A campaign to begin from, with `harned init` or in the page."""

    name: str
    title: str  # in the page's list of designs
    path: Path  # commented TOML with its cells, which follows configs/campaign-head.toml
    two_stocks_path: Path | None = None  # the same for the design with two stocks of HCl, if it has one
    temperatures_C: Sequence[float] = ()  # in place of the head's sweep
    is_whole: bool = False  # the file is a whole campaign file, and takes no head
    keeps_pairs: bool = False  # on a small scanner it loses cells, and not each cell's second channel


class Supplies(NamedTuple):
    """What the laboratory makes its solutions from."""

    chloride: str  # NaCl or KCl
    hcl_mol_kg: float | None  # the content of its stock of HCl, if that has been stated


class Composition(NamedTuple):
    """What goes into one solution, beside the water, and what to mind in making it."""

    solutes: list[Solute]
    notes: str


@dataclass(frozen=True, kw_only=True)
class WeighingRules:
    """The way from a filling to the substances that make it, and back from their masses to its molalities."""

    composition: Callable[[Filling, Catalogue, Supplies], Composition]
    molalities: Callable[[Solution, Filling, Catalogue], dict[str, Number]]  # by the keys of a cell, such as "m_Cl"
    # The catalogue fixes the buffer's composition. The weighings must agree with it, and one stock serves all cells.
    follows_catalogue: bool = False


def added_chloride(filling: Filling, catalogue: Catalogue, supplies: Supplies) -> list[Solute]:
    """Return the salt that brings a buffer's own chloride up to the filling's, or nothing if none is needed."""
    added_m_Cl = filling.m_Cl - catalogue.get(filling.buffer).own_chloride
    if added_m_Cl > 0:
        return [(substances(catalogue)[supplies.chloride], added_m_Cl)]
    return []


def no_composition(buffer: str) -> InputError:
    """Return the refusal of a recipe for which the catalogue says too little."""
    return InputError(
        Notice(
            "no-composition",
            "{buffer} has no fixed composition in the catalogue",
            action="prepare it from a campaign file that gives one",
            buffer=buffer,
        )
    )
