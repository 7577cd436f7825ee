"""The views for planning, weighing, checking and starting a run, and for amending its files."""

from starlette.responses import Response

from harned.errors import HarnedError, NotFound
from harned.measurements import DECIMALS, MOLALITIES, SYMBOLS
from harned.notices import Notice
from harned.service import forms, primary_form
from harned.service.judge import amendments
from harned.service.plan import (
    folders,
    new_plans,
    plan_form,
    plan_settings,
    recording,
    sequels,
    starting,
    weighing_sheet,
)
from harned.service.plan.folders import PlanFolder
from harned.service.run import headlines
from harned.service.server_settings import SIMULATED_BENCH
from harned.web.amendment_form import render_preview, ticked_keys
from harned.web.rendering import download, redirect, render_page
from harned.web.request import WebRequest

SPARE_ROWS = 2  # for new cells, until the run has begun


def _open_plan(request: WebRequest) -> PlanFolder:
    """Return the plan whose number is in the request's address."""
    return folders.open_plan(request.server, request.id)


def _run_named_by(request: WebRequest, field: str, runs: list[headlines.Standing]) -> headlines.Standing | None:
    """Return the run whose number the address or the form gives in a field, or None if it gives none."""
    number = (request.query | request.form).get(field, "")
    run = next((run for run in runs if str(run.id) == number), None)
    if number and not run:
        raise NotFound(Notice("unknown-campaign", "There is no such run to begin a plan from."))
    return run


def show_new_plan(request: WebRequest) -> Response:
    """Show the form for a new plan, with the cells of the run `earlier` or else of a `design`.

    If `after` gives a run's number, the form has that run's lot, electrodes and checks before use.
    """
    earlier_runs = [standing for standing in headlines.list_readable_standings(request.db) if standing.steps]
    chosen_run = _run_named_by(request, "earlier", earlier_runs)
    run_before = _run_named_by(request, "after", earlier_runs)
    design = request.form.get("template", "")
    if design not in new_plans.TEMPLATE_TITLES:
        design = request.query.get("design") or new_plans.RELEASED_DESIGN
    initial = new_plans.initial_form(
        request.server, chosen_run.id if chosen_run else None, design, run_before.id if run_before else None
    )
    return render_page(
        "plan-new.html",
        initial=initial,
        earlier_runs=earlier_runs,
        chosen_run=chosen_run,
        run_before=run_before,
        checks=sequels.checks_form({}),
        is_strict=request.server.read_defaults().get("laboratory", {}).get("strict"),
        design=design,
        design_titles=new_plans.DESIGN_TITLES,
        template_titles=new_plans.TEMPLATE_TITLES,
        benches=[*request.server.benches, SIMULATED_BENCH],
        buffers=new_plans.read_catalogue(request.server).buffers,
        wording_titles=forms.wording_titles(),
        primary=primary_form.primary_group({}),
    )


def create_plan(request: WebRequest) -> Response:
    """Make a plan from the posted form, and go to it."""
    plan = new_plans.create_plan(request.server, request.form, request.who)
    return redirect(f"/plans/{plan.number}")


def show_plan(request: WebRequest) -> Response:
    """Show a plan and its forecast. If it has been started, go to its run, unless there is an error to show."""
    plan = _open_plan(request)
    if plan.campaign_id and not request.errors:
        return redirect(f"/campaigns/{plan.campaign_id}")
    return render_page(
        "plan.html",
        plan=plan,
        outlook=starting.make_outlook(plan),
        molalities=MOLALITIES,
        decimals=DECIMALS,
        symbols=SYMBOLS,
    )


def send_campaign_file(request: WebRequest) -> Response:
    """Send a plan's campaign file as a download."""
    return download("campaign", "toml", folders.file_for_download(_open_plan(request)).encode())


def show_edit(request: WebRequest) -> Response:
    """Show the form that edits a plan's temperatures, cells and wording."""
    plan = _open_plan(request)
    cells = plan.file_data.get("cells", [])
    return render_page(
        "plan-edit.html",
        plan=plan,
        initial=plan_form.plan_as_form(plan.file_data),
        columns=plan_form.cell_columns(cells),
        cell_field=plan_form.cell_field,
        rows=len(cells) if plan.campaign_id else len(cells) + SPARE_ROWS,
        wording_titles=forms.wording_titles(),
        primary=primary_form.primary_group({}),
    )


def save_edit(request: WebRequest) -> Response:
    """Save the posted edit of a plan. If its run has begun, go on to the amendment that would record the edit."""
    plan = _open_plan(request)
    folders.edit_plan(plan, request.form, request.who)
    if plan.campaign_id:
        return redirect(f"/plans/{plan.number}/amend")
    return redirect(f"/plans/{plan.number}")


def show_settings(request: WebRequest) -> Response:
    """Show the form for a plan's name and all its other settings."""
    plan = _open_plan(request)
    group = plan_settings.settings_form(plan)
    return render_page("plan-settings.html", plan=plan, group=group, initial=group.initial())


def save_settings(request: WebRequest) -> Response:
    """Save a plan's posted settings. If its run has begun, go on to the amendment that would record them."""
    plan = _open_plan(request)
    plan_settings.save_settings(plan, request.form, request.who)
    return redirect(f"/plans/{plan.number}/amend" if plan.campaign_id else f"/plans/{plan.number}")


def show_weighing_sheet(request: WebRequest) -> Response:
    """Show a plan's weighing sheet, and the molalities that its saved entries give."""
    plan = _open_plan(request)
    sheet = weighing_sheet.read_sheet(plan)
    return render_page(
        "plan-weigh.html", plan=plan, sheet=sheet, initial=sheet.entries, entry_field=weighing_sheet.entry_field
    )


def save_weighing_sheet(request: WebRequest) -> Response:
    """Save the posted weighings. If the run has begun, go on to the amendment that would record them."""
    plan = _open_plan(request)
    weighing_sheet.save_sheet(plan, request.form, request.who)
    if plan.campaign_id:
        return redirect(f"/plans/{plan.number}/amend")
    return redirect(f"/plans/{plan.number}/weigh")


def check_bench(request: WebRequest) -> Response:
    """Try the instruments of a plan's bench, and show what each answered."""
    plan = _open_plan(request)
    return render_page("plan-check.html", plan=plan, readiness=starting.check_bench(plan))


def _is_rehearsal(request: WebRequest) -> bool:
    """Tell whether a request came to a plan's address for rehearsing, and not to that for starting."""
    return request.path.endswith("/rehearse")


def show_start(request: WebRequest) -> Response:
    """Show a plan's warnings, and ask whether to start or to rehearse it."""
    plan = _open_plan(request)
    outlook = starting.make_outlook(plan)
    return render_page("plan-start.html", plan=plan, outlook=outlook, rehearse=_is_rehearsal(request))


def start_run(request: WebRequest) -> Response:
    """Start or rehearse a plan, and go to the run. Refuse if it has changed since it was shown, or has been started."""
    plan = _open_plan(request)
    plan.refuse_outdated(request.form.get("version", ""))
    if plan.campaign_id:
        raise HarnedError(Notice("plan-started", "{name} has been started already.", name=plan.name))
    speed = forms.read_number(request.form, "speed")
    campaign_id = starting.start_run(plan, request.who, speed, rehearse=_is_rehearsal(request))
    return redirect(f"/campaigns/{campaign_id}")


def show_removal(request: WebRequest) -> Response:
    """Ask whether to remove a plan."""
    return render_page("plan-remove.html", plan=_open_plan(request))


def remove_plan(request: WebRequest) -> Response:
    """Take a plan off the list, and go to that list."""
    folders.remove_plan(_open_plan(request))
    return redirect("/")


def show_amendment(request: WebRequest) -> Response:
    """Show what recording the edit of a run's files would do, or why it is refused. Before a start, go to the plan."""
    plan = _open_plan(request)
    if not plan.campaign_id:
        return redirect(f"/plans/{plan.number}")
    try:
        preview = amendments.preview(request.db, plan.name, plan.path, request.who, ticked_keys(request))
    except HarnedError as error:
        preview = amendments.Preview(differences=[], amended=None, refusal=error.words)
    status = headlines.read_standing(request.db, plan.campaign_id)
    return render_preview(request, preview, status=status, plan=plan, hidden_fields={})


def record_or_discard_edit(request: WebRequest) -> Response:
    """Record the edit of a run's files as an amendment or, if that button was pressed, discard it.

    The button `preview` only shows the effect of the ticked changes.
    """
    if "preview" in request.form:
        return show_amendment(request)
    with folders.EDITING:
        plan = _open_plan(request)
        plan.refuse_outdated(request.form.get("version", ""))
        if "discard" in request.form:
            folders.discard_edit(plan)
        else:
            why = request.require_why()
            recording.record_edit(plan, request.form, why=why, who=request.who, ticked=ticked_keys(request))
    return redirect(f"/campaigns/{plan.campaign_id}/results")
