"""The views for a lot: its tab, adding or removing a run, and uploading or taking back a study."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from starlette.exceptions import HTTPException
from starlette.responses import Response

from harned.calculators.studies import Homogeneity, Stability
from harned.display import figures
from harned.display import studies as study_figures
from harned.errors import HarnedError, InputError, NotFound
from harned.measurements import quantity_type
from harned.notices import Notice
from harned.service.judge import browsing, lot_page, lots, studies, study_findings, study_uploads, uploads
from harned.service.judge.amendments import Amended
from harned.service.judge.sheet_pages import HowToRead
from harned.service.judge.study_uploads import StudyTable
from harned.service.run import headlines
from harned.web.rendering import download, figure_as_url, redirect, render_page
from harned.web.request import WebRequest
from harned.web.sheet_form import address_with, number_in_address, read_address, read_changes

# Where a failed check is mended, by its code. The template has a link for each place. Any other is mended in a run.
MENDED_IN = {
    **dict.fromkeys(["studies", "shelf-life"], "studies"),
    **dict.fromkeys(["other-runs", "members", "runs", "hcl-cells", "e0-carried"], "members"),
    **dict.fromkeys(["particulars", "traceability", "assay", "placeholders"], "settings"),
}


class Effect(NamedTuple):
    """What a change would do, or else why it would be refused."""

    amended: Amended | None
    refusal: list[Notice]


def _effect_of(dry_run: Callable[[], Amended]) -> Effect:
    """Try a change without recording it."""
    try:
        return Effect(dry_run(), refusal=[])
    except NotFound:
        raise
    except HarnedError as error:
        return Effect(None, error.notices)


def figure_of_study(outcome: Homogeneity | Stability) -> str:
    """Draw a study, and return the address that holds the picture."""
    if isinstance(outcome, Homogeneity):
        return figure_as_url(partial(study_figures.draw_homogeneity, outcome))
    return figure_as_url(partial(study_figures.draw_stability, outcome))


def show_lot(request: WebRequest) -> Response:
    """Show a lot's runs and studies, and what it still lacks. For a run or a table, show the way to its lot too."""
    lot = lot_page.read_lot_page(request.db, request.id)
    side_by_side = [(mean, figure_as_url(partial(figures.between_runs, mean))) for mean in lot.means if mean.runs[1:]]
    return render_page(
        "lot-tab.html",
        status=lot.overview.status,
        lot=lot,
        side_by_side=side_by_side,
        figure_of_study=figure_of_study,
        quantity_type=quantity_type,
        mended_in=MENDED_IN,
    )


def _change_of_members(request: WebRequest) -> dict[str, Any]:
    """Return the names of the runs that the address asks to `add` and to `remove`, which it gives by their numbers."""
    change = {}
    for verb in ("add", "remove"):
        number = number_in_address(request, verb)
        change[verb] = [] if number is None else [headlines.read_standing(request.db, number).name]
    return change


def show_change_of_members(request: WebRequest) -> Response:
    """Show what adding or removing a run would do, with the form that records it."""
    status = request.read_standing()
    change = _change_of_members(request)
    effect = _effect_of(
        lambda: lots.change_members(request.db, status.name, **change, why="", who=request.who, dry_run=True)
    )
    return render_page("lot-members.html", status=status, effect=effect, **change)


def change_members(request: WebRequest) -> Response:
    """Add a run to a lot, or take one out, if the lot is still as the form showed it."""
    why = request.require_why()
    lots.change_members(request.db, request.campaign_as_seen(), **_change_of_members(request), why=why, who=request.who)
    return redirect(f"/campaigns/{request.id}/lot")


def _kind_of_study(request: WebRequest) -> str:
    """Return "homogeneity" or "stability", with which the address ends."""
    return request.path.rpartition("/")[2]


def _uploaded_table(request: WebRequest, how: HowToRead) -> StudyTable:
    """Return the upload whose digest the address gives, to be read in this way."""
    path = uploads.find_upload(request.server, request.query["upload"])
    return StudyTable(path, how.sheet or None, how.answers)


def show_study(request: WebRequest) -> Response:
    """Ask for a study's table; or show the effect of the `upload` in the address, or of `remove` there."""
    kind = _kind_of_study(request)
    status = request.read_standing()
    if "upload" in request.query:
        return _show_upload(request, read_address(request))
    if "remove" in request.query:
        effect = _effect_of(
            lambda: study_uploads.change_study(
                request.db, status.name, kind, None, why="", who=request.who, dry_run=True
            )
        )
        return render_page("study-remove.html", status=status, kind=kind, effect=effect)
    return render_page("study-upload.html", status=status, kind=kind)


def _show_upload(request: WebRequest, how: HowToRead, *, not_stored: bool = False) -> Response:
    """Show how an uploaded study is read. If it can be read, show its findings and its effect too."""
    kind = _kind_of_study(request)
    overview = browsing.read_overview(request.db, request.id)
    evidence = browsing.read_evidence(request.db, request.id).evidence
    status = overview.status
    digest = request.query["upload"]
    table = _uploaded_table(request, how)
    start = number_in_address(request, "start")
    page = uploads.lay_out_upload(request.server, digest, HowToRead(how.sheet, kind, how.answers), start)
    shelf_months = _shelf_months(request)
    effect = Effect(None, refusal=[])
    if page.inspection:
        change = partial(study_uploads.change_study, request.db, status.name, kind, table, shelf_months=shelf_months)
        effect = _effect_of(lambda: change(why="", who=request.who, dry_run=True))
    findings = None
    if effect.amended:
        evidence = study_findings.with_shelf_life(evidence, shelf_months)
        findings = study_findings.evaluate(kind, table, evidence, overview.results)
    by_header = study_findings.kind_by_header(table)
    return render_page(
        "study.html",
        200 if findings else 400,
        status=status,
        kind=kind,
        other_kind=by_header if by_header in studies.KINDS and by_header != kind else "",
        page=page,
        how=how,
        start=start,
        address=partial(address_with, request.path, upload=digest, shelf_months=shelf_months),
        kinds=(),
        not_stored=not_stored,
        effect=effect,
        findings=findings,
        shelf_months=shelf_months,
        figure_of_study=figure_of_study,
    )


def _shelf_months(request: WebRequest) -> float | None:
    """Return the shelf life that the address gives with a stability study, if it gives one."""
    try:
        return study_uploads.read_shelf_months(request.query) if _kind_of_study(request) == "stability" else None
    except InputError as error:
        raise HTTPException(400, error.words.page) from None


def take_study(request: WebRequest) -> Response:
    """Take any form of a study: its file, a change of how that is read, or the reason for recording or removing it.

    Nothing is recorded in a way that its user has not seen.
    """
    table = None
    if "upload" in request.query:
        shown = read_address(request)
        how = read_changes(request, shown)
        if "again" in request.form or how != shown:
            return _show_upload(request, how, not_stored="again" not in request.form)
        table = _uploaded_table(request, how)
    elif "remove" not in request.query:
        shelf_months = study_uploads.read_shelf_months(request.form)
        digest = uploads.save_upload(request.server, request.upload.file_name, request.upload.content)
        return redirect(address_with(request.path, HowToRead(), upload=digest, shelf_months=shelf_months))
    kind = _kind_of_study(request)
    study_uploads.change_study(
        request.db,
        request.campaign_as_seen(),
        kind,
        table,
        shelf_months=_shelf_months(request),
        why=request.require_why(),
        who=request.who,
    )
    return redirect(f"/campaigns/{request.id}/lot#{kind}")


def send_example(request: WebRequest) -> Response:
    """Send the example table of a study or of a comparison."""
    kind = request.path_params["kind"]
    return download(f"example-{kind}", "csv", studies.example_table(kind))
