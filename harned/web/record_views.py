"""The views that verify and export a campaign's record."""

from starlette.responses import Response

from harned.service.exchange import downloads, exports
from harned.service.release import verification
from harned.web.rendering import render_page, send_and_delete
from harned.web.request import WebRequest


def show_record(request: WebRequest) -> Response:
    """Offer a campaign's exports, and its verification."""
    return render_page("record.html", status=request.read_standing(), tables=exports.TABLES, verdict=None)


def verify_record(request: WebRequest) -> Response:
    """Check a campaign's hash chain, recompute its certificates, and show the verdicts."""
    status = request.read_standing()
    verdict = verification.verify_campaign(request.db, request.id)
    return render_page("record.html", status=status, tables=exports.TABLES, verdict=verdict)


def send_export(request: WebRequest) -> Response:
    """Send one of a campaign's tables, or all of them, as a download."""
    name = request.read_standing().name
    exported = downloads.export(request.db, name, request.path_params["table"], request.path_params["suffix"])
    return send_and_delete(exported, f"{name}-{exported.path.name}")
