"""Joins runs into a lot, and says why some do not belong together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import STUDIES
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.campaign import Config, Laboratory, Material
from harned.config.choices import Given, laid_over
from harned.evidence.evidence import Evidence, Trace
from harned.evidence.source import Source
from harned.names import squashed

COMPOSITION = {"ingredients", "own_chloride", "ionic_strength"}


def joined(members: Mapping[str, Evidence], chosen: Given, logo: str = "") -> Evidence:
    sources, observations, traces = [], list[Observation](), dict[Observation, Trace]()
    for member, evidence in members.items():
        for source, seen in evidence.by_source():
            name = "/".join(filter(None, [member, source.name]))
            own = evidence.config.model_copy(update={"settings": evidence.settings_of(source)})
            sources.append(source.model_copy(update={"name": name, "own": own.with_settings(laid_over={})}))
            renamed = {each: replace(each, run=name) for each in seen}
            observations += renamed.values()
            traces |= {new: evidence.traces[old] for old, new in renamed.items() if old in evidence.traces}
    return Evidence(sources, config_of(sources, observations, chosen, logo), observations, traces)


def config_of(sources: Sequence[Source], observations: Sequence[Observation], chosen: Given, logo: str) -> Config:
    """The wording is that of the first run to give any. Runs of HCl alone say nothing of the material."""
    of_material = {seen.run for seen in observations if seen.buffer != HCL}
    every = [source.own for source in sorted(sources, key=lambda each: each.name not in of_material) if source.own]
    owns = every[: max(len(of_material), 1)]
    first, catalogue = owns[0].settings, Catalogue()
    for own in reversed(every):
        catalogue = catalogue.extended(own.settings.catalogue, "a run")
    largest = {f"{name}_pH": max(getattr(own.settings.uncertainty, f"{name}_pH") for own in owns) for name in STUDIES}
    changes = {
        "uncertainty": first.uncertainty.model_copy(update=largest),
        "catalogue": catalogue,
        "simulated": any(own.settings.simulated for own in every),
        "studies": {name: study for own in reversed(owns) for name, study in own.settings.studies.items()},
        "laid_over": chosen,
    }
    material = {key: x for own in reversed(owns) for key, x in own.material.model_dump(exclude_defaults=True).items()}
    laboratory = {k: x for own in reversed(every) for k, x in own.laboratory.model_dump(exclude_defaults=True).items()}
    base = Config(
        settings=first.model_copy(update=changes | {"weighed": {}, "solutions": {}, "u_points": {}}),
        material=Material.parse(material | {"measured": None}, "a run"),
        laboratory=Laboratory(**laboratory),
        logo=logo or next((own.logo for own in every if own.logo), ""),
    )
    config = laid_over(base, chosen, {}, "the lot's settings")
    return config.model_copy(update={"material": config.material.model_copy(update={"bottle": ""})})


def misfits(lot: Evidence) -> Iterator[str]:
    """Why its runs cannot give one value."""
    sources = [source for source in lot.sources if source.own]
    for same in grouped(sources, lambda source: source.identity).values():
        if len(same) > 1:
            yield f"{_names(same)} are the same measurements, which would count twice"
    chosen = lot.settings.laid_over.get("analysis", {})
    methods = {source.name: source.own.settings.method.stored() for source in sources if source.own}
    for key in [key for key in lot.settings.method.stored() if key not in chosen]:
        if len(found := grouped(sources, lambda source, key=key: str(methods[source.name][key]))) > 1:  # type: ignore[misc]
            yield f"they differ in analysis.{key} ({_each(found)}); amend one, or choose for all with --settings"
    for buffer, rows in grouped((s for s in lot.observations if s.buffer != HCL), lambda seen: seen.buffer).items():
        runs = {seen.run for seen in rows}
        yield from _other_materials(buffer, [source for source in sources if source.name in runs], rows)


def _other_materials(buffer: str, sources: Sequence[Source], rows: Sequence[Observation]) -> Iterator[str]:
    owns = {source.name: source.own for source in sources if source.own}
    lots = grouped(sources, lambda source: squashed(owns[source.name].material.lot))
    if len(named := {owns[same[0].name].material.lot: same for lot, same in lots.items() if lot}) > 1:
        yield f"they are of different lots ({_each(named)}); if one is mistyped, amend it"
    recipes = {
        name: own.settings.catalogue.get(buffer).model_dump_json(include=COMPOSITION) for name, own in owns.items()
    }
    entered = [seen.ionic_strength for seen in rows if seen.ionic_strength]
    if len(set(recipes.values())) > 1 or (sources and entered and max(entered) > 1.01 * min(entered)):
        yield f"{_names(sources)} do not agree on the composition or the ionic strength of {buffer}"


def without_a_common_buffer(lot: Evidence) -> Iterator[str]:
    """One table may hold any buffers, but a lot is of one material."""
    held = {
        source.name: {seen.buffer + " as a pK series" * bool(seen.m_acid) for seen in rows if seen.buffer != HCL}
        for source, rows in lot.by_source()
    }
    if not (with_buffer := [source for source in lot.sources if held[source.name]]):
        yield "none of them has a measurement of a buffer"
    elif not set.intersection(*(held[source.name] for source in with_buffer)):
        found = grouped(with_buffer, lambda source: ", ".join(sorted(held[source.name])))
        yield f"they have no buffer in common ({_each(found)})"


def _names(sources: Sequence[Source]) -> str:
    return " and ".join(source.name for source in sources)


def _each(groups: Mapping[str, Sequence[Source]]) -> str:
    return "; ".join(f"{what} in {_names(sources)}" for what, sources in groups.items())
