"""What a user lays over a table's or a campaign's own settings: a settings file, and single options on top of it."""

from collections.abc import Mapping
from pathlib import Path

from harned.analysis.settings import Method, Settings, Uncertainty
from harned.chemistry.catalogue import Catalogue, built_in
from harned.config.campaign import Laboratory, Material
from harned.config.load import catalogue_of, load_logo, load_settings_file


class Choices:
    def __init__(self, path: str | Path | None = None, method: Mapping[str, object] | None = None) -> None:
        """`method` takes the keys of [analysis]; None leaves one as it is."""
        self.path = None if path is None else Path(path)
        self._options = {key: choice for key, choice in (method or {}).items() if choice is not None}
        self.warnings: list[str] = []
        self._file = load_settings_file(self.path, self.warnings)

    @property
    def catalogue(self) -> Catalogue:
        return catalogue_of(self._file, self.path)

    def settings(self, base: Settings, calibrated: Mapping[str, float] | None = None) -> Settings:
        """An instrument's calibration record outranks a settings file, as it does the campaign file."""
        method = base.method.stored() | self._file.analysis.model_dump(exclude_unset=True) | self._options
        asked = base.uncertainty.stored() | self._file.uncertainty.model_dump(exclude_unset=True)
        if passed_over := [key for key, u in (calibrated or {}).items() if asked[key] != u]:
            self.warnings.append(f"{self.path}: {', '.join(passed_over)} is passed over: a calibration record gives it")
        return Settings(
            method=Method.parse(method, "option"),
            uncertainty=Uncertainty.parse(asked | dict(calibrated or {}), self.path),
            catalogue=catalogue_of(self._file, self.path, built_in().extended(base.catalogue, self.path)),
            weighed=base.weighed,
            simulated=base.simulated,
        )

    def material(self, base: Material) -> Material:
        return Material.parse(base.stored() | self._file.material.model_dump(exclude_unset=True), self.path)

    def laboratory(self, base: Laboratory) -> Laboratory:
        return Laboratory.parse(base.stored() | self._file.laboratory.model_dump(exclude_unset=True), self.path)

    def logo(self, base: str) -> str:
        given = self._file.laboratory
        return load_logo(given, self.path) if self.path and "logo" in given.model_fields_set else base
