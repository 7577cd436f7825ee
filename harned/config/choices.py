"""What a user lays over a table's or a campaign's own settings: a settings file, and single options on top of it."""

from collections.abc import Mapping
from pathlib import Path

from harned.analysis.settings import STUDIES, Method, Settings, Study, Uncertainty
from harned.chemistry.catalogue import Catalogue, built_in
from harned.config.campaign import Campaign, Config, Laboratory, Material, SettingsFile
from harned.config.load import catalogue_of, load_logo, load_studies
from harned.config.studies import with_uncertainties
from harned.tables.toml import read_toml

Given = dict[str, dict[str, object]]  # the keys that are set, by the table of a settings file; and "studies"


def tables_of(config: Config) -> Given:
    """Those whose keys are laid over one by one."""
    return {
        "analysis": config.settings.method.stored(),
        "uncertainty": config.settings.uncertainty.stored(),
        "material": config.material.stored(),
        "laboratory": config.laboratory.stored(),
    }


def merged(base: Given, over: Given) -> Given:
    return {table: base.get(table, {}) | over.get(table, {}) for table in base | over}


def laid_over(base: Config, given: Given, fixed: Mapping[str, float], source: object) -> Config:
    """`fixed` are the uncertainties that calibration records give."""
    tables = merged(tables_of(base), given)
    own = Catalogue.parse({key: given.get(key, {}) for key in ("buffers", "acids")}, source)
    studies = base.settings.studies | {key: Study.parse(x, source) for key, x in given.get("studies", {}).items()}
    for name in [name for name in studies if not tables["material"][name]]:
        del studies[name]
        tables["uncertainty"][f"{name}_pH"] = given.get("uncertainty", {}).get(f"{name}_pH", 0)
    changes = {
        "method": Method.parse(tables["analysis"], "option"),
        "uncertainty": Uncertainty.parse(tables["uncertainty"], source),
        "catalogue": built_in().extended(base.settings.catalogue, source).extended(own, source),
        "studies": studies,
    }
    config = Config(
        settings=base.settings.model_copy(update=changes),
        material=Material.parse(tables["material"], source),
        laboratory=Laboratory.parse(tables["laboratory"], source),
        logo=base.logo,
    )
    return with_uncertainties(config, fixed, source)


class Choices:
    def __init__(self, path: str | Path | None = None, method: Mapping[str, object] | None = None) -> None:
        """`method` takes the keys of [analysis]; None leaves one as it is. A campaign file will do for `path`."""
        self.path = None if path is None else Path(path)
        self.warnings: list[str] = []
        data = read_toml(self.path, self.warnings) if self.path else {}
        theirs = Campaign.model_fields.keys() - SettingsFile.model_fields.keys()
        self.others = {key: table for key, table in data.items() if key in theirs}  # which only `amend` applies
        self._file = SettingsFile.parse({key: table for key, table in data.items() if key not in theirs}, self.path)
        options = {key: choice for key, choice in (method or {}).items() if choice is not None}
        self.given: Given = merged(self._file.model_dump(mode="json", exclude_unset=True), {"analysis": options})
        self.catalogue = catalogue_of(self._file, self.path)
        self.logo: str | None = None
        if self.path:
            if any(getattr(self._file.material, name) for name in STUDIES):
                studies = load_studies(self._file, self.path, self.warnings)
                self.given["studies"] = {name: study.stored() for name, study in studies.items()}
            if "logo" in self._file.laboratory.model_fields_set:
                self.logo = load_logo(self._file.laboratory, self.path)

    def over(self, base: Config, calibrated: Mapping[str, float] | None = None) -> Config:
        config = laid_over(base, self.given, calibrated or {}, self.path)
        return config if self.logo is None else config.model_copy(update={"logo": self.logo})

    def settings(self, base: Settings) -> Settings:
        return self.over(Config(settings=base)).settings
