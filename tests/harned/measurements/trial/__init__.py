"""A differential cell in outline, which shows that a measurement needs only its folder. It is not part of the product.

It has no chloride, no E° and no barometer: pH = pH(primary) − (E − offset)/k.
"""

import math

from harned.analysis import gates
from harned.analysis.fit import fit
from harned.analysis.lines import Line
from harned.analysis.model import ValueKey
from harned.analysis.observation import grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.survey import decade_V
from harned.analysis.values import FitPoint, StraightLine
from harned.measurements.formatting import plus_minus, value_U_k
from harned.measurements.protocol import Basis, CellType, FitLabels, OwnKey, QuantityType, Section, Statements

NAME = "trial"
CELL = CellType(
    name="Differential cell",
    has_chloride=False,
    needs_pressure=False,
    emf_range_V=(-0.002, 0.002),
    correction_V=lambda t_C, p_Pa, depth_mm: 0.0,
)
OWN_KEYS = (
    OwnKey(name="offset_V", title="Offset", meaning="The emf with the primary twice.", unit="V", limits=(-1e-3, 1e-3)),
    OwnKey(name="primary_pH", title="Primary pH", meaning="The primary's certified value.", unit="", limits=(3, 11)),
)
BY_DIFFERENCE = Basis(key="differential", title="Values by difference")
PH = QuantityType(key="pH", symbol="pH", label="pH(SS)", basis=BY_DIFFERENCE, xml_name="pH, from a primary standard")
DIFFERENCE = QuantityType(key="dpH", symbol="ΔpH", label="ΔpH", basis=BY_DIFFERENCE, xml_name="Difference in pH")
QUANTITIES = (PH, DIFFERENCE)
FIT = FitLabels(title="Fillings", file_name="fillings", x_axis="filling", x_column="Filling", y="ΔpH", levels="")
MISTAKES = ()
TEMPLATES = ()
WEIGHING = None

U_PRIMARY = 0.001
U_EMF_V = 5e-6


def filling_faults(filling):
    return []


def plan_faults(filling, catalogue):
    return []


def plan_doubts(fillings, catalogue):
    return []


def expected_emf_V(filling, t_C, catalogue):
    return 0.0


def useful_levels(fillings, catalogue):
    return min(len(fillings), 1)


def evaluate(observations, evaluation):
    inputs = evaluation.inputs
    outcome = []
    for t_C, cells in grouped(observations, lambda observation: observation.t_nominal_C).items():
        emf_error_V = inputs.error(Line.VOLTMETER, "emf", U_EMF_V) + inputs.error(Line.SCANNER, "its offset", U_EMF_V)
        points = {c.label: (c.own_keys["offset_V"] - c.emf_V + emf_error_V) / decade_V(t_C) for c in cells}
        mean = fit(inputs, "fillings", t_C, [[1]] * len(points), points)
        u_junction = inputs.decide_once(("junction", t_C), lambda m=mean: 0.1 * abs(m.scatter.values.mean()) / 3**0.5)
        difference = mean.coefficients[0] + inputs.error("liquid junction", "junction", u_junction)
        primary = cells[0].own_keys["primary_pH"] + inputs.error("primary standard", "primary", U_PRIMARY, CONSTANT)
        outcome.append((cells, mean, difference, primary + difference))
    return outcome


def numbers(outcomes):
    return {ValueKey("pH", c[0].buffer, c[0].t_nominal_C): pH for outcome in outcomes for c, _, _, pH in outcome}


def report(outcomes, report):
    for cells, mean, difference, pH in (at_temperature for outcome in outcomes for at_temperature in outcome):
        material = cells[0].buffer
        t_C = cells[0].t_nominal_C
        in_fit = report.judge_cells([cell.label for cell in cells], mean.scatter, material=material, t_C=t_C)
        points = [FitPoint(**dict(point), x=n, y=y) for n, (point, y) in enumerate(in_fit, start=1)]
        quantity, budget = report.inputs.quantity_with_budget(difference, t_C)
        line = StraightLine(x0=0, intercept=quantity.value, slope=0, sd=mean.scatter.sd, points=points)
        report.findings.values.append(
            DIFFERENCE.value_of(NAME, material, t_C, quantity=quantity, budget=budget, fits=[line])
        )
        quantity, budget = report.inputs.quantity_with_budget(pH, t_C)
        budget = [line for line in budget if line.contribution]
        graded = {"grade": "pH(SS)", "class_reason": "it rests on a primary standard"}
        report.findings.values.append(
            PH.value_of(NAME, material, t_C, quantity=quantity, budget=budget, main=True, **graded)
        )


def checks(results, settings):
    largest = max(math.fabs(value.value.value) for value in results.values if value.quantity == DIFFERENCE.key)
    failures = [f"the two differ by {largest:.3f}"] if largest > 0.02 else []
    return [gates.verdict("difference", failures=failures, otherwise="the two are alike")]


def sections(results, material, medium):
    values = [value for value in results.main_values if (value.measurement, value.material) == (NAME, material)]
    if medium == "paper":
        header = ["t / °C", "pH(SS)", "U", "k"]
        rows = [[f"{value.t_C:g}", *value_U_k(value.value)] for value in values]
    else:
        header = ["t / °C", "pH(SS)"]
        rows = [[f"{value.t_C:g}", plus_minus(value.value)] for value in values]
    return [Section(title="By difference", header=header, rows=rows, value_columns=[1], rows_C=[v.t_C for v in values])]


def statements(results, observations):
    return Statements(
        method=["The buffer was compared with a primary standard in a differential cell."], constants=set()
    )
