"""The routes."""

import importlib.util
from collections.abc import Callable
from functools import partial
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from harned.errors import HarnedError, NotFound
from harned.web import result_views, run_views
from harned.web.rendering import page

ROUTES: dict[str, Callable[..., Response]] = {
    "/": run_views.campaigns,
    "/campaigns/{id:int}": run_views.run,
    "/campaigns/{id:int}/live": run_views.update,
    "/campaigns/{id:int}/log": run_views.log,
    "/campaigns/{id:int}/results": result_views.results,
    "/campaigns/{id:int}/value": result_views.value,
    "/campaigns/{id:int}/cell": result_views.cell,
    "/campaigns/{id:int}/certificate-v{version:int}.{suffix}": result_views.certificate,
    "/history": result_views.history,
}


def _chart_library() -> Path:
    package = importlib.util.find_spec("plotly")  # found, not imported: only its JavaScript is used
    assert package and package.origin
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


def _error(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return page("error.html", error.status_code, message=error.detail)
    return page("error.html", 404 if isinstance(error, NotFound) else 503, message=str(error))


def make_app(db: str) -> Starlette:

    return Starlette(
        routes=[
            *(Route(path, partial(view, db=db)) for path, view in ROUTES.items()),
            Route("/static/plotly.min.js", lambda _: FileResponse(_chart_library(), media_type="text/javascript")),
            Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        ],
        middleware=[Middleware(GZipMiddleware, compresslevel=1)],
        exception_handlers={HTTPException: _error, HarnedError: _error},
    )
