"""Finds a table's header, which may take several rows, and settles what each column is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest

from harned.tables.aside import NOTE, is_flag
from harned.tables.columns import Column, Field, Headers, spelling_of
from harned.tables.grid import Row
from harned.tables.numbers import is_missing, is_number, text_of

Wide = Callable[[Sequence[str], set[str]], dict[int, Field]]  # from the header, and the columns that are known in it
_NO_UNIT = re.compile(r"\W*(units?|einheit(en)?|unités?|text|name|1|)\W*", re.IGNORECASE)


@dataclass
class Header:
    row: Row
    names: list[str]
    fields: dict[int, Field] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)


class Layout:
    """One kind of table. Each of `required` is a column, or several joined by "or". The last is what is measured."""

    def __init__(self, columns: Sequence[Column], required: Sequence[str], wide: Wide | None = None, hint: str = ""):
        self.required, self.hint, self._wide = required, hint, wide
        self._headers = Headers(columns)
        self._find = lru_cache(1000)(self._headers.find)
        self._units = {spelling for column in columns for spelling in column.units}

    def header_in(self, row: Row) -> Header | None:
        names = [text_of(value).lstrip("#%/! ") if n == 0 else text_of(value) for n, value in enumerate(row.values)]
        known = {found.key for found in map(self._find, names) if found}
        if sum(not known.isdisjoint(name.split(" or ")) for name in self.required) < 2:
            return None
        return self._header(row, names)

    def _header(self, row: Row, names: list[str]) -> Header:
        fields = {n: found for n, found in enumerate(map(self._find, names)) if found}
        keys = {found.key for found in fields.values()}
        if wide := self._wide(names, keys) if self._wide else {}:
            fields |= wide
            keys |= {"emf_V"} | (
                {"t_C", "cell"} if any(found.key.t_C is not None for found in wide.values()) else set()
            )
        lacking = [name for name in self.required if keys.isdisjoint(name.split(" or "))]
        return Header(row, names, dict(sorted(fields.items())), lacking)

    def continued(self, header: Header, row: Row) -> Header | None:
        """With a row of units; or of the temperatures below one heading that spans them."""
        pairs = list(zip_longest(header.names, map(text_of, row.values), fillvalue=""))
        below = ["" if lower == upper or is_missing(lower) else lower for upper, lower in pairs]
        units = ["" if _NO_UNIT.fullmatch(text) else text for text in below]
        if not any(map(is_number, units)) and not self._units.isdisjoint(map(spelling_of, units)):
            names = [self._with_unit(upper, unit) for (upper, _), unit in zip(pairs, units, strict=True)]
            return self._header(header.row, names)
        names, spanning = [], ""
        for (upper, _), lower in zip(pairs, below, strict=True):
            spanning = upper or spanning
            names.append(f"{spanning} ({lower})" if lower else upper)
        joined = self._header(header.row, names)
        return joined if len(joined.lacking) < len(header.lacking) else None

    def _with_unit(self, name: str, unit: str) -> str:
        """Words below a column of names describe it."""
        found = self._find(name)
        return f"{name} / {unit}" if unit and name and not (found and not found.column.units) else name

    def check(self, header: Header) -> list[str]:
        """Raises ValueError for a column that is not understood and may matter. Returns those that are ignored."""
        taken: dict[object, str] = {}
        for each in header.fields.values():
            if each.key in taken:
                both = f"columns '{taken[each.key]}' and '{each.header}' hold the same thing, {each.column.name}"
                raise ValueError(f"{both}; put 'note' before the name of the one that is not to be used")
            taken[each.key] = each.header
        have = {each.column.name for each in header.fields.values()} | {*self.required} - {*header.lacking}
        unknown = [
            name
            for n, name in enumerate(header.names)
            if n not in header.fields and not (NOTE.match(name) or is_flag(name))
        ]
        for name in filter(None, unknown):
            if (
                (meant := self._headers.near_miss(name))
                and meant.name not in have
                and (meant.unit or not header.lacking)
            ):
                if objection := meant.objection(name):
                    raise ValueError(f"column '{name[:60]}' cannot be used. {objection}")
                what = (
                    ", in ".join(filter(None, [meant.meaning, meant.unit]))
                    if meant.meaning
                    else meant.unit and f"in {meant.unit}"
                )
                raise ValueError(
                    f"column '{name[:60]}' is not understood; call it {meant.name}{f' if it is {what}' * bool(what)},"
                    " or 'note' to have it ignored"
                )
        if header.lacking:
            others = ", ".join(repr(name[:30]) for name in unknown[:8] if name)
            raise ValueError(
                f"no column for {', '.join(header.lacking)}{f'; not understood are {others}' * bool(others)}{self.hint}"
            )
        return list(filter(None, unknown))
