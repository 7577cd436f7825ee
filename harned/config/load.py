"""Reads the configuration files, and the files that they refer to."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from harned.analysis.settings import STUDIES, Settings, Uncertainty
from harned.analysis.study import Study
from harned.analysis.weighings import rows_behind
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import Catalogue, built_in
from harned.config.bench import Bench
from harned.config.calibration_files import read_calibration_files
from harned.config.calibrations import Corrections
from harned.config.campaign import Campaign, Cell, Config, SettingsFile
from harned.config.fillings import aims_by_solution, fill_cells, match_solutions_by_name
from harned.config.logged import bench_of_log
from harned.config.lookup import setting_named
from harned.config.material import Laboratory
from harned.config.named_tables import answering_by_keys, reading_of, refuse_answers_without_table
from harned.config.studies import load_study, with_uncertainties
from harned.errors import InputError
from harned.measurements import MEASUREMENTS, measurement_of
from harned.notices import Notice
from harned.tables.options import as_options
from harned.tables.text import read_bytes
from harned.tables.toml import read_toml
from harned.tables.weighings import read_weighings
from harned.validation import place_of_key

MAX_LOGO_BYTES = 2_000_000
PNG_START = b"\x89PNG"
JPEG_START = b"\xff\xd8\xff"
# For a voltmeter without a calibration record: the one-year limits on the 1 V range, divided by √3.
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
    logo: str  # as base64
    warnings: list[Notice]
    aims: dict[str, dict[str, float]] = field(default_factory=dict)  # the typed molalities, by weighed solution
    calibration_files: dict[str, bytes] = field(default_factory=dict)  # by SHA-256

    @property
    def config(self) -> Config:
        """Return the part of it that results and a certificate use."""
        campaign = self.campaign
        return Config(
            settings=self.settings, material=campaign.material, laboratory=campaign.laboratory, logo=self.logo
        )


def path_beside(path: Path, name: str) -> Path:
    """Return the path of a file that the file at `path` names. The name is relative to it, with / or \\."""
    return path.parent / name.replace("\\", "/")


def catalogue_of(file: SettingsFile, source: object, base: Catalogue | None = None) -> Catalogue:
    """Return `base`, or else the built-in catalogue, with a file's buffers and acids added. Errors blame `source`."""
    return (base or built_in()).extended(Catalogue(buffers=file.buffers, acids=file.acids), source)


def load_studies(file: SettingsFile, path: Path, warnings: list[Notice]) -> dict[str, Study]:
    """Read the studies that [material] names in the file at `path`, and warn of each typed term that one replaces."""
    shelf_months = Config(material=file.material, laboratory=file.laboratory).shelf_months
    file_names = {study: getattr(file.material, study) for study in STUDIES if getattr(file.material, study)}
    for study in file_names:
        if getattr(file.uncertainty, f"{study}_pH"):
            warnings.append(
                Notice(
                    "uncertainty-passed-over",
                    "{term} is passed over: the study in {table} gives it",
                    where=path,
                    field=f"uncertainty.{study}_pH",
                    study=study,
                    term=setting_named(f"uncertainty.{study}_pH"),
                    table=setting_named(f"material.{study}"),
                )
            )
    studies = {}
    for study in STUDIES:
        refuse_answers_without_table(file.material, f"material.{study}", path)
        if study in file_names:
            reading = reading_of(file.material, study)
            with answering_by_keys(f"material.{study}", path):
                studies[study] = load_study(
                    study, path_beside(path, file_names[study]), reading, shelf_months, warnings
                )
    return studies


def _load_weighings(campaign: Campaign, path: Path, catalogue: Catalogue, warnings: list[Notice]) -> Solutions:
    """Read the weighings that the campaign file at `path` names. Any answers join the warnings, for the reviewer."""
    table_path = path_beside(path, campaign.weighings or "")
    sheet, answers = reading_of(campaign, "weighings")
    if answers:
        warnings.append(
            Notice("table-answers", "{file} was read with {answers}", file=table_path.name, answers=as_options(answers))
        )
    with answering_by_keys("weighings", path):
        return read_weighings(table_path, catalogue, warnings, sheet, answers)


def load_logo(laboratory: Laboratory, path: Path) -> str:
    """Return the logo that the file at `path` names, as base64, to be stored with the campaign. No logo gives ""."""
    if not laboratory.logo:
        return ""
    picture = read_bytes(path_beside(path, laboratory.logo), MAX_LOGO_BYTES)
    if not picture.startswith((PNG_START, JPEG_START)):
        raise InputError(
            Notice(
                "not-a-picture",
                "{logo} is not a PNG or JPEG picture",
                action="save it as one",
                where=place_of_key(path, "laboratory.logo"),
                field="laboratory.logo",
                logo=laboratory.logo,
            )
        )
    return base64.b64encode(picture).decode()


def load_campaign(
    path: Path, weighed_yet: bool = True, *, of_log: bool = False, log_keys: Mapping[str, Any] | None = None
) -> Setup:
    """Read a campaign file, with its bench file, weighings, studies and logo.

    Unless `weighed_yet`, its weighings are passed over, and the typed molalities are what is aimed at.
    A file that is read as that `of_log` is taken to have a table [log], and any `log_keys` are put into that.
    """
    warnings: list[Notice] = []
    data = read_toml(path, warnings)
    if not weighed_yet:
        data.pop("weighings", None)
    if of_log:
        data.setdefault("log", {})
    if log_keys and isinstance(data.get("log"), dict):
        data["log"].update(log_keys)
    bench, bench_path = _load_bench(path, data, warnings)
    bench, calibration_files = read_calibration_files(bench, bench_path)
    campaign = _with_gauge_as_needed(Campaign.parse(data | {"bench": bench}, path), bench_path)
    catalogue = catalogue_of(campaign, path)

    cells = campaign.cells
    solutions = None
    if campaign.weighings:
        solutions = _load_weighings(campaign, path, catalogue, warnings)
        cells = match_solutions_by_name(cells, solutions, catalogue, path=path, warnings=warnings)
    elif weighed_yet:
        refuse_answers_without_table(campaign, "weighings", path)
        warnings += _warn_of_unused_sheet(path)
    filled = fill_cells(
        cells, aims=campaign.cells, solutions=solutions, catalogue=catalogue, path=path, warnings=warnings
    )

    settings = Settings(
        method=campaign.analysis,
        uncertainty=_uncertainty_in_force(campaign, path),
        catalogue=catalogue.only(cell.buffer for cell in filled.cells),
        weighed=filled.molality_errors,
        u_points=uncertainties_of_points(campaign.bench),
        studies=load_studies(campaign, path, warnings),
        primary=campaign.primary,
    )
    if solutions:
        settings = with_weighings(settings, filled.cells, solutions, campaign.uncertainty)
    setup = Setup(
        campaign=campaign.model_copy(update={"cells": filled.cells}),
        settings=settings,
        path=path,
        bench_path=bench_path,
        logo=load_logo(campaign.laboratory, path),
        aims=aims_by_solution(filled.cells, campaign.cells) if solutions else {},
        warnings=warnings,
        calibration_files=calibration_files,
    )
    return replace(setup, settings=with_uncertainties(setup.config, {}, path).settings)


def _load_bench(path: Path, data: dict[str, Any], warnings: list[Notice]) -> tuple[Bench, Path]:
    """Return the bench of the campaign file at `path`, and the file that describes it.

    The campaign file of a log may hold the bench's tables itself, or have no bench at all.
    """
    if "log" in data and isinstance(data.get("bench", {}), dict):
        return Bench.parse(bench_of_log(data.get("bench", {})), path), path
    bench_path = _path_of_bench(path, data.get("bench"))
    tables = read_toml(bench_path, warnings)
    return Bench.parse(bench_of_log(tables) if "log" in data else tables, bench_path), bench_path


def _with_gauge_as_needed(campaign: Campaign, bench_path: Path) -> Campaign:
    """Refuse a bench without a gauge if a cell needs the pressure. If none does, leave the gauge out of the campaign.

    So one bench file serves every campaign, and a gauge that is not used can neither hold a run nor fail a gate.
    """
    fillings = [cell.filling for cell in campaign.cells]
    if any(filling.measurement not in ("", *MEASUREMENTS) for filling in fillings):
        return campaign  # `review` refuses that
    if not any(measurement_of(filling).CELL.needs_pressure for filling in fillings):
        return campaign.model_copy(update={"bench": campaign.bench.model_copy(update={"gauge": None})})
    if campaign.bench.gauge is None:
        missing = Notice("missing-key", "is missing", action="add it: a Harned cell needs the pressure")
        raise InputError(missing.about_key("gauge").within(bench_path))
    return campaign


def _path_of_bench(path: Path, bench_name: object) -> Path:
    """Return the path of the bench file that the campaign file at `path` names, or refuse a name that is not text."""
    if not isinstance(bench_name, str):
        raise InputError(
            Notice(
                "missing-key",
                'name the bench file, as in bench = "bench.toml"',
                where=place_of_key(path, "bench"),
                field="bench",
            )
        )
    return path_beside(path, bench_name)


def _warn_of_unused_sheet(path: Path) -> list[Notice]:
    """Return a warning if a weighing sheet lies beside a campaign file that names none."""
    sheet = next(path.parent.glob("weighings.*"), None)
    if sheet is None:
        return []
    return [
        Notice(
            "weighings-not-used",
            '{sheet} is NOT used until the campaign file begins with weighings = "{sheet}"',
            sheet=sheet.name,
        )
    ]


def with_weighings(settings: Settings, cells: list[Cell], solutions: Solutions, declared: Uncertainty) -> Settings:
    """Return the settings with all that the record keeps of the cells' weighed solutions.

    Rows that went into none of them are not this run's, so that one table can serve several campaigns, and grow.
    """
    filled_from = {cell.name: cell.solution for cell in cells if cell.solution}
    labels = {label for errors in settings.weighed.values() for loads in errors.values() for label in loads}
    defaults = Uncertainty()
    keys_at_default = [
        key
        for key in ("weighing_rel", "buffer_ratio_rel")  # the other defaults are the placeholders themselves
        if key in declared.model_fields_set and getattr(declared, key) == getattr(defaults, key)
    ]
    changes = {
        "solutions": _weighed_molalities(cells, solutions),
        "weighings": rows_behind(filled_from.values(), solutions.weighings),
        "weighed_inputs": {label: source for label, source in solutions.inputs.items() if label in labels},
        "filled_from": filled_from,
        "declared": keys_at_default,
    }
    return settings.model_copy(update=changes)


def _weighed_molalities(cells: list[Cell], solutions: Solutions) -> dict[str, dict[str, float]]:
    """Return, for each solution that a cell holds, the molality of each of its substances by formula."""
    molalities: dict[str, dict[str, float]] = {}
    for cell in cells:
        if cell.solution and cell.solution not in molalities:
            by_formula = solutions.molalities(cell.solution)
            molalities[cell.solution] = {formula: molality.value for formula, molality in by_formula.items()}
    return molalities


def with_bench(setup: Setup, bench: Bench) -> Setup:
    """Return the setup with a bench that has other calibration records, and with the uncertainties that they give."""
    settings = settings_for_bench(setup.settings, setup.campaign, bench)
    return replace(setup, campaign=setup.campaign.model_copy(update={"bench": bench}), settings=settings)


def settings_for_bench(settings: Settings, campaign: Campaign, bench: Bench) -> Settings:
    """Return the settings with the uncertainties of `bench`'s records in place of those of the campaign's own."""
    in_force = _uncertainty_in_force(campaign.model_copy(update={"bench": bench}), Path(campaign.name))
    keys = calibrated_uncertainties(campaign.bench) | calibrated_uncertainties(bench)
    uncertainty = settings.uncertainty.model_copy(update={key: getattr(in_force, key) for key in keys})
    return settings.model_copy(update={"uncertainty": uncertainty, "u_points": uncertainties_of_points(bench)})


def calibrated_uncertainties(bench: Bench) -> dict[str, float]:
    """Return the standard uncertainties that a bench's latest records give, by their keys in [uncertainty]."""
    bench = bench.on(date.max)
    uncertainties: dict[str, float] = {}
    if voltmeter := bench.voltmeter.calibration:
        uncertainties["voltmeter_gain_ppm"] = voltmeter.u_ppm
        uncertainties["voltmeter_offset_V"] = voltmeter.u_V
    if scanner := bench.scanner.calibration:
        uncertainties["scanner_offset_V"] = scanner.u_V
    if bench.gauge and (gauge := bench.gauge.calibration):
        uncertainties["pressure_Pa"] = gauge.u_Pa
    if bath := bench.bath.calibration:
        uncertainties["bath_K"] = bath.u_K
    if reference := (bench.thermometer or bench.bath).calibration:
        uncertainties["thermometer_K"] = reference.u_K
    return uncertainties


def uncertainties_of_points(bench: Bench) -> dict[str, list[list[float]]]:
    """Return [reading, u] of the latest records' points, by role. Without a thermometer, the bath has that role."""
    bench = bench.on(date.max)
    instruments = {"voltmeter": bench.voltmeter, "gauge": bench.gauge, "thermometer": bench.thermometer or bench.bath}
    points = {}
    for role, instrument in instruments.items():
        calibration = instrument.calibration if instrument else None
        if isinstance(calibration, Corrections) and calibration.points:
            points[role] = [[reading, u] for reading, _, u in calibration.points]
    return points


def _uncertainty_in_force(campaign: Campaign, path: Path) -> Uncertainty:
    """Return a campaign's uncertainties: from a calibration record, else from its file, else from the data sheet."""
    bench = campaign.bench
    declared = campaign.uncertainty
    uncertainties = DATA_SHEET.get(bench.voltmeter.model, {}) | declared.model_dump(exclude_unset=True)
    if bench.thermometer is None:
        uncertainties["thermometer_K"] = declared.bath_K
    return Uncertainty.parse(uncertainties | calibrated_uncertainties(bench), path)
