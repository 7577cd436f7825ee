"""The manual's worked example: a calculator gives its numbers, and so does the program."""

import json
import math
import re
import shlex
from pathlib import Path

import pytest

from harned.analysis.rounding import format_quantity
from harned.analysis.values import Quantity

PAGE = (Path(__file__).resolve().parents[1] / "docs/example.md").read_text("utf-8").replace("−", "-")
BUDGET = re.findall(r"(?m)^\| ([^|]+) \| [^|]+ \| ([^|]+ × [^|]+) \| (0\.\d+) \|$", PAGE)


def figure(name):
    """Return the result of the page's line of calculation that begins with this name."""
    return re.search(rf"(?m)^    {re.escape(name)} = (?:.* = )?(-?[\d.]+)", PAGE)[1]


def to_last_digit(text):
    """Return the number, to be compared within one unit of its last digit: the page rounds at every step."""
    return pytest.approx(float(text), abs=10 ** -len(text.partition(".")[2]))


def calculate(expression):
    expression = re.sub(r"(?<=\d) (?=\d{3})", "", expression)
    expression = re.sub(r"lg ([\d.]+)", r"lg(\1)", expression)
    for written, python in {"(k/2) ": "k/2*", "2k ": "2*k*", "×": "*", "²": "**2", "√": "sqrt"}.items():
        expression = expression.replace(written, python)
    return eval(expression, {"lg": math.log10, "sqrt": math.sqrt, "k": float(figure("k"))})


def test_a_calculator_gives_each_result():
    lines = re.findall(r"(?m)^    (?:.* = )?([^=\n]+) = (-?[\d. ]*\d)(?: V| Pa| \w+/\w+)?$", PAGE)
    sums = [(expression, result) for expression, result in lines if re.search(r"\d", expression)]
    assert len(sums) == 17
    for expression, result in sums + [(expression, result) for _, expression, result in BUDGET]:
        assert calculate(expression) == to_last_digit(result.replace(" ", "")), expression
    assert math.hypot(*(float(result) for _, _, result in BUDGET)) == to_last_digit(figure("u"))


def test_the_program_gives_the_same(harned):
    copying, analysing = re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()
    harned(*shlex.split(copying)[1:])
    results = json.loads(harned(*shlex.split(analysing)[1:], "--json").out)
    (entry,) = results["ph"]

    assert results["e0"][0]["E0_V"]["value"] == to_last_digit(figure("E°"))
    for cell in entry["cells"]:
        assert cell["pwH"] == to_last_digit(figure(f"pwH({cell['cell']})"))
    assert entry["slope"] == to_last_digit(figure("slope"))
    assert entry["pwH0"]["value"] == to_last_digit(figure("pwH°"))
    assert entry["pH"]["value"] == to_last_digit(figure("pH"))
    assert entry["pH"]["u"] == to_last_digit(figure("u"))
    assert entry["pH"]["U"] == to_last_digit(figure("U"))

    contributions = {line["source"]: line["contribution"] for line in entry["budget"]}
    assert len(BUDGET) == 7
    for source, _, result in BUDGET:
        assert contributions[source] == to_last_digit(result), source

    printed = format_quantity(Quantity(**entry["pH"]))
    assert f"**{entry['class']} = {printed.value} ± {printed.U} at 25 °C**" in PAGE
    assert figure("U(SI)") == format_quantity(Quantity(**entry["pH_SI"])).U
    assert f"{printed.k}  {printed.U}" in harned(*shlex.split(analysing)[1:]).out  # rounded up, as on a certificate
