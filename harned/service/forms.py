"""A campaign file as the fields of a form. A field has the name of its key, so that an error finds its way back."""

import math
import re
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from typing import Any

from harned.chemistry.catalogue import HCL, Buffer
from harned.errors import FieldErrors, InputError

Form = Mapping[str, str]
Data = MutableMapping[str, Any]

WORDING = {
    "material.lot": "Lot",
    "material.bottle": "Bottle",
    "material.drying": "Drying",
    "material.preparation": "Preparation",
    "material.intended_use": "Intended use",
    "material.storage": "Storage",
    "laboratory.name": "Laboratory",
    "laboratory.address": "Its address",
    "laboratory.country": "Its country, in two letters",
    "laboratory.hcl_batch": "Batch of HCl",
    "laboratory.hcl_traceability": "Traceability of the HCl",
    "laboratory.chloride_traceability": "Traceability of the chloride",
    "laboratory.balance_traceability": "Traceability of the balance",
}
TEMPERATURES = "schedule.temperatures_C"
CELL_KEYS = ("name", "buffer", "m_Cl", "m_acid", "m_base", "channels", "electrodes", "depth_mm")
MOST_CELLS = 200


def number(form: Form, key: str, whole: bool = False) -> float | None:
    """None if the field is empty."""
    return _number(text, key, whole) if (text := form.get(key, "").strip()) else None


def _number(text: str, key: str, whole: bool) -> float:
    try:
        found = int(text) if whole else float(text.replace(",", "."))
    except ValueError:
        found = math.nan
    if not abs(found) < 1e9:
        raise FieldErrors({key: f"'{text[:40]}' is not a {'whole ' * whole}number"})
    return found


def count(form: Form, key: str) -> int | None:
    return None if (found := number(form, key, whole=True)) is None else int(found)


def numbers(form: Form, key: str, whole: bool = False) -> list[float]:
    """Between semicolons, a comma is a decimal one."""
    text = form.get(key, "").strip()
    if whole or ";" not in text:
        if not whole and (found := re.search(r"(\d+),(\d+)", text)) and (" " in text or text.count(",") == 1):
            cause = f"is {found[0]} one number or two? Write {found[1]}.{found[2]}, or {found[1]}, {found[2]}"
            raise FieldErrors({key: cause})
        text = text.replace(",", " ")
    return [_number(word, key, whole) for word in re.findall(r"[^\s;]+", text)]


def shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def as_form(data: Mapping[str, Any]) -> dict[str, str]:
    keys = [key.split(".") for key in (*WORDING, TEMPERATURES)]
    form = {f"{table}.{key}": shown(data.get(table, {}).get(key)) for table, key in keys}
    for n, cell in enumerate(data.get("cells", []), start=1):
        form |= {f"cells[{n}].{key}": shown(cell.get(key)) for key in CELL_KEYS}
    return form


def _put(table: Data, key: str, value: object) -> None:
    """What has not changed keeps its spelling and its comment."""
    if value in ("", None, []):
        table.pop(key, None)
    elif shown(table.get(key)) != shown(value):
        table[key] = value


def put_wording(data: Data, form: Form) -> None:
    if not re.fullmatch(r"\s*([A-Za-z]{2})?\s*", form.get("laboratory.country", "")):
        raise FieldErrors({"laboratory.country": "give its two letters, such as NZ"})
    for table, key in (name.split(".") for name in WORDING if name in form):
        if (text := form[f"{table}.{key}"].strip()) or table in data:
            data.setdefault(table, {})
            _put(data[table], key, text.upper() if key == "country" else text)


def put_plan(data: Data, form: Form) -> None:
    """A cell whose name is emptied is taken out."""
    put_wording(data, form)
    data.setdefault("schedule", {})
    _put(data["schedule"], "temperatures_C", numbers(form, TEMPERATURES))
    cells, errors, gone = data["cells"], dict[str, str](), []
    known = len(cells)
    for n in (n for n in range(1, MOST_CELLS + 4) if f"cells[{n}].name" in form):
        texts = {key: form.get(f"cells[{n}].{key}", "").strip() for key in CELL_KEYS}
        if not texts["name"]:
            if n <= known:
                gone.append(n - 1)
            elif any(texts.values()):
                errors[f"cells[{n}].name"] = "a new cell needs a name"
            continue
        if not texts["depth_mm"] and (n > known or "depth_mm" in cells[n - 1]):
            errors[f"cells[{n}].depth_mm"] = "is needed"
        while n > len(cells):
            cells.append({})
        for key, text in texts.items():
            try:
                _put(cells[n - 1], key, _of_a_cell(form, f"cells[{n}].{key}", key, text))
            except FieldErrors as error:
                errors |= error.errors
    if errors:
        raise FieldErrors(errors)
    for index in sorted({*gone, *(n for n, cell in enumerate(cells) if not cell)}, reverse=True):
        del cells[index]


def _of_a_cell(form: Form, field: str, key: str, text: str) -> object:
    if key == "channels":
        return numbers(form, field, whole=True)
    if key == "electrodes":
        return [label.strip() for label in text.split(",") if label.strip()]
    return text if key in ("name", "buffer") else number(form, field)


def laid_out(form: Form, name: str, buffer: Buffer, channels: tuple[int, ...]) -> list[dict[str, Any]]:
    """Replicates of each level and the HCl cells, in turn, on the scanner's first channels."""
    levels, depth_mm = [m / 1000 for m in numbers(form, "levels")], number(form, "depth_mm") or 0
    replicates, hcl, pairs = (count(form, key) or 0 for key in ("replicates", "hcl", "pairs"))
    series = bool(buffer.ingredients) and not buffer.has_composition
    wrong = {
        "levels": not (3 <= len(set(levels)) == len(levels) <= 26 and 1e-4 <= min(levels) <= max(levels) <= 1)
        and "give three or more different levels, from 0.1 to 1000 mmol/kg",
        "depth_mm": not form.get("depth_mm", "").strip() and "is needed",
        "replicates": not 1 <= replicates <= 50 and "give 1 to 50",
        "hcl": not (0 <= hcl <= 50 and form.get("hcl", "").strip()) and "give 0 to 50",
        "pairs": pairs not in (1, 2) and "a cell has one or two",
    }
    if errors := {key: text for key, text in wrong.items() if text}:
        raise FieldErrors(errors)
    cells: list[dict[str, Any]] = []
    for n in range(1, max(replicates, hcl) + 1):
        cells += [{"name": f"H{n}", "buffer": HCL, "m_Cl": 0.01}] * (n <= hcl)
        for letter, m in zip("ABCDEFGJKLMNPQRSTUVWXYZabc", levels if n <= replicates else [], strict=False):
            mixture = {"m_acid": m, "m_base": m} if series else {}
            cells.append({"name": f"{letter}{n}", "buffer": name, "m_Cl": round(m + buffer.own_chloride, 9), **mixture})
    if len(cells) * pairs > len(channels):
        cause = f"{len(cells)} cells need {len(cells) * pairs} channels, and the scanner has {len(channels)}"
        raise FieldErrors({"replicates": cause})
    return [
        cell | {"channels": list(channels[n * pairs : (n + 1) * pairs]), "depth_mm": depth_mm}
        for n, cell in enumerate(cells)
    ]


@contextmanager
def blaming(form: Form, cells_as: str = "") -> Iterator[None]:
    """Puts each line of an error beside the field whose key it names."""
    try:
        yield
    except FieldErrors:
        raise
    except InputError as error:
        errors: dict[str, str] = {}
        for line in str(error).splitlines():
            found = re.match(r".*?\.toml: ([\w.\[\]]+?)(?:\[\d+\])?: (.*)", line)
            key = found[1] if found and found[1] in form else cells_as * bool(found and found[1].startswith("cells"))
            text = found[2] if found and key else re.sub(r"^.*?\.toml: ", "", line)
            errors[key] = f"{errors[key]}\n{text}" if errors.get(key, text) != text else text
        raise FieldErrors(errors) from None
