"""The views for uploading a table, combining a lot, and amending either."""

from functools import partial

from starlette.responses import Response

from harned.errors import HarnedError, InputError, NotFound
from harned.notices import Notice, joined
from harned.service import forms, primary_form
from harned.service.judge import lot_page, lots, stored_settings, uploads
from harned.service.judge.sheet_pages import KINDS, HowToRead
from harned.service.plan import folders, log_uploads, new_plans
from harned.service.run import headlines
from harned.web.amendment_form import render_preview, ticked_keys
from harned.web.rendering import redirect, render_page
from harned.web.request import FormErrors, WebRequest
from harned.web.sheet_form import address_of, number_in_address, read_address, read_changes

FIELDS_OF_A_COPY = ("digest", "sheet", "answers")  # which say what a table's corrected copy is


def _redirect_to_results(request: WebRequest, name: str) -> Response:
    """Send the browser to the results of the campaign of that name, which must exist."""
    ids_by_name = {standing.name: standing.id for standing in headlines.list_standings(request.db)}
    return redirect(f"/campaigns/{ids_by_name[name]}/results")


def take_upload(request: WebRequest) -> Response:
    """Save the posted file, and go to the page that shows how it is read."""
    digest = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
    return redirect(address_of(digest, HowToRead(sheet=request.form.get("sheet", ""))))


def show_table_as_read(request: WebRequest) -> Response:
    """Show how an upload is read, with the form that changes that or stores it."""
    return _show_sheet(request, read_address(request))


def _show_sheet(request: WebRequest, how: HowToRead, *, not_stored: bool = False) -> Response:
    """Show an upload as `how` reads it. If no answer could help, ask for a file again.

    With `amend` in the address, the upload is the corrected copy of that campaign's table.
    """
    digest = request.path_params["digest"]
    start = number_in_address(request, "start")
    amend = number_in_address(request, "amend")
    page = uploads.lay_out_upload(request.server, digest, how, start)
    if not amend and any(notice.code == "table-is-log" for notice in page.refusal):
        return redirect(f"/logs/{log_uploads.copy_from_tables(request.server, digest)}")
    if page.refusal and len(page.view.rows) <= 1 and not page.sheets_to_choose and how == HowToRead():
        # Wrapped, because a notice beside a field loses its `where`, and here that names the row.
        problems = joined(page.refusal, "\n")
        request.errors = FormErrors([Notice("upload-unreadable", "{problems}", field="file", problems=problems)])
        return render_page("upload.html", 400, plans=folders.unstarted_plans(request.server))
    return render_page(
        "table.html",
        400 if page.refusal else 200,
        page=page,
        how=how,
        address=partial(address_of, digest, amend=amend),
        start=start,
        amend=amend,
        kinds=KINDS,
        not_stored=not_stored,
        initial=new_plans.initial_form(request.server) | primary_form.primary_as_form({}, page.view.words),
        wording_titles=forms.wording_titles(),
        primary=primary_form.primary_group({}),
    )


def import_table(request: WebRequest) -> Response:
    """Store an uploaded table as a campaign, and go to its results. If the form changes how it is read, show that.

    So nothing is stored in a way that its user has not seen.
    """
    shown = read_address(request)
    how = read_changes(request, shown)
    if "again" in request.form:
        return _show_sheet(request, how)
    # A form of release 1.1.0 names its sheet only in a field.
    if (how.answers, how.kind) != (shown.answers, shown.kind) or ("kind" in request.form and how != shown):
        return _show_sheet(request, how, not_stored=True)
    imported = uploads.import_upload(request.server, request.path_params["digest"], request.form, request.who, how)
    return _redirect_to_results(request, imported.name)


def show_new_lot(request: WebRequest) -> Response:
    """Show the form for a lot, with a tick for each run or table.

    If the address has a run to begin `with`, that run and the others of its lot are ticked.
    """
    runs = [standing for standing in headlines.list_readable_standings(request.db) if not standing.members]
    first = number_in_address(request, "with")
    suggested = lot_page.runs_to_begin_with(request.db, first) if first else []
    return render_page("lot.html", runs=runs, suggested=suggested)


def combine_lot(request: WebRequest) -> Response:
    """Combine the ticked runs and tables into a lot, the oldest first, and go to its results."""
    oldest_first = reversed(headlines.list_standings(request.db))
    lot = lots.combine(
        request.db,
        name=request.form.get("name", ""),
        runs=[standing.name for standing in oldest_first if f"run {standing.id}" in request.form],
        who=request.who,
        why=request.form.get("why", ""),
    )
    return _redirect_to_results(request, lot.name)


def show_what_to_amend(request: WebRequest) -> Response:
    """Ask what to amend: of a run, which of its files; of a table or a lot, its settings or the table itself."""
    status = request.read_standing()
    if status.steps:
        return render_page("amend-what.html", status=status)
    group = stored_settings.settings_form(request.db, status.name)
    return render_page("amend-what.html", status=status, group=group, initial=group.initial())


def amend(request: WebRequest) -> Response:
    """Take either form of the amendment of a table or a lot. A run is amended through its plan, so go there.

    The first form gives the change, and is answered with its effect. The second also has `why`, and records it.
    """
    status = request.read_standing()
    if status.steps:
        return _redirect_to_plan(request)
    if "copy" in request.form or "look" in request.form:  # the buttons that come with a corrected copy of the table
        request.form["digest"] = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
        return _take_copy(request)
    if "why" not in request.form or "preview" in request.form:
        return _show_preview(request)
    try:
        request.require_why()
        campaign = request.campaign_as_seen()
        uploads.amend_from_form(request.server, campaign, _edit_of(request), request.who, ticked_keys(request))
    except NotFound:
        raise
    except HarnedError as error:
        response = _show_preview(request, FormErrors(error.notices))
        response.status_code = 400 if isinstance(error, InputError) else 409
        return response
    return redirect(f"/campaigns/{request.id}/results")


def _take_copy(request: WebRequest) -> Response:
    """Show the effect of a corrected copy. Show its sheet first if the user asks for that, or if it asks a question."""
    if "look" not in request.form:
        try:
            return _show_preview(request)
        except InputError as error:
            if not any(notice.facts.get("options") for notice in error.notices):
                raise
    how = HowToRead(request.form.get("sheet", ""), "emf", uploads.answers_of_campaign(request.server, request.id))
    return redirect(address_of(request.form["digest"], how, amend=request.id))


def _edit_of(request: WebRequest) -> dict[str, str]:
    """Return the posted form without the settings that were left as they were shown.

    So it does not undo what somebody else has amended since.
    """
    shown = request.shown or {}
    return {field: text for field, text in request.form.items() if field not in shown or request.was_typed(field)}


def _show_preview(request: WebRequest, errors: FormErrors | None = None) -> Response:
    """Show the effect of the posted change of a table or a lot, under any errors. A file that is refused raises."""
    status = request.read_standing()
    edit = _edit_of(request)
    preview = uploads.preview_from_form(request.server, status.name, edit, request.who, ticked_keys(request))
    request.errors = errors or FormErrors()
    hidden_fields = {
        field: text for field, text in edit.items() if field in FIELDS_OF_A_COPY or stored_settings.is_field(field)
    }
    return render_preview(request, preview, status=status, plan=None, hidden_fields=hidden_fields)


def _redirect_to_plan(request: WebRequest) -> Response:
    """Send the browser to the page of a run's plan that the pressed button names: or else to its cells."""
    plan = folders.plan_for_campaign(request.server, request.id)
    for button in ("settings", "weigh", "amend"):
        if button in request.form:
            return redirect(f"/plans/{plan.number}/{button}")
    return redirect(f"/plans/{plan.number}/edit")
