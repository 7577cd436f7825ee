"""Every choice that an analysis depends on. They are recorded with its results."""

import re
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from harned.chemistry.catalogue import HCL, Catalogue, built_in
from harned.chemistry.constants import DEBYE_HUCKEL, E0_V, FUNDAMENTAL, GAMMA_HCL, Fundamental
from harned.chemistry.curve import Curve
from harned.validation import Model


def _own_table(low: float, high: float) -> Any:
    def check(rows: list[list[float]]) -> list[list[float]]:
        if not rows or any(len(row) != 2 for row in rows) or any(a[0] >= b[0] for a, b in pairwise(rows)):
            raise ValueError("write [[t_C, value], ...] in order of rising temperature")
        if wrong := [value for _, value in rows if not low <= value <= high]:
            raise ValueError(f"{wrong[0]:g} is outside {low:g} to {high:g}; check the unit")
        return rows

    return AfterValidator(check)


class Method(Model):
    e0: Literal["auto", "measured", "shifted", "published"] = "auto"
    convention: str = "bates-guggenheim"
    ion_size_A: float | None = Field(None, gt=0, le=20)  # of a pK series; fitted if not given
    first_pK: float | None = Field(None, ge=-5, le=14)
    volts: Literal["absolute", "international"] = "absolute"
    constants: Literal["SI", "1962", "1943"] = "SI"
    debye_huckel: Literal["iupac-2002", "bates-1962", "manov-1943", "rp1559"] = "iupac-2002"
    e0_source: Literal["bates-bower-1954", "harned-ehlers-1933"] = "bates-bower-1954"
    gamma_source: Literal["bates-robinson-1980", "pitzer"] = "bates-robinson-1980"
    e0_table_V: Annotated[list[list[float]], _own_table(0.1, 0.3)] | None = None
    A_table: Annotated[list[list[float]], _own_table(0.4, 0.7)] | None = None
    B_table: Annotated[list[list[float]], _own_table(0.3, 0.4)] | None = None
    gamma_table: Annotated[list[list[float]], _own_table(0.7, 1)] | None = None
    gamma_molality: float = Field(0.01, gt=0, le=0.2)  # of the HCl that gamma_table is for
    extrapolate_drift: bool | None = None  # by default, for the buffers that the catalogue says drift

    @field_validator("convention")
    @classmethod
    def _known_convention(cls, convention: str) -> str:
        size = re.fullmatch(r"ion-size:(\d+(\.\d+)?)", convention)
        if convention != "bates-guggenheim" and not (size and 0 < float(size[1]) <= 20):
            raise ValueError(f"'{convention}' is not bates-guggenheim or ion-size:N, with N in Å as in ion-size:4")
        return convention

    @property
    def convention_ion_size_A(self) -> float | None:
        return float(self.convention.partition(":")[2]) if ":" in self.convention else None

    def drifts(self, catalogue: Catalogue, buffer: str) -> bool:
        """Whether its cells are taken back to the start of bubbling."""
        choice = self.extrapolate_drift
        return buffer != HCL and (catalogue.get(buffer).drifts if choice is None else choice)

    @property
    def fundamental(self) -> Fundamental:
        return FUNDAMENTAL[self.constants]

    @cached_property
    def E0_V(self) -> Curve:
        return _chosen("E°", self.e0_table_V, E0_V[self.e0_source])

    @cached_property
    def A(self) -> Curve:
        return _chosen("Debye-Hückel A", self.A_table, DEBYE_HUCKEL[self.debye_huckel][0])

    @cached_property
    def B(self) -> Curve:
        return _chosen("Debye-Hückel B", self.B_table, DEBYE_HUCKEL[self.debye_huckel][1])

    @cached_property
    def gamma_hcl(self) -> Curve:
        return _chosen("γ± of HCl", self.gamma_table, GAMMA_HCL[self.gamma_source])

    @property
    def hcl_molality(self) -> float:
        return self.gamma_molality if self.gamma_table else 0.01


def _chosen(quantity: str, own: list[list[float]] | None, published: Curve) -> Curve:
    if own is None:
        return published
    return Curve(f"{quantity} (the laboratory's table)", [row[0] for row in own], [row[1] for row in own])


class Uncertainty(Model):
    """Standard uncertainties. The upper bounds are far above real use, and catch a wrong unit."""

    voltmeter_gain_ppm: float = Field(6, ge=0, le=1000)
    voltmeter_offset_V: float = Field(1e-6, ge=0, le=1e-3)
    scanner_offset_V: float = Field(2e-6, ge=0, le=1e-3)  # each channel's own
    electrode_bias_V: float = Field(12e-6, ge=0, le=1e-3)  # each pair's own
    published_e0_V: float = Field(1e-4, ge=0, le=2e-3)  # how far a batch of electrodes may lie from the table
    e0_ageing_V: float = Field(1e-5, ge=0, le=1e-3)  # at least, where E° is taken from another run
    thermometer_K: float = Field(0.008, ge=0, le=0.5)
    bath_K: float = Field(0.03, ge=0, le=0.5)  # in place of thermometer_K on a bench without one
    gradient_K: float = Field(0.002, ge=0, le=0.5)  # each cell's own
    pressure_Pa: float = Field(10, ge=0, le=2000)
    depth_mm: float = Field(3, ge=0, le=50)  # each cell's own
    hcl_molality_rel: float = Field(1e-3, ge=0, le=0.02)
    gamma_hcl: float = Field(5e-4, ge=0, le=0.01)
    gamma_hcl_per_K: float = Field(1e-5, ge=0, le=1e-3)  # of its change from 25 °C
    chloride_purity_rel: float = Field(1e-4, ge=0, le=0.02)  # common to all solutions
    weighing_rel: float = Field(2e-4, ge=0, le=0.02)  # each solution's own
    buffer_ratio_rel: float = Field(1e-3, ge=0, le=0.02)  # of acid to base, common to a pK series
    ionic_strength_rel: float = Field(5e-3, ge=0, le=0.2)
    debye_huckel_A: float = Field(4e-4, ge=0, le=0.01)
    ion_size_A: float = Field(0, ge=0, le=3)  # of one that is given
    drift_rel: float = Field(0.1, ge=0, le=1)  # of the extrapolation to the start of bubbling
    homogeneity_pH: float = Field(0, ge=0, le=0.1)
    stability_pH: float = Field(0, ge=0, le=0.1)


# For each of a cell's molalities, its change per standard uncertainty of each named input.
MolalityErrors = dict[str, dict[str, float]]


STUDIES = ("homogeneity", "stability")  # each can give the uncertainty of its name


class Study(Model):
    """The table that one of the material's terms comes from."""

    file: str
    sha256: str
    finding: str
    u: float  # for stability, in each month


class Settings(Model):
    method: Method = Field(default_factory=Method)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    catalogue: Catalogue = Field(default_factory=built_in)
    weighed: dict[str, MolalityErrors] = {}  # by cell, where the molalities come from weighings
    simulated: bool = False
    solutions: dict[str, dict[str, float]] = {}  # as weighed: each one's molalities, by formula
    u_points: dict[str, list[Annotated[list[float], Field(min_length=2, max_length=2)]]] = {}  # [reading, u], by role
    studies: dict[str, Study] = {}
    # A lot's runs keep their own settings. These are the keys, by table, that were chosen for all of them.
    laid_over: dict[str, dict[str, object]] = {}
