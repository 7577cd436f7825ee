"""A private name that a library has taken away is an error which names the library."""

import ast
from pathlib import Path

import GTC
import pytest

from harned.analysis.inputs import variance
from harned.errors import HarnedError

ROOT = Path(__file__).resolve().parents[2]


def test_a_number_without_gtcs_list_of_components_is_not_taken_for_exact():
    number = 2 * GTC.ureal(1, 0.5, label="0")
    assert variance(number) == 1
    del number._u_components
    with pytest.raises(HarnedError, match=r"GTC has no UncertainReal\._u_components"):
        variance(number)


def test_no_private_name_is_looked_up_with_a_default():
    lookups = []
    for package in ("harned", "procedures", "drivers", "sim"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr"):
                    name = str(getattr(node.args[1], "value", ""))
                    if name.startswith("_") and not name.endswith("__"):
                        lookups.append(f"{path.name}: {name}")
    assert lookups == []
