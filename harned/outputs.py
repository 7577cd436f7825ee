"""The base of everything that a command prints as JSON."""

import json
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler, PlainSerializer, computed_field, model_validator
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from harned.notices import Notice
from harned.validation import Model

WHOLE = PlainSerializer(Model.stored)  # marks a piece of configuration, which is given with its defaults

NOTICES_SCHEMA = {
    "description": "The same messages as `warnings`, in the same order. A code stays; its text may be reworded.",
    "type": "array",
    "items": {
        "type": "object",
        "properties": {"code": {"type": "string"}, "text": {"type": "string"}},
        "required": ["code", "text"],
    },
}


class Output(BaseModel):
    """Something that a command reports. A key that has a default is left out of the JSON unless it was given."""

    model_config = ConfigDict(frozen=True, defer_build=True, populate_by_name=True)

    def plain(self) -> dict[str, Any]:
        """Return it as dictionaries, lists, text and numbers."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    def as_json(self) -> str:
        """Return it as `--json` prints it."""
        return json.dumps(self.plain(), indent=1, allow_nan=False)


class OutputWithWarnings(Output):
    """An output with a field `warnings: list[Notice]`. Its JSON has their texts there, and their codes in `notices`."""

    if TYPE_CHECKING:  # each class declares the field itself, to choose its place among the keys
        warnings: list[Notice]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def notices(self) -> list[dict[str, str]]:
        return [{"code": warning.code, "text": warning.text} for warning in self.warnings]

    @model_validator(mode="before")
    @classmethod
    def _keep_codes(cls, data: Any) -> Any:
        """Give the warnings their codes again, when the JSON is read back."""
        if not (isinstance(data, dict) and "notices" in data):
            return data
        try:
            notices = [Notice.from_stored(entry) for entry in data["notices"]]
        except (KeyError, TypeError):
            raise ValueError("each of notices must have a code and a text") from None
        if [notice.text for notice in notices] != data.get("warnings"):
            return data  # one of the two was edited, and `warnings` is the older key
        return data | {"warnings": notices}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        """Describe `notices` too: pydantic leaves a computed key out of the schema."""
        schema = handler(core_schema)
        handler.resolve_ref_schema(schema)["properties"]["notices"] = NOTICES_SCHEMA
        return schema
