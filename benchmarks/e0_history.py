"""How often a sound run fails the comparison of its E° with the history, even under `strict`; and a wrong one.

Each run is drawn as a plain E°, with the default uncertainties, after one to eight earlier runs a month apart.
"""

import argparse
import random
from typing import NamedTuple

from harned.analysis.settings import Uncertainty
from harned.measurements.hcl.history import E0OfRun, compare_with_history

U = Uncertainty()
U_HCL_V = 51e-6  # 2k lg(1.001) at 25 °C
U_REST_V = 10e-6
STRONGER_V = -308e-6  # HCl that is 0.6 % stronger than entered


class Case(NamedTuple):
    runs_for_a_stock: int
    runs_for_a_batch: int
    labelled: bool


CASES = {
    "new-stock-new-batch": Case(1, 1, labelled=False),
    "new-stock-same-electrodes": Case(1, 99, labelled=True),
    "new-stock-same-electrodes-unlabelled": Case(1, 99, labelled=False),
    "one-stock-new-batch": Case(99, 1, labelled=True),
    "one-stock-same-electrodes": Case(99, 99, labelled=True),
    "both-change-now-and-then": Case(3, 4, labelled=True),
}


def fails(case, chance, mistake_V):
    count = chance.randint(2, 9)
    stocks_V = [chance.gauss(0, U_HCL_V) for _ in range(count)]
    batches_V = [chance.gauss(0, U.published_e0_V) for _ in range(count)]
    drifts_V = [chance.gauss(0, U.e0_drift_V_per_month) for _ in range(count)]
    runs = []
    for month in range(count):
        stock = month // case.runs_for_a_stock
        batch, age = divmod(month, case.runs_for_a_batch)
        shift_V = stocks_V[stock] + batches_V[batch] + drifts_V[batch] * age + chance.gauss(0, U_REST_V)
        run = E0OfRun(
            name=str(month),
            day=30 * month,
            t_C=25,
            shift_V=shift_V + (mistake_V if month == count - 1 else 0),
            u_hcl_V=U_HCL_V,
            u_rest_V=U_REST_V,
            stocks=[str(stock)],
            electrodes=[str(batch)] if case.labelled else [],
        )
        runs.append(run)
    return any(check.has_failed for check in compare_with_history(runs[-1], runs[:-1], U, []))


def share_that_fails(name, runs, mistake_V=0):
    chance = random.Random(name)
    return sum(fails(CASES[name], chance, mistake_V) for _ in range(runs)) / runs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    runs = parser.parse_args().runs
    for name in CASES:
        sound, wrong = share_that_fails(name, runs), share_that_fails(name, runs, STRONGER_V)
        print(f"{name}: {sound:.2%} of sound runs fail, and {wrong:.0%} with HCl that is 0.6 % too strong", flush=True)


if __name__ == "__main__":
    main()
