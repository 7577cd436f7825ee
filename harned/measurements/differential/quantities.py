"""What a differential cell is told and what it gives, and the names under which that is shown."""

from harned.analysis.observation import Filling, Observation
from harned.measurements.protocol import Basis, FitLabels, OwnKey, QuantityType

NAME = "differential"
GRADE = "pH(SS)"

DIRECT = "direct"
EXCHANGED = "exchanged"
BOTH_PRIMARY = "both-primary"
# By `sides`: the sign with which the voltmeter's reading, and so any offset of the bench, enters a cell's emf.
POLARITY = {DIRECT: 1, EXCHANGED: -1, BOTH_PRIMARY: 1}

OWN_KEYS = (
    OwnKey(
        name="sides",
        title="Sides",
        meaning="In a `direct` differential cell, the secondary is on the side of the voltmeter's HI lead. In an"
        " `exchanged` one the primary is. A `both-primary` cell measures the offset. Without this key, a cell is"
        " direct.",
        choices=tuple(POLARITY),
        required=False,
    ),
    OwnKey(
        name="offset_V",
        title="Offset",
        meaning="This differential cell gave this emf with the primary buffer on both sides. Like its emf, it is the"
        " side that then takes the secondary, less the other.",
        unit="V",
        limits=(-1e-3, 1e-3),
        required=False,
    ),
    OwnKey(
        name="metal",
        title="Metal",
        meaning="This differential cell's electrodes are coated with this metal. Phthalate needs palladium.",
        choices=("platinum", "palladium"),
        required=False,
    ),
)

BY_DIFFERENCE = Basis(key="differential", title="Values by difference from a primary standard")
PH = QuantityType(
    key="pH",
    symbol="pH",
    label="pH(SS), without the convention",
    basis=BY_DIFFERENCE,
    xml_name="pH(SS), with the uncertainty of the measurement and of the primary standard",
    budget_remark="without the convention",
)
PH_SI = QuantityType(
    key="pH_SI",
    symbol="pH",
    label="pH(SS), with the convention",
    basis=BY_DIFFERENCE,
    xml_name="pH(SS), with the convention's uncertainty included",
)
QUANTITIES = (PH, PH_SI)

FIT = FitLabels(
    title="The cells and their mean", file_name="cells", x_axis="cell", x_column="Number", y="pH", levels=""
)

# Its own lines of the budget.
PRIMARY = "primary standard"
JUNCTION = "liquid junction"
OFFSET = "offset of the cell"
FILLING = "emf of a filling"
BETWEEN_CELLS = "between cells"


def sides_of(cell: Filling | Observation) -> str:
    """Return how a cell is filled: direct, exchanged, or with the primary on both sides."""
    return str(cell.own_keys.get("sides", DIRECT))


def polarity(cell: Filling | Observation) -> int:
    """Return the factor from the voltmeter's reading to the emf, which is the secondary's side less the primary's."""
    return POLARITY[sides_of(cell)]


def holds_secondary(cell: Filling | Observation) -> bool:
    """Say whether a cell compares the two buffers, and does not only measure the offset."""
    return sides_of(cell) != BOTH_PRIMARY
