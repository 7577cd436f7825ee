"""Lists the catalogue, predicts a pH from a composition, and calibrates a pH meter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from harned.analysis.settings import Settings
from harned.calculators import listing, prediction
from harned.calculators.meter import MeterCalibration, calibrate, meter_standard
from harned.chemistry.entries import MOST_CHARGE
from harned.config.choices import Choices
from harned.errors import InputError
from harned.notices import Notice
from harned.service.ranges import require_in_range

MV_PER_V = 1000


def list_buffers(name: str | None, settings: str | Path | None) -> listing.Listing:
    """Return the catalogue, or only the buffer of this name. A settings file may add the laboratory's own buffers."""
    return listing.listing(Choices(settings).catalogue, name)


def predict_pH(
    buffer: str | None,
    *,
    t_C: float,
    m_acid: float | None,
    m_base: float | None,
    m_Cl: float,
    pK: float | None,
    charge: int | None = None,
    settings: str | Path | None,
    method: Mapping[str, object],
) -> prediction.Prediction:
    """Return the pH of a mixture of an acid and its base or, without their molalities in mol/kg, of a catalogue buffer.

    `method` has keys of [analysis], which override those of the settings file.
    """
    require_in_range("m_acid", m_acid, low=1e-5, high=1)
    require_in_range("m_base", m_base, low=1e-5, high=1)
    require_in_range("m_Cl", m_Cl, low=0, high=1)
    require_in_range("pK", pK, low=0, high=14)
    if charge is not None and charge not in range(-MOST_CHARGE, MOST_CHARGE + 1):
        raise InputError(
            Notice(
                "out-of-range", "the charge is a whole number from -{most} to {most}", field="charge", most=MOST_CHARGE
            )
        )
    chosen_settings = Choices(settings, method).settings(Settings())
    return prediction.predict(
        chosen_settings, buffer, t_C=t_C, m_acid=m_acid, m_base=m_base, m_Cl=m_Cl, pK=pK, charge=charge
    )


def calibrate_meter(
    standards: Sequence[tuple[str | float, float]],
    samples_mV: Sequence[float],
    *,
    t_C: float,
    u_emf_mV: float,
    u_standard: float,
    u_junction: float,
    slope_percent: float | None,
    ionic_strength: float | None,
    settings: str | Path | None,
) -> MeterCalibration:
    """Calibrate a pH meter on the standards, and return its slope and the pH of each sample, with their uncertainties.

    Each standard is a catalogue name or a certified pH, and its emf in mV. `u_standard` and `u_junction` are standard
    uncertainties in pH. `slope_percent` is assumed if there is only one standard. `ionic_strength` is the samples'.
    """
    standards_mV = [emf_mV for _name_or_pH, emf_mV in standards]
    for emf_mV in (*standards_mV, *samples_mV):
        require_in_range("an emf in mV", emf_mV, low=-2000, high=2000)
    require_in_range("the temperature", t_C, low=0, high=95)
    require_in_range("the emf's uncertainty", u_emf_mV, low=0, high=100)
    require_in_range("the standards' uncertainty", u_standard, low=0, high=1)
    require_in_range("the junction's uncertainty", u_junction, low=0, high=1)
    require_in_range("the slope", slope_percent, low=50, high=150)
    require_in_range("the ionic strength", ionic_strength, low=0, high=0.1)
    catalogue = Choices(settings).catalogue
    meter_standards = [
        meter_standard(catalogue, name_or_pH, emf_V=emf_mV / MV_PER_V, t_C=t_C, u_pH=u_standard)
        for name_or_pH, emf_mV in standards
    ]
    return calibrate(
        meter_standards,
        samples_V=[emf_mV / MV_PER_V for emf_mV in samples_mV],
        t_C=t_C,
        u_emf_V=u_emf_mV / MV_PER_V,
        u_junction_pH=u_junction,
        assumed_slope_percent=slope_percent,
        ionic_strength=ionic_strength,
    )
