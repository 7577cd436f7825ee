"""Makes a form from the model of a user's file, and puts the posted form back into the file's data.

A field has its key's dotted name, such as `cells[2].m_Cl`, so that the model's errors find their way to it. A key that
a browser may not set gets no field, and is never read from a form.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_origin

from harned.errors import InputError
from harned.keys import DescribedModel, Key, describe_key, table_under
from harned.notices import Notice
from harned.service.field_kinds import Kind, as_text, choices_of, kind_of, read_value
from harned.service.forms import Form, TomlTable

NEW_NAME = "+"  # stands in a field's name for that of a table which the user is yet to name
REMOVE = " remove"  # ends the name of the tick that removes a table
MOST_KEYS_UNFOLDED = 6  # a table with no more keys than this shows them all
SPARE_TABLES = 3  # of a usual list that is empty, such as a new buffer's ingredients. Any other list gets one

Wanted = Callable[[str, Key], bool]  # says of a key, by its dotted name, whether a form has it


class Tick(NamedTuple):
    """One of the names that a list can hold, which is that of another table's key."""

    name: str  # of its own field
    key: "KeyField"


@dataclass(frozen=True, kw_only=True)
class KeyField:
    """The field of one key."""

    name: str
    key: str  # within its table
    described: Key
    kind: Kind
    choices: dict[str, object]  # by their texts
    text: str  # of the value that the file has
    default: str  # what counts if the field is empty
    required: bool
    usual: bool  # otherwise it is folded away while it is empty

    @property
    def ticks(self) -> list[Tick]:
        """Its ticks, if it lists keys of another table."""
        if not self.described.among:
            return []
        return [Tick(f"{self.name} {field.key}", field) for field in describe_form(self.described.among, {}).fields]

    def initial(self) -> dict[str, str]:
        """Return what its field, or each of its ticks, shows at first."""
        if self.kind == "ticks":
            return {tick.name: as_text("tick", tick.key.key in self.text.splitlines()) for tick in self.ticks}
        return {self.name: self.text}

    def typed_in(self, form: Form) -> str:
        """Return the field's text in a posted form. If the form has no such field, it is unchanged."""
        if self.kind == "ticks":
            shown = self.initial()
            posted = {name: form.get(name, text) for name, text in shown.items()}
            ticked = [tick.key.key for tick in self.ticks if posted[tick.name] == "true"]
            return self.text.strip() if posted == shown else "\n".join(ticked)
        return form.get(self.name, self.text).replace("\r\n", "\n").strip()


@dataclass(frozen=True, kw_only=True)
class KeyGroup:
    """The fields of one table, and the tables within it."""

    name: str
    title: str
    meaning: str
    fields: list[KeyField]
    groups: list["KeyGroup"]
    key: str = ""  # within the table above
    place: int | str | None = None  # its index in a list of tables, or its name among named ones
    is_new: bool = False  # it is not in the file, and is added only if something is typed into it
    is_removable: bool = False
    usual: bool = True

    @property
    def asks_for_name(self) -> bool:
        """Whether it is a spare table whose name the user gives, in the field that has the group's own name."""
        return self.place == NEW_NAME

    def all_fields(self) -> Iterator[KeyField]:
        """Yield its fields, and those of the tables within it."""
        yield from self.fields
        for group in self.groups:
            yield from group.all_fields()

    def initial(self) -> dict[str, str]:
        """Return what each field shows at first, by its name."""
        return {name: text for field in self.all_fields() for name, text in field.initial().items()}


def describe_form(
    model: type[DescribedModel], data: Mapping[str, Any], *, prefix: str = "", wanted: Wanted = lambda *_: True
) -> KeyGroup:
    """Return the form for a file's data, or for that of the table which has the dotted name `prefix`.

    The data are as TOML gives them, and need not be valid. A list of tables gets a spare table.
    """
    fields = []
    groups = []
    for key in model.model_fields:
        name = f"{prefix}.{key}" if prefix else key
        described = describe_key(model, key)
        if not described.browser or not wanted(name, described):
            continue
        if table_under(model, key):
            groups += _describe_tables(model, key, name, data.get(key), wanted)
        else:
            fields.append(_describe_field(model, key, name, data.get(key)))
    return KeyGroup(name=prefix, title="", meaning="", fields=fields, groups=groups)


def _is_usual(model: type[DescribedModel], key: str) -> bool:
    """Say whether a key is shown at once: it is required, or the model lists it, or the model is small."""
    return model.model_fields[key].is_required() or key in model.USUAL or len(model.model_fields) <= MOST_KEYS_UNFOLDED


def _describe_field(model: type[DescribedModel], key: str, name: str, value: object) -> KeyField:
    """Return the field of a key that holds no table. A tick cannot be empty, and so shows the default."""
    kind = kind_of(model, key)
    declared = model.model_fields[key]
    default = "" if declared.is_required() else as_text(kind, declared.get_default(call_default_factory=True))
    text = default if kind == "tick" and value is None else as_text(kind, value)
    choices = choices_of(model, key)
    if kind == "choice" and text:
        choices.setdefault(text, value)  # the file may spell its choice in another way, such as "RTS/CTS"
    return KeyField(
        name=name,
        key=key,
        described=describe_key(model, key),
        kind=kind,
        choices=choices,
        text=text,
        default=default,
        required=declared.is_required(),
        usual=_is_usual(model, key),
    )


def _describe_tables(model: type[DescribedModel], key: str, name: str, value: Any, wanted: Wanted) -> list[KeyGroup]:
    """Return a group for the table that a key holds; or for each of its tables, and for a spare one.

    A table that needs a key which a browser may not set, such as an address, can be neither added nor removed.
    """
    table = table_under(model, key)
    assert table
    required_keys = [inner for inner, field in table.model_fields.items() if field.is_required()]
    can_be_added = all(describe_key(table, inner).browser for inner in required_keys)
    if value is None and not can_be_added:
        return []
    described = describe_key(model, key)
    declared = model.model_fields[key]

    def group(group_name: str, title: str, data: Mapping[str, Any] | None, place: int | str | None) -> KeyGroup:
        """Return the group of one of those tables. Without `data`, it is not in the file."""
        inner = describe_form(table, data or {}, prefix=group_name, wanted=wanted)
        return KeyGroup(
            name=group_name,
            title=title,
            meaning=described.meaning if place is None or data is None else "",
            fields=inner.fields,
            groups=inner.groups,
            key=key,
            place=place,
            is_new=data is None,
            is_removable=can_be_added and data is not None and (place is not None or declared.default is None),
            usual=key in model.USUAL or (data is not None and place is not None),
        )

    if get_origin(declared.annotation) is dict:
        named = [group(f"{name}.{own}", f"{described.title}: {own}", data, own) for own, data in (value or {}).items()]
        return [*named, group(f"{name}.{NEW_NAME}", f"{described.title}: a new one", None, NEW_NAME)]
    if get_origin(declared.annotation) in (list, Sequence):
        rows = list(value or [])
        listed = [group(f"{name}[{i + 1}]", f"{described.title}: {i + 1}", data, i) for i, data in enumerate(rows)]
        spare_count = SPARE_TABLES if key in model.USUAL and not rows else 1
        spare_places = range(len(rows), len(rows) + spare_count)
        return listed + [group(f"{name}[{i + 1}]", f"{described.title}: a new one", None, i) for i in spare_places]
    return [group(name, described.title, value, None)]


def apply_form(group: KeyGroup, data: TomlTable, form: Form) -> None:
    """Put a posted form into the data from which `group` was described. The model has still to judge them.

    An emptied field removes its key. A field that is unchanged, or that the form lacks, leaves its key alone. The
    fields that cannot be read are refused together.
    """
    if faults := _apply_group(group, data, form):
        raise InputError(*faults)


def _apply_group(group: KeyGroup, table: TomlTable, form: Form) -> list[Notice]:
    """Put one group's fields and tables into its table, and return a notice for each field that cannot be read."""
    faults: list[Notice] = []
    for field in group.fields:
        text = field.typed_in(form)
        if text == field.text.replace("\r\n", "\n").strip():
            continue
        if not text:
            table.pop(field.key, None)
            continue
        try:
            table[field.key] = read_value(field.kind, field.name, text, field.choices)
        except InputError as error:
            faults += error.notices
    removed = [inner for inner in group.groups if inner.is_removable and form.get(inner.name + REMOVE) == "true"]
    for inner in group.groups:
        if inner.is_new:
            faults += _add_table(inner, table, form)
        elif inner not in removed:
            held = table[inner.key]
            faults += _apply_group(inner, held if inner.place is None else held[inner.place], form)
    for inner in reversed(removed):  # so that the indexes of the others still hold
        if inner.place is None:
            del table[inner.key]
        else:
            del table[inner.key][inner.place]
    return faults


def _add_table(group: KeyGroup, above: TomlTable, form: Form) -> list[Notice]:
    """Add a table that is not in the file yet, if anything has been typed into it. Return what cannot be read."""
    table: dict[str, Any] = {}
    faults = _apply_group(group, table, form)
    if not table:
        return faults
    if group.place is None:
        above[group.key] = table
    elif not group.asks_for_name:
        above[group.key] = [*above.get(group.key, []), table]
    elif (name := form.get(group.name, "").strip()) and name not in above.get(group.key, {}):
        above[group.key] = {**above.get(group.key, {}), name: table}
    else:
        faults.append(Notice("value-missing", "give it a name that is not in use", field=group.name))
    return faults
