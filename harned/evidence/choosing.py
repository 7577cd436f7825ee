"""Sorts an amendment's changes into those that can be chosen one by one, and those that follow from others."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from harned.analysis.primary import Primary
from harned.analysis.settings import STUDIES
from harned.config.merging import is_under
from harned.config.named_tables import keys_of_reading
from harned.errors import InputError
from harned.evidence.change_words import NOTHING, ROW_KEY, place_in_order
from harned.evidence.comparisons import FINDINGS_KEY
from harned.notices import Notice, Words
from harned.validation import suggestion
from procedures.changes import Change

MOST_KEYS_SUGGESTED = 30

_ONLY = Words(terminal="--only", page="the choice")
# What is read from a file follows from the key that names that file.
_KEY_OF_FILE = {"logo": "laboratory.logo", FINDINGS_KEY: "before_use.comparison"}
_KEY_OF_FILE |= {f"studies.{name}": f"material.{name}" for name in STUDIES}
# The keys that say how to read a table are chosen with the key that names it.
_NAMES_A_TABLE = ("weighings", *(f"material.{name}" for name in STUDIES))
_KEY_OF_TABLE = {key: table for table in _NAMES_A_TABLE for key in (table, *keys_of_reading(table))}
_KEY_OF_TABLE |= {f"primary.{key}": "primary" for key in Primary.model_fields}  # they are one certificate's


@dataclass(frozen=True)
class Differences:
    """All that differs between some files and what is in force."""

    changes: list[Change]
    keys_in_force: Collection[str] = ()
    # For a key that is derived, the keys or the tables that it is derived from. For any other, none.
    derived_from: Callable[[str], list[str]] = lambda _: []

    @cached_property
    def _by_key(self) -> dict[str, Change]:
        """The changes by their keys."""
        return {change.key: change for change in self.changes}

    def causes_of(self, key: str) -> list[str]:
        """Return the keys or the tables from which a key follows, or none if a person gives it."""
        if key in _KEY_OF_FILE and (causes := self._changed_keys_of_file(_KEY_OF_FILE[key])):
            return causes
        return self.derived_from(key)

    def _changed_keys_of_file(self, file_key: str) -> list[str]:
        """Return those that have changed of a key that names a file, and of the keys that say how to read it."""
        return [key for key in (file_key, *keys_of_reading(file_key)) if key in self._by_key]

    @cached_property
    def choices(self) -> dict[str, list[Change]]:
        """The changes that a person has made, by the key that chooses them. Those under one key hold only together."""
        choices: dict[str, list[Change]] = {}
        for change in sorted(self.changes, key=lambda change: place_in_order(change.key)):
            if not self.causes_of(change.key):
                choices.setdefault(self._key_of_choice(change.key), []).append(change)
        return choices

    def _key_of_choice(self, key: str) -> str:
        """Return the key that chooses a change: its own, or that of a record which is new, gone or replaced."""
        if key in _KEY_OF_TABLE:
            return _KEY_OF_TABLE[key]
        if is_under(key, "weighings"):
            is_another_table = bool(self._changed_keys_of_file("weighings"))
            if is_another_table or not self._is_in_force("weighings"):
                return "weighings"
        table = key.rpartition(".")[0]
        if key.startswith(("buffers.", "acids.")):
            table = ".".join(key.split(".")[:2])
        if ROW_KEY.fullmatch(key) or "." not in table:
            return key
        if certificate := self._by_key.get(f"{table}.certificate"):
            use = self._by_key.get(f"use_calibration.{table.split('.')[1]}")  # a later record enters only by its use
            return use.key if use and use.new == certificate.new else table
        if not self._is_in_force(table) or self._is_taken_away(table):
            return table
        if key.endswith(".sha256") and f"{table}.file" in self._by_key:
            return f"{table}.file"
        return key

    def _is_in_force(self, table: str) -> bool:
        """Say whether a table has any key in force."""
        return any(key.startswith(f"{table}.") for key in self.keys_in_force)

    def _is_taken_away(self, table: str) -> bool:
        """Say whether the changes take away every key of a table."""
        keys = [key for key in self.keys_in_force if is_under(key, table)]
        return all(key in self._by_key and self._by_key[key].new == NOTHING for key in keys)

    def chosen_by(self, only: Sequence[str]) -> list[str]:
        """Return the keys of the choices that these keys and tables name, in order. Refuse one that names none."""
        chosen = set()
        for given in only:
            chosen.update(self._named_by(given.strip()))
        return [key for key in self.choices if key in chosen]

    def _named_by(self, given: str) -> list[str]:
        """Return the keys of the choices that one key or table names. A weighed molality names its weighings."""
        if given in self.choices:
            return [given]
        named = [change for change in self.changes if _is_named(change.key, given)]
        tables = [given]
        for change in named:
            if change.key.startswith(("cells.", "solutions.")):
                tables += self.causes_of(change.key)
        keys = []
        for key, changes in self.choices.items():
            if is_under(key, given):
                keys.append(key)
                continue
            is_named = [any(_is_named(change.key, table) for table in tables) for change in changes]
            is_given = [_is_named(change.key, given) for change in changes]
            if any(is_given) and not all(is_given):
                raise _refusal(
                    Notice(
                        "change-not-separable",
                        "{given} is only a part of one change",
                        action="choose {key}",
                        given=given,
                        key=key,
                    )
                )
            if any(is_named):
                keys.append(key)
        if not keys:
            raise _refusal(self._why_nothing_is_named(given, named))
        return keys

    def _why_nothing_is_named(self, given: str, named: Sequence[Change]) -> Notice:
        """Say that a key names no change, or only such as follow from others."""
        if named:
            return Notice(
                "change-is-derived",
                "{key} follows from {causes}",
                action="choose that change instead",
                key=named[0].key,
                causes=self.causes_of(named[0].key),
            )
        if not self.choices:
            return Notice("no-such-change", "“{given}” names no difference, and there is none", given=given)
        return Notice(
            "no-such-change",
            "“{given}” names no difference",
            action="{suggestion}",
            given=given,
            suggestion=suggestion(given, list(self.choices)[:MOST_KEYS_SUGGESTED]),
        )

    def refuse_other_changes(self, chosen: Sequence[str], made: Sequence[Change]) -> None:
        """Refuse an amendment unless the changes that it makes are the chosen ones, and what follows from them."""
        wanted = {change for key in chosen for change in self.choices[key]}
        unwanted = [change for change in made if change not in wanted and not self.causes_of(change.key)]
        if amiss := [*unwanted, *(wanted - set(made))]:
            raise _refusal(
                Notice(
                    "change-not-separable",
                    "the chosen changes cannot be separated from {keys}",
                    action="choose more of the changes, or undo the other changes in the file",
                    keys=sorted({change.key for change in amiss})[:MOST_KEYS_SUGGESTED],
                )
            )


def _is_named(key: str, given: str) -> bool:
    """Say whether a change's key is under the given one. A table's `cell A1: m_Cl` is also `cells.A1.m_Cl`."""
    if row := ROW_KEY.fullmatch(key):
        return key == given or is_under(f"cells.{row['cell']}.{row['column']}", given)
    return is_under(key, given)


def _refusal(notice: Notice) -> InputError:
    """Return the error that refuses a choice."""
    return InputError(notice.within(_ONLY))
