"""Joins runs into a lot, and says why some do not belong together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import STUDIES, WEIGHED_SETTINGS, Method, Settings
from harned.chemistry.catalogue import Catalogue
from harned.config.campaign import Config
from harned.config.choices import Overrides, apply_overrides
from harned.config.lookup import setting_named
from harned.config.material import Laboratory, Material
from harned.evidence.copies import find_copies
from harned.evidence.evidence import Evidence, Trace
from harned.evidence.source import Source
from harned.evidence.things import find_contradictions
from harned.measurements import measurement_of, standard
from harned.names import comparable_name
from harned.notices import Notice, Words

COMPOSITION = {"ingredients", "own_chloride", "ionic_strength"}  # the keys of a buffer that its runs must agree on
SAME_IONIC_STRENGTH = 1.01  # the highest, divided by the lowest


def join_into_lot(members: Mapping[str, Evidence], chosen: Overrides, logo: str = "") -> Evidence:
    """Return the evidence of a lot of these campaigns, which go by name, under the settings chosen for the lot.

    Each run stays a source of its own, and keeps its configuration. It is named after its campaign, or
    "campaign/run" if that campaign has several.
    """
    sources = []
    observations = []
    traces: dict[Observation, Trace] = {}
    for member, evidence in members.items():
        for source, run_observations in evidence.by_source():
            name = f"{member}/{source.name}" if source.name else member
            run_config = evidence.config.model_copy(update={"settings": evidence.settings_of(source)})
            sources.append(source.model_copy(update={"name": name, "own": run_config.with_settings(laid_over={})}))
            for observation in dict.fromkeys(run_observations):
                renamed = replace(observation, run=name)
                observations.append(renamed)
                if observation in evidence.traces:
                    traces[renamed] = evidence.traces[observation]
    config = config_of_lot(sources, observations, chosen=chosen, logo=logo)
    return Evidence(sources=sources, config=config, observations=observations, traces=traces)


def config_of_lot(
    sources: Sequence[Source], observations: Sequence[Observation], *, chosen: Overrides, logo: str
) -> Config:
    """Return a lot's configuration: that of its runs, merged, with the chosen settings laid over it.

    Each piece of wording is that of the first run to give it, and so is the logo unless one is passed. Runs of HCl
    alone come last, and say nothing of the material. A lot has no single bottle or day of measurement.
    """
    runs_with_buffer = {observation.run for observation in observations if not observation.is_reference}
    buffers_first = sorted(sources, key=lambda source: source.name not in runs_with_buffer)
    all_configs = [source.own for source in buffers_first if source.own]
    material_configs = all_configs[: max(len(runs_with_buffer), 1)]
    settings = _merged_settings(all_configs=all_configs, material_configs=material_configs, chosen=chosen)
    material = _first_value_of_each_key([config.material for config in material_configs])
    laboratory = _first_value_of_each_key([config.laboratory for config in all_configs])
    if not logo:
        logo = next((config.logo for config in all_configs if config.logo), "")
    merged_config = Config(
        settings=settings,
        material=Material.parse(material | {"measured": None}, "a run"),
        laboratory=Laboratory(**laboratory),
        logo=logo,
    )
    config = apply_overrides(merged_config, chosen, {}, "the lot's settings")
    return config.model_copy(update={"material": config.material.model_copy(update={"bottle": ""})})


def _merged_settings(
    *, all_configs: Sequence[Config], material_configs: Sequence[Config], chosen: Overrides
) -> Settings:
    """Return a lot's settings: those of its first run of the material, with what the other runs add.

    The uncertainty from each study is the largest of any run of the material. An earlier run's buffers and studies
    replace a later one's. One simulated run makes the lot simulated. Weighings and calibration points stay with
    their runs.
    """
    first = material_configs[0].settings
    catalogue = Catalogue()
    for config in reversed(all_configs):
        catalogue = catalogue.extended(config.settings.catalogue, "a run")
    largest_pH = {}
    for study in STUDIES:
        key = f"{study}_pH"
        largest_pH[key] = max(getattr(config.settings.uncertainty, key) for config in material_configs)
    studies = {}
    for config in reversed(material_configs):
        studies.update(config.settings.studies)
    changes = {
        "uncertainty": first.uncertainty.model_copy(update=largest_pH),
        "catalogue": catalogue,
        "simulated": any(config.settings.simulated for config in all_configs),
        "studies": studies,
        "laid_over": chosen,
        "u_points": {},
    }
    not_weighed = {name: Settings.model_fields[name].get_default() for name in WEIGHED_SETTINGS}
    return first.model_copy(update=changes | not_weighed)


def _first_value_of_each_key(models: Sequence[BaseModel]) -> dict[str, Any]:
    """Return each key that differs from its default in any of the models, with its value in the first such model."""
    values: dict[str, Any] = {}
    for model in reversed(models):
        values |= model.model_dump(exclude_defaults=True)
    return values


def find_misfits(lot: Evidence) -> Iterator[Notice]:
    """Yield each reason why a lot's runs cannot give one value: they are copies, or differ in method or material."""
    sources = [source for source in lot.sources if source.own]
    yield from find_copies(replace(lot, sources=sources))
    configs = {source.name: source.own for source in sources if source.own}
    yield from _differences_of_method(lot.settings, configs)
    yield from find_contradictions(lot)
    of_buffers = [observation for observation in lot.observations if not observation.is_reference]
    for buffer, observations in grouped(of_buffers, lambda observation: observation.buffer).items():
        runs = {observation.run for observation in observations}
        configs_with_buffer = {run: config for run, config in configs.items() if run in runs}
        yield from _differences_of_material(buffer, configs_with_buffer, observations)


def _differences_of_method(lot_settings: Settings, configs: Mapping[str, Config]) -> Iterator[Notice]:
    """Yield a notice for each key of [analysis] in which the runs differ, unless it was chosen for the whole lot.

    `configs` go by the run's name.
    """
    chosen = lot_settings.laid_over.get("analysis", {})
    methods = {run: config.settings.method.stored() for run, config in configs.items()}
    for key in Method.model_fields:
        if key in chosen:
            continue
        runs_by_value: dict[str, list[str]] = {}
        for run, method in methods.items():
            runs_by_value.setdefault(str(method.get(key, "none")), []).append(run)
        if len(runs_by_value) > 1:
            yield Notice(
                "runs-differ-in-method",
                "they differ in {method} ({values})",
                action="amend one run, or choose one setting for all of them {how}",
                key=key,
                values=_describe_groups(runs_by_value),
                how=Words(terminal="with --settings", page="by an amendment"),
                method=setting_named(f"analysis.{key}"),
            )


def _differences_of_material(
    buffer: str, configs: Mapping[str, Config], observations: Sequence[Observation]
) -> Iterator[Notice]:
    """Yield a notice if the runs of one buffer name different lots, and one if they differ in its composition.

    `configs` go by the run's name. A run that names no lot fits any.
    """
    runs_by_lot = {}
    for comparable_lot, runs in grouped(configs, lambda run: comparable_name(configs[run].material.lot)).items():
        if comparable_lot:
            runs_by_lot[configs[runs[0]].material.lot] = runs
    if len(runs_by_lot) > 1:
        yield Notice(
            "runs-differ-in-lot",
            "they are of different lots ({lots})",
            action="if one is mistyped, amend it",
            lots=_describe_groups(runs_by_lot),
        )
    recipes = {
        config.settings.catalogue.get(buffer).model_dump_json(include=COMPOSITION) for config in configs.values()
    }
    strengths = [observation.ionic_strength for observation in observations if observation.ionic_strength]
    strengths_differ = bool(strengths) and max(strengths) > SAME_IONIC_STRENGTH * min(strengths)
    if len(recipes) > 1 or (configs and strengths_differ):
        yield Notice(
            "runs-differ-in-composition",
            "{runs} do not agree on the composition or the ionic strength of {buffer}",
            runs=_join_names(list(configs)),
            buffer=buffer,
        )


def find_lack_of_common_buffer(lot: Evidence) -> Iterator[Notice]:
    """Yield a notice if no run has a buffer, or if no buffer is in all the runs that have any.

    One table may hold any buffers, but a lot is of one material. A pK series of a buffer is another material.
    """
    materials_by_run: dict[str, set[str]] = {}
    for source, observations in lot.by_source():
        materials = {_material_name(observation) for observation in observations if not observation.is_reference}
        if materials:
            materials_by_run[source.name] = materials
    if not materials_by_run:
        yield Notice(
            "runs-have-no-buffer",
            "none of them has a measurement of a buffer",
            action="add a run that has buffer cells",
        )
    elif not set.intersection(*materials_by_run.values()):
        runs_by_materials = grouped(materials_by_run, lambda run: ", ".join(sorted(materials_by_run[run])))
        yield Notice(
            "runs-differ-in-buffer",
            "they have no buffer in common ({buffers})",
            buffers=_describe_groups(runs_by_materials),
        )


def _material_name(observation: Observation) -> str:
    """Return the name of an observation's buffer, with its measurement unless that is a standard buffer's."""
    measurement = measurement_of(observation.filling).NAME
    if measurement == standard.NAME:
        return observation.buffer
    return f"{observation.buffer} ({measurement})"


def _join_names(runs: Sequence[str]) -> str:
    """Return the names of runs as "a and b and c"."""
    return " and ".join(runs)


def _describe_groups(runs_by_value: Mapping[str, Sequence[str]]) -> str:
    """Return which runs have which value, as "x in a and b; y in c"."""
    return "; ".join(f"{value} in {_join_names(runs)}" for value, runs in runs_by_value.items())
