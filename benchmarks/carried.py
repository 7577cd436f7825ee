"""How often U holds the truth where E° is carried to another batch, date or temperature. The emfs are plain numbers.

Each lot draws the errors of its HCl, γ±, electrodes and runs from the default uncertainties. What is carried is
drawn as each case says. Only lots that pass the cross-checks are counted.
"""

import argparse
import math
import random
from dataclasses import dataclass
from statistics import fmean, median

from harned.analysis.observation import Observation
from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.constants import BATES_BOWER_E0_V, GAMMA_HCL
from harned.measurements.analysing import analyse

PWH0 = 6.974
LEVELS = (0.005, 0.010, 0.015)
MONTH = 30.4375
U = Uncertainty()
GAMMA = GAMMA_HCL["bates-robinson-1980"]


@dataclass(frozen=True)
class Case:
    """The E° runs go by their day, with their temperatures. Sizes are standard deviations, unless `exact`."""

    e0_runs: dict
    day: float = 0
    t_C: float = 25
    batch: str = "A"
    drift_V_per_month: float = U.e0_drift_V_per_month
    shape_V_per_K: float = U.e0_shape_V_per_K
    batch_V: float = U.published_e0_V
    exact: bool = False  # the drift and the batch's distance from the table have just that size
    dated: bool = True
    e0: str = "auto"


CASES = {
    "next-week": Case({0: [25]}, day=7),
    "half-a-year-later": Case({0: [25]}, day=182),
    "between-two-runs": Case({0: [25], 90: [25]}, day=20),
    "july": Case({0: [25], 31: [25]}, day=182),
    "july-fast-drift": Case({0: [25], 31: [25]}, day=182, drift_V_per_month=50e-6, exact=True),
    "ageing-at-25": Case({0: [25, 35], 30: [25]}, day=21, t_C=35, drift_V_per_month=300e-6, exact=True),
    "ageing-at-25-undated": Case({0: [25, 35], 30: [25]}, 21, 35, drift_V_per_month=300e-6, exact=True, dated=False),
    "another-batch": Case({0: [25]}, batch="B"),
    "shifted-to-37": Case({0: [25]}, t_C=37),
    "shifted-to-60": Case({0: [25]}, t_C=60),
    "shifted-from-35": Case({0: [35]}, batch_V=250e-6, exact=True),
    "published": Case({0: [25]}, e0="published"),
    "published-far-off": Case({0: [25]}, e0="published", batch_V=250e-6, exact=True),
}


def k_V(t_C):
    return 8.314462618 * (t_C + 273.15) * math.log(10) / 96485.33212


def observed(cell, buffer, t_C, m_Cl, *, pwH, shift_V, **more):
    emf_V = BATES_BOWER_E0_V(t_C) + shift_V + k_V(t_C) * (pwH - math.log10(m_Cl))
    return Observation(cell, buffer, t_C, t_C, m_Cl, emf_V, **more)


def one_lot(case, seed):
    """Return the error of pwH°, its U, and whether the lot passes the cross-checks."""
    chance = random.Random(seed)

    def normal(sd):
        return chance.gauss(0, sd)

    def sized(size):
        return chance.choice((-size, size)) if case.exact else normal(size)

    batches_V = {"A": sized(case.batch_V), "B": normal(case.batch_V)}
    drift_V_per_day = sized(case.drift_V_per_month) / MONTH
    shape_V_per_K = normal(case.shape_V_per_K)
    hcl_rel, gamma_error, gamma_per_K = normal(U.hcl_molality_rel), normal(U.gamma_hcl), normal(U.gamma_hcl_per_K)

    def cells_of(run, day, t_C, batch, fillings, run_V):
        shift_V = batches_V[batch] + drift_V_per_day * day + shape_V_per_K * (t_C - 25) + run_V
        more = {"run": run, "electrode": batch}
        for n, (buffer, m_Cl, pwH, bias_V) in enumerate(fillings):
            yield observed(f"{n}", buffer, t_C, m_Cl, pwH=pwH, shift_V=shift_V + bias_V, **more)

    settings = Settings(method=Method(e0=case.e0))
    runs = []
    for day, temperatures_C in case.e0_runs.items():
        biases_V = [normal(U.electrode_bias_V) for _ in range(6)]
        observations = []
        for t_C in temperatures_C:
            gamma = GAMMA(t_C) + gamma_error + gamma_per_K * (t_C - 25)
            pwH = -math.log10(0.01 * (gamma * (1 + hcl_rel)) ** 2)
            observations += cells_of(f"day {day}", day, t_C, "A", [("HCl", 0.01, pwH, V) for V in biases_V], 0)
        runs.append(Run(observations, settings, Owners(f"day {day}"), day=day if case.dated else None))
    fillings = [("a buffer", m, PWH0 - 0.7 * m, normal(U.electrode_bias_V)) for m in LEVELS * 3]
    observations = list(cells_of("bottle", case.day, case.t_C, case.batch, fillings, normal(U.e0_ageing_V)))
    runs.append(Run(observations, settings, Owners("bottle"), day=case.day if case.dated else None))
    results = analyse(runs, settings)
    pwH0 = results.ph[0].pwH0
    passes = not any(check.has_failed and check.binds(strict=False) for check in results.cross_checks)
    return pwH0.value - PWH0, pwH0.U, passes


def study(case, lots):
    """Return the share that passes, the share of those that is covered, and their median U."""
    outcomes = [one_lot(case, seed) for seed in range(lots)]
    passed = [(error, U) for error, U, passes in outcomes if passes]
    return len(passed) / lots, fmean(abs(error) <= U for error, U in passed), median(U for _, U in passed)


def errors_of_slopes(course):
    """Return the largest error of dpH/dT, and of ΔH and ΔCp, over its U, where the buffer's cells close within 80 µV.

    With "lag" they are 40 µV behind the bath's last move. With "drift" they rise evenly through the sweep.
    """
    steps_C = [25, 15, 10, 5, 0, 25, 30, 40, 50, 60, 25]
    settings = Settings(method=Method(ion_size_A=4), uncertainty=Uncertainty(**dict.fromkeys(vars(U), 0)))

    def sweep(size_V):
        observations = []
        for number, t_C in enumerate(steps_C):
            lag_V = math.copysign(size_V / 2, steps_C[number - 1] - t_C) if number else 0
            shift_V = lag_V if course == "lag" else size_V * number / (len(steps_C) - 1)
            more = {"visit": steps_C[: number + 1].count(t_C), "shift_V": shift_V}
            hcl_pwH = -math.log10(0.01 * GAMMA(t_C) ** 2)
            observations.append(observed("H", "HCl", t_C, 0.01, pwH=hcl_pwH, **more | {"shift_V": 0}))
            for m in LEVELS:
                observations.append(observed(f"B{m}", "phosphate", t_C, m, pwH=PWH0, **more))
                observations.append(observed(f"S{m}", "an acid", t_C, m, pwH=7, m_acid=m, m_base=m, **more))
        values = analyse([Run(observations, settings)], settings).values
        return {(value.quantity, value.t_C): value.value for value in values}

    truth = sweep(0)
    largest = {}
    for (quantity, t_C), found in sweep(80e-6).items():
        if quantity in ("smoothed dpH_dT", "dH", "dCp"):
            share = abs(found.value - truth[quantity, t_C].value) / found.U
            largest[quantity] = max(largest.get(quantity, 0), share)
    return largest


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--lots", type=int, default=1000)
    arguments = parser.parse_args()
    for name in arguments.cases:
        passed, covered, U = study(CASES[name], arguments.lots)
        print(f"{name}: passed {passed:.1%}, covered {covered:.1%}, median U {U:.4f}", flush=True)
    for course in ("lag", "drift"):
        shares = ", ".join(f"{quantity} {share:.2f} U" for quantity, share in errors_of_slopes(course).items())
        print(f"{course}: the largest errors are {shares}")


if __name__ == "__main__":
    main()
