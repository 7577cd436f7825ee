"""Mutation testing: how many small, deliberate faults the tests notice. It needs fork, and is too long for CI.

    python -m benchmarks.mutants draw STUDY     draws a seeded sample of mutants
    python -m benchmarks.mutants cover STUDY    finds which tests run each line, and how long each test takes
    python -m benchmarks.mutants run STUDY      tries each mutant that has not been killed yet

STUDY is a folder for the results. Only `draw` needs cosmic-ray, whose operators make the mutants, and it needs nothing
else: run it from an environment of its own. `cover` needs pytest-cov, which is not installed with the tests.
`run` changes a temporary copy of the checkout, never the checkout itself.

`run` tries only the cheapest of the tests that cover a mutant, so its count of kills is a lower bound. Read each
survivor: it is equivalent to the original, or a longer test kills it (raise --cap), or it calls for a new test. After
writing that test, give it to `run --tests`. A run that was interrupted goes on with `run --untried`, and
`report` lists the survivors again.
"""

import argparse
from pathlib import Path

from benchmarks.mutants.choosing import cover
from benchmarks.mutants.drawing import draw
from benchmarks.mutants.study import GROUPS, load_mutants
from benchmarks.mutants.trying import run


def report(mutants):
    for mutant in mutants:
        if mutant.killed_by == "":
            print(f"\n{mutant.name}  {mutant.file}:{mutant.line}\n- {mutant.old.strip()}\n+ {mutant.new.strip()}")
    print("\n| Group | Mutants | Killed | Survived |\n|---|---|---|---|")
    for name in GROUPS:
        killers = [mutant.killed_by for mutant in mutants if mutant.group == name]
        print(f"| {name} | {len(killers)} | {sum(map(bool, killers))} | {killers.count('')} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stage", choices=["draw", "cover", "run", "report"])
    parser.add_argument("study", type=Path, help="a folder for the results, outside the checkout")
    parser.add_argument("--checkout", type=Path, default=Path(), help="the code to mutate; by default, this folder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cap", type=float, default=10, help="seconds of covering tests for each mutant")
    parser.add_argument("--only", nargs="+", default=["*"], help="names of mutants, or patterns such as 'access-*'")
    parser.add_argument("--untried", action="store_true", help="do not try the survivors again")
    parser.add_argument("--tests", nargs="+", help="try these files or tests instead of the covering ones")
    parser.add_argument("--scratch", help="where the copy is made; a folder in memory is quicker")
    options = parser.parse_args()
    checkout = options.checkout.resolve()
    study = options.study.resolve()
    study.mkdir(parents=True, exist_ok=True)
    if options.stage == "draw":
        draw(checkout, study, options.seed)
    elif options.stage == "cover":
        cover(checkout, study)
    elif options.stage == "run":
        run(checkout, study, options)
        report(load_mutants(study))
    else:
        report(load_mutants(study))


if __name__ == "__main__":
    main()
