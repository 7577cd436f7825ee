"""A spec says what is on the simulated bench, and how wrong each part may be."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sim.faults import Fault
from sim.platinum import STANDARD_PT100, Probe


@dataclass(frozen=True)
class Cell:
    """A cell has these molalities, in mol/kg, as the laboratory believes them to be."""

    name: str
    buffer: str
    channels: tuple[int, ...]
    m_Cl: float
    m_acid: float = 0
    m_base: float = 0
    depth_mm: float = 0
    own_chloride: float = 0  # the part of m_Cl that belongs to the buffer itself
    # For each molality, its error per standard deviation of each named weighing or purity.
    molality_errors: dict[str, dict[str, float]] = field(default_factory=dict)
    chloride_excess_rel: float = 0  # a mistake: the share by which its true chloride lies above the believed one
    electrodes: tuple[str, ...] = ()  # an electrode with a label has the same bias on any channel
    measurement: str = ""  # names its file in sim/measurements; if empty, it follows from the rest
    own_keys: dict[str, float] = field(default_factory=dict)  # those that its measurement adds


@dataclass(frozen=True)
class OtherAcid:
    """The simulator is told this of an acid for which it has no data of its own."""

    charge: int  # of the form that m_acid counts
    pK_by_charge: dict[int, list[float]]  # for each step, by the charge of its acid form: pK at 0, 1, 2 … °C


@dataclass(frozen=True)
class Errors:
    """These are standard deviations. Each error is drawn once per seed, from a normal distribution."""

    voltmeter_gain: float = 0
    voltmeter_offset_V: float = 0
    channel_offset_V: float = 0
    electrode_bias_V: float = 0
    e0_V: float = 0
    thermometer_K: float = 0
    bath_K: float = 0
    gradient_K: float = 0
    pressure_Pa: float = 0
    depth_mm: float = 0
    gamma_hcl: float = 0
    gamma_hcl_per_K: float = 0
    debye_huckel_A: float = 0
    material_pH: float = 0
    noise: float = 0  # scales every short-term fluctuation; 1 is a good bench
    declared: dict[str, Any] = field(default_factory=dict)  # all of [uncertainty], for a measurement's own errors


@dataclass(frozen=True)
class Recalibration:
    """From this moment on, the instruments have these errors in place of those of the `Spec`."""

    since_utc: datetime
    errors: Errors
    known_errors: dict[str, float]
    known_curves: dict[str, list[tuple[float, float, float]]]
    certificates: dict[str, str]  # by instrument: under a new certificate, its unknown errors are drawn anew
    probe: Probe = STANDARD_PT100


@dataclass(frozen=True)
class Spec:
    """A spec holds all that the simulator is told of a bench and of one run on it."""

    cells: tuple[Cell, ...]
    errors: Errors = Errors()
    seed: int = 0
    pressure_Pa: float = 101_325
    e0_offset_V: float = 0  # of the whole batch of electrodes, from the published table
    faults: tuple[Fault, ...] = ()
    # What each instrument reads too high by, as its calibration certificate says.
    known_errors: dict[str, float] = field(default_factory=dict)
    # (t_C, pwH°) points for buffers of which the simulator has no data of its own.
    other_buffers: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    other_acids: dict[str, OtherAcid] = field(default_factory=dict)  # by the buffer of a dissociation series
    # For each instrument with a table of corrections: (reading, what it reads too high by, standard deviation).
    known_curves: dict[str, list[tuple[float, float, float]]] = field(default_factory=dict)
    probe: Probe = STANDARD_PT100  # of the reference thermometer, if that gives ohms
    recalibrations: tuple[Recalibration, ...] = ()  # in the order of their days
    run: int = 0  # its number, if there are several on one bench
    bottle_pH: float = 0  # how far the buffer in this run's cells lies from its lot
    curved_chloride: bool = False  # pwH is not quite linear in the added chloride
    drift_follows_temperature: bool = False  # carbonate loses CO₂ faster when it is warm
    open_input: str = "drifts"  # what the voltmeter shows without a cell
    primary: dict[str, Any] = field(default_factory=dict)  # the keys of [primary]: what its certificate says
    options: dict[str, Any] = field(default_factory=dict)  # all of [simulation], for a measurement's own keys
