"""What the measurements in a Harned cell, Pt | H₂ | solution, Cl⁻ | AgCl | Ag, have in common."""

import math
from collections.abc import Iterator

from harned.analysis.observation import Filling
from harned.analysis.results import Results
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import BATES_BOWER_E0_V, SI
from harned.chemistry.equations import pressure_correction_V
from harned.measurements.protocol import CellType, FitLabels
from harned.notices import Notice

MOST_CELLS_TOLD = 3  # if so few cells give no line, the warning states what each of them has measured

HARNED_CELL = CellType(
    name="Harned cell",
    has_chloride=True,
    needs_pressure=True,
    emf_range_V=(0.1, 1.3),
    correction_V=pressure_correction_V,
    equilibration_h=18,
)


def against_ionic_strength(y: str) -> FitLabels:
    """Return the words around the lines that take an apparent constant `y` to no ionic strength."""
    return FitLabels(
        title="Extrapolation to zero ionic strength",
        file_name="ionic-strength",
        x_axis="ionic strength / (mol/kg)",
        x_column="I / (mol/kg)",
        y=y,
        levels="ionic strengths",
    )


def emf_at_one_atmosphere_V(*, pwH: float, m_Cl: float, t_C: float) -> float:
    """Return E = E° + k (pwH − lg m(Cl)), with the published E° and k = RT ln 10 / F."""
    k_V = SI.decade_V_per_K * (t_C + SI.ice_point_K)
    return float(BATES_BOWER_E0_V(t_C) + k_V * (pwH - math.log10(m_Cl)))


def own_chloride_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse an m_Cl below what the buffer holds by itself. Whoever typed it meant the added chloride."""
    own_chloride = catalogue.get(filling.buffer).own_chloride
    if filling.m_Cl < own_chloride:
        yield Notice(
            "chloride-not-total",
            "give the total, including the buffer's own {own_chloride:g} mol/kg",
            field="m_Cl",
            own_chloride=own_chloride,
        )


def drift_sentences(results: Results) -> list[str]:
    """Return the certificate's sentence on drift, if any was taken out."""
    if any(closure.drift_V for closure in results.closure):
        return ["Each cell's drift was extrapolated back to the start of bubbling."]
    return []
