"""Buffers: ours from configs/buffers.toml, and a laboratory's own."""

import math
import tomllib
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import pairwise
from typing import Annotated, Self

from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from harned.chemistry.constants import LN10, SI
from harned.errors import InputError
from harned.names import squashed
from harned.resources import CONFIGS
from harned.validation import Model, Name, Span, Text, suggestion

HCL = "HCl"
HCL_SYNONYMS = ("hcl", "hydrochloricacid", "hcl0.01", "0.01hcl", "0.01mhcl")


class Acid(Model):
    """Its dissociation steps at 25 °C. `charge` is that of its most protonated form."""

    pK: list[Annotated[float, Field(ge=-5, le=20)]] = Field(min_length=1, max_length=6)
    dH_kJ_mol: list[float] = []
    dCp_J_mol_K: list[float] = []
    charge: int = Field(0, ge=-3, le=4)

    @model_validator(mode="after")
    def _one_for_each_step(self) -> Self:
        if {len(self.dH_kJ_mol), len(self.dCp_J_mol_K)} - {0, len(self.pK)}:
            raise ValueError("give one dH_kJ_mol and one dCp_J_mol_K for each pK, or none")
        return self

    def pK_at(self, t_C: float) -> list[float]:
        T, theta, none = t_C + 273.15, 298.15, [0.0] * len(self.pK)
        return [
            pK + (1000 * dH * (1 / T - 1 / theta) - dCp * (theta / T - 1 + math.log(T / theta))) / (SI.R * LN10)
            for pK, dH, dCp in zip(self.pK, self.dH_kJ_mol or none, self.dCp_J_mol_K or none, strict=True)
        ]


class Ingredient(Model):
    formula: Name
    water: float = Field(0, ge=0)  # of crystallisation
    molality: float | None = Field(None, gt=0, le=1)  # none for the salt of a pK series
    acids: dict[str, float] = {}  # moles of each acid's species in one mole
    cations: float = 0  # moles of Na⁺ or K⁺ in one mole; negative for Cl⁻
    density_g_mL: float | None = Field(None, gt=0.5, lt=25)


class Typical(Model):
    """A table of pH, or pH = a/T + b + cT + dT² between the two temperatures given."""

    source: Text = "the laboratory's catalogue"
    t_C: list[float] = Field(min_length=1)
    pH: list[float] = []
    equation: list[float] = []
    margin: float = Field(0.0005, ge=0)  # rounding, or the accuracy that the source states

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.pH) != len(self.t_C) and len(self.equation) != 4:
            raise ValueError("give one pH for each t_C, or an equation of four constants")
        if any(a >= b for a, b in pairwise(self.t_C)):
            raise ValueError("write t_C in rising order")
        return self

    @cached_property
    def _between_points(self) -> Polynomial:
        """Fitted, because a spline would magnify the table's rounding."""
        return Polynomial.fit(self.t_C, self.pH, min(4, (len(self.t_C) + 1) // 2))

    def covers(self, t_C: float) -> bool:
        return self.t_C[0] <= t_C <= self.t_C[-1]

    def at(self, t_C: float) -> float:
        if len(self.equation) != 4:
            return self.pH[self.t_C.index(t_C)] if t_C in self.t_C else float(self._between_points(t_C))
        (a, b, c, d), T = self.equation, t_C + 273.15
        return a / T + b + c * T + d * T**2


class Buffer(Model):
    title: Text = ""
    synonyms: list[Name] = []
    ingredients: list[Ingredient] = []
    saturated: bool = False
    own_chloride: float = Field(0, ge=0, le=1)
    ionic_strength: float | None = Field(None, gt=0, le=3)
    u_ionic_strength: float | None = Field(None, ge=0)
    range_C: Span = [0, 95]
    typical: list[Typical] = []
    density_g_mL: float | None = Field(None, gt=0.9, lt=1.5)
    buffer_value: float | None = None
    dilution_value: float | None = None
    dpH_dT: float | None = None
    not_primary: Text = ""  # why not, where the reason is none of the figures above
    junction_error: float = 0
    drifts: bool = False
    pK_equation: Annotated[list[float], Field(min_length=3, max_length=3)] | None = None
    ion_size_A: float | None = Field(None, gt=0, le=20)
    caveat: Text = ""
    notes: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _corrected(cls, data: object) -> object:
        """Campaigns keep a copy of their entries, and release 1.0.0 stated calcium hydroxide's I too finely."""
        if isinstance(data, dict) and data.get("caveat") == "the ionic strength, 0.049, is recalled, not verified":
            return data | {"u_ionic_strength": 0.003}
        return data

    @property
    def has_composition(self) -> bool:
        return bool(self.ingredients) and all(each.molality for each in self.ingredients)

    def typical_source(self, t_C: float) -> Typical | None:
        return next((each for each in self.typical if each.covers(t_C)), None)

    def typical_pH(self, t_C: float) -> float | None:
        return source.at(t_C) if (source := self.typical_source(t_C)) else None


class Catalogue(Model):
    buffers: dict[Name, Buffer] = {}
    acids: dict[str, Acid] = {}

    def extended(self, own: "Catalogue", source: object) -> "Catalogue":
        """An entry of the laboratory's replaces ours of the same name."""
        acids = self.acids | own.acids
        for name, buffer in own.buffers.items():
            for acid in {acid for each in buffer.ingredients for acid in each.acids} - acids.keys():
                raise InputError(f"{source}: buffers.{name}: no acid named {acid}; {suggestion(acid, acids)}")
        return Catalogue(buffers=self.buffers | own.buffers, acids=acids)

    def only(self, names: Iterable[str]) -> "Catalogue":
        buffers = {name: self.buffers[name] for name in sorted(set(names)) if name in self.buffers}
        used = {acid for buffer in buffers.values() for each in buffer.ingredients for acid in each.acids}
        return Catalogue(buffers=buffers, acids={name: self.acids[name] for name in sorted(used)})

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        spellings = {squashed(word): name for name, buffer in self.buffers.items() for word in buffer.synonyms}
        return spellings | {squashed(name): name for name in self.buffers} | dict.fromkeys(HCL_SYNONYMS, HCL)

    def canonical(self, name: str) -> str:
        """The catalogue's name for any spelling or synonym of it. An unknown name stays as it is."""
        key = squashed(name)
        return self._by_spelling.get(key) or self._by_spelling.get(key.removesuffix("buffer"), name)

    def get(self, name: str) -> Buffer:
        return self.buffers.get(name) or Buffer(title=name)

    def require(self, name: str) -> Buffer:
        if (known := self.canonical(name)) not in self.buffers:
            raise InputError(f"no buffer named {name}; {suggestion(name, self.buffers)}")
        return self.buffers[known]

    def second_step(self, name: str, t_C: float) -> tuple[float | None, float | None]:
        """pK₁ and pK₂ of the buffer's acid, where known: the steps to a charge of −1 and −2."""
        buffer = self.get(name)
        if buffer.pK_equation:
            (a, b, c), T = buffer.pK_equation, t_C + 273.15
            return None, a / T + b + c * T
        acids = [self.acids[acid] for acid in {acid for each in buffer.ingredients for acid in each.acids}]
        if len(acids) != 1:
            return None, None
        by_charge = {acids[0].charge - n: pK for n, pK in enumerate(acids[0].pK_at(t_C), start=1)}
        return by_charge.get(-1), by_charge.get(-2)


@cache
def built_in() -> Catalogue:
    return Catalogue.parse(tomllib.loads((CONFIGS / "buffers.toml").read_text("utf-8")), "buffers.toml")
