"""The inputs of a certificate: everything that it depends on besides the record."""

from dataclasses import replace
from datetime import date

from pydantic import Field

from harned.analysis.settings import Settings
from harned.config.campaign import Config
from harned.config.material import Laboratory, Material
from harned.evidence.citations import Citation
from harned.evidence.evidence import Evidence
from harned.measurements.hcl.history import E0OfRun
from harned.notices import Notice
from harned.validation import Model, Text, added_later


class Member(Model):
    """How the record of one of a lot's runs stood when the certificate was issued."""

    as_of: int  # the number of its last event
    readings: int  # how many it had
    head: str  # the hash of its last event


class Review(Model):
    """A second person's review: who gave it, on which day, and what they checked."""

    who: str
    day: str
    why: str


class OtherRun(Model):
    """A run of the same lot that a certificate does not rest on, and how far it had come at the time of issue."""

    name: str
    state: str  # as `status` gives it

    @property
    def notice(self) -> Notice:
        """Return the sentence that the certificate prints of it."""
        return Notice(
            "run-not-combined",
            "{name} ({state}) is a run of the same lot, and is not combined in these values",
            name=self.name,
            state=self.state,
        )


class Issue(Model):
    """The inputs of one version of a certificate.

    They are stored in the event that issues it, and the approval before that event holds their digest.
    """

    number: int = Field(ge=0)  # 0 for a draft
    version: int
    issued: str  # the date
    time_zone: str = added_later("")  # of its dates; releases up to 1.1.0 counted in UTC, and stored none
    software: str
    model: int = 1  # the version of the measurement model, which release 1.0.0 did not store
    as_of: int  # the last event that it rests on
    readings: int  # how many the record had
    approver: Text
    accepted: dict[str, Text]  # the approver's reason, by the code of the failed check
    replaces: str | None  # the identifier of the version before
    correction: Text  # why that version is replaced
    settings: Settings
    material: Material
    laboratory: Laboratory
    logo: str  # as base64
    members: dict[str, Member] = {}
    identities: list[str] = []  # of the measurements
    review: Review | None = None
    signer: str = ""  # the subject of the key's certificate
    signer_country: str = ""
    time_stamped: bool = added_later(False)
    not_combined: list[OtherRun] = added_later([])
    earlier_e0: list[E0OfRun] = added_later([])  # the history that its E° was compared with
    citations: list[Citation] = added_later([])  # the primaries' certificates of this register that it rests on

    @property
    def config(self) -> Config:
        """Return the configuration that the certificate was made with."""
        return Config(settings=self.settings, material=self.material, laboratory=self.laboratory, logo=self.logo)

    @property
    def primaries(self) -> list[str]:
        """Return the identifiers of the certificates in the same register that it rests on."""
        return [citation.identifier for citation in self.citations]

    def applied_to(self, evidence: Evidence) -> Evidence:
        """Return the evidence as the certificate takes it: with its configuration, first day, E°s and primaries."""
        first_issued = evidence.first_issued or date.fromisoformat(self.issued)
        return replace(
            evidence,
            config=self.config,
            earlier_e0=self.earlier_e0,
            citations=self.citations,
            first_issued=first_issued,
        )

    @property
    def identifier(self) -> str:
        """Return the number that the certificate prints, such as PH-0001-v1, or DRAFT."""
        if not self.number:
            return "DRAFT"
        return f"{self.laboratory.number_prefix}{self.number:04d}-v{self.version}"
