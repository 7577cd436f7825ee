"""Reads every channel of a bench once, between two readings of the open input, as a run's first scan does."""

import math
from collections.abc import Mapping

from drivers.roles import Clock, InstrumentError
from harned.bench.cell_verdicts import CellJudge
from harned.bench.findings import Finding
from procedures.plan import RunPlan
from procedures.rack import Rack
from procedures.welds import SHORTED, Weld, WeldFinder, read_or_overload

WARMEST_EXPECTED_C = 95
ONE_ATMOSPHERE_PA = 101_325
RELAYS = "the scanner's relays"


class CellTrial:
    """One pass over the cells, which looks for a welded relay before it closes any channel, and again afterwards."""

    def __init__(self, rack: Rack, plan: RunPlan, clock: Clock) -> None:
        self._rack = rack
        self._plan = plan
        self._clock = clock
        self._errors: dict[int | None, InstrumentError] = {}  # by channel; None stands for the open input
        self._finder = WeldFinder(plan, self._read)
        self.relays_took_s = 0.0  # the time spent on the open input and its trials

    def findings(self, *, t_C: float | None, p_Pa: float | None) -> list[Finding]:
        """Read the channels, open them all, and judge each emf. After a welded relay no emf is reported.

        Without a temperature, or without a pressure that the cells need, no emf is expected of them.
        """
        read_V: dict[int, float] = {}
        try:
            open_V, weld = self._judge_open_input()
            if weld is None:
                read_V = self._read_channels()
                open_V, weld = self._judge_open_input()
        finally:
            trouble = self._rack.insist("scanner", self._rack.scanner.open_all)
        findings = []
        if weld is None or weld.sentence == SHORTED:
            expected_V = {cell: self._expected_V(cell, t_C=t_C, p_Pa=p_Pa) for cell in self._plan.cells}
            findings = self._judge_channels(read_V, expected_V, open_V)
        findings.append(self._relays_finding(open_V, weld))
        if trouble:
            findings.append(Finding("scanner", str(trouble), failed=True))
        return findings

    def _read(self, channel: int | None) -> float | None:
        """Read one channel, or the open input. Return infinity for an overload; note an error, and return None."""
        try:
            if channel is None:
                self._rack.scanner.open_all()
            else:
                self._rack.scanner.select(channel)
            self._clock.sleep(self._plan.timing.relay_s)
            return read_or_overload(self._rack.voltmeter).value
        except InstrumentError as error:
            self._errors[channel] = error
            return None

    def _judge_open_input(self) -> tuple[float, Weld | None]:
        """Return the open input's reading, which is NaN after a failure, and the weld that it shows, if any."""
        began_s = self._clock.monotonic_s()
        open_V = self._read(None)
        weld = None if open_V is None else self._finder.judge_open_input(open_V)
        self.relays_took_s += self._clock.monotonic_s() - began_s
        return math.nan if open_V is None else open_V, weld

    def _read_channels(self) -> dict[int, float]:
        """Return the reading of each channel that gives one, in the order of the scan."""
        read_V = {}
        for cell, channels in self._plan.cells.items():
            lowest_V, highest_V = self._plan.readout_of(cell).possible
            for channel in channels:
                emf_V = self._read(channel)
                if emf_V is not None:
                    read_V[channel] = emf_V
                    self._finder.note_channel(channel, emf_V, is_good=lowest_V <= emf_V <= highest_V)
        return read_V

    def _judge_channels(
        self, read_V: Mapping[int, float], expected_V: Mapping[str, float | None], open_V: float
    ) -> list[Finding]:
        """Return a finding for each channel: the verdict on its emf, or why it has none."""
        judge = CellJudge(self._plan, read_V, expected_V, open_V)
        findings = []
        for cell, channels in self._plan.cells.items():
            for channel in channels:
                if channel in read_V:
                    findings.append(judge.finding(channel))
                else:
                    findings.append(Finding(f"cell {cell}, channel {channel}", str(self._errors[channel]), failed=True))
        return findings

    def _relays_finding(self, open_V: float, weld: Weld | None) -> Finding:
        """Say what the open input has shown. A bench without cells may read zero throughout, so that bars nothing."""
        if weld and weld.sentence == SHORTED:
            return Finding(RELAYS, weld.sentence, state="doubtful")
        if weld:
            return Finding(RELAYS, f"{weld.sentence}; unplug that cell, or replace the card", failed=True)
        if error := self._errors.get(None):
            return Finding(RELAYS, f"the open input cannot be read: {error}", failed=True)
        shown = "overloads" if math.isinf(open_V) else f"reads {open_V:.4f} V"
        return Finding(RELAYS, f"with every channel open the voltmeter {shown}, and no relay is seen to be welded")

    def _expected_V(self, cell: str, *, t_C: float | None, p_Pa: float | None) -> float | None:
        """Return the emf that a filled cell should give at this temperature and pressure, or None if that is unknown.

        A buffer may have no typical values at the room's temperature; the first of the schedule is then near enough.
        """
        plan = self._plan
        if t_C is None or (p_Pa is None and plan.needs_pressure):
            return None
        at_1_atm_V = plan.expected_V(cell, t_C) if 0 <= t_C <= WARMEST_EXPECTED_C else None
        if at_1_atm_V is None:
            at_1_atm_V = plan.expected_V(cell, plan.steps[0].t_C)
        if at_1_atm_V is None:
            return None
        return at_1_atm_V - plan.correction_V(cell, t_C, p_Pa or ONE_ATMOSPHERE_PA)
