"""What a user puts over a table's or a campaign's own settings: a settings file, and single options on top of that."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from harned.analysis.primary import Primary
from harned.analysis.settings import STUDIES, Method, Settings, Uncertainty
from harned.analysis.study import Study
from harned.chemistry.catalogue import Catalogue, built_in
from harned.config.campaign import Campaign, Config, SettingsFile
from harned.config.load import catalogue_of, load_logo, load_studies
from harned.config.material import Laboratory, Material
from harned.config.named_tables import keys_of_reading
from harned.config.studies import with_uncertainties
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables.toml import read_toml

# The keys that are set, by their table in a settings file. Under "studies" are the studies that have been read.
Overrides = dict[str, dict[str, object]]


def tables_of(config: Config) -> Overrides:
    """Return the tables of a configuration whose keys can be overridden one by one, as plain data."""
    return {
        "analysis": config.settings.method.stored(),
        "uncertainty": config.settings.uncertainty.stored(),
        "material": config.material.stored(),
        "laboratory": config.laboratory.stored(),
        "primary": config.settings.primary.model_dump(mode="json", exclude_defaults=True),
    }


def names_another_primary(base: Overrides, over: Overrides) -> bool:
    """Say whether two sets of tables each name a primary's certificate, and not the same one."""
    first, second = (comparable_name(str(tables.get("primary", {}).get("certificate", ""))) for tables in (base, over))
    return bool(first and second) and first != second


def merge_overrides(base: Overrides, over: Overrides) -> Overrides:
    """Merge two sets of tables, key by key. Where both have a key, that of `over` wins.

    Nothing that is said of one primary's certificate is kept for another.
    """
    if names_another_primary(base, over):
        base = base | {"primary": {}}
    return {table: base.get(table, {}) | over.get(table, {}) for table in base | over}


def apply_overrides(base: Config, given: Overrides, fixed: Mapping[str, float], source: object) -> Config:
    """Return the configuration `base` with the `given` keys in place of its own. Errors blame `source`.

    `fixed` are the uncertainties that calibration records give. They, and the studies, outrank the given keys.
    """
    base_tables = tables_of(base)
    for name in STUDIES:
        if name in given.get("material", {}):  # the old answers were about the old table
            for key in keys_of_reading(name):
                base_tables["material"].pop(key, None)
    tables = merge_overrides(base_tables, given)
    given_entries = Catalogue.parse({table: given.get(table, {}) for table in ("buffers", "acids")}, source)
    given_studies = {name: Study.parse(study, source) for name, study in given.get("studies", {}).items()}
    studies = {}
    for name, study in (base.settings.studies | given_studies).items():
        if tables["material"][name]:
            studies[name] = study.unless_recorded(base.settings.studies.get(name))
        else:  # [material] no longer names the study, so the term that it gave goes with it
            tables["uncertainty"][f"{name}_pH"] = given.get("uncertainty", {}).get(f"{name}_pH", 0)
    changes = {
        "method": Method.parse(tables["analysis"], "option"),
        "uncertainty": Uncertainty.parse(tables["uncertainty"], source),
        "catalogue": built_in().extended(base.settings.catalogue, source).extended(given_entries, source),
        "studies": studies,
        "primary": Primary.parse(tables["primary"], source),
    }
    config = Config(
        settings=base.settings.model_copy(update=changes),
        material=Material.parse(tables["material"], source),
        laboratory=Laboratory.parse(tables["laboratory"], source),
        logo=base.logo,
    )
    return with_uncertainties(config, fixed, source)


def _tables_set_in(file: SettingsFile) -> Overrides:
    """Return the keys that a file sets. A key that was added later counts even at its default, which is not stored."""
    tables: Overrides = file.model_dump(mode="json", exclude_unset=True)
    for name in tables.keys() & tables_of(Config()).keys():
        table = getattr(file, name)
        tables[name] |= {key: getattr(table, key) for key in table.model_fields_set - tables[name].keys()}
    return tables


def _whole_tables(file: SettingsFile) -> Overrides:
    """Return every key of a file as plain data, also those that it does not set."""
    defaults = default_tables()
    stored = file.stored()
    return {name: defaults.get(name, {}) | stored.get(name, {}) for name in SettingsFile.model_fields}


def default_tables() -> Overrides:
    """Return the default of every key that can be overridden, also of those that are not stored at their default."""
    return {
        "analysis": dict(Method()),
        "uncertainty": dict(Uncertainty()),
        "material": dict(Material()),
        "laboratory": dict(Laboratory()),
        "primary": dict(Primary()),
    }


class Choices:
    """A settings file and single options, read and ready to be put over any configuration.

    `given` has the keys that they set. `others` has the file's keys that only a campaign file has, which only `amend`
    applies. `logo` is None unless the file speaks of the logo.
    """

    def __init__(self, path: str | Path | None = None, method: Mapping[str, object] | None = None) -> None:
        """Read the settings file at `path`, for which a campaign file will do, with its studies and its logo.

        `method` has keys of [analysis], which outrank the file's. A key whose value is None is left as it is.
        """
        self.path = None if path is None else Path(path)
        self.warnings: list[Notice] = []
        data = read_toml(self.path, self.warnings) if self.path else {}
        campaign_keys = Campaign.model_fields.keys() - SettingsFile.model_fields.keys()
        self.others = {key: value for key, value in data.items() if key in campaign_keys}
        file = SettingsFile.parse({key: value for key, value in data.items() if key not in campaign_keys}, self.path)

        options = {key: choice for key, choice in (method or {}).items() if choice is not None}
        self.given = merge_overrides(_tables_set_in(file), {"analysis": options})
        self.catalogue = catalogue_of(file, self.path)
        self.logo: str | None = None
        if self.path and (studies := load_studies(file, self.path, self.warnings)):
            self.given["studies"] = {name: study.stored() for name, study in studies.items()}
        if self.path and "logo" in file.laboratory.model_fields_set:
            self.logo = load_logo(file.laboratory, self.path)

    @classmethod
    def from_edit(cls, before: SettingsFile, after: SettingsFile) -> Self:
        """Return the keys in which two versions of the settings differ, as `after` has them. No file is read.

        A changed buffer, acid or primary is given whole.
        """
        choices = cls()
        choices.catalogue = catalogue_of(after, None)
        old_tables = _whole_tables(before)
        for name, table in _whole_tables(after).items():
            if changed := {key: value for key, value in table.items() if value != old_tables[name].get(key)}:
                choices.given[name] = table if name == "primary" else changed
        return choices

    def over(self, base: Config, calibrated: Mapping[str, float] | None = None) -> Config:
        """Return `base` with these choices applied. The `calibrated` uncertainties outrank them."""
        config = apply_overrides(base, self.given, calibrated or {}, self.path)
        if self.logo is None:
            return config
        return config.model_copy(update={"logo": self.logo})

    def settings(self, base: Settings) -> Settings:
        """Return the settings `base` with these choices applied."""
        return self.over(Config(settings=base)).settings
