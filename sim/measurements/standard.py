"""A standard buffer with added chloride."""

from collections.abc import Sequence

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue, sample_error
from sim.spec import Cell, Spec
from sim.thermal import Thermal

CARBONATE_DRIFT_PH_PER_S = 7e-5 / 3600  # illustrative: of the order that the papers suggest


class StandardBuffer(HarnedFilling):
    """A standard buffer has a known pwH°, which the added chloride and the sample's own error shift."""

    def __init__(self, cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> None:
        super().__init__(cell, spec, chance)
        self._buffer = cell.buffer
        self._added_chloride = self.m_Cl - cell.own_chloride
        self._is_curved = spec.curved_chloride
        self._pwH0 = pwH0_curve(cell.buffer, spec)
        self._sample_error = sample_error(cell, spec, chance)
        self._thermal = thermal

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the buffer's true acidity function. Carbonate's rises with time, as the hydrogen strips its CO₂."""
        error = self._sample_error
        if self._buffer == "carbonate":
            error += CARBONATE_DRIFT_PH_PER_S * self._thermal.stripped_s(now_s)
        effect = chemistry.chloride_effect(self._buffer, t_C, added=self._added_chloride, curved=self._is_curved)
        return self._pwH0(t_C) + effect + error


def pwH0_curve(buffer: str, spec: Spec) -> chemistry.Curve:
    """Return a buffer's true pwH° as a function of °C: from the simulator's own data, or else from the spec."""
    if own_curve := chemistry.standard_pwH0(buffer):
        return own_curve
    return chemistry.fit_polynomial(spec.other_buffers[buffer])


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> StandardBuffer:
    """Return the buffer that is truly in a cell."""
    return StandardBuffer(cell, spec, chance, thermal)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return the buffer's pwH°. Its pH is a convention, and so has no truth."""
    return [TrueValue("pwH0", pwH0_curve(cells[0].buffer, spec)(t_C))]
