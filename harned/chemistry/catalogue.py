"""The catalogue of buffers: ours from configs/buffers.toml, and a laboratory's own."""

import tomllib
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

from harned.chemistry.entries import ICE_POINT_K, Acid, Buffer
from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.resources import CONFIGS
from harned.validation import Model, Name, place_of_key, suggestion

HCL = "HCl"
HCL_SYNONYMS = ("hcl", "hydrochloricacid", "hcl0.01", "0.01hcl", "0.01mhcl")  # as `comparable_name` writes them
USUAL_CHARGE = -1  # of the acid form in a dissociation series, where nothing says otherwise
NO_FORMS_OF_AN_ACID = ("NaCl", "KCl", "HCl", "NaOH", "KOH")
OVERLAP_PK = 4  # a later step that is further away than this moves pK by about 0.0001 at most


class DissociationSteps(NamedTuple):
    """The pK of one step of an acid, and of the steps before and after it. Each is None if it is not known."""

    before: float | None
    pK: float | None
    after: float | None  # also None if that step is too far away to matter


class Catalogue(Model):
    """Buffers and the acids in them, by name."""

    buffers: dict[Name, Buffer] = {}
    acids: dict[str, Acid] = {}

    def extended(self, own: "Catalogue", source: object) -> "Catalogue":
        """Return this catalogue with a laboratory's `own` entries added. They replace ours of the same name.

        A buffer that holds an unknown acid is refused, and the file `source` is blamed.
        """
        acids = self.acids | own.acids
        for name, buffer in own.buffers.items():
            if unknown := buffer.acid_names - acids.keys():
                acid = min(unknown)
                raise InputError(
                    Notice(
                        "unknown-acid",
                        "no acid named {acid}",
                        action="{suggestion}",
                        where=place_of_key(source, f"buffers.{name}"),
                        field=f"buffers.{name}.ingredients",
                        acid=acid,
                        suggestion=suggestion(acid, acids),
                    )
                )
        return Catalogue(buffers=self.buffers | own.buffers, acids=acids)

    def only(self, names: Iterable[str]) -> "Catalogue":
        """Return a catalogue of just these buffers and their acids, sorted by name. Unknown names are passed over."""
        buffers = {name: self.buffers[name] for name in sorted(set(names)) if name in self.buffers}
        acid_names: set[str] = set()
        for buffer in buffers.values():
            acid_names |= buffer.acid_names
        return Catalogue(buffers=buffers, acids={name: self.acids[name] for name in sorted(acid_names)})

    @cached_property
    def _names_by_spelling(self) -> dict[str, str]:
        """Return each buffer's name by the comparable form of that name and of its synonyms.

        Where two are alike, a name outranks a synonym, and HCl outranks both.
        """
        names = {}
        for name, buffer in self.buffers.items():
            for synonym in buffer.synonyms:
                names[comparable_name(synonym)] = name
        for name in self.buffers:
            names[comparable_name(name)] = name
        return names | dict.fromkeys(HCL_SYNONYMS, HCL)

    def canonical(self, name: str) -> str:
        """Return the catalogue's name for any spelling or synonym of a buffer. An unknown name is returned as it is."""
        spelling = comparable_name(name)
        if spelling in self._names_by_spelling:
            return self._names_by_spelling[spelling]
        return self._names_by_spelling.get(spelling.removesuffix("buffer"), name)

    def get(self, name: str) -> Buffer:
        """Return the buffer of exactly this name, or else an empty entry that has the name as its title."""
        return self.buffers.get(name) or Buffer(title=name)

    def require(self, name: str) -> Buffer:
        """Return the buffer that has this name or synonym, in any spelling, or raise InputError."""
        canonical_name = self.canonical(name)
        if canonical_name not in self.buffers:
            raise InputError(
                Notice(
                    "unknown-buffer",
                    "no buffer named {name}",
                    action="{suggestion}",
                    field="buffer",
                    name=name,
                    suggestion=suggestion(name, self.buffers),
                )
            )
        return self.buffers[canonical_name]

    def title_of_series(self, name: str) -> str:
        """Return what a report calls the mixtures of a pK series. A buffer's title may state molalities of its own."""
        buffer = self.get(name)
        if not buffer.has_composition:
            return buffer.title or name
        acids = [f"{acid} acid" if acid.endswith("ic") else acid for acid in sorted(buffer.acid_names)]
        return "Mixtures of the acid and base forms of " + (" and ".join(acids) or name)

    def only_acid(self, name: str) -> Acid | None:
        """Return the acid of a buffer that holds exactly one, and otherwise None."""
        acids = [self.acids[acid_name] for acid_name in self.get(name).acid_names]
        return acids[0] if len(acids) == 1 else None

    def known_charge(self, name: str) -> int | None:
        """Return the charge of the acid form in a series of this buffer, or None if the catalogue leaves a choice.

        It is the buffer's own `charge`, or else that of its only acid, if that acid has only one step. The ingredients
        can tell it too: a hydrochloride, or an acid with its base. For those, −1 stays what is assumed anyway.
        """
        buffer = self.get(name)
        if buffer.charge is not None:
            return buffer.charge
        acid = self.only_acid(name)
        if acid and len(acid.pK) == 1:
            return acid.charge
        forms = sorted({round(-part.cations) for part in buffer.ingredients if part.formula not in NO_FORMS_OF_AN_ACID})
        is_acid_and_base = len(forms) == 2 and forms[1] - forms[0] == 1
        if (is_acid_and_base or forms == [1]) and forms[-1] != USUAL_CHARGE:
            return forms[-1]
        return None

    def series_charge(self, name: str, entered: float | None = None) -> int:
        """Return the charge of the acid form in a series: the one entered, or else the catalogue's, or else −1."""
        if entered is not None:
            return round(entered)
        known = self.known_charge(name)
        return USUAL_CHARGE if known is None else known

    def pK_by_charge(self, name: str, t_C: float) -> dict[int, float]:
        """Return the pK of each known step of a buffer's acid at a temperature, by the charge of its acid form.

        The buffer's own equation, pK = a/T + b + cT with T in K, comes first, and gives one step. Without an equation,
        the buffer must hold exactly one acid.
        """
        if equation := self.get(name).pK_equation:
            a, b, c = equation
            T = t_C + ICE_POINT_K
            return {self.series_charge(name): a / T + b + c * T}
        acid = self.only_acid(name)
        if acid is None:
            return {}
        return {acid.charge - step: pK for step, pK in enumerate(acid.pK_at(t_C))}

    def steps_around(self, name: str, t_C: float, charge: int) -> DissociationSteps:
        """Return the pK of the step whose acid form has this charge, and of its neighbours, where they are known."""
        pK_by_charge = self.pK_by_charge(name, t_C)
        pK = pK_by_charge.get(charge)
        if pK is None:
            return DissociationSteps(before=None, pK=None, after=None)
        at_25_C = self.pK_by_charge(name, 25)  # so that one choice holds for the whole sweep
        overlaps = charge - 1 in at_25_C and at_25_C[charge - 1] - at_25_C[charge] < OVERLAP_PK
        after = pK_by_charge[charge - 1] if overlaps else None
        return DissociationSteps(before=pK_by_charge.get(charge + 1), pK=pK, after=after)


@cache
def built_in() -> Catalogue:
    """Return the catalogue that ships with the package. It is read once."""
    return Catalogue.parse(tomllib.loads((CONFIGS / "buffers.toml").read_text("utf-8")), "buffers.toml")
