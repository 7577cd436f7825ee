"""How uncertain a cell's molalities are, typed or weighed, and which stock, lot or solution owns each error."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.analysis.owners import Owner, Owners
from harned.analysis.settings import MolalityErrors, Settings, Uncertainty
from harned.analysis.weighings import MolalityInput, assay_of, name_among_runs, plain_name, rows_of
from harned.chemistry.catalogue import HCL
from harned.notices import Notice, command

HCL_ASSAY = MolalityInput(owner="substance", kind=assay_of(HCL))
CHLORIDE_ASSAY = MolalityInput(owner="substance", kind=assay_of("NaCl"))  # a typed molality does not name its salt
CHLORIDE_KINDS = (HCL_ASSAY.kind, CHLORIDE_ASSAY.kind, assay_of("KCl"))
DECLARABLE_KEYS = ("hcl_molality_rel", "chloride_purity_rel", "weighing_rel", "buffer_ratio_rel")
WEIGHING = "weighing"  # the kind of the one error that stands for all the masses of a solution


class Term(NamedTuple):
    """One input of a molality, and how far it moves that molality for one standard uncertainty, in mol/kg."""

    source: MolalityInput
    load: float


class WeighedTerms(NamedTuple):
    """The terms of a weighed molality, and the keys of [uncertainty] whose declared figures must be added to them."""

    terms: list[Term]
    declared_keys: set[str]


def _weighing_label(buffer: str, m_Cl: float, m_acid: float | None, m_base: float | None) -> str:
    """Label the weighing of a typed solution. Cells of one run that have the same composition get the same label."""
    return f"weighing {buffer} {m_Cl} {m_acid} {m_base}"


def _neutralisation_label(buffer: str, series: str) -> str:
    """Label the error in the ratio of acid to base, which is common to a pK series."""
    return f"neutralisation {buffer} {series}"


def typed_errors(
    buffer: str,
    m_Cl: float,
    m_acid: float | None,
    m_base: float | None,
    series: str,
    u: Uncertainty,
    is_reference: bool = True,
) -> MolalityErrors:
    """Return how far each typed molality moves for one standard uncertainty of each input, in mol/kg.

    HCl that is no reference is one of a series' dilutions, and has a weighing of its own beside the assay.
    """
    weighing = _weighing_label(buffer, m_Cl, m_acid, m_base)
    if buffer == HCL:
        of_dilution = {} if is_reference else {weighing: m_Cl * u.weighing_rel}
        return {"m_Cl": {"HCl": m_Cl * u.hcl_molality_rel, **of_dilution}}
    errors = {"m_Cl": {"chloride purity": m_Cl * u.chloride_purity_rel, weighing: m_Cl * u.weighing_rel}}
    if m_acid and m_base:
        # Too much alkali turns acid into base; this much changes their ratio by buffer_ratio_rel.
        m_turned = u.buffer_ratio_rel / (1 / m_acid + 1 / m_base)
        neutralisation = _neutralisation_label(buffer, series)
        errors["m_acid"] = {neutralisation: -m_turned, weighing: m_acid * u.weighing_rel}
        errors["m_base"] = {neutralisation: m_turned, weighing: m_base * u.weighing_rel}
    return errors


def _typed_terms(observation: Observation, which: str, u: Uncertainty) -> dict[str, Term]:
    """Return the terms of a typed molality, by the key of [uncertainty] that gives each."""
    buffer = observation.buffer
    weighing_label = _weighing_label(buffer, observation.m_Cl, observation.m_acid, observation.m_base)
    ratio_label = _neutralisation_label(buffer, observation.series)
    if observation.solution:  # other runs may hold it too
        weighing = MolalityInput(owner="solution", name=plain_name(observation.solution), kind=WEIGHING)
        ratio = MolalityInput(owner="substance", kind=ratio_label)
    else:
        weighing = MolalityInput(owner="solution", kind=weighing_label)
        ratio = MolalityInput(owner="solution", kind=ratio_label)
    inputs = {
        "HCl": ("hcl_molality_rel", HCL_ASSAY),
        "chloride purity": ("chloride_purity_rel", CHLORIDE_ASSAY),
        weighing_label: ("weighing_rel", weighing),
        ratio_label: ("buffer_ratio_rel", ratio),
    }
    errors = typed_errors(
        buffer,
        m_Cl=observation.m_Cl,
        m_acid=observation.m_acid,
        m_base=observation.m_base,
        series=observation.series,
        u=u,
        is_reference=observation.is_reference,
    )
    terms = {}
    for label, load in errors.get(which, {}).items():
        key, source = inputs[label]
        terms[key] = Term(source, load)
    return terms


def _input_of_earlier_release(label: str) -> MolalityInput:
    """Return the input that a label such as "stock HCl 0.1" stood for. Releases up to 1.1.0 stored only the labels."""
    what, _, rest = label.partition(" ")
    if what in ("stock", "purity"):
        formula, _, _figure = rest.rpartition(" ")
        return MolalityInput(owner="substance", kind=assay_of(formula))
    return MolalityInput(owner="substance" if what == "density" else "solution", kind=label)


def _is_declared(key: str, settings: Settings) -> bool:
    """Return whether the laboratory has given a figure of its own for a key of [uncertainty]."""
    return key in settings.declared or getattr(settings.uncertainty, key) != Uncertainty.model_fields[key].default


def warn_of_unapplied_figures(settings: Settings) -> list[Notice]:
    """Return a warning if a run that an earlier release weighed has declared figures, which it may have passed over.

    Without the masses, nothing tells which of its uncertainties were placeholders.
    """
    if not settings.weighed or settings.weighed_inputs:
        return []
    keys = [key for key in DECLARABLE_KEYS if _is_declared(key, settings)]
    if not keys:
        return []
    notice = Notice(
        "declared-figure-not-applied",
        "the weighed cells do not use {keys}, because their masses are not in the record",
        action="use {amend} to copy the masses from the run's files into the record",
        keys=keys,
        amend=command("amend"),
    )
    return [notice]


def weighed_terms(loads: Mapping[str, float], settings: Settings, *, is_acid_or_base: bool) -> WeighedTerms:
    """Return the terms of a weighed molality, from its `loads` by label. No placeholder stands for a declared figure.

    The assay of HCl or of a chloride takes the declared size. The placeholders of masses, and those of the assays
    behind a series' acid and base, are dropped, because one declared figure stands for them all.
    """
    weighed = WeighedTerms(terms=[], declared_keys=set())
    for label, load in loads.items():
        source = settings.weighed_inputs.get(label) or _input_of_earlier_release(label)
        key = source.placeholder_for
        if not key or not _is_declared(key, settings) or (key == "buffer_ratio_rel" and not is_acid_or_base):
            weighed.terms.append(Term(source, load))
        elif key in ("hcl_molality_rel", "chloride_purity_rel") and source.placeholder_rel:
            u_rel = max(getattr(settings.uncertainty, key), source.least_rel)
            weighed.terms.append(Term(source, load * u_rel / source.placeholder_rel))
        else:
            weighed.declared_keys.add(key)
    return weighed


def molality_terms(observation: Observation, which: str, settings: Settings) -> list[Term]:
    """Return the terms of one of a cell's molalities: from its weighings, or else those of a typed molality.

    `which` is "m_Cl", "m_acid" or "m_base". A cell's `stock` names the source of its chloride, if nothing else does.
    """
    typed = _typed_terms(observation, which, settings.uncertainty)
    if loads := settings.weighed.get(observation.cell):
        terms, declared_keys = weighed_terms(loads.get(which, {}), settings, is_acid_or_base=which != "m_Cl")
        if "weighing_rel" in declared_keys:
            rows = rows_of(settings.filled_from.get(observation.cell, ""), settings.weighings)
            weighing = MolalityInput(owner="solution", name=name_among_runs(rows), kind=WEIGHING)
            terms.append(Term(weighing, getattr(observation, which) * settings.uncertainty.weighing_rel))
        if "buffer_ratio_rel" in declared_keys and "buffer_ratio_rel" in typed:
            # Shared, because the salts or the alkali behind it are.
            ratio, load = typed["buffer_ratio_rel"]
            terms.append(Term(ratio.model_copy(update={"owner": "substance"}), load))
    else:
        terms = list(typed.values())
    return [_with_stock(term, observation.stock) for term in terms if term.load != 0]


def _with_stock(term: Term, stock: str) -> Term:
    """Return a term in which `stock` names the assay of the HCl or the chloride, if that has no name yet."""
    if stock and not term.source.name and term.source.kind in CHLORIDE_KINDS:
        return Term(term.source.model_copy(update={"name": plain_name(stock)}), term.load)
    return term


def u_of(terms: Iterable[Term]) -> float:
    """Return the standard uncertainty of a molality that has these terms, in mol/kg."""
    return math.hypot(*(term.load for term in terms))


def owner_of(source: MolalityInput, owners: Owners) -> Owner:
    """Return the owner of an input's error, in the run that has these `owners`."""
    if source.owner == "substance":
        return Owner("substance", source.name or owners.assumed_stocks.get(source.kind, ""))
    if not source.name:
        return owners.solutions
    return Owner("solution", owners.shared_solutions.get(source.name, source.name))


def most_used_stocks(sources_by_run: Iterable[Iterable[MolalityInput]]) -> dict[str, str]:
    """Return, for each kind of assay, the name of the stock or lot that the most runs use.

    A stock without a name is assumed to be that one, which gives the largest uncertainty.
    """
    run_counts: Counter[tuple[str, str]] = Counter()
    for sources in sources_by_run:
        run_counts.update({(source.kind, source.name) for source in sources if source.owner == "substance"})
    names: dict[str, str] = {}
    for kind, name in sorted(run_counts, key=lambda stock: (-run_counts[stock], stock)):
        if name:
            names.setdefault(kind, name)
    return names
