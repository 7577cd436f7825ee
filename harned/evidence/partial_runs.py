"""Works out a run's configuration if only some of the changes in its files are taken.

The chosen keys are put into what is in force. All that is derived from keys is then derived again, as it is on loading.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from harned.analysis.settings import STUDIES, WEIGHED_SETTINGS, Settings
from harned.analysis.weighings import Weighing, by_portion, rows_behind, rows_of
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import built_in
from harned.config.campaign import Campaign, Cell, Config
from harned.config.choices import apply_overrides, default_tables, tables_of
from harned.config.fillings import fill_cells
from harned.config.load import Setup, calibrated_uncertainties, catalogue_of, uncertainties_of_points, with_weighings
from harned.config.merging import is_under, merge_tables
from harned.config.named_tables import takes_study
from harned.errors import InputError
from harned.evidence.amending import former_names
from harned.measurements import MOLALITIES
from harned.notices import Notice, Words, without_repeats
from harned.record.campaign import Stored

_CHOICE = Words(terminal="the chosen changes", page="the ticked changes")
_KEYS_OF_A_FILLING = ("solution", "buffer", "series", "measurement")  # by which weighings give a cell's molalities
_DECLARABLE = ("uncertainty.weighing_rel", "uncertainty.buffer_ratio_rel")  # which `Settings.declared` speaks of


class Version(NamedTuple):
    """A run's files, and the configuration that is in force with them."""

    setup: Setup
    config: Config


def derivations(stored: Stored, files: Version, changed_keys: Collection[str]) -> Callable[[str], list[str]]:
    """Return a function that gives the keys or the tables from which a run's key is derived, or none."""
    campaigns = (stored.campaign, files.setup.campaign)
    causes = {}
    if stored.campaign.bench.thermometer is None:
        causes["uncertainty.thermometer_K"] = ["uncertainty.bath_K"]
    for campaign in campaigns:
        for key in calibrated_uncertainties(campaign.bench):
            causes[f"uncertainty.{key}"] = ["bench"]
    for config in (stored.config, files.config):
        for name in config.settings.studies:
            causes[f"uncertainty.{name}_pH"] = [f"material.{name}", f"studies.{name}"]
    if declarable := [key for key in _DECLARABLE if key in changed_keys]:
        causes["weighings.declared"] = declarable
    old_names = former_names(*campaigns)
    for campaign, settings in zip(campaigns, (stored.settings, files.setup.settings), strict=True):
        for cell in campaign.cells:
            if not campaign.is_weighed(cell):
                continue
            place = f"cells.{old_names.get(cell.name, cell.name)}"
            rows = rows_behind([cell.solution or ""], settings.weighings)
            weighings = sorted({f"weighings.{row.solution}" for row in rows})
            for key in MOLALITIES:
                for derived_key in (f"{place}.{key}", f"{place}.u({key})"):
                    causes[derived_key] = [*causes.get(derived_key, []), *weighings, f"{place}.solution"]

    def causes_of(key: str) -> list[str]:
        """Return what a key is derived from. A solution's molalities come from its weighings."""
        if key.startswith("solutions."):
            return ["weighings." + key.removeprefix("solutions.").rpartition(".")[0]]
        return causes.get(key, [])

    return causes_of


def with_only(stored: Stored, files: Version, taken: Collection[str]) -> Version:
    """Return a run's files and configuration as they would be if only these keys differed from what is in force."""
    setup = files.setup
    campaign = _merged_campaign(stored.campaign, setup.campaign, taken)
    old_catalogue = built_in().extended(stored.settings.catalogue, stored.name)
    catalogue = catalogue_of(campaign, _CHOICE, old_catalogue)
    config = _merged_config(stored, files, campaign, taken).with_settings(catalogue=catalogue)
    warnings = stored.warnings()
    if any(key.startswith("weighings") for key in taken) or any(takes_study(name, taken) for name in STUDIES):
        warnings = _warnings_after_choice(stored, setup, taken)
    partial = replace(setup, campaign=campaign, settings=config.settings, logo=config.logo, warnings=warnings)
    partial = _with_molalities(stored, partial, setup, taken)
    used = catalogue.only(cell.buffer for cell in partial.campaign.cells)
    settings = partial.settings.model_copy(update={"catalogue": used})
    return Version(replace(partial, settings=settings), config.model_copy(update={"settings": settings}))


def _warnings_after_choice(stored: Stored, setup: Setup, taken: Collection[str]) -> list[Notice]:
    """Return the warnings in force, and those of each study that is taken. The weighings' are added later."""
    studies = [name for name in STUDIES if takes_study(name, taken)]
    warnings = stored.warnings()
    if studies:
        warnings += setup.warnings
    return without_repeats(warnings)


def _merged_campaign(old: Campaign, new: Campaign, taken: Collection[str]) -> Campaign:
    """Return the campaign `old` with the taken keys of `new`. A weighed cell keeps its molalities for now."""
    old_names = former_names(old, new)
    old_cells = {cell.name: cell.stored() for cell in old.cells}
    new_cells = {old_names.get(cell.name, cell.name): cell.stored() for cell in new.cells}
    keys = set(taken)
    for name, cell in new_cells.items():
        if f"cells.{name}.solution" in taken and not cell["solution"]:  # its molalities are typed again
            keys.update(f"cells.{name}.{key}" for key in MOLALITIES)
    data = merge_tables(old.stored() | {"cells": old_cells}, new.stored() | {"cells": new_cells}, keys.__contains__)
    return Campaign.parse(data | {"cells": list(data["cells"].values())}, _CHOICE)


def _merged_config(stored: Stored, files: Version, campaign: Campaign, taken: Collection[str]) -> Config:
    """Return the configuration in force with the taken keys, studies and logo, and with the uncertainties they give."""
    old = stored.config
    new = files.config
    studies = dict(old.settings.studies)
    for name in STUDIES:
        if takes_study(name, taken):
            studies.pop(name, None)
            if name in new.settings.studies:
                studies[name] = new.settings.studies[name]
    calibrated = calibrated_uncertainties(campaign.bench)
    derived_before = {*calibrated_uncertainties(stored.campaign.bench), *old.studied}
    derived_now = {*calibrated, *(f"{name}_pH" for name in studies)}
    typed_again = derived_before - derived_now
    if campaign.bench.thermometer is None and "uncertainty.bath_K" in taken:
        typed_again.add("thermometer_K")
    keys = {*taken, *(f"uncertainty.{key}" for key in typed_again)}
    tables = merge_tables(tables_of(old), tables_of(new), keys.__contains__)
    takes_logo = "logo" in taken or "laboratory.logo" in taken
    settings = old.settings.model_copy(update={"studies": studies, "u_points": uncertainties_of_points(campaign.bench)})
    base = old.model_copy(update={"settings": settings, "logo": new.logo if takes_logo else old.logo})
    every_key = {table: default_tables()[table] | values for table, values in tables.items()}
    return apply_overrides(base, every_key, calibrated, _CHOICE)


def _with_molalities(stored: Stored, partial: Setup, files: Setup, taken: Collection[str]) -> Setup:
    """Return a partly amended setup in which each weighed cell has the molalities that its weighings now give."""
    old = stored.settings
    in_files = files.settings
    refills = any(key.startswith("cells.") and key.rpartition(".")[2] in _KEYS_OF_A_FILLING for key in taken)
    reweighs = any(is_under(key, "weighings") for key in taken)
    declared = [key for key in old.declared if not _takes_declaration(key, taken)]
    declared += [key for key in in_files.declared if _takes_declaration(key, taken)]
    weighings = _merged_weighings(old, in_files, taken)
    renames = any(key.startswith("cells.") and key.endswith(".name") for key in taken)
    if not (refills or reweighs or (renames and weighings)):
        old_names = former_names(stored.campaign, partial.campaign)
        new_names = {old_name: name for name, old_name in old_names.items()}
        weighed = {new_names.get(name, name): errors for name, errors in old.weighed.items()}
        kept = partial.settings.model_copy(update={"weighed": weighed, "declared": declared if weighings else []})
        return replace(partial, settings=kept)

    typed_solutions = _typed_solutions(stored.campaign) | _typed_solutions(files.campaign)
    cells = [_as_in_a_file(cell, weighings, typed_solutions) for cell in partial.campaign.cells]
    catalogue = partial.settings.catalogue
    solutions = Solutions(weighings, catalogue, _CHOICE) if weighings else None
    warnings = list(solutions.warnings) if solutions else []
    filled = fill_cells(
        cells, aims=cells, solutions=solutions, catalogue=catalogue, path=partial.path, warnings=warnings
    )
    unweighed = {key: getattr(Settings(), key) for key in WEIGHED_SETTINGS}
    settings = partial.settings.model_copy(update=unweighed | {"weighed": filled.molality_errors})
    if solutions:
        settings = with_weighings(settings, filled.cells, solutions, partial.campaign.uncertainty)
        settings = settings.model_copy(update={"declared": declared})
    still_true = [warning for warning in partial.warnings if not _is_outdated(warning, filled.cells)]
    file_name = None
    if solutions:  # by which `is_weighed` knows them
        file_name = partial.campaign.weighings or files.campaign.weighings or stored.campaign.weighings
    return replace(
        partial,
        campaign=partial.campaign.model_copy(update={"cells": filled.cells, "weighings": file_name}),
        settings=settings,
        warnings=without_repeats([*still_true, *warnings]),
    )


def _takes_declaration(key: str, taken: Collection[str]) -> bool:
    """Say whether the files decide if this key of [uncertainty] is declared at its default."""
    return "weighings.declared" in taken or f"uncertainty.{key}" in taken


def _is_outdated(warning: Notice, cells: list[Cell]) -> bool:
    """Say whether a stored warning is of the weighings, and so is given again if it is still true."""
    if warning.code in ("cell-not-weighed", "weighings-not-used"):
        return all(cell.solution for cell in cells)
    return warning.code in ("composition-differs", "stock-overdrawn")


def _typed_solutions(campaign: Campaign) -> set[str]:
    """Return the solutions that a campaign's cells name without weighings."""
    return {cell.solution for cell in campaign.cells if cell.solution and not campaign.is_weighed(cell)}


def _as_in_a_file(cell: Cell, weighings: list[Weighing], typed_solutions: Collection[str]) -> Cell:
    """Return a cell without the molalities that these weighings give it. Refuse one that needs masses which they lack.

    Beside weighings, a solution that is only typed loses its name, as it does on loading.
    """
    if not cell.solution:
        return cell
    if rows_of(cell.solution, weighings):
        return cell.model_copy(update=dict.fromkeys(MOLALITIES))
    if cell.solution in typed_solutions:
        return cell.model_copy(update={"solution": None}) if weighings else cell
    raise InputError(
        Notice(
            "unknown-solution",
            "cell {cell} would hold {solution}, whose masses would not be in the record",
            action="choose both the cells and the weighings",
            where=_CHOICE,
            cell=cell.name,
            solution=cell.solution,
        )
    )


def _merged_weighings(old: Settings, new: Settings, taken: Collection[str]) -> list[Weighing]:
    """Return the weighings in force with the taken keys of the new ones. A new row follows the row that it follows."""
    old_rows = by_portion(old.weighings)
    new_rows = by_portion(new.weighings)
    portions = list(old_rows)
    place = 0
    for portion in new_rows:
        if portion not in old_rows:
            portions.insert(place, portion)
        place = portions.index(portion) + 1
    weighings = []
    for portion in portions:
        key = ".".join(["weighings", *portion])
        if portion in old_rows and portion in new_rows:
            weighings.append(_merged_weighing(old_rows[portion].stored(), new_rows[portion].stored(), key, taken))
        elif row := (new_rows if f"{key}.mass_g" in taken else old_rows).get(portion):
            weighings.append(row)
    return weighings


def _merged_weighing(old: Mapping[str, Any], new: Mapping[str, Any], key: str, taken: Collection[str]) -> Weighing:
    """Return one stored weighing, whose dotted key is `key`, with the taken columns of the new one."""
    return Weighing.parse(merge_tables(old, new, taken.__contains__, key), _CHOICE)
