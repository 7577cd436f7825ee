"""What the program has to tell a person: an error, a warning, a failed check or a remedy.

Programs decide by a notice's code, facts and field. Its sentences are for people only: they hold what users have
typed, so nothing may search, cut or rewrite them.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, Literal, Self

# "paper" is all that is kept or handed on: the record, a certificate, a report or an export.
Surface = Literal["terminal", "page", "paper"]

UNCODED = "uncoded"  # the code of a sentence that came without one, as those that release 1.1.0 stored did


@dataclass(frozen=True)
class Words:
    """A phrase that the terminal and the page put differently. It is finished text, never a template."""

    terminal: str
    page: str
    command: str = ""  # the command that the phrase names, for which the page can offer a button
    paper: str | None = None  # needed only if the terminal's phrase names a folder or a database


# The page's button or tab for a command, where it does not have the command's own name.
BUTTONS = {
    "analyze": "Results",
    "check": "Check the bench",
    "combine": "Combine a lot",
    "gamma": "Use this γ± in other campaigns",
    "import": "Upload a table or a log",
    "prepare": "Weigh",
    "run": "Go on",
    "user add": "Add a user",
    "user password": "Set the password",
}


def command(name: str) -> Words:
    """Name a command: as it is typed at a terminal, and as its button is called in the page."""
    button = BUTTONS.get(name, name.capitalize())
    return Words(terminal=f"`harned {name}`", page=f"“{button}”", command=name)


def setting(key: str, *titles: str, under: str = "") -> Words:
    """Name a key: as it is written in a file, and by the title and the heading under which the page's form has it.

    `harned.config.lookup.setting_named` finds the titles. The layers below it give them, and a test compares those.
    """
    quoted = ", ".join(f"“{title}”" for title in titles)
    place = f"in “Settings”, under “{under}”" if under else "in “Settings”"
    return Words(terminal=key, page=f"{quoted} ({place})")


class Notice:
    """A code, the facts, and a suggested action. It reads "where: cause; action".

    `cause` and `action` are literal templates, which `str.format` fills from the facts. So whatever a user has typed
    goes in as a fact, and is shown as it is. A fact is put into words by its type: see `in_words`.

    `where` is the file, row or option at fault. `field` is the key or the form's field at fault, and is never printed.
    """

    def __init__(
        self,
        code: str,
        cause: str,
        /,
        *,
        action: str | Words = "",
        where: object = "",
        field: str = "",
        **facts: object,
    ) -> None:
        self.code = code
        self.cause = cause
        self.action = action
        self.where = where
        self.field = field
        self.facts: Mapping[str, Any] = facts

    def worded_for(self, surface: Surface) -> str:
        """Return the whole sentence, for the terminal, for the page or for paper."""
        facts = {name: _fill_in(fact, surface) for name, fact in self.facts.items()}
        sentence = self.cause.format_map(facts)
        if isinstance(self.action, Words):
            action = in_words(self.action, surface)
        else:
            action = self.action.format_map(facts)
        if action and self.cause.endswith("?"):
            sentence = f"{sentence} Answer: {action}"
        elif action:
            sentence = f"{sentence}; {action}"
        if where := in_words(self.where, surface):
            sentence = f"{where}: {sentence}"
        return sentence

    @property
    def text(self) -> str:
        """The sentence of the terminal and its JSON."""
        return self.worded_for("terminal")

    @property
    def commands(self) -> list[str]:
        """The names of the commands that it suggests, each once."""
        names = []
        for part in (*self.facts.values(), self.action):
            if isinstance(part, Words) and part.command:
                names.append(part.command)
            elif isinstance(part, Notice):
                names += part.commands
        return list(dict.fromkeys(names))

    def within(self, place: object) -> Self:
        """Return the same notice, said of a wider place such as a run or a file: "place: where: cause"."""
        notice = copy(self)
        if self.where:
            notice.where = joined([place, self.where], ": ")
        else:
            notice.where = place
        return notice

    def beside(self, field: str) -> Self:
        """Return the same notice for a form, which shows it beside that field and so need not say where."""
        notice = copy(self)
        notice.where = ""
        notice.field = field
        return notice

    def about_key(self, key: str | Words) -> Self:
        """Return the same notice, said of one key of a file: "key: cause". A form shows it beside that key's field."""
        return self.beside(in_words(key, "terminal")).within(key)

    def with_facts(self, **facts: object) -> Self:
        """Return the same notice with more facts, which a program can decide by."""
        notice = copy(self)
        notice.facts = {**self.facts, **facts}
        return notice

    def on_paper(self) -> Self:
        """Return the same notice as it is kept or handed on, where it names no folder of this computer."""
        paper = self.worded_for("paper")
        if paper == self.text:
            return self
        return type(self)(self.code, "{sentence}", sentence=Words(terminal=paper, page=self.worded_for("page")))

    def stored(self) -> dict[str, str]:
        """Return what a record keeps of it: its code, and its finished sentences."""
        return {"code": self.code, "text": self.text, "page_text": self.worded_for("page")}

    @classmethod
    def from_stored(cls, stored: str | Mapping[str, str]) -> Self:
        """Read what `stored` gave, an entry of `notices` in the JSON, or a bare sentence."""
        if isinstance(stored, str):
            return cls(UNCODED, "{sentence}", sentence=stored)
        sentence = Words(terminal=stored["text"], page=stored.get("page_text", stored["text"]))
        return cls(stored["code"], "{sentence}", sentence=sentence)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Notice {self.code}: {self.text}>"

    def __eq__(self, other: object) -> bool:
        # Not by code as well: a sentence that an earlier release stored without one is still the same notice.
        return isinstance(other, Notice) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> Any:
        """Make a notice its text in JSON."""
        from pydantic_core import core_schema

        def validate(given: object, validate_as_text: Any) -> Notice:
            if isinstance(given, Notice):
                return given
            return cls.from_stored(validate_as_text(given))

        as_text = core_schema.plain_serializer_function_ser_schema(str, return_schema=core_schema.str_schema())
        return core_schema.no_info_wrap_validator_function(validate, core_schema.str_schema(), serialization=as_text)


def in_words(fact: object, surface: Surface) -> str:
    """Put one fact into words. Only the terminal gives a file's folder, which means nothing to other readers."""
    if isinstance(fact, Notice):
        return fact.worded_for(surface)
    if isinstance(fact, Words):
        if surface == "paper" and fact.paper is not None:
            return fact.paper
        return fact.page if surface == "page" else fact.terminal
    if isinstance(fact, PurePath) and surface != "terminal":
        return fact.name
    if isinstance(fact, list):
        return ", ".join(in_words(item, surface) for item in fact)
    return str(fact)


def _fill_in(fact: object, surface: Surface) -> object:
    """Return what a template is given for a fact. A number stays one, so that the template can format it."""
    if isinstance(fact, Notice | Words | PurePath | list):
        return in_words(fact, surface)
    return fact


def joined(facts: Iterable[object], separator: str) -> Words:
    """Join several facts into one, such as a path and a row."""
    facts = list(facts)
    return Words(
        terminal=separator.join(in_words(fact, "terminal") for fact in facts),
        page=separator.join(in_words(fact, "page") for fact in facts),
        paper=separator.join(in_words(fact, "paper") for fact in facts),
    )


def off_paper(*facts: object) -> Words:
    """Join facts into advice for the laboratory. A certificate, which is for its customers, does not print it."""
    return replace(joined(facts, ""), paper="")


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """Keep the first of each notice, in order."""
    return list(dict.fromkeys(notices))
