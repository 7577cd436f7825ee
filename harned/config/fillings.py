"""Gives each cell of a campaign file its molalities: as they were typed, or from the solution that was weighed."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harned.analysis.settings import MolalityErrors
from harned.analysis.weighings import plain_name
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.entries import Buffer
from harned.config.campaign import HIGHEST_MOLALITY, LOWEST_MOLALITY, Cell
from harned.config.stocks import check_separate_stocks
from harned.errors import InputError
from harned.measurements import MEASUREMENTS, MOLALITIES, dissociation, measurement_of, standard
from harned.measurements.preparation import WeighingRules
from harned.notices import Notice
from harned.validation import place_of_key, suggestion

# A weighed molality, divided by the one that was aimed at, must lie between these.
LOWEST_RATIO_TO_AIM = 0.8
HIGHEST_RATIO_TO_AIM = 1.25
# The share by which a weighed ingredient may differ from the buffer's composition: without a warning, and at all.
COMPOSITION_WARNS_REL = 0.001
COMPOSITION_REFUSED_REL = 0.02


class FilledCells(NamedTuple):
    """A campaign's cells, each with its molalities."""

    cells: list[Cell]
    molality_errors: dict[str, MolalityErrors]  # by name, for the cells whose solutions were weighed


class _WeighedCell(NamedTuple):
    """A cell with the molalities of its weighed solution, and the errors of those molalities."""

    cell: Cell
    errors: MolalityErrors


@dataclass(frozen=True)
class _CellEntry:
    """Where a cell stands in a campaign file, for an error to point at."""

    path: Path
    number: int  # from 1

    def refusal(self, notice: Notice, key: str = "") -> InputError:
        """Return an error that says `notice` of one of the cell's keys, or of the whole cell if no key is given."""
        field = f"cells[{self.number}].{key}" if key else f"cells[{self.number}]"
        return InputError(notice.beside(field).within(place_of_key(self.path, field)))


def solution_for(cell: Cell, catalogue: Catalogue) -> str:
    """Return the name of a cell's solution on a weighing sheet: the one that it gives, or as in "HCl 0.01 from S1"."""
    if cell.solution:
        return cell.solution
    name = _name_by_aims(cell, catalogue)
    return f"{name} from {cell.stock}" if cell.stock else name


def _name_by_aims(cell: Cell, catalogue: Catalogue) -> str:
    """Return a cell's buffer and the molalities that are aimed at, as in "phosphate 0.005"."""
    aims = [getattr(cell, key) for key in MOLALITIES]
    return " ".join([catalogue.canonical(cell.buffer), *(f"{aim:g}" for aim in aims if aim)])


def match_solutions_by_name(
    cells: list[Cell], solutions: Solutions, catalogue: Catalogue, *, path: Path, warnings: list[Notice]
) -> list[Cell]:
    """Return the cells, each with its weighed solution in place of its typed molalities, and warn of any that has none.

    A solution is a cell's if the cell names it, or else if it has the cell's name or the name that a weighing sheet
    gives it. If any cell has a solution in place of its molalities, only the solutions that cells name are taken.
    Weighings that no cell uses are refused, and `path` is blamed.
    """
    takes_only_named = any(cell.solution and not _has_molalities(cell) for cell in cells)
    matched = []
    for cell in cells:
        is_never_weighed = _rules_for(cell, catalogue.get(cell.buffer)) is None
        if is_never_weighed or (takes_only_named and not (cell.solution and _has_molalities(cell))):
            matched.append(cell)
            continue
        candidates = [cell.name, solution_for(cell, catalogue), _name_by_aims(cell, catalogue)]
        if cell.solution:
            candidates = [cell.solution]
        if names := [name for name in candidates if name in solutions.by_name]:
            matched.append(_with_solution(cell, names[0]))
        else:
            matched.append(cell.model_copy(update={"solution": None}))
            warnings.append(
                Notice(
                    "cell-not-weighed",
                    "cell {cell} has NOT been weighed, so its typed molality is used",
                    cell=cell.name,
                )
            )
    if not takes_only_named:
        _refuse_renamed_stocks(cells, {cell.solution for cell in matched}, solutions, catalogue, path)
    if not any(cell.solution for cell in matched):
        raise InputError(
            Notice(
                "weighings-match-no-cell",
                "no cell uses them",
                action='give each a solution = "..." in place of its m_Cl',
                where=place_of_key(path, "weighings"),
                field="weighings",
            )
        )
    return matched


def _refuse_renamed_stocks(
    cells: list[Cell], used: set[str | None], solutions: Solutions, catalogue: Catalogue, path: Path
) -> None:
    """Refuse a cell if a solution of its molalities was weighed from a stock that no cell names any more.

    The cell would otherwise get the masses of another stock's solution, or none.
    """
    for number, cell in enumerate(cells, start=1):
        if cell.solution or cell.name in solutions.by_name:
            continue
        beginning = f"{_name_by_aims(cell, catalogue)} from "
        if unused := [name for name in solutions.by_name if name.startswith(beginning) and name not in used]:
            renamed = Notice(
                "solution-unused",
                "no cell takes the weighed solution {solution}. Perhaps a cell's `stock` was changed after the"
                " weighing",
                action="for each cell with these molalities, say in its key `solution` which solution it holds",
                solution=unused[0],
                cell=cell.name,
            )
            raise _CellEntry(path, number).refusal(renamed, "solution")


def _has_molalities(cell: Cell) -> bool:
    """Say whether a cell has any molality of its own."""
    return any(getattr(cell, key) for key in MOLALITIES)


def _with_solution(cell: Cell, solution: str) -> Cell:
    """Return a copy of a cell that names a solution and has no typed molalities."""
    changes: dict[str, str | None] = {"solution": solution, **dict.fromkeys(MOLALITIES)}
    if cell.m_acid:  # without its m_acid, only a series shows that the cell is for pK₂
        changes["series"] = cell.series or "1"
    return cell.model_copy(update=changes)


def fill_cells(
    cells: list[Cell],
    *,
    aims: list[Cell],
    solutions: Solutions | None,
    catalogue: Catalogue,
    path: Path,
    warnings: list[Notice],
) -> FilledCells:
    """Return the cells with the catalogue's names for their buffers, and with the molalities of their solutions.

    `aims` are the same cells as the campaign file at `path` has them, with their typed molalities. A cell that has
    neither a weighed solution nor a molality of chloride is refused. So are cells that contradict each other.
    """
    filled = FilledCells(cells=[], molality_errors={})
    for number, (typed_cell, aim) in enumerate(zip(cells, aims, strict=True), start=1):
        entry = _CellEntry(path, number)
        cell = typed_cell.model_copy(update={"buffer": catalogue.canonical(typed_cell.buffer)})
        rules = _rules_for(cell, catalogue.get(cell.buffer))
        if rules and cell.solution and not _has_molalities(cell):
            weighed = _fill_from_weighings(cell, rules, solutions, catalogue, entry, warnings)
            _check_near_aim(weighed.cell, aim, entry)
            filled.cells.append(weighed.cell)
            filled.molality_errors[cell.name] = weighed.errors
        elif cell.m_Cl is None and _needs_chloride(cell):
            missing = Notice(
                "missing-key", "is missing", action="add it, or name a solution in the weighings", cell=cell.name
            )
            raise entry.refusal(missing, "m_Cl")
        else:
            filled.cells.append(cell)
    _refuse_contradictions(filled.cells, path)
    if solutions:
        warnings += check_separate_stocks(filled.cells, solutions.weighings, path)
    return filled


def _refuse_contradictions(cells: list[Cell], path: Path) -> None:
    """Refuse a cell that holds the same solution as an earlier one, but with another molality or stock."""
    first_by_solution: dict[str, Cell] = {}
    for number, cell in enumerate(cells, start=1):
        if not cell.solution:
            continue
        first = first_by_solution.setdefault(cell.solution, cell)
        differences = [key for key in MOLALITIES if getattr(cell, key) != getattr(first, key)]
        if cell.m_acid is None or first.m_acid is None:  # one solution may serve pH and pK₂
            differences = [key for key in differences if key not in ("m_acid", "m_base")]
        if plain_name(cell.stock) != plain_name(first.stock):
            differences.append("stock")
        if differences:
            key = differences[0]
            contradiction = Notice(
                "solution-contradicted",
                "solution {name} has {column} = {one} in cell {here}, but {other} in cell {there}",
                action="correct the one that is wrong. If they are two different solutions, give each a name of its"
                " own",
                name=cell.solution,
                column=key,
                one=getattr(first, key) or "nothing",
                here=first.name,
                other=getattr(cell, key) or "nothing",
                there=cell.name,
            )
            raise _CellEntry(path, number).refusal(contradiction, key)


def aims_by_solution(filled: list[Cell], typed: list[Cell]) -> dict[str, dict[str, float]]:
    """Return the molalities that were typed for each weighed solution, if any were. Both lists have the same cells."""
    aims = {}
    for cell, typed_cell in zip(filled, typed, strict=True):
        molalities = {key: aim for key in MOLALITIES if (aim := getattr(typed_cell, key))}
        if cell.solution and molalities:
            aims[cell.solution] = molalities
    return aims


def _needs_chloride(cell: Cell) -> bool:
    """Say whether a cell's measurement needs m_Cl. One that is not known is refused later, with its own notice."""
    if cell.measurement and cell.measurement not in MEASUREMENTS:
        return False
    return measurement_of(cell.filling).CELL.has_chloride


def _rules_for(cell: Cell, buffer: Buffer) -> WeighingRules | None:
    """Return how a cell's solution is weighed. Its m_acid, which would tell a series, may not be known yet."""
    if cell.measurement and cell.measurement not in MEASUREMENTS:  # it is refused later, with its own notice
        return standard.WEIGHING
    if cell.measurement or cell.buffer == HCL:
        return measurement_of(cell.filling).WEIGHING
    if cell.series or cell.filling.own_keys.keys() & {key.name for key in dissociation.OWN_KEYS}:
        return dissociation.WEIGHING
    if buffer.ingredients and not buffer.has_composition:
        return dissociation.WEIGHING
    return standard.WEIGHING


def _fill_from_weighings(
    cell: Cell,
    rules: WeighingRules,
    solutions: Solutions | None,
    catalogue: Catalogue,
    entry: _CellEntry,
    warnings: list[Notice],
) -> _WeighedCell:
    """Return a cell with the molalities of its solution. Refuse a solution that is unknown or cannot be right."""
    name = cell.solution or ""
    if solutions is None:
        no_weighings = Notice(
            "no-weighings",
            'needs weighings = "FILE" at the top of the campaign file, or else typed molalities',
            cell=cell.name,
        )
        raise entry.refusal(no_weighings, "solution")
    if name not in solutions.by_name:
        unknown = Notice(
            "unknown-solution",
            "{solution} is not in the weighings",
            action="{suggestion}",
            solution=name,
            cell=cell.name,
            suggestion=suggestion(name, solutions.by_name),
        )
        raise entry.refusal(unknown, "solution")
    buffer = catalogue.get(cell.buffer)
    molalities, errors = solutions.cell_molalities(rules.molalities(solutions.by_name[name], cell.filling, catalogue))
    _check_possible(cell, molalities, entry)
    if rules.follows_catalogue and not buffer.saturated:
        weighed_by_formula = {formula: molality.value for formula, molality in solutions.molalities(name).items()}
        _check_composition(cell, buffer, weighed_by_formula, entry, warnings)
    return _WeighedCell(cell.model_copy(update=molalities), errors)


def _check_possible(cell: Cell, molalities: dict[str, float], entry: _CellEntry) -> None:
    """Refuse a cell's weighed molalities if one lies outside the bounds that hold for typed ones."""
    for key, molality in molalities.items():
        if not LOWEST_MOLALITY <= molality <= HIGHEST_MOLALITY:
            impossible = Notice(
                "impossible-molality",
                "{solution} has {key} = {molality:.3g}",
                action="check its weighings",
                solution=cell.solution,
                cell=cell.name,
                key=key,
                molality=molality,
            )
            raise entry.refusal(impossible, "solution")


def _check_composition(
    cell: Cell, buffer: Buffer, weighed_by_formula: dict[str, float], entry: _CellEntry, warnings: list[Notice]
) -> None:
    """Refuse a cell's solution if an ingredient is far from the buffer's molality. Warn once if it is a little off."""
    for ingredient in buffer.ingredients:
        excess_rel = weighed_by_formula.get(ingredient.formula, 0) / (ingredient.molality or 1) - 1
        difference = Notice(
            "composition-differs",
            "solution {solution} has {share:.2%} too {much_or_little} {formula} for {buffer}",
            solution=cell.solution,
            share=abs(excess_rel),
            much_or_little="much" if excess_rel > 0 else "little",
            formula=ingredient.formula,
            buffer=cell.buffer,
        )
        if abs(excess_rel) > COMPOSITION_REFUSED_REL:
            wrong = Notice(
                "wrong-composition",
                "{difference}",
                action="check its weighings",
                difference=difference,
                solution=cell.solution,
                cell=cell.name,
            )
            raise entry.refusal(wrong)
        if abs(excess_rel) > COMPOSITION_WARNS_REL and difference not in warnings:
            warnings.append(difference)


def _check_near_aim(weighed: Cell, aim: Cell, entry: _CellEntry) -> None:
    """Refuse a weighed cell if one of its molalities is far from the one that was typed as its aim."""
    for key in MOLALITIES:
        aimed_at = getattr(aim, key)
        molality = getattr(weighed, key)
        if aimed_at and not LOWEST_RATIO_TO_AIM < molality / aimed_at < HIGHEST_RATIO_TO_AIM:
            far = Notice(
                "far-from-aim",
                "solution {solution} has {key} = {molality:.4g} mol/kg, but {aimed_at:g} was aimed at",
                action="check its weighings",
                solution=weighed.solution,
                cell=weighed.name,
                key=key,
                molality=molality,
                aimed_at=aimed_at,
            )
            raise entry.refusal(far, key)
