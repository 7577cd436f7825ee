"""Uploading a table, combining a lot, and amending either."""

from urllib.parse import urlencode

from starlette.responses import Response

from harned.errors import InputError, NotFound
from harned.service import forms
from harned.service.judge import lots, uploads
from harned.service.plan import folders, new_plans
from harned.service.run import headlines
from harned.web.rendering import page, see
from harned.web.visit import Visit


def _results_of(visit: Visit, name: str) -> Response:
    return see(f"/campaigns/{next(each.id for each in headlines.standings(visit.db) if each.name == name)}/results")


def upload_form(_: Visit) -> Response:
    return page("upload.html")


def upload(visit: Visit) -> Response:
    return see(f"/tables/{uploads.keep(visit.desk, *visit.upload)}?{urlencode({'sheet': visit.form.get('sheet', '')})}")


def as_read(visit: Visit) -> Response:
    sheet = visit.query.get("sheet", "")
    try:
        found = uploads.looked_at(visit.desk, visit.request.path_params["digest"], sheet or None)
    except NotFound:
        raise
    except InputError as error:
        visit.errors = {"file": str(error).replace("with --sheet", "in the field below")}
        return page("upload.html", 400)
    return page("table.html", found=found, sheet=sheet, given=new_plans.first_form(visit.desk), wording=forms.WORDING)


def store(visit: Visit) -> Response:
    return _results_of(
        visit, uploads.store(visit.desk, visit.request.path_params["digest"], visit.form, visit.who).name
    )


def lot_form(visit: Visit) -> Response:
    found = headlines.standings(visit.db)
    return page("lot.html", runs=[each for each in found if isinstance(each, headlines.Standing) and not each.members])


def combine(visit: Visit) -> Response:
    runs = [each.name for each in headlines.standings(visit.db)[::-1] if f"run {each.id}" in visit.form]
    made = lots.combine(visit.db, visit.form.get("name", ""), runs, None, visit.who, visit.form.get("why", ""))
    return _results_of(visit, made.name)


def amend_form(visit: Visit) -> Response:
    given = {} if (status := visit.status).steps else uploads.wording_of(visit.desk, visit.id)
    return page("amend-what.html", status=status, given=given, wording=forms.WORDING)


def amend(visit: Visit) -> Response:
    """The first form leads to the effect, and the second records it."""
    if (status := visit.status).steps:
        return see(f"/plans/{folders.of_campaign(visit.desk, visit.id).number}/{_place(visit)}")
    if "copy" in visit.form:
        visit.form["digest"] = uploads.keep(visit.desk, *visit.upload)
    if "why" in visit.form and visit.why:
        uploads.amend(visit.desk, visit.campaign, visit.form, visit.who, dry_run=False)
        return see(f"/campaigns/{visit.id}/results")
    found = uploads.amend(visit.desk, status.name, visit.form, visit.who, dry_run=True)
    kept = {key: text for key, text in visit.form.items() if key in (*forms.WORDING, "digest", "sheet")}
    return page("amend.html", status=status, plan=None, found=found, refusal="", kept=kept)


def _place(visit: Visit) -> str:
    return next((place for place in ("weigh", "amend") if place in visit.form), "edit")
