"""A pH beside the conventions and the typical value; its class; and what to warn of."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from harned.analysis.observation import grouped
from harned.analysis.results import Comparison, PhEntry, Quantity
from harned.analysis.settings import Method, Settings
from harned.chemistry import criteria
from harned.chemistry.catalogue import Buffer, Catalogue, built_in
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel


def by_convention(method: Method, pwH0: float, I: float, t_C: float) -> dict[str, float]:
    A = method.A(t_C)
    pH = {"bates-guggenheim": pwH0 - debye_huckel(I, A, BATES_GUGGENHEIM_BA)}
    with suppress(NoValue):  # B is only needed for this comparison
        pH |= {f"ion-size:{size}": pwH0 - debye_huckel(I, A, method.B(t_C) * size) for size in (2, 4, 6)}
    return pH


def judged(settings: Settings, name: str, t_C: float, I: float, pH: Quantity) -> tuple[Comparison | None, str, str]:
    """Also returns the class, and the reason for it."""
    buffer = settings.catalogue.get(name)
    reasons = criteria.shortcomings(buffer, I) + criteria.out_of_range(buffer, t_C)
    if settings.method.convention_ion_size_A:
        reasons.append("it is not assigned by the Bates-Guggenheim convention")
    if pH.U > criteria.MAX_U:
        reasons.append(f"its expanded uncertainty is above {criteria.MAX_U}")
    return _compared(buffer, t_C, pH), *criteria.classed(reasons)


def _compared(buffer: Buffer, t_C: float, pH: Quantity) -> Comparison | None:
    """With the first source, unless only a later one that is as accurate agrees."""
    sources = [each for each in buffer.typical if each.covers(t_C)]
    found = [
        Comparison(
            pH=source.at(t_C),
            difference=(difference := pH.value - source.at(t_C)),
            agrees=(beyond := abs(difference) - source.margin - pH.U) <= criteria.LOT_TO_LOT,
            far=beyond > criteria.WRONG_LABEL,
            source=source.source,
        )
        for source in sources
        if source.margin <= sources[0].margin
    ]
    return min(found, key=lambda each: (not each.agrees, each.far), default=None)


def wrong_labels(catalogue: Catalogue, entries: Sequence[PhEntry]) -> Iterator[str]:
    far = [(entry, entry.typical) for entry in entries if entry.typical and entry.typical.far]
    for name, found in grouped(far, lambda pair: pair[0].buffer).items():
        worst, typical = max(found, key=lambda pair: abs(pair[1].difference))
        pH = typical.pH + typical.difference
        alike = [
            other
            for other, buffer in (built_in().buffers | catalogue.buffers).items()
            if abs((buffer.typical_pH(worst.t_C) or math.inf) - pH) < criteria.WRONG_LABEL
        ]
        yield (
            f"{name} at {', '.join(format(entry.t_C, 'g') for entry, _ in found)} °C lies up to"
            f" {typical.difference:+.3f} from the typical value. CHECK ITS LABEL AND ITS WEIGHINGS"
            + f": it looks like {' or '.join(alike)}"
            * bool(alike)
        )


def remarks(settings: Settings, entries: Sequence[PhEntry]) -> Iterator[str]:
    yield from wrong_labels(settings.catalogue, entries)
    for name, found in grouped([entry for entry in entries if entry.pH], lambda e: e.buffer).items():
        buffer = settings.catalogue.get(name)
        if buffer.caveat:
            yield f"{name}: {buffer.caveat}"
        low_C, high_C = buffer.range_C
        concerned = {
            "outside the convention's stated range of 5 to 50 °C and I ≤ 0.1": [
                entry for entry in found if entry.outside_convention
            ],
            "further from the typical value than lots differ": [
                entry for entry in found if entry.typical and not (entry.typical.agrees or entry.typical.far)
            ],
            f"outside the buffer's {low_C:g} to {high_C:g} °C": [
                entry for entry in found if not low_C <= entry.t_C <= high_C
            ],
        }
        for remark, some in concerned.items():
            if some:
                yield f"{name} at {', '.join(format(e.t_C, 'g') for e in some)} °C is {remark}"
