"""What `serve --operate` was started with. The browser only chooses among these, and never names a path."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harned.config.bench import Bench
from harned.config.choices import Choices
from harned.config.load import beside
from harned.errors import InputError
from harned.record.opening import open_database
from harned.service.campaigns import Location
from harned.service.release.certificates import signing_key
from harned.tables.toml import read_toml

if TYPE_CHECKING:
    from harned.certificates.signing import Key

SIMULATED_BENCH = "The simulated bench"


@dataclass(frozen=True)
class Desk:
    db: Location
    folder: Path
    benches: dict[str, Path]  # the real ones, by name
    key: Path | None
    settings: Path | None

    @property
    def asks_for_passphrase(self) -> bool:
        return bool(self.key) and "HARNED_KEY_PASSPHRASE" not in os.environ

    def signing_key(self, typed: str) -> "Key | None":
        return signing_key(self.key, lambda: os.environ.get("HARNED_KEY_PASSPHRASE", typed))

    def read_benches(self) -> list[Bench]:
        return [Bench.parse(read_toml(path, []), path) for path in self.benches.values()]

    def defaults(self) -> dict[str, Any]:
        """The tables that each new campaign begins with."""
        if not self.settings:
            return {}
        data = read_toml(self.settings, [])
        data = {key: data[key] for key in data.keys() - {"name", "bench", "cells", "weighings", "weighings_sheet"}}
        for table, key in (("laboratory", "logo"), ("material", "homogeneity"), ("material", "stability")):
            if data.get(table, {}).get(key):
                data[table][key] = str(beside(self.settings, data[table][key]))
        return data

    def without_paths(self, text: str) -> str:
        return text.replace(f"{self.folder}{os.sep}", "").replace(str(self.db), "the database")


def open_desk(
    db: Location, folder: Path | None, benches: Sequence[Path], key: Path | None, settings: Path | None
) -> Desk:
    """Whatever is wrong with these is found now, and not by somebody at the page."""
    Choices(settings)
    named: dict[str, Path] = {}
    for path in benches:
        if (name := Bench.parse(read_toml(path, []), path).name) in (*named, SIMULATED_BENCH):
            raise InputError(f"{path}: name: another bench is called {name}; give each its own")
        named[name] = path.resolve()
    if key and not key.is_file():
        raise InputError(f"--sign {key}: there is no such file")
    with open_database(db, create=True) as database:
        folder = (folder or (database.path or Path("harned.db")).with_name("campaigns")).resolve()
        db = database.path or db
    folder.mkdir(parents=True, exist_ok=True)
    desk = Desk(db, folder, named, key and key.resolve(), settings and settings.resolve())
    if not desk.asks_for_passphrase:
        desk.signing_key("")
    return desk
