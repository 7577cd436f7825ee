"""How often the cells contradict an acid's charge: the right one, which is a false alarm, and a wrong one.

The acids are not in the catalogue. Each series has its own ion size and linear term, and a draw of the declared errors.
"""

import argparse
import random
from collections import Counter
from dataclasses import replace

from benchmarks.mistakes.cells import add_declared_errors, evidence_of
from benchmarks.mistakes.measurements.dissociation import LEVELS, series_cells
from harned.measurements.analysing import analyse
from sim.measurements.dissociation import Acid

CHARGES = (1, 0, -1, -2)
DESIGNS = {"9 levels, 0.004 to 0.1": LEVELS, "4 levels, 0.01 to 0.08": (0.01, 0.02, 0.04, 0.08)}
# The scatter between solutions that nobody has declared, and the error of one solution.
FLAWS = {"sound": (0, 0), "scatter 0.002": (0.002, 0), "one solution 0.02 off": (0, 0.02)}


def outcome(seed, molalities, flaw, *, true_charge, entered_charge):
    """Return "contradicted", "no value" for another reason, "doubted" if other charges fit too, or "accepted"."""
    chance = random.Random(f"acid {seed}")
    pK = chance.uniform(4, 10)
    ion_size_A = chance.uniform(0, 5) if true_charge > 0 else chance.uniform(3, 9)
    acid = Acid(true_charge, {true_charge: lambda t_C: pK}, ion_size_A, base_per_I=chance.uniform(-0.2, 0.2))
    scatter, blunder = flaw
    cells = add_declared_errors(series_cells("an acid", acid, molalities), seed, between_solutions_pH=scatter)
    mixtures = [cell for cell in cells if not cell.is_hcl]
    chance.choice(mixtures).more_pwH += chance.choice((-blunder, blunder))
    for cell in mixtures:
        cell.entered = replace(cell.entered, own_keys={"charge": entered_charge})
    evidence = evidence_of(cells)
    results = analyse(evidence.runs(), evidence.settings)
    has_failed = any(check.code == "charge" and check.has_failed for check in results.cross_checks)
    if has_failed or any("contradict the" in warning.text for warning in results.warnings):
        return "contradicted"
    if not results.pK:
        return "no value"
    if entered_charge != true_charge and true_charge in results.pK[0].other_charges:
        return "doubted"
    return "accepted"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="of each charge")
    series = parser.parse_args().series
    for design, molalities in DESIGNS.items():
        for name, flaw in FLAWS.items():
            counts = Counter(
                outcome(4 * seed + number, molalities, flaw, true_charge=charge, entered_charge=charge)
                for number, charge in enumerate(CHARGES)
                for seed in range(series)
            )
            print(f"{design}, {name}, with the right charge: {dict(counts)}", flush=True)
        for charge in (1, 0, -2):
            counts = Counter(
                outcome(seed, molalities, FLAWS["sound"], true_charge=charge, entered_charge=-1)
                for seed in range(series)
            )
            print(f"{design}, sound, {charge} taken for -1: {dict(counts)}", flush=True)


if __name__ == "__main__":
    main()
