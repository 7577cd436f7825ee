"""A buffer at one temperature: from its cells' pwH to pwH° and pH."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from harned.analysis.cells import CellModel, Models
from harned.analysis.curvature import curvature_pH
from harned.analysis.fit import Fit, fit
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, count_levels, grouped
from harned.analysis.portions import Combined, Portion
from harned.chemistry.criteria import MOST_CHLORIDE
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.chemistry.speciation import ionic_strength

MIN_LEVELS = 3


@dataclass(frozen=True)
class ChlorideLine:
    cells: list[Observation]
    fit: Fit
    pwH0: Number


@dataclass(frozen=True)
class Standard:
    buffer: str
    t_C: float
    lines: list[ChlorideLine]
    combined: Combined
    ionic_strength: float | None = None
    pH: Number = None

    @property
    def pwH0(self) -> Number:
        return self.combined.mean


def chloride_line(models: Models, portion: Portion) -> ChlorideLine:
    first = portion.observations[0]
    name, t_C, model = first.buffer, first.t_nominal_C, models[first.run]
    buffer = model.settings.catalogue.get(name)
    visits = grouped(portion.observations, lambda seen: seen.cell)
    cells = [found[0] for found in visits.values()]
    added = [cell.m_Cl - buffer.own_chloride for cell in cells]
    if min(added) < 0:
        raise NoValue(f"m_Cl must be the total, including the buffer's own {buffer.own_chloride:g} mol/kg")
    if (levels := count_levels(added)) < MIN_LEVELS:
        raise NoValue(f"{levels} chloride level{'s' * (levels > 1)}, and the extrapolation needs three")
    pwH = {cell: models[found[0].run].pwH(found) for cell, found in visits.items()}
    line = fit(model.inputs, f"{name} cells {portion.name}", t_C, [[1, m] for m in added], pwH)
    pwH0 = line.coefficients[0] + model.sample_error(name, t_C)
    if max(added) > MOST_CHLORIDE:
        model.warnings.append(
            f"{name}: up to {max(added):.3g} mol/kg of chloride was added. Above 0.02 the line is curved,"
            " and the budget allows for that"
        )
        u = model.inputs.decided(
            ("curvature", name, t_C, portion.name),
            lambda: curvature_pH(buffer, model.settings.catalogue, t_C, added, cells[0].ionic_strength),
        )
        pwH0 = pwH0 + model.of_buffer(Line.CURVATURE, "curvature", u, name)
    return ChlorideLine(cells, line, pwH0)


def assign(models: Models, lines: list[ChlorideLine], pwH0: Combined) -> Standard:
    cells = [cell for line in lines for cell in line.cells]
    name, t_C, model = cells[0].buffer, cells[0].t_nominal_C, models[cells[0].run]
    buffer = model.settings.catalogue.get(name)
    try:
        I = model.inputs.decided(("I", name, t_C), lambda: _ionic_strength(model, cells))
        u_I = I * model.u.ionic_strength_rel
        if buffer.u_ionic_strength is not None and not any(cell.ionic_strength for cell in cells):
            u_I = buffer.u_ionic_strength
        size_A = model.method.convention_ion_size_A
        Ba = model.method.B(t_C) * size_A if size_A else BATES_GUGGENHEIM_BA
        uncertain_I = I + model.of_buffer(Line.IONIC_STRENGTH, "I", u_I, name)
        pH = pwH0.mean - debye_huckel(uncertain_I, model.A(t_C), Ba, model.maths)
    except NoValue as error:
        model.warnings.append(f"{name}: pwH° but no pH: {error}")
        return Standard(name, t_C, lines, pwH0)
    return Standard(name, t_C, lines, pwH0, I, pH)


def _ionic_strength(model: CellModel, cells: Sequence[Observation]) -> float:
    if entered := [cell.ionic_strength for cell in cells if cell.ionic_strength]:
        if max(entered) > 1.01 * min(entered):
            raise NoValue("its rows differ in ionic_strength, which must be that of the chloride-free buffer")
        return fmean(entered)
    catalogue, name = model.settings.catalogue, cells[0].buffer
    if name not in catalogue.buffers:
        raise NoValue("the buffer is unknown; give its ionic_strength, or add it to the catalogue")
    return ionic_strength(catalogue.buffers[name], catalogue, cells[0].t_nominal_C)
