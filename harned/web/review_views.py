"""The views for a campaign's review."""

from typing import NamedTuple

from starlette.responses import Response

from harned.analysis.results import Results
from harned.analysis.values import Value, nearest_25
from harned.errors import HarnedError
from harned.measurements import DECIMALS, SYMBOLS
from harned.measurements.sweeps import sweeps
from harned.service.exchange import calibration_files
from harned.service.judge import amendment_effects, browsing, lot_page, review_page
from harned.service.release import checklist, reviews
from harned.web.lot_views import figure_of_study
from harned.web.rendering import redirect, render_page
from harned.web.request import WebRequest
from harned.web.result_views import SweepView, sweep_view

E0_DECIMALS = 6


class Material(NamedTuple):
    """One material's tables and figures, its value nearest to 25 °C, and that value in earlier lots."""

    view: SweepView
    main: Value
    earlier: list[review_page.EarlierLot]


def _materials_of(request: WebRequest, results: Results) -> list[Material]:
    """Return what the review shows of each material."""
    materials = []
    for sweep in sweeps(results):
        main = nearest_25(sweep.main)
        earlier = review_page.earlier_lots(request.db, request.id, main)
        materials.append(Material(sweep_view(sweep, results), main, earlier))
    return materials


def show_review(request: WebRequest) -> Response:
    """Show what a reviewer must judge, the unusual first; or why this user cannot review it now."""
    status = request.read_standing()
    try:
        review = reviews.review(request.db, status.name, request.who, why="", agrees=lambda _: False)
    except HarnedError as error:
        return render_page("review.html", status=status, refusal=error.words)
    results = browsing.read_overview(request.db, request.id).results
    evidence = browsing.read_evidence(request.db, request.id).evidence
    studies = [term for term in lot_page.studies_in_force(request.db, request.id, evidence, results) if term.study]
    lines = review.checklist
    unusual = {heading: lines.get(heading, []) for heading in checklist.UNUSUAL}
    of_studies = [warning for study in studies for warning in study.warnings]
    unusual[checklist.WARNINGS] = list(dict.fromkeys([*unusual[checklist.WARNINGS], *of_studies]))
    placed = (*checklist.UNUSUAL, checklist.UNSHOWN, *checklist.TO_COMPARE, *checklist.IN_TABLES)
    return render_page(
        "review.html",
        status=status,
        refusal=None,
        checklist=checklist,
        results=results,
        unusual={heading: of_heading for heading, of_heading in unusual.items() if of_heading},
        unshown=lines.get(checklist.UNSHOWN, []),
        amendments=amendment_effects.effects_of_amendments(request.db, request.id),
        symbols=SYMBOLS | {"E0_V": "E° / V"},
        decimals=DECIMALS | {"E0_V": E0_DECIMALS},
        materials=_materials_of(request, results),
        studies=studies,
        figure_of_study=figure_of_study,
        weighings=review_page.weighings_by_run(evidence),
        instruments=review_page.instruments_of(evidence),
        cells=review_page.cells_table(evidence),
        settings=review_page.settings_table(evidence),
        to_compare={heading: lines[heading] for heading in checklist.TO_COMPARE if heading in lines},
        kept_files=calibration_files.list_files(request.db, request.id),
        blind_spots=review.blind_spots,
        others={heading: of_heading for heading, of_heading in lines.items() if heading not in placed},
    )


def record_review(request: WebRequest) -> Response:
    """Record that the user has reviewed the campaign as it was shown to them."""
    reviews.review(request.db, request.campaign_as_seen(), request.who, why=request.require_why())
    return redirect(f"/campaigns/{request.id}/release")
