"""The routes: which views answer each address, and who may post to it."""

import importlib.util
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from harned.errors import HarnedError, NotFound
from harned.service.begin.users import APPROVER, TECHNICIAN, Authenticator
from harned.service.sent_forms import SentForms
from harned.service.server_settings import ServerSettings
from harned.web import (
    account_views,
    administration_views,
    comparison_views,
    electrode_views,
    history_views,
    laboratory_views,
    log_views,
    lot_views,
    plan_views,
    record_views,
    release_views,
    result_views,
    review_views,
    run_views,
    steering_views,
    table_views,
)
from harned.web.access import Page, make_endpoint
from harned.web.rendering import render_page
from harned.web.request import Operating

CAMPAIGN = "/campaigns/{id:int}"
PLAN = "/plans/{id:int}"
CALIBRATION = "/laboratory/benches/{id:int}/{role}/calibrations/{number:int}"
TECHNICIANS = (TECHNICIAN,)
APPROVERS = (APPROVER,)

# Every server has these.
READ_ONLY = {
    "/": Page(run_views.show_campaigns),
    CAMPAIGN: Page(run_views.show_run),
    f"{CAMPAIGN}/live": Page(run_views.send_update),
    f"{CAMPAIGN}/log": Page(run_views.show_log),
    f"{CAMPAIGN}/results": Page(result_views.results),
    f"{CAMPAIGN}/lot": Page(lot_views.show_lot),
    f"{CAMPAIGN}/value": Page(result_views.value),
    f"{CAMPAIGN}/electrodes": Page(electrode_views.show_electrodes),
    f"{CAMPAIGN}/gamma.toml": Page(result_views.own_gamma),
    f"{CAMPAIGN}/cell": Page(result_views.cell),
    f"{CAMPAIGN}/certificate-v{{version:int}}.{{suffix}}": Page(result_views.certificate),
    f"{CAMPAIGN}/files/{{sha256}}": Page(result_views.send_kept_file),
    f"{CAMPAIGN}/notice-v{{version:int}}.pdf": Page(release_views.send_withdrawal_notice),
    "/certificates": Page(release_views.show_register),
    "/history": Page(history_views.show_history),
    "/history/{table}.csv": Page(history_views.download_history_table),
}

# Only a server that was started with --operate has these.
OPERATING = {
    "/login": Page(account_views.show_sign_in, account_views.sign_in, roles=()),
    "/logout": Page(account_views.show_account, account_views.sign_out),
    "/account": Page(account_views.show_account, account_views.change_password),
    **{
        address: Page(administration_views.show_administration, act, for_administrators=True)
        for address, act in (
            ("/administration", administration_views.add_user),
            ("/administration/user", administration_views.change_user),
            ("/administration/backup", administration_views.send_backup),
        )
    },
    "/laboratory": Page(laboratory_views.show_laboratory),
    "/laboratory/settings": Page(
        laboratory_views.show_settings, laboratory_views.save_settings, roles=APPROVERS, uploads=True
    ),
    "/laboratory/things": Page(laboratory_views.show_things),
    "/laboratory/alerts": Page(laboratory_views.show_alerts, laboratory_views.send_test_alert),
    "/laboratory/benches/{id:int}": Page(laboratory_views.show_bench, laboratory_views.save_bench, roles=APPROVERS),
    CALIBRATION: Page(laboratory_views.show_calibration, laboratory_views.save_calibration, uploads=True),
    f"{CALIBRATION}/file": Page(laboratory_views.send_certificate_file),
    "/plans/new": Page(plan_views.show_new_plan, plan_views.create_plan, roles=TECHNICIANS),
    PLAN: Page(plan_views.show_plan),
    f"{PLAN}/campaign.toml": Page(plan_views.send_campaign_file),
    f"{PLAN}/edit": Page(plan_views.show_edit, plan_views.save_edit),
    f"{PLAN}/settings": Page(plan_views.show_settings, plan_views.save_settings),
    f"{PLAN}/weigh": Page(plan_views.show_weighing_sheet, plan_views.save_weighing_sheet),
    f"{PLAN}/check": Page(plan_views.show_plan, plan_views.check_bench, roles=TECHNICIANS),
    f"{PLAN}/rehearse": Page(plan_views.show_start, plan_views.start_run, roles=TECHNICIANS),
    f"{PLAN}/start": Page(plan_views.show_start, plan_views.start_run, roles=TECHNICIANS),
    f"{PLAN}/remove": Page(plan_views.show_removal, plan_views.remove_plan, roles=TECHNICIANS),
    f"{PLAN}/amend": Page(plan_views.show_amendment, plan_views.record_or_discard_edit),
    **{
        f"{CAMPAIGN}/{name}": Page(steering_views.show_command, steering_views.give_command, roles=command.roles)
        for name, command in steering_views.COMMANDS.items()
    },
    f"{CAMPAIGN}/amend": Page(table_views.show_what_to_amend, table_views.amend, uploads=True),
    "/tables": Page(log_views.show_upload, table_views.take_upload, uploads=True),
    "/tables/{digest}": Page(table_views.show_table_as_read, table_views.import_table),
    "/logs": Page(log_views.show_upload, log_views.take_upload, uploads_log=True),
    "/logs/{digest}": Page(log_views.show_steps, log_views.import_log),
    "/lots/new": Page(table_views.show_new_lot, table_views.combine_lot),
    f"{CAMPAIGN}/members": Page(lot_views.show_change_of_members, lot_views.change_members),
    f"{CAMPAIGN}/homogeneity": Page(lot_views.show_study, lot_views.take_study, uploads=True),
    f"{CAMPAIGN}/stability": Page(lot_views.show_study, lot_views.take_study, uploads=True),
    "/comparisons": Page(comparison_views.show_comparison, comparison_views.take_comparison, uploads=True),
    f"{CAMPAIGN}/report": Page(comparison_views.show_report),
    f"{CAMPAIGN}/report.pdf": Page(comparison_views.send_report),
    "/examples/{kind}.csv": Page(lot_views.send_example),
    f"{CAMPAIGN}/record": Page(record_views.show_record, record_views.verify_record),
    f"{CAMPAIGN}/export/{{table}}.{{suffix}}": Page(record_views.send_export),
    f"{CAMPAIGN}/release": Page(release_views.show_release),
    f"{CAMPAIGN}/draft.pdf": Page(release_views.send_draft),
    f"{CAMPAIGN}/review": Page(review_views.show_review, review_views.record_review, roles=APPROVERS),
    f"{CAMPAIGN}/issue": Page(release_views.show_issue, release_views.issue_certificate, roles=APPROVERS),
    f"{CAMPAIGN}/withdraw": Page(release_views.show_withdrawal, release_views.withdraw_certificate, roles=APPROVERS),
}


def _send_chart_library(_: Request) -> Response:
    """Send plotly's JavaScript from its Python package, which is found but not imported."""
    package = importlib.util.find_spec("plotly")
    assert package and package.origin
    path = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return FileResponse(path, media_type="text/javascript")


def _show_error(_: Request, error: Exception) -> Response:
    """Show an error that no form took: with its own HTTP status, or 404 if nothing was found, or else 503."""
    if isinstance(error, HTTPException):
        return render_page("error.html", error.status_code, message=error.detail)
    assert isinstance(error, HarnedError)
    status_code = 404 if isinstance(error, NotFound) else 503
    return render_page("error.html", status_code, message=error.words)


def make_app(db: str, server: ServerSettings | None = None) -> Starlette:
    """Return the web application for a database. It is read-only, unless it is given an operating server's settings."""
    pages = READ_ONLY
    operating = None
    if server:
        pages = READ_ONLY | OPERATING
        operating = Operating(server, Authenticator(db), SentForms(server.folder))
    routes: list[BaseRoute] = []
    for path, page in pages.items():
        methods = ["GET", "POST"] if page.act else ["GET"]
        routes.append(Route(path, make_endpoint(page, db, operating), methods=methods))
    routes.append(Route("/static/plotly.min.js", _send_chart_library))
    routes.append(Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))))
    return Starlette(
        routes=routes,
        middleware=[Middleware(GZipMiddleware, compresslevel=1)],
        exception_handlers={HTTPException: _show_error, HarnedError: _show_error},
    )
