"""Sets a secondary's cells against each other, and its primary against the buffer's typical values."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.crosschecks import HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.fit import mean
from harned.analysis.inputs import value, variance
from harned.analysis.misfits import HARMLESS_IN_A_CELL_PH, PartApart, likely_mistakes, name_cells, parts_apart
from harned.analysis.observation import Observation, grouped
from harned.analysis.report import GROSS_SCATTER_PH
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.chemistry.criteria import LOT_TO_LOT
from harned.measurements.differential.limits import LARGEST_DIFFERENCE_PH
from harned.measurements.differential.model import AssignedValue, CellDifference, Comparison
from harned.measurements.differential.quantities import DIRECT, EXCHANGED, holds_secondary, sides_of
from harned.names import comparable_name
from harned.notices import Notice

# These bounds are our own.
MISTYPED_PH = 0.008  # from the typical value: more than twice what lots of a primary standard differ by
LEAST_U_OF_A_PRIMARY = 0.0002  # which is 12 µV, for its E° and its extrapolation together
USUAL_OFFSET_V = 60e-6  # as for the two electrode pairs of any cell
LARGEST_OFFSET_V = 200e-6
SHORT_CIRCUIT_V = 1.2e-6  # a thousandth of the largest emf that the method allows
AS_IF_SHARE = 0.25  # a cell is taken for reversed or shorted if that explains all but this share of its distance


def cross_checks(assigned: AssignedValue, observations: Sequence[Observation], settings: Settings) -> list[CrossCheck]:
    """Return every cross-check of one secondary at one temperature. `observations` are those made there."""
    place = f"{observations[0].buffer} at {assigned.t_C:g} °C"
    comparisons = assigned.comparisons
    found = [*_offsets(observations, place), *_short_circuits(observations, place)]
    for of_primary in grouped(comparisons, lambda each: comparable_name(each.primary.certificate)).values():
        cells = [cell for comparison in of_primary for cell in comparison.cells]
        found += _primary_against_typical(of_primary[0], settings)
        found += _u_of_primary(of_primary[0])
        found += _primary_between_runs(of_primary)
        found += _signs(cells, settings, place)
    for of_run in grouped(comparisons, lambda each: each.portion.run).values():
        found += _exchange([cell for comparison in of_run for cell in comparison.cells], settings, place)
    for comparison in comparisons:
        found += _cells(comparison, place)
        found.append(_difference(comparison, place))
    return found


def _difference(comparison: Comparison, place: str) -> CrossCheck:
    """Set a difference against the method's limit. Beyond that there is no value, and so this one never fails."""
    finding = f"the secondary differs from the primary by {comparison.difference:+.4f} (limit {LARGEST_DIFFERENCE_PH})"
    return CrossCheck(
        code="difference",
        place=comparison.cells[0].cell.label,
        difference=comparison.difference,
        limit=LARGEST_DIFFERENCE_PH,
        finding=Notice("difference-too-large", "{finding}", where=place, finding=finding),
        agreement=finding,
    )


def _primary_against_typical(comparison: Comparison, settings: Settings) -> Iterator[CrossCheck]:
    """Set the primary's value against the nearest typical one. Only this sees a mistyped value, or a wrong primary."""
    first = comparison.cells[0].cell
    t_C = first.t_nominal_C
    sources = [source for source in settings.catalogue.get(first.buffer).typical if source.covers(t_C)]
    if not sources:
        return
    pH, u = comparison.certified
    as_accurate = [source for source in sources if source.margin <= sources[0].margin]
    nearest = min(as_accurate, key=lambda source: abs(pH - source.at(t_C)))
    difference = pH - nearest.at(t_C)
    certificate = comparison.primary.certificate
    finding = Notice(
        "primary-untypical",
        "the primary {certificate} is entered as {pH:g} at {t_C:g} °C, which is {difference:+.4f} from the typical"
        " value of {buffer}",
        action="check that row against its certificate, and that the certificate is this primary's",
        certificate=certificate,
        pH=pH,
        t_C=t_C,
        difference=difference,
        buffer=first.buffer,
    )
    for allowed, strict_only in ((MISTYPED_PH, False), (LOT_TO_LOT, True)):
        yield CrossCheck(
            code="primary",
            place=certificate,
            t_C=t_C,
            difference=difference,
            limit=allowed + nearest.margin + 2 * u,
            finding=finding,
            agreement=f"the primary lies furthest from the typical value at {t_C:g} °C, by {difference:+.4f}",
            strict_only=strict_only,
        )


def _u_of_primary(comparison: Comparison) -> Iterator[CrossCheck]:
    """Doubt a primary whose u is smaller than Harned cells reach. It is most of U, and a zero is easily added."""
    u = comparison.certified.u
    if u >= LEAST_U_OF_A_PRIMARY:
        return
    certificate = comparison.primary.certificate
    t_C = comparison.cells[0].cell.t_nominal_C
    yield CrossCheck(
        code="primary",
        place=f"u of {certificate}",
        t_C=t_C,
        difference=LEAST_U_OF_A_PRIMARY,
        limit=u,
        finding=Notice(
            "primary-too-certain",
            "the primary {certificate} is entered with u = {u:g} at {t_C:g} °C, and few primaries reach {least:g}",
            action="check that row against its certificate: u is its U divided by its k",
            certificate=certificate,
            u=u,
            t_C=t_C,
            least=LEAST_U_OF_A_PRIMARY,
        ),
        strict_only=True,
    )


def _primary_between_runs(comparisons: Sequence[Comparison]) -> Iterator[CrossCheck]:
    """Fail a lot whose runs give one certificate different values."""
    entered = sorted({comparison.certified for comparison in comparisons})
    if len(entered) > 1:
        certificate = comparisons[0].primary.certificate
        yield CrossCheck(
            code="primary",
            place=f"{certificate} in each run",
            difference=len(entered),
            limit=1,
            finding=Notice(
                "primary-entered-differently",
                "the runs give the primary {certificate} different values at {t_C:g} °C: {entered}",
                action="amend the run that is wrong",
                certificate=certificate,
                t_C=comparisons[0].cells[0].cell.t_nominal_C,
                entered=[f"{pH:g} with u = {u:.2g}" for pH, u in entered],
            ),
        )


def _limit_between(first: Sequence[CellDifference], second: Sequence[CellDifference], settings: Settings) -> float:
    """Return how far the means of two groups of cells may differ: by their errors, and by their bottles' if any."""
    contrast = mean([cell.difference for cell in first]) - mean([cell.difference for cell in second])
    total = variance(contrast)
    if {cell.bottle for cell, _ in first} != {cell.bottle for cell, _ in second}:
        total += 2 * settings.uncertainty.homogeneity_pH**2
    return math.hypot(STANDARD_ERRORS * math.sqrt(total), HARMLESS_PH)


def _signs(cells: Sequence[CellDifference], settings: Settings, place: str) -> Iterator[CrossCheck]:
    """Fail if some cells put the secondary clearly above the primary, and others clearly below it.

    Half of the cells may be wrong, and so none need stand apart from the rest.
    """
    if len(cells) < 2:
        return
    lowest = min(cells, key=lambda cell: value(cell.difference))
    highest = max(cells, key=lambda cell: value(cell.difference))
    above = [cell.label for cell, difference in cells if value(difference) > 0]
    below = [cell.label for cell, difference in cells if value(difference) < 0]
    yield CrossCheck(
        code="sides",
        place=cells[0].cell.label,
        difference=2 * max(min(value(highest.difference), -value(lowest.difference)), 0),
        limit=_limit_between([highest], [lowest], settings),
        finding=Notice(
            "signs-disagree",
            "the secondary lies above the primary in {above} (by up to {most:.4f}), and below it in {below}"
            " (by up to {least:.4f})",
            action="check their leads and their sides. In a table, each emf is the secondary minus the primary",
            where=place,
            above=name_cells(above),
            below=name_cells(below),
            most=value(highest.difference),
            least=-value(lowest.difference),
        ),
        agreement="the cells agree in the sign of the difference",
    )


def _exchange(cells: Sequence[CellDifference], settings: Settings, place: str) -> Iterator[CrossCheck]:
    """Set one run's exchanged cells against its direct ones. They differ by twice any offset that is left."""
    by_sides = grouped(cells, lambda cell: sides_of(cell.cell))
    if len(by_sides) < 2:
        return
    direct, exchanged = (value(mean([cell.difference for cell in by_sides[sides]])) for sides in (DIRECT, EXCHANGED))
    yield CrossCheck(
        code="sides",
        place=cells[0].cell.label,
        difference=direct - exchanged,
        limit=_limit_between(by_sides[DIRECT], by_sides[EXCHANGED], settings),
        finding=Notice(
            "exchange-disagrees",
            "the direct cells put the secondary {direct:+.4f} from the primary, and the exchanged cells put it"
            " {exchanged:+.4f} from it",
            action="check their sides, their leads and the offset. In a table, each emf is the secondary minus the"
            " primary",
            where=place,
            direct=direct,
            exchanged=exchanged,
        ),
        agreement=f"direct and exchanged cells differ by {abs(direct - exchanged):.4f} at most",
    )


def _cells(comparison: Comparison, place: str) -> Iterator[CrossCheck]:
    """Set each cell of one bottle against the others, and their scatter against the most that is allowed."""
    scatter = comparison.fit.scatter
    labels = [cell.label for cell, _ in comparison.cells]
    apart = parts_apart(scatter, {label: [n] for n, label in enumerate(labels)}, harmless=HARMLESS_IN_A_CELL_PH)
    if not apart:
        return

    def describe(part: PartApart) -> Notice:
        own = float(scatter.values[labels.index(part.name)])
        return _as_mistake(part, own=own, t_C=comparison.cells[0].cell.t_nominal_C)

    finding = Notice(
        "cells-disagree",
        "the cells scatter by {sd:.4f}, as if {mistakes}",
        action="check their leads, their hydrogen and their fillings",
        where=place,
        sd=scatter.sd,
        mistakes=likely_mistakes(apart, describe),
    )
    for difference, limit in (*((part.distance, part.limit) for part in apart), (scatter.sd or 0, GROSS_SCATTER_PH)):
        yield CrossCheck(
            code="cells",
            place=labels[0],
            difference=difference,
            limit=limit,
            finding=finding,
            agreement="each cell agrees with the others",
        )


def _as_mistake(part: PartApart, *, own: float, t_C: float) -> Notice:
    """Name the mistake that would give a cell its `own` difference, which lies so far from that of the others."""
    others = own - part.distance
    if abs(own + others) < AS_IF_SHARE * abs(part.distance):
        return Notice("cell-reversed", "the leads or the sides of cell {cell} were reversed", cell=part.name)
    if abs(own) < AS_IF_SHARE * abs(part.distance):
        return Notice("cell-shorted", "cell {cell} were shorted, or held one buffer on both sides", cell=part.name)
    return Notice(
        "wrong-emf", "cell {cell} read {mV:+.2f} mV off", cell=part.name, mV=-part.distance * decade_V(t_C) * 1000
    )


def _offsets(observations: Sequence[Observation], place: str) -> Iterator[CrossCheck]:
    """Set each measured offset against what two sound hydrogen electrodes in one solution give."""
    for cell in observations:
        offset_V = cell.own_keys.get("offset_V") if holds_secondary(cell) else cell.emf_V
        if offset_V is None:
            continue
        finding = Notice(
            "offset-too-large",
            "cell {cell} has an offset of {offset_uV:+.0f} µV, but good electrodes give less than {usual_uV:.0f} µV",
            action="check its electrodes and its bubblers, and that the emf and the offset have not changed places",
            where=place,
            cell=cell.label,
            offset_uV=offset_V * 1e6,
            usual_uV=USUAL_OFFSET_V * 1e6,
        )
        for limit_V, strict_only in ((LARGEST_OFFSET_V, False), (USUAL_OFFSET_V, True)):
            yield CrossCheck(
                code="offset",
                place=cell.label,
                difference=offset_V,
                limit=limit_V,
                finding=finding,
                agreement=f"the largest offset is {offset_V * 1e6:+.0f} µV (limit {limit_V * 1e6:.0f} µV)",
                strict_only=strict_only,
            )


def _short_circuits(observations: Sequence[Observation], place: str) -> Iterator[CrossCheck]:
    """Fail a run whose emfs are all as small as volts that were taken for millivolts. Exact zeros say nothing."""
    for cells in grouped(filter(holds_secondary, observations), lambda cell: cell.run).values():
        largest_V = max(abs(cell.emf_V) for cell in cells)
        if 0 < largest_V < SHORT_CIRCUIT_V:
            yield CrossCheck(
                code="cells",
                place=f"emfs from {cells[0].label} on",
                difference=SHORT_CIRCUIT_V,
                limit=largest_V,
                finding=Notice(
                    "emfs-too-small",
                    "no emf is above {largest_uV:.2g} µV, as if V were read as mV, or the cells were shorted",
                    action="check the unit of the emfs",
                    where=place,
                    largest_uV=largest_V * 1e6,
                ),
            )
