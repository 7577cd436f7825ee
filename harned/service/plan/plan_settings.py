"""The form for every key of a plan that has no place in the form of its cells, and the renaming of a plan."""

from harned.config.authors import add_author
from harned.config.campaign import Campaign
from harned.config.differences import flatten
from harned.config.load import path_beside
from harned.config.named_tables import KEYS_OF_READING
from harned.keys import Key
from harned.service.forms import Form
from harned.service.key_forms import KeyGroup, apply_form, describe_form
from harned.service.plan.folders import EDITING, PlanFolder, editing
from harned.service.plan.new_plans import read_new_name

ORDER = ("material", "before_use", "schedule", "limits", "uncertainty", "analysis", "laboratory")  # the others follow
# The cells have a form of their own. `strict` is the laboratory's rule, which no plan may switch off.
LEFT_OUT = ("cells", "laboratory.strict")


def settings_form(plan: PlanFolder) -> KeyGroup:
    """Return the form of a plan's settings. Once its run has begun, that has only the keys that can be amended."""

    def is_wanted(name: str, described: Key) -> bool:
        """Say whether a key is in the form."""
        if name in LEFT_OUT or (name == "simulation" and plan.real_bench):
            return False
        if name in KEYS_OF_READING:
            return _names_own_table(plan, KEYS_OF_READING[name])
        if name == "log":  # the upload of a log adds this table
            return "log" in plan.file_data
        if name == "use_calibration":
            return bool(plan.campaign_id)
        return not plan.campaign_id or described.amend != "never"

    form = describe_form(Campaign, plan.file_data, wanted=is_wanted)
    form.groups.sort(key=lambda group: ORDER.index(group.key) if group.key in ORDER else len(ORDER))
    return form


def _names_own_table(plan: PlanFolder, dotted_key: str) -> bool:
    """Say whether a key of a plan names a user's own table, and not the one that the weighing sheet writes."""
    file_name = dict(flatten(plan.file_data)).get(dotted_key)
    return bool(file_name) and path_beside(plan.path, str(file_name)) != plan.weighings_path


def save_settings(plan: PlanFolder, form: Form, who: str) -> None:
    """Save a posted form in the plan's campaign file, and note who has changed it. A new name must be free."""
    with EDITING:
        version = form.get("version", "")
        with editing(plan, version) as document:
            apply_form(settings_form(plan), document, form)
            if document.get("name") != plan.name:
                document["name"] = read_new_name(plan.server, form, old_name=plan.name)
        if plan.version != version:
            add_author(plan.path, who)
