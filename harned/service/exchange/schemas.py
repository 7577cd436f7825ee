"""Makes the JSON Schemas of the results and the certificate, and of the two files that users write."""

import json
from functools import cache
from pathlib import Path

from pydantic import BaseModel, create_model
from pydantic.json_schema import GenerateJsonSchema

from harned.analysis.results import Results
from harned.certificates.certificate import Certificate
from harned.config.bench import Bench
from harned.config.campaign import Campaign
from harned.errors import InputError
from harned.files import write_whole
from harned.notices import Notice
from harned.validation import suggestion

MODELS: dict[str, type[BaseModel]] = {
    "results": Results,
    "certificate": Certificate,
    # In the file, `bench` is the bench file's name. Loading puts that file's content in its place.
    "campaign": create_model("Campaign", __base__=Campaign, bench=(str, ...)),
    "bench": Bench,
}


class _SchemaWithoutMadeUpTitles(GenerateJsonSchema):
    """Generates a JSON Schema in which a key has a title only if its model gives it one."""

    def field_title_should_be_set(self, schema: object) -> bool:
        """Tell pydantic not to make a title of a key's name: it would make "Emf V" of emf_V."""
        return False


@cache
def schema_text(kind: str) -> str:
    """Return the JSON Schema of "results", "certificate", "campaign" or "bench", as JSON text."""
    if kind not in MODELS:
        raise InputError(
            Notice(
                "unknown-choice",
                "there is no schema of {kind}",
                action="{suggestion}",
                kind=kind,
                suggestion=suggestion(kind, MODELS),
            )
        )
    schema = MODELS[kind].model_json_schema(schema_generator=_SchemaWithoutMadeUpTitles)
    return json.dumps({"$schema": _SchemaWithoutMadeUpTitles.schema_dialect} | schema, indent=1)


def save_schema(kind: str, path: Path) -> None:
    """Write a JSON Schema to a file, whose name must end in .json so that it cannot replace the TOML file itself."""
    if path.suffix.lower() != ".json":
        raise InputError(
            Notice(
                "bad-file-name", "--out {path}: end its name with .json, as in {kind}.schema.json", path=path, kind=kind
            )
        )
    write_whole(path, f"{schema_text(kind)}\n".encode())
