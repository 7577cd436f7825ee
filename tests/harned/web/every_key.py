"""The keys of the campaign file and the bench file, as their JSON Schemas give them, and a value for each."""

import datetime
import re

from harned.config.bench import Bench
from harned.config.campaign import Campaign
from harned.config.driver_options import DriverOptions


def keys_of(model, prefix=""):
    """Return the schema of each key that holds no table, by its dotted name without any index or user's name."""
    whole = model.model_json_schema()

    def resolved(schema):
        """Return the schema of the first type that a key allows."""
        if "$ref" in schema:
            return whole["$defs"][schema["$ref"].rpartition("/")[2]]
        return resolved(schema["anyOf"][0]) if "anyOf" in schema else schema

    def walk(table, above):
        for key, schema in table["properties"].items():
            own = resolved(schema)
            inner = resolved(own.get("items") or own.get("additionalProperties") or own)
            if "properties" in inner and above + key != "bench":  # that key is the bench file's path
                yield from walk(inner, f"{above}{key}.")
            else:
                yield above + key, own | schema

    return dict(walk(whole, prefix))


KEYS = keys_of(Campaign) | keys_of(Bench, "bench.")
OPTIONS = keys_of(DriverOptions, "options.")
MARKED = {key for key, schema in KEYS.items() if not schema["x-browser"]}


def key_of(field, prefix=""):
    """Return the dotted name of the key that a form's field stands for, or None."""
    name = re.sub(r"\[\d+\]", "", field)
    name = re.sub(r"^(buffers|acids)\.[^.]+", r"\1", name)
    name = re.sub(r"^\w+\.options\.", "options.", name)
    return next((key for key in (prefix + name, name) if key in KEYS or key in OPTIONS), None)


def sample(key, number, shown):
    """Return a text to type for a key, and the value that the file must then have. `number` makes it unlike others."""
    schema = (KEYS | OPTIONS)[key]
    kind = schema.get("type", "date")
    if kind == ["string", "integer"]:  # a label
        kind = "string"
    item = schema.get("items") or schema.get("additionalProperties") or {}
    if "enum" in schema:
        choice = next(choice for choice in schema["enum"] if str(choice) != shown)
        return str(choice), choice
    if kind == "boolean":
        return ("false", False) if shown == "true" else ("true", True)
    if kind == "date" or schema.get("format") == "date":
        return f"{2100 + number}-03-04", datetime.date(2100 + number, 3, 4)
    if key == "laboratory.country":
        return "NZ", "NZ"
    if key == "cells.electrodes":
        return f"Ag {number}, Ag x", [f"Ag {number}", "Ag x"]
    return {
        ("string", None): (f"tëxt <{number}>", f"tëxt <{number}>"),
        ("number", None): (f"{number},25e-3", float(f"{number}.25e-3")),
        ("integer", None): (str(1000 + number), 1000 + number),
        ("array", "string"): (f"a, {number}\r\nb", [f"a, {number}", "b"]),
        ("array", "number"): (f"-1.5 {number}", [-1.5, number]),
        ("array", "integer"): (f"7, {number}", [7, number]),
        ("array", "array"): (f"1.5 {number}\r\n2 3", [[1.5, number], [2, 3]]),
        ("object", "number"): (f"a b = {number}.5", {"a b": number + 0.5}),
        ("object", "string"): (f"gauge = P-{number}", {"gauge": f"P-{number}"}),
    }[kind, item.get("type")]


def value_at(data, field):
    """Return what a file's data have at a field's name, such as `cells[2].m_Cl`, or None."""
    for name, row in re.findall(r"([^.\[\]]+)(?:\[(\d+)\])?", field):
        data = (data or {}).get(name)
        if row:
            data = data[int(row) - 1] if len(data or []) >= int(row) else None
    return data
