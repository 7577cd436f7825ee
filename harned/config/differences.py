"""Finds how two configurations differ, key by key, with each key named as a person would name it."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from functools import cache

from harned.analysis.settings import Settings
from harned.analysis.weighings import by_portion
from harned.config.bench import Bench, Instrument
from harned.config.campaign import Campaign, Config
from harned.config.choices import tables_of
from harned.config.load import calibrated_uncertainties
from harned.keys import describe_key
from procedures.changes import Change

Flat = dict[str, object]  # values by their dotted keys

DIGEST_DIGITS = 12  # of a SHA-256 that stands for a file
LONGEST_VALUE = 200  # characters, in the description of a change


def flatten(data: object, key: str = "") -> Iterator[tuple[str, object]]:
    """Yield each value in nested dictionaries with its dotted key. A list is one value; empty values are left out."""
    if isinstance(data, dict):
        for name, value in data.items():
            yield from flatten(value, f"{key}.{name}" if key else name)
    elif data not in (None, "", []):
        yield key, data


def flatten_files(campaign: Campaign, settings: Settings, renamed: Mapping[str, str] | None = None) -> Flat:
    """Return what the campaign file, the bench file and the weighings say, by dotted key, such as `cells.A1.m_Cl`.

    A cell that is in `renamed` is listed under its other name there. A weighed molality comes with its standard
    uncertainty. The keys that only connect an instrument are left out, because they may change freely.
    """
    data = campaign.stored()
    other_names = renamed or {}
    cells = {other_names.get(cell["name"], cell["name"]): cell for cell in data["cells"]}
    for cell in cells.values():
        for molality, errors in settings.weighed.get(cell["name"], {}).items():
            cell[f"u({molality})"] = float(f"{math.hypot(*errors.values()):.3g}")
    for role, instrument in campaign.bench.instruments.items():
        if instrument.calibrations:
            data["bench"][role]["calibrations"] = {one.certificate: one.stored() for one in instrument.calibrations}
    values = {}
    for key, value in flatten(data | {"cells": cells, "solutions": settings.solutions}):
        if not connects_only(key):
            values[key] = value
    return values | _flatten_weighings(settings)


def _flatten_weighings(settings: Settings) -> Flat:
    """Return what each weighing states, by keys such as `weighings.phosphate 0.005.NaCl.mass_g`."""
    values: Flat = {}
    for (solution, portion), weighing in by_portion(settings.weighings).items():
        stated = weighing.model_dump(exclude={"row", "solution", "substance", "chemical"}, exclude_defaults=True)
        values.update(flatten(stated, f"weighings.{solution}.{portion}"))
    values.update(flatten(settings.declared, "weighings.declared"))
    return values


def without_masses_never_kept(changes: list[Change], stored: Settings) -> list[Change]:
    """Return the changes that are edits of a run's files. `stored` are the run's settings.

    Releases up to 1.1.0 kept no masses. Those in the files of their runs are no edit, but an amendment takes them in.
    """
    if stored.weighings:
        return changes
    return [change for change in changes if not change.key.startswith("weighings.")]


def connects_only(key: str) -> bool:
    """Say whether a dotted key only connects an instrument, and so may change with no amendment."""
    return key.startswith("bench.") and key.split(".")[-1] in _connecting_keys()


@cache
def _connecting_keys() -> set[str]:
    """Return the names of the bench file's keys that may change with no amendment, such as `address` and `baud`."""
    names: set[str] = set()
    for model in (Bench, Instrument):
        names.update(name for name in model.model_fields if describe_key(model, name).amend == "freely")
    return names


def flatten_config(config: Config) -> Flat:
    """Return a configuration's tables, studies and logo by dotted key. The start of its SHA-256 stands for a file."""
    studies = {}
    for name, study in config.settings.studies.items():
        answers = f"read with {study.read_with}: " if study.read_with else ""
        studies[name] = f"{answers}{study.finding} (SHA-256 {study.sha256[:DIGEST_DIGITS]})"
    logo = ""
    if config.logo:
        logo = f"SHA-256 {hashlib.sha256(config.logo.encode()).hexdigest()[:DIGEST_DIGITS]}"
    return dict(flatten(tables_of(config) | {"studies": studies, "logo": logo}))


def flatten_in_force(campaign: Campaign, config: Config, renamed: Mapping[str, str] | None = None) -> Flat:
    """Return all that is in force for a run, by dotted key: its files, with the tables of `config` in place of theirs.

    An uncertainty that a calibration record gives is listed with that record, and not again under [uncertainty].
    A cell that is in `renamed` is listed under its other name there.
    """
    config_tables = tables_of(config)
    calibrated = calibrated_uncertainties(campaign.bench)
    values = {}
    for key, value in flatten_files(campaign, config.settings, renamed).items():
        if key.split(".")[0] not in config_tables:
            values[key] = value
    for key, value in flatten_config(config).items():
        if key.removeprefix("uncertainty.") not in calibrated:
            values[key] = value
    return values


def differences(before: Flat, now: Flat) -> list[Change]:
    """Return a change for each key whose value, as `format_setting` writes it, is not what it was before.

    If `before` has no weighed solutions, they are not compared: release 1.0.0 did not keep them.
    """
    if not any(key.startswith("solutions.") for key in before):
        now = {key: value for key, value in now.items() if not key.startswith("solutions.")}
    changes = []
    for key in before | now:
        old = format_setting(before.get(key))
        new = format_setting(now.get(key))
        if old != new:
            changes.append(Change(key, old, new))
    return changes


def format_setting(value: object) -> str:
    """Write a key's value for a person to read. A number has 12 digits at most, and None is "nothing"."""
    if value is None:
        return "nothing"
    if isinstance(value, list):
        items = ", ".join(format_setting(item) for item in value)
        return f"[{items}]"
    if isinstance(value, dict | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)


def describe_change(change: Change) -> str:
    """Return "key: was …, is now …", with long values cut short."""
    return f"{change.key}: was {change.old[:LONGEST_VALUE]}, is now {change.new[:LONGEST_VALUE]}"
