"""Raises each U that lies below the laboratory's accredited capability, `least_U`, to it.

k stays, and the budget gains a line for what u lacked. The gates have been judged before, by the measurement's own U.
"""

import math
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple, TypeVar

from harned.analysis.results import Covariance, ExclusionEffect, Results
from harned.analysis.values import BudgetLine, FitPoint, Quantity, Value
from harned.analysis.views import MixturePoint, PhEntry, PkEntry, Smoothed
from harned.chemistry.criteria import grade_for_printed_U
from harned.measurements import ON_SCALE_OF_PH, quantity_type

CAPABILITY = "accredited capability"  # its line in a budget

WithPh = TypeVar("WithPh", FitPoint, MixturePoint)


class _Raised(NamedTuple):
    """A quantity whose U is at least the capability, and its budget."""

    quantity: Quantity
    budget: list[BudgetLine]


def with_least_U(results: Results, least_U: float | None) -> Results:
    """Return the results, in which no certified quantity on the scale of pH has a U below `least_U`."""
    if not least_U:
        return results
    floor = _Floor(least_U)
    values = [floor.of_value(value) for value in results.values]
    changes = {
        "values": values,
        "ph": [floor.of_buffer(entry) for entry in results.ph],
        "smoothed": [floor.of_curve(curve) for curve in results.smoothed],
        "pK": [floor.of_acid(entry) for entry in results.pK],
        "covariance": [_with_variances_of(values, covariance) for covariance in results.covariance],
    }
    if results.exclusion_effects:
        changes["exclusion_effects"] = [floor.of_effect(effect) for effect in results.exclusion_effects]
    return results.model_copy(update=changes)


class _Floor:
    """Raises the U of each form in which the results hold a value."""

    def __init__(self, least_U: float) -> None:
        """Round the capability up to the two digits that are printed, so that no rounding can go below it."""
        exact = Decimal(f"{least_U:.9e}")
        self._U = float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), ROUND_CEILING))

    def _raise(self, quantity: Quantity, budget: list[BudgetLine]) -> _Raised:
        """Return a quantity and its budget, raised if need be."""
        if quantity.U >= self._U:
            return _Raised(quantity, budget)
        u = self._U / quantity.k
        line = BudgetLine(source=CAPABILITY, contribution=math.sqrt(max(u**2 - quantity.u**2, 0)))
        return _Raised(quantity.model_copy(update={"u": u, "U": self._U}), [*budget, line])

    def _alone(self, quantity: Quantity) -> Quantity:
        """Return a quantity that has no budget of its own, raised if need be."""
        return self._raise(quantity, []).quantity

    def _class(self, grade: str, reason: str) -> dict[str, str]:
        """Return the keys of a class that the capability changes, which it does only if it is very large."""
        judged = grade_for_printed_U(grade, reason, U=self._U)
        return {} if judged.name == grade else {"grade": judged.name, "class_reason": judged.reason}

    def of_value(self, value: Value) -> Value:
        """Raise a value if it is certified on the scale of pH, and with it the pH of each solution in its fits."""
        if value.quantity not in ON_SCALE_OF_PH or not quantity_type(value).basis:
            return value
        quantity, budget = self._raise(value.value, value.budget)
        changes: dict[str, object] = {
            "value": quantity,
            "budget": budget,
            **self._class(value.grade, value.class_reason),
        }
        if any(point.pH for point in value.points):
            changes["fits"] = [
                line.model_copy(update={"points": [self._of_solution(point) for point in line.points]})
                for line in value.fits
            ]
        return value.model_copy(update=changes)

    def _of_solution(self, point: WithPh) -> WithPh:
        """Raise the pH of one solution of a series."""
        return point.model_copy(update={"pH": self._alone(point.pH)}) if point.pH else point

    def of_buffer(self, entry: PhEntry) -> PhEntry:
        """Raise a buffer's pwH° and pH at one temperature."""
        pwH0, pwH0_budget = self._raise(entry.pwH0, entry.pwH0_budget)
        changes: dict[str, object] = {"pwH0": pwH0, "pwH0_budget": pwH0_budget, "budget": pwH0_budget}
        if entry.pH and entry.pH_SI:
            changes["pH"], changes["budget"] = self._raise(entry.pH, entry.budget)
            changes["pH_SI"] = self._alone(entry.pH_SI)
        return entry.model_copy(update=changes | self._class(entry.grade, entry.class_reason))

    def of_curve(self, curve: Smoothed) -> Smoothed:
        """Raise the pH that a buffer's equation gives at each temperature."""
        values = []
        for value in curve.values:
            pH, budget = self._raise(value.pH, value.budgets.get("pH", []))
            changes = {"pH": pH, "pH_SI": self._alone(value.pH_SI), "budgets": value.budgets | {"pH": budget}}
            values.append(value.model_copy(update=changes | self._class(value.grade, value.class_reason)))
        return curve.model_copy(update={"values": values})

    def of_acid(self, entry: PkEntry) -> PkEntry:
        """Raise an acid's pK at one temperature, and the pH of each of its solutions."""
        pK, budget = self._raise(entry.pK, entry.budget)
        series = [
            one.model_copy(update={"cells": [self._of_solution(cell) for cell in one.cells]}) for one in entry.series
        ]
        return entry.model_copy(update={"pK": pK, "budget": budget, "series": series})

    def of_effect(self, effect: ExclusionEffect) -> ExclusionEffect:
        """Raise each U that the values would have without an exclusion."""
        shifts = [
            shift.model_copy(update={"U": max(shift.U, self._U)})
            if shift.U and shift.quantity in ON_SCALE_OF_PH
            else shift
            for shift in effect.shifts
        ]
        return effect.model_copy(update={"shifts": shifts})


def _with_variances_of(values: list[Value], covariance: Covariance) -> Covariance:
    """Return a covariance matrix whose diagonal is u² of these values. What the capability adds is not correlated."""
    if covariance.quantity not in ON_SCALE_OF_PH:
        return covariance
    u_by_temperature = {
        value.t_C: value.value.u
        for value in values
        if (value.material, value.quantity) == (covariance.buffer, covariance.quantity)
    }
    matrix = [list(row) for row in covariance.matrix]
    for index, t_C in enumerate(covariance.t_C):
        matrix[index][index] = max(matrix[index][index], u_by_temperature.get(t_C, 0) ** 2)
    return covariance.model_copy(update={"matrix": matrix})
