"""The entries of the catalogue: an acid, and a buffer with its ingredients and typical values."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from harned.chemistry.constants import LN10, SI
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Name, Span, Text, added_later

ICE_POINT_K = 273.15
REFERENCE_K = 298.15  # at which an acid's constants are given
EQUATION_CONSTANTS = 4  # a, b, c and d, in an equation for the typical pH
MOST_CHARGE = 3  # of the acid form in a pK series, in either sign
HIGHEST_DEGREE = 4  # of the polynomial through a table of typical values


class Acid(DescribedModel):
    """An acid's steps of dissociation at 25 °C."""

    AMEND = "always"
    BROWSER = True

    pK: Annotated[
        list[Annotated[float, Field(ge=-5, le=20)]], Key("pK", "Give the pK of each step of dissociation at 25 °C.")
    ] = Field(min_length=1, max_length=6)
    dH_kJ_mol: Annotated[
        list[float], Key("Enthalpies", "Give ΔH for each step of dissociation, or for none.", unit="kJ/mol")
    ] = []
    dCp_J_mol_K: Annotated[
        list[float], Key("Heat capacities", "Give ΔCp for each step of dissociation, or for none.", unit="J/(mol K)")
    ] = []
    charge: Annotated[int, Key("Charge", "This is the charge of the acid's most protonated form.")] = Field(
        0, ge=-3, le=4
    )

    @model_validator(mode="after")
    def _check_one_for_each_step(self) -> Self:
        """Refuse a list of ΔH or of ΔCp that is neither empty nor as long as the list of pK."""
        for key, values in (("dH_kJ_mol", self.dH_kJ_mol), ("dCp_J_mol_K", self.dCp_J_mol_K)):
            if values and len(values) != len(self.pK):
                raise InvalidValue(
                    Notice("lengths-differ", "give one dH_kJ_mol and one dCp_J_mol_K for each pK, or none", field=key)
                )
        return self

    def pK_at(self, t_C: float) -> list[float]:
        """Return the pK of each step at a temperature, taking ΔCp as constant. A ΔH or ΔCp that is not given is 0.

        pK(T) = pK(θ) + [ΔH (1/T − 1/θ) − ΔCp (θ/T − 1 + ln(T/θ))] / (R ln 10), with T in K, θ = 298.15 K,
        ΔH in J/mol and ΔCp in J/(mol K).
        """
        T = t_C + ICE_POINT_K
        theta = REFERENCE_K
        zeros = [0.0] * len(self.pK)
        return [
            pK + (1000 * dH * (1 / T - 1 / theta) - dCp * (theta / T - 1 + math.log(T / theta))) / (SI.R * LN10)
            for pK, dH, dCp in zip(self.pK, self.dH_kJ_mol or zeros, self.dCp_J_mol_K or zeros, strict=True)
        ]


class Ingredient(DescribedModel):
    """One substance that a buffer is made from."""

    AMEND = "always"
    BROWSER = True

    formula: Annotated[Name, Key("Formula", "Give the chemical formula, without water of crystallisation.")]
    water: Annotated[
        float,
        Key("Water of crystallisation", "One mole of the substance holds this many moles of water.", unit="mol/mol"),
    ] = Field(0, ge=0)
    molality: Annotated[
        float | None,
        Key(
            "Molality",
            "The buffer holds the substance at this molality. Leave it out for a salt of a pK series.",
            unit="mol/kg",
        ),
    ] = Field(None, gt=0, le=1)
    acids: Annotated[
        dict[str, float],
        Key(
            "Acids",
            "For each acid by name, one mole of the substance holds this many moles of that acid's species.",
            unit="mol/mol",
        ),
    ] = {}
    cations: Annotated[
        float,
        Key(
            "Cations",
            "One mole of the substance holds this many moles of Na⁺ or K⁺. Use a negative number for Cl⁻.",
            unit="mol/mol",
        ),
    ] = 0
    density_g_mL: Annotated[
        float | None,
        Key("Density", "The density of the substance corrects its weighings for air buoyancy.", unit="g/mL"),
    ] = Field(None, gt=0.5, lt=25)


class Typical(DescribedModel):
    """Typical values from one source: a table of pH, or pH = a/T + b + cT + dT² between two temperatures."""

    AMEND = "always"
    BROWSER = True

    source: Annotated[Text, Key("Source", "The values come from this source.")] = "the laboratory's catalogue"
    t_C: Annotated[
        list[float],
        Key(
            "Temperatures",
            "Give the temperatures of the table in rising order. For an equation, give the two ends of its range.",
            unit="°C",
        ),
    ] = Field(min_length=1)
    pH: Annotated[list[float], Key("pH", "Give one pH for each temperature, unless `equation` is given.")] = []
    equation: Annotated[
        list[float], Key("Equation", "Give the constants a, b, c and d of pH = a/T + b + cT + dT², with T in K.")
    ] = []
    margin: Annotated[
        float,
        Key("Margin", "This allows for the values' rounding, or for the accuracy that the source states.", unit="pH"),
    ] = Field(0.0005, ge=0)

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        """Refuse typical values that have neither a whole table nor an equation, or temperatures that do not rise."""
        if len(self.pH) != len(self.t_C) and len(self.equation) != EQUATION_CONSTANTS:
            raise InvalidValue(
                Notice("lengths-differ", "give one pH for each t_C, or an equation of four constants", field="pH")
            )
        if any(first >= second for first, second in pairwise(self.t_C)):
            raise InvalidValue(Notice("malformed-points", "write t_C in rising order", field="t_C"))
        return self

    @cached_property
    def _fitted_polynomial(self) -> Polynomial:
        """Return a polynomial of pH in t_C, fitted to the table. A spline would magnify the table's rounding."""
        degree = min(HIGHEST_DEGREE, (len(self.t_C) + 1) // 2)
        return Polynomial.fit(self.t_C, self.pH, degree)

    def covers(self, t_C: float) -> bool:
        """Return whether a temperature lies within the range of these values."""
        return self.t_C[0] <= t_C <= self.t_C[-1]

    def at(self, t_C: float) -> float:
        """Return the typical pH at a temperature: from the equation, else from the table, else from a fit to it."""
        if len(self.equation) == EQUATION_CONSTANTS:
            a, b, c, d = self.equation
            T = t_C + ICE_POINT_K
            return a / T + b + c * T + d * T**2
        if t_C in self.t_C:
            return self.pH[self.t_C.index(t_C)]
        return float(self._fitted_polynomial(t_C))


class Buffer(DescribedModel):
    """A buffer: what it is made from, and what is known of it."""

    AMEND = "always"
    BROWSER = True
    USUAL = ("title", "ingredients", "range_C", "ionic_strength")

    title: Annotated[Text, Key("Title", "This is the buffer's full name, which certificates print.")] = ""
    synonyms: Annotated[list[Name], Key("Synonyms", "Files and tables may also call the buffer by these names.")] = []
    ingredients: Annotated[
        list[Ingredient], Key("Ingredients", "Each table describes one substance that the buffer is made from.")
    ] = []
    saturated: Annotated[
        bool, Key("Saturated", "If this is true, the solution is saturated, so its salt is not weighed to a molality.")
    ] = False
    own_chloride: Annotated[
        float,
        Key("Chloride of its own", "The buffer holds this much chloride before any is added.", unit="mol/kg"),
    ] = Field(0, ge=0, le=1)
    ionic_strength: Annotated[
        float | None,
        Key("Ionic strength", "This ionic strength of the buffer is used in place of speciation.", unit="mol/kg"),
    ] = Field(None, gt=0, le=3)
    u_ionic_strength: Annotated[
        float | None,
        Key(
            "Uncertainty of the ionic strength",
            "This standard uncertainty is used in place of `uncertainty.ionic_strength_rel`, unless the cells give"
            " their own ionic strength.",
            unit="mol/kg",
        ),
    ] = Field(None, ge=0)
    range_C: Annotated[
        Span, Key("Range", "The buffer can be used over this range, written as [lowest, highest].", unit="°C")
    ] = [0, 95]
    typical: Annotated[
        list[Typical],
        Key(
            "Typical values",
            "Each table gives the typical pH from one source. The first that covers a temperature is used there.",
        ),
    ] = []
    density_g_mL: Annotated[
        float | None, Key("Density", "This is the density of the buffer solution.", unit="g/mL")
    ] = Field(None, gt=0.9, lt=1.5)
    buffer_value: Annotated[
        float | None,
        Key("Buffer value", "The buffer value helps to decide between pH(PS) and pH(SS).", unit="mol/L per pH"),
    ] = None
    dilution_value: Annotated[
        float | None,
        Key("Dilution value", "The dilution value helps to decide between pH(PS) and pH(SS).", unit="pH"),
    ] = None
    dpH_dT: Annotated[
        float | None,
        Key(
            "Temperature coefficient",
            "The temperature coefficient helps to decide between pH(PS) and pH(SS).",
            unit="pH/K",
        ),
    ] = None
    not_primary: Annotated[
        Text,
        Key("Why it is not primary", "Say why the buffer is no primary standard, if its figures do not show that."),
    ] = ""
    junction_error: Annotated[
        float,
        Key(
            "Junction error",
            "A pH meter is expected to read this much above the buffer's pH. If it is not zero, `meter` uses the"
            " buffer only as a check.",
            unit="pH",
        ),
    ] = 0
    drifts: Annotated[
        bool, Key("Drifts", "If this is true, the buffer's cells are extrapolated back to the start of bubbling.")
    ] = False
    pK_equation: Annotated[
        Annotated[list[float], Field(min_length=3, max_length=3)] | None,
        Key(
            "Equation for pK",
            "For a pK series, give the constants a, b and c of pK = a/T + b + cT, with T in K. `predict` uses them.",
        ),
    ] = None
    charge: Annotated[
        int | None,
        Key(
            "Charge of the acid form",
            "A pK series of this buffer has this charge, unless its cells give one. `pK_equation` is for that step.",
        ),
    ] = added_later(None, ge=-MOST_CHARGE, le=MOST_CHARGE)
    ion_size_A: Annotated[float | None, Key("Ion size", "For a pK series, `predict` uses this ion size.", unit="Å")] = (
        Field(None, ge=0, le=20)
    )
    caveat: Annotated[Text, Key("Caveat", "Every result for the buffer carries this as a warning.")] = ""
    notes: Annotated[Text, Key("Notes", "These notes are shown to whoever prepares the buffer.")] = ""

    @model_validator(mode="before")
    @classmethod
    def _widen_old_calcium_hydroxide(cls, data: object) -> object:
        """Give release 1.0.0's entry for calcium hydroxide the uncertainty of ionic strength that it should have had.

        Campaigns keep a copy of their entries, and that release stated the ionic strength too finely. Its entry is
        known by the caveat that it stored.
        """
        if isinstance(data, dict) and data.get("caveat") == "the ionic strength, 0.049, is recalled, not verified":
            return data | {"u_ionic_strength": 0.003}
        return data

    @property
    def has_composition(self) -> bool:
        """Return whether it has ingredients, each with a molality. The salts of a pK series have no molality."""
        return bool(self.ingredients) and all(ingredient.molality for ingredient in self.ingredients)

    @property
    def acid_names(self) -> set[str]:
        """Return the names of the acids in its ingredients."""
        return {name for ingredient in self.ingredients for name in ingredient.acids}

    def typical_source(self, t_C: float) -> Typical | None:
        """Return the first source of typical values that covers a temperature, or None."""
        return next((source for source in self.typical if source.covers(t_C)), None)

    def typical_pH(self, t_C: float) -> float | None:
        """Return the typical pH at a temperature, or None if no source covers it."""
        source = self.typical_source(t_C)
        return source.at(t_C) if source else None
