"""Works a campaign's molalities out again from the masses in its record."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from harned.analysis.settings import Settings
from harned.calculators.solutions import Solutions
from harned.config.campaign import Cell
from harned.errors import InputError
from harned.evidence.tables import evidence_from_import
from harned.measurements import measurement_of
from harned.record.campaign import Stored
from harned.record.events import RunCreated, TableImported

SAME_MOLALITY_REL = 1e-9  # another computer's last digits may differ


def molality_differences(stored: Stored) -> list[str]:
    """Say where the molalities of a run, a table or a lot's members do not follow from the stored masses.

    Of a table only the solutions are compared, because an edit of its cells is an amendment that is printed as such.
    """
    if isinstance(stored.origin, RunCreated):
        return list(_differences(stored.settings, stored.campaign.cells))
    differences = []
    if isinstance(stored.origin, TableImported):
        evidence = evidence_from_import(stored)
        for source in evidence.sources:
            prefix = f"{source.name}: " if source.name else ""
            differences += [prefix + text for text in _differences(evidence.settings_of(source), cells=[])]
    for member in stored.members:
        differences += [f"{member.name}: {text}" for text in molality_differences(member)]
    return differences


def _differences(settings: Settings, cells: Sequence[Cell]) -> Iterator[str]:
    """Yield a sentence for each molality of one run's solutions and cells that its masses do not give."""
    if not settings.weighings:
        return
    try:
        solutions = Solutions(settings.weighings, settings.catalogue, Path("the stored weighings"))
    except InputError as error:
        yield error.words.terminal
        return
    for name, stated in settings.solutions.items():
        if name not in solutions.by_name:
            yield f"solution {name} has no stored masses"
            continue
        weighed = {formula: molality.value for formula, molality in solutions.molalities(name).items()}
        yield from _compare(f"solution {name}", stated=stated, weighed=weighed)
    for cell in cells:
        rules = measurement_of(cell.filling).WEIGHING
        if rules and cell.solution and cell.solution in solutions.by_name:
            uncertain = rules.molalities(solutions.by_name[cell.solution], cell.filling, settings.catalogue)
            weighed = solutions.cell_molalities(uncertain).molalities
            stated = {key: getattr(cell, key) or 0 for key in weighed}
            yield from _compare(f"cell {cell.name}", stated=stated, weighed=weighed)


def _compare(what: str, *, stated: dict[str, float], weighed: dict[str, float]) -> Iterator[str]:
    """Yield a sentence for each of a solution's or a cell's molalities that is not the weighed one."""
    for key in stated | weighed:
        in_record = stated.get(key, 0)
        from_masses = weighed.get(key, 0)
        if not math.isclose(in_record, from_masses, rel_tol=SAME_MOLALITY_REL):
            yield f"{what} has {key} = {in_record:.10g} mol/kg, but its masses give {from_masses:.10g}"
