"""The errors of the material itself: how the customer's bottle differs from the lot, and how it changes in store.

A figure that the laboratory declares counts as it is. One from a study has that study's degrees of freedom.
"""

import math

from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.owners import Owner, Owners
from harned.analysis.settings import Settings
from harned.chemistry.equations import Number

# A drift that is not corrected has u = drift/√3 over the shelf life, but on the last day all of it is there.
# Student's factor for these degrees of freedom, 3.18, makes U reach it. With 1.96 that day is covered in only 82 %.
DOF_OF_DRIFT = 3


def _material_error(inputs: Inputs, line: Line, kind: str, *, u: float, dof: int, buffer: str) -> Number:
    """Return an error that is the same in every run of a buffer. With a `dof` of 0, its size counts as known."""
    owner = Owner("substance", buffer)
    if not dof or not u:
        return inputs.error(line, kind, u, owner)
    of_lot = inputs.for_run(Owners())  # the study is no one run's estimate
    return of_lot.error(line, kind, u, owner, estimate=line + kind) * of_lot.student_factor(line + kind, None, dof)


def homogeneity_error(inputs: Inputs, settings: Settings, buffer: str) -> Number:
    """Return how far the customer's bottle lies from the lot's mean, by the study or the declared figure."""
    study = settings.studies.get("homogeneity")
    u_pH = settings.uncertainty.homogeneity_pH
    dof = study.brought_up_to_date().dof if study else 0
    return _material_error(inputs, Line.HOMOGENEITY, "homogeneity", u=u_pH, dof=dof, buffer=buffer)


def measured_bottles_error(inputs: Inputs, settings: Settings, buffer: str, *, share: float) -> Number:
    """Return how far the bottles that were measured lie from the lot's mean, by the homogeneity study.

    `share` is √Σw² over the bottles' weights, and so 1 for a single bottle. A declared figure is the laboratory's whole
    term for homogeneity, and gives no error here.
    """
    study = settings.studies.get("homogeneity")
    if study is None:
        return 0.0
    u_pH = share * settings.uncertainty.homogeneity_pH
    dof = study.brought_up_to_date().dof
    return _material_error(inputs, Line.BOTTLES_MEASURED, "bottles measured", u=u_pH, dof=dof, buffer=buffer)


def stability_error(inputs: Inputs, settings: Settings, buffer: str) -> Number:
    """Return how far the material changes until it expires, by the study or the declared figure.

    A study's term, u² = T² (u²(b) + b²/3), is two errors: that of the slope b, with the study's degrees of freedom, and
    the drift that was seen.
    """
    u_pH = settings.uncertainty.stability_pH
    study = settings.studies.get("stability")
    if study is None or not study.u:
        return _material_error(inputs, Line.STABILITY, "stability", u=u_pH, dof=0, buffer=buffer)
    study = study.brought_up_to_date()
    u_drift_pH = u_pH * abs(study.slope) / math.sqrt(3) / study.u
    u_slope_pH = math.sqrt(max(u_pH**2 - u_drift_pH**2, 0))
    of_slope = _material_error(inputs, Line.STABILITY, "stability", u=u_slope_pH, dof=study.dof, buffer=buffer)
    of_drift = _material_error(inputs, Line.STABILITY, "drift in store", u=u_drift_pH, dof=DOF_OF_DRIFT, buffer=buffer)
    return of_slope + of_drift
