"""Compares an edited file with a stored campaign, and proposes the amendment that would record the difference."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from harned.config.choices import Choices
from harned.config.differences import differences, flatten, flatten_config, flatten_in_force
from harned.config.load import Setup, load_campaign, path_beside
from harned.config.merging import is_under, merge_tables
from harned.config.named_tables import takes_study
from harned.config.review import unchecked_coefficients
from harned.errors import HarnedError, InputError
from harned.evidence.amending import amendment_of_run, changes_of_run, config_after_amending, edits_between
from harned.evidence.choosing import Differences
from harned.evidence.comparisons import with_comparison_copied
from harned.evidence.evidence import TABLES_OF_EACH_RUN, Evidence
from harned.evidence.exported import changed_rows
from harned.evidence.gathering import gather
from harned.evidence.left_out import ROWS_SET_ASIDE
from harned.evidence.partial_runs import Version, derivations, with_only
from harned.evidence.row_checks import failures_no_longer_shown
from harned.evidence.source import Demands, Source
from harned.evidence.tables import evidence_from_import
from harned.notices import Notice, Words, command
from harned.record.campaign import Stored
from harned.record.events import TableImported
from harned.running.left_out import noting_left_out
from harned.running.recalibration import for_amendment, later_calibrations
from harned.service.judge.answers import Answers
from harned.service.judge.imports import import_event
from harned.service.judge.table_copies import copy_with_only, describe_answers_used, read_copy
from harned.tables.set_aside import SET_ASIDE_CODES
from procedures.events import Amend, Change

MASS_OR_CALIBRATION_KEY = re.compile(r"weighings\.|use_calibration\.|bench\.\w+\.calibration")


class Proposal(NamedTuple):
    """Holds how some files differ from a stored campaign, and the way from there to an amendment."""

    differences: Differences
    # Makes the event that takes the changes with these keys, or all for None. It gives None if nothing changes.
    event_for: Callable[[Collection[str] | None], Amend | None]
    files: list[Path]
    read: object  # what was read from them and from the files that they name, as plain data
    warnings: list[Notice]
    calibration_files: Mapping[str, bytes] = {}  # that a run's bench file names, by SHA-256


def propose_from_campaign_file(stored: Stored, path: Path) -> Proposal:
    """Propose the amendment of a run from its edited campaign file. Refuse any other file."""
    if path.suffix.lower() != ".toml" or path.name == "bench.toml":
        raise InputError(
            Notice(
                "not-a-campaign-file",
                "{name} was run, so {option} takes its campaign file, which names the bench and the weighings",
                where=path,
                name=stored.name,
                option=Words(terminal="--from", page="an amendment"),
            )
        )
    setup = load_campaign(path, of_log=stored.is_log)
    if setup.campaign.name != stored.name:
        raise InputError(
            Notice(
                "file-of-another-campaign",
                "{path} is the file of {other}, not of {name}; a name cannot be amended",
                path=path,
                other=setup.campaign.name,
                name=stored.name,
            )
        )
    proposal = _propose_from_setup(stored, for_amendment(stored, setup), list(setup.warnings))
    if not proposal.differences.changes:  # whoever has added a later calibration must learn why
        proposal.warnings.extend(later_calibrations(stored, setup))
    return proposal._replace(calibration_files=setup.calibration_files)


def _propose_from_setup(stored: Stored, setup: Setup, warnings: list[Notice]) -> Proposal:
    """Propose the amendment of a run from its loaded files."""
    files = Version(setup, config_after_amending(stored, setup))
    changes = changes_of_run(stored, setup, files.config)
    as_filed = Amend(changes=changes, config={"campaign": setup.campaign.stored()})
    changes = (with_comparison_copied(stored, as_filed) or as_filed).changes

    def event_for(taken: Collection[str] | None) -> Amend | None:
        """Make the amendment. If it takes only some changes, it also says which edits it has left out."""
        if taken is None:
            return with_comparison_copied(stored, amendment_of_run(stored, setup, files.config))
        partial = with_only(stored, files, taken)
        event = amendment_of_run(stored, partial.setup, partial.config)
        if any(is_under(key, "before_use.comparison") for key in taken):
            event = with_comparison_copied(stored, event)
        left_out = [change for change in changes if change.key not in taken]
        left_out += edits_between(partial.setup.campaign, partial.config.settings, setup)
        return noting_left_out(event, left_out) if event else None

    paths = [setup.path, setup.bench_path]
    if setup.campaign.weighings:
        paths.append(path_beside(setup.path, setup.campaign.weighings))
    keys_in_force = flatten_in_force(stored.campaign, stored.config)
    derived_from = derivations(stored, files, {change.key for change in changes})
    if any(".its90" in change.key or ".cvd" in change.key for change in changes):
        warnings = [*warnings, *unchecked_coefficients(setup)]
    read = [setup.campaign.stored(), files.config.stored()]
    return Proposal(Differences(changes, keys_in_force, derived_from), event_for, paths, read, warnings)


def propose_from_settings(stored: Stored, path: Path) -> Proposal:
    """Propose the amendment of an imported table or a lot from a settings file."""
    return propose_from_choices(stored, Choices(path))


def propose_from_choices(stored: Stored, choices: Choices) -> Proposal:
    """Propose the amendment of an imported table or a lot that puts these choices in force.

    Of the catalogue, only the entries that they give are compared. It is also a change that a key is now chosen
    for all the runs of a lot.
    """
    before = gather(stored)
    after = before.with_choices(choices)
    barred_keys = [*choices.others, *(f"uncertainty.{key}" for key in after.overruled_uncertainties(choices))]
    if barred_keys:
        raise HarnedError(
            Notice(
                "cannot-be-amended-here",
                "{keys} cannot be amended in {name} this way",
                action="amend them {how}",
                where=choices.path or "",
                keys=barred_keys,
                name=stored.name,
                how="in the run that they belong to" if stored.members else "from the table's corrected copy",
            )
        )
    entries_in_file = {table: choices.given.get(table, {}) for table in ("buffers", "acids")}
    keys_in_force = flatten_config(before.config) | _catalogue_keys(before, entries_in_file)

    def changes_to(evidence: Evidence) -> list[Change]:
        """Return what would differ, in force or among the keys that are chosen for all the runs of a lot."""
        in_force = flatten_config(evidence.config) | _catalogue_keys(evidence, entries_in_file)
        changes = differences(keys_in_force, in_force)
        chosen = differences(dict(flatten(before.settings.laid_over)), dict(flatten(evidence.settings.laid_over)))
        if not changes:
            return chosen
        changed_keys = {change.key for change in changes}
        of_each_run = [change for change in chosen if change.key.split(".")[0] in TABLES_OF_EACH_RUN]
        return changes + [change for change in of_each_run if change.key not in changed_keys]

    def event_for(taken: Collection[str] | None) -> Amend | None:
        """Make the amendment from the file, or from only those of its keys that are taken."""
        evidence = after if taken is None else before.with_choices(_only(choices, taken, before))
        changes = changes_to(evidence)
        if not changes:
            return None
        buffers = [name for name in entries_in_file["buffers"] if name in evidence.settings.catalogue.buffers]
        catalogue = evidence.settings.catalogue.only([*stored.settings.catalogue.buffers, *buffers])
        return Amend(changes=changes, config=evidence.config.with_settings(catalogue=catalogue).stored())

    causes = {}
    for name in before.settings.studies | after.settings.studies:
        causes[f"uncertainty.{name}_pH"] = [f"material.{name}", f"studies.{name}"]
    settings_differences = Differences(changes_to(after), keys_in_force, lambda key: causes.get(key, []))
    files = [choices.path] if choices.path else []
    return Proposal(settings_differences, event_for, files, after.config.stored(), list(choices.warnings))


def _only(choices: Choices, taken: Collection[str], before: Evidence) -> Choices:
    """Return the choices of a settings file without the keys that are not taken. A study goes with its file's name."""
    narrowed = copy(choices)
    narrowed.given = {}
    for table, values in choices.given.items():
        for name, value in values.items():
            key = f"{table}.{name}"
            if table in ("buffers", "acids") and any(is_under(taken_key, key) for taken_key in taken):
                old_entry = before.settings.catalogue.stored()[table].get(name) or {}
                new_entry = choices.catalogue.stored()[table][name]
                narrowed.given.setdefault(table, {})[name] = merge_tables(old_entry, new_entry, taken.__contains__, key)
            elif key in taken or (table == "studies" and takes_study(name, taken)):
                narrowed.given.setdefault(table, {})[name] = value
    if "logo" not in taken and "laboratory.logo" not in taken:
        narrowed.logo = None
    return narrowed


def _catalogue_keys(evidence: Evidence, names_by_table: Mapping[str, Iterable[str]]) -> dict[str, object]:
    """Return what the evidence's catalogue says of the named buffers and acids, under keys such as "acids.x.pK"."""
    catalogue = evidence.settings.catalogue.stored()
    entries = {}
    for table, names in names_by_table.items():
        entries[table] = {name: catalogue[table].get(name) for name in names}
    return dict(flatten(entries))


def propose_from_table(stored: Stored, path: Path, sheet: str | None, answers: Answers | None) -> Proposal:
    """Propose the amendment of an imported table from its corrected copy.

    Only the copy's rows are taken. What was known of the table's runs stays known.
    """
    if not isinstance(stored.origin, TableImported):
        raise InputError(
            Notice(
                "campaign-is-a-lot",
                "{name} is a lot",
                action="amend the run that {path} belongs to",
                name=stored.name,
                path=path,
            )
        )
    choices = Choices()
    choices.catalogue = choices.catalogue.extended(stored.settings.catalogue, stored.name)
    before = evidence_from_import(stored)
    corrected = read_copy(path, choices, sheet, answers=answers, before=before)
    changes = changed_rows(stored.table.rows, [observation.as_row() for observation in corrected.observations])
    if changes:
        _refuse_unrelated_table(stored, path, before=before, corrected=corrected)
    _refuse_other_masses_or_calibrations(stored, path, before=before, corrected=corrected)

    def event_for(taken: Collection[str] | None) -> Amend | None:
        """Make the amendment from the copy, or from only those of its changes that are taken."""
        if taken is None:
            return _amendment_of_table(stored, path, choices, before=before, corrected=corrected)
        _corrected_sources(stored, path, before=before, corrected=corrected)  # which refuses another run's export
        partial = copy_with_only(stored, taken, before=before, corrected=corrected)
        return _amendment_of_table(stored, path, choices, before=before, corrected=partial)

    return Proposal(
        Differences(changes), event_for, [path], read=None, warnings=describe_answers_used(before, corrected)
    )


def _amendment_of_table(
    stored: Stored, path: Path, choices: Choices, *, before: Evidence, corrected: Evidence
) -> Amend | None:
    """Return the event that gives an imported table the rows of `corrected`, or None if it has them already."""
    changes = changed_rows(stored.table.rows, [observation.as_row() for observation in corrected.observations])
    if not changes:
        return None
    _refuse_lost_evidence(stored, path, before=before, corrected=corrected)
    sources = _corrected_sources(stored, path, before=before, corrected=corrected)
    imported = import_event(replace(corrected, sources=sources))
    config = stored.config.with_settings(
        catalogue=choices.catalogue.only(observation.buffer for observation in corrected.observations),
        simulated=stored.simulated or corrected.settings.simulated,
    )
    table_parts = {"table": asdict(imported.table), "sources": imported.sources, "warnings": []}
    return Amend(changes=changes, config=config.stored() | table_parts)


def _refuse_unrelated_table(stored: Stored, path: Path, *, before: Evidence, corrected: Evidence) -> None:
    """Refuse a corrected copy that has neither a cell nor an emf in common with the stored table."""
    cells = {observation.label for observation in corrected.observations}
    emfs_V = {observation.emf_V for observation in corrected.observations}
    shares_a_cell = any(observation.label in cells for observation in before.observations)
    shares_an_emf = any(row["emf_V"] in emfs_V for row in stored.table.rows)
    if not shares_a_cell and not shares_an_emf:
        raise InputError(
            Notice(
                "not-a-copy-of-the-table",
                "{path} has no cell and no emf in common with {name}",
                action="is it the right file?",
                path=path,
                name=stored.name,
            )
        )


def _refuse_other_masses_or_calibrations(stored: Stored, path: Path, *, before: Evidence, corrected: Evidence) -> None:
    """Refuse another export of a run whose masses or calibrations were amended between the two exports.

    Its rows would be certified beside masses and calibrations that they do not follow from.
    """
    old_sources = {source.identity: source for source in before.sources if source.recorded_as}
    for new in corrected.sources:
        old = old_sources.get(new.identity)
        if old and new.recorded_as and _amended_masses_and_calibrations(old) != _amended_masses_and_calibrations(new):
            raise HarnedError(
                Notice(
                    "export-amended-since",
                    "the masses or calibrations of {run} were amended between the export in {name} and {path}. An"
                    " amendment would take only the rows",
                    action="store it under a new name, with {store}",
                    run=new.recorded_as,
                    name=stored.name,
                    path=path,
                    store=command("import"),
                )
            )


def _amended_masses_and_calibrations(source: Source) -> list[Change]:
    """Return the changes that amendments have made to a run's weighings and calibration records, in their order."""
    changes = [change for amendment in source.amendments for change in amendment.changes]
    return [change for change in changes if MASS_OR_CALIBRATION_KEY.match(change.key)]


def _refuse_lost_evidence(stored: Stored, path: Path, *, before: Evidence, corrected: Evidence) -> None:
    """Refuse a corrected copy that lacks an excluded cell, or whose runs differ from those that carry evidence."""
    cells = {observation.label for observation in corrected.observations}
    for cell in stored.state.set_aside:
        if cell not in cells:
            raise HarnedError(
                Notice(
                    "excluded-cell-missing",
                    "cell {cell} is excluded, but {path} lacks it",
                    action="put it back, or first use {restore}",
                    cell=cell,
                    path=path,
                    restore=command("restore"),
                )
            )
    runs_differ = {source.name for source in before.sources} != {source.name for source in corrected.sources}
    if runs_differ and any(source.checks or source.own for source in before.sources):
        raise HarnedError(
            Notice(
                "evidence-would-be-lost",
                "{path} has other runs than {name}, whose evidence would be lost",
                action="restore its run column, which says to which run each row belongs",
                path=path,
                name=stored.name,
            )
        )


def _corrected_sources(stored: Stored, path: Path, *, before: Evidence, corrected: Evidence) -> list[Source]:
    """Return a source for each run of a corrected copy, with all that was known of that run before.

    Refuse a copy that is the export of some other run.
    """
    old_sources = {source.name: source for source in before.sources}
    revisited_runs = {observation.run for observation in before.observations if observation.visit > 1}
    sources = []
    for new in corrected.sources:
        old = old_sources.get(new.name, new)
        if new.recorded_as and new.identity != old.identity:
            raise InputError(
                Notice(
                    "not-a-copy-of-the-table",
                    "{path} is an export of {other}, and no copy of the table in {name}",
                    path=path,
                    other=new.recorded_as,
                    name=stored.name,
                )
            )
        # A table without a run column is one run, whose name is empty. Its visits bind every run that it is split into.
        was_revisited = new.name in revisited_runs or "" in revisited_runs
        source = _with_corrected_table(old, new, was_revisited=was_revisited)
        if no_longer_shown := failures_no_longer_shown(old, before=before, corrected=corrected):
            source = source.with_more(checks=no_longer_shown)
        sources.append(source)
    return sources


def _with_corrected_table(old: Source, new: Source, *, was_revisited: bool) -> Source:
    """Return a run's `old` source, with the file that the `new` one was read from.

    A run that this software recorded keeps its demanded values and its warnings. Any other has no demanded values, and
    takes the warnings of the new file. The rows that are set aside are those of the new file.
    """
    old_demands = old.demands or Demands(values=[])
    demands = old_demands.model_copy(
        update={
            "values": list(old_demands.values) if old.recorded_as else [],
            # Deleting a second visit must not make a closure that failed into one that was never asked for.
            "closure_required": old_demands.closure_required or was_revisited,
        }
    )
    warnings = old.warnings if old.recorded_as else new.warnings
    exclusions = [notice for notice in old.exclusions if notice.code not in SET_ASIDE_CODES]
    exclusions += [notice for notice in new.exclusions if notice.code in SET_ASIDE_CODES]
    left_out = [each for each in old.left_out if each.what != ROWS_SET_ASIDE]
    left_out += [each for each in new.left_out if each.what == ROWS_SET_ASIDE]
    changes = {"table": new.table, "demands": demands, "warnings": warnings, "exclusions": exclusions}
    return old.model_copy(update=changes | {"left_out": left_out})
