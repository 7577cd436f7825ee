"""What a differential cell may hold, which cells a run should have, and the emf that each should give."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from harned.analysis.observation import Filling
from harned.chemistry.catalogue import HCL, Catalogue
from harned.measurements.differential import limits
from harned.measurements.differential.quantities import (
    DIRECT,
    EXCHANGED,
    NAME,
    holds_secondary,
    polarity,
    sides_of,
)
from harned.measurements.preparation import Template
from harned.measurements.protocol import CellType
from harned.notices import Notice

PLANNED_EMF_V = -0.3e-3  # a forecast takes the secondary to lie 0.005 above its primary

CELL = CellType(
    name="Differential cell",
    has_chloride=False,
    needs_pressure=False,
    # The method's limit is 1.2 mV. Fresh cells may lie further off, and an open lead gives tens of millivolts.
    emf_range_V=(-0.01, 0.01),
    correction_V=lambda t_C, p_Pa, depth_mm: 0.0,  # the pressure is the same on both sides
    equilibration_h=1,  # our own bound: only the hydrogen has to saturate, and stability is proved afterwards
    polarity=polarity,
    planned_departure_V=lambda filling: polarity(filling) * PLANNED_EMF_V if holds_secondary(filling) else 0,
    campaign_faults=limits.campaign_faults,
)

TEMPLATE = Template(
    name=NAME,
    title="A secondary standard against a primary one, in differential cells",
    path=Path(__file__).with_name("template.toml"),
    is_whole=True,
)
TEMPLATES = (TEMPLATE,)


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse HCl, the keys of a dissociation series, and an offset for a cell that itself measures the offset."""
    if filling.buffer == HCL:
        yield Notice(
            "foreign-key",
            "a differential cell holds a buffer, and needs no HCl cell beside it",
            action="remove this cell",
            field="buffer",
        )
    if filling.m_acid or filling.m_base:
        yield Notice(
            "foreign-key",
            "a differential cell has no m_acid or m_base",
            action="remove them, or name the right measurement",
            field="m_acid",
        )
    if filling.own_keys.get("offset_V") and not holds_secondary(filling):
        yield Notice(
            "foreign-key",
            "a both-primary cell has no offset_V: its emf is the offset",
            action="remove it",
            field="offset_V",
        )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse phthalate, unless its electrodes are stated to be of palladium."""
    yield from limits.metal_faults(filling, catalogue)
    if "metal" not in filling.own_keys and limits.needs_palladium(catalogue.get(filling.buffer)):
        yield Notice(
            "phthalate-on-platinum",
            "phthalate needs palladium, because platinum black reduces it",
            action='use such electrodes, and write metal = "palladium"',
            field="metal",
        )


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of a plan in which no cell holds the secondary, no offset is measured, or the sides are not exchanged."""
    buffer = fillings[0].buffer
    if buffer not in catalogue.buffers:
        yield Notice("unknown-buffer", "{buffer} is unknown, so nothing checks its primary's values", buffer=buffer)
    if not any(map(holds_secondary, fillings)):
        yield Notice("no-secondary", "no cell holds the secondary {buffer}, which will have no value", buffer=buffer)
        return
    if not has_offset(fillings):
        yield Notice(
            "offset-not-measured",
            "the offset of the cells of {buffer} is not measured",
            action='add a cell with sides = "both-primary", or give each cell its offset_V',
            buffer=buffer,
        )
    if not is_exchanged(fillings):
        yield Notice(
            "sides-not-exchanged",
            "the sides are not exchanged for {buffer}",
            action='fill half of its cells the other way round, and give them sides = "exchanged"',
            buffer=buffer,
        )


def has_offset(fillings: Sequence[Filling]) -> bool:
    """Say whether the cells of one run have a measured offset: from a both-primary cell, or else each its own."""
    return not all(map(holds_secondary, fillings)) or all("offset_V" in filling.own_keys for filling in fillings)


def is_exchanged(fillings: Sequence[Filling]) -> bool:
    """Say whether the secondary was on each side in some cell."""
    return {DIRECT, EXCHANGED} <= set(map(sides_of, fillings))


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the ways in which the cells are filled, so that a run keeps a direct, an exchanged and an offset cell."""
    return len(set(map(sides_of, fillings)))


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float:
    """Return zero: two lots of one buffer differ by less than 1.2 mV."""
    return 0.0
