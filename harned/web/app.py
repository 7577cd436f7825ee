"""The routes."""

import importlib.util
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from harned.errors import FieldErrors, HarnedError, NotFound
from harned.service.begin.users import APPROVER, TECHNICIAN, Door
from harned.service.server_settings import Desk
from harned.web import account_views as account
from harned.web import plan_views as plan
from harned.web import release_views as release
from harned.web import result_views, run_views
from harned.web import steering_views as steering
from harned.web import table_views as table
from harned.web.access import Page, endpoint
from harned.web.rendering import page

CAMPAIGN, PLAN, RUNS, RELEASES = "/campaigns/{id:int}", "/plans/{id:int}", (TECHNICIAN,), (APPROVER,)
READ_ONLY = {
    "/": Page(run_views.campaigns),
    CAMPAIGN: Page(run_views.run),
    f"{CAMPAIGN}/live": Page(run_views.update),
    f"{CAMPAIGN}/log": Page(run_views.log),
    f"{CAMPAIGN}/results": Page(result_views.results),
    f"{CAMPAIGN}/value": Page(result_views.value),
    f"{CAMPAIGN}/cell": Page(result_views.cell),
    f"{CAMPAIGN}/certificate-v{{version:int}}.{{suffix}}": Page(result_views.certificate),
    f"{CAMPAIGN}/notice-v{{version:int}}.pdf": Page(release.notice),
    "/certificates": Page(release.the_register),
    "/history": Page(result_views.history),
    "/history/{table}.csv": Page(result_views.history_table),
}
OPERATING = {
    "/login": Page(account.sign_in_form, account.sign_in, roles=()),
    "/logout": Page(account.own_form, account.sign_out),
    "/account": Page(account.own_form, account.change_password),
    "/plans/new": Page(plan.new_form, plan.create, RUNS),
    PLAN: Page(plan.overview),
    f"{PLAN}/campaign.toml": Page(plan.file),
    f"{PLAN}/edit": Page(plan.edit_form, plan.edit),
    f"{PLAN}/weigh": Page(plan.weigh_form, plan.weigh),
    f"{PLAN}/check": Page(plan.overview, plan.check, RUNS),
    f"{PLAN}/rehearse": Page(plan.start_form, plan.start, RUNS),
    f"{PLAN}/start": Page(plan.start_form, plan.start, RUNS),
    f"{PLAN}/remove": Page(plan.remove_form, plan.remove, RUNS),
    f"{PLAN}/amend": Page(plan.amend_form, plan.amend),
    **{
        f"{CAMPAIGN}/{name}": Page(steering.form, steering.give, each.roles) for name, each in steering.COMMANDS.items()
    },
    f"{CAMPAIGN}/amend": Page(table.amend_form, table.amend, uploads=True),
    "/tables": Page(table.upload_form, table.upload, uploads=True),
    "/tables/{digest}": Page(table.as_read, table.store),
    "/lots/new": Page(table.lot_form, table.combine),
    f"{CAMPAIGN}/release": Page(release.overview),
    f"{CAMPAIGN}/draft.pdf": Page(release.draft),
    f"{CAMPAIGN}/review": Page(release.review_form, release.review, RELEASES),
    f"{CAMPAIGN}/issue": Page(release.issue_form, release.issue, RELEASES),
    f"{CAMPAIGN}/withdraw": Page(release.withdraw_form, release.withdraw, RELEASES),
}


def _chart_library() -> Path:
    package = importlib.util.find_spec("plotly")  # found, not imported: only its JavaScript is used
    assert package and package.origin
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


def _error(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return page("error.html", error.status_code, message=error.detail)
    status = 404 if isinstance(error, NotFound) else 400 if isinstance(error, FieldErrors) else 503
    return page("error.html", status, message=str(error))


def make_app(db: str, desk: Desk | None = None) -> Starlette:
    pages, operating = (READ_ONLY | OPERATING, (desk, Door(db))) if desk else (READ_ONLY, None)
    return Starlette(
        routes=[
            *(
                Route(path, endpoint(each, db, operating), methods=["GET", "POST"] if each.act else ["GET"])
                for path, each in pages.items()
            ),
            Route("/static/plotly.min.js", lambda _: FileResponse(_chart_library(), media_type="text/javascript")),
            Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        ],
        middleware=[Middleware(GZipMiddleware, compresslevel=1)],
        exception_handlers={HTTPException: _error, HarnedError: _error},
    )
