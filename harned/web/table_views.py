"""The views for uploading a table, combining a lot, and amending either."""

from urllib.parse import urlencode

from starlette.responses import Response

from harned.errors import HarnedError, InputError, NotFound
from harned.notices import Notice
from harned.service import forms
from harned.service.judge import lots, uploads
from harned.service.plan import folders, new_plans
from harned.service.run import headlines
from harned.web.amendment_form import render_preview, ticked_keys
from harned.web.rendering import redirect, render_page
from harned.web.request import FormErrors, WebRequest

FIELDS_OF_AN_AMENDMENT = (*forms.WORDING_KEYS, "digest", "sheet")  # which its second form carries over from the first


def _redirect_to_results(request: WebRequest, name: str) -> Response:
    """Send the browser to the results of the campaign of that name, which must exist."""
    ids_by_name = {standing.name: standing.id for standing in headlines.list_standings(request.db)}
    return redirect(f"/campaigns/{ids_by_name[name]}/results")


def show_upload(_: WebRequest) -> Response:
    """Show the form for uploading a table."""
    return render_page("upload.html")


def take_upload(request: WebRequest) -> Response:
    """Save the posted file, and go to the page that shows how it is read."""
    digest = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
    query = urlencode({"sheet": request.form.get("sheet", "")})
    return redirect(f"/tables/{digest}?{query}")


def show_table_as_read(request: WebRequest) -> Response:
    """Show how an upload is read, with the form that stores it. If it cannot be read, ask for a file again."""
    sheet = request.query.get("sheet", "")
    try:
        inspection = uploads.inspect_upload(request.server, request.path_params["digest"], sheet or None)
    except NotFound:
        raise
    except InputError as error:
        # Wrapped, because a notice beside a field loses its `where`, and here that names the row.
        request.errors = FormErrors([Notice("upload-unreadable", "{problems}", field="file", problems=error.words)])
        return render_page("upload.html", 400)
    return render_page(
        "table.html",
        inspection=inspection,
        sheet=sheet,
        initial=new_plans.initial_form(request.server),
        wording_titles=forms.wording_titles(),
    )


def import_table(request: WebRequest) -> Response:
    """Store an uploaded table as a campaign, and go to its results."""
    imported = uploads.import_upload(request.server, request.path_params["digest"], request.form, request.who)
    return _redirect_to_results(request, imported.name)


def show_new_lot(request: WebRequest) -> Response:
    """Show the form for a lot, with a tick for each run or table."""
    runs = [standing for standing in headlines.list_readable_standings(request.db) if not standing.members]
    return render_page("lot.html", runs=runs)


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
    """Ask what to amend: of a run, which of its files; of a table or a lot, its wording or the table itself."""
    status = request.read_standing()
    initial = {} if status.steps else uploads.read_wording(request.server, request.id)
    return render_page("amend-what.html", status=status, initial=initial, wording_titles=forms.wording_titles())


def amend(request: WebRequest) -> Response:
    """Take either form of the amendment of a table or a lot. A run is amended through its plan, so go there.

    The first form gives the change, and is answered with its effect. The second also has `why`, and records it.
    """
    status = request.read_standing()
    if status.steps:
        return _redirect_to_plan(request)
    if "copy" in request.form:  # the button that comes with a corrected copy of the table
        request.form["digest"] = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
    if "why" not in request.form or "preview" in request.form:
        return _show_preview(request)
    try:
        request.require_why()
        campaign = request.campaign_as_seen()
        uploads.amend_from_form(request.server, campaign, request.form, request.who, ticked_keys(request))
    except NotFound:
        raise
    except HarnedError as error:
        response = _show_preview(request, FormErrors(error.notices))
        response.status_code = 400 if isinstance(error, InputError) else 409
        return response
    return redirect(f"/campaigns/{request.id}/results")


def _show_preview(request: WebRequest, errors: FormErrors | None = None) -> Response:
    """Show the effect of the posted change of a table or a lot, under any errors. A file that is refused raises."""
    status = request.read_standing()
    preview = uploads.preview_from_form(request.server, status.name, request.form, request.who, ticked_keys(request))
    request.errors = errors or FormErrors()
    hidden_fields = {field: text for field, text in request.form.items() if field in FIELDS_OF_AN_AMENDMENT}
    return render_preview(request, preview, status=status, plan=None, hidden_fields=hidden_fields)


def _redirect_to_plan(request: WebRequest) -> Response:
    """Send the browser to the page of a run's plan that the pressed button names: weigh, amend, or else edit."""
    plan = folders.plan_for_campaign(request.server, request.id)
    for button in ("weigh", "amend"):
        if button in request.form:
            return redirect(f"/plans/{plan.number}/{button}")
    return redirect(f"/plans/{plan.number}/edit")
