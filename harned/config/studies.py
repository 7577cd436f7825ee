"""Reads the studies that [material] names, and puts the uncertainties that they give in force."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from harned.analysis.settings import Uncertainty
from harned.analysis.study import Study
from harned.config.campaign import Config
from harned.config.named_tables import Reading
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.options import as_options
from harned.tables.set_aside import SET_ASIDE_CODES
from harned.tables.studies import read_homogeneity, read_stability
from harned.tables.units import VOLTS, spelling_of
from harned.tables.view import SheetView

# A study's values must lie between these to be pH. Differences from a reference bottle, around 0, will do.
LOWEST_PH = -1
HIGHEST_PH = 15
_UNIT_AT_END = re.compile(r"(?:[\d/(\[,]| in )\s?([^\W\d_]{1,10})[)\]]?$")  # as in "E / mV" and "8.1 mV"


class _Outcome(NamedTuple):
    """What the table of a study shows."""

    level: float  # around which its values lie
    u: float  # for stability, in each month
    finding: str
    warnings: list[Notice]
    dof: int = 0  # of u, unless that is what the rounding of the values could hide
    months: float = 0
    slope: float = 0


def load_study(name: str, path: Path, reading: Reading, shelf_months: float, warnings: list[Notice]) -> Study:
    """Read and evaluate the table of the "homogeneity" or "stability" study. Refuse one whose values are not pH."""
    view = SheetView()
    outcome = (
        _evaluate_homogeneity(path, reading, view)
        if name == "homogeneity"
        else _evaluate_stability(path, reading, view, shelf_months)
    )
    if unit := _unit_of_voltage(view):
        raise InputError(
            Notice(
                "study-not-in-ph",
                "its values are in {unit}, and so are not pH",
                action="convert them to pH",
                where=path,
                field=f"material.{name}",
                unit=unit,
            )
        )
    if not LOWEST_PH < outcome.level < HIGHEST_PH:
        raise InputError(
            Notice(
                "study-not-in-ph",
                "its values, around {level:.4g}, are not pH",
                action="the {study} study must give its results in pH",
                where=path,
                field=f"material.{name}",
                level=outcome.level,
                study=name,
            )
        )
    warnings += [warning.within(name) for warning in outcome.warnings]
    left_out = [
        warning.beside("").worded_for("paper") for warning in outcome.warnings if warning.code in SET_ASIDE_CODES
    ]
    return Study(
        file=path.name,
        sha256=view.sha256,
        finding=outcome.finding,
        u=outcome.u,
        dof=outcome.dof,
        months=outcome.months,
        slope=outcome.slope,
        read_with=as_options(reading.answers),
        left_out=left_out,
    )


def _unit_of_voltage(view: SheetView) -> str:
    """Return the unit of voltage with which a study's values, or their headings, end. Return "" if there is none.

    A glass electrode gives only a few millivolts in a neutral buffer, so their size does not tell them from pH.
    """
    places = [place for place, column in enumerate(view.columns) if column.meaning == "value"]
    texts: list[object] = [view.columns[place].header for place in places]
    texts += [
        cell for row in view.rows if row.fate == "used" for place, cell in enumerate(row.cells) if place in places
    ]
    for text in texts:
        unit = _UNIT_AT_END.search(str(text))
        if unit and spelling_of(unit[1]) in VOLTS:
            return unit[1]
    return ""


def _evaluate_homogeneity(path: Path, reading: Reading, view: SheetView) -> _Outcome:
    """Read the table of a homogeneity study, and return its uncertainty between bottles with a sentence on it."""
    study = read_homogeneity(path, reading.sheet, reading.answers, view)
    finding = (
        f"{len(study.bottles)} bottles; between them s = {study.s_bb:.5f}, and the repeatability"
        f" could hide {study.u_min:.5f}"
    )
    outcome = _Outcome(level=study.mean, u=study.u, finding=finding, warnings=study.warnings)
    if study.u > study.u_rounding:
        return outcome._replace(dof=study.dof)
    return outcome._replace(finding=f"{finding}; the rounding of the values could hide {study.u:.5f}")


def _evaluate_stability(path: Path, reading: Reading, view: SheetView, shelf_months: float) -> _Outcome:
    """Read the table of a stability study, and return its uncertainty for each month with a sentence on its slope."""
    study = read_stability(path, shelf_months, reading.sheet, reading.answers, view)
    significance = "significant" if study.significant else "not significant"
    finding = (
        f"{len(study.points)} results over {study.studied_months:.3g} months; the slope is {study.slope:+.6f} a month"
        f" (u = {study.u_slope:.6f}), which is {significance}"
    )
    outcome = _Outcome(
        level=study.intercept,
        u=study.u / shelf_months,
        finding=finding,
        warnings=study.warnings,
        months=study.studied_months,
    )
    if study.u > study.u_rounding:
        return outcome._replace(dof=study.dof, slope=study.slope)
    return outcome._replace(finding=f"{finding}; the rounding of the values could hide {outcome.u:.6f} a month")


def with_uncertainties(config: Config, fixed: Mapping[str, float], source: object) -> Config:
    """Return a copy of `config` in which its studies, and then `fixed`, replace the typed uncertainties.

    `fixed` are the uncertainties that calibration records give. One that is out of bounds is blamed on `source`.
    """
    uncertainties = config.settings.uncertainty.stored() | config.studied | dict(fixed)
    return config.with_settings(uncertainty=Uncertainty.parse(uncertainties, source))
