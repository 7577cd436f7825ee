"""Recomputes the source papers' tables. docs/validation.md explains the tolerances and what remains."""

import csv
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.temperature import PH_CONSTANTS, PK_CONSTANTS, fit_curve
from harned.chemistry.catalogue import built_in
from harned.chemistry.constants import FUNDAMENTAL, LN10
from harned.chemistry.equations import thermodynamics
from harned.outputs import Output
from harned.resources import CONFIGS
from harned.service.calculate.calculators import predict
from harned.service.judge.analysis import analyse
from harned.service.plan.recipes import prepare

EXAMPLES = CONFIGS / "examples"
METHOD_1943 = {"volts": "international", "ion_size_A": 8}
METHOD_1951 = {"convention": "ion-size:4", "debye_huckel": "manov-1943"}
EQUATION_12 = (1961.2, -1.1436, 0.012139)
CALORIE_J = 4.1833
STATED_1943 = {"dG": 3 * CALORIE_J, "dH": 70 * CALORIE_J, "dS": 0.3 * CALORIE_J, "dCp": 4 * CALORIE_J}
STATED_FOR_EQUATION_13 = 0.002
LAST_DIGIT_1943 = {"dG": 1, "dH": 1, "dS": 0.1, "dCp": 1}
IONIC_STRENGTHS_1951 = {"tartrate": 0.040, "tartrate-0.03": 0.035, "tartrate-0.02": 0.024, "tartrate-0.01": 0.012}
TEMPERATURES_1962_C = (0, 5, 10, 15, 20, 25, 30, 35, 38, 40, 45, 50, 55, 60, 70, 80, 90, 95)


class Row(NamedTuple):
    what: str
    theirs: float
    ours: float
    tolerance: float
    note: str = ""


class Compared(Output):
    what: str
    theirs: float
    ours: float
    tolerance: float
    note: str
    agrees: bool


class Table(Output):
    title: str
    rows: list[Compared]
    decimals: int
    largest: float
    agrees: bool


class Reproduction(Output):
    tables: list[Table]
    agrees: bool


def _published(name: str) -> list[dict[str, str]]:
    with (EXAMPLES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _table(title: str, rows: Iterable[Row], decimals: int = 4) -> Table:
    found = [Compared(**row._asdict(), agrees=abs(row.ours - row.theirs) <= row.tolerance) for row in rows]
    largest = max(abs(row.ours - row.theirs) for row in found)
    return Table(title=title, rows=found, decimals=decimals, largest=largest, agrees=all(row.agrees for row in found))


def reproduce() -> Reproduction:
    tables = [*_emf_1943(), *_thermodynamics_1943(), *_prediction_1943(), *_tartrate_1951()]
    tables += [_table("1962 Table 5, pH refitted", _refit_1962()), _table("2002 Table 1, g/L", _masses_2002())]
    return Reproduction(tables=tables, agrees=all(table.agrees for table in tables))


def _emf_1943() -> Iterator[Table]:
    emf = EXAMPLES / "phenolsulfonate-1943-emf.csv"
    results = analyse(emf, method=METHOD_1943).pK
    theirs = {float(row["t_C"]): row for row in _published("phenolsulfonate-1943-published-pk")}
    yield _table(
        "1943 Table 4, pK₂ from the emf",
        (Row(f"{e.t_C:g} °C", float(theirs[e.t_C]["pK_average"]), e.pK.value, 0.003) for e in results),
    )
    yield _table(
        "1943 Table 3, beta",
        (Row(f"{e.t_C:g} °C", float(theirs[e.t_C]["beta_series_AB"]), e.beta, 0.005) for e in results),
    )
    # Unlike pK₂, a solution's pH is a convention, and A and B are part of it: take the paper's own.
    results = analyse(emf, method=METHOD_1943 | {"debye_huckel": "rp1559"}).pK
    ours = {(cell.cell, e.t_C): cell.pH.value for e in results for cell in e.series[0].cells}
    rows = []
    for row in _published("phenolsulfonate-1943-published-ph"):
        key = row["cell"], float(row["t_C"])
        pH, note = (9.020, "printed as 9.025, a misprint") if key == ("A6", 10) else (float(row["pH"]), "")
        rows.append(Row(f"{key[0]} at {key[1]:g} °C", pH, ours[key], 0.003, note))
    yield _table("1943 Table 7, pH from the emf", rows)


def _thermodynamics_1943() -> Iterator[Table]:
    constants, table_5 = FUNDAMENTAL["1943"], _published("phenolsulfonate-1943-published-thermo")
    table_4 = {float(row["t_C"]): float(row["pK_average"]) for row in _published("phenolsulfonate-1943-published-pk")}
    curve = fit_curve(LinearInputs(), "Table 4", table_4, PK_CONSTANTS, constants)
    from_equation, refitted = [], []
    for row in table_5:
        t_C = float(row["t_C"])
        printed = thermodynamics(*EQUATION_12, t_C + constants.ice_point_K, constants.R * LN10)
        for name, ours in curve.thermodynamics(t_C).items():
            what = f"{name} at {t_C:g} °C"
            from_equation.append(Row(what, float(row[name]), printed[name], LAST_DIGIT_1943[name]))
            refitted.append(Row(what, float(row[name]), value(ours), STATED_1943[name]))
    yield _table("1943 Table 5 from its eq 12, J/mol and J/(mol K)", from_equation, 2)
    yield _table("1943 Table 5 by refitting Table 4", refitted, 2)


def _prediction_1943() -> Iterator[Table]:
    published = _published("phenolsulfonate-1943-published-pk")
    pK = {float(row["t_C"]): float(row["pK_average"]) for row in published}

    def equation_13(t_C: float, m_acid: float, m_base: float, m_Cl: float) -> float:
        return predict("phenolsulfonate", t_C, m_acid, m_base, m_Cl, pK[t_C], None, {"debye_huckel": "rp1559"}).pH

    solutions = {
        row["cell"]: [float(row[m]) for m in ("m_acid", "m_base", "m_Cl")]
        for row in _published("phenolsulfonate-1943-emf")
    }
    yield _table(
        "1943 Table 9, pH from eq 13",
        (
            Row(row["cell"], float(row["pH"]), equation_13(25, *solutions[row["cell"]]), STATED_FOR_EQUATION_13)
            for row in _published("phenolsulfonate-1943-published-eq13")
        ),
    )
    yield _table(
        "1943 Table 10, pH from eq 13",
        (
            Row(f"{row['t_C']} °C", float(row["pH_each_0.025"]), equation_13(float(row["t_C"]), *[0.025] * 3), 0.0005)
            for row in published
        ),
    )


def _tartrate_1951() -> Iterator[Table]:
    results = analyse(EXAMPLES / "tartrate-1951-emf.csv", method=METHOD_1951).ph
    theirs = {(row["buffer"], float(row["t_C"])): row for row in _published("tartrate-1951-published")}
    for title, key, column in (("1951 Table 2, pwH°", "pwH0", "pwH0"), ("1951 Table 3, pH", "pH", "pH_ion_size_4")):
        rows = [
            Row(
                f"{e.buffer} at {e.t_C:g} °C",
                float(theirs[e.buffer, e.t_C][column]),
                getattr(e, key).value,
                0.0035 if e.t_C <= 50 else 0.009,
            )
            for e in results
        ]
        yield _table(title, rows)
    at_25 = {e.buffer: e.ionic_strength or 0 for e in results if e.t_C == 25}
    yield _table("1951, ionic strengths", (Row(b, I, at_25[b], 0.001) for b, I in IONIC_STRENGTHS_1951.items()))


def _refit_1962() -> Iterator[Row]:
    """The scan's Table 5 is unreadable: it is made again as its author made it, from Table 4, to three decimals."""
    for name, buffer in built_in().buffers.items():
        for source in [each for each in buffer.typical if each.source == "Bates 1962"]:
            low_C, high_C = source.t_C
            table_5 = {float(t): round(source.at(t), 3) for t in TEMPERATURES_1962_C if low_C <= t <= high_C}
            measured = {t_C: pH for t_C, pH in table_5.items() if t_C != 38}  # 38 °C came from the curve alone
            curve = fit_curve(LinearInputs(), name, measured, PH_CONSTANTS, FUNDAMENTAL["1962"])
            yield from (Row(f"{name} at {t:g} °C", pH, value(curve.at(t)), 0.001) for t, pH in table_5.items())


def _masses_2002() -> Iterator[Row]:
    for row in _published("iupac-2002-masses"):
        lines = prepare(row["buffer"], None, 1000, "NaCl", None, None).recipes[0].weigh
        ours_g = next(line.mass_g for line in lines if line.substance.startswith(row["formula"]))
        rounding_g = 0.5 * 10 ** -len(row["g_per_L"].partition(".")[2])
        theirs_g = float(row["g_per_L"])
        yield Row(f"{row['buffer']}, {row['formula']}", theirs_g, ours_g, max(rounding_g, 0.001 * theirs_g))
