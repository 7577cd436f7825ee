"""The certificate's annex: budgets, extrapolations, cells, checks and history."""

from collections.abc import Iterator, Sequence
from functools import partial

from harned.analysis.observation import grouped
from harned.analysis.results import E0Entry, Entry, PhEntry, PkEntry, ThermoEntry, nearest_25
from harned.certificates.certificate import Certificate
from harned.certificates.render.blocks import Block, Bullets, Pictures, Text, heading, paragraph, table
from harned.display import figures
from harned.display.phrases import CHECK_TITLES, THERMO_UNITS
from harned.display.sweeps import BY_RUN_NOTE, Sweep, by_run, sweeps

COLUMNS = 13  # temperatures that fit across the page
MOST_HAPPENINGS = 150
FIGURE_IN = {1: (7.4, 3.4), 2: (4.0, 3.2), 3: (3.2, 2.5)}  # by how many stand side by side


def annex(document: Certificate) -> Iterator[Block]:
    yield Text("annex", "Annex")
    for sweep in sweeps(document):
        yield from _of_a_buffer(document, sweep)
    yield from _runs(document)
    yield from _potentials(document.e0)
    yield from _cells(document)
    yield heading("Checks")
    verdicts = {True: "passed", False: "FAILED"}
    rows = [
        [CHECK_TITLES.get(c.code, c.code), "–" if c.detail.startswith("not checked") else verdicts[c.passed], c.detail]
        for c in document.checks
    ]
    yield table(["Check", "Outcome", "Finding"], rows, widths=[0, 0, 1], small=True)
    if remarks := document.remarks:
        yield heading("Remarks of the analysis")
        yield Bullets(remarks)
    if document.history:
        yield heading("Holds, interruptions and decisions")
        history = document.history
        if len(history) > MOST_HAPPENINGS:
            history = [each for each in history if each.kind not in ("fault", "released")]
            yield paragraph("Single faults, and the end of each hold, are in certificate.json.", small=True)
        rows = [
            [
                each.utc[:16].replace("T", " "),
                " ".join([*(f"{run}:" for run in each.runs), each.kind, *(f"{k} {x}" for k, x in each.about.items())]),
                each.who,
                each.why,
            ]
            for each in history
        ]
        yield table(["UTC", "What", "Who", "Why"], rows, widths=[0, 1, 1, 3], small=True)


def _chunks(entries: Sequence[Entry]) -> Iterator[Sequence[Entry]]:
    count = -(-len(entries) // COLUMNS)
    size = -(-len(entries) // count)
    return (entries[start : start + size] for start in range(0, len(entries), size))


def _temperatures(first: str, entries: Sequence[Entry]) -> list[str]:
    return [first, *(f"{entry.t_C:g}" for entry in entries)]


def _of_a_buffer(document: Certificate, sweep: Sweep) -> Iterator[Block]:
    buffer, key, name, entries = sweep.buffer, sweep.key, sweep.name, sweep.entries
    named = f": {document.buffers[buffer]}" * (len(document.buffers) > 1)
    yield heading(f"Uncertainty budget of {name}{named}")
    without = ", without the convention" * (key == "pH")
    yield paragraph(f"Contributions to the standard uncertainty, × 1000{without}.", small=True, sticky=True)
    yield from (_budget(chunk, key) for chunk in _chunks(entries))
    if thermo := [entry for entry in document.thermo if entry.buffer == buffer and key == "pK"]:
        yield from _thermo_budget(nearest_25(thermo))
    if any(len(entry.runs) > 1 for entry in entries):
        yield heading(f"Runs and bottles{named}")
        yield paragraph(BY_RUN_NOTE, small=True, sticky=True)
        yield from (table(*by_run(chunk), labelled=True, small=True) for chunk in _chunks(entries))
        yield Pictures(1, [("", partial(figures.between_runs, nearest_25(entries), FIGURE_IN[1]))])
    if len(entries) > 1:
        yield heading(f"{name} against temperature{named}")
        yield Pictures(1, [("", partial(figures.against_temperature, sweep, FIGURE_IN[1]))])
    yield heading(f"Extrapolation to zero {'chloride' if key != 'pK' else 'ionic strength'}{named}")
    across, line = min(len(entries), 3), figures.extrapolation
    yield Pictures(across, [(f"{e.t_C:g} °C", partial(line, e, FIGURE_IN[across], False)) for e in entries])
    yield heading(f"Each cell's {'pwH' if key != 'pK' else 'pH'}{named}")
    yield from (_by_cell(chunk) for chunk in _chunks(entries))


def _budget(entries: Sequence[PhEntry | PkEntry], key: str) -> Block:
    columns = [{line.source: line.contribution for line in entry.budget} for entry in entries]
    sources = dict.fromkeys(source for column in columns for source in column)
    rows = [[source, *(f"{column.get(source, 0) * 1000:.2f}" for column in columns)] for source in sources]
    totals = [entry.main[1] for entry in entries]
    rows.append(["combined, u", *(f"{q.u * 1000:.2f}" for q in totals)])
    rows.append(["degrees of freedom", *(f"{q.dof:.0f}" if (q.dof or 1e9) < 999 else ">999" for q in totals)])
    if key == "pH":
        rows.append(
            [
                "ionic strength / (mol/kg)",
                *(f"{entry.ionic_strength:.4f}" for entry in entries if isinstance(entry, PhEntry)),
            ]
        )
    return table(_temperatures("t / °C", entries), rows, labelled=True, small=True, rule_before=len(sources))


def _thermo_budget(entry: ThermoEntry) -> Iterator[Block]:
    yield heading(f"Uncertainty budgets of the thermodynamic quantities at {entry.t_C:g} °C")
    columns = [{line.source: line.contribution for line in entry.budgets[key]} for key in THERMO_UNITS]
    sources = dict.fromkeys(source for column in columns for source, u in column.items() if u >= 0.0005)
    rows = [[source, *(f"{column.get(source, 0):.3f}" for column in columns)] for source in sources]
    rows.append(["combined, u", *(f"{entry.quantities[key].u:.3f}" for key in THERMO_UNITS)])
    yield table(["", *THERMO_UNITS.values()], rows, labelled=True, small=True, rule_before=len(sources))


def _by_cell(entries: Sequence[PhEntry | PkEntry]) -> Block:
    columns = [
        {cell.cell: f"{cell.pwH:.4f}" for cell in entry.cells}
        if isinstance(entry, PhEntry)
        else {cell.cell: f"{cell.pH.value:.4f}" for each in entry.series for cell in each.cells}
        for entry in entries
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in names]
    return table(_temperatures("t / °C", entries), rows, labelled=True, small=True)


def _runs(document: Certificate) -> Iterator[Block]:
    if len(document.runs) < 2:
        return
    yield heading("Runs")
    heads = {each.campaign: each.head[:16] for each in document.members}
    rows = [
        [
            run.name + " (SIMULATED)" * run.simulated,
            ", ".join(run.bottles) or "–",
            " to ".join(dict.fromkeys(run.days or ["not stated"])),
            f"the table {run.table.file}" if run.table else "this software",
            heads.get(run.name) or heads.get(run.name.rpartition("/")[0], "–"),
        ]
        for run in document.runs
    ]
    yield table(["Run", "Bottle", "Measured", "From", "Its record's head"], rows, widths=[1, 0.5, 0, 1, 0], small=True)


def _potentials(entries: list[E0Entry]) -> Iterator[Block]:
    yield heading("Standard potential of the silver chloride electrodes")
    by_name = {run: {e.t_C: e.E0_V for e in found} for run, found in grouped(entries, lambda e: e.run).items()}
    for chunk in _chunks(sorted({entry.t_C: entry for entry in entries}.values(), key=lambda entry: entry.t_C)):
        rows = [
            [
                f"{run}: " * bool(run) + f"{symbol} / mV",
                *(f"{getattr(found[e.t_C], key) * 1000:.3f}" if e.t_C in found else "–" for e in chunk),
            ]
            for run, found in by_name.items()
            for symbol, key in (("E°", "value"), ("u", "u"))
        ]
        yield table(_temperatures("t / °C", chunk), rows, labelled=True, small=True)


def _cells(document: Certificate) -> Iterator[Block]:
    yield heading("Cells")
    closures = {each.cell: f"{each.spread_V * 1e6:.0f}" for each in document.closure}
    labels = {"m_acid": "m(acid)", "m_base": "m(base)", "m_Cl": "m(Cl)"}
    keys = [key for key in labels if any(getattr(cell, key) for cell in document.cells)]
    rows = [
        [
            cell.cell,
            cell.buffer,
            *(f"{getattr(cell, key):.6f}" if getattr(cell, key) else "–" for key in keys),
            str(cell.pairs),
            closures.get(cell.cell, "–"),
        ]
        for cell in document.cells
    ]
    header = ["Cell", "Solution", *(f"{labels[key]} / (mol/kg)" for key in keys), "Electrode pairs", "Closure / µV"]
    yield table(header, rows, widths=[1, 1] + [0] * (len(header) - 2), small=True)
