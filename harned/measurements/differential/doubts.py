"""What an assessor asks of a secondary standard. What is not shown is printed, and fails a gate under `strict`."""

from collections.abc import Iterator, Sequence

from harned.analysis import gates
from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Check
from harned.analysis.run import Run
from harned.measurements.differential.filling import has_offset, is_exchanged
from harned.measurements.differential.limits import needs_palladium
from harned.measurements.differential.model import Secondary
from harned.measurements.standard.quantities import U_CONVENTION
from harned.notices import Notice, off_paper, setting, without_repeats


def doubts(secondaries: Sequence[Secondary], runs: Sequence[Run]) -> Iterator[Check]:
    """Yield one check for each demand, over all the secondaries that have a value."""
    runs_by_name = {run.name: run for run in runs}
    groups = [
        (runs_by_name[name], cells)
        for secondary in secondaries
        if secondary.assigned
        for name, cells in grouped(secondary.observations, lambda observation: observation.run).items()
    ]
    if not groups:
        return
    yield gates.doubt(
        "offset-measured",
        failures=[notice for run, cells in groups for notice in _unmeasured_offset(run, cells)],
        action=off_paper('give each cell its offset_V, or measure cells with sides = "both-primary"'),
        otherwise="the offset was measured with the primary on both sides",
    )
    yield gates.doubt(
        "sides-exchanged",
        failures=[notice for run, cells in groups for notice in _sides_not_exchanged(run, cells)],
        action=off_paper('fill half of the cells the other way round, and give them sides = "exchanged"'),
        otherwise="the secondary was measured on each side",
    )
    yield gates.doubt(
        "primary-stated",
        failures=without_repeats(notice for run, cells in groups for notice in _unstated_of_primary(run, cells)),
        action=off_paper(
            "give the primary's buffer and its expiry. For a table, also give ",
            setting("material.measured", "Date measured", under="Material"),
        ),
        otherwise="the primary has the secondary's composition, and was valid when it was used",
    )
    of_phthalate = [cells for run, cells in groups if needs_palladium(run.settings.catalogue.get(cells[0].buffer))]
    if of_phthalate:
        is_stated = all("metal" in cell.own_keys for cells in of_phthalate for cell in cells)
        yield gates.doubt(
            "palladium",
            failures=[] if is_stated else ["phthalate needs palladium electrodes, and their metal is not stated"],
            action=off_paper('give each cell metal = "palladium"'),
            otherwise="phthalate was measured with palladium electrodes",
        )


def _unmeasured_offset(run: Run, cells: Sequence[Observation]) -> Iterator[Notice]:
    """Yield a finding if one run's cells of a buffer lack a measured offset at any temperature."""
    by_temperature = grouped(cells, lambda cell: cell.t_nominal_C).values()
    if not all(has_offset([cell.filling for cell in at_temperature]) for at_temperature in by_temperature):
        yield Notice(
            "offset-not-measured",
            "the offset is not measured for every cell of {buffer}, and is then taken as zero",
            where=run.name,
            buffer=cells[0].buffer,
        )


def _sides_not_exchanged(run: Run, cells: Sequence[Observation]) -> Iterator[Notice]:
    """Yield a finding unless one run had the secondary on each side, at every temperature."""
    by_temperature = grouped(cells, lambda cell: cell.t_nominal_C).values()
    if not all(is_exchanged([cell.filling for cell in at_temperature]) for at_temperature in by_temperature):
        yield Notice(
            "sides-not-exchanged",
            "nothing shows that the sides were exchanged for {buffer}. Exchanging them would test the sign and the"
            " offset",
            where=run.name,
            buffer=cells[0].buffer,
        )


def _unstated_of_primary(run: Run, cells: Sequence[Observation]) -> Iterator[Notice]:
    """Yield a finding for each of the method's conditions that cannot be checked for a run's primary."""
    primary = run.settings.primary
    buffer = cells[0].buffer
    if not primary.buffer:
        yield Notice(
            "primary-buffer-unstated",
            "nothing states that the primary {certificate} has the composition of {buffer}",
            certificate=primary.certificate,
            buffer=buffer,
        )
    if not (primary.valid_until and run.last_day):
        yield Notice(
            "primary-validity-unshown",
            "nothing shows that the primary {certificate} was valid, because this is missing: {lacking}",
            certificate=primary.certificate,
            lacking="the date of measurement" if primary.valid_until else "its date of expiry",
        )
    if not all(run.settings.catalogue.get(buffer).typical_source(cell.t_nominal_C) for cell in cells):
        yield Notice(
            "primary-not-compared",
            "{buffer} has no typical values, so the values that were entered for the primary cannot be checked",
            buffer=buffer,
        )


def remarks_on_u(runs: Sequence[Run]) -> Iterator[Notice]:
    """Warn of a primary whose u is so large that it may be U, or hold the convention's part. Either widens U."""
    for primary in (run.settings.primary for run in runs):
        largest_u = max((u for _, _, u in primary.values), default=0)
        if largest_u >= U_CONVENTION and not primary.u_convention:
            yield Notice(
                "primary-u-large",
                "the primary {certificate} is entered with u = {u:g}. That u is taken not to include the uncertainty of"
                " the convention",
                action="if it does include it, give {part}. If you have entered U, divide it by k",
                certificate=primary.certificate,
                u=largest_u,
                part=setting("primary.u_convention", "Convention's part of u", under="Primary standard"),
            )
