"""The views for a logger's files: the upload, the steps that were found in them, and storing them as a plan's run."""

import re
from functools import partial
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.responses import Response

from harned.errors import InputError, NotFound
from harned.notices import Notice
from harned.service.begin.users import TECHNICIAN
from harned.service.judge import logs
from harned.service.judge.answers import NO_ANSWERS, Answers, answers_from
from harned.service.plan import folders, log_uploads
from harned.service.plan.log_uploads import HowToReadLog
from harned.web.rendering import figure_as_url, redirect, render_page
from harned.web.request import FormErrors, WebRequest


def show_upload(request: WebRequest) -> Response:
    """Show the forms for uploading a table and for uploading a logger's files."""
    plans = folders.unstarted_plans(request.server)
    return render_page("upload.html", plans=plans, initial={"plan": request.query.get("plan", "")})


def take_upload(request: WebRequest) -> Response:
    """Save the posted files, and go to the page that shows their steps."""
    digest = log_uploads.save_files(request.server, request.files)
    return redirect(_address(digest, request.form.get("plan", ""), HowToReadLog(NO_ANSWERS, {})))


def _address(digest: str, plan_number: str, how: HowToReadLog, more: Answers = NO_ANSWERS) -> str:
    """Return the address at which a log is shown as `how` reads it, with any `more` answers."""
    answers = how.answers + more
    parameters = {"plan": plan_number, **how.fields, "column": answers.columns, "where": answers.where}
    return f"/logs/{digest}?{urlencode(parameters, doseq=True)}"


def _read_address(request: WebRequest) -> HowToReadLog:
    """Return how the address says that the log is to be read."""
    query = request.http.query_params
    columns = [answer.strip() for answer in query.getlist("column") if answer.strip()]
    where = [answer.strip() for answer in query.getlist("where") if answer.strip()]
    try:
        answers = answers_from(columns, where)
    except InputError as error:
        raise HTTPException(400, error.words.page) from None
    return HowToReadLog(
        answers, {name: query[name].strip() for name in log_uploads.FIELDS if query.get(name, "").strip()}
    )


def _chosen_plan(request: WebRequest) -> folders.PlanFolder | None:
    """Return the plan whose number the address has, if it has one."""
    number = request.query.get("plan", "")
    return folders.open_plan(request.server, int(number)) if re.fullmatch("[0-9]{1,9}", number) else None


def show_steps(request: WebRequest) -> Response:
    """Show the steps of an uploaded log, or what must be answered first."""
    digest = request.path_params["digest"]
    files = log_uploads.files_of(request.server, digest)
    how = _read_address(request)
    plan = _chosen_plan(request)
    found = None
    figure = None
    refusal: list[Notice] = []
    if plan and plan.campaign_id and not request.errors:
        return redirect(f"/campaigns/{plan.campaign_id}")
    if plan:
        try:
            judged = log_uploads.judge_upload(plan, digest, how)
            found = logs.describe_log(judged)
            figure = figure_as_url(partial(logs.figure_of_log, judged))
        except NotFound:
            raise
        except InputError as error:
            refusal = [notice for notice in error.notices if notice.field not in log_uploads.FIELDS]
            if not refusal and not request.errors:
                request.errors = FormErrors(error.notices)
    plan_number = str(plan.number) if plan else ""
    return render_page(
        "log-steps.html",
        400 if plan and not found else 200,
        chosen=plan,
        plans=folders.unstarted_plans(request.server),
        file_names=[path.name for path in files],
        how=how,
        initial={"plan": plan_number, **how.fields},
        address=partial(_address, digest, plan_number, how),
        refusal=refusal,
        found=found,
        figure=figure,
    )


def import_log(request: WebRequest) -> Response:
    """Store an uploaded log as the address reads it, which is how it was shown, and go to its results."""
    plan = _chosen_plan(request)
    if plan is None:
        raise InputError(Notice("missing-key", "choose the plan that describes this run", field="plan"))
    force = [int(name.removeprefix("force ")) for name in request.form if re.fullmatch("force [0-9]{1,4}", name)]
    if force and not request.has_role(TECHNICIAN):
        raise HTTPException(403, "Forcing a step is for technicians. Nothing was done.")
    how = _read_address(request)
    wording = {name: request.form[name].strip() for name in log_uploads.WORDING if request.form.get(name, "").strip()}
    log_uploads.import_upload(
        plan,
        request.path_params["digest"],
        HowToReadLog(how.answers, {**how.fields, **wording}),
        version=request.form.get("version", ""),
        who=request.who,
        force=force,
        why=request.form.get("why", ""),
    )
    return redirect(f"/campaigns/{folders.open_plan(request.server, plan.number).campaign_id}/results")
