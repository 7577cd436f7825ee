"""Reads the configuration files, and resolves what they refer to."""

import base64
from dataclasses import dataclass, replace
from pathlib import Path

from harned.analysis.settings import STUDIES, MolalityErrors, Settings, Study, Uncertainty
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import HCL, Catalogue, built_in
from harned.config.bench import Bench, Corrections
from harned.config.campaign import Campaign, Cell, Config, Laboratory, SettingsFile
from harned.config.studies import load_study, with_uncertainties
from harned.errors import InputError
from harned.tables.text import read_bytes
from harned.tables.toml import read_toml
from harned.tables.weighings import read_weighings
from harned.validation import suggestion

MAX_LOGO_BYTES = 2_000_000
MOLALITIES = ("m_Cl", "m_acid", "m_base")
# Without a calibration record: the one-year limits on the 1 V range over √3.
DATA_SHEET = {
    "keysight-3458a": {"voltmeter_gain_ppm": 6.0, "voltmeter_offset_V": 1e-6},
    "keithley-2000": {"voltmeter_gain_ppm": 17.0, "voltmeter_offset_V": 4e-6},
}


@dataclass(frozen=True)
class Setup:
    """A campaign file, with everything that it refers to."""

    campaign: Campaign
    settings: Settings
    path: Path
    bench_path: Path
    logo: str
    warnings: list[str]

    @property
    def config(self) -> Config:
        campaign = self.campaign
        return Config(
            settings=self.settings, material=campaign.material, laboratory=campaign.laboratory, logo=self.logo
        )


def beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def catalogue_of(file: SettingsFile, source: object, base: Catalogue | None = None) -> Catalogue:
    return (base or built_in()).extended(Catalogue(buffers=file.buffers, acids=file.acids), source)


def load_studies(file: SettingsFile, path: Path, warnings: list[str]) -> dict[str, Study]:
    months = Config(material=file.material, laboratory=file.laboratory).shelf_months
    named = {name: getattr(file.material, name) for name in STUDIES if getattr(file.material, name)}
    for name in [name for name in named if getattr(file.uncertainty, f"{name}_pH")]:
        warnings.append(f"{path}: uncertainty.{name}_pH is passed over: the study in material.{name} gives it")
    return {name: load_study(name, beside(path, table), months, warnings) for name, table in named.items()}


def load_logo(laboratory: Laboratory, path: Path) -> str:
    """As base64, to be stored with the campaign."""
    if not laboratory.logo:
        return ""
    data = read_bytes(beside(path, laboratory.logo), MAX_LOGO_BYTES)
    if not data.startswith((b"\x89PNG", b"\xff\xd8\xff")):
        raise InputError(f"{path}: laboratory.logo: {laboratory.logo} is not a PNG or JPEG picture; save it as one")
    return base64.b64encode(data).decode()


def load_campaign(path: Path, weighed_yet: bool = True) -> Setup:
    """Unless `weighed_yet`, its weighings are passed over, and the typed molalities are what is aimed at."""
    warnings: list[str] = []
    data = read_toml(path, warnings)
    if not weighed_yet:
        data.pop("weighings", None)
    if not isinstance(data.get("bench"), str):
        raise InputError(f'{path}: bench: name the bench file, as in bench = "bench.toml"')
    bench_path = beside(path, data["bench"])
    campaign = Campaign.parse(data | {"bench": Bench.parse(read_toml(bench_path, warnings), bench_path)}, path)
    aims = campaign.cells
    catalogue = catalogue_of(campaign, path)
    solutions = None
    if campaign.weighings:
        solutions = read_weighings(beside(path, campaign.weighings), catalogue, warnings, campaign.weighings_sheet)
        if not any(cell.solution for cell in campaign.cells):
            campaign = campaign.model_copy(update={"cells": _by_name(campaign.cells, solutions, catalogue, warnings)})
        if not any(cell.solution for cell in campaign.cells):
            raise InputError(f'{path}: weighings: no cell uses them; give each a solution = "..." in place of its m_Cl')
    elif weighed_yet and (sheet := next(path.parent.glob("weighings.*"), None)):
        warnings.append(f'{sheet.name} is NOT used until the campaign file begins with weighings = "{sheet.name}"')
    cells, weighed = [], {}
    for number, cell in enumerate(campaign.cells, start=1):
        where = f"{path}: cells[{number}]"
        cell = cell.model_copy(update={"buffer": catalogue.canonical(cell.buffer)})
        if cell.solution:
            cell, weighed[cell.name] = _weighed(cell, solutions, catalogue, where, warnings)
            for key in [key for key in MOLALITIES if getattr(aims[number - 1], key)]:
                if not 0.8 < getattr(cell, key) / (aim := getattr(aims[number - 1], key)) < 1.25:
                    raise InputError(
                        f"{where}.{key}: solution {cell.solution} has {key} = {getattr(cell, key):.4g} mol/kg, but"
                        f" {aim:g} was aimed at; check its weighings"
                    )
        elif cell.m_Cl is None:
            raise InputError(f"{where}.m_Cl: is missing; add it, or name a solution in the weighings")
        cells.append(cell)
    settings = Settings(
        method=campaign.analysis,
        uncertainty=_uncertainty(campaign, path),
        catalogue=catalogue.only(cell.buffer for cell in cells),
        weighed=weighed,
        solutions={
            name: {formula: q.value for formula, q in solutions.molalities(name).items()}
            for name in dict.fromkeys(cell.solution for cell in cells)
            if name and solutions
        },
        u_points=_uncertainties_of_points(campaign.bench),
        studies=load_studies(campaign, path, warnings),
    )
    logo = load_logo(campaign.laboratory, path)
    setup = Setup(campaign.model_copy(update={"cells": cells}), settings, path, bench_path, logo, warnings)
    return replace(setup, settings=with_uncertainties(setup.config, {}, path).settings)


def solution_for(cell: Cell, catalogue: Catalogue) -> str:
    """Its name on a weighing sheet: the buffer, and the molalities that are aimed at."""
    return " ".join([catalogue.canonical(cell.buffer), *(f"{m:g}" for key in MOLALITIES if (m := getattr(cell, key)))])


def _by_name(cells: list[Cell], solutions: Solutions, catalogue: Catalogue, warnings: list[str]) -> list[Cell]:
    found = []
    for cell in cells:
        if name := next((each for each in (cell.name, solution_for(cell, catalogue)) if each in solutions.by_name), ""):
            series = {"series": cell.series or "1"} if cell.m_acid else {}
            cell = cell.model_copy(update={"solution": name} | dict.fromkeys(MOLALITIES) | series)
        else:
            warnings.append(f"cell {cell.name} has NOT been weighed, so its typed molality is used")
        found.append(cell)
    return found


def _weighed(
    cell: Cell, solutions: Solutions | None, catalogue: Catalogue, where: str, warnings: list[str]
) -> tuple[Cell, MolalityErrors]:
    name = cell.solution or ""
    if solutions is None:
        raise InputError(f'{where}.solution: needs weighings = "FILE" at the top of the campaign file')
    if name not in solutions.by_name:
        raise InputError(f"{where}.solution: {name} is not in the weighings; {suggestion(name, solutions.by_name)}")
    if cell.m_Cl or cell.m_acid or cell.m_base:
        raise InputError(f"{where}: has both a solution and typed molalities; remove one or the other")
    buffer = catalogue.get(cell.buffer)
    is_series = bool(cell.series or (buffer.ingredients and not buffer.has_composition))
    molalities, errors = solutions.of_a_cell(name, buffer, is_series)
    if wrong := [m for m, found in molalities.items() if not 1e-5 <= found <= 1]:
        raise InputError(f"{where}.solution: {name} has {wrong[0]} = {molalities[wrong[0]]:.3g}; check its weighings")
    found = solutions.molalities(name)
    for each in [] if is_series or buffer.saturated or cell.buffer == HCL else buffer.ingredients:
        off = (found[each.formula].value if each.formula in found else 0) / (each.molality or 1) - 1
        text = (
            f"solution {name} has {abs(off):.2%} too {'much' if off > 0 else 'little'} {each.formula} for {cell.buffer}"
        )
        if abs(off) > 0.02:
            raise InputError(f"{where}: {text}; check its weighings")
        if abs(off) > 0.001 and text not in warnings:
            warnings.append(text)
    return cell.model_copy(update=molalities), errors


def calibrated_uncertainties(bench: Bench) -> dict[str, float]:
    found: dict[str, float] = {}
    if voltmeter := bench.voltmeter.calibration:
        found |= {"voltmeter_gain_ppm": voltmeter.u_ppm, "voltmeter_offset_V": voltmeter.u_V}
    if scanner := bench.scanner.calibration:
        found["scanner_offset_V"] = scanner.u_V
    if gauge := bench.gauge.calibration:
        found["pressure_Pa"] = gauge.u_Pa
    if bath := bench.bath.calibration:
        found["bath_K"] = bath.u_K
    if reference := (bench.thermometer or bench.bath).calibration:
        found["thermometer_K"] = reference.u_K
    return found


def _uncertainties_of_points(bench: Bench) -> dict[str, list[list[float]]]:
    instruments = {"voltmeter": bench.voltmeter, "gauge": bench.gauge, "thermometer": bench.thermometer or bench.bath}
    return {
        role: [[reading, u] for reading, _, u in each.calibration.points]
        for role, each in instruments.items()
        if isinstance(each.calibration, Corrections) and each.calibration.points
    }


def _uncertainty(campaign: Campaign, path: Path) -> Uncertainty:
    """A calibration record comes first, then the campaign file, then the data sheet."""
    bench, declared = campaign.bench, campaign.uncertainty
    found = DATA_SHEET.get(bench.voltmeter.model, {}) | declared.model_dump(exclude_unset=True)
    if bench.thermometer is None:
        found["thermometer_K"] = declared.bath_K
    return Uncertainty.parse(found | calibrated_uncertainties(bench), path)
