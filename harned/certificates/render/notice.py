"""The notice that tells customers of a withdrawal."""

from harned.certificates import wording
from harned.certificates.certificate import Certificate
from harned.certificates.render.blocks import Block, Pages, Signature, fields, heading, paragraph
from harned.config.campaign import Config


def withdrawal_notice(
    identifier: str, paper: Certificate | None, config: Config, day: str, who: str, why: str, signer: str
) -> Pages:
    """Lay out the notice that a certificate is withdrawn. `paper` is None if the certificate itself is lost."""
    material = paper.material if paper else config.material
    particulars = {}
    if paper:
        particulars["Document"] = f"{paper.title}, {identifier}"
        particulars["Issued"] = f"{paper.issued} (it would have been valid until {paper.valid_until})"
    particulars |= {
        "Material": material.name,
        "Lot": material.lot,
        "Customer": material.customer,
        "Withdrawn": day,
        "Reason": why,
    }
    blocks: list[Block] = [
        paragraph(
            f"{identifier} is withdrawn. Its values must no longer be used. No other document replaces it at present."
        ),
        fields(particulars),
        heading("What to do"),
        paragraph(
            f"Mark or destroy every copy of {identifier}, on paper and as a file. A digital signature on a copy stays"
            " intact, and does not show this withdrawal. Review the calibrations and results that rest on the withdrawn"
            " values. Tell everyone to whom you have given the document or those results. If a corrected version is"
            f" issued later, it will say that it replaces {identifier}.",
            sticky=True,
        ),
        Signature(name=who, role="Withdrawn by", of=f"Notice of the withdrawal of {identifier}.", signer=signer),
    ]
    simulated = config.settings.simulated
    return Pages(
        title="Notice of withdrawal",
        identifier=identifier,
        notice=wording.banner(simulated=simulated, draft=False),
        watermark="SIMULATED" if simulated else "",
        laboratory=config.laboratory.name,
        address=config.laboratory.address,
        ending="End of notice",
        blocks=blocks,
    )
