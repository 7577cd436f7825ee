"""What a certificate says. certificate.json is this; the PDF and the XML are made from it.

A stored certificate of any release must still be one of these, so a key that is added needs a default.
"""

import json
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field

from harned.analysis.mistakes import BlindSpot
from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.analysis.rounding import Printed
from harned.analysis.study import Study
from harned.analysis.weighings import Weighing
from harned.certificates.issue import Review
from harned.config.material import Material
from harned.errors import HarnedError
from harned.evidence.prior_checks import PriorChecks
from harned.evidence.source import Amendment, Deed, Happening, InstrumentUsed, TableFile
from harned.logs.imported import ImportedLog
from harned.notices import Notice
from harned.outputs import WHOLE, Output
from harned.validation import parse_model


class CertifiedValue(Output):
    """One row of the paper. It has only the quantities that its basis gives.

    The bases of pH and pK are measured, interpolated, dissociation and thermodynamics. Other measurements add theirs,
    and their quantities, under keys of their own.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Printed] = Field(init=False)

    buffer: str
    t_C: float
    basis: str
    m: float | None = None  # in mol/kg, where there is a row for each of several molalities
    pH: Printed | None = None
    pH_SI: Printed | None = None
    pwH0: Printed | None = None
    pK: Printed | None = None
    dG: Printed | None = None
    dH: Printed | None = None
    dS: Printed | None = None
    dCp: Printed | None = None
    grade: str = Field("", alias="class")
    outside_convention: bool = False

    @property
    def quantities(self) -> dict[str, Printed]:
        """Its printed quantities, by their keys."""
        return {key: content for key, content in self if isinstance(content, Printed)}


class Replaced(Output):
    """The version that this one corrects."""

    identifier: str
    reason: str


class Issuer(Output):
    """The laboratory that issues the certificate."""

    name: str
    address: str
    country: str | None
    place_of_work: str


class Approver(Output):
    """The person who has approved it."""

    name: str
    role: str


class Deviation(Output):
    """A failed check, or what needs no acceptance because it is no `gate`. Only in a draft can the reason be null."""

    code: str
    detail: Notice
    reason: str | None
    gate: bool = True


class CellUsed(Output):
    """A cell, and what it held. Molalities are in mol/kg."""

    cell: str
    buffer: str
    m_Cl: float
    m_acid: float | None
    m_base: float | None
    pairs: int
    own_keys: dict[str, float | str] = {}  # those that its measurement adds


class Conditions(Output):
    """The pressure and the temperature of the cells while they were measured."""

    p_Pa: list[float] | None  # lowest and highest
    furthest_from_nominal_K: float


class RunUsed(Output):
    """`name` is empty unless there are several. One that this software did not run has no `recorded_as`."""

    name: str
    identity: str
    recorded_as: str
    table: TableFile | None
    days: list[str] | None
    operators: list[str] = []
    deeds: list[Deed] = []
    gaps_h: list[float] = []
    room: dict[str, list[float]] = {}  # t_C and humidity_percent: lowest and highest
    bottles: list[str]
    lot: str
    simulated: bool
    weighings: list[Annotated[Weighing, WHOLE]] = []
    before_use: PriorChecks | None = None  # the comparison of its electrodes, and its thermometer's zero check
    log: ImportedLog | None = None  # if another program took its readings
    shown_by_rows: list[str] = []  # of a table: the gates of a run for which its columns have the evidence


class RecordHead(Output):
    """How long a campaign's record was, and the hash of its last event."""

    campaign: str
    events: int
    readings: int
    head: str


class Heading(Output):
    """All that a certificate has beside the results and its statements."""

    identifier: str
    notice: str
    title: str
    kind: Literal["certificate", "report"]
    number: int  # 0 for a draft
    version: int
    replaces: Replaced | None
    issued: str
    measured: list[str] | None  # the first and the last day
    valid_until: str
    time_zone: str = "UTC"  # of its days. A key named `utc` is a stamp of the record, and stays UTC
    laboratory: Issuer
    approval: Approver
    material: Annotated[Material, WHOLE]
    buffers: dict[str, str]  # their titles
    imported: TableFile | None
    certified: list[CertifiedValue]
    deviations: list[Deviation]
    exclusions: list[Notice]
    remarks: list[Notice]
    unshown: list[Notice] = []  # those of the remarks that say what the evidence does not show
    wider_limits: dict[str, list[float]]
    instruments: list[InstrumentUsed]
    cells: list[CellUsed]
    conditions: Conditions
    history: list[Happening]
    record: RecordHead
    software: str
    model: int = 1  # the measurement model's version
    runs: list[RunUsed] = []
    members: list[RecordHead] = []  # of a lot
    amendments: list[Amendment] = []
    review: Annotated[Review, WHOLE] | None = None
    signer: str = ""  # of the PDF and the XML
    composition: dict[str, str] = {}  # by buffer: nominal
    solutions: dict[str, dict[str, float]] = {}  # as weighed: molalities, by formula
    traceable: dict[str, str] = {}  # the laboratory's own words on its HCl, chloride and balance
    studies: dict[str, Annotated[Study, WHOLE]] = {}
    stability_months: float | None = None  # that the term from a stability study covers, from the measurement on

    @property
    def operators(self) -> list[str]:
        """The people who ran its measurements, each once."""
        return list(dict.fromkeys(operator for run in self.runs for operator in run.operators))

    def room_range(self, key: Literal["t_C", "humidity_percent"]) -> tuple[float, float] | None:
        """Return the room's lowest and highest temperature or humidity over all the runs, if any run recorded it."""
        extremes = [extreme for run in self.runs for extreme in run.room.get(key, [])]
        return (min(extremes), max(extremes)) if extremes else None


class Certificate(Results, Heading):
    """The results, unrounded; `certified`, as printed; and everything else on the paper.

    Those of release 1.0.0 lack `model`, which was 1, and `observations`. Those of 1.0.0 and 1.1.0 lack `values`
    and `blind_spots`.
    """

    statements: dict[str, str]
    observations: list[Observation] = []  # what the model was given
    blind_spots: list[BlindSpot] = []

    @classmethod
    def read(cls, file: bytes) -> Self:
        """Read a certificate.json of any release."""
        try:
            return parse_model(cls, json.loads(file), "certificate.json")
        except ValueError as error:
            notice = Notice("certificate-unreadable", "certificate.json is not JSON: {cause}", cause=str(error))
            raise HarnedError(notice) from None
