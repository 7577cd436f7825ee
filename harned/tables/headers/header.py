"""Settles what each column of a block is: by the user's answers, by its heading, and by the cells below it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from harned.names import comparable_name
from harned.tables.answers import IGNORE, Answers, area_named, divisions_of, reference_to
from harned.tables.cells import DATE_OR_TIME, amount_in, number_in, read_cell
from harned.tables.columns import Claim, Column, Field, Layout, Qualifiers, alternatives
from harned.tables.dates import is_date_like
from harned.tables.grid import Row
from harned.tables.headers.headings import is_uncertainty, split_qualifiers, vocabulary_of
from harned.tables.headers.replicates import find_replicates
from harned.tables.labels import is_flag_heading, is_note_heading
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.units import SAME, spelling_of

_UNIT_AS_NAME = re.compile(r"(?i:ph( units?)?)|m?V|[mµu]g|%|°C|\D+/\D+")


@dataclass
class Header:
    """The headings of a block's columns, and what has been recognised among them. Columns go by their index."""

    rows: list[Row]  # none, if the block has no header
    names: list[str]
    fields: dict[int, Field] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)  # the required columns that it does not have
    answered: dict[int, str] = field(default_factory=dict)  # the keys that the user has given
    rivals: list[list[Field]] = field(default_factory=list)  # each with its column's index as its key
    beside: set[int] = field(default_factory=set)  # the columns beyond a gap, which are not the block's
    twins: list["Header"] = field(default_factory=list)  # of further blocks among those

    def name_at(self, index: int) -> str:
        """Return the heading of the column with this index, which is empty beyond the header's end."""
        return self.names[index] if index < len(self.names) else ""

    def reference(self, index: int) -> str:
        """Return what names a column in an answer: its heading if that is short and unique, or else its letters."""
        name = self.name_at(index)
        is_handy = 0 < len(name) <= 30 and name[0].isalpha() and "=" not in name and name.isprintable()
        return name if is_handy and self.columns_named(name) == [index] else reference_to(index)

    def columns_named(self, text: str) -> list[int]:
        """Return the columns that an answer names by this text."""
        return columns_named(self.names, text)

    def index_of(self, key: object) -> int | None:
        """Return the index of the column with this key, or None."""
        return next((index for index, known in self.fields.items() if known.key == key), None)

    @property
    def unknown(self) -> list[int]:
        """The block's columns that are not read, with the one that follows its last heading."""
        indices = range(len(self.names) + 1)
        return [index for index in indices if index not in self.fields and index not in self.beside]

    def measured(self, layout: Layout) -> list[int]:
        """Return the columns that hold results."""
        return [index for index, known in self.fields.items() if known.column is layout.measured]


def columns_named(names: Sequence[str], text: str) -> list[int]:
    """Return the columns that have this heading, in its own case if any has; or else those of an area such as C:E."""
    if exact := [index for index, name in enumerate(names) if name == text]:
        return exact if text else []
    if area := area_named(text):
        return list(area.indices) if area.rows is None else []
    spelling = spelling_of(text)
    return [index for index, name in enumerate(names) if spelling and spelling_of(name) == spelling]


def make_header(layout: Layout, rows: list[Row], names: list[str], sample: Sequence[Row], answers: Answers) -> Header:
    """Return the header with these headings. `sample` are the first rows below it.

    An empty column or a repeated first heading divides a sheet. The block is the best part, with every other part
    that adds to it and repeats none of its columns.
    """
    answered = _answered_columns(names, answers)
    names = [*names, *[""] * (max(answered, default=-1) + 1 - len(names))]
    parts = _parts_of(names, sample, answered)
    if len(parts) <= 1:
        return _header_of(layout, rows, names, sample, answered, range(len(names)))
    alone = [_header_of(layout, rows, names, sample, answered, part) for part in parts]
    best = min(range(len(parts)), key=lambda n: (len(alone[n].lacking), not _is_chosen(alone[n])))
    indices = set(parts[best])
    keys = _named_keys(alone[best])
    twins = []
    for part, other in zip(parts, alone, strict=True):
        if other is alone[best]:
            continue
        if keys.isdisjoint(_named_keys(other)) or (other.lacking and _is_chosen(other)):
            indices |= set(part)
            keys |= _named_keys(other)
        elif any(other.fields[index].claim > Claim.INFERRED for index in other.measured(layout)):
            twins.append(other)
    header = _header_of(layout, rows, names, sample, answered, sorted(indices))
    for part in parts:
        has_marks = any(is_flag_heading(names[index]) or is_note_heading(names[index]) for index in part)
        if header.fields.keys().isdisjoint(part) and not has_marks and not header.lacking:
            header.beside |= set(part)
    if len(names) - 1 in header.beside:
        header.beside.add(len(names))
    header.twins = twins
    return header


def _is_chosen(header: Header) -> bool:
    """Return whether the user has said what one of a header's columns is."""
    return any(known.claim == Claim.ANSWERED for known in header.fields.values())


def _named_keys(header: Header) -> set[str]:
    """Return the keys of the columns that a header names, apart from those of several emfs or replicates."""
    return {known.key for known in header.fields.values() if not known.is_wide and known.claim > Claim.INFERRED}


def _answered_columns(names: Sequence[str], answers: Answers) -> dict[int, str]:
    """Return the key that the user has given to each column. An answer that names none of them is passed over."""
    answered: dict[int, str] = {}
    for answer in answers.columns:
        for heading, key in divisions_of(answer):
            if indices := columns_named(names, heading):
                answered |= dict.fromkeys(indices, IGNORE if key.casefold() == IGNORE else key)
                break
    return answered


def _parts_of(names: Sequence[str], sample: Sequence[Row], answered: Mapping[int, str]) -> list[list[int]]:
    """Divide the columns at each that is empty in the header and the rows next below, and where the first recurs."""
    next_rows = [
        row for _, row in takewhile(lambda pair: pair[1].number == sample[0].number + pair[0], enumerate(sample))
    ]
    parts: list[list[int]] = [[]]
    for index, name in enumerate(names):
        if not name and index not in answered and all(row.at(index) == "" for row in next_rows):
            parts.append([])
            continue
        part = parts[-1]
        if len(part) > 1 and name and name == names[part[0]] != names[index - 1] and names[part[1]] in names[index:]:
            parts.append([])
        parts[-1].append(index)
    return [part for part in parts if part]


def _header_of(
    layout: Layout,
    rows: list[Row],
    names: list[str],
    sample: Sequence[Row],
    answered: dict[int, str],
    indices: Iterable[int],
) -> Header:
    """Return the header of the block that has these columns of the sheet."""
    indices = list(indices)
    header = Header(rows, names, answered=answered)
    header.beside = {index for index in range(len(names)) if names[index]} - set(indices)
    indices = [index for index in indices if answered.get(index) != IGNORE]
    cells = {index: [row.at(index) for row in sample if not is_missing(row.at(index))] for index in indices}
    claims: dict[int, Field] = {}
    for index in indices:
        if claim := _claim_of(layout, header, index, cells[index], claims):
            claims[index] = claim
    _give_second_meanings(layout, claims)
    _drop_unaccompanied(claims)
    if layout.has_replicates:
        claims |= find_replicates(layout, names, cells, claims, answered)
    _settle_claims(layout, header, claims)
    for requirement in layout.required:  # of "months or date", only the first that is there is read
        present = [found for found in map(header.index_of, alternatives(requirement)) if found is not None]
        for index in present[1:]:
            del header.fields[index]
    keys = _keys_of(header)
    if layout.find_wide_columns:
        keys |= _add_wide_columns(layout, header, indices, keys)
    if layout.is_one_quantity and layout.measured.name not in keys:
        keys |= _infer_measured_column(layout, header, cells)
    if any(_has_uncertainty(cells[index]) for index in header.measured(layout)):
        keys |= {column.name for column in layout.columns if column.uncertainty_of == layout.measured.name}
    header.fields = dict(sorted(header.fields.items()))
    header.lacking = [requirement for requirement in layout.required if keys.isdisjoint(alternatives(requirement))]
    return header


def _keys_of(header: Header) -> set[str]:
    """Return the names of the columns that a header has."""
    return {known.column.name for known in header.fields.values()}


def _has_uncertainty(values: Sequence[Value]) -> bool:
    """Return whether any of these cells has an uncertainty written with its number."""
    return any(cell and cell.uncertainty is not None for cell in map(read_cell, values))


def _claim_of(
    layout: Layout, header: Header, index: int, values: Sequence[Value], earlier: Mapping[int, Field]
) -> Field | None:
    """Return the likeliest meaning of one column that suits its cells, or None. `earlier` are those to its left.

    An uncertainty that does not say of what belongs to the numbers just before it.
    """
    name = header.names[index]
    answer = header.answered.get(index)
    for claim in vocabulary_of(layout).fields_named(name if answer is None else answer):
        if claim.claim == Claim.INFERRED:
            before = earlier.get(index - 1)
            if not before or layout.uncertainty_column(before.column.name) is not claim.column:
                continue
        if answer is not None:
            claim = _as_answered(layout, claim, name)
        elif claim.claim < Claim.PLAIN and not _suits(layout, claim.column, values):
            continue
        elif len(name) > 1 and name == claim.column.name.upper() and "".join(header.names).isupper():
            claim = replace(claim, claim=Claim.PLAIN, qualifiers=Qualifiers(coverage="standard"))  # all in capitals
        if claim.column.uncertainty_of and claim.qualifiers.coverage != "standard":
            # It stands beside the standard one, for the rows which lack that.
            is_second_best = claim.qualifiers.percent or not claim.qualifiers.coverage
            return replace(claim, key=claim.column.name.capitalize(), order=claim.order + int(is_second_best))
        return claim
    return None


def _as_answered(layout: Layout, claim: Field, name: str) -> Field:
    """Return the meaning that the user has given a column. A bare key keeps the heading's unit and coverage factor."""
    answer = claim.header
    claim = replace(claim, header=name if name else answer, answer=answer, claim=Claim.ANSWERED)
    bare_key, _ = split_qualifiers(answer)
    if comparable_name(bare_key) != comparable_name(claim.column.name) and claim.unit is not None:
        return claim
    if "/" not in bare_key and (unit := vocabulary_of(layout).unit_in(name, claim.column)):
        return replace(claim, unit=unit)
    _, headed = split_qualifiers(name)
    qualifiers = claim.qualifiers
    if qualifiers.coverage == "expanded" and qualifiers.k is None:
        qualifiers = replace(qualifiers, k=headed.k)
    if claim.column.uncertainty_of and "/" not in answer and not qualifiers.percent:
        qualifiers = replace(qualifiers, percent=headed.percent, scale=headed.scale)
    return replace(claim, qualifiers=qualifiers)


def _suits(layout: Layout, column: Column, values: Sequence[Value]) -> bool:
    """Return whether most of these cells could be that column's: "Time" over clock times is no time in storage."""
    if column.is_date:
        suiting = [value for value in values if is_date_like(value)]
    elif column.is_numeric:
        suiting = [value for value in values if _is_amount_of(column, value)]
    elif layout.is_one_quantity and any(cell and cell.resolution < 0.01 for cell in map(read_cell, values)):
        return False  # these are results
    else:
        units = {spelling for spelling in vocabulary_of(layout).unit_spellings if len(spelling) > 2}
        texts = [text_of(value)[:40] for value in values]
        suiting = [text for text in texts if not _UNIT_AS_NAME.fullmatch(text) and spelling_of(text) not in units]
    return 2 * len(suiting) >= len(values)


def _is_amount_of(column: Column, value: Value) -> bool:
    """Return whether a cell holds a number in a unit that the column may have."""
    cell = amount_in(value, column)
    return cell is not None and (column.any_unit or not cell.unit or spelling_of(cell.unit) in column.units)


def _give_second_meanings(layout: Layout, claims: dict[int, Field]) -> None:
    """Give a heading such as `solution` its own meaning, if another heading names the column that it can stand for."""
    for column in layout.columns:
        if not column.only_beside:
            continue
        indices = [index for index, claim in claims.items() if spelling_of(claim.answer or claim.header) == column.name]
        if any(claim.key in column.only_beside for index, claim in claims.items() if index not in indices):
            for index in indices:
                claims[index] = replace(claims[index], key=column.name, column=column, unit=None)
        elif column.case_sensitive:  # it stands for nothing else, and so is ignored
            for index in indices:
                del claims[index]


def _drop_unaccompanied(claims: dict[int, Field]) -> None:
    """Take away the claim of a heading whose column counts only with another, if that is lacking. An answer stays."""
    keys = {"", *(claim.key for claim in claims.values())}
    for index, claim in list(claims.items()):
        if claim.column.only_with not in keys and not claim.answer:
            del claims[index]


def _settle_claims(layout: Layout, header: Header, claims: Mapping[int, Field]) -> None:
    """Give each meaning to the column with the surest claim to it, and note the claims that are as sure as that."""
    surest: dict[str, Claim] = {}
    requirement_of = {name: requirement for requirement in layout.required for name in alternatives(requirement)}
    for claim in claims.values():
        group = requirement_of.get(claim.column.name, claim.column.name)
        surest[group] = max(claim.claim, surest.get(group, claim.claim))
    by_key: dict[object, list[int]] = {}
    for index, claim in claims.items():
        is_expanded = claim.qualifiers.coverage == "expanded" and claim.column.uncertainty_of and not claim.order
        best = surest[requirement_of.get(claim.column.name, claim.column.name)]
        if claim.claim == best or (is_expanded and best == Claim.PLAIN):
            by_key.setdefault(claim.key, []).append(index)
    for indices in by_key.values():
        indices.sort(key=lambda index: claims[index].order)
        first = claims[indices[0]]
        header.fields[indices[0]] = first
        equals = [index for index in indices if claims[index].order == first.order or first.column is layout.measured]
        is_idle = first.column.uncertainty_of and first.key != first.column.name and first.column.name in by_key
        if len(equals) > 1 and not is_idle:
            header.rivals.append([replace(claims[index], key=index) for index in sorted(equals)])


def _add_wide_columns(layout: Layout, header: Header, indices: Sequence[int], keys: set[str]) -> set[str]:
    """Add the columns of a wide table's emfs, and return the required columns that they stand for.

    If they name temperatures, then each row is a cell, which needs no name.
    """
    assert layout.find_wide_columns
    texts = [""] * len(header.names)
    for index in indices:
        if index not in header.fields:
            texts[index] = header.answered.get(index, header.names[index])
    wide_fields = layout.find_wide_columns(texts, keys)
    for index, wide in wide_fields.items():
        if index in header.answered:
            unit = wide.unit if wide.unit else vocabulary_of(layout).unit_in(header.names[index], wide.column)
            wide = replace(wide, unit=unit, claim=Claim.ANSWERED, answer=wide.header)
        header.fields[index] = wide
    if any(wide.key.t_C is not None for wide in wide_fields.values()):
        return {"emf_V", "t_C", "cell"}
    return {"emf_V"} if wide_fields else set()


def _infer_measured_column(layout: Layout, header: Header, cells: Mapping[int, Sequence[Value]]) -> set[str]:
    """Take the only column of decimal numbers for the results, whatever it is called. Return its name, if so."""
    candidates = [index for index in cells if index not in header.fields and holds_decimals(cells[index])]
    candidates = [index for index in candidates if not is_uncertainty(header.names[index])]
    if len(candidates) != 1 or not header.fields or candidates[0] in header.answered:
        return set()
    name = header.names[candidates[0]]
    if (read_cell(name) and not split_qualifiers(name)[1].condition) or DATE_OR_TIME.match(name):
        return set()
    unit = re.search(r"(?:[/(\[]| in )(.+)", split_qualifiers(name)[0])
    column = layout.measured
    unit_text = spelling_of(unit[1]) if unit else ""
    header.fields[candidates[0]] = Field(name, column.name, column, SAME, Claim.INFERRED, unit_text=unit_text)
    return {column.name}


def holds_decimals(values: Sequence[Value]) -> bool:
    """Return whether most of these cells are numbers, and some of those are not whole."""
    numbers = [number for value in values if (number := number_in(value)) is not None]
    return 2 * len(numbers) > len(values) and any(number % 1 for number in numbers)
