"""Finds the uncertainties in a budget that are still the program's defaults, and not the laboratory's own."""

from collections.abc import Sequence

from harned.analysis.lines import Line
from harned.analysis.molalities import DECLARABLE_KEYS
from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.analysis.settings import Settings, Uncertainty
from harned.chemistry.catalogue import HCL
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.measurements import OWN_UNCERTAINTIES

# The keys of [uncertainty] that a laboratory must know for itself, each with the line of the budget that it enters.
LINES_BY_KEY: dict[str, str] = {
    "hcl_molality_rel": Line.HCL,
    "gamma_hcl": Line.GAMMA,
    "electrode_bias_V": Line.ELECTRODES,
    "e0_ageing_V": Line.AGEING,
    "thermometer_K": Line.THERMOMETER,
    "gradient_K": Line.GRADIENT,
    "voltmeter_gain_ppm": Line.VOLTMETER,
    "voltmeter_offset_V": Line.VOLTMETER,
    "scanner_offset_V": Line.SCANNER,
    "pressure_Pa": Line.PRESSURE,
    "depth_mm": Line.DEPTH,
    "chloride_purity_rel": Line.CHLORIDE,
    "weighing_rel": Line.CHLORIDE,
    "buffer_ratio_rel": Line.COMPOSITION,
    **{key: OWN_UNCERTAINTIES[key].line for key in Uncertainty.model_fields if key in OWN_UNCERTAINTIES},
}
# In a lot, a run without such cells does not use these keys.
KEYS_OF_HCL_CELLS = {"hcl_molality_rel", "gamma_hcl"}
KEYS_OF_BUFFER_CELLS = {"chloride_purity_rel", "weighing_rel", "buffer_ratio_rel", "e0_ageing_V", *OWN_UNCERTAINTIES}


def find_placeholders(
    evidence: Evidence, results: Results, source: Source, observations: Sequence[Observation]
) -> list[str]:
    """Return the keys of [uncertainty] that enter one run's budgets at their defaults.

    A key is no placeholder if a calibration record or the weighings give its figure, or the laboratory confirms it.
    """
    settings = evidence.settings_of(source)
    lines = {line.source for value in results.main_values for line in value.budget if line.contribution}
    vouched_for = {*source.calibrated, *settings.declared, *evidence.config.laboratory.confirmed_defaults}
    vouched_for |= _given_by_weighings(settings, observations)
    if all(observation.is_reference for observation in observations):
        vouched_for |= KEYS_OF_BUFFER_CELLS
    if all(observation.buffer != HCL for observation in observations):
        vouched_for |= KEYS_OF_HCL_CELLS
    if settings.method.gamma_table and settings.method.gamma_u_table:
        vouched_for.add("gamma_hcl")
    roles = {instrument.role for instrument in source.instruments}
    keys = [key for key, line in LINES_BY_KEY.items() if line in lines and key not in vouched_for]
    if "thermometer_K" in keys and "bath" in roles and "thermometer" not in roles:
        keys[keys.index("thermometer_K")] = "bath_K"
    return [
        key
        for key in keys
        if key not in vouched_for and getattr(settings.uncertainty, key) == Uncertainty.model_fields[key].default
    ]


def _given_by_weighings(settings: Settings, observations: Sequence[Observation]) -> set[str]:
    """Return the keys for which the weighings state every uncertainty themselves. A typed molality states none."""
    if not settings.weighed_inputs or any(observation.cell not in settings.weighed for observation in observations):
        return set()
    given = set(DECLARABLE_KEYS) - {source.placeholder_for for source in settings.weighed_inputs.values()}
    return given | {own.key for own in OWN_UNCERTAINTIES.values() if own.weighed_as in given}
