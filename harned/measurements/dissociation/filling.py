"""What a cell of a dissociation series may hold, how many a value needs, and the emf that each should give."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import LEVELS_FOR_AN_ION_SIZE, Filling, count_levels
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A, USUAL_B
from harned.chemistry.curve import NoValue
from harned.chemistry.entries import MOST_CHARGE
from harned.chemistry.equations import debye_huckel, ionic_strength_as_made, own_chloride
from harned.chemistry.prediction import USUAL_ION_SIZE_A, mixture_pH
from harned.measurements.harned_cell import emf_at_one_atmosphere_V
from harned.measurements.protocol import OwnKey
from harned.notices import Notice, joined

ROUNDING_REL = 0.005  # by which a typed m_Cl may fall short of the acid's own

CHARGE = OwnKey(
    name="charge",
    title="Charge",
    meaning="In a pK series, this is the charge of the acid form: 1 for the cation of an amine, 0 for a neutral acid or"
    " a zwitterion, -1 for H₂PO₄⁻. Without it, the catalogue's is used, or else -1.",
    unit="",
    limits=(-MOST_CHARGE, MOST_CHARGE),
    required=False,
    whole=True,
    only_beside=("m_acid",),  # "Charge" is also German for a lot
)


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse a cell that lacks the molality of its acid or of its base."""
    if not (filling.m_acid and filling.m_base):
        yield Notice(
            "missing-key",
            "give both m_acid and m_base for a pK series, and neither otherwise",
            field="m_base" if filling.m_acid else "m_acid",
        )


def charge_of(filling: Filling, catalogue: Catalogue) -> int:
    """Return the charge of a cell's acid form: the one entered, or else the catalogue's, or else −1."""
    return catalogue.series_charge(filling.buffer, entered=filling.own_keys.get(CHARGE.name))


def signed(charge: int) -> str:
    """Write a charge as chemists do: +1, 0 or −1."""
    return f"{charge:+d}".replace("-", "−") if charge else "0"


def chloride_fault(filling: Filling, charge: int) -> Notice | None:
    """Refuse an m_Cl below what a cationic acid brings by itself. Whoever typed it meant the added chloride."""
    own = own_chloride(m_acid=filling.m_acid or 0, m_base=filling.m_base or 0, charge=charge)
    if filling.m_Cl >= own * (1 - ROUNDING_REL):
        return None
    return Notice(
        "chloride-not-total",
        "m_Cl is less than the {own_chloride:g} mol/kg that an acid of charge {charge} brings as its hydrochloride",
        action="give the total chloride, and check that acid and base are not exchanged",
        field="m_Cl",
        own_chloride=own,
        charge=signed(charge),
    )


def mixed_charges_fault(fillings: Sequence[Filling], catalogue: Catalogue) -> Notice | None:
    """Refuse cells of one acid that have different charges: they would measure different constants."""
    charges = sorted({charge_of(filling, catalogue) for filling in fillings})
    if len(charges) < 2:
        return None
    return Notice(
        "mixed-charges",
        "the cells of {buffer} have different charges ({charges})",
        action="give them all the same charge, or give each step of the acid a buffer name of its own",
        field=CHARGE.name,
        buffer=fillings[0].buffer,
        charges=[signed(charge) for charge in charges],
    )


def catalogue_fault(buffer: str, charge: int, catalogue: Catalogue) -> Notice | None:
    """Say that the catalogue knows an acid, and that it has no step of this charge."""
    known = catalogue.pK_by_charge(buffer, 25)
    if not known or charge in known or not (catalogue.only_acid(buffer) or catalogue.known_charge(buffer) is not None):
        return None
    return Notice(
        "charge-not-in-catalogue",
        "in the catalogue, the acid form of {buffer} has the charge {known}, and not {charge}",
        action="give the charge of the form that m_acid counts",
        field=CHARGE.name,
        buffer=buffer,
        known=joined([signed(each) for each in known], " or "),
        charge=signed(charge),
    )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse less chloride than a cationic acid brings. The acid itself need not be in the catalogue."""
    if fault := chloride_fault(filling, charge_of(filling, catalogue)):
        yield fault


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of a charge that the analysis will not accept. The levels are judged there, where the ion size is known."""
    first = fillings[0]
    charge = charge_of(first, catalogue)
    if doubt := mixed_charges_fault(fillings, catalogue) or catalogue_fault(first.buffer, charge, catalogue):
        yield doubt


def nominal_ionic_strength(filling: Filling, charge: int) -> float:
    """Return the ionic strength of a solution as it was made up, before any hydrolysis."""
    m_acid = filling.m_acid or 0
    m_base = filling.m_base or 0
    return float(ionic_strength_as_made(m_acid=m_acid, m_base=m_base, m_Cl=filling.m_Cl, charge=charge))


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the different ionic strengths, up to the four that a fitted ion size and the test of the charge need."""
    levels = count_levels(nominal_ionic_strength(filling, charge_of(filling, catalogue)) for filling in fillings)
    return min(levels, LEVELS_FOR_AN_ION_SIZE)


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float | None:
    """Return the emf at 1 atm that the catalogue's pK gives, or None if the catalogue does not know enough."""
    assert filling.m_acid and filling.m_base  # filling_faults has seen to that
    A = USUAL_A(t_C)
    charge = charge_of(filling, catalogue)
    steps = catalogue.steps_around(filling.buffer, t_C, charge)
    if steps.pK is None:
        return None
    ion_size_A = catalogue.get(filling.buffer).ion_size_A
    try:
        Ba = USUAL_B(t_C) * (USUAL_ION_SIZE_A if ion_size_A is None else ion_size_A)
        pH, I = mixture_pH(
            pK=steps.pK,
            m_acid=filling.m_acid,
            m_base=filling.m_base,
            m_Cl=filling.m_Cl,
            t_C=t_C,
            A=A,
            Ba=Ba,
            charge=charge,
            pK_before=steps.before,
            pK_after=steps.after,
        )
    except NoValue:
        return None
    return emf_at_one_atmosphere_V(pwH=pH + debye_huckel(I=I, A=A, Ba=Ba), m_Cl=filling.m_Cl, t_C=t_C)
