"""The catalogue, pH from composition, and a pH meter's calibration."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from harned.analysis.settings import Settings
from harned.calculators import listing, prediction
from harned.calculators.meter import MeterCalibration, calibrate, meter_standard
from harned.config.choices import Choices
from harned.service.ranges import require


def buffers(name: str | None, settings: str | Path | None) -> listing.Listing:
    return listing.listing(Choices(settings).catalogue, name)


def predict(
    buffer: str | None,
    t_C: float,
    m_acid: float | None,
    m_base: float | None,
    m_Cl: float,
    pK: float | None,
    settings: str | Path | None,
    method: Mapping[str, object],
) -> prediction.Prediction:
    for name, molality in (("m_acid", m_acid), ("m_base", m_base)):
        require(name, molality, 1e-5, 1)
    require("m_Cl", m_Cl, 0, 1)
    require("pK", pK, 0, 14)
    return prediction.predict(Choices(settings, method).settings(Settings()), buffer, t_C, m_acid, m_base, m_Cl, pK)


def meter(
    standards: Sequence[tuple[str | float, float]],
    samples_mV: Sequence[float],
    t_C: float,
    u_emf_mV: float,
    u_standard: float,
    u_junction: float,
    slope_percent: float | None,
    ionic_strength: float | None,
    settings: str | Path | None,
) -> MeterCalibration:
    for emf_mV in (*(emf for _, emf in standards), *samples_mV):
        require("an emf in mV", emf_mV, -2000, 2000)
    for name, value, low, high in (
        ("the temperature", t_C, 0, 95),
        ("the emf's uncertainty", u_emf_mV, 0, 100),
        ("the standards' uncertainty", u_standard, 0, 1),
        ("the junction's uncertainty", u_junction, 0, 1),
        ("the slope", slope_percent, 50, 150),
        ("the ionic strength", ionic_strength, 0, 0.1),
    ):
        require(name, value, low, high)
    catalogue = Choices(settings).catalogue
    known = [meter_standard(catalogue, which, emf_mV / 1000, t_C, u_standard) for which, emf_mV in standards]
    samples_V = [emf_mV / 1000 for emf_mV in samples_mV]
    return calibrate(known, samples_V, t_C, u_emf_mV / 1000, u_junction, slope_percent, ionic_strength)
