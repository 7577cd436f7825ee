"""Sets a standard buffer's results against its typical values, and what was entered against its composition."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.crosschecks import ENTERED_AGREES, HARMLESS_PH, STANDARD_ERRORS, CrossCheck
from harned.analysis.settings import Settings
from harned.analysis.views import PhEntry
from harned.chemistry.constants import USUAL_A
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import ionic_strength
from harned.measurements.standard.grading import wrong_labels
from harned.measurements.typical import Typical, compare_with_published
from harned.notices import Notice

U_SPECIATION_REL = 0.005  # of an ionic strength: the four of the 1951 paper come back within 1.5 %


def compare_with_typical_values(entries: Sequence[PhEntry], settings: Settings) -> Iterator[CrossCheck]:
    """Set each pH against the typical value, where the catalogue has one."""
    labels = {notice.facts["buffer"]: notice for notice in wrong_labels(entries, settings.catalogue)}
    for entry in entries:
        if entry.pH and entry.typical:
            sources = [source for source in settings.catalogue.get(entry.buffer).typical if source.covers(entry.t_C)]
            as_accurate = [source for source in sources if source.margin <= sources[0].margin]
            yield from compare_with_published(
                entry.pH,
                [Typical(source.at(entry.t_C), source.margin) for source in as_accurate],
                material=entry.buffer,
                t_C=entry.t_C,
                wrong_label=labels[entry.buffer] if entry.typical.far else None,
            )


def compare_ionic_strength(entered_I: float, settings: Settings, *, buffer: str, t_C: float) -> Iterator[CrossCheck]:
    """Set an entered ionic strength against that of the buffer's composition, by what each does to the pH."""
    entry = settings.catalogue.get(buffer)
    try:
        I = ionic_strength(entry, settings.catalogue, t_C)
    except NoValue:
        return

    def convention_pH(I: float) -> float:
        return float(debye_huckel(I=I, A=USUAL_A(t_C), Ba=BATES_GUGGENHEIM_BA))

    u_I = math.hypot(entry.u_ionic_strength or U_SPECIATION_REL * I, settings.uncertainty.ionic_strength_rel * I)
    shift_pH = convention_pH(I) - convention_pH(entered_I)
    yield CrossCheck(
        code="entered",
        place=f"ionic strength of {buffer}",
        difference=shift_pH,
        limit=max(convention_pH(I + STANDARD_ERRORS * u_I) - convention_pH(I), HARMLESS_PH),
        finding=Notice(
            "ionic-strength-contradicted",
            "its ionic_strength is entered as {entered:.4g} mol/kg, but its composition gives {computed:.4g}."
            " That moves pH at {t_C:g} °C by {shift:+.4f}",
            action="enter the ionic strength without the added chloride, or leave it out",
            where=buffer,
            entered=entered_I,
            computed=I,
            t_C=t_C,
            shift=shift_pH,
        ),
        agreement=ENTERED_AGREES,
    )
