"""Recognises a substance, and its water of crystallisation, by the way in which a table of weighings writes it."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from harned.calculators.weighing import Substance, substances
from harned.chemistry.catalogue import Catalogue
from harned.names import comparable_name
from harned.notices import Notice

WATER_BY_WORD = {
    "anhydrous": 0,
    "anhyd": 0,
    "monohydrate": 1,
    "dihydrate": 2,
    "trihydrate": 3,
    "pentahydrate": 5,
    "heptahydrate": 7,
    "decahydrate": 10,
    "dodecahydrate": 12,
}
# A formula, any kind of dot, and water: "Na2HPO4·2H2O" or "Na2HPO4 x 2 H2O".
_FORMULA_WITH_WATER = re.compile(r"(?P<formula>.+?)\s*[·•∙⋅*.x×+ ]\s*(?P<water>\d\d?)?\s*H2O\)?", re.IGNORECASE)


class _Hydrate(NamedTuple):
    """Holds one way to understand a written name: a formula in its comparable form, and its moles of water."""

    formula: str
    water: float


class SubstanceNames:
    """Finds the catalogue's substances by their written names, whatever their case, spaces and punctuation."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._by_formula = {
            comparable_name(substance.formula): substance for substance in substances(catalogue).values()
        }

    def all_names(self) -> list[str]:
        """Return the name of every known substance, once."""
        return list(dict.fromkeys(substance.name for substance in self._by_formula.values()))

    def is_formula(self, written: str) -> bool:
        """Say whether a text is just the formula of a known substance."""
        return comparable_name(written) in self._by_formula

    def find(self, written: str, warnings: list[Notice]) -> Substance | None:
        """Return the substance that a text names, with the water that it states, or None if it names none.

        A formula alone is the form that the catalogue has. If that is a hydrate, a warning is added to `warnings`. Any
        form but the catalogue's has no known density.
        """
        text = unicodedata.normalize("NFKC", written)
        if substance := self._by_formula.get(comparable_name(text)):
            if substance.water:
                warnings.append(
                    Notice(
                        "hydrate-assumed",
                        "{written} is taken for the hydrate, {hydrate}",
                        action="write the hydrate's formula, or '{formula} anhydrous'",
                        written=written,
                        hydrate=substance.name,
                        formula=substance.formula,
                    )
                )
            return substance
        for hydrate in self._possible_hydrates(text):
            if substance := self._by_formula.get(hydrate.formula):
                if hydrate.water == substance.water:
                    return substance
                return replace(substance, water=hydrate.water, density_g_mL=None)
        return None

    def _possible_hydrates(self, text: str) -> Iterator[_Hydrate]:
        """Yield each way to split a text into a formula and its water. The formula need not be a known one.

        The water may be a word such as "dihydrate", be written as "·2H2O", or be part of the catalogue's own name.
        """
        comparable_text = comparable_name(text)
        for word, water in WATER_BY_WORD.items():
            if word in comparable_text:
                yield _Hydrate(comparable_text.replace(word, ""), water)
        if match := _FORMULA_WITH_WATER.fullmatch(text):
            yield _Hydrate(comparable_name(match["formula"]), int(match["water"] or 1))
        for formula, substance in self._by_formula.items():
            if comparable_name(substance.name) == comparable_text:
                yield _Hydrate(formula, substance.water)
