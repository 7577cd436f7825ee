"""Asks what an assessor would ask. What the evidence does not show is a remark, and fails a gate under `strict`.

Of a table, only that is demanded which a table and its settings file can give.
"""

from collections.abc import Callable, Iterator
from functools import partial

from harned.analysis import gates
from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import listed, temperatures
from harned.analysis.results import Check, Results
from harned.chemistry.catalogue import HCL
from harned.config.lookup import setting_named, title_of_key
from harned.evidence.evidence import Evidence
from harned.evidence.placeholders import find_placeholders
from harned.evidence.run_demands import assess_runs
from harned.evidence.source import Source, merge_statements
from harned.measurements.traceability import TRACEABILITY_KEYS, TRACED, own_substances_used
from harned.notices import Notice, Words, command, off_paper

FEWEST_HCL_CELLS = 2
CONFIRMED_KEY = "laboratory.confirmed_defaults"
# What a certificate must say, by the key that gives it.
PARTICULARS = {
    "laboratory.name": "the laboratory's name",
    "laboratory.address": "the laboratory's address",
    "laboratory.least_U": "the smallest U for which the laboratory is accredited",
    "material.lot": "the lot",
    "material.measured": "the date of measurement",
    "material.certified_as": "whether the salt or the solution is certified",
    "material.preparation": "how the solution is prepared",
    "material.intended_use": "the intended use",
    "material.storage": "the conditions of storage",
}
OF_REFERENCE_MATERIALS = ("material.certified_as", "material.intended_use", "material.storage")


def assess(evidence: Evidence, results: Results) -> list[Check]:
    """Return a check for each demand that applies to this evidence. They all bind only under `strict`."""
    assessor = _Assessor(evidence, results)
    checks = [
        assessor.hcl_cells(),
        assessor.placeholders(),
        assessor.studies(),
        assessor.traceability(),
        assessor.assay(),
        assessor.particulars(),
        *assess_runs(evidence),
        *results.doubts,
    ]
    return [check for check in checks if check]


def describe_unshown(evidence: Evidence, results: Results) -> list[Notice]:
    """Return the remarks on what is not shown: demands that are not met but do not bind, and what tables lack."""
    remarks = []
    if not evidence.strict:
        remarks = [check.detail for check in assess(evidence, results) if not check.passed]
    return remarks + merge_statements(evidence.sources, partial(_beyond_a_table, evidence))


def _beyond_a_table(evidence: Evidence, source: Source) -> Iterator[Notice]:
    """Yield the remarks that bar nothing, because nobody can mend them."""
    if not source.recorded_as and not evidence.has_chloride:
        yield Notice("table-without-records", "a table cannot show calibrations, or a zero check of the thermometer")
    elif not source.recorded_as:
        yield Notice(
            "run-not-weighed",
            "no weighings are on record, so the molalities are as they were typed in the table. Nor can a table show"
            " calibrations, a comparison of the electrodes, or a zero check of the thermometer",
        )
    if source.exclusions and not source.left_out:
        yield Notice(
            "effect-not-known",
            "no effect can be given for the excluded data, because none of their numbers could be used",
        )


def _name_uncertainties(keys: list[str]) -> Words:
    """Name keys of [uncertainty]: as they are typed for the terminal, and by their titles for the page and paper."""
    titles = listed(f"“{title_of_key(f'uncertainty.{key}')}”" for key in keys)
    return Words(terminal=", ".join(keys), page=titles, paper=titles)


class _Assessor:
    """Makes each demand of one piece of evidence. A method returns None if its demand does not apply."""

    def __init__(self, evidence: Evidence, results: Results) -> None:
        self._evidence = evidence
        self._results = results
        self._config = evidence.config
        self._is_reference_material = any(value.grade for value in results.values)
        self._observations = {source.name: observations for source, observations in evidence.by_source()}

    def _has_cells(self, is_meant: Callable[[Observation], bool]) -> bool:
        """Say whether any cell is of some kind."""
        return any(map(is_meant, self._evidence.observations))

    def hcl_cells(self) -> Check | None:
        """Demand that every E° is measured, in two cells or more. Whether they agree is another gate's question."""
        if not self._results.e0:
            return None
        single = [entry for entry in self._results.e0 if 0 < len(entry.cells) < FEWEST_HCL_CELLS]
        published = [entry for entry in self._results.e0 if entry.mode == "published"]
        failures = []
        for basis, entries in (
            ("rests on one HCl cell, which no other cell confirms", single),
            ("is not measured", published),
        ):
            for run, of_run in grouped(entries, lambda entry: entry.run).items():
                at = temperatures(entry.t_C for entry in of_run)
                failures.append(Notice("thin-e0", "E° at {at} {basis}", where=run, at=at, basis=basis))
        return gates.doubt(
            "hcl-cells",
            failures=failures,
            action=off_paper(
                "measure two HCl cells or more. A run that has none can take E° from another, through ",
                command("combine"),
            ),
            otherwise="each E° rests on two HCl cells or more",
        )

    def placeholders(self) -> Check:
        """Demand the laboratory's own uncertainties."""
        keys_by_run = {
            source.name: find_placeholders(self._evidence, self._results, source, self._observations[source.name])
            for source in self._evidence.sources
        }
        all_keys = dict.fromkeys(f"uncertainty.{key}" for keys in keys_by_run.values() for key in keys)

        def findings(source: Source) -> Iterator[Notice]:
            if keys := keys_by_run[source.name]:
                yield Notice(
                    "placeholders",
                    "these uncertainties are the program's defaults, which the laboratory has not confirmed: {keys}",
                    keys=_name_uncertainties(keys),
                )

        return gates.doubt(
            "placeholders",
            failures=merge_statements(self._evidence.sources, findings),
            action=off_paper(
                "give your own under ",
                setting_named("uncertainty"),
                ", or list those that are right in ",
                setting_named(CONFIRMED_KEY),
            ),
            keys=[*all_keys, CONFIRMED_KEY],
            otherwise="the uncertainties are the laboratory's own, or come from its records",
        )

    def studies(self) -> Check | None:
        """Demand a term for a reference material's homogeneity, and one for its stability."""
        if not self._is_reference_material:
            return None
        uncertainty = self._evidence.settings.uncertainty
        lacking = [name for name in ("homogeneity", "stability") if not getattr(uncertainty, f"{name}_pH")]
        studies = " and ".join(f"material.{name}" for name in lacking)
        terms = [f"uncertainty.{name}_pH" for name in lacking]
        give_study = Words(terminal=f"name a study in {studies}", page="upload a study in the tab “Lot”")
        failures = [f"U has no term for the material's {' or '.join(lacking)}"] if lacking else []
        bottles = {share.bottle for value in self._results.values for share in value.runs}
        if "homogeneity" in lacking and len(bottles) == 2:
            failures.append("two bottles say so little about the scatter between bottles that U may cover only 92 %")
        return gates.doubt(
            "studies",
            failures=failures,
            action=off_paper(give_study, ", or give ", setting_named(*terms)),
            keys=terms,
            otherwise="U has terms for the material's homogeneity and stability",
        )

    def traceability(self) -> Check | None:
        """Demand the laboratory's words on the traceability of the substances and the balance that were used."""
        if not self._evidence.has_chloride:  # no molality then enters a value
            return None
        is_used = {
            "hcl": self._has_cells(lambda cell: cell.buffer == HCL),
            "chloride": self._has_cells(lambda cell: cell.buffer != HCL and cell.m_Cl > 0),
            **own_substances_used({key for cell in self._evidence.observations for key in cell.own_keys}),
            "balance": True,
        }
        laboratory = self._config.laboratory
        lacking = [key for key in TRACED if is_used[key] and not getattr(laboratory, TRACEABILITY_KEYS[key]).strip()]
        things = [f"the {TRACED[key]}" for key in lacking]
        keys = [f"laboratory.{TRACEABILITY_KEYS[key]}" for key in lacking]
        return gates.doubt(
            "traceability",
            failures=[f"no traceability is stated for {listed(things)}"] if lacking else [],
            action=off_paper("give ", setting_named(*keys)),
            keys=keys,
            otherwise="the laboratory states the traceability of its substances and its balance",
        )

    def assay(self) -> Check | None:
        """Demand the salt's assay: in words, or as the uncertainty of the purity of every salt that was weighed."""
        if not self._evidence.has_chloride:
            return None
        salts_by_run = [
            [row for row in self._evidence.settings_of(source).weighings if row.chemical and not row.is_stock]
            for source in self._evidence.sources
            if any(observation.buffer != HCL for observation in self._observations[source.name])
        ]
        is_in_weighings = all(salts and all(row.u_purity is not None for row in salts) for salts in salts_by_run)
        is_recorded = self._config.material.assay.strip() or is_in_weighings
        return gates.doubt(
            "assay",
            failures=[] if is_recorded else ["no assay of the salt is on record"],
            action=off_paper(
                "give ",
                setting_named("material.assay"),
                Words(terminal=", or a purity and a u_purity for every salt in the weighings", page=""),
            ),
            keys=["material.assay"],
            otherwise="the salt's assay is on record",
        )

    def particulars(self) -> Check:
        """Demand what ISO/IEC 17025 and ISO 17034 want a certificate to say."""
        lacking = [key for key in PARTICULARS if self._lacks(key)]
        return gates.doubt(
            "particulars",
            failures=[f"the following is not stated: {listed(PARTICULARS[key] for key in lacking)}"] if lacking else [],
            action=off_paper("give ", setting_named(*lacking)),
            keys=lacking,
            otherwise="the laboratory, the lot, the dates and the use are stated",
        )

    def _lacks(self, key: str) -> bool:
        """Say whether one of the PARTICULARS is needed, and is not given. A run knows its own dates."""
        table, _, name = key.partition(".")
        given = getattr(getattr(self._config, table), name)
        if given is not None and str(given).strip():
            return False
        if key == "material.measured":
            return not all(
                source.days or (source.own and source.own.material.measured) for source in self._evidence.sources
            )
        if key == "material.preparation":
            return self._config.material.certified_as == "salt"
        return self._is_reference_material or key not in OF_REFERENCE_MATERIALS
