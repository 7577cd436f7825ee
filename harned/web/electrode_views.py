"""Which of a campaign's electrodes agree in HCl, and the checks that were made before its runs."""

from starlette.responses import Response

from harned.display import electrodes as words
from harned.errors import HarnedError
from harned.service.judge import browsing
from harned.service.judge import electrodes as service
from harned.web.rendering import render_page
from harned.web.request import WebRequest


def show_electrodes(request: WebRequest) -> Response:
    """Show the checks that are kept with a campaign, and the verdicts of its own HCl cells or why there are none."""
    status, evidence = browsing.read_evidence(request.db, request.id)
    comparison = None
    try:
        comparison = service.comparison_of(evidence)
        warnings = comparison.warnings
    except HarnedError as error:
        warnings = list(error.notices)
    return render_page(
        "electrodes.html",
        status=status,
        checks_by_run={source.name: source.before_use for source in evidence.sources if source.before_use},
        comparison=comparison,
        warnings=warnings,
        words=words,
    )
