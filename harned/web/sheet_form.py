"""The form that shows a sheet as it is read. Its address holds the user's answers, and its fields change them."""

import re
from dataclasses import replace
from urllib.parse import urlencode

from starlette.exceptions import HTTPException

from harned.errors import InputError
from harned.service.judge.answers import Answers, answers_from
from harned.service.judge.sheet_pages import HowToRead
from harned.web.request import WebRequest


def read_address(request: WebRequest) -> HowToRead:
    """Return how the address says that the upload is to be read."""
    query = request.http.query_params
    try:
        answers = answers_from(query.getlist("column"), query.getlist("where"))
    except InputError as error:
        raise HTTPException(400, error.words.page) from None
    return HowToRead(sheet=query.get("sheet", ""), kind=query.get("kind", ""), answers=answers)


def address_of(digest: str, how: HowToRead, **more: object) -> str:
    """Return the address at which an uploaded table of emfs is shown as `how` reads it."""
    return address_with(f"/tables/{digest}", how, **more)


def address_with(path: str, how: HowToRead, **more: object) -> str:
    """Return a page's address with the parameters that say how to read its upload. Empty ones are left out."""
    parameters = {"sheet": how.sheet, "kind": how.kind, "column": how.answers.columns, "where": how.answers.where}
    given = {name: value for name, value in (parameters | more).items() if value not in ("", None)}
    return f"{path}?{urlencode(given, doseq=True)}"


def number_in_address(request: WebRequest, name: str) -> int | None:
    """Return the whole number that a parameter of the address gives, if it does."""
    text = request.query.get(name, "")
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else None


def read_changes(request: WebRequest, shown: HowToRead) -> HowToRead:
    """Return how to read the upload after the posted form's changes.

    A field's name begins with what it does: "column", "where", "undo-column" or "undo-where". Its value is an answer.
    """

    def answers_in(prefix: str) -> Answers:
        """Return the answers in the filled fields whose names begin with this prefix and "column" or "where"."""
        fields = {name: text for name, text in request.form.items() if text.strip()}
        column = [text for name, text in fields.items() if name.startswith(f"{prefix}column ")]
        where = [text for name, text in fields.items() if name.startswith(f"{prefix}where ")]
        return answers_from(column, where)

    changed = shown.without(answers_in("undo-")).with_more(answers_in(""))
    return replace(changed, sheet=request.form.get("sheet", shown.sheet), kind=request.form.get("kind", shown.kind))
