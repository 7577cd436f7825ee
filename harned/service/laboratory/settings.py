"""The settings with which each new plan and each uploaded table begins."""

import hashlib
from typing import Any

import tomlkit

from harned.config.campaign import Campaign, SettingsFile
from harned.config.differences import Flat, flatten
from harned.config.load import JPEG_START, MAX_LOGO_BYTES, PNG_START, catalogue_of
from harned.config.named_tables import KEYS_OF_READING
from harned.errors import InputError
from harned.files import write_whole
from harned.keys import Key, table_under
from harned.notices import Notice
from harned.service.forms import Form
from harned.service.key_forms import KeyGroup, apply_form, describe_form
from harned.service.laboratory.changes import Author, LaboratoryFile, edit_file
from harned.service.server_settings import ServerSettings

TABLES = ("laboratory", "uncertainty", "limits", "schedule", "analysis", "material", "buffers", "acids")
# These belong to one lot, and would be wrong in the next.
KEYS_OF_ONE_LOT = ("lot", "bottle", "received", "measured", "valid_until", "customer")


def settings_file(server: ServerSettings) -> LaboratoryFile:
    """Return the file of the laboratory's settings."""
    return LaboratoryFile(server.laboratory_path, subject="Settings")


def _is_of_laboratory(name: str, _described: Key) -> bool:
    """Say whether a key of the campaign file can hold for all the laboratory's campaigns."""
    table, _, key = name.partition(".")
    is_of_one_lot = table == "material" and key in KEYS_OF_ONE_LOT
    return table in TABLES and not is_of_one_lot and name not in KEYS_OF_READING


def settings_form(server: ServerSettings) -> KeyGroup:
    """Return the form of the laboratory's settings, with its tables in the order of `TABLES`."""
    form = describe_form(Campaign, settings_file(server).read_data(), wanted=_is_of_laboratory)
    form.groups.sort(key=lambda group: TABLES.index(group.key))
    return form


def save_settings(server: ServerSettings, form: Form, author: Author, logo: bytes = b"") -> None:
    """Save a posted form as the laboratory's settings, with a new logo if one is given."""
    file = settings_file(server)

    def edit(document: tomlkit.TOMLDocument) -> None:
        """Put the form and the logo's name into the file."""
        apply_form(settings_form(server), document, form)
        if logo:
            document.setdefault("laboratory", {})
            document["laboratory"]["logo"] = _keep_logo(file, logo)

    edit_file(server, file, author, edit=edit, judge=_judge_settings)


def _keep_logo(file: LaboratoryFile, picture: bytes) -> str:
    """Write a logo beside the settings, and return its name. An earlier logo stays, because plans may name it."""
    if not picture.startswith((PNG_START, JPEG_START)) or len(picture) > MAX_LOGO_BYTES:
        raise InputError(
            Notice("not-a-picture", "choose a PNG or JPEG of {MB:g} MB at most", field="file", MB=MAX_LOGO_BYTES / 1e6)
        )
    suffix = "png" if picture.startswith(PNG_START) else "jpg"
    name = f"logo-{hashlib.sha256(picture).hexdigest()[:12]}.{suffix}"
    write_whole(file.path.with_name(name), picture)
    return name


def _judge_settings(data: dict[str, Any]) -> Flat:
    """Refuse settings that have a fault, naming every field. Otherwise return their values by dotted key."""
    faults: list[Notice] = []
    try:
        shared = SettingsFile.parse({key: data[key] for key in data.keys() & SettingsFile.model_fields.keys()}, None)
        catalogue_of(shared, None)
    except InputError as error:
        faults += error.notices
    for key in ("limits", "schedule"):
        model = table_under(Campaign, key)
        assert model
        try:
            model.parse(data.get(key, {}), None)
        except InputError as error:
            faults += [notice.about_key(f"{key}.{notice.field}" if notice.field else key) for notice in error.notices]
    if faults:
        raise InputError(*faults)
    return dict(flatten({key: data[key] for key in TABLES if key in data}))
