"""Finds each row's standard uncertainties. Whether one is standard or expanded is never guessed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import IGNORE, Option, by_column, with_options
from harned.tables.cells import number_in
from harned.tables.columns import COVERAGE_FACTOR, Column, Field, alternatives
from harned.tables.grid import Row
from harned.tables.rows.blocks import Block
from harned.tables.rows.values import ColumnReader, Parsed
from harned.tables.units import spelling_of

_SPEAKS_OF_EXPANDED = re.compile(r"(?i)\bk\s*=\s*(?!1\b(?![.,]\d))\d|\bexpanded\b|\berweitert|élargie|\b95\s*%")


def _factor_between(unit_text: str, value_reader: ColumnReader) -> float | None:
    """Return the factor from the unit of an uncertainty to that of its value, or None if it is not known.

    What follows the u in a heading may also name the value, as in "u(x) / mV".
    """
    value_unit = value_reader.unit_text
    value_name = spelling_of(re.split(r"[/(\[]", value_reader.field.header)[0])
    for name in ("", value_name, "x", "xi", "value", "ph", "phunits"):
        unit = unit_text.removeprefix(name)
        if unit in ("", value_unit):
            return 1
        if unit == "m" + (value_unit or "ph"):
            return 1e-3
    return None


class Uncertainties:
    """Settles one column of uncertainties in one block: from u, or else from U, or else from the value's own cell."""

    def __init__(self, block: Block, column: Column, readers: Mapping[int, ColumnReader], prose: Sequence[str]) -> None:
        """Find the block's columns for this uncertainty. `prose` are the titles and the remarks around the table."""
        self._header = block.header
        self._column = column
        self._readers = {reader.field.key: reader for reader in readers.values()}
        self._value_keys = alternatives(column.uncertainty_of)
        self._sources = [key for key in (column.name, column.name.capitalize()) if key in self._readers]
        self._has_expanded = any(field.qualifiers.coverage == "expanded" for field in block.header.fields.values())
        self._remark = next((text for text in prose if _SPEAKS_OF_EXPANDED.search(text)), "")
        self._refuse_that_of_differences(block)

    def settle(self, parsed: Mapping[Any, Parsed]) -> float | None:
        """Return a row's standard uncertainty, or None if it gives none. `parsed` are its cells, by their keys."""
        value_key = next((key for key in self._value_keys if key in parsed), None)
        if value_key is None and self._column.any_unit:
            return None
        value = parsed.get(value_key)
        factor = parsed.get(COVERAGE_FACTOR)
        k = float(factor.value) if factor else None
        for key in self._sources:
            if given := parsed.get(key):
                field = self._readers[key].field
                assert given.cell
                amount = self._in_unit_of_value(given, self._readers[key], value_key, value)
                return amount / self._divisor(field, field.qualifiers.coverage, given.cell.k or k)
        if value and value.cell and value.cell.uncertainty is not None:
            field = self._readers[value_key].field
            coverage = "expanded" if value.cell.k else field.qualifiers.coverage
            if not coverage and value.cell.is_concise:
                coverage = "standard"
            return self._checked(value.cell.uncertainty / self._divisor(field, coverage, value.cell.k or k), field)
        return None

    def _checked(self, u: float, field: Field) -> float:
        """Return an uncertainty that was written with its value, unless it is impossible."""
        low, high = self._column.limits or (0, 0)
        if not low <= u <= high:
            notice = Notice(
                "out-of-range", "its uncertainty {u:g} is outside {low:g} to {high:g}", u=u, low=low, high=high
            )
            raise InputError(notice.beside(self._column.name).within(f"column '{field.header}'"))
        return u

    def _in_unit_of_value(self, given: Parsed, reader: ColumnReader, key: str | None, value: Parsed | None) -> float:
        """Return an uncertainty in its value's unit. Ask about one in another unit, which cannot be converted."""
        amount = float(given.value)
        value_reader = self._readers.get(key)
        is_both_percent = value_reader and value_reader.unit_text == "percent" and "rel" not in reader.field.meaning
        if given.is_percent and not is_both_percent:
            return self._checked(amount / 100 * abs(float(value.value)) if value else 0, reader.field)
        if not self._column.any_unit or not value_reader:
            return amount
        factor = 1.0 if reader.field.answer else _factor_between(reader.unit_text, value_reader)
        if factor is None:
            notice = Notice(
                "uncertainty-in-other-unit",
                "is column '{header}' the uncertainty of '{value_header}', and in the same unit?",
                field=self._column.name,
                header=reader.field.header,
                value_header=value_reader.field.header,
            )
            key = self._key_like(reader.field)
            reference = self._reference_to(reader.field)
            options = [
                by_column("say that it is", f"{reference}={key}"),
                by_column("read it in thousandths of that", f"{reference}={key} / 1e-3"),
                by_column("take it as expanded with k = 2", f"{reference}={self._column.name.capitalize()}(k=2)"),
                by_column("ignore it", f"{reference}={IGNORE}"),
            ]
            raise InputError(with_options(notice, options))
        amount *= factor
        scale = reader.field.qualifiers.scale
        return amount if scale == 1 else amount * scale / value_reader.field.qualifiers.scale

    def _key_like(self, field: Field) -> str:
        """Return the key for a column of uncertainties with the coverage that this one states."""
        if field.qualifiers.coverage == "standard":
            return self._column.name
        return self._column.name.capitalize() + (f"(k={field.qualifiers.k:g})" if field.qualifiers.k else "")

    def _reference_to(self, field: Field) -> str:
        """Return what names a field's column in an answer."""
        return self._header.reference(self._header.index_of(field.key) or 0)

    def _divisor(self, field: Field, coverage: str, row_k: float | None) -> float:
        """Return what an uncertainty must be divided by to be a standard one, and ask if the table leaves that open."""
        stated_k = field.qualifiers.k
        if coverage == "expanded" and (k := stated_k if field.answer and stated_k else row_k or stated_k) and k >= 1:
            return k
        if coverage == "expanded":
            notice = Notice(
                "coverage-factor-missing",
                "'{header}' is an expanded uncertainty, and its coverage factor is not given",
                action="add a column k",
                field=COVERAGE_FACTOR,
                header=field.header,
            )
            raise InputError(with_options(notice, self._options(field, row_k)[::-1]))
        doubt = ""
        if row_k and row_k != 1 and not self._has_expanded:
            doubt = f"the table has a coverage factor of {row_k:g}: "
        elif self._remark and not self._has_expanded:
            doubt = f"the sheet says {self._remark[:100]!r}: "
        is_stated = field.answer or field.qualifiers.k or (field.header == field.key != "u" and not row_k)
        if coverage == "standard" and (not doubt or (is_stated and field.qualifiers.coverage)):
            return 1
        notice = Notice(
            "coverage-unclear",
            "{doubt}are the uncertainties in column '{header}' standard or expanded ones?",
            field=self._column.name,
            header=field.header,
            doubt=doubt,
        )
        raise InputError(with_options(notice, self._options(field, row_k)))

    def _options(self, field: Field, row_k: float | None) -> list[Option]:
        """Return the options to say that a column's uncertainties are standard, or expanded."""
        label = "take them as expanded, by column k" if row_k else "take them as expanded with k = 2"
        factor = "" if row_k else "(k=2)"
        if field.column is self._column:
            standard = self._column.name
            expanded = self._column.name.capitalize() + factor
        else:
            quantity = field.column.name if field.column.any_unit else field.meaning.partition("±")[0].strip()
            standard = f"{quantity} ± u"
            expanded = f"{quantity} ± U{factor}"
        reference = self._reference_to(field)
        return [
            by_column("take them as standard", f"{reference}={standard}"),
            by_column(label, f"{reference}={expanded}"),
        ]

    def _refuse_that_of_differences(self, block: Block) -> None:
        """Ask about an uncertainty that follows a column of differences, as that of a degree of equivalence does."""
        if not self._sources or not self._column.any_unit:
            return
        field = self._readers[self._sources[0]].field
        before = (self._header.index_of(field.key) or 0) - 1
        if field.answer or before in self._header.fields or before < min(block.measured):
            return
        rows: Sequence[Row] = block.rows
        numbers = [number for value in block.cells_of(before, rows) if (number := number_in(value)) is not None]
        if numbers and min(numbers) < 0 < max(numbers):
            notice = Notice(
                "uncertainty-of-what",
                "is '{header}' the uncertainty of the results, or of the differences in '{other}' before it?",
                field=self._column.name,
                header=field.header,
                other=self._header.name_at(before),
            )
            reference = self._reference_to(field)
            options = [
                by_column("take it as that of the results", f"{reference}={self._key_like(field)}"),
                by_column("ignore it", f"{reference}={IGNORE}"),
            ]
            raise InputError(with_options(notice, options))
