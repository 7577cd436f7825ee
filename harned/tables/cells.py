"""Takes one cell apart, into a number, its uncertainty, a unit and a footnote's mark."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from harned.tables.columns import Column
from harned.tables.numbers import Value, possible_values, split_number, text_of
from harned.tables.units import spelling_of

# A footnote's mark at the end of a text. A superscript digit that follows another is part of an exponent.
FOOTNOTE = re.compile(r"\s*([*†‡§]{1,3}|(?<![⁻⁰¹²³⁴⁵⁶⁷⁸⁹])[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]⁾?|\[[a-e1-9]\])$")
COVERAGE = re.compile(r"(?<![^\W_])k\s*[=:]\s*([0-9]{1,2}(?:[.,][0-9]{1,6})?)", re.IGNORECASE)
SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A|SPILL!|#+)|Err:\d+")
DATE_OR_TIME = re.compile(r"\d{1,4}([-./])\d{1,2}\1\d{2,4}\b|\d\d?:\d\d")
LONGEST_UNIT = 30  # characters
_PLUS_MINUS = r"(?:±|\+/-|\+/−|\+-)"
_AMOUNT = r"[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]{1,2})?"
# As in 0.9001(2), 0.9001 (0.0002) or 0.9001 ± 0.0002.
_UNCERTAINTY = re.compile(
    rf"\((?P<concise>{_AMOUNT})\)(?P<exponent>[eE][-+]?[0-9]{{1,2}})?"
    rf"|\(?{_PLUS_MINUS}\s*(?P<plus_minus>{_AMOUNT})(?P<percent>\s*%)?\)?"
)
_UNIT = re.compile(r"(?![eE]$|\w\d)([^\W\d]|[°%℃‰]).*|\([a-d]\)")  # 0.9O1 and 1e are slips of typing


class Cell(NamedTuple):
    """The parts of a cell that holds a number."""

    number: str  # as it is written, so that the table's decimal mark can settle what it means
    uncertainty: float | None = None  # in the cell's unit
    is_concise: bool = False  # the uncertainty is in brackets, which by the GUM (7.2.2) makes it a standard one
    k: float | None = None
    unit: str = ""
    mark: str = ""

    @property
    def likely_value(self) -> float:
        """Its number, with a mark that might divide thousands taken as the decimal one."""
        return possible_values(self.number, "")[0]

    @property
    def resolution(self) -> float:
        """The unit of its last digit."""
        mantissa, _, exponent = self.number.lower().partition("e")
        decimals = re.search(r"[.,]([0-9]*)$", mantissa)
        return float(f"1e{int(exponent or 0) - (len(decimals[1]) if decimals else 0)}")


def footnote_on(value: Value) -> str:
    """Return the footnote's mark that a cell ends in, such as "*" or "¹", or "" if it has none. 10³ has none."""
    if not isinstance(value, str) or re.fullmatch("10[^0-9*†‡§ᵃᵇᶜᵈᵉ]", value):
        return ""
    footnote = FOOTNOTE.search(value[-8:])  # no mark is longer
    return footnote[1].removesuffix("⁾") if footnote else ""


@lru_cache(100_000)
def read_cell(value: Value) -> Cell | None:
    """Return the parts of a cell that holds a number, or None if it holds anything else."""
    text = text_of(value)
    if not isinstance(value, str):
        return Cell(text) if possible_values(text, ".") else None
    text = re.sub(rf"^{_PLUS_MINUS}\s*", "", text)  # a column of uncertainties may have it before each
    if text.startswith("(") and (bracketed := re.fullmatch(rf"\(([^()]*{_PLUS_MINUS}[^()]*)\)(.*)", text[:200])):
        text = bracketed[1] + bracketed[2]  # as in (0.9001 ± 0.0002) V
    number, rest = split_number(text)
    if not possible_values(number, ""):
        return None
    cell = Cell(number)
    if not rest:
        return cell
    if coverage := COVERAGE.search(rest):
        cell = cell._replace(k=float(coverage[1].replace(",", ".")))
        rest = re.sub(r"[(\[]\s*[)\]]|[,;]\s*$", "", COVERAGE.sub("", rest)).strip()
    if written := _UNCERTAINTY.search(rest):
        cell = _with_uncertainty(cell, written)
        units = dict.fromkeys([rest[: written.start()].strip(), rest[written.end() :].strip()])  # "1 g ± 0.1 g"
        rest = " ".join(units).strip()
    if mark := footnote_on(text):
        is_power_of_unit = re.search(r"(m²|m³)$", rest)
        if not is_power_of_unit:
            cell = cell._replace(mark=mark)
            rest = FOOTNOTE.sub("", rest)
    if rest and not (len(rest) <= LONGEST_UNIT and _UNIT.fullmatch(rest)):
        return None
    return cell._replace(unit=rest)


def _with_uncertainty(cell: Cell, written: re.Match[str]) -> Cell:
    """Return the cell with the uncertainty that is written after its number. Bare digits count in its last places."""
    if written["plus_minus"]:
        uncertainty = float(written["plus_minus"].replace(",", "."))
        if written["percent"]:
            uncertainty *= abs(cell.likely_value) / 100
        return cell._replace(uncertainty=uncertainty)
    exponent = written["exponent"] if written["exponent"] and "e" not in cell.number.lower() else ""
    with_exponent = cell._replace(number=cell.number + exponent, is_concise=True)
    if not possible_values(with_exponent.number, ""):
        return cell
    amount = Decimal(written["concise"].replace(",", "."))
    if written["concise"].isdigit():
        scale = with_exponent.resolution
    else:
        scale = float(f"1{exponent}")
    return with_exponent._replace(uncertainty=float(amount * Decimal(repr(scale))) if amount else 0.0)


def number_in(value: Value) -> float | None:
    """Return the number that a cell most likely holds, in whatever unit it has, or None if it holds none."""
    if not isinstance(value, str):
        return value
    cell = read_cell(value) if value else None
    return cell.likely_value if cell else None


def amount_in(value: Value, column: Column) -> Cell | None:
    """Return the parts of a cell that holds a number for this column, or None.

    An uncertainty may be in brackets. A time may be written as "Month 3", "T3" or "initial".
    """
    text = text_of(value)
    if cell := read_cell(value):
        return cell
    if column.uncertainty_of:
        return read_cell(text.removeprefix("(").removesuffix(")"))
    if not column.named_by_unit:
        return None
    if text.casefold() in ("initial", "start"):
        return Cell("0")
    time = re.fullmatch(r"([^\W\d]{1,10}) ?(\d.*)", text)
    if time and time[1] in ("t", "T"):
        return read_cell(time[2])
    return read_cell(f"{time[2]} {time[1]}") if time and spelling_of(time[1]) in column.units else None


def is_mistyped_number(value: Value) -> bool:
    """Return whether a cell is no number but was surely meant for one, as 6..9743, O.865 and <0.1 are."""
    if not isinstance(value, str) or read_cell(value) or DATE_OR_TIME.match(value):
        return False
    return len(value) <= LONGEST_UNIT and bool(re.match(r"[<>~≈(\[=]?\s*[-+−]?(\d|\w?[.,]\d)", value))
