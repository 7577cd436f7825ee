"""Takes this computer's folders out of whatever is printed for others, or exported."""

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from harned.config.material import Laboratory, Material
from harned.notices import Notice
from procedures.changes import Change

Content = TypeVar("Content")

TABLE_OF_MODEL = {Material: "material", Laboratory: "laboratory"}
FILE_KEYS = ("weighings", "laboratory.logo", "material.homogeneity", "material.stability")


def without_folders(content: Content) -> Content:
    """Return a copy in which every file is known by its name alone.

    It goes through models, lists and dictionaries, to their notices, their changes and their keys that name a file.
    Users' own text stays as it is.
    """
    if isinstance(content, Notice):
        return cast(Content, content.on_paper())
    if isinstance(content, Change):
        return cast(Content, _change_without_folders(content))
    if isinstance(content, BaseModel):
        return cast(Content, _model_without_folders(content))
    if isinstance(content, list):
        return cast(Content, [without_folders(item) for item in content])
    if isinstance(content, dict):
        return cast(Content, {key: without_folders(item) for key, item in content.items()})
    return content


def _model_without_folders(model: BaseModel) -> BaseModel:
    """Return a copy of a model without folders. A key that was not given stays so."""
    table = TABLE_OF_MODEL.get(type(model), "")
    updates: dict[str, Any] = {}
    for key in model.model_fields_set:
        content = getattr(model, key)
        if f"{table}.{key}" in FILE_KEYS:
            updates[key] = _file_name(content)
        else:
            updates[key] = without_folders(content)
    return model.model_copy(update=updates)


def _change_without_folders(change: Change) -> Change:
    """Return a change with only the names of the files, if its key names one."""
    if change.key not in FILE_KEYS:
        return change
    old = _file_name(change.old)
    new = _file_name(change.new)
    if new == old:
        new = f"{new}, in another folder"
    return replace(change, old=old, new=new)


def _file_name(path: str) -> str:
    """Return the last part of a path, which may have been written on Windows or on any other system."""
    return PureWindowsPath(path).name
