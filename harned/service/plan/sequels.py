"""What a new plan takes from the run before it, in the work on one lot: comparison, E°, and bottle after bottle."""

from collections.abc import Iterable, Mapping
from typing import Any

from harned.config.campaign import Campaign
from harned.evidence.electrodes import compare_electrodes
from harned.evidence.gathering import gather
from harned.record.campaign import Stored
from harned.service import forms
from harned.service.campaigns import viewing
from harned.service.key_forms import KeyGroup, describe_form
from harned.service.plan.plan_form import TEMPERATURES_KEY
from harned.service.server_settings import ServerSettings

ELECTRODES_FIELD = "electrodes"  # holds the labels of all the cells, in the order of their channels


def checks_form(file_data: Mapping[str, Any]) -> KeyGroup:
    """Return the form of a campaign file's table [before_use]."""
    return describe_form(Campaign, file_data, wanted=lambda name, _: name.partition(".")[0] == "before_use")


def labels_as_text(cells: Iterable[Mapping[str, Any]]) -> str:
    """Return the labels of the electrodes of a campaign file's cells, as the text of one field."""
    return forms.format_field([label for cell in cells for label in cell.get("electrodes", [])])


def read_labels(form: forms.Form) -> list[str]:
    """Return the labels of the electrodes that a form gives."""
    return [label.strip() for label in form[ELECTRODES_FIELD].split(",") if label.strip()]


def form_after(server: ServerSettings, campaign_id: int) -> dict[str, str]:
    """Return the fields that a run hands on: its bench, its lot, its electrodes and the checks made before it.

    A comparison hands on itself, and only the electrodes that agreed. Any other run hands on its temperatures too.
    """
    with viewing(server.db, campaign_id) as stored:
        campaign = stored.campaign
        file_data = campaign.model_dump(mode="json", exclude_defaults=True)
        form = checks_form(file_data).initial() | {"bench": campaign.bench.name, "material.lot": campaign.material.lot}
        if campaign.compares_electrodes:
            return form | {"before_use.comparison": stored.name, ELECTRODES_FIELD: _agreeing_labels(stored)}
    form[ELECTRODES_FIELD] = labels_as_text(file_data["cells"])
    form[TEMPERATURES_KEY] = forms.format_field(campaign.schedule.temperatures_C)
    return form


def _agreeing_labels(comparison: Stored) -> str:
    """Return the labels of the electrodes that agreed in a comparison, as the text of one field."""
    verdicts, _ = compare_electrodes(gather(comparison))
    return forms.format_field([verdict.label for verdict in verdicts if verdict.agrees])
