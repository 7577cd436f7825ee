"""The Python API. Each function returns what its command prints with --json."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

File = str | Path


def analyze(
    source: File,
    *,
    db: File | None = None,
    settings: File | None = None,
    sheet: str | None = None,
    monte_carlo: int | None = None,
    **method: Any,
) -> dict[str, Any]:
    """Results for a table file or a stored campaign. `method` takes the keys of [analysis]."""
    from harned.service import analysis

    db = db or os.environ.get("HARNED_DB") or "harned.db"
    return analysis.analyse(source, db, settings, method, sheet, monte_carlo).plain()


def plot(results: dict[str, Any], folder: File) -> list[Path]:
    """Write the figures of `analyze`'s results as PNG files."""
    from harned.analysis.results import Values
    from harned.display.figures import save_figures
    from harned.validation import parsed

    return save_figures(parsed(Values, results, "the results"), Path(folder))


def buffers(name: str | None = None, *, settings: File | None = None) -> dict[str, Any]:
    """The catalogue, or one buffer of it, with the buffers of a settings file added."""
    from harned.service import calculators

    return calculators.buffers(name, settings).plain()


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
) -> dict[str, Any]:
    """pH from composition: of a mixture of HA⁻ and A²⁻ or, without molalities, of a catalogue buffer."""
    from harned.service import calculators

    method |= {"ion_size_A": ion_size_A}
    return calculators.predict(buffer, t_C, m_acid, m_base, m_Cl, pK, settings, method).plain()


def prepare(
    source: File,
    *,
    water_g: float | None = None,
    volume_mL: float | None = None,
    chloride: str = "NaCl",
    settings: File | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Masses to weigh for a campaign file or a buffer; or molalities, from a table of weighings."""
    from harned.service import preparation

    return preparation.prepare(source, water_g, volume_mL, chloride, settings, sheet).plain()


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
) -> dict[str, Any]:
    """Calibrate a pH meter. Each standard is a catalogue name or a certified pH, and its emf in mV."""
    from harned.service import calculators

    return calculators.meter(
        standards, samples_mV, t_C, u_emf_mV, u_standard, u_junction, slope_percent, ionic_strength, settings
    ).plain()
