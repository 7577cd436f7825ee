"""Holds what `serve --operate` was started with. The browser only chooses among these, and never names a path."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harned.config.bench import Bench
from harned.config.choices import Choices
from harned.config.load import path_beside
from harned.config.named_tables import keys_of_reading
from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice, joined
from harned.record.opening import open_database
from harned.resources import CONFIGS
from harned.service.campaigns import Location
from harned.service.release.certificates import check_signing_options, signing_key
from harned.tables.toml import read_toml

if TYPE_CHECKING:
    from harned.certificates.signing import SigningKey

SIMULATED_BENCH = "The simulated bench"
PASSPHRASE_VARIABLE = "HARNED_KEY_PASSPHRASE"
KEYS_OF_ONE_CAMPAIGN = ("name", "bench", "cells", "weighings", *keys_of_reading("weighings"))
KEYS_THAT_NAME_A_FILE = (("laboratory", "logo"), ("material", "homogeneity"), ("material", "stability"))


@dataclass
class ServerSettings:
    """The database, the folder and the files that an operating server works with."""

    db: Location
    folder: Path  # for the plans, the uploads and the notices of withdrawal
    benches: dict[str, Path]  # the files of the real benches, by the bench's name, which the page can change
    key_file: Path | None  # for signing
    settings_file: Path | None  # what each new campaign begins with
    time_stamp: str | None = field(default=None, repr=False)  # the authority's URL, which may hold a password
    administrators: tuple[str, ...] = ()  # the users who may manage the users, and make backups

    @property
    def asks_for_passphrase(self) -> bool:
        """Tell whether an approver must type the signing key's passphrase, because the environment lacks it."""
        return self.key_file is not None and PASSPHRASE_VARIABLE not in os.environ

    def is_administrator(self, name: str) -> bool:
        """Tell whether a user is one of the administrators, however the name is spelled."""
        return comparable_name(name) in map(comparable_name, self.administrators)

    def open_signing_key(self, typed_passphrase: str) -> "SigningKey | None":
        """Return the signing key, or None if the server has none. A passphrase in the environment comes first."""
        return signing_key(
            self.key_file, lambda: os.environ.get(PASSPHRASE_VARIABLE, typed_passphrase), self.time_stamp
        )

    @property
    def laboratory_path(self) -> Path:
        """Return the path of the laboratory's settings: the file that was given, or else one that the page writes."""
        return self.settings_file or self.folder / "laboratory.toml"

    @property
    def defaults_file(self) -> Path | None:
        """Return the path of the laboratory's settings, or None if none was given and the page has written none."""
        return self.laboratory_path if self.settings_file or self.laboratory_path.exists() else None

    @property
    def simulated_bench_path(self) -> Path:
        """Return the path of the simulated bench's file, which exists once a calibration has been entered for it."""
        return self.folder / "simulated bench" / "bench.toml"

    def read_benches(self) -> list[Bench]:
        """Return the real benches, as their files describe them now."""
        return [read_bench(path) for path in self.benches.values()]

    def read_defaults(self) -> dict[str, Any]:
        """Return the TOML tables that each new campaign begins with, from the settings file.

        A file that they name is given by its whole path, because the campaign will be in another folder.
        """
        if not self.defaults_file:
            return {}
        file_data = read_toml(self.defaults_file, [])
        defaults = {key: value for key, value in file_data.items() if key not in KEYS_OF_ONE_CAMPAIGN}
        for table, key in KEYS_THAT_NAME_A_FILE:
            if file_name := defaults.get(table, {}).get(key):
                defaults[table][key] = str(path_beside(self.defaults_file, file_name))
        return defaults


def simulated_bench_toml() -> str:
    """Return the file of the simulated bench as it ships, with the demonstration's calibrations."""
    instruments = (CONFIGS / "bench-keysight.toml").read_text("utf-8")
    calibrations = (CONFIGS / "demo-calibrations.toml").read_text("utf-8")
    return (instruments + calibrations).replace('"bench 1"', f'"{SIMULATED_BENCH}"')


def read_bench(path: Path) -> Bench:
    """Return the bench that a bench file describes. Warnings about the file are dropped."""
    return Bench.parse(read_toml(path, []), path)


def load_server_settings(
    db: Location,
    folder: Path | None,
    benches: Sequence[Path],
    key: Path | None,
    settings: Path | None,
    time_stamp: str | None = None,
    administrators: Sequence[str] = (),
) -> ServerSettings:
    """Check the options of `serve --operate`, and make the database and the folder if they are not there.

    Whatever is wrong with these is found now, and not by somebody at the page. Without a `folder`, the plans go into
    `campaigns` beside the database.
    """
    Choices(settings)  # refuses a faulty settings file
    bench_files = _bench_files_by_name(benches)
    check_signing_options(key, time_stamp)
    with open_database(db, create=True) as database:
        sqlite_file = database.path  # None for a database on a server
    if folder is None:
        folder = sqlite_file.with_name("campaigns") if sqlite_file else Path("campaigns")
    server = ServerSettings(
        db=sqlite_file or db,
        folder=folder.resolve(),
        benches=bench_files,
        key_file=key.resolve() if key else None,
        settings_file=settings.resolve() if settings else None,
        time_stamp=time_stamp,
        administrators=tuple(administrators),
    )
    server.folder.mkdir(parents=True, exist_ok=True)
    if not server.asks_for_passphrase:
        server.open_signing_key("")  # refuses a wrong passphrase in the environment
    return server


def _bench_files_by_name(paths: Sequence[Path]) -> dict[str, Path]:
    """Return the whole path of each bench file, by its bench's name. Refuse two benches of one name."""
    bench_files: dict[str, Path] = {}
    for path in paths:
        name = read_bench(path).name
        if name in bench_files or name == SIMULATED_BENCH:
            raise InputError(
                Notice(
                    "name-taken",
                    "another bench is called {name}",
                    action="give each its own",
                    where=joined([path, "name"], ": "),
                    field="name",
                    name=name,
                )
            )
        bench_files[name] = path.resolve()
    return bench_files
