"""Sets what a certificate states beside what the record and the model give today."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.analysis.results import Check, Results
from harned.analysis.values import Quantity, Value, name_place
from harned.certificates.certificate import CellUsed, Certificate, CertifiedValue
from harned.certificates.certified import certified_rows, certified_values
from harned.certificates.content import cells_used, conditions_of
from harned.certificates.verdicts import FailedGate
from harned.measurements.sweeps import with_values_from_views

VIEWS = ("e0", "ph", "smoothed", "pK", "pK_curves", "thermo")
PRINTED_KEYS = ("value", "U", "k")  # of a certified row, whose numbers are text
# Another computer's last digits differ, most of all after the search for an ion size. 1 µV is 2e-5 in pH.
VALUES_WITHIN = 1e-7
# The model enters an observation only through the change of pressure between its scans, which leaves less than this.
OBSERVATIONS_WITHIN = 1e-8


class Leaf(NamedTuple):
    """One number or text of a certificate, beside what it is today."""

    where: str
    key: str
    stated: object
    today: object


class Recomputation(NamedTuple):
    """How many numbers were compared, and a sentence for each that differs."""

    numbers: int
    differences: list[str]


class PrintedChanges(NamedTuple):
    """A sentence for each value, and for each class, that would be printed otherwise today."""

    values: list[str]
    classes: list[str]


def observation_differences(paper: Certificate, today: Sequence[Observation]) -> list[str]:
    """Say where a certificate's observations differ from those that the record gives today.

    A certificate that does not list its observations still states their cells and their conditions.
    """
    leaves = [
        *_leaves(_by_cell(paper.cells), _by_cell(cells_used(today)), where="cell"),
        *_leaves(paper.conditions.plain(), conditions_of(today).plain(), where="conditions"),
        *_leaves(_by_visit(paper.observations), _by_visit(today), where="observation"),
    ]
    return _differences(leaves, within=OBSERVATIONS_WITHIN)


def _by_cell(cells: Sequence[CellUsed]) -> dict[str, object]:
    """Return each cell's keys, under its name."""
    return {cell.cell: cell.plain() for cell in cells}


def _by_visit(observations: Sequence[Observation]) -> dict[str, object]:
    """Return each observation as a row, under words that name its cell, its temperature and its visit."""
    return {
        f"cell {observation.label} at {observation.t_nominal_C:g} °C, visit {observation.visit}": observation.as_row()
        for observation in observations
    }


def value_differences(paper: Certificate, today: Results) -> Recomputation:
    """Compare every number of a certificate's results, unrounded and as printed, with today's."""
    stated = _comparable(paper, paper.certified)
    recomputed = _comparable(today, certified_values(today))
    leaves = [leaf for key in stated for leaf in _leaves(stated[key], recomputed[key], where=key) if _is_number(leaf)]
    return Recomputation(numbers=len(leaves), differences=_differences(leaves, within=VALUES_WITHIN))


def _comparable(results: Results, certified: Sequence[CertifiedValue]) -> dict[str, object]:
    """Return the parts of some results that are recomputed, as plain data.

    The values go by name and not by their place in the list, because a later release may give more of them.
    """
    plain = results.plain()
    comparable = {key: plain[key] for key in VIEWS}
    comparable["certified"] = [row.plain() for row in certified]
    comparable["values"] = {_name_of(value): value.plain() for value in results.values}
    return comparable


def _name_of(value: Value) -> str:
    """Return words that tell a value from every other value of the same results."""
    name = f"{value.quantity} of {value.material} at {value.place} ({value.measurement})"
    return f"{name} in {value.run}" if value.run else name


def _is_number(leaf: Leaf) -> bool:
    """Say whether a leaf is a number to compare, rounded or not.

    Degrees of freedom are left out: they can be huge and ill-defined, and they count through k.
    """
    return leaf.key in PRINTED_KEYS or (type(leaf.stated) in (int, float) and leaf.key != "dof")


def _leaves(stated: object, today: object, *, where: str, key: str = "") -> Iterator[Leaf]:
    """Walk through nested dictionaries and lists, and yield each thing that the certificate holds beside today's.

    What only today's has is passed over, because a later release may have more keys. What it lacks is None.
    """
    if isinstance(stated, dict):
        if "t_C" in stated and "measurement" not in stated and "visit" not in stated:  # those are named with theirs
            where += f" at {name_place(stated['t_C'], stated.get('m'))}"
        for inner_key, content in stated.items():
            counterpart = today.get(inner_key) if isinstance(today, dict) else None
            yield from _leaves(content, counterpart, where=f"{where}: {inner_key}", key=inner_key)
    elif isinstance(stated, list):
        for index, content in enumerate(stated):
            counterpart = today[index] if isinstance(today, list) and index < len(today) else None
            yield from _leaves(content, counterpart, where=where, key=key)
    else:
        yield Leaf(where=where, key=key, stated=stated, today=today)


def _differences(leaves: Sequence[Leaf], *, within: float) -> list[str]:
    """Return a sentence for each leaf that differs. Two floats may differ by `within`, absolutely or relatively."""
    sentences = []
    for leaf in leaves:
        if isinstance(leaf.stated, float) and isinstance(leaf.today, float):
            agrees = math.isclose(leaf.stated, leaf.today, rel_tol=within, abs_tol=within)
        else:
            agrees = leaf.stated == leaf.today
        if not agrees:
            sentences.append(f"{leaf.where} is {leaf.stated} but recomputes as {leaf.today}")
    return sentences


def largest_shift_U(paper: Certificate, today: Results) -> float | None:
    """Return the furthest that any certified value has moved, unrounded and in units of its stated U.

    Only the quantities that both have count. Return None if there is none.
    """
    if not paper.values:  # releases 1.0.0 and 1.1.0 wrote none
        paper = with_values_from_views(paper)
    recomputed = _certified_quantities(today)
    shifts = [
        abs(recomputed[place].value - stated.value) / stated.U
        for place, stated in _certified_quantities(paper).items()
        if place in recomputed and stated.U
    ]
    return max(shifts, default=None)


def largest_U_ratio(paper: Certificate, today: Results) -> float | None:
    """Return the largest ratio of a U that would be printed today to the certified one, or None if none is in both."""
    recomputed = _printed_U(certified_values(today))
    stated = _printed_U(paper.certified)
    return max((recomputed[place] / U for place, U in stated.items() if place in recomputed and U), default=None)


def _printed_U(rows: Sequence[CertifiedValue]) -> dict[tuple[str, str, str], float]:
    """Return each U as it is printed, by material, place and key."""
    return {
        (row.buffer, name_place(row.t_C, row.m), key): float(printed.U)
        for row in rows
        for key, printed in row.quantities.items()
    }


def newly_failed(paper: Certificate, checks: Iterable[Check]) -> list[FailedGate]:
    """Return those of today's checks that fail, and that the certificate does not print as an accepted deviation."""
    accepted = {deviation.code for deviation in paper.deviations if deviation.gate}
    return [
        FailedGate(code=check.code, detail=check.detail)
        for check in checks
        if not check.passed and check.code not in accepted
    ]


def _certified_quantities(results: Results) -> dict[tuple[str, str, str], Quantity]:
    """Return the unrounded quantities that a certificate of these results states, by material, place and key."""
    return {
        (row.material, value.place, key): value.value
        for row in certified_rows(results)
        for key, value in row.values.items()
    }


def changes_in_print(paper: Certificate, today: Results) -> PrintedChanges:
    """Say which rounded values, and which classes, a certificate issued today would print otherwise."""
    before = _as_printed(paper.certified)
    after = _as_printed(certified_values(today))
    changes = PrintedChanges(values=[], classes=[])
    for where, key in before | after:
        old = before.get((where, key), "none")
        new = after.get((where, key), "none")
        if key == "class" and old == "none" and (where, "pH") in before:
            # Releases up to 1.1.0 gave an interpolated value no class of its own. Without a mark, it read as this one.
            old = "pH(PS)" if any(row.grade == "pH(PS)" for row in paper.certified) else "pH(SS)"
        if old != new:
            sentences = changes.classes if key == "class" else changes.values
            sentences.append(f"{where}: {key} would go from {old} to {new}")
    return changes


def _as_printed(rows: Sequence[CertifiedValue]) -> dict[tuple[str, str], str]:
    """Return each certified value and class as text, by the words for its row and by its key."""
    printed = {}
    for row in rows:
        where = f"{row.buffer} at {name_place(row.t_C, row.m)}"
        for key, quantity in row.quantities.items():
            printed[where, key] = f"{quantity.value} ± {quantity.U} (k = {quantity.k})"
        if row.grade:
            printed[where, "class"] = row.grade
    return printed
