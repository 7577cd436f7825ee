"""The measurement model, written once. Its inputs decide whether it yields a budget or Monte Carlo trials."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from harned.analysis.cells import Models, models_of
from harned.analysis.dissociation import Dissociation, Series, extrapolate, fit_ion_size
from harned.analysis.inputs import Inputs
from harned.analysis.observation import Observation, grouped
from harned.analysis.portions import Portion, combined, portions
from harned.analysis.potentials import StandardPotential
from harned.analysis.run import Run
from harned.analysis.standard import MIN_LEVELS, Standard, assign, chloride_line
from harned.analysis.temperature import PH_CONSTANTS, PK_CONSTANTS, TemperatureCurve, fit_curve
from harned.chemistry.catalogue import HCL
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

Output = tuple[str, str, float]  # quantity, buffer, t_C


@dataclass
class Outcome:
    potentials: dict[str, dict[float, StandardPotential]]  # by run
    warnings: list[str] = field(default_factory=list)
    standards: list[Standard] = field(default_factory=list)
    dissociations: list[Dissociation] = field(default_factory=list)
    pH_curves: dict[str, TemperatureCurve] = field(default_factory=dict)
    pK_curves: dict[str, TemperatureCurve] = field(default_factory=dict)

    def outputs(self) -> dict[Output, Number]:
        """The results that Monte Carlo checks."""
        found: dict[Output, Number] = {}
        for each in self.standards:
            found["pwH0", each.buffer, each.t_C] = each.pwH0
            if each.pH is not None:
                found["pH", each.buffer, each.t_C] = each.pH
        found |= {("pK", each.buffer, each.t_C): each.pK for each in self.dissociations}
        for buffer, curve in self.pK_curves.items():
            for t_C in curve.t_C:
                found |= {(name, buffer, t_C): x for name, x in curve.thermodynamics(t_C).items()}
        return found

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """A value that cannot be had becomes a warning, and does not stop the rest."""
        try:
            yield
        except NoValue as error:
            self.warnings.append(f"{what}: {error}")


ByTemperature = dict[float, list[Observation]]


def evaluate(runs: Sequence[Run], inputs: Inputs) -> Outcome:
    models = models_of(runs, inputs)
    outcome = Outcome({name: model.potentials.used for name, model in models.items()})
    observations = [seen for run in runs for seen in run.observations]
    for (buffer, is_series), rows in grouped(observations, lambda s: (s.buffer, s.m_acid is not None)).items():
        by_temperature = dict(sorted(grouped(rows, lambda seen: seen.t_nominal_C).items()))
        if buffer != HCL:
            (_dissociation if is_series else _standard)(models, inputs, outcome, buffer, by_temperature)
            continue
        for run, t_C in sorted({(seen.run, seen.t_nominal_C) for seen in rows}):
            with outcome.attempt(f"no E° at {t_C:g} °C{f' in {run}' * bool(run)}"):
                models[run].potentials.at(t_C)
    said = [(run.name, text) for run in runs for text in run.warnings]
    said = [(name, text) for name, model in models.items() for text in model.warnings] + said
    outcome.warnings[:0] = [
        ": ".join(filter(None, [", ".join(dict.fromkeys(name for name, _ in same)), text]))
        for text, same in grouped(said, lambda each: each[1]).items()
    ]
    return outcome


def _of(portion: Portion, among: Sequence[Portion]) -> str:
    return f" from {portion.name}" * (len(among) > 1)


def _standard(models: Models, inputs: Inputs, outcome: Outcome, buffer: str, rows: ByTemperature) -> None:
    settings = next(iter(models.values())).settings
    for t_C, observations in rows.items():
        found = []
        for portion in (every := portions(observations, MIN_LEVELS, settings.catalogue.get(buffer).own_chloride)):
            with outcome.attempt(f"{buffer} at {t_C:g} °C has no value{_of(portion, every)}"):
                found.append((portion, chloride_line(models, portion)))
        if found:
            pwH0 = combined(inputs, f"{buffer} runs", t_C, [(portion, line.pwH0) for portion, line in found])
            outcome.standards.append(assign(models, [line for _, line in found], pwH0))
    pH = {each.t_C: each.pH for each in outcome.standards if each.buffer == buffer and each.pH is not None}
    if len(pH) > 1:
        with outcome.attempt(f"{buffer} is not smoothed"):
            name = f"{buffer} pH curve"
            outcome.pH_curves[buffer] = fit_curve(inputs, name, pH, PH_CONSTANTS, settings.method.fundamental)


def _dissociation(models: Models, inputs: Inputs, outcome: Outcome, buffer: str, rows: ByTemperature) -> None:
    settings, series = next(iter(models.values())).settings, []
    given_A = settings.method.ion_size_A
    for t_C, observations in rows.items():
        for portion in (every := portions(observations, MIN_LEVELS + (given_A is None))):
            for name, members in grouped(portion.observations, lambda seen: seen.series).items():
                what = f"{buffer}{f' series {name}' if name else ''} at {t_C:g} °C has no pK{_of(portion, every)}"
                with outcome.attempt(what):
                    series.append(Series(models, members, portion))
    if not series:
        return
    pK = {}
    with outcome.attempt(f"{buffer} has no pK"):
        size = (
            (given_A, series[0].model.u.ion_size_A)
            if given_A
            else inputs.decided(("ion size", buffer), lambda: fit_ion_size(series))
        )
        for t_C, together in grouped(series, lambda each: each.t_C).items():
            with outcome.attempt(f"{buffer} at {t_C:g} °C has no pK"):
                parts = grouped(together, lambda each: each.portion.name).values()
                found = [(same[0].portion, *extrapolate(same, *size)) for same in parts]
                mean = combined(inputs, f"{buffer} pK runs", t_C, [each[:2] for each in found])
                lines = [line for *_, own in found for line in own]
                outcome.dissociations.append(Dissociation(buffer, t_C, mean, *size, lines))
                pK[t_C] = mean.mean
    if len(pK) > 1:
        with outcome.attempt(f"{buffer} has no thermodynamic quantities"):
            name = f"{buffer} pK curve"
            outcome.pK_curves[buffer] = fit_curve(inputs, name, pK, PK_CONSTANTS, settings.method.fundamental)
