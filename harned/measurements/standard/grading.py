"""A pH beside the conventions and the typical value; its class; and what to warn of."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.analysis.phrases import temperatures
from harned.analysis.rounding import format_quantity
from harned.analysis.settings import Method
from harned.analysis.values import Quantity
from harned.analysis.views import Comparison, PhEntry
from harned.chemistry import criteria
from harned.chemistry.catalogue import Catalogue, built_in
from harned.chemistry.curve import NoValue
from harned.chemistry.entries import Buffer
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.notices import Notice

OTHER_ION_SIZES_A = (2, 4, 6)


class Classification(NamedTuple):
    """Whether a value is pH(PS) or pH(SS), and why."""

    grade: str
    reason: str


def pH_by_convention(method: Method, *, pwH0: float, ionic_strength: float, t_C: float) -> dict[str, float]:
    """Return the pH that the Bates-Guggenheim convention gives, and those that ion sizes of 2, 4 and 6 Å would."""
    A = method.A(t_C)
    pH = {"bates-guggenheim": pwH0 - debye_huckel(I=ionic_strength, A=A, Ba=BATES_GUGGENHEIM_BA)}
    with suppress(NoValue):  # B is only needed for this comparison
        for size_A in OTHER_ION_SIZES_A:
            pH[f"ion-size:{size_A}"] = pwH0 - debye_huckel(I=ionic_strength, A=A, Ba=method.B(t_C) * size_A)
    return pH


def classify_pH(method: Method, buffer: Buffer, *, t_C: float, ionic_strength: float, pH: Quantity) -> Classification:
    """Class a value as pH(PS) or pH(SS), by the IUPAC 2002 criteria for the buffer, the convention and U as printed."""
    shortcomings = criteria.shortcomings(buffer, ionic_strength) + criteria.temperature_shortcomings(buffer, t_C)
    if method.convention_ion_size_A:
        shortcomings.append("it is not assigned by the Bates-Guggenheim convention")
    if float(format_quantity(pH).U) > criteria.MAX_U:
        shortcomings.append(criteria.TOO_UNCERTAIN)
    return Classification(*criteria.classify(shortcomings))


def compare_with_typical(buffer: Buffer, *, t_C: float, pH: Quantity) -> Comparison | None:
    """Compare a pH with the buffer's typical value, if the catalogue has one at this temperature.

    The first source is used, unless only a later one that is as accurate agrees.
    """
    sources = [source for source in buffer.typical if source.covers(t_C)]
    comparisons = []
    for source in sources:
        if source.margin > sources[0].margin:
            continue
        difference = pH.value - source.at(t_C)
        unexplained = abs(difference) - source.margin - pH.U
        comparisons.append(
            Comparison(
                pH=source.at(t_C),
                difference=difference,
                agrees=unexplained <= criteria.LOT_TO_LOT,
                far=unexplained > criteria.WRONG_LABEL,
                source=source.source,
            )
        )
    return min(comparisons, key=lambda comparison: (not comparison.agrees, comparison.far), default=None)


def wrong_labels(entries: Sequence[PhEntry], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of each buffer that lies far from its typical value, and name the buffers that it looks like."""
    far = [(entry, entry.typical) for entry in entries if entry.typical and entry.typical.far]
    for name, pairs in grouped(far, lambda pair: pair[0].buffer).items():
        worst, typical = max(pairs, key=lambda pair: abs(pair[1].difference))
        alike = _buffers_near(catalogue, pH=typical.pH + typical.difference, t_C=worst.t_C)
        yield Notice(
            "wrong-label",
            "{buffer} at {temperatures} lies up to {difference:+.3f} from the typical value."
            " CHECK ITS LABEL AND ITS WEIGHINGS{likeness}",
            buffer=name,
            temperatures=temperatures(entry.t_C for entry, _ in pairs),
            difference=typical.difference,
            likeness=f": it looks like {' or '.join(alike)}" if alike else "",
        )


def _buffers_near(catalogue: Catalogue, *, pH: float, t_C: float) -> list[str]:
    """Name the buffers, built in or the laboratory's, whose typical value at this temperature is near this pH."""
    names = []
    for name, buffer in (built_in().buffers | catalogue.buffers).items():
        typical_pH = buffer.typical_pH(t_C)
        if typical_pH and abs(typical_pH - pH) < criteria.WRONG_LABEL:
            names.append(name)
    return names


def remarks(entries: Sequence[PhEntry], catalogue: Catalogue) -> Iterator[Notice]:
    """Yield the warnings about pH values: a buffer's caveat, and values outside a stated range."""
    with_pH = [entry for entry in entries if entry.pH]
    for name, of_buffer in grouped(with_pH, lambda entry: entry.buffer).items():
        yield from _remarks_on_buffer(name, catalogue.get(name), of_buffer)


def _remarks_on_buffer(name: str, buffer: Buffer, entries: Sequence[PhEntry]) -> Iterator[Notice]:
    """Yield one buffer's caveat, and name the temperatures at which it is out of range."""
    if buffer.caveat:
        yield Notice("buffer-caveat", "{caveat}", where=name, caveat=buffer.caveat)

    outside_convention_C = [entry.t_C for entry in entries if entry.outside_convention]
    if outside_convention_C:
        yield Notice(
            "outside-convention",
            "{buffer} at {temperatures} is outside the convention's stated range of 5 to 50 °C and I ≤ 0.1",
            buffer=name,
            temperatures=temperatures(outside_convention_C),
        )

    low_C, high_C = buffer.range_C
    outside_range_C = [entry.t_C for entry in entries if not low_C <= entry.t_C <= high_C]
    if outside_range_C:
        yield Notice(
            "outside-buffer-range",
            "{buffer} at {temperatures} is outside the buffer's {low_C:g} to {high_C:g} °C",
            buffer=name,
            temperatures=temperatures(outside_range_C),
            low_C=low_C,
            high_C=high_C,
        )
