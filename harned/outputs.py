"""The base of everything that a command prints as JSON."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict, PlainSerializer

from harned.validation import Model

WHOLE = PlainSerializer(Model.stored)  # marks a piece of configuration, which is given with its defaults


class Output(BaseModel):
    # A key that has a default is left out of the JSON unless it is given.
    model_config = ConfigDict(frozen=True, defer_build=True, populate_by_name=True)

    def plain(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    def as_json(self) -> str:
        return json.dumps(self.plain(), indent=1, allow_nan=False)
