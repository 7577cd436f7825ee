"""The Python API. Each function returns what its command prints with --json."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harned.errors import InputError

Document = dict[str, Any]
File = str | Path


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _require(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


def analyze(
    source: File,
    *,
    db: File | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    monte_carlo: int | None = None,
    **method: Any,
) -> Document:
    """Results for a table file or a stored campaign. `method` takes the keys of [analysis]."""
    from harned.service.analysis import Choices, analyse_stored, analyse_table, is_table

    choices = Choices(_path(settings), method)
    if is_table(source):
        return analyse_table(Path(source), choices, sheet, monte_carlo)
    from harned.record.campaign import Stored
    from harned.record.journal import open_record
    from harned.record.opening import open_database

    with open_database(db or os.environ.get("HARNED_DB") or "harned.db") as database:
        stored = Stored(open_record(database, str(source)))
        results = analyse_stored(stored, choices.for_campaign(stored), monte_carlo)[0]
    return results | {"warnings": choices.warnings + results["warnings"]}


def plot(results: Document, folder: File) -> list[Path]:
    """Write the figures of `analyze`'s results as PNG files."""
    from harned.display.figures import save_figures

    return save_figures(results, Path(folder))


def buffers(name: str | None = None, *, settings: File | None = None) -> Document:
    """The catalogue, or one buffer of it, with the buffers of a settings file added."""
    from harned.calculators.listing import listing
    from harned.service.analysis import Choices

    return listing(Choices(_path(settings)).catalogue, name)


def predict(
    buffer: str | None = None,
    t_C: float = 25,
    *,
    m_acid: float | None = None,
    m_base: float | None = None,
    m_Cl: float = 0,
    pK: float | None = None,
    ion_size_A: float | None = None,
    settings: File | None = None,
    **method: Any,
) -> Document:
    """pH from composition: of a mixture of HA⁻ and A²⁻ or, without molalities, of a catalogue buffer."""
    from harned.analysis.settings import Settings
    from harned.calculators.prediction import predict
    from harned.service.analysis import Choices

    for name, molality in (("m_acid", m_acid), ("m_base", m_base)):
        _require(name, molality, 1e-5, 1)
    _require("m_Cl", m_Cl, 0, 1)
    _require("pK", pK, 0, 14)
    chosen = Choices(_path(settings), method | {"ion_size_A": ion_size_A}).over(Settings())
    return predict(chosen, buffer, t_C, m_acid, m_base, m_Cl, pK)


def prepare(
    source: File,
    *,
    water_g: float | None = None,
    volume_mL: float | None = None,
    chloride: str = "NaCl",
    settings: File | None = None,
    sheet: str | None = None,
) -> Document:
    """Masses to weigh for a campaign file or a buffer; or molalities, from a table of weighings."""
    from harned.service.analysis import Choices
    from harned.service.preparation import prepare

    _require("the mass of water", water_g, 1, 1e6)
    _require("the volume", volume_mL, 1, 1e6)
    if water_g and volume_mL:
        raise InputError("give a mass of water or a volume, not both")
    return prepare(source, Choices(_path(settings)), water_g or 1000, volume_mL, chloride, sheet)


def meter(
    standards: Sequence[tuple[str | float, float]],
    samples_mV: Sequence[float] = (),
    t_C: float = 25,
    *,
    u_emf_mV: float = 0.1,
    u_standard: float = 0.002,
    u_junction: float = 0.006,
    slope_percent: float | None = None,
    ionic_strength: float | None = None,
    settings: File | None = None,
) -> Document:
    """Calibrate a pH meter. Each standard is a catalogue name or a certified pH, and its emf in mV."""
    from harned.calculators.meter import calibrate, meter_standard
    from harned.service.analysis import Choices

    for emf_mV in (*(emf for _, emf in standards), *samples_mV):
        _require("an emf in mV", emf_mV, -2000, 2000)
    for name, value, low, high in (
        ("the temperature", t_C, 0, 95),
        ("the emf's uncertainty", u_emf_mV, 0, 100),
        ("the standards' uncertainty", u_standard, 0, 1),
        ("the junction's uncertainty", u_junction, 0, 1),
        ("the slope", slope_percent, 50, 150),
        ("the ionic strength", ionic_strength, 0, 0.1),
    ):
        _require(name, value, low, high)
    catalogue = Choices(_path(settings)).catalogue
    known = [meter_standard(catalogue, which, emf_mV / 1000, t_C, u_standard) for which, emf_mV in standards]
    samples_V = [emf_mV / 1000 for emf_mV in samples_mV]
    return calibrate(known, samples_V, t_C, u_emf_mV / 1000, u_junction, slope_percent, ionic_strength)
