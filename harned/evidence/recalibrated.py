"""Works out what results would be, if readings were corrected by another calibration than the one that they had."""

from dataclasses import replace

from harned.analysis.observation import Observation
from harned.config.calibrations import Corrections
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.measurements import measurement_of

CORRECTED_COLUMNS = {"voltmeter": "emf_V", "thermometer": "t_C", "gauge": "p_Pa"}


def role_in_model(source: Source, role: str) -> str:
    """Return the role in which the model knows an instrument: without a thermometer, the bath stands for it."""
    has_thermometer = any(instrument.role == "thermometer" for instrument in source.instruments)
    return "thermometer" if role == "bath" and not has_thermometer else role


def rests_on(source: Source, role: str, certificate: str) -> bool:
    """Tell whether a run's observations were corrected by this certificate of the instrument in a role."""
    return role_in_model(source, role) in CORRECTED_COLUMNS and any(
        instrument.role == role and instrument.calibration and instrument.calibration.certificate == certificate
        for instrument in source.instruments
    )


def with_corrections_of(evidence: Evidence, role: str, old: Corrections, new: Corrections) -> Evidence:
    """Return the evidence with the corrections of `new` wherever it had those of `old`. The uncertainties stay.

    It goes by the observations, and so serves for lots and imported tables too.
    """
    observations = []
    for source, of_source in evidence.by_source():
        if rests_on(source, role, old.certificate):
            observations += [_corrected_anew(observation, source, role, old, new) for observation in of_source]
        else:
            observations += of_source
    return replace(evidence, observations=observations, traces={})


def _corrected_anew(
    observation: Observation, source: Source, role: str, old: Corrections, new: Corrections
) -> Observation:
    """Return an observation with `new` in place of `old`, for the share of its readings that `old` corrected."""
    role = role_in_model(source, role)
    column = CORRECTED_COLUMNS[role]
    value = getattr(observation, column)
    if value is None:
        return observation
    share = 1.0
    if parts := source.owners.shares.get((role, observation.t_nominal_C, observation.visit)):
        share = sum(part.share for part in parts if part.owner.name == old.certificate)
    sign = measurement_of(observation.filling).CELL.polarity(observation.filling) if role == "voltmeter" else 1
    corrected = sign * value
    reading = corrected - (old.corrected(corrected) - corrected)
    return replace(observation, **{column: value + sign * share * new.shift_from(old, reading)})
