"""A new plan: from the form, from an earlier campaign, or as a copy to rehearse."""

import base64
import shutil
from pathlib import Path
from typing import Any

import tomli_w

from drivers.registry import find_driver
from harned.chemistry.catalogue import Catalogue
from harned.config.bench import Bench
from harned.config.campaign import SWEEP_C
from harned.config.choices import Choices
from harned.config.load import MOLALITIES, beside, load_campaign
from harned.config.review import review
from harned.errors import FieldErrors
from harned.files import write_whole
from harned.names import checked_name, squashed
from harned.resources import CONFIGS
from harned.service import forms
from harned.service.campaigns import viewing, viewing_all
from harned.service.plan.folders import EDITING, Plan, every, new_folder
from harned.service.plan.templates import sweep_for
from harned.service.server_settings import SIMULATED_BENCH, Desk
from harned.tables.toml import read_toml


def _taken(desk: Desk) -> set[str]:
    with viewing_all(desk.db) as records:
        names = [each.name for each in records] + [each.name for each in every(desk)]
    return {squashed(name) or name for name in names}


def catalogue(desk: Desk) -> Catalogue:
    return Choices(desk.settings).catalogue


def first_form(desk: Desk, earlier: int | None = None) -> dict[str, str]:
    """The laboratory is that of the earlier campaign, of the settings, or of the latest plan."""
    if earlier:
        return forms.as_form(_like(desk, earlier))
    laboratory = desk.defaults().get("laboratory") or next((each.data.get("laboratory") for each in every(desk)), None)
    usual = {
        "levels": "5, 10, 15",
        "replicates": "3",
        "hcl": "3",
        "pairs": "2",
        "depth_mm": "40",
        "buffer": "phosphate",
    }
    return forms.as_form({"laboratory": laboratory or {}}) | usual


def create(desk: Desk, form: forms.Form) -> Plan:
    with EDITING, forms.blaming(form, cells_as="levels"):
        try:
            name = checked_name(form.get("name", ""))
        except ValueError as error:
            raise FieldErrors({"name": str(error)}) from None
        if (squashed(name) or name) in _taken(desk):
            raise FieldErrors({"name": "there is a campaign or a plan of that name already"})
        with new_folder(desk, name) as made:
            bench = _bench_file(desk, form.get("bench", ""), made.folder)
            earlier = forms.count(form, "earlier")
            data = _like(desk, earlier, made.folder) if earlier else _fresh(desk, form, beside(made.path, bench))
            forms.put_wording(data, {key: text for key, text in form.items() if earlier or text.strip()})
            if temperatures := forms.numbers(form, forms.TEMPERATURES):
                data["schedule"] = data.get("schedule", {}) | {"temperatures_C": temperatures}
            write_whole(made.path, tomli_w.dumps({"name": name, "bench": bench} | data).encode())
            review(load_campaign(made.path))
        return made


def _bench_file(desk: Desk, name: str, folder: Path) -> str:
    if name in desk.benches:
        return str(desk.benches[name])
    if name != SIMULATED_BENCH:
        raise FieldErrors({"bench": "choose one of the list"})
    parts = [(CONFIGS / each).read_text("utf-8") for each in ("bench-keysight.toml", "demo-calibrations.toml")]
    (folder / "bench.toml").write_text("".join(parts).replace('"bench 1"', f'"{SIMULATED_BENCH}"'), "utf-8")
    return "bench.toml"


def _fresh(desk: Desk, form: forms.Form, bench_path: Path) -> dict[str, Any]:
    data, name = desk.defaults(), form.get("buffer", "")
    if not (buffer := catalogue(desk).buffers.get(name)):
        raise FieldErrors({"buffer": "choose one of the list"})
    channels = find_driver(Bench.parse(read_toml(bench_path, []), bench_path).scanner.model).CHANNELS
    data["schedule"] = {"scan_s": 200, "temperatures_C": sweep_for(buffer) or SWEEP_C} | data.get("schedule", {})
    data["laboratory"] = {"review": True} | data.get("laboratory", {})
    return data | {"cells": forms.laid_out(form, name, buffer, channels)}


def _like(desk: Desk, campaign_id: int, folder: Path | None = None) -> dict[str, Any]:
    """Without what belonged to that one filling. Its logo goes into the folder."""
    with viewing(desk.db, campaign_id) as stored:
        data, logo = stored.campaign.model_dump(mode="json", exclude_defaults=True), stored.config.logo
    for key in ("name", "bench", "weighings", "weighings_sheet", "simulation"):
        data.pop(key, None)
    for key in ("lot", "bottle", "received", "measured", "valid_until", "homogeneity", "stability", "customer"):
        data.get("material", {}).pop(key, None)
    for cell in data["cells"]:
        weighed, _ = cell.pop("solution", None), cell.pop("bottle", None)
        cell |= {key: float(f"{cell[key]:.2g}") for key in MOLALITIES if weighed and key in cell}
    if data.get("laboratory", {}).pop("logo", None) and logo and folder:
        (folder / "logo").write_bytes(base64.b64decode(logo))
        data["laboratory"]["logo"] = "logo"
    return data | {key: table for key, table in desk.defaults().items() if key == "alerts"}


def rehearsal_of(plan: Plan) -> Plan:
    """A copy under another name, which sends no alerts."""
    with EDITING:
        taken = _taken(plan.desk)
        name = next(n for k in range(1, 9999) if squashed(n := f"{plan.name[:180]} rehearsal {k}") not in taken)
        data: dict[str, Any] = {key: x for key, x in plan.data.items() if key != "alerts"} | {"name": name}
        with new_folder(plan.desk, name) as made:
            for table, key in ((data, "bench"), (data, "weighings"), (data.get("laboratory", {}), "logo")):
                if table.get(key):
                    table[key] = Path(shutil.copy(beside(plan.path, table[key]), made.folder)).name
            write_whole(made.path, tomli_w.dumps(data).encode())
        return made
