"""The certificate's annex: budgets, extrapolations, cells, checks and history."""

from collections.abc import Iterator, Sequence
from functools import partial

from harned.analysis.observation import grouped, nearest_25
from harned.analysis.report import Document
from harned.certificates.render.blocks import Block, heading, paragraph, pictures, table
from harned.display import figures
from harned.display.phrases import THERMO_UNITS
from harned.evidence.checks import TITLES

COLUMNS = 13  # temperatures that fit across the page
FIGURE_IN = {1: (7.4, 3.4), 2: (4.0, 3.2), 3: (3.2, 2.5)}  # by how many stand side by side


def annex(document: Document) -> Iterator[Block]:
    yield {"kind": "annex", "text": "Annex"}
    for section in ("ph", "pK"):
        for buffer, entries in grouped(document[section], lambda entry: entry["buffer"]).items():
            yield from _of_a_buffer(document, buffer, entries, section)
    yield from _potentials(document["e0"])
    yield from _cells(document)
    yield heading("Checks")
    verdicts = {True: "passed", False: "FAILED"}
    rows = [
        [TITLES[c["code"]], "–" if c["detail"].startswith("not checked") else verdicts[c["passed"]], c["detail"]]
        for c in document["checks"]
    ]
    yield table(["Check", "Outcome", "Finding"], rows, widths=[0, 0, 1], small=True)
    if remarks := document["remarks"]:
        yield heading("Remarks of the analysis")
        yield {"kind": "list", "items": remarks}
    if document["history"]:
        yield heading("Holds, interruptions and decisions")
        rows = [
            [
                each["utc"][:16].replace("T", " "),
                " ".join([each["kind"], *(f"{key} {value}" for key, value in each["about"].items())]),
                each["who"],
                each["why"],
            ]
            for each in document["history"]
        ]
        yield table(["UTC", "What", "Who", "Why"], rows, widths=[0, 1, 1, 3], small=True)


def _chunks(entries: Sequence[Document]) -> Iterator[Sequence[Document]]:
    count = -(-len(entries) // COLUMNS)
    size = -(-len(entries) // count)
    return (entries[start : start + size] for start in range(0, len(entries), size))


def _temperatures(first: str, entries: Sequence[Document]) -> list[str]:
    return [first, *(f"{entry['t_C']:g}" for entry in entries)]


def _of_a_buffer(document: Document, buffer: str, entries: list[Document], section: str) -> Iterator[Block]:
    key, name, curve = figures.main_quantity(document, section, buffer)
    named = f": {document['buffers'][buffer]}" * (len(document["buffers"]) > 1)
    yield heading(f"Uncertainty budget of {name}{named}")
    without = ", without the convention" * (key == "pH")
    yield paragraph(f"Contributions to the standard uncertainty, × 1000{without}.", small=True, sticky=True)
    yield from (_budget(chunk, key) for chunk in _chunks(entries))
    if thermo := [entry for entry in document["thermo"] if entry["buffer"] == buffer and section == "pK"]:
        yield from _thermo_budget(nearest_25(thermo))
    if len(entries) > 1:
        yield heading(f"{name} against temperature{named}")
        yield pictures(1, [("", partial(figures.against_temperature, entries, key, curve, FIGURE_IN[1]))])
    yield heading(f"Extrapolation to zero {'chloride' if section == 'ph' else 'ionic strength'}{named}")
    line = figures.chloride_line if section == "ph" else figures.ionic_strength_line
    across = min(len(entries), 3)
    yield pictures(across, [(f"{e['t_C']:g} °C", partial(line, e, FIGURE_IN[across], False)) for e in entries])
    yield heading(f"Each cell's {'pwH' if section == 'ph' else 'pH'}{named}")
    yield from (_by_cell(chunk) for chunk in _chunks(entries))


def _budget(entries: Sequence[Document], key: str) -> Block:
    columns = [{line["source"]: line["contribution"] for line in entry["budget"]} for entry in entries]
    sources = dict.fromkeys(source for column in columns for source in column)
    rows = [[source, *(f"{column.get(source, 0) * 1000:.2f}" for column in columns)] for source in sources]
    totals = [entry.get("pH") or entry[key] for entry in entries]
    rows.append(["combined, u", *(f"{q['u'] * 1000:.2f}" for q in totals)])
    rows.append(["degrees of freedom", *(f"{q['dof']:.0f}" if (q["dof"] or 1e9) < 999 else ">999" for q in totals)])
    if key == "pH":
        rows.append(["ionic strength / (mol/kg)", *(f"{entry['ionic_strength']:.4f}" for entry in entries)])
    return table(_temperatures("t / °C", entries), rows, labelled=True, small=True, rule_before=len(sources))


def _thermo_budget(entry: Document) -> Iterator[Block]:
    yield heading(f"Uncertainty budgets of the thermodynamic quantities at {entry['t_C']:g} °C")
    columns = [{line["source"]: line["contribution"] for line in entry["budgets"][key]} for key in THERMO_UNITS]
    sources = dict.fromkeys(source for column in columns for source, u in column.items() if u >= 0.0005)
    rows = [[source, *(f"{column.get(source, 0):.3f}" for column in columns)] for source in sources]
    rows.append(["combined, u", *(f"{entry[key]['u']:.3f}" for key in THERMO_UNITS)])
    yield table(["", *THERMO_UNITS.values()], rows, labelled=True, small=True, rule_before=len(sources))


def _by_cell(entries: Sequence[Document]) -> Block:
    columns = [
        {cell["cell"]: f"{cell['pwH']:.4f}" for cell in entry.get("cells", [])}
        | {cell["cell"]: f"{cell['pH']['value']:.4f}" for each in entry.get("series", []) for cell in each["cells"]}
        for entry in entries
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "–") for column in columns)] for name in names]
    return table(_temperatures("t / °C", entries), rows, labelled=True, small=True)


def _potentials(entries: list[Document]) -> Iterator[Block]:
    yield heading("Standard potential of the silver chloride electrodes")
    for chunk in _chunks(entries):
        rows = [
            ["E° / mV", *(f"{entry['E0_V']['value'] * 1000:.3f}" for entry in chunk)],
            ["u / mV", *(f"{entry['E0_V']['u'] * 1000:.3f}" for entry in chunk)],
        ]
        yield table(_temperatures("t / °C", chunk), rows, labelled=True, small=True)


def _cells(document: Document) -> Iterator[Block]:
    yield heading("Cells")
    closures = {each["cell"]: f"{each['spread_V'] * 1e6:.0f}" for each in document["closure"]}
    labels = {"m_acid": "m(acid)", "m_base": "m(base)", "m_Cl": "m(Cl)"}
    keys = [key for key in labels if any(cell[key] for cell in document["cells"])]
    rows = [
        [
            cell["cell"],
            cell["buffer"],
            *(f"{cell[key]:.6f}" if cell[key] else "–" for key in keys),
            str(cell["pairs"]),
            closures.get(cell["cell"], "–"),
        ]
        for cell in document["cells"]
    ]
    header = ["Cell", "Solution", *(f"{labels[key]} / (mol/kg)" for key in keys), "Electrode pairs", "Closure / µV"]
    yield table(header, rows, widths=[1, 1] + [0] * (len(header) - 2), small=True)
