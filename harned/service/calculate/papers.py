"""Recomputes the tables of the source papers, which are named here by their years.

docs/validation.md names the papers, and explains the tolerances and the differences that remain.
"""

import csv
from collections.abc import Iterable
from typing import NamedTuple

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.temperature import PH_CONSTANTS, PK_CONSTANTS, fit_curve
from harned.chemistry.catalogue import built_in
from harned.chemistry.constants import FUNDAMENTAL, LN10
from harned.chemistry.equations import thermodynamics
from harned.outputs import Output
from harned.resources import CONFIGS
from harned.service.calculate.calculators import predict_pH
from harned.service.judge.analysis import analyse
from harned.service.plan.recipes import prepare

EXAMPLES = CONFIGS / "examples"
EMF_1943 = EXAMPLES / "phenolsulfonate-1943-emf.csv"
EMF_1951 = EXAMPLES / "tartrate-1951-emf.csv"
METHOD_1943 = {"volts": "international", "ion_size_A": 8}
METHOD_1951 = {"convention": "ion-size:4", "debye_huckel": "manov-1943"}
DEBYE_HUCKEL_1943 = {"debye_huckel": "rp1559"}  # that paper's own A and B
EQUATION_12 = (1961.2, -1.1436, 0.012139)  # of 1943: a, b and c of pK₂ = a/T + b + cT
CALORIE_J = 4.1833
# Tolerances in J/mol and J/(mol K): the uncertainties that the 1943 paper states, and the last digit that it prints.
STATED_1943 = {"dG": 3 * CALORIE_J, "dH": 70 * CALORIE_J, "dS": 0.3 * CALORIE_J, "dCp": 4 * CALORIE_J}
LAST_DIGIT_1943 = {"dG": 1, "dH": 1, "dS": 0.1, "dCp": 1}
STATED_FOR_EQUATION_13 = 0.002  # in pH
IONIC_STRENGTHS_1951 = {"tartrate": 0.040, "tartrate-0.03": 0.035, "tartrate-0.02": 0.024, "tartrate-0.01": 0.012}
TEMPERATURES_1962_C = (0, 5, 10, 15, 20, 25, 30, 35, 38, 40, 45, 50, 55, 60, 70, 80, 90, 95)


class Row(NamedTuple):
    """A published value, ours for the same thing, and how far apart they may be."""

    what: str
    theirs: float
    ours: float
    tolerance: float
    note: str = ""


class ComparedRow(Output):
    """A published value beside ours, and whether they agree within the tolerance."""

    what: str
    theirs: float
    ours: float
    tolerance: float
    note: str
    agrees: bool


class ComparedTable(Output):
    """One table of a paper, with our value beside each of its own."""

    title: str
    rows: list[ComparedRow]
    decimals: int  # to print
    largest: float  # of the differences
    agrees: bool


class Reproduction(Output):
    """What `reproduce` reports: every table, and whether they all agree."""

    tables: list[ComparedTable]
    agrees: bool


def reproduce() -> Reproduction:
    """Recompute each table of the source papers, and compare our values with the published ones."""
    tables = [
        *_compare_pK_1943(),
        _compare_pH_1943(),
        *_compare_thermodynamics_1943(),
        *_compare_equation_13_1943(),
        *_compare_tartrate_1951(),
        _compare_refitted_1962(),
        _compare_masses_2002(),
    ]
    return Reproduction(tables=tables, agrees=all(table.agrees for table in tables))


def _read_example(name: str) -> list[dict[str, str]]:
    """Return the rows of one of the CSV files that ship as examples. `name` has no suffix."""
    with (EXAMPLES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _published_pK_1943() -> dict[float, float]:
    """Return the pK₂ of the 1943 paper's Table 4, by temperature in °C."""
    rows = _read_example("phenolsulfonate-1943-published-pk")
    return {float(row["t_C"]): float(row["pK_average"]) for row in rows}


def _judge_table(title: str, rows: Iterable[Row], *, decimals: int = 4) -> ComparedTable:
    """Return the rows as a table that says which lie within their tolerance, and what the largest difference is."""
    compared = [ComparedRow(**row._asdict(), agrees=abs(row.ours - row.theirs) <= row.tolerance) for row in rows]
    return ComparedTable(
        title=title,
        rows=compared,
        decimals=decimals,
        largest=max(abs(row.ours - row.theirs) for row in compared),
        agrees=all(row.agrees for row in compared),
    )


def _compare_pK_1943() -> list[ComparedTable]:
    """Analyse the 1943 paper's emfs, and compare pK₂ with its Table 4 and beta with its Table 3."""
    published = {float(row["t_C"]): row for row in _read_example("phenolsulfonate-1943-published-pk")}
    pK_rows = []
    beta_rows = []
    for entry in analyse(EMF_1943, method=METHOD_1943).pK:
        what = f"{entry.t_C:g} °C"
        row = published[entry.t_C]
        pK_rows.append(Row(what, theirs=float(row["pK_average"]), ours=entry.pK.value, tolerance=0.003))
        beta_rows.append(Row(what, theirs=float(row["beta_series_AB"]), ours=entry.beta, tolerance=0.005))
    return [_judge_table("1943 Table 4, pK₂ from the emf", pK_rows), _judge_table("1943 Table 3, beta", beta_rows)]


def _compare_pH_1943() -> ComparedTable:
    """Analyse the 1943 paper's emfs, and compare each solution's pH with its Table 7.

    Unlike pK₂, a solution's pH is a convention, and the Debye–Hückel A and B are part of it. So the paper's are used.
    """
    our_pH = {}
    for entry in analyse(EMF_1943, method=METHOD_1943 | DEBYE_HUCKEL_1943).pK:
        for cell in entry.series[0].cells:
            our_pH[cell.cell, entry.t_C] = cell.pH.value
    rows = []
    for published in _read_example("phenolsulfonate-1943-published-ph"):
        cell_name = published["cell"]
        t_C = float(published["t_C"])
        row = Row(
            f"{cell_name} at {t_C:g} °C", theirs=float(published["pH"]), ours=our_pH[cell_name, t_C], tolerance=0.003
        )
        if cell_name == "A6" and t_C == 10:
            row = row._replace(theirs=9.020, note="printed as 9.025, a misprint")
        rows.append(row)
    return _judge_table("1943 Table 7, pH from the emf", rows)


def _compare_thermodynamics_1943() -> list[ComparedTable]:
    """Compare ΔG, ΔH, ΔS and ΔCp with the 1943 paper's Table 5: from its equation 12, and from our fit of its pK₂."""
    constants = FUNDAMENTAL["1943"]
    a, b, c = EQUATION_12
    curve = fit_curve(LinearInputs(), "Table 4", _published_pK_1943(), PK_CONSTANTS, constants)
    equation_rows = []
    refitted_rows = []
    for published in _read_example("phenolsulfonate-1943-published-thermo"):
        t_C = float(published["t_C"])
        by_equation = thermodynamics(a=a, b=b, c=c, T_K=t_C + constants.ice_point_K, r=constants.R * LN10)
        for name, refitted in curve.thermodynamics(t_C).items():
            what = f"{name} at {t_C:g} °C"
            theirs = float(published[name])
            equation_rows.append(Row(what, theirs=theirs, ours=by_equation[name], tolerance=LAST_DIGIT_1943[name]))
            refitted_rows.append(Row(what, theirs=theirs, ours=value(refitted), tolerance=STATED_1943[name]))
    return [
        _judge_table("1943 Table 5 from its eq 12, J/mol and J/(mol K)", equation_rows, decimals=2),
        _judge_table("1943 Table 5 by refitting Table 4", refitted_rows, decimals=2),
    ]


def _compare_equation_13_1943() -> list[ComparedTable]:
    """Compare the pH that we predict from a composition with the 1943 paper's Tables 9 and 10.

    Table 9 has its cells' solutions at 25 °C. Table 10 has 0.025 mol/kg of each salt, at every temperature.
    """
    pK_by_temperature = _published_pK_1943()

    def predicted_pH(t_C: float, *, m_acid: float, m_base: float, m_Cl: float) -> float:
        """Return the pH by the paper's equation 13, with its own pK₂ and its own A and B."""
        return predict_pH(
            "phenolsulfonate",
            t_C=t_C,
            m_acid=m_acid,
            m_base=m_base,
            m_Cl=m_Cl,
            pK=pK_by_temperature[t_C],
            settings=None,
            method=DEBYE_HUCKEL_1943,
        ).pH

    cells = {row["cell"]: row for row in _read_example("phenolsulfonate-1943-emf")}
    table_9 = []
    for published in _read_example("phenolsulfonate-1943-published-eq13"):
        cell = cells[published["cell"]]
        pH = predicted_pH(25, m_acid=float(cell["m_acid"]), m_base=float(cell["m_base"]), m_Cl=float(cell["m_Cl"]))
        table_9.append(Row(published["cell"], theirs=float(published["pH"]), ours=pH, tolerance=STATED_FOR_EQUATION_13))
    table_10 = []
    for published in _read_example("phenolsulfonate-1943-published-pk"):
        pH = predicted_pH(float(published["t_C"]), m_acid=0.025, m_base=0.025, m_Cl=0.025)
        table_10.append(
            Row(f"{published['t_C']} °C", theirs=float(published["pH_each_0.025"]), ours=pH, tolerance=0.0005)
        )
    return [
        _judge_table("1943 Table 9, pH from eq 13", table_9),
        _judge_table("1943 Table 10, pH from eq 13", table_10),
    ]


def _compare_tartrate_1951() -> list[ComparedTable]:
    """Analyse the 1951 paper's emfs, and compare pwH°, pH and the ionic strengths at 25 °C with its own."""
    entries = analyse(EMF_1951, method=METHOD_1951).ph
    published = {(row["buffer"], float(row["t_C"])): row for row in _read_example("tartrate-1951-published")}
    pwH0_rows = []
    pH_rows = []
    for entry in entries:
        assert entry.pH is not None  # the catalogue gives the ionic strength of every tartrate solution
        what = f"{entry.buffer} at {entry.t_C:g} °C"
        row = published[entry.buffer, entry.t_C]
        tolerance = 0.0035 if entry.t_C <= 50 else 0.009
        pwH0_rows.append(Row(what, theirs=float(row["pwH0"]), ours=entry.pwH0.value, tolerance=tolerance))
        pH_rows.append(Row(what, theirs=float(row["pH_ion_size_4"]), ours=entry.pH.value, tolerance=tolerance))
    our_ionic_strengths = {entry.buffer: entry.ionic_strength or 0 for entry in entries if entry.t_C == 25}
    ionic_strength_rows = [
        Row(buffer, theirs=ionic_strength, ours=our_ionic_strengths[buffer], tolerance=0.001)
        for buffer, ionic_strength in IONIC_STRENGTHS_1951.items()
    ]
    return [
        _judge_table("1951 Table 2, pwH°", pwH0_rows),
        _judge_table("1951 Table 3, pH", pH_rows),
        _judge_table("1951, ionic strengths", ionic_strength_rows),
    ]


def _compare_refitted_1962() -> ComparedTable:
    """Fit our curve of pH against temperature to the 1962 paper's Table 5, and compare the curve with that table.

    Table 5 is unreadable in the scanned paper. So it is made again as its author made it: from the equations of
    Table 4, which the catalogue has, to three decimals.
    """
    rows = []
    for name, buffer in built_in().buffers.items():
        for typical in buffer.typical:
            if typical.source != "Bates 1962":
                continue
            low_C, high_C = typical.t_C
            table_5 = {float(t_C): round(typical.at(t_C), 3) for t_C in TEMPERATURES_1962_C if low_C <= t_C <= high_C}
            measured = {t_C: pH for t_C, pH in table_5.items() if t_C != 38}  # 38 °C came from the curve alone
            curve = fit_curve(LinearInputs(), name, measured, PH_CONSTANTS, FUNDAMENTAL["1962"])
            for t_C, pH in table_5.items():
                rows.append(Row(f"{name} at {t_C:g} °C", theirs=pH, ours=value(curve.at(t_C)), tolerance=0.001))
    return _judge_table("1962 Table 5, pH refitted", rows)


def _compare_masses_2002() -> ComparedTable:
    """Compare our mass of each salt for a litre of buffer with the 2002 paper's Table 1.

    The tolerance is half of the last printed digit, or 0.1 %, whichever is larger.
    """
    rows = []
    for published in _read_example("iupac-2002-masses"):
        formula = published["formula"]
        portions = prepare(published["buffer"], volume_mL=1000).recipes[0].weigh
        # A portion's substance is its formula, followed by any water of crystallisation.
        ours_g = next(portion.mass_g for portion in portions if portion.substance.startswith(formula))
        theirs_g = float(published["g_per_L"])
        _whole_grams, _point, decimals = published["g_per_L"].partition(".")
        rounding_g = 0.5 * 10 ** -len(decimals)
        tolerance_g = max(rounding_g, 0.001 * theirs_g)
        rows.append(Row(f"{published['buffer']}, {formula}", theirs=theirs_g, ours=ours_g, tolerance=tolerance_g))
    return _judge_table("2002 Table 1, g/L", rows)
