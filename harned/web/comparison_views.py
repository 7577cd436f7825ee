"""The views for a comparison between laboratories: its evaluation, and a participant's report. They record nothing."""

from functools import partial

from starlette.responses import Response

from harned.display import studies as study_figures
from harned.errors import InputError
from harned.notices import Notice
from harned.service import forms
from harned.service.exchange import reports
from harned.service.judge import browsing, studies, uploads
from harned.service.judge.sheet_pages import HowToRead
from harned.service.run import headlines
from harned.web.rendering import download, figure_as_url, redirect, render_page
from harned.web.request import FormErrors, WebRequest
from harned.web.sheet_form import address_with, number_in_address, read_address, read_changes

REFERENCE_TITLES = {"dersimonian-laird": "DerSimonian and Laird's mean", "weighted-mean": "The weighted mean"}
USUAL_REFERENCE = "dersimonian-laird"
LEAVE_OUT = "leave-out "  # a tick's field is named with this and a number, and its value is the laboratory


def show_comparison(request: WebRequest) -> Response:
    """Ask for the participants' results or for a `campaign` to report. With an `upload` in the address, evaluate it."""
    if campaign_id := number_in_address(request, "campaign"):
        return redirect(f"/campaigns/{campaign_id}/report")
    if "upload" in request.query:
        return _show_evaluation(request)
    finished = [one for one in headlines.list_readable_standings(request.db) if one.state == "finished"]
    return render_page("comparisons.html", campaigns=finished)


def _show_evaluation(request: WebRequest) -> Response:
    """Show how the upload is read and, if it can be read, its reference value and its degrees of equivalence."""
    digest = request.query["upload"]
    how = read_address(request)
    reference = request.query.get("reference", USUAL_REFERENCE)
    left_out = request.http.query_params.getlist("leave_out")
    start = number_in_address(request, "start")
    page = uploads.lay_out_upload(request.server, digest, HowToRead(how.sheet, "comparison", how.answers), start)
    consensus = None
    if page.inspection:
        path = uploads.find_upload(request.server, digest)
        try:
            consensus = studies.compare(path, reference, left_out, how.sheet or None, answers=how.answers)
        except InputError as error:
            request.errors = FormErrors(error.notices)
    return render_page(
        "comparison.html",
        200 if consensus else 400,
        page=page,
        how=how,
        start=start,
        address=partial(address_with, request.path, upload=digest, reference=reference, leave_out=left_out),
        kinds=(),
        consensus=consensus,
        figure=figure_as_url(partial(study_figures.draw_equivalence, consensus)) if consensus else None,
        left_out=left_out,
        leave_out_field=LEAVE_OUT,
        reference_titles=REFERENCE_TITLES,
        initial={"reference": reference},
    )


def take_comparison(request: WebRequest) -> Response:
    """Take a comparison's file, or other choices for it, and go to the address that holds them all."""
    if "upload" not in request.query:
        digest = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
        return redirect(address_with(request.path, HowToRead(), upload=digest))
    address = address_with(
        request.path,
        read_changes(request, read_address(request)),
        upload=request.query["upload"],
        reference=request.form.get("reference"),
        leave_out=[lab for field, lab in request.form.items() if field.startswith(LEAVE_OUT)],
    )
    return redirect(address)


def show_report(request: WebRequest) -> Response:
    """Ask which buffer and which temperatures a participant's report is to have."""
    overview = browsing.read_overview(request.db, request.id)
    temperatures_C: dict[str, list[float]] = {}
    for entry in overview.results.ph:
        temperatures_C.setdefault(entry.buffer, []).append(entry.t_C)
    return render_page(
        "report.html",
        400 if request.errors else 200,
        status=overview.status,
        temperatures_C=temperatures_C,
        warnings=overview.results.warnings,
    )


def send_report(request: WebRequest) -> Response:
    """Send a participant's report of the `buffer` in the address, at each temperature `t` there."""
    name = request.read_standing().name
    try:
        t_C = forms.read_numbers({"t": " ".join(request.http.query_params.getlist("t"))}, "t")
        if not t_C:
            raise InputError(Notice("temperatures-not-chosen", "Tick one temperature or more."))
        report = reports.report_of_campaign(request.db, request.id, t_C=t_C, buffer=request.query.get("buffer"))
    except InputError as error:
        request.errors = FormErrors(error.notices)
        return show_report(request)
    return download(f"report-{name}", "pdf", report.pdf)
