"""JSON Schemas of the results and the certificate, and of the two files that users write."""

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
from harned.validation import suggestion

MODELS: dict[str, type[BaseModel]] = {
    "results": Results,
    "certificate": Certificate,
    # The file names its bench file, which loading then puts in its place.
    "campaign": create_model("Campaign", __base__=Campaign, bench=(str, ...)),
    "bench": Bench,
}


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False  # pydantic would make "Emf V" of emf_V


@cache
def schema(of: str) -> str:
    if of not in MODELS:
        raise InputError(f"there is no schema of {of}; {suggestion(of, MODELS)}")
    found = MODELS[of].model_json_schema(schema_generator=_Untitled)
    return json.dumps({"$schema": _Untitled.schema_dialect} | found, indent=1)


def save(of: str, path: Path) -> None:
    if path.suffix.lower() != ".json":  # above all, not the TOML file that it describes
        raise InputError(f"--out {path}: end its name with .json, as in {of}.schema.json")
    write_whole(path, f"{schema(of)}\n".encode())
