"""The certificate's annex: budgets, extrapolations, cells, checks and history."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from harned.analysis.observation import grouped
from harned.analysis.values import Entry, Value, nearest_25
from harned.analysis.views import E0Entry
from harned.certificates.certificate import Certificate, RunUsed
from harned.certificates.render.before_use import blocks_of_prior_checks
from harned.certificates.render.blocks import Block, Bullets, Pictures, Text, heading, paragraph, table
from harned.certificates.render.labels import AWAITS_REVIEW, as_sentence, awaits_review, days_as_text, with_material
from harned.certificates.render.terms import describe_happening, explain_budget_lines
from harned.certificates.render.weighings import weighings
from harned.display import figures
from harned.display.blind_spots import BLIND_SPOTS_NOTE, HELP_TITLE, blind_spot_tables
from harned.display.by_run import BY_RUN_NOTE, by_run_table
from harned.display.gate_titles import CHECK_TITLES
from harned.evidence.source import Happening
from harned.measurements import OWN_KEYS, quantity_type
from harned.measurements.formatting import MOLALITY_HEADERS, rows_by_name
from harned.measurements.protocol import Basis
from harned.measurements.sweeps import Sweep, sweeps
from harned.zones import laboratory_time

MOST_COLUMNS = 13  # temperatures that fit across the page
MOST_HAPPENINGS = 150
MOST_DEGREES_OF_FREEDOM = 999
LEAST_PRINTED_CONTRIBUTION = 0.0005  # in a budget with three decimals
FIGURE_IN = {1: (7.4, 3.4), 2: (4.0, 3.2), 3: (3.2, 2.5)}  # by how many stand side by side
BUDGET_NOTE = "The table gives each source's contribution to the standard uncertainty u, multiplied by 1000"
CLOSURE_NOTE = "The closure is the difference between a cell's emfs on two visits to the same temperature."


def annex(document: Certificate) -> Iterator[Block]:
    """Lay out the annex: each material's budgets and figures, then the runs, E°, cells, checks, remarks and history."""
    yield Text("annex", "Annex")
    for sweep in sweeps(document):
        yield from _budgets(document, sweep)
        yield from _agreement_of_runs(document, sweep)
        yield from _figures(document, sweep)
        yield from _values_of_cells(document, sweep)
    if len(document.runs) > 1:
        yield from _runs(document)
    if document.e0:
        yield from _potentials(document.e0)
    yield from _cells(document)
    yield from weighings(document)
    yield from blocks_of_prior_checks(document.runs)
    yield from _checks(document)
    yield from _blind_spots(document)
    if remarks := [as_sentence(remark.text) for remark in document.remarks if remark not in document.unshown]:
        yield heading("Remarks of the analysis")
        yield Bullets(remarks)
    if document.history:
        yield from _history(document.history, document.time_zone)
    yield from explain_budget_lines(document)


def _across_the_page(entries: Sequence[Entry]) -> list[Sequence[Entry]]:
    """Split entries, one for each temperature, into the fewest equal parts that each fit across the page."""
    parts = math.ceil(len(entries) / MOST_COLUMNS)
    size = math.ceil(len(entries) / parts)
    return [entries[start : start + size] for start in range(0, len(entries), size)]


def _header_of_temperatures(entries: Sequence[Entry]) -> list[str]:
    """Return the header of a table that has a column for each entry's temperature."""
    return ["t / °C", *(f"{entry.t_C:g}" for entry in entries)]


def _budgets(document: Certificate, sweep: Sweep) -> Iterator[Block]:
    """Give one material's budget at each temperature, and nearest to 25 °C those of what its curve adds."""
    explanation = BUDGET_NOTE
    if sweep.quantity.budget_remark:
        explanation += f", {sweep.quantity.budget_remark}"
    yield heading(with_material(f"Uncertainty budget of {sweep.quantity.symbol}", document, sweep.material))
    yield paragraph(f"{explanation}. The end of this annex explains the short names.", small=True, sticky=True)
    for values in _across_the_page(sweep.plotted):
        yield _budget_table(
            values, header=_header_of_temperatures(values), decimals=3 if sweep.labels.y_in_volts else 2
        )
    for basis, values in sweep.derived_at(nearest_25(sweep.main).t_C).items():
        yield from _derived_budgets(basis, values)
    if by_molality := sweep.by_molality_at(nearest_25(sweep.main).t_C):
        yield from _by_molality(by_molality)


def _by_molality(values: Sequence[Value]) -> Iterator[Block]:
    """Give the budgets of one temperature's values that differ only by their molality, and their figure."""
    subject = f"{quantity_type(values[0]).symbol} at {values[0].t_C:g} °C"
    yield heading(f"Uncertainty budget of {subject}")
    yield paragraph(f"{BUDGET_NOTE}.", small=True, sticky=True)
    for part in _across_the_page(values):
        yield _budget_table(part, header=["m / (mol/kg)", *(f"{value.m:.3g}" for value in part)], decimals=3)
    yield heading(f"{subject}, beside the published table")
    yield Pictures(columns=1, pictures=[("", partial(figures.against_molality, values, size_in=FIGURE_IN[1]))])


def _budget_table(values: Sequence[Value], *, header: list[str], decimals: int) -> Block:
    """Tabulate budgets × 1000 with a column for each value, above u and the degrees of freedom."""
    columns = [{line.source: f"{line.contribution * 1000:.{decimals}f}" for line in value.budget} for value in values]
    rows = rows_by_name(columns, missing=f"{0:.{decimals}f}")
    sources = len(rows)
    rows.append(["combined, u", *(f"{value.value.u * 1000:.{decimals}f}" for value in values)])
    rows.append(["degrees of freedom", *(_degrees_of_freedom(value.value.dof) for value in values)])
    if all(value.ionic_strength is not None for value in values):
        rows.append(["ionic strength / (mol/kg)", *(f"{value.ionic_strength:.4f}" for value in values)])
    return table(header, rows, labelled=True, small=True, rule_before=sources)


def _degrees_of_freedom(dof: float | None) -> str:
    """Print degrees of freedom as a whole number, or as ">999" if they are that many or infinite (None)."""
    if dof is None or dof >= MOST_DEGREES_OF_FREEDOM:
        return f">{MOST_DEGREES_OF_FREEDOM}"
    return f"{dof:.0f}"


def _derived_budgets(basis: Basis, values: Sequence[Value]) -> Iterator[Block]:
    """Tabulate the budgets of several quantities at one temperature, without the lines that would print as zero."""
    columns = [{line.source: line.contribution for line in value.budget} for value in values]
    sources = dict.fromkeys(
        source for column in columns for source, u in column.items() if u >= LEAST_PRINTED_CONTRIBUTION
    )
    rows = [[source, *(f"{column.get(source, 0):.3f}" for column in columns)] for source in sources]
    rows.append(["combined, u", *(f"{value.value.u:.3f}" for value in values)])
    header = ["", *(quantity_type(value).label for value in values)]
    yield heading(f"Uncertainty budgets of the {basis.title.lower()} at {values[0].t_C:g} °C")
    yield table(header, rows, labelled=True, small=True, rule_before=len(sources))


def _agreement_of_runs(document: Certificate, sweep: Sweep) -> Iterator[Block]:
    """Show how far each run or bottle of a lot lies from the mean, in tables and a figure. One alone needs none."""
    if not sweep.has_several_runs:
        return
    yield heading(with_material("Runs and bottles", document, sweep.material))
    yield paragraph(BY_RUN_NOTE, small=True, sticky=True)
    for values in _across_the_page(sweep.fitted):
        header, rows = by_run_table(values)
        yield table(header, rows, labelled=True, small=True)
    draw = partial(figures.between_runs, nearest_25(sweep.fitted), size_in=FIGURE_IN[1])
    yield Pictures(columns=1, pictures=[("", draw)])


def _figures(document: Certificate, sweep: Sweep) -> Iterator[Block]:
    """Show one material against temperature, if it has several, and its straight lines at each of them."""
    if len(sweep.fitted) > 1:
        yield heading(with_material(f"{sweep.quantity.symbol} against temperature", document, sweep.material))
        yield Pictures(columns=1, pictures=[("", partial(figures.against_temperature, sweep, size_in=FIGURE_IN[1]))])
    columns = min(len(sweep.fitted), 3)
    pictures = [
        (f"{value.t_C:g} °C", partial(figures.extrapolation, value, size_in=FIGURE_IN[columns], named=False))
        for value in sweep.fitted
    ]
    yield heading(with_material(sweep.labels.title, document, sweep.material))
    yield Pictures(columns=columns, pictures=pictures)


def _values_of_cells(document: Certificate, sweep: Sweep) -> Iterator[Block]:
    """Tabulate each cell at each temperature: its solution's pH where that is known, or else what the fit was given."""
    symbol = "pH" if sweep.fitted[0].points[0].pH else sweep.labels.y
    decimals = quantity_type(sweep.fitted[0]).decimals
    yield heading(with_material(f"Each cell's {symbol}", document, sweep.material))
    for values in _across_the_page(sweep.fitted):
        columns = [
            {point.cell: f"{point.pH.value if point.pH else point.y:.{decimals}f}" for point in value.points}
            for value in values
        ]
        yield table(_header_of_temperatures(values), rows_by_name(columns, missing="–"), labelled=True, small=True)


def _runs(document: Certificate) -> Iterator[Block]:
    """List a lot's runs, each with its bottles, its days, its origin and the start of its record's head."""
    heads = {member.campaign: member.head[:16] for member in document.members}
    rows = []
    for run in document.runs:
        imported_as, _, _ = run.name.rpartition("/")  # a run inside an imported table is named TABLE/RUN
        rows.append(
            [
                f"{run.name} (SIMULATED)" if run.simulated else run.name,
                ", ".join(run.bottles) or "–",
                days_as_text(run.days) if run.days else "not stated",
                _origin_of(run),
                heads.get(run.name) or heads.get(imported_as, "–"),
            ]
        )
    yield heading("Runs")
    yield table(
        ["Run", "Bottle", "Measured", "Data from", "Hash of its record"], rows, widths=[1, 0.5, 0, 1, 0], small=True
    )


def _origin_of(run: RunUsed) -> str:
    """Say in a few words where a run's values have come from."""
    if run.table:
        return f"the table {run.table.file}"
    return "another program's log" if run.log else "this software"


def _potentials(entries: Sequence[E0Entry]) -> Iterator[Block]:
    """Tabulate E° and its standard uncertainty in mV, with two rows for each run and a column for each temperature."""
    yield heading("Standard potential of the silver chloride electrodes")
    one_for_each_temperature = {entry.t_C: entry for entry in entries}
    for columns in _across_the_page([entry for _, entry in sorted(one_for_each_temperature.items())]):
        rows = []
        for run, of_run in grouped(entries, lambda entry: entry.run).items():
            prefix = f"{run}: " if run else ""
            E0_mV = {entry.t_C: f"{entry.E0_V.value * 1000:.3f}" for entry in of_run}
            u_mV = {entry.t_C: f"{entry.E0_V.u * 1000:.3f}" for entry in of_run}
            rows.append([f"{prefix}E° / mV", *(E0_mV.get(column.t_C, "–") for column in columns)])
            rows.append([f"{prefix}u / mV", *(u_mV.get(column.t_C, "–") for column in columns)])
        yield table(_header_of_temperatures(columns), rows, labelled=True, small=True)


def _cells(document: Certificate) -> Iterator[Block]:
    """List each cell with its solution, the molalities and own keys that any cell has, its pairs and its closure."""
    closures_uV = {closure.cell: f"{closure.spread_V * 1e6:.0f}" for closure in document.closure}
    molality_keys = [key for key in MOLALITY_HEADERS if any(getattr(cell, key) for cell in document.cells)]
    own_keys = list(dict.fromkeys(key for cell in document.cells for key in cell.own_keys))
    rows = []
    for cell in document.cells:
        molalities = [f"{getattr(cell, key):.6f}" if getattr(cell, key) else "–" for key in molality_keys]
        own = [_format_own_key(key, cell.own_keys.get(key, "–")) for key in own_keys]
        rows.append([cell.cell, cell.buffer, *molalities, *own, str(cell.pairs), closures_uV.get(cell.cell, "–")])
    header = [
        "Cell",
        "Solution",
        *(MOLALITY_HEADERS[key] for key in molality_keys),
        *(OWN_KEYS[key].header for key in own_keys),
        "Electrode pairs",
        "Closure / µV",
    ]
    yield heading("Cells")
    yield paragraph(CLOSURE_NOTE, small=True, sticky=True)
    yield table(header, rows, widths=[1, 1, *(0 for _ in header[2:])], small=True)


def _format_own_key(key: str, content: float | str) -> str:
    """Print a molality as the others are, another number with up to seven digits, and a word as it is."""
    if isinstance(content, str):
        return content
    return f"{content:.6f}" if OWN_KEYS[key].is_molality else format(Decimal(f"{content:.7g}"), "f")


def _checks(document: Certificate) -> Iterator[Block]:
    """List each gate with its outcome and its finding. One that could not be checked has a dash for an outcome."""
    rows = []
    for check in document.checks:
        finding = as_sentence(check.detail.text)
        if not check.checked:
            outcome = "–"
        elif check.code == "review" and awaits_review(document):
            outcome = "awaited"
            finding = AWAITS_REVIEW
        elif check.passed:
            outcome = "passed"
        else:
            outcome = "FAILED"
        rows.append([CHECK_TITLES.get(check.code, check.code), outcome, finding])
    yield heading("Checks")
    yield table(["Check", "Outcome", "Finding"], rows, widths=[0, 0, 1], small=True)


def _blind_spots(document: Certificate) -> Iterator[Block]:
    """Give each material's blind spots, and what would help most against them."""
    for blind_spots in blind_spot_tables(document.blind_spots):
        yield heading(blind_spots.title)
        yield paragraph(BLIND_SPOTS_NOTE, small=True, sticky=True)
        yield table(blind_spots.header, blind_spots.rows, widths=[1, 0, 0, 0, 0], small=True)
        if blind_spots.remedies:
            yield paragraph(f"{HELP_TITLE}: {' '.join(blind_spots.remedies)}", small=True)


def _history(history: Sequence[Happening], time_zone: str) -> Iterator[Block]:
    """List what happened during the runs. A very long list leaves out single faults and the ends of holds."""
    yield heading("Holds, interruptions and decisions")
    if len(history) > MOST_HAPPENINGS:
        history = [happening for happening in history if happening.kind not in ("fault", "released")]
        yield paragraph(
            "This list leaves out single faults and the end of each hold. They are in certificate.json.", small=True
        )
    rows = []
    for happening in history:
        to_the_minute = f"{laboratory_time(happening.utc, time_zone):%Y-%m-%d %H:%M}"
        runs = [f"{run}:" for run in happening.runs]
        rows.append([to_the_minute, " ".join([*runs, describe_happening(happening)]), happening.who, happening.why])
    yield table([f"Time ({time_zone})", "What happened", "Who", "Why"], rows, widths=[0, 2, 1, 3], small=True)
