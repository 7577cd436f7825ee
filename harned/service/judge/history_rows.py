"""These are the rows of the tables that `harned history` shows."""

from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings
from harned.service.recalibrations import Recalibration, Touched

AT_C = 25  # the temperature at which campaigns are compared


class Dated(Output):
    """Says what a row is about, and from which campaign and day it comes."""

    name: str  # of the buffer, the batch or the electrode
    day: str
    campaign: str
    campaign_id: int
    simulated: bool


class Value(Dated):
    """Holds one campaign's value at 25 °C, for a lot of a buffer or for E°, with its expanded uncertainty."""

    quantity: str
    lot: str
    value: float
    U: float
    difference: float | None = None  # from the one before it; of E°, from the mean of all batches


class Bias(Dated):
    """Says how far one electrode lay from the others of its set, in one campaign."""

    cell: str
    bias_uV: float
    limit_uV: float  # three times electrode_bias_V
    E0_mV: float | None  # where it sat in HCl


class Drift(Output):
    """Says how one electrode's bias has changed over the campaigns, and whether the latest is within its limit."""

    name: str
    last_day: str
    simulated: bool
    campaigns: int
    bias_uV: float  # the latest
    drift_uV_per_year: float | None
    in_control: bool


class Due(Output):
    """Says when an instrument's latest calibration expires."""

    instrument: str
    certificate: str
    state: str  # expired, due, valid, or not yet in force
    expires: str
    days_left: int
    simulated: bool
    date: str | None = None  # of the calibration, if it was given


class History(OutputWithWarnings):
    """Lists lots, E°, electrodes and calibrations across campaigns. A campaign that cannot be read is a warning."""

    lots: list[Value]
    e0: list[Value]
    electrodes: list[Bias]
    drifts: list[Drift]
    calibrations: list[Due]
    recalibrations: list[Recalibration] = []
    touched: list[Touched] = []
    warnings: list[Notice]
