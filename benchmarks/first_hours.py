"""How often a sound dry run raises a suspicion, and how soon one with a mistake does.

python -m benchmarks.first_hours [SEEDS]
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.rig import dry_run, write_campaign

USUAL_SEEDS = 10
SOUND = {
    "phosphate": {},
    "phosphate, two stocks": {"design": "two-stocks"},
    "phosphate, one pair in each cell": {"instruments": "keithley"},
    "phthalate, two stocks": {"template": "phthalate", "design": "two-stocks"},
    "borax": {"template": "borax"},
    "carbonate": {"template": "carbonate"},
    "carbonate, two stocks": {"template": "carbonate", "design": "two-stocks"},
    "pK": {"template": "phenolsulfonate"},
    "pK, two stocks": {"template": "phenolsulfonate", "design": "two-stocks"},
}
MISTAKEN = {
    "HCl 1 % strong": {"simulation": {"chloride_off_rel": {"HCl": 0.01}}},
    "one of two stocks 1 % weak": {"design": "two-stocks", "simulation": {"chloride_off_rel": {"S1": -0.01}}},
    "one solution with 1 % more chloride": {"design": "two-stocks", "simulation": {"chloride_off_rel": {"A1": 0.01}}},
}


def suspicions_of(changes, seed):
    """Run the 18 h of equilibration and one step, and return the suspicions that were raised."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_campaign(Path(folder, "trial"), schedule={"temperatures_C": [25]}, **changes)
        return dry_run(path, seed).of_kind("suspicion")


def main(seeds):
    """Print, for each case, how many runs raised a suspicion, after how many hours, and of which gates."""
    for number, (name, changes) in enumerate((SOUND | MISTAKEN).items()):
        by_run = [suspicions_of(changes, seed=1000 * number + seed) for seed in range(seeds)]
        hours = [suspicions[0].elapsed_s / 3600 for suspicions in by_run if suspicions]
        line = f"{name}: {len(hours)} of {seeds}"
        if hours:
            gates = sorted(suspicions[0].check for suspicions in by_run if suspicions)
            line += f", after {median(hours):.1f} h (median), {max(hours):.1f} h at the latest; {', '.join(gates)}"
        print(line, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else USUAL_SEEDS)
