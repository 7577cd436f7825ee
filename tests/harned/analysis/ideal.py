"""Observations made by hand from the method's equations, at 25 °C unless said otherwise."""

import math

from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.analysis.settings import Method, Settings, Uncertainty
from harned.config.campaign import Config
from harned.config.material import Laboratory
from harned.evidence.evidence import Evidence
from harned.evidence.results import results_of
from harned.evidence.source import Demands, Source
from harned.measurements.analysing import analyse

E0_V = {0: 0.23655, 25: 0.22234, 30: 0.21904, 60: 0.19649, 70: 0.18782, 90: 0.16952}
GAMMA = {25: 0.9042, 30: 0.9033, 60: 0.8972, 70: 0.895}
NOTHING = dict.fromkeys(Uncertainty.model_fields, 0)


def k_V(t_C=25):
    return 8.314462618 * (t_C + 273.15) * math.log(10) / 96485.33212


def cell(name, m_Cl, pwH, buffer="phosphate", t_C=25, shift_V=0, **more):
    emf_V = E0_V[t_C] + k_V(t_C) * (pwH - math.log10(m_Cl)) + shift_V
    return Observation(name, buffer, t_C, t_C, m_Cl, emf_V, **more)


def cells(replicates=1, pwH0=6.974, hcl=True, scatter_V=0, shift_V=0, **more):
    """Each replicate has three chloride levels and an HCl cell. `scatter_V` alternates in sign."""
    found, t_C = [], more.get("t_C", 25)
    for n in range(replicates):
        own_V = shift_V + scatter_V * (-1) ** n
        found += [cell(f"{m} {n}", m, pwH0 - 0.7 * m, shift_V=own_V, **more) for m in (0.005, 0.010, 0.015)]
        if hcl:
            found.append(cell(f"H {n}", 0.01, 2 - 2 * math.log10(GAMMA[t_C]), "HCl", t_C, shift_V))
    return found


def analysed(observations, method=None, only=None, trials=None, **u):
    """With `only`, every other uncertainty is zero."""
    uncertainty = Uncertainty(**(u if only is None else NOTHING | only))
    settings = Settings(method=Method(**method or {}), uncertainty=uncertainty)
    runs = [Run(seen, settings, Owners(name)) for name, seen in grouped(observations, lambda seen: seen.run).items()]
    return analyse(runs, settings, trials).plain()


def budget(entry):
    return {line["source"]: line["contribution"] for line in entry["budget"]}


def evidence_of(observations, method=None, strict=False, **u):
    """As of a stored table, which has gates."""
    settings = Settings(method=Method(**method or {}), uncertainty=Uncertainty(**u))
    runs = grouped(observations, lambda observation: observation.run)
    sources = [Source(name=name, demands=Demands(values=[])) for name in runs]
    return Evidence(sources, Config(settings=settings, laboratory=Laboratory(strict=strict)), observations)


def judged(observations, **options):
    return results_of(evidence_of(observations, **options))


def failures(results):
    """What each failed gate says, by its code."""
    return {check.code: check.detail.text for check in results.checks if not check.passed}
