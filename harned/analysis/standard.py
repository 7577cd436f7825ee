"""A buffer at one temperature: from its cells' pwH to pwH° and pH."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from harned.analysis.cells import CellModel
from harned.analysis.fit import Fit, fit
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, count_levels, grouped
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.chemistry.speciation import ionic_strength

MIN_LEVELS = 3


@dataclass(frozen=True)
class Standard:
    buffer: str
    t_C: float
    cells: list[Observation]
    line: Fit
    pwH0: Number
    ionic_strength: float | None = None
    pH: Number = None


def assign(model: CellModel, observations: Sequence[Observation]) -> Standard:
    name, t_C = observations[0].buffer, observations[0].t_nominal_C
    buffer, inputs = model.settings.catalogue.get(name), model.inputs
    visits = grouped(observations, lambda seen: seen.cell)
    cells = [found[0] for found in visits.values()]
    added = [cell.m_Cl - buffer.own_chloride for cell in cells]
    if min(added) < 0:
        raise NoValue(f"m_Cl must be the total, including the buffer's own {buffer.own_chloride:g} mol/kg")
    if (levels := count_levels(added)) < MIN_LEVELS:
        raise NoValue(f"{levels} chloride level{'s' * (levels > 1)}, and the extrapolation needs three")
    pwH = {cell: model.pwH(found) for cell, found in visits.items()}
    line = fit(inputs, f"{name} cells", t_C, [[1, m] for m in added], pwH)
    pwH0 = line.coefficients[0] + model.sample_error(name, t_C)
    try:
        I = inputs.decided(("I", name, t_C), lambda: _ionic_strength(model, cells))
        u_I = I * model.u.ionic_strength_rel
        if buffer.u_ionic_strength is not None and not any(cell.ionic_strength for cell in cells):
            u_I = buffer.u_ionic_strength
        size_A = model.method.convention_ion_size_A
        Ba = model.method.B(t_C) * size_A if size_A else BATES_GUGGENHEIM_BA
        uncertain_I = I + model.of_buffer(Line.IONIC_STRENGTH, "I", u_I, name)
        pH = pwH0 - debye_huckel(uncertain_I, model.A(t_C), Ba, model.maths)
    except NoValue as error:
        model.warnings.append(f"{name}: pwH° but no pH: {error}")
        return Standard(name, t_C, cells, line, pwH0)
    return Standard(name, t_C, cells, line, pwH0, I, pH)


def _ionic_strength(model: CellModel, cells: Sequence[Observation]) -> float:
    if entered := [cell.ionic_strength for cell in cells if cell.ionic_strength]:
        if max(entered) > 1.01 * min(entered):
            raise NoValue("its rows differ in ionic_strength, which must be that of the chloride-free buffer")
        return fmean(entered)
    catalogue, name = model.settings.catalogue, cells[0].buffer
    if name not in catalogue.buffers:
        raise NoValue("the buffer is unknown; give its ionic_strength, or add it to the catalogue")
    return ionic_strength(catalogue.buffers[name], catalogue, cells[0].t_nominal_C)
