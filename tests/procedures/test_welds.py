"""A welded relay is found by measurement, and no behaviour of a sound open input is taken for one."""

import math
import random
from types import SimpleNamespace

import pytest

from procedures.welds import WeldFinder, has_let_go
from tests.conftest import with_faults

HARNED_V = {1: 0.4642, 2: 0.7685, 3: 0.7507, 4: 0.7403, 5: 0.75074}
ALIKE_V = {1: 0.46420, 2: 0.46424, 3: 0.46417}
DIFFERENTIAL_V = {1: 2e-6, 2: -60e-6, 3: 140e-6, 4: 8e-3}

# What an open input shows, from the voltage that it last had, the count of readings, and a random generator.
OPEN_INPUTS = {
    "drifts": lambda last_V, count, chance: -0.016 - count * 0.0013 % 0.04,
    "is noisy about zero": lambda last_V, count, chance: chance.uniform(-0.02, 0.02),
    "is exactly zero": lambda last_V, count, chance: 0.0,
    "overloads": lambda last_V, count, chance: math.inf,
    "keeps its charge": lambda last_V, count, chance: last_V,
    "loses its charge slowly": lambda last_V, count, chance: last_V * 0.999,
    "loses its charge quickly": lambda last_V, count, chance: last_V * 0.62,
    "is charged by its bias current": lambda last_V, count, chance: last_V + 0.003,
    "settles among the cells": lambda last_V, count, chance: 0.745,
    "sweeps through the cells": lambda last_V, count, chance: count * 0.0031 % 1.2,
}


class Relays:
    """Cells of equal resistance behind a scanner. The source `welded_V` is in parallel with whatever is closed."""

    def __init__(self, emfs_V, open_input="drifts"):
        self.emfs_V = dict(emfs_V)
        self.welded_V = None
        self.last_V = 0.0
        self.count = 0
        self.open_input = OPEN_INPUTS[open_input]
        self.chance = random.Random(1)
        cells = {f"C{channel}": (channel,) for channel in emfs_V}
        steps = [SimpleNamespace(t_C=25)]
        plan = SimpleNamespace(cells=cells, steps=steps, expected_V=lambda name, _: emfs_V[int(name[1:])] + 0.001)
        plan.balanced = set()
        self.finder = WeldFinder(plan, self.read)

    def read(self, channel):
        self.count += 1
        sources_V = [source_V for source_V in (self.emfs_V.get(channel), self.welded_V) if source_V is not None]
        if sources_V:
            self.last_V = sum(sources_V) / len(sources_V)
        else:
            self.last_V = self.open_input(self.last_V, self.count, self.chance)
        return self.last_V

    def start(self):
        return self.finder.judge_open_input(self.read(None))

    def scan(self):
        self.finder.begin_scan(25)
        for channel in self.emfs_V:
            if weld := self.finder.note_channel(channel, self.read(channel), is_good=True):
                return weld
        return self.finder.judge_open_input(self.read(None))


@pytest.mark.parametrize("emfs_V", [HARNED_V, ALIKE_V, DIFFERENTIAL_V, HARNED_V | {6: -40e-6}])
@pytest.mark.parametrize("open_input", OPEN_INPUTS)
def test_a_sound_open_input_is_no_weld(emfs_V, open_input):
    relays = Relays(emfs_V, open_input)
    assert relays.start() is None
    assert [weld for _ in range(300) if (weld := relays.scan())] == []


@pytest.mark.parametrize("open_input", [name for name in OPEN_INPUTS if "among" not in name])
def test_leads_that_are_swapped_pulled_shorted_or_reversed_during_a_run_are_no_weld(open_input):
    relays = Relays(HARNED_V, open_input)
    relays.scan()
    relays.emfs_V |= {1: HARNED_V[5], 5: HARNED_V[1]}
    assert relays.scan() is None
    for channel, emf_V in ((2, None), (3, 0.0), (4, -HARNED_V[4])):
        relays.emfs_V[channel] = emf_V
        assert relays.scan() is None


@pytest.mark.parametrize("channel", [1, 2, 4])
@pytest.mark.parametrize("scans_before", [0, 3])
@pytest.mark.parametrize("open_input", OPEN_INPUTS)
def test_a_weld_is_found_at_once_and_its_channel_is_named(open_input, scans_before, channel):
    relays = Relays(HARNED_V, open_input)
    for _ in range(scans_before):
        relays.scan()
    relays.welded_V = HARNED_V[channel]
    weld = relays.scan() if scans_before else relays.start()
    assert weld.sentence.endswith(f"most likely from channel {channel} (cell C{channel})")
    assert weld.open_V == HARNED_V[channel]


def test_replicates_that_cannot_be_told_apart_are_both_named():
    relays = Relays(HARNED_V)
    relays.scan()
    relays.welded_V = HARNED_V[3]
    assert relays.scan().sentence.endswith("channel 3 (cell C3), or else from cell C5")


@pytest.mark.parametrize("scans_before", [0, 1])
def test_a_source_on_a_spare_channel_is_found_by_its_pull(scans_before):
    relays = Relays(HARNED_V)
    for _ in range(scans_before):
        relays.scan()
    relays.welded_V = 1.018
    weld = relays.scan() if scans_before else relays.start()
    assert "a channel that is not in use" in weld.sentence


@pytest.mark.parametrize(("emfs_V", "open_input"), [(ALIKE_V, "drifts"), (DIFFERENTIAL_V, "overloads")])
def test_among_cells_that_are_alike_a_weld_is_found_when_the_open_input_arrives_at_them(emfs_V, open_input):
    relays = Relays(emfs_V, open_input)
    relays.scan()
    relays.welded_V = emfs_V[2]
    assert "a relay is welded" in relays.scan().sentence


def test_a_welded_cell_that_recovers_from_its_polarisation_within_seconds_is_found():
    class Polarising(Relays):
        def read(self, channel):
            value_V = super().read(channel)
            if self.welded_V is not None:
                self.welded_V += 0.2 * (value_V - self.welded_V) + 0.5 * (HARNED_V[1] - self.welded_V)
            return value_V

    relays = Polarising(HARNED_V)
    relays.scan()
    relays.welded_V = HARNED_V[1]
    assert "channel 1 (cell C1)" in relays.scan().sentence


def test_a_weld_is_still_found_after_joined_emfs_have_been_trusted():
    relays = Relays({channel: (emf_V + 1.018) / 2 for channel, emf_V in HARNED_V.items()})
    relays.finder._plan.expected_V = lambda name, _: HARNED_V[int(name[1:])]
    assert relays.scan() is None
    relays.emfs_V = HARNED_V
    relays.welded_V = 1.018
    assert "a relay is welded" in relays.scan().sentence


def test_a_short_that_welds_during_a_run_is_found_before_it_has_met_every_cell():
    relays = Relays(HARNED_V)
    relays.scan()
    closed = []
    relays.finder._read = lambda channel: closed.append(channel) or 0.0
    assert "shorted" in relays.finder.note_channel(1, 0.0, is_good=False).sentence
    assert closed == [None, 2]


def test_a_cell_that_only_relaxes_has_not_let_go():
    assert not has_let_go(0.59, 0.4642)
    assert has_let_go(0.4642, -0.036)
    assert has_let_go(0.4642, math.inf)


def test_a_run_holds_without_closing_a_channel_and_goes_on_when_the_relay_is_mended(steered, benches):
    faults = with_faults(("welded-relay", 3, 19.9, {"for_h": 1})) | {"open_input": "keeps-charge"}
    outcome = steered(
        (20.3, "status"), (20.5, "continue"), (21.1, "continue"), instruments="keithley", simulation=faults
    )
    first, second = outcome.of_kind("tripped")  # the first `continue` came before the relay was mended
    assert 0 < first.elapsed_s - 19.9 * 3600 < 2 * 300
    assert "channel 3 (cell B1)" in first.why
    assert "Unplug that cell's leads" in outcome.seen[0].json["remedy"]
    closed_h = [row.elapsed_s / 3600 for row in outcome.readings.values() if row.channel]
    assert [hour for hour in closed_h if first.elapsed_s / 3600 < hour < 20.5] == []
    assert [hour for hour in closed_h if second.elapsed_s / 3600 < hour < 21.1] == []
    assert outcome.readings[outcome.state.done[2].first].elapsed_s > 21.1 * 3600
    assert outcome.state.finished
    assert outcome.worst < 1e-4
