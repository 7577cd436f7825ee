"""A plain logger at the simulated bench. It keeps to a timetable, checks nothing, and writes down whatever it gets."""

import random

from benchmarks.log_writers import Logged
from drivers.clock import SystemClock
from harned.bench import simulation
from sim.bench import Bench
from sim.clock import VirtualClock
from sim.emulators import EMULATORS
from sim.thermal import COOLING_K_PER_S, HEATING_K_PER_S

EQUILIBRATION_S = 19.5 * 3600
DWELL_S = 100 * 60
CHANNEL_S = 2
SILENT = ("switched-off", "unplugged", "hangs", "hangs-up")
FALLS_BEHIND = ("shifted-replies", "echo-on", "periodic-output")  # each reply is then that to the question before
REPLIES = {
    "overload": 9.9e37,
    "negative-overload": -9.9e37,
    "asterisks": "****",
    "noise-bytes": "#~",
    "wrong-kind": 0.0,
}
OTHER_UNIT = {"voltmeter": 3e-6, "thermometer": 0.005, "bath": 0.02, "gauge": 10}  # by which a replacement differs
PA_PER_PSI = 6894.757


class Line:
    """What the logger gets from one instrument, which the faults of its link and of its settings can spoil."""

    def __init__(self, role, model, bench, repeats):
        self.role = role
        self.panel = EMULATORS[model].PANEL
        self.bench = bench
        self.repeats = repeats  # without a reply it writes the last value again, and else nothing
        self.last = ""
        self.behind = None
        self.lasting = set()

    def strikes(self, kind):
        return self.bench.faults.strikes(kind, self.bench.now_s, self.role)

    def active(self, *kinds):
        return [fault for kind in kinds for fault in self.bench.faults.active(kind, self.bench.now_s, self.role)]

    def reply(self, value):
        if not self.bench.faults.any:
            return value
        if self.active(*SILENT) or self.strikes("late-reply"):
            return self.last if self.repeats else ""
        if self.active("stale-value"):
            return self.last
        if self.active("babbles"):
            return "#~"
        self.lasting |= {kind for kind in (*FALLS_BEHIND, "fahrenheit", "power-cycle") if self.strikes(kind)}
        value += sum(self.panel[fault.other].shift for fault in self.active("setting"))
        value += OTHER_UNIT[self.role] * len(self.active("other-serial"))
        if "fahrenheit" in self.lasting:
            value = value * 1.8 + 32
        if "power-cycle" in self.lasting and self.role == "gauge":
            value /= PA_PER_PSI
        if self.strikes("half-line"):
            value = float(f"{value:.7f}"[:4])
        value = next((reply for kind, reply in REPLIES.items() if self.strikes(kind)), value)
        if self.lasting.intersection(FALLS_BEHIND):
            value, self.behind = self.last if self.behind is None else self.behind, value
        self.last = value
        return value


def timetable(temperatures_C, dwell_s):
    """When each set-point is sent, and when the log ends."""
    moves = [(0, temperatures_C[0])]
    end_s = EQUILIBRATION_S
    for t_C in temperatures_C[1:]:
        change_K = t_C - moves[-1][1]
        moves.append((end_s, t_C))
        end_s += max(change_K / HEATING_K_PER_S, -change_K / COOLING_K_PER_S) + dwell_s
    return moves, end_s


def log_bench(setup, seed, start_s, scan_s=None, dwell_s=DWELL_S, bath_off_K=0):
    """The readings of a whole campaign, and the bench that gave them."""
    campaign = setup.campaign
    scan_s = scan_s or campaign.schedule.scan_s
    clock = VirtualClock(SystemClock().now_utc())
    bench = Bench(simulation.describe(setup, seed), clock)
    repeats = random.Random(seed).random() < 0.5
    lines = {role: Line(role, unit.model, bench, repeats) for role, unit in campaign.bench.instruments.items()}
    moves, end_s = timetable(campaign.schedule.temperatures_C, dwell_s)
    readings = []

    def read(what, role, value):
        readings.append(Logged(start_s + clock.now_s, scan, what, lines[role].reply(value)))
        clock.sleep(0.5)

    for scan in range(int(end_s // scan_s) + 1):
        clock.sleep(scan * scan_s - clock.now_s)
        if any(bench.faults.active(kind, clock.now_s) for kind in ("process-stops", "database-down")):
            continue
        while moves and moves[0][0] <= clock.now_s and not lines["bath"].active(*SILENT):
            bench.thermal.command(clock.now_s, moves.pop(0)[1] + bath_off_K)
        read("bath_C", "bath", bench.bath_display_C())
        read("t_C", "thermometer", bench.thermometer_C())
        read("p_Pa", "gauge", bench.gauge_Pa())
        for channel in [channel for cell in campaign.cells for channel in cell.channels]:
            if not lines["scanner"].active(*SILENT, "babbles"):
                bench.switch({channel})
            clock.sleep(CHANNEL_S)
            read(channel, "voltmeter", bench.voltmeter_V(input_ohm=1e11, nplc=10, noise_V=1e-6))
    return readings, bench
