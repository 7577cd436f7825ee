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


class DissociationSteps(NamedTuple):
    """The pK of an acid's steps to a charge of −1 and of −2. Each is None if it is not known."""

    pK1: float | None
    pK2: float | None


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

    def second_step(self, name: str, t_C: float) -> DissociationSteps:
        """Return pK₁ and pK₂ of a buffer's acid at a temperature, as far as they are known.

        The buffer's own equation, pK₂ = a/T + b + cT with T in K, comes first, and gives no pK₁. Without an
        equation, the buffer must hold exactly one acid.
        """
        buffer = self.get(name)
        if buffer.pK_equation:
            a, b, c = buffer.pK_equation
            T = t_C + ICE_POINT_K
            return DissociationSteps(pK1=None, pK2=a / T + b + c * T)
        acids = [self.acids[acid_name] for acid_name in buffer.acid_names]
        if len(acids) != 1:
            return DissociationSteps(pK1=None, pK2=None)
        [acid] = acids
        pK_by_charge = {acid.charge - step: pK for step, pK in enumerate(acid.pK_at(t_C), start=1)}
        return DissociationSteps(pK1=pK_by_charge.get(-1), pK2=pK_by_charge.get(-2))


@cache
def built_in() -> Catalogue:
    """Return the catalogue that ships with the package. It is read once."""
    return Catalogue.parse(tomllib.loads((CONFIGS / "buffers.toml").read_text("utf-8")), "buffers.toml")
