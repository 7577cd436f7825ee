"""The campaign file: cells, schedule, limits, and what the certificate says."""

from typing import Annotated

from pydantic import Field, model_validator

from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.catalogue import Acid, Buffer
from harned.config.bench import Bench, Date
from harned.validation import Label, Model, Name, Text
from procedures.plan import MAX_STEPS

MAX_CELLS = 200
REQUIRED_EQUILIBRATION_H = 18
SWEEP_C: list[float] = [25, 20, 15, 10, 5, 0, 25, 30, 35, 40, 45, 50, 55, 60, 25]

OLD_DEFAULTS = (
    "Calibration of pH measuring systems.",
    "In the closed original container, at room temperature.",
    "The material was measured as received.",
    "See the material's safety data sheet.",
)

Molality = Annotated[float, Field(ge=1e-5, le=1)]


class Schedule(Model):
    temperatures_C: list[Annotated[float, Field(ge=0, le=95)]] = Field(SWEEP_C, min_length=1, max_length=MAX_STEPS)
    equilibration_h: float = Field(REQUIRED_EQUILIBRATION_H, ge=0, le=500)
    bubbling_before_start_h: float = Field(0, ge=0, le=500)
    scan_s: float = Field(240, gt=0, le=300)
    relay_s: float = Field(1, ge=0, le=60)
    window_min: float = Field(30, gt=0, le=600)
    measure_min: float = Field(20, gt=0, le=1440)
    cell_timeout_h: float = Field(2, gt=0)
    step_timeout_h: float = Field(8, gt=0)
    hold_timeout_h: float = Field(24, gt=0)
    frozen_min: float = Field(30, gt=0)
    time_scale: float = Field(1, ge=1)  # written by `emulate`


class Limits(Model):
    stable_K: float = Field(0.01, gt=0, le=1)
    stable_V: float = Field(20e-6, gt=0, le=0.01)
    setpoint_K: float = Field(0.2, gt=0, le=1)
    equilibration_K: float = Field(0.5, gt=0, le=5)
    pair_V: float = Field(60e-6, gt=0, le=0.01)
    set_aside_pair_V: float = Field(200e-6, gt=0, le=0.1)
    closure_V: float = Field(100e-6, gt=0, le=0.01)
    gap_h: float = Field(24, gt=0)
    expected_emf_V: float = Field(5e-3, gt=0, le=1)
    disagreement_K: float = Field(1, gt=0, le=20)
    runaway_K: float = Field(2, gt=0, le=20)
    trim_K: float = Field(0.2, ge=0, le=1)
    hydrogen_V: float = Field(50e-6, gt=0, le=1)


class Cell(Model):
    name: Name
    buffer: Name
    channels: list[int] = Field(min_length=1, max_length=2)  # one for each electrode pair
    m_Cl: Molality | None = None
    m_acid: Molality | None = None
    m_base: Molality | None = None
    solution: Name | None = None  # in the weighings, in place of the molalities
    series: Name | None = None
    ionic_strength: float | None = Field(None, gt=0, le=3)
    depth_mm: float = Field(0, ge=0, le=500)
    electrodes: list[Name] = []  # labels, one for each channel, to follow their E° over the years
    bottle: Label = ""  # if not the material's

    @property
    def chloride(self) -> float:
        assert self.m_Cl is not None  # loading has filled it in
        return self.m_Cl


class Material(Model):
    name: Text = ""
    lot: Text = ""
    bottle: Label = ""
    homogeneity: Text = ""  # a study's table
    stability: Text = ""
    shelf_months: float | None = Field(None, gt=0, le=600)  # for that study; by default, laboratory.valid_months
    description: Text = ""
    producer: Text = ""
    customer: Text = ""
    received: Date | None = None
    measured: Date | None = None  # for an imported table; a run knows its own dates
    valid_until: Date | None = None
    intended_use: Text = ""
    storage: Text = ""
    handling: Text = ""
    sampling: Text = ""
    safety: Text = ""
    minimum_sample: Text = ""
    drying: Text = ""
    preparation: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _without_what_nobody_said(cls, data: object) -> object:
        """Release 1.0.0 stored these sentences as defaults. Its dumps have every key of its own, and no other."""
        if isinstance(data, dict) and len(data) == 13 and {"received", "measured"} <= data.keys():
            return {key: "" if text in OLD_DEFAULTS else text for key, text in data.items()}
        return data


class Laboratory(Model):
    name: Text = ""
    address: Text = ""
    country: Annotated[str, Field(pattern="^[A-Z]{2}$")] | None = None
    place_of_work: Text = ""
    logo: Text = ""  # a PNG or JPEG file
    approver: Text = ""
    approver_role: Text = "Approving officer"
    number_prefix: Annotated[str, Field(pattern=r"^[\w.\-]{0,20}$")] = "PH-"
    title: Text = ""
    statement: Text = ""
    valid_months: int = Field(12, ge=1, le=600)
    review: bool = False  # a second person's is needed
    hcl_batch: Text = ""  # for the history of E°
    hcl_traceability: Text = ""
    chloride_traceability: Text = ""
    balance_traceability: Text = ""


class Fault(Model):
    kind: str
    target: str | int  # an instrument's role, a channel, a cell, "bench" or "run"
    at_h: float = Field(ge=0)
    for_h: float | None = Field(None, gt=0)  # for good, if not given
    size_V: float | None = Field(None, ge=-0.1, le=0.1)
    other: str | None = None  # the second cell of swapped leads, or the setting that is switched on


class Simulation(Model):
    errors: bool = True  # drawn from the declared uncertainties
    pressure_Pa: float = Field(101_325, ge=55_000, le=115_000)
    e0_offset_V: float = Field(0, ge=-2e-3, le=2e-3)
    restart_gap_min: float = Field(2, gt=0, le=100_000)
    faults: list[Fault] = []
    run: int = Field(0, ge=0)  # runs of one seed share a bench's errors, and each number has its own for the rest
    bottle_pH: float = Field(0, ge=-0.1, le=0.1)  # how far this bottle really lies from its lot
    dialect: int = Field(0, ge=0, le=9)  # which of the ways known for each model its emulator answers in
    curved_chloride: bool = False
    drift_follows_temperature: bool = False  # carbonate's


class Alerts(Model):
    urls: list[str] = []
    heartbeat: Annotated[str, Field(pattern=r"^https?://[^\s/]+\S*$")] | None = None


class SettingsFile(Model):
    """What an analysis and a certificate can be given without a campaign file."""

    analysis: Method = Field(default_factory=Method)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    buffers: dict[Name, Buffer] = {}
    acids: dict[str, Acid] = {}
    material: Material = Field(default_factory=Material)
    laboratory: Laboratory = Field(default_factory=Laboratory)


class Config(Model):
    """What results and a certificate take from users' files, with everything that those refer to."""

    settings: Settings = Field(default_factory=Settings)
    material: Material = Field(default_factory=Material)
    laboratory: Laboratory = Field(default_factory=Laboratory)
    logo: str = ""  # as base64

    def with_settings(self, **changes: object) -> "Config":
        return self.model_copy(update={"settings": self.settings.model_copy(update=changes)})

    @property
    def shelf_months(self) -> float:
        return self.material.shelf_months or self.laboratory.valid_months

    @property
    def studied(self) -> dict[str, float]:
        """The uncertainties that its studies give."""
        months = {"stability": self.shelf_months}
        return {f"{name}_pH": study.u * months.get(name, 1) for name, study in self.settings.studies.items()}


class Campaign(SettingsFile):
    name: Name
    bench: Bench
    weighings: Name | None = None
    weighings_sheet: Name | None = None
    schedule: Schedule = Field(default_factory=Schedule)
    limits: Limits = Field(default_factory=Limits)
    cells: list[Cell] = Field(min_length=1, max_length=MAX_CELLS)
    simulation: Simulation = Field(default_factory=Simulation)
    alerts: Alerts = Field(default_factory=Alerts, exclude=True)  # never stored: its URLs hold passwords
