"""The form for the settings of an imported table or of a lot, which have no campaign file to edit."""

import copy
from dataclasses import replace
from typing import Any

from harned.config.campaign import SettingsFile
from harned.config.choices import Choices, tables_of
from harned.config.named_tables import KEYS_OF_READING
from harned.evidence.gathering import gather
from harned.keys import Key
from harned.measurements import differential
from harned.record.campaign import Stored
from harned.record.events import TableImported
from harned.service import forms
from harned.service.campaigns import Location, opened
from harned.service.key_forms import KeyGroup, apply_form, describe_form

ORDER = ("primary", "material", "laboratory", "uncertainty", "analysis", "buffers", "acids")
OPEN_AT_FIRST = ("primary", "material", "laboratory")
# A study is read as it was uploaded. `strict` is the laboratory's rule, which no amendment in the page may switch off.
LEFT_OUT = (*KEYS_OF_READING, "laboratory.strict")


def is_field(name: str) -> bool:
    """Say whether a posted field stands for a key of a settings file."""
    return name.partition(".")[0] in SettingsFile.model_fields


def _tables_in_force(stored: Stored) -> dict[str, Any]:
    """Return what is in force as the data of a settings file, with the catalogue's entries that the campaign uses.

    A lot's stored configuration would lack the later amendments of its runs.
    """
    config = gather(stored).config if stored.member_names else stored.config
    return tables_of(config) | config.settings.catalogue.stored()


def _has_primary(stored: Stored) -> bool:
    """Say whether a campaign is a table of differential cells. Each run of a lot has a primary of its own."""
    if not isinstance(stored.origin, TableImported):
        return False
    return any(row.get("measurement") == differential.NAME for row in stored.table.rows)


def _describe(stored: Stored, in_force: dict[str, Any]) -> KeyGroup:
    """Return the form of a campaign's settings. An entry of its catalogue is in use, and so cannot be removed."""

    def is_wanted(name: str, _described: Key) -> bool:
        """Say whether a key is in the form."""
        if name == "primary":
            return _has_primary(stored)
        if name == "material.bottle":  # a lot has no single one
            return not stored.member_names
        return name not in LEFT_OUT

    form = describe_form(SettingsFile, in_force, wanted=is_wanted)
    groups = [
        replace(group, usual=group.key in OPEN_AT_FIRST, is_removable=False)
        for group in form.groups
        if not (group.key == "buffers" and group.is_new)  # a further buffer would be that of no cell
    ]
    return replace(form, groups=sorted(groups, key=lambda group: ORDER.index(group.key)))


def settings_form(db: Location, name: str) -> KeyGroup:
    """Return the form of the settings that are in force for a table or a lot."""
    with opened(db, name) as record:
        stored = Stored(record)
        return _describe(stored, _tables_in_force(stored))


def choices_from_form(db: Location, name: str, form: forms.Form) -> Choices:
    """Return the keys that a posted form changes, for an amendment. An emptied field brings its key's default back."""
    with opened(db, name) as record:
        stored = Stored(record)
        in_force = _tables_in_force(stored)
        edited = copy.deepcopy(in_force)
        apply_form(_describe(stored, in_force), edited, forms.with_country_checked(form))
    return Choices.from_edit(SettingsFile.parse(in_force, None), SettingsFile.parse(edited, None))
