"""What a standard buffer's cell may hold, how many such cells a value needs, and the emf that each should give."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import LEVELS_FOR_A_LINE, Filling, count_levels
from harned.chemistry.catalogue import HCL, Catalogue, built_in
from harned.chemistry.constants import USUAL_A
from harned.chemistry.criteria import MOST_CHLORIDE
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import ionic_strength
from harned.measurements.harned_cell import emf_at_one_atmosphere_V, own_chloride_faults
from harned.notices import Notice, Words
from harned.validation import suggestion


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse a standard buffer's cell that is given the acid or the base of a dissociation series."""
    if filling.m_acid or filling.m_base:
        yield Notice(
            "foreign-key",
            "a standard buffer's cell has no m_acid or m_base",
            action="remove them, or name the right measurement",
            field="m_acid",
        )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse a buffer that could give no pH, one that is no standard buffer, and less chloride than its own."""
    buffer = catalogue.get(filling.buffer)
    if filling.buffer not in catalogue.buffers and not filling.ionic_strength:
        yield Notice(
            "unknown-buffer",
            "{name} is unknown",
            action="{suggestion} For a buffer of your own, add {own}",
            field="buffer",
            name=filling.buffer,
            suggestion=suggestion(filling.buffer, [HCL, *built_in().buffers]),
            own=Words(terminal="a [buffers] table", page="it in “Settings”, under “Your own buffers”"),
        )
    elif buffer.ingredients and not buffer.has_composition:
        yield Notice(
            "buffer-is-a-series",
            "{buffer} is measured as a pK series",
            action="add m_acid and m_base",
            field="m_acid",
            buffer=filling.buffer,
        )
    else:
        yield from own_chloride_faults(filling, catalogue)


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of too few chloride levels, and of so much chloride that the line is curved."""
    name = fillings[0].buffer
    if useful_levels(fillings, catalogue) < LEVELS_FOR_A_LINE:
        yield Notice(
            "too-few-levels", "{buffer} has fewer than three chloride levels, and will give no value", buffer=name
        )
    if max(added_chloride(filling, catalogue) for filling in fillings) > MOST_CHLORIDE:
        yield Notice(
            "curved-line",
            "{buffer} has more than 0.02 mol/kg of added chloride; the line is curved there, which will widen U",
            buffer=name,
        )


def added_chloride(filling: Filling, catalogue: Catalogue) -> float:
    """Return the molality of chloride that was added, which is the total less the buffer's own."""
    return filling.m_Cl - catalogue.get(filling.buffer).own_chloride


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the different levels of added chloride, up to the three that the extrapolation needs."""
    return min(count_levels(added_chloride(filling, catalogue) for filling in fillings), LEVELS_FOR_A_LINE)


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float | None:
    """Return the emf at 1 atm that the buffer's typical pH gives, or None if the catalogue does not know enough."""
    buffer = catalogue.get(filling.buffer)
    try:
        pH = buffer.typical_pH(t_C)
        if pH is None:
            return None
        I = ionic_strength(buffer, catalogue, t_C)
    except NoValue:
        return None
    pwH = pH + debye_huckel(I=I, A=USUAL_A(t_C), Ba=BATES_GUGGENHEIM_BA)
    return emf_at_one_atmosphere_V(pwH=pwH, m_Cl=filling.m_Cl, t_C=t_C)
