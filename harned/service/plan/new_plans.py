"""Makes a new plan: from the form, from an earlier campaign, or as a copy to rehearse."""

import base64
import itertools
import shutil
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from drivers.registry import find_driver
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.authors import add_author, read_authors
from harned.config.calibration_files import make_paths_whole
from harned.config.choices import Choices
from harned.config.load import load_campaign, path_beside
from harned.config.named_tables import keys_of_reading
from harned.config.review import review
from harned.config.schedule import SWEEP_C
from harned.config.stocks import count_hcl_stocks
from harned.errors import InputError, NotFound
from harned.files import write_whole
from harned.measurements import TEMPLATES
from harned.measurements.standard.preparation import PHOSPHATE
from harned.names import checked_name, comparable_name
from harned.notices import Notice
from harned.service import forms, primary_form
from harned.service.campaigns import viewing, viewing_all
from harned.service.key_forms import apply_form
from harned.service.plan.aims import aims_of_cell
from harned.service.plan.folders import EDITING, PlanFolder, all_plans, new_folder
from harned.service.plan.layout import fit_to_scanner, label_electrodes, lay_out_cells, read_layout
from harned.service.plan.plan_form import TEMPERATURES_KEY, plan_as_form
from harned.service.plan.sequels import ELECTRODES_FIELD, checks_form, form_after, labels_as_text, read_labels
from harned.service.plan.templates import default_temperatures_C
from harned.service.server_settings import SIMULATED_BENCH, ServerSettings, read_bench, simulated_bench_toml
from harned.tables.toml import read_toml

USUAL_LAYOUT = {"pairs": "2", "depth_mm": "40", "buffer": "phosphate"}
LAYOUTS = {  # the fields that differ between the designs
    "two-stocks": {"levels": "5, 10, 15, 20", "replicates": "2", "hcl": "4", "stocks": "2"},
    "one-stock": {"levels": "5, 10, 15", "replicates": "3", "hcl": "3", "stocks": "1"},
    "bottle": {"levels": "5, 10, 15", "replicates": "2", "hcl": "0", "stocks": "1"},
}
# The other designs: a template's cells are taken as they are, and edited once the plan is saved.
TEMPLATE_TITLES = {name: template.title for name, template in TEMPLATES.items() if template is not PHOSPHATE}
DESIGN_TITLES = {
    "two-stocks": "Two HCl stocks, four levels",
    "one-stock": "One HCl stock, three levels",
    "bottle": "A bottle without HCl cells",
    **TEMPLATE_TITLES,
}
NOT_FROM_A_TEMPLATE = ("name", "bench", "uncertainty", "alerts", "simulation")
RELEASED_DESIGN = "one-stock"  # for a program that names none; the page's own button asks for two stocks
USUAL_SCAN_S = 200
NAME_KEPT_IN_REHEARSAL = 180  # characters, which leaves room for " rehearsal N"

# What a plan does not take over from an earlier campaign.
KEYS_OF_ONE_FILLING = (
    "name",
    "bench",
    "weighings",
    *keys_of_reading("weighings"),
    "simulation",
    "before_use",
    "use_calibration",
)
CELL_KEYS_OF_ONE_FILLING = ("bottle", "solution")
MATERIAL_KEYS_OF_ONE_LOT = (
    "lot",
    "bottle",
    "received",
    "measured",
    "valid_until",
    "homogeneity",
    *keys_of_reading("homogeneity"),
    "stability",
    *keys_of_reading("stability"),
    "customer",
)
MATERIAL_KEYS_FOR_NEXT_BOTTLE = ("received", "valid_until", "customer")  # which it does take, if the lot is the same


def _name_key(name: str) -> str:
    """Return a name without its case, spacing and punctuation; or as it is, if nothing else would be left."""
    return comparable_name(name) or name


def _names_in_use(server: ServerSettings) -> set[str]:
    """Return the name of every campaign and plan, in the form in which names are compared."""
    with viewing_all(server.db) as records:
        names = [record.name for record in records]
    names += [plan.name for plan in all_plans(server)]
    return {_name_key(name) for name in names}


def read_catalogue(server: ServerSettings) -> Catalogue:
    """Return the built-in catalogue of buffers, with those that the server's settings file adds."""
    return Choices(server.defaults_file).catalogue


def initial_form(
    server: ServerSettings, earlier_id: int | None = None, design: str = RELEASED_DESIGN, after_id: int | None = None
) -> dict[str, str]:
    """Return what the form for a new plan holds at first: an earlier campaign's values, or else a design's.

    `after_id` is the run that the plan follows in the work on one lot.
    """
    if earlier_id:
        file_data = _data_like_campaign(server, earlier_id)
        form = plan_as_form(file_data) | {ELECTRODES_FIELD: labels_as_text(file_data["cells"])}
    else:
        form = _form_of_design(server, design)
    form |= checks_form({}).initial()
    return form | form_after(server, after_id) if after_id else form


def _form_of_design(server: ServerSettings, design: str) -> dict[str, str]:
    """Return a design's fields. The laboratory is that of the server's settings, or else of the latest plan."""
    if design == PHOSPHATE.name:  # its template is a layout here
        design = RELEASED_DESIGN
    if design not in DESIGN_TITLES:
        raise NotFound(
            Notice("unknown-choice", "There is no such design. The designs are: {known}.", known=list(DESIGN_TITLES))
        )
    defaults = server.read_defaults()
    laboratory = defaults.get("laboratory")
    if not laboratory and (latest_plan := next(all_plans(server), None)):
        laboratory = latest_plan.file_data.get("laboratory")
    form = plan_as_form({"laboratory": laboratory or {}, "material": defaults.get("material", {})})
    form |= USUAL_LAYOUT | LAYOUTS.get(design, {}) | {"design": design}
    if design in TEMPLATE_TITLES:
        template = _read_template(design)
        form |= primary_form.primary_as_form(
            template.get("primary", {}), [cell.get("measurement") for cell in template["cells"]]
        )
        form[ELECTRODES_FIELD] = labels_as_text(template["cells"])
    return form


def _read_template(name: str) -> dict[str, Any]:
    """Return the data of a template's file, in the design with two stocks if it has that."""
    template = TEMPLATES[name]
    return tomllib.loads((template.two_stocks_path or template.path).read_text("utf-8"))


def create_plan(server: ServerSettings, form: forms.Form, who: str) -> PlanFolder:
    """Make a plan from the form for a new one. If anything is wrong with it, no folder is left behind."""
    with EDITING:
        name = read_new_name(server, form)
        try:
            with new_folder(server, name) as plan:
                _write_campaign_file(plan, name, form)
                review(load_campaign(plan.path))
                add_author(plan.path, who)
        except InputError as error:
            raise InputError(*(_blame_layout_for_cells(notice, form) for notice in error.notices)) from None
        return plan


def _blame_layout_for_cells(notice: Notice, form: forms.Form) -> Notice:
    """Move a notice about the cells to the field that lays them out, because this form has no field for a cell."""
    if notice.field.startswith("cells[") and ".electrodes" in notice.field and ELECTRODES_FIELD in form:
        return notice.beside(ELECTRODES_FIELD)
    is_about_cells = notice.field == "cells" or notice.field.startswith("cells[")
    if is_about_cells and "levels" in form:
        return notice.beside("levels")
    return notice


def read_new_name(server: ServerSettings, form: forms.Form, old_name: str = "") -> str:
    """Return the name that the form gives. Refuse one that is not allowed, or that another campaign or plan has."""
    try:
        name = checked_name(form.get("name", ""))
    except ValueError as error:
        raise InputError(Notice("bad-name", "{problem}", field="name", problem=str(error))) from None
    if _name_key(name) in _names_in_use(server) - {_name_key(old_name)}:
        raise InputError(Notice("name-taken", "there is a campaign or a plan of that name already", field="name"))
    return name


def _write_campaign_file(plan: PlanFolder, name: str, form: forms.Form) -> None:
    """Write a new plan's campaign file, from the form and from the earlier campaign that the form may name."""
    bench_file = _provide_bench_file(plan, form.get("bench", ""))
    if earlier_id := forms.read_whole_number(form, "earlier"):
        file_data = _data_like_campaign(plan.server, earlier_id, logo_folder=plan.folder, lot=form.get("material.lot"))
        forms.apply_wording(file_data, form)  # an emptied field takes the earlier wording away
    else:
        make_data = _data_from_template if form.get("template") else _data_from_layout
        file_data = make_data(plan.server, form, path_beside(plan.path, bench_file))
        forms.apply_wording(file_data, forms.filled_fields(form))  # an empty field leaves the server's default
    primary_form.apply_primary(file_data, form)
    apply_form(checks_form(file_data), file_data, form)
    if ELECTRODES_FIELD in form and form[ELECTRODES_FIELD] != labels_as_text(file_data["cells"]):
        label_electrodes(file_data["cells"], read_labels(form))
    if form.get("bench") == SIMULATED_BENCH:
        _number_simulated_run(file_data, plan)
    if temperatures_C := forms.read_numbers(form, TEMPERATURES_KEY):
        file_data["schedule"] = file_data.get("schedule", {}) | {"temperatures_C": temperatures_C}
    write_whole(plan.path, tomli_w.dumps({"name": name, "bench": bench_file} | file_data).encode())


def _number_simulated_run(file_data: dict[str, Any], plan: PlanFolder) -> None:
    """Give a simulated plan noise and weighing errors of its own. Two bottles would otherwise be copies of one run."""
    if plan.number > 1:  # the first has the default, 0
        file_data["simulation"] = file_data.get("simulation", {}) | {"run": plan.number - 1}


def _provide_bench_file(plan: PlanFolder, bench_name: str) -> str:
    """Return what the campaign file gives as `bench`. Unless the page keeps the simulated bench, write its file."""
    if bench_name in plan.server.benches:
        return str(plan.server.benches[bench_name])
    if bench_name != SIMULATED_BENCH:
        raise InputError(Notice("unknown-choice", "choose one of the list", field="bench"))
    if plan.server.simulated_bench_path.exists():
        return str(plan.server.simulated_bench_path)
    (plan.folder / "bench.toml").write_text(simulated_bench_toml(), "utf-8")
    return "bench.toml"


def _data_of_every_plan(server: ServerSettings) -> dict[str, Any]:
    """Return what every plan begins with: the server's defaults, and a review unless those say otherwise."""
    file_data = server.read_defaults()
    file_data["laboratory"] = {"review": True} | file_data.get("laboratory", {})
    return file_data


def _data_from_layout(server: ServerSettings, form: forms.Form, bench_path: Path) -> dict[str, Any]:
    """Return a campaign file's data: the server's defaults, and cells that are laid out as the form asks."""
    file_data = _data_of_every_plan(server)
    buffer_name = form.get("buffer", "")
    buffer = read_catalogue(server).buffers.get(buffer_name)
    if not buffer:
        raise InputError(Notice("unknown-choice", "choose one of the list", field="buffer"))
    channels = find_driver(read_bench(bench_path).scanner.model).CHANNELS
    usual_schedule = {"scan_s": USUAL_SCAN_S, "temperatures_C": default_temperatures_C(buffer) or SWEEP_C}
    file_data["schedule"] = usual_schedule | file_data.get("schedule", {})
    file_data["cells"] = lay_out_cells(read_layout(form), buffer_name, buffer, channels)
    return file_data


def _data_from_template(server: ServerSettings, form: forms.Form, bench_path: Path) -> dict[str, Any]:
    """Return a campaign file's data: the server's defaults, and the cells and tables of the form's template."""
    if form["template"] not in TEMPLATE_TITLES:
        raise InputError(Notice("unknown-choice", "there is no such design"))
    template = TEMPLATES[form["template"]]
    file_data = _data_of_every_plan(server)
    for key, given in _read_template(template.name).items():
        if key not in NOT_FROM_A_TEMPLATE:
            file_data[key] = given | file_data.get(key, {}) if isinstance(given, dict) else given
    usual_schedule = {"scan_s": USUAL_SCAN_S, "temperatures_C": list(template.temperatures_C or SWEEP_C)}
    file_data["schedule"] = usual_schedule | file_data.get("schedule", {})
    fit_to_scanner(file_data["cells"], find_driver(read_bench(bench_path).scanner.model).CHANNELS)
    return file_data


def _data_like_campaign(
    server: ServerSettings, campaign_id: int, logo_folder: Path | None = None, lot: str | None = None
) -> dict[str, Any]:
    """Return an earlier campaign as a campaign file's data, without what belonged to that one filling of the cells.

    Its logo is written into `logo_folder`, or else left out. A key that it did not set is as in a fresh plan, but
    the schedule is wholly its own. `lot` is that of the new plan.
    """
    with viewing(server.db, campaign_id) as stored:
        file_data = stored.campaign.model_dump(mode="json", exclude_defaults=True)
        logo_base64 = stored.config.logo
        for cell, table in zip(stored.campaign.cells, file_data["cells"], strict=True):
            if stored.campaign.is_weighed(cell):
                table.update(aims_of_cell(stored, cell))
            if cell.buffer != HCL or count_hcl_stocks(stored.campaign.cells) == 1:  # several are part of the design
                table.pop("stock", None)
    for key in KEYS_OF_ONE_FILLING:
        file_data.pop(key, None)
    material = file_data.get("material", {})
    is_same_lot = bool(lot) and lot == material.get("lot")
    for key in MATERIAL_KEYS_OF_ONE_LOT:
        if not (is_same_lot and key in MATERIAL_KEYS_FOR_NEXT_BOTTLE):
            material.pop(key, None)
    for cell in file_data["cells"]:
        for key in CELL_KEYS_OF_ONE_FILLING:
            cell.pop(key, None)
    had_logo = file_data.get("laboratory", {}).pop("logo", None)
    if had_logo and logo_base64 and logo_folder:
        (logo_folder / "logo").write_bytes(base64.b64decode(logo_base64))
        file_data["laboratory"]["logo"] = "logo"
    for name, defaults in _data_of_every_plan(server).items():
        if name != "schedule":
            file_data[name] = defaults | file_data.get(name, {})
    return file_data


def copy_for_rehearsal(plan: PlanFolder) -> PlanFolder:
    """Copy a plan and the files that it names into a new folder, under another name. The copy sends no alerts."""
    with EDITING:
        name = _rehearsal_name(plan)
        file_data = {key: value for key, value in plan.file_data.items() if key != "alerts"}
        file_data["name"] = name
        laboratory = file_data.get("laboratory", {})
        with new_folder(plan.server, name) as rehearsal:
            for table, key in ((file_data, "bench"), (file_data, "weighings"), (laboratory, "logo")):
                if table.get(key):
                    copied_path = shutil.copy(path_beside(plan.path, table[key]), rehearsal.folder)
                    table[key] = Path(copied_path).name
            _number_simulated_run(file_data, rehearsal)
            _copy_bench_with_whole_paths(path_beside(plan.path, plan.file_data["bench"]), rehearsal.folder)
            write_whole(rehearsal.path, tomli_w.dumps(file_data).encode())
            for author in read_authors(plan.path):
                add_author(rehearsal.path, author)
        return rehearsal


def _copy_bench_with_whole_paths(bench_path: Path, folder: Path) -> None:
    """Write a bench file into a folder, if it names certificates' files, so that they are found from there too."""
    tables = read_toml(bench_path, [])
    if make_paths_whole(tables, bench_path):
        write_whole(folder / bench_path.name, tomli_w.dumps(tables).encode())


def _rehearsal_name(plan: PlanFolder) -> str:
    """Return "NAME rehearsal N", with the lowest N that no campaign or plan has."""
    names_in_use = _names_in_use(plan.server)
    names = (f"{plan.name[:NAME_KEPT_IN_REHEARSAL]} rehearsal {number}" for number in itertools.count(1))
    return next(name for name in names if _name_key(name) not in names_in_use)
