"""Records the edit of a plan's files as an amendment of its run."""

from harned.config.load import path_beside
from harned.config.merging import is_under
from harned.service.campaigns import AsSeen
from harned.service.forms import Form
from harned.service.judge import amendments
from harned.service.judge.previews import outdated_preview
from harned.service.plan import folders
from harned.service.plan.folders import PlanFolder


def record_edit(plan: PlanFolder, form: Form, *, why: str, who: str, ticked: list[str] | None) -> None:
    """Record the ticked changes in a plan's files, or all for None, if they are those that the form's preview showed.

    An edit that is left out stays in the files, and can no longer be discarded: the old files are not in force either.
    """
    campaign = AsSeen(plan.name, form.get("seen", ""))
    expect = form.get("expect") or _digest_without_preview(plan, campaign, who, ticked)
    amendments.amend(plan.server.db, campaign, plan.path, why=why, who=who, only=ticked, expect=expect)
    folders.keep_edit(plan)


def _digest_without_preview(plan: PlanFolder, campaign: AsSeen, who: str, ticked: list[str] | None) -> str:
    """Return the digest for a form that brings none, as those of release 1.1.0 did not.

    Such a form stands only for the files that the page edits. So it is refused if a change comes from any other.
    """
    other_files = ["bench", "studies", "logo"]
    if path_beside(plan.path, str(plan.file_data.get("weighings"))) != plan.weighings_path:
        other_files += ["weighings", "solutions"]
    amended = amendments.amend(plan.server.db, campaign, plan.path, why="", who=who, dry_run=True, only=ticked)
    if any(is_under(change.key, table) for change in amended.changes for table in other_files):
        raise outdated_preview(plan.name)
    return amended.digest
