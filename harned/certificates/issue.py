"""Everything that a certificate depends on besides the record. It is stored in the certificate's event."""

from pydantic import Field

from harned.analysis.settings import Settings
from harned.config.campaign import Config, Laboratory, Material
from harned.validation import Model, Text


class Member(Model):
    """A lot's run, as its record stood."""

    as_of: int
    readings: int
    head: str


class Review(Model):
    who: str
    day: str
    why: str


class Issue(Model):
    number: int = Field(ge=0)  # 0 for a draft
    version: int
    issued: str  # the date
    software: str
    model: int = 1  # release 1.0.0 did not say
    as_of: int  # the last event that it rests on
    readings: int
    approver: Text
    accepted: dict[str, Text]  # the approver's reason, by the code of the failed check
    replaces: str | None
    correction: Text
    settings: Settings
    material: Material
    laboratory: Laboratory
    logo: str
    members: dict[str, Member] = {}
    identities: list[str] = []  # of the measurements
    review: Review | None = None
    signer: str = ""  # the subject of the key's certificate
    signer_country: str = ""

    @property
    def config(self) -> Config:
        return Config(settings=self.settings, material=self.material, laboratory=self.laboratory, logo=self.logo)

    @property
    def identifier(self) -> str:
        return f"{self.laboratory.number_prefix}{self.number:04d}-v{self.version}" if self.number else "DRAFT"
