"""The studies that [material] names, and the uncertainties that they give."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from harned.analysis.settings import Study, Uncertainty
from harned.config.campaign import Config
from harned.errors import InputError
from harned.tables.studies import read_homogeneity, read_stability
from harned.tables.text import read_bytes


def load_study(name: str, path: Path, shelf_months: float, warnings: list[str]) -> Study:
    if name == "homogeneity":
        bottles = read_homogeneity(path)
        level, u, remarks = bottles.mean, bottles.u, bottles.warnings
        finding = (
            f"{len(bottles.bottles)} bottles; between them s = {bottles.s_bb:.5f}, and the repeatability"
            f" could hide {bottles.u_min:.5f}"
        )
    else:
        line = read_stability(path, shelf_months)
        level, u, remarks = line.intercept, line.u / shelf_months, line.warnings
        months = [point.months for point in line.points]
        finding = (
            f"{len(months)} results over {max(months) - min(months):.3g} months; the slope is {line.slope:+.6f} a month"
            f" (u = {line.u_slope:.6f}), which is {'significant' if line.significant else 'not significant'}"
        )
    if not -1 < level < 15:  # differences from a reference bottle will do
        raise InputError(f"{path}: its values, around {level:.4g}, are not pH; material.{name} takes a study in pH")
    warnings += [f"{name}: {remark}" for remark in remarks]
    return Study(file=path.name, sha256=hashlib.sha256(read_bytes(path)).hexdigest(), finding=finding, u=u)


def with_uncertainties(config: Config, fixed: Mapping[str, float], source: object) -> Config:
    """Studies and calibration records outrank typed figures."""
    found = config.settings.uncertainty.stored() | config.studied | dict(fixed)
    return config.with_settings(uncertainty=Uncertainty.parse(found, source))
