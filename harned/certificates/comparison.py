"""Sets what a certificate states beside what the record and the model give today."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from harned.analysis.observation import Observation
from harned.analysis.results import Quantity, Results
from harned.certificates.certificate import Certificate, CertifiedValue
from harned.certificates.content import certified, conditions, fillings

RECOMPUTED = ("e0", "ph", "smoothed", "pK", "pK_curves", "thermo")
# Another computer's last digits differ, most of all after the search for an ion size. 1 µV is 2e-5 in pH.
VALUES_WITHIN = 1e-7
# The model enters an observation only through the change of pressure between its scans, which leaves less than this.
OBSERVATIONS_WITHIN = 1e-8

Pair = tuple[str, object, object]  # where, stated, today


def observation_differences(paper: Certificate, today: Sequence[Observation]) -> list[str]:
    """A certificate that does not list its observations still states their cells and their conditions."""
    pairs = [
        *_leaves({c.cell: c.plain() for c in paper.cells}, {c.cell: c.plain() for c in fillings(today)}, "cell"),
        *_leaves(paper.conditions.plain(), conditions(today).plain(), "conditions"),
        *_leaves(_by_name(paper.observations), _by_name(today), "observation"),
    ]
    return _differences(pairs, OBSERVATIONS_WITHIN)


def _by_name(observations: Sequence[Observation]) -> dict[str, object]:
    return {f"cell {s.label} at {s.t_nominal_C:g} °C, visit {s.visit}": asdict(s) for s in observations}


def value_differences(paper: Certificate, today: Results) -> tuple[int, list[str]]:
    """How many numbers were compared, and those that differ."""
    stated, now = paper.plain(), today.plain() | {"certified": [each.plain() for each in certified(today)]}
    pairs = [
        (where, x, y)
        for key in (*RECOMPUTED, "certified")
        for where, x, y in _leaves(stated[key], now[key], key)
        # Degrees of freedom can be huge and ill-defined; they count through k.
        if (type(x) in (int, float) and not where.endswith(": dof")) or where.endswith((": value", ": U", ": k"))
    ]
    return len(pairs), _differences(pairs, VALUES_WITHIN)


def _leaves(stated: object, now: object, where: str) -> Iterator[Pair]:
    """Each thing that the certificate holds, beside today's. A later release may have more keys."""
    if isinstance(stated, dict):
        where += f" at {stated['t_C']:g} °C" if "t_C" in stated and "visit" not in stated else ""
        for key, each in stated.items():
            yield from _leaves(each, now.get(key) if isinstance(now, dict) else None, f"{where}: {key}")
    elif isinstance(stated, list):
        for index, each in enumerate(stated):
            yield from _leaves(each, now[index] if isinstance(now, list) and index < len(now) else None, where)
    else:
        yield where, stated, now


def _differences(pairs: Sequence[Pair], within: float) -> list[str]:
    def same(x: object, y: object) -> bool:
        numbers = isinstance(x, float) and isinstance(y, float) and math.isclose(x, y, rel_tol=within, abs_tol=within)
        return x == y or numbers

    return [f"{where} is {stated} but recomputes as {now}" for where, stated, now in pairs if not same(stated, now)]


def largest_shift_U(paper: Certificate, today: Results) -> float | None:
    """Over the certified quantities that both have, unrounded."""
    stated, now = _certified_quantities(paper), _certified_quantities(today)
    return max((abs(now[key].value - q.value) / q.U for key, q in stated.items() if key in now and q.U), default=None)


def _certified_quantities(results: Results) -> dict[tuple[str, float, str], Quantity]:
    rows = [(curve.buffer, value) for curve in results.smoothed for value in curve.values]
    # A measured value is certified in place of the smoothed one.
    entries = [*rows, *((entry.buffer, entry) for entry in (*results.entries, *results.thermo))]
    return {
        (buffer, entry.t_C, key): q
        for buffer, entry in entries
        for key, q in entry
        if isinstance(q, Quantity) and key in CertifiedValue.model_fields
    }


def changes_in_print(paper: Certificate, today: Results) -> tuple[list[str], list[str]]:
    """The values that would be printed otherwise, and the classes."""
    before, after = _printed(paper.certified), _printed(certified(today))
    changed = [
        (key, f"{where}: {key} would go from {before.get((where, key), 'none')} to {after.get((where, key), 'none')}")
        for where, key in before | after
        if before.get((where, key)) != after.get((where, key))
    ]
    return [text for key, text in changed if key != "class"], [text for key, text in changed if key == "class"]


def _printed(values: Sequence[CertifiedValue]) -> dict[tuple[str, str], str]:
    found: dict[tuple[str, str], str] = {}
    for row in values:
        where = f"{row.buffer} at {row.t_C:g} °C"
        found |= {(where, key): f"{q.value} ± {q.U} (k = {q.k})" for key, q in row.quantities.items()}
        found |= {(where, "class"): row.grade} if row.grade else {}
    return found
