"""Puts an amendment's changes into words, from the titles and units of the keys that they name.

It needs only what every release has stored of a change: its key, and its old and new value as text.
"""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from harned.config.campaign import Campaign, Cell
from harned.config.driver_options import DriverOptions
from harned.config.lookup import find_key
from harned.evidence.folders import without_folders
from harned.keys import describe_key
from procedures.changes import Change

NOTHING = "nothing"  # the value of a key that is not given
CALIBRATED = "that of its calibration"  # an uncertainty is then listed with that, and so seems not to be given
MOST_TYPED_DIGITS = 9  # a number with more was calculated, and is rounded
ROUNDED_DIGITS = 6
SMALLEST_PLAIN = 1e-9  # a smaller number keeps its exponent

# The key of a change in an emf table, as `changed_rows` makes it.
ROW_KEY = re.compile(r"cell (?P<cell>.*?)(?P<visit> at \S+ °C(, visit \d+)?)?: (?P<column>\w+)", re.DOTALL)

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")


class _Label(NamedTuple):
    """What a key is called, and the unit of its value."""

    title: str
    unit: str = ""
    is_text: bool = False  # so that a lot called 1.50 is not taken for a number


# What an amendment can change besides the keys of the campaign file and the bench file.
_OTHER_KEYS = {
    "before_use.comparison.findings": _Label("What the comparison of the electrodes showed"),
    "logo": _Label("Picture of the logo"),
    "members": _Label("Runs of the lot"),
    "studies.homogeneity": _Label("Result of the homogeneity study"),
    "studies.stability": _Label("Result of the stability study"),
    "weighings.declared": _Label("Uncertainties that are declared at their defaults"),
}
_COLUMNS_OF_WEIGHINGS = {
    "mass_g": _Label("mass", "g"),
    "aim_g": _Label("aim", "g"),
    "u_mass_g": _Label("uncertainty of the mass", "g"),
    "purity": _Label("purity"),
    "u_purity": _Label("uncertainty of the purity"),
    "stock_mol_kg": _Label("content of the stock", "mol/kg"),
    "stock_molality": _Label("molality of the stock", "mol/kg"),
    "u_stock_mol_kg": _Label("uncertainty of the stock", "mol/kg"),
    "density_g_mL": _Label("density", "g/mL"),
    "air_g_mL": _Label("density of the air", "g/mL"),
    "who": _Label("weighed by", is_text=True),
    "when": _Label("weighed on", is_text=True),
    "shared_as": _Label("shared as", is_text=True),
}
_COLUMNS_OF_EMFS = {
    "emf_V": _Label("emf", "V"),
    "t_C": _Label("temperature", "°C"),
    "p_Pa": _Label("pressure", "Pa"),
    "sd_emf_V": _Label("scatter of the emf", "V"),
    "sd_t_K": _Label("scatter of the temperature", "K"),
    "bubbled_h": _Label("time of bubbling", "h"),
    "pair_difference_V": _Label("difference between its pairs", "V"),
    "electrode_2": _Label("second electrode", is_text=True),
}


class WordedChange(NamedTuple):
    """A change as a person reads it."""

    what: str
    old: str
    new: str
    unit: str

    @property
    def old_with_unit(self) -> str:
        """The old value, with the unit unless there was none."""
        return _with_unit(self.old, self.unit)

    @property
    def new_with_unit(self) -> str:
        """The new value, with the unit unless there is none."""
        return _with_unit(self.new, self.unit)

    @property
    def sentence(self) -> str:
        """All of it, as in "Cell H1, chloride: 0.0100000 → 0.0100350 mol/kg"."""
        old = self.old_with_unit if self.new in (NOTHING, CALIBRATED) else self.old
        return f"{self.what}: {old} → {self.new_with_unit}"


def _with_unit(value: str, unit: str) -> str:
    """Return a value followed by its unit, if it has both."""
    return f"{value} {unit}" if unit and value not in (NOTHING, CALIBRATED) else value


def worded_changes(changes: Iterable[Change]) -> list[WordedChange]:
    """Return the changes in words. A mass comes before the molalities, and a calibration before the uncertainties."""
    return [_worded(change) for change in sorted(changes, key=lambda change: place_in_order(change.key))]


def sentences_of(changes: Iterable[Change]) -> list[str]:
    """Return one sentence for each change, in the order of `worded_changes`."""
    return [change.sentence for change in worded_changes(changes)]


def place_in_order(key: str) -> int:
    """Return a number by which a key is sorted before the keys that may follow from it."""
    return {"weighings": 0, "solutions": 1, "studies": 3, "uncertainty": 4}.get(key.split(".")[0], 2)


def _worded(change: Change) -> WordedChange:
    """Return one change in words."""
    change = without_folders(change)
    label = _label_of(change.key)
    if label.is_text:
        return WordedChange(label.title, change.old, change.new, label.unit)
    old, new = _sensible_digits(change.old, change.new)
    if change.key.startswith("uncertainty.") and new == NOTHING:
        new = CALIBRATED
    return WordedChange(label.title, old, new, label.unit)


def _label_of(key: str) -> _Label:
    """Return the title and the unit of a changed key. A key that this release does not know is its own title."""
    if key in _OTHER_KEYS:
        return _OTHER_KEYS[key]
    if row := ROW_KEY.fullmatch(key):
        column = row["column"]
        label = _COLUMNS_OF_EMFS.get(column) or _label_in_cell(column)
        return _under(f"Cell {row['cell']}{row['visit'] or ''}", label)
    table, _, rest = key.partition(".")
    name, _, last = rest.rpartition(".")
    if table == "cells" and name:
        return _under(f"Cell {name}", _label_in_cell(last))
    if table == "solutions" and name:
        return _Label(f"Solution {name}, molality of {last}", "mol/kg")
    if table == "weighings" and name:
        return _under(_title_of_weighing(name), _COLUMNS_OF_WEIGHINGS.get(last, _Label(last, is_text=True)))
    try:
        return _label_in_files(key)
    except KeyError:
        return _Label(key, is_text=True)


def _title_of_weighing(name: str) -> str:
    """Return the title of the weighing SOLUTION.SUBSTANCE. A point between two digits is a decimal point."""
    parts = re.split(r"(?<!\d)\.|\.(?!\d)", name, maxsplit=1)
    if len(parts) == 1:
        return f"Weighing {name}"
    solution, substance = parts
    return f"Weighing of {substance} for {solution}"


def _label_in_cell(name: str) -> _Label:
    """Return the label of one of a cell's keys, or of the uncertainty u(…) of one of its molalities."""
    if uncertainty := re.fullmatch(r"u\((\w+)\)", name):
        molality = _label_in_cell(uncertainty[1])
        return _Label(f"uncertainty of the {_lowered(molality.title)}", molality.unit)
    if name == "name" or name not in Cell.model_fields:
        return _Label(name, is_text=True)
    described = describe_key(Cell, name)
    return _Label(described.title, described.unit, is_text=not described.unit)


def _label_in_files(key: str) -> _Label:
    """Return the label of a key of the campaign file or the bench file, after its tables'. Or raise KeyError."""
    if record := re.fullmatch(r"(bench\.\w+)\.calibrations\.(.+?)\.((?:its90\.|cvd\.)?\w+)", key):
        instrument, certificate, name = record.groups()
        place = f"{find_key(instrument).title}, calibration {certificate}"
        if name == "sha256":
            return _Label(f"{place}, SHA-256 of its file", is_text=True)
        return _under(place, _own_label(f"{instrument}.calibration.{name}"))
    names = key.split(".")
    if names[0] == "bench" and names[2:-1] == ["options"]:
        option = describe_key(DriverOptions, names[-1])
        return _under(find_key(f"bench.{names[1]}").title, _Label(option.title, option.unit, is_text=True))
    if names[0] == "use_calibration":
        return _under(find_key(f"bench.{names[-1]}").title, _Label("calibration chosen for this run", is_text=True))
    label = _own_label(key)
    if names[0] in ("buffers", "acids"):
        kind = "Buffer" if names[0] == "buffers" else "Acid"
        return _under(f"{kind} {names[1]}", label)
    if names[0] == "uncertainty":
        return _under("Standard uncertainty", label._replace(is_text=False))
    first_table = 2 if names[0] == "bench" else 1  # an instrument needs no "bench file" before it
    for count in range(len(names) - 1, first_table - 1, -1):
        table_title = find_key(".".join(names[:count])).title
        if table_title == label.title:
            label = label._replace(title="name")
        label = _under(table_title, label)
    return label


def _own_label(key: str) -> _Label:
    """Return the title and the unit that a key's model gives it. Only a key with a unit has its digits tidied."""
    if key.split(".")[0] not in Campaign.model_fields:
        raise KeyError(key)
    described = find_key(key)
    return _Label(described.title, described.unit, is_text=not described.unit)


def _under(place: str, label: _Label) -> _Label:
    """Return a label with the name of its cell, instrument or table in front."""
    return label._replace(title=f"{place}, {_lowered(label.title)}")


def _lowered(title: str) -> str:
    """Return a title to follow a comma. Only a plain first word loses its capital, so that E° and HCl stay."""
    first_word = title.split(" ")[0]
    if first_word[1:].islower():
        return title[0].lower() + title[1:]
    return title


def _sensible_digits(old: str, new: str) -> tuple[str, str]:
    """Return two values with the same decimals, if they are numbers.

    Typed numbers keep every digit. Calculated ones are rounded, but never so far that the two look the same.
    """
    numbers = [Decimal(text) for text in (old, new) if _NUMBER.fullmatch(text)]
    sizes = [abs(number) for number in numbers if number]
    if not sizes or min(sizes) < SMALLEST_PLAIN:
        return old, new
    decimals = max(max(-int(number.as_tuple().exponent), 0) for number in numbers)
    if any(len(number.as_tuple().digits) > MOST_TYPED_DIGITS for number in numbers):
        wanted = ROUNDED_DIGITS - 1 - math.floor(math.log10(min(sizes)))
        while len(numbers) == 2 and wanted < decimals and round(numbers[0], wanted) == round(numbers[1], wanted):
            wanted += 1
        decimals = max(wanted, 0)

    def written(text: str) -> str:
        """Return a number with those decimals, and any other text as it is."""
        return f"{Decimal(text):.{decimals}f}" if _NUMBER.fullmatch(text) else text

    return written(old), written(new)
