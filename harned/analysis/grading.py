"""A pH beside the conventions and the typical value; its class; and what to warn of."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from harned.analysis.observation import grouped
from harned.analysis.results import Comparison, PhEntry, Quantity
from harned.analysis.settings import Method, Settings
from harned.chemistry import criteria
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
    reasons, typical = criteria.shortcomings(buffer, I), None
    if settings.method.convention_ion_size_A:
        reasons.append("it is not assigned by the Bates-Guggenheim convention")
    if pH.U > criteria.MAX_U:
        reasons.append(f"its expanded uncertainty is above {criteria.MAX_U}")
    if source := buffer.typical_source(t_C):
        difference = pH.value - source.at(t_C)
        agrees = abs(difference) <= criteria.LOT_TO_LOT + source.margin + pH.U
        typical = Comparison(pH=source.at(t_C), difference=difference, agrees=agrees, source=source.source)
        if not agrees:
            reasons.append(f"it lies {difference:+.4f} from the typical value, and lots differ by 0.003 at most")
    return typical, *criteria.classed(reasons)


def remarks(settings: Settings, entries: Sequence[PhEntry]) -> Iterator[str]:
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
                entry for entry in found if entry.typical and not entry.typical.agrees
            ],
            f"outside the buffer's {low_C:g} to {high_C:g} °C": [
                entry for entry in found if not low_C <= entry.t_C <= high_C
            ],
        }
        for remark, some in concerned.items():
            if some:
                yield f"{name} at {', '.join(format(e.t_C, 'g') for e in some)} °C is {remark}"
