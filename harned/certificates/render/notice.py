"""The notice that tells customers of a withdrawal."""

from harned.certificates import wording
from harned.certificates.certificate import Certificate
from harned.certificates.render.blocks import Block, Pages, Signature, fields, heading, paragraph
from harned.config.campaign import Config


def notice(
    identifier: str, paper: Certificate | None, config: Config, day: str, who: str, why: str, signer: str
) -> Pages:
    """`paper` is None if the certificate itself is lost."""
    material, simulated = paper.material if paper else config.material, config.settings.simulated
    blocks: list[Block] = [
        paragraph(f"{identifier} is withdrawn, and none replaces it at present. Its values must no longer be used."),
        fields({
            "Document": paper and f"{paper.title}, {identifier}",
            "Issued": paper and f"{paper.issued}, to be valid until {paper.valid_until}",
            "Material": material.name,
            "Lot": material.lot,
            "Customer": material.customer,
            "Withdrawn": day,
            "Reason": why,
        }),
        heading("What to do"),
        paragraph(
            f"Mark or destroy every copy of {identifier}, on paper and as a file: a digital signature on it stays"
            " intact, and does not show this withdrawal. Review the calibrations and results that rest on its values,"
            " and tell whoever has had it or those results from you. A corrected version would name this one.",
            sticky=True,
        ),
        Signature(who, "Withdrawn by", f"Notice of the withdrawal of {identifier}.", signer),
    ]  # fmt: skip
    return Pages(
        title="Notice of withdrawal",
        identifier=identifier,
        notice=wording.notice(simulated, draft=False),
        watermark="SIMULATED" * simulated,
        laboratory=config.laboratory.name,
        address=config.laboratory.address,
        ending="End of notice",
        blocks=blocks,
    )
