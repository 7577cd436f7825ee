"""Takes some keys from one version of a configuration, and all the others from another."""

from collections.abc import Callable, Mapping
from typing import Any

from harned.config.differences import flatten

# The lists whose tables go by name in a dotted key, and the key that holds the name.
_NAMED_BY = {"calibrations": "certificate"}


def is_under(key: str, table: str) -> bool:
    """Say whether a dotted key is `table` itself, or one of the keys under it."""
    return key == table or key.startswith(f"{table}.")


def merge_tables(
    old: Mapping[str, Any], new: Mapping[str, Any], is_taken: Callable[[str], bool], key: str = ""
) -> dict[str, Any]:
    """Return the nested tables `old`, with the value of `new` for each dotted key that `is_taken`.

    `key` is the tables' own. A key without a value is left out, and so is a table whose keys have all been taken away.
    """
    merged = {}
    for name in {**old, **new}:
        inner_key = f"{key}.{name}" if key else name
        value = _merge_values(name, old.get(name), new.get(name), is_taken, inner_key)
        if value is not None:
            merged[name] = value
    return merged


def _merge_values(name: str, old: Any, new: Any, is_taken: Callable[[str], bool], key: str) -> Any:
    """Return the merged value of one key, which may hold a table or a list of named tables. None is no value."""
    if name in _NAMED_BY and isinstance(old or new, list):
        old_by_name = {table[_NAMED_BY[name]]: table for table in old or []}
        new_by_name = {table[_NAMED_BY[name]]: table for table in new or []}
        return list(merge_tables(old_by_name, new_by_name, is_taken, key).values())
    if not isinstance(old, dict) and not isinstance(new, dict):
        return new if is_taken(key) else old
    table = merge_tables(old or {}, new or {}, is_taken, key)
    if (old is None or new is None) and not any(flatten(table)):
        return None
    return table
