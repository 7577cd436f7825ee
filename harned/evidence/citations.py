"""A primary's certificate as the laboratory's own register has it, and the gates that it must pass."""

from collections.abc import Iterator, Sequence
from datetime import date

from harned.analysis import gates
from harned.analysis.primary import Primary
from harned.analysis.results import Check
from harned.config.lookup import setting_named
from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice, Words, joined
from harned.validation import Model

STANDS = "primary-stands"  # the gate that no approver can accept
AGREES = "primary-register"

ROUNDING_PH = 0.00051  # of a value that was typed with three decimals


class Citation(Model):
    """What the register says of the certificate that a table [primary] names."""

    named: str  # as [primary] spells its number, which may be without the version
    identifier: str
    state: str  # as the register gives it; or "lost", if only the ledger knows of the certificate
    reason: str = ""  # since when, and why, it is not current
    issuer: str = ""
    valid_until: str = ""
    simulated: bool = False
    values: dict[str, list[list[float]]] = {}  # by buffer: [t_C, pH, u] of each pH(PS), as printed

    @property
    def lapse(self) -> Notice | None:
        """Say that nothing may rest on the certificate any longer. Its expiry does not undo what was made before."""
        if self.state not in ("withdrawn", "replaced"):
            return None
        return Notice(
            "primary-lapsed",
            "the primary's certificate {identifier} was {state} {reason}",
            identifier=self.identifier,
            state=self.state.upper(),
            reason=self.reason,
        )

    def is_meant_by(self, primary: Primary) -> bool:
        """Say whether a table [primary] means this certificate, and not another laboratory's of the same number.

        It is another's only if it has both another issuer and other values.
        """
        if not primary.is_named(self.named):
            return False
        has_other_issuer = primary.issuer and comparable_name(primary.issuer) != comparable_name(self.issuer)
        return not (has_other_issuer and primary.values and self._differences_from(primary))

    def fill_in(self, primary: Primary) -> Primary:
        """Return the primary as its certificate gives it. If that has no values for it, return it as it was typed."""
        buffer = self._buffer_of(primary)
        if buffer is None:
            return primary
        keys = {
            "certificate": self.identifier,
            "values": self.values[buffer],
            "buffer": buffer,
            "issuer": self.issuer,
            "valid_until": self.valid_until,
        }
        return Primary.parse(keys, self.identifier)

    def _buffer_of(self, primary: Primary) -> str | None:
        """Return which of the certificate's buffers is the primary, or None if that cannot be told."""
        if len(self.values) == 1:
            return next(iter(self.values))
        return primary.buffer if primary.buffer in self.values else None

    def _differences_from(self, primary: Primary) -> list[str]:
        """Describe each typed value that the certificate does not have."""
        certified = self.fill_in(primary.model_copy(update={"values": []}))
        differences = []
        for t_C, typed_pH, _ in primary.values:
            value = certified.at(t_C)
            if value is None:
                differences.append(f"it has no pH(PS) at {t_C:g} °C")
            elif abs(value.pH - typed_pH) > ROUNDING_PH:
                differences.append(f"it has {value.pH:g} at {t_C:g} °C, not {typed_pH:g}")
        return differences

    def refuse_without_values(self, primary: Primary) -> None:
        """Refuse a certificate that has no values for the primary, unless it is lost and they are typed."""
        if self._buffer_of(primary) or (self.state == "lost" and primary.values):
            return
        remedy: Words | str
        if self.state == "lost":
            trouble = "is no longer in this database"
            remedy = joined(["recover it, or give ", setting_named("primary.values")], "")
        elif self.values:
            trouble = f"certifies {', '.join(self.values)}"
            remedy = joined(["say which of them is the primary, in ", setting_named("primary.buffer")], "")
        else:
            trouble = "certifies no pH(PS)"
            remedy = "a secondary standard can be made only from a primary one"
        raise InputError(
            Notice(
                "not-a-primary",
                "{identifier} {trouble}",
                action="{remedy}",
                remedy=remedy,
                field="primary.certificate",
                identifier=self.identifier,
                trouble=trouble,
            )
        )

    def bars(self, *, simulated: bool) -> Iterator[Notice]:
        """Yield the reasons why no certificate can rest on this one. `simulated` is said of the secondary."""
        if self.lapse:
            is_replaced = self.state == "replaced"
            yield Notice(
                "primary-lapsed",
                "{lapse}",
                action="{remedy}",
                remedy="give its number without the version" if is_replaced else "measure against another primary",
                lapse=self.lapse,
            )
        if self.simulated and not simulated:
            yield Notice(
                "primary-simulated",
                "the primary's certificate {identifier} is SIMULATED, and these measurements are not",
                identifier=self.identifier,
            )

    def doubts(self, primary: Primary, first_issued: date | None) -> Iterator[Notice]:
        """Yield what an approver must accept: an expiry before the secondary's first issue, or other values."""
        has_expired = self.state == "expired"
        if first_issued and self.valid_until:
            has_expired = self.valid_until < first_issued.isoformat()
        if has_expired:
            yield Notice(
                "primary-expired",
                "the primary's certificate {identifier} expired on {day}",
                identifier=self.identifier,
                day=self.valid_until,
            )
        if self.state == "lost":
            yield Notice(
                "primary-lost",
                "the primary's certificate {identifier} is no longer in this database, so its values cannot be checked",
                identifier=self.identifier,
            )
        elif differences := self._differences_from(primary):
            yield Notice(
                "primary-differs",
                "{values} are not those of {identifier} in the register. The register's values are used: {differences}",
                action="remove your values. If the certificate is from another laboratory, give {issuer}",
                identifier=self.identifier,
                differences=differences,
                values=setting_named("primary.values"),
                issuer=setting_named("primary.issuer"),
            )


def citation_of(primary: Primary, citations: Sequence[Citation]) -> Citation | None:
    """Return what the register says of a primary, or None if its certificate is not the laboratory's own."""
    return next((citation for citation in citations if citation.is_meant_by(primary)), None)


def judge_citation(citation: Citation, primary: Primary, *, simulated: bool, first_issued: date | None) -> list[Check]:
    """Return the two gates of a primary whose certificate is in the register. `primary` is as it was typed."""
    stands = f"{citation.identifier} is neither withdrawn nor replaced"
    agrees = f"the values are those of {citation.identifier}, which is valid until {citation.valid_until}"
    return [
        gates.verdict(STANDS, failures=list(citation.bars(simulated=simulated)), otherwise=stands),
        gates.verdict(AGREES, failures=list(citation.doubts(primary, first_issued)), otherwise=agrees),
    ]
