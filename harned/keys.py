"""Describes each key of the files that users write, once, on its model.

The JSON Schemas, the configuration reference, the forms' labels and the rules of `amend` all come from here:

    class Limits(DescribedModel):
        AMEND = "never"

        stable_K: Annotated[float, Key("Bath stability", "The temperature may vary by this much.", unit="K")] = 0.01

In a schema the key then has `title`, `description`, `x-unit` (if it has a unit), `x-amend` and `x-browser`.
"""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, Literal, get_args

from pydantic import ConfigDict

from harned.validation import Model

# When a key can be changed, once its run has begun.
AmendRule = Literal[
    "always",  # by an amendment, during the run or after it
    "until-end",  # by an amendment, until the run ends
    "stricter",  # by an amendment, and only to a lower value
    "freely",  # with no amendment: it only connects or alerts, and a change is not recorded
    "never",
    "by-key",  # it holds a table whose keys have different rules
]

# Which values of a limit, beside its default, weaken a guard of the run or a gate of the certificate.
Lax = Literal["higher", "lower", "neither"]


@dataclass(frozen=True)
class Key:
    """What a key means. It goes in the key's `Annotated`, and has no effect on validation.

    `meaning` is in whole, plain sentences. `browser` says whether a form in the page may set the key, which must
    never be so for a path, an instrument's address or a URL. Any other key that it may not set has the reason in a
    comment. See `describe_key` for what None stands for. A list that names keys of another table is `among` those.
    Each key of [limits] and [schedule] gives `lax`, by which a certificate prints the values that are laxer than usual.
    """

    title: str
    meaning: str
    _: KW_ONLY
    unit: str = ""
    amend: AmendRule | None = None
    browser: bool | None = None
    lax: Lax | None = None
    among: type["DescribedModel"] | None = None


def _add_descriptions(schema: dict[str, Any], model: type["DescribedModel"]) -> None:
    """Write the description of each of a model's keys into the model's JSON Schema."""
    for name, key_schema in schema["properties"].items():
        key = describe_key(model, name)
        key_schema["title"] = key.title
        key_schema["description"] = key.meaning
        if key.unit:
            key_schema["x-unit"] = key.unit
        key_schema["x-amend"] = key.amend
        key_schema["x-browser"] = key.browser


class DescribedModel(Model):
    """A table of a file that users write. Each of its keys is annotated with a `Key`."""

    model_config = ConfigDict(json_schema_extra=_add_descriptions)

    # For those of its keys that do not say.
    AMEND: ClassVar[AmendRule] = "never"
    BROWSER: ClassVar[bool] = False
    # The keys that a form shows at once, beside those that are required. It folds the others away.
    USUAL: ClassVar[tuple[str, ...]] = ()


def describe_key(model: type[DescribedModel], name: str) -> Key:
    """Return the description of one key of a model, with `amend` and `browser` filled in.

    Where the key does not give them, they are the model's AMEND and BROWSER. A key that holds tables sums up their
    keys instead: it has their rule if they all share one, and a browser may set it if it may set any of them.
    """
    key = _declared_key(model, name)
    amend = model.AMEND
    browser = model.BROWSER
    if table := table_under(model, name):
        inner_keys = [describe_key(table, inner_name) for inner_name in table.model_fields]
        rules = {inner.amend for inner in inner_keys if inner.amend}
        amend = rules.pop() if len(rules) == 1 else "by-key"
        browser = any(inner.browser for inner in inner_keys)
    if key.amend is None:
        key = replace(key, amend=amend)
    if key.browser is None:
        key = replace(key, browser=browser)
    return key


def _declared_key(model: type[DescribedModel], name: str) -> Key:
    """Return the `Key` that annotates a model's key, or raise KeyError.

    The model's bases are searched too, so that a model which only narrows a key's type need not describe it again.
    """
    for base in model.__mro__:
        if issubclass(base, DescribedModel) and name in base.model_fields:
            for annotation in base.model_fields[name].metadata:
                if isinstance(annotation, Key):
                    return annotation
    raise KeyError(f"{model.__name__} has no description of a key {name}")


def table_under(model: type[DescribedModel], name: str) -> type[DescribedModel] | None:
    """Return the model of the table, or of the list or dictionary of tables, that a key holds. Otherwise None."""
    annotation = model.model_fields[name].annotation
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, DescribedModel):
            return candidate
    return None
