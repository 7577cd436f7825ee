"""The limits of the method. Outside them no value is given, and no run is begun.

The range of pH and the largest difference are Baucke's (J. Electroanal. Chem. 368, 67, 1994).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from harned.analysis.observation import Filling
from harned.analysis.phrases import temperatures
from harned.analysis.primary import Primary
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import Catalogue, built_in
from harned.chemistry.entries import Buffer
from harned.notices import Notice, setting

RANGE_PH = (3, 11)
LARGEST_DIFFERENCE_PH = 0.02
ANOTHER_BUFFER_PH = 0.1  # our own bound: a primary that is this far from the typical value is of another buffer
PRIMARY_VALUES = replace(
    setting("primary.values", "Certified values", under="Primary standard"),
    terminal="values = [[t_C, pH, u], …] under [primary]",
)


def needs_palladium(buffer: Buffer) -> bool:
    """Say whether a buffer holds phthalate, which platinum black reduces under hydrogen."""
    return "phthalic" in buffer.acid_names


def campaign_faults(
    filling: Filling, settings: Settings, temperatures_C: Sequence[float], last_day: date | None
) -> Iterator[Notice]:
    """Say why a cell cannot be set against the campaign's primary, at these temperatures and until this day.

    A primary without values may be one of the laboratory's own register, and so that is no fault here.
    """
    primary = settings.primary
    if not primary.certificate:
        yield Notice(
            "no-primary",
            "no primary standard is named",
            action="give its certificate, and {values}",
            field="primary.certificate",
            values=PRIMARY_VALUES,
        )
        return
    if primary.buffer and not _are_alike(primary.buffer, filling.buffer, settings.catalogue):
        yield Notice(
            "unlike-compositions",
            "the primary is {primary_buffer} and the secondary is {buffer}, but both must have one composition",
            action="if they do, give both the same buffer. The name of a lot belongs in {lot}",
            field="primary.buffer",
            primary_buffer=primary.buffer,
            buffer=filling.buffer,
            lot=setting("material.lot", "Lot", under="Material"),
        )
    if primary.valid_until and last_day and primary.valid_until < last_day:
        yield Notice(
            "primary-expired",
            "the primary's certificate {certificate} is valid only until {valid_until}, and not on {day}",
            action="measure against a primary that is valid",
            field="primary.valid_until",
            certificate=primary.certificate,
            valid_until=primary.valid_until,
            day=last_day,
        )
    if primary.values:
        yield from _faults_of_values(primary, filling.buffer, settings.catalogue, temperatures_C)


def _faults_of_values(
    primary: Primary, buffer: str, catalogue: Catalogue, temperatures_C: Sequence[float]
) -> Iterator[Notice]:
    """Refuse temperatures at which the primary has no value, and the first value that the method cannot take."""
    if uncovered_C := sorted({t_C for t_C in temperatures_C if not primary.at(t_C)}):
        yield Notice(
            "primary-not-certified-there",
            "the primary's certificate {certificate} has no value at {uncovered}, but only at {covered}",
            action="measure at those temperatures: a primary's values are not interpolated",
            field="primary.values",
            certificate=primary.certificate,
            uncovered=temperatures(uncovered_C),
            covered=temperatures(row[0] for row in primary.values),
        )
    for t_C in temperatures_C:
        certified = primary.at(t_C)
        if certified and (fault := _fault_of_value(certified.pH, t_C, buffer, catalogue)):
            yield fault
            return


def _fault_of_value(pH: float, t_C: float, buffer: str, catalogue: Catalogue) -> Notice | None:
    """Return why a primary of this pH will not do: it is outside the method's range, or it is of another buffer."""
    lowest, highest = RANGE_PH
    if not lowest <= pH <= highest:
        return Notice(
            "outside-differential-range",
            "the primary has pH {pH:g} at {t_C:g} °C, and the differential cell is for pH {lowest} to {highest}",
            action="measure this buffer in a Harned cell",
            field="primary.values",
            pH=pH,
            t_C=t_C,
            lowest=lowest,
            highest=highest,
        )
    typical_pH = catalogue.get(buffer).typical_pH(t_C)
    if typical_pH and abs(pH - typical_pH) > ANOTHER_BUFFER_PH:
        return Notice(
            "unlike-compositions",
            "the primary has pH {pH:g} at {t_C:g} °C, where {buffer} has {typical:.3f}",
            action="check its values: the primary and the secondary must have one composition",
            field="primary.values",
            pH=pH,
            t_C=t_C,
            buffer=buffer,
            typical=typical_pH,
        )
    return None


def _are_alike(primary_buffer: str, buffer: str, catalogue: Catalogue) -> bool:
    """Say whether two names are those of one buffer, or of two with the same ingredients and molalities."""
    known = built_in().extended(catalogue, "the catalogue")
    first, second = known.canonical(primary_buffer), known.canonical(buffer)
    if first.casefold() == second.casefold():
        return True
    recipes = [{(part.formula, part.molality) for part in known.get(name).ingredients} for name in (first, second)]
    return known.get(first).has_composition and recipes[0] == recipes[1]


def metal_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse phthalate at platinum electrodes."""
    if filling.own_keys.get("metal") == "platinum" and needs_palladium(catalogue.get(filling.buffer)):
        yield Notice(
            "phthalate-on-platinum",
            "platinum black reduces phthalate under hydrogen",
            action="use electrodes that are coated with palladium",
            field="metal",
        )


def difference_faults(difference_pH: float) -> Iterator[Notice]:
    """Refuse a secondary that lies so far from its primary that the liquid junction is no longer small."""
    if abs(difference_pH) >= LARGEST_DIFFERENCE_PH:
        yield Notice(
            "difference-too-large",
            "it differs from the primary by {difference:+.4f}, and the differential cell is for less than {limit}",
            action="check the unit of the emfs, and that both sides hold the same buffer",
            difference=difference_pH,
            limit=LARGEST_DIFFERENCE_PH,
        )
