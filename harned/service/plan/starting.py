"""From a plan to a run: the forecast, the weighings, the check and the start."""

import csv
import json
import re
from contextlib import suppress
from dataclasses import dataclass

from harned.calculators.sheet import SheetLine
from harned.config.load import Setup, beside, load_campaign
from harned.errors import FieldErrors, HarnedError, InputError
from harned.evidence.forecast import Forecast, forecast
from harned.files import write_whole
from harned.running.plan import make_plan, unworkable
from harned.service import forms
from harned.service.campaigns import viewing
from harned.service.plan import folders, new_plans, readiness, recipes
from harned.service.plan.folders import Plan
from harned.service.plan.recipes import ENTERED, WeighedSolution
from harned.service.run import runs
from procedures.plan import Step
from procedures.runner import Progress

WATER_G = 500


@dataclass(frozen=True)
class Outlook:
    setup: Setup
    timetable: list[Step]
    forecast: list[Forecast]
    warnings: list[str]


def outlook(plan: Plan) -> Outlook:
    setup, warnings = runs.reviewed(plan.path)
    steps = make_plan(setup.campaign, setup.settings.catalogue)
    warnings += unworkable(steps)
    warnings += ["its weighing sheet has entries that were refused, and are NOT used"] * plan.sheet_refused
    if not plan.campaign_id:
        warnings += runs.look_up(plan.desk.db, setup, not plan.bench)[1]
    return Outlook(setup, list(steps.steps), forecast(setup, steps), warnings)


@dataclass(frozen=True)
class Weighing:
    lines: list[SheetLine]  # none if its weighings come from a table of the user's own
    typed: dict[str, str]
    notes: list[str]
    solutions: list[WeighedSolution]
    warnings: list[str]


def field_of(line: SheetLine, key: str) -> str:
    return f"{key} of {line.substance} in {line.solution}"


def _sheet(plan: Plan, water_g: float) -> list[SheetLine]:
    if plan.path.parent != plan.folder or plan.data.get("weighings", "weighings.csv") != "weighings.csv":
        return []
    if not 10 <= water_g <= 10_000:
        raise FieldErrors({"water_g": "give 10 to 10000 g"})
    return recipes.sheet_for(load_campaign(plan.path, weighed_yet=False), water_g)


def weighing(plan: Plan) -> Weighing:
    setup, typed = load_campaign(plan.path), {}
    with suppress(OSError):
        typed = json.loads((plan.folder / folders.TYPED).read_bytes())
    campaign, solutions, catalogue = setup.campaign, [], setup.settings.catalogue
    if campaign.weighings:
        solutions = recipes.weighed(beside(plan.path, campaign.weighings), catalogue, [], campaign.weighings_sheet)
    typed["water_g"] = forms.shown(water_g := forms.number(typed, "water_g") or WATER_G)
    notes = [f"{name}: {buffer.notes}" for name, buffer in catalogue.buffers.items() if buffer.notes]
    lines = _sheet(plan, water_g)
    return Weighing(lines, _saved(plan) | typed, notes, solutions, setup.warnings)


def _saved(plan: Plan) -> dict[str, str]:
    with suppress(OSError, KeyError, UnicodeError):
        rows = csv.DictReader((plan.folder / "weighings.csv").read_text("utf-8-sig").splitlines())
        return {f"{key} of {row['substance']} in {row['solution']}": row[key] for row in rows for key in ENTERED}
    return {}


def weigh(plan: Plan, form: forms.Form) -> None:
    """A solution whose lines are all empty is not weighed."""
    if not (lines := _sheet(plan, forms.number(form, "water_g") or WATER_G)):
        raise HarnedError("Its weighings are in a table of their own; edit that.")
    with folders.EDITING:
        plan.refuse_outdated(form.get("version", ""))
        names = {field_of(line, key): line for line in lines for key in ENTERED}
        typed, scale = {name: form.get(name, "").strip() for name in names}, {"water_g": form.get("water_g", "")}
        write_whole(plan.folder / folders.TYPED, json.dumps(typed | scale).encode())
        begun = {names[name].solution for name, text in typed.items() if text}
        begun |= {line.substance for line in lines if line.solution in begun}  # their stocks
        _save(plan, [line for line in lines if line.solution in begun], form)
        write_whole(plan.folder / folders.TYPED, json.dumps(scale).encode())


def _save(plan: Plan, lines: list[SheetLine], form: forms.Form) -> None:
    filled, errors = [], dict[str, str]()
    for line in lines:
        try:
            filled.append(_entries(line, form))
        except FieldErrors as error:
            errors |= error.errors
    if errors:
        raise FieldErrors(errors | {"": "What you have typed is kept, but is not used until it is complete."})
    try:
        with folders.editing(plan, plan.version) as document:
            if lines:
                write_whole(plan.folder / "weighings.csv", recipes.sheet_file(lines, filled))
                document["weighings"] = "weighings.csv"
            else:
                (plan.folder / "weighings.csv").unlink(missing_ok=True)
                document.pop("weighings", None)
    except InputError as error:
        raise FieldErrors(_beside_its_line(str(error), lines)) from None


def _entries(line: SheetLine, form: forms.Form) -> dict[str, float | None]:
    if re.search(r"%|^\s*\d\d", form.get(field_of(line, "purity"), "")):
        raise FieldErrors({field_of(line, "purity"): "give it as a fraction: 99.9 % is 0.999"})
    found = {key: forms.number(form, field_of(line, key)) for key in ENTERED}
    needed = ["mass_g"] + ["stock_mol_kg"] * bool(line.stock_mol_kg)
    if missing := {field_of(line, key): "is still missing" for key in needed if found[key] is None}:
        raise FieldErrors(missing)
    if (found["u_stock_mol_kg"] or 0) > 0.02 * (found["stock_mol_kg"] or 0):
        raise FieldErrors({field_of(line, "u_stock_mol_kg"): "that is over 2 % of the content; give it in mol/kg"})
    return found


def _beside_its_line(text: str, lines: list[SheetLine]) -> dict[str, str]:
    if (found := re.search(r", row (\d+): (?:column '(\w+)': )?(.*)", text)) and "check rows" not in text:
        return {field_of(lines[int(found[1]) - 2], found[2] or "mass_g"): found[3].partition(", and name it")[0]}
    cause = re.sub(r"^.*?\.(toml: cells\[\d+\][.\w]*|csv(, row \d+)?): |; check rows.*", "", text)
    named = {line.solution for line in lines if f"solution {line.solution} " in cause}
    named |= {line.substance for line in lines if line.solution in named}
    return {"": cause} | {field_of(line, "mass_g"): "check this" for line in lines if line.solution in named}


def check(plan: Plan) -> tuple[readiness.Readiness, list[str]]:
    return readiness.check(plan.desk.db, plan.path, sim=not plan.bench)


class _Listener:
    """Whoever starts it at the page has been shown the doubts already."""

    def say(self, text: str) -> None:
        pass

    def show(self, progress: Progress) -> None:
        pass

    def agrees(self, question: str) -> bool:
        return True


def start(plan: Plan, who: str, speed: float | None, rehearse: bool = False) -> int:
    """Begins it in a process of its own, or continues it. Returns the campaign's number."""
    if speed is not None and speed < 1:
        raise FieldErrors({"speed": "must be 1 or more"})
    plan = new_plans.rehearsal_of(plan) if rehearse else plan
    sim = not plan.bench
    if plan.campaign_id:
        with viewing(plan.desk.db, plan.campaign_id) as stored:
            sim = stored.run.seed is not None
        if not (sim or plan.bench):
            raise HarnedError("This server was not started with that campaign's bench, and will not drive it.")
    runs.detach(runs.Order(plan.desk.db, plan.path, sim, None, speed if sim else None, who), None, _Listener())
    return folders.plan(plan.desk, plan.number).campaign_id or 0
