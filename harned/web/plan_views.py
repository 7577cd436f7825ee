"""Planning, weighing, checking and starting; and amending a run's files."""

from starlette.responses import Response

from harned.errors import HarnedError
from harned.service import forms
from harned.service.campaigns import AsSeen
from harned.service.judge import amendments
from harned.service.plan import folders, new_plans, starting
from harned.service.run import headlines
from harned.service.server_settings import SIMULATED_BENCH
from harned.web.rendering import download, page, see
from harned.web.visit import Visit


def _plan(visit: Visit) -> folders.Plan:
    return folders.plan(visit.desk, visit.id)


def _after_an_edit(plan: folders.Plan, otherwise: str = "") -> Response:
    return see(f"/plans/{plan.number}{'/amend' if plan.campaign_id else otherwise}")


def new_form(visit: Visit) -> Response:
    earlier = [each for each in headlines.standings(visit.db) if isinstance(each, headlines.Standing) and each.steps]
    like = next((each for each in earlier if str(each.id) == (visit.query | visit.form).get("earlier")), None)
    return page(
        "plan-new.html",
        given=new_plans.first_form(visit.desk, like.id if like else None) | {"earlier": like.id if like else ""},
        like=like,
        benches=[*visit.desk.benches, SIMULATED_BENCH],
        buffers=new_plans.catalogue(visit.desk).buffers,
        earlier=earlier,
        wording=forms.WORDING,
    )


def create(visit: Visit) -> Response:
    return see(f"/plans/{new_plans.create(visit.desk, visit.form).number}")


def overview(visit: Visit) -> Response:
    if (plan := _plan(visit)).campaign_id and not visit.errors:
        return see(f"/campaigns/{plan.campaign_id}")
    return page("plan.html", plan=plan, outlook=starting.outlook(plan))


def file(visit: Visit) -> Response:
    return download("campaign", "toml", folders.as_text(_plan(visit)).encode())


def edit_form(visit: Visit) -> Response:
    cells = (plan := _plan(visit)).data.get("cells", [])
    series = any("m_acid" in cell for cell in cells)
    keys = [key for key in forms.CELL_KEYS if series or key not in ("m_acid", "m_base")]
    rows = len(cells) + 2 * (not plan.campaign_id)
    return page(
        "plan-edit.html", plan=plan, given=forms.as_form(plan.data), keys=keys, rows=rows, wording=forms.WORDING
    )


def edit(visit: Visit) -> Response:
    folders.edit(plan := _plan(visit), visit.form)
    return _after_an_edit(plan)


def weigh_form(visit: Visit) -> Response:
    found = starting.weighing(plan := _plan(visit))
    return page("plan-weigh.html", plan=plan, found=found, given=found.typed, field_of=starting.field_of)


def weigh(visit: Visit) -> Response:
    starting.weigh(plan := _plan(visit), visit.form)
    return _after_an_edit(plan, "/weigh")


def check(visit: Visit) -> Response:
    found, failed = starting.check(plan := _plan(visit))
    return page("plan-check.html", plan=plan, found=found, failed=failed)


def _rehearses(visit: Visit) -> bool:
    return visit.request.url.path.endswith("/rehearse")


def start_form(visit: Visit) -> Response:
    return page(
        "plan-start.html", plan=(plan := _plan(visit)), outlook=starting.outlook(plan), rehearse=_rehearses(visit)
    )


def start(visit: Visit) -> Response:
    (plan := _plan(visit)).refuse_outdated(visit.form.get("version", ""))
    if plan.campaign_id:
        raise HarnedError(f"{plan.name} has been started already.")
    return see(f"/campaigns/{starting.start(plan, visit.who, forms.number(visit.form, 'speed'), _rehearses(visit))}")


def remove_form(visit: Visit) -> Response:
    return page("plan-remove.html", plan=_plan(visit))


def remove(visit: Visit) -> Response:
    folders.remove(_plan(visit))
    return see("/")


def amend_form(visit: Visit) -> Response:
    if not (plan := _plan(visit)).campaign_id:
        return see(f"/plans/{plan.number}")
    try:
        found, refusal = amendments.amend(visit.db, plan.name, plan.path, "", visit.who, dry_run=True), ""
    except HarnedError as error:
        found, refusal = None, str(error)
    status = headlines.standing(visit.db, plan.campaign_id)
    return page("amend.html", status=status, plan=plan, found=found, refusal=refusal, kept={"version": plan.version})


def amend(visit: Visit) -> Response:
    with folders.EDITING:
        (plan := _plan(visit)).refuse_outdated(visit.form.get("version", ""))
        if keep := "discard" not in visit.form:
            amendments.amend(visit.db, AsSeen(plan.name, visit.form.get("seen", "")), plan.path, visit.why, visit.who)
        folders.settle(plan, keep)
    return see(f"/campaigns/{plan.campaign_id}/results")
