"""Writes the tables of keys in the configuration reference, from the models' JSON Schemas.

    python -m harned.config._reference docs/configuration.md

Each table stands between `<!-- keys: MODEL -->` and `<!-- end of keys -->`. The rest of the page is left as it is.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from harned.config.campaign import Campaign
from harned.keys import DescribedModel, describe_key, table_under

Schema = dict[str, Any]

_TABLE = re.compile(r"(?P<start><!-- keys: (?P<model>\w+) -->\n).*?(?P<end><!-- end of keys -->)", re.DOTALL)
_HEADING = ["| Key | Meaning | Default | Allowed | Amend | Browser |", "|---|---|---|---|---|---|"]
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def described_models(model: type[DescribedModel] = Campaign) -> dict[str, type[DescribedModel]]:
    """Return a model, its bases that have keys, and the models of all the tables under it, by class name."""
    models = {base.__name__: base for base in model.__mro__ if issubclass(base, DescribedModel) and base.model_fields}
    for name in model.model_fields:
        if table := table_under(model, name):
            models |= described_models(table)
    return models


def new_keys(model: type[DescribedModel]) -> list[str]:
    """Return the names of the keys that a model has and its base does not."""
    inherited = getattr(model.__base__, "model_fields", {})
    return [name for name in model.model_fields if name not in inherited]


def fill_tables(page: str) -> str:
    """Return the page with each marked table written anew from the model that its mark names."""
    models = described_models()
    return _TABLE.sub(lambda marked: marked["start"] + _table(models[marked["model"]]) + marked["end"], page)


def _table(model: type[DescribedModel]) -> str:
    """Return a Markdown table with a row for each key that a model adds to its base, between empty lines."""
    schema = model.model_json_schema()
    lines = list(_HEADING)
    for name in new_keys(model):
        key_schema = schema["properties"][name]
        title = f"**{key_schema['title']}**"
        if "x-unit" in key_schema:
            title += f" ({key_schema['x-unit']})"
        meaning = key_schema["description"]
        lax = describe_key(model, name).lax
        if lax in ("higher", "lower"):
            meaning += f" A certificate prints a value {lax} than the default."
        is_required = name in schema.get("required", [])
        columns = [
            f"`{name}`",
            f"{title}. {meaning}",
            "*required*" if is_required else _format_default(key_schema.get("default")),
            _format_allowed(key_schema),
            key_schema["x-amend"],
            "yes" if key_schema["x-browser"] else "no",
        ]
        lines.append("| " + " | ".join(columns) + " |")
    return "\n" + "\n".join(lines) + "\n\n"


def _format_default(default: object) -> str:
    """Write a default as it would be typed in TOML. None, an empty one, or a table of further keys gives no text."""
    if default in (None, "", []) or isinstance(default, dict):
        return ""
    if isinstance(default, float):
        return f"`{_format_number(default)}`"
    return f"`{json.dumps(default, ensure_ascii=False)}`"


def _format_allowed(key_schema: Schema) -> str:
    """Write the choices, bounds and lengths that a key's schema allows, or no text if it sets none."""
    if "anyOf" in key_schema:  # the key's own type comes first, and null after it
        return _format_allowed(key_schema["anyOf"][0])
    if "enum" in key_schema:
        return ", ".join(f"`{choice}`" for choice in key_schema["enum"])
    if key_schema.get("type") == "array":
        return _format_allowed_list(key_schema)
    bounds = [f"{sign} {_format_number(key_schema[bound])}" for bound, sign in _BOUNDS.items() if bound in key_schema]
    return ", ".join(bounds)


def _format_allowed_list(list_schema: Schema) -> str:
    """Write how many items a list's schema allows, and what it allows for each item."""
    parts = []
    fewest = list_schema.get("minItems", 0)
    most = list_schema.get("maxItems")
    if most == fewest:
        parts.append(f"{most} items")
    elif most:
        parts.append(f"{fewest} to {most} items")
    elif fewest:
        parts.append(f"{fewest} or more items")
    if allowed_item := _format_allowed(list_schema["items"]):
        parts.append(f"each {allowed_item}")
    return ", ".join(parts)


def _format_number(number: float) -> str:
    """Write a number briefly, with no leading zero in its exponent: 2e-5, 0.01, 300."""
    return f"{number:.12g}".replace("e-0", "e-")


if __name__ == "__main__":
    page_path = Path(sys.argv[1])
    page_path.write_text(fill_tables(page_path.read_text("utf-8")), "utf-8", newline="\n")
