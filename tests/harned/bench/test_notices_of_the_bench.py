"""What the simulator or a driver cannot take is refused with a code, and with the key at fault."""

import pytest

from harned.config.load import load_campaign
from harned.errors import InputError
from harned.running.rehearsal import DryRun, bench_for


def refusal_of(path):
    with pytest.raises(InputError) as caught:
        bench_for(load_campaign(path), DryRun())
    (notice,) = caught.value.notices
    return notice


@pytest.mark.parametrize(
    ("fault", "code", "key"),
    [
        ({"kind": "overlord", "target": "voltmeter"}, "unknown-fault", "kind"),
        ({"kind": "overload", "target": "bath"}, "impossible-fault-target", "target"),
        ({"kind": "setting", "target": "bath", "other": "null"}, "incomplete-fault", "other"),
        ({"kind": "process-stops", "target": "run"}, "incomplete-fault", "for_h"),
    ],
)
def test_a_fault_that_cannot_happen_names_its_key(campaign, fault, code, key):
    path = campaign(simulation={"faults": [fault | {"at_h": 1}]})
    notice = refusal_of(path)
    assert notice.code == code
    assert notice.field == f"simulation.faults[1].{key}"
    assert notice.worded_for("page").startswith(f"campaign.toml: simulation.faults[1].{key}: ")


def test_a_bad_option_names_its_role(campaign):
    notice = refusal_of(campaign(bench={"thermometer": {"options": {"channel": 25}}}))
    assert notice.code == "bad-driver-option"
    assert notice.field == "thermometer.options"
    assert notice.worded_for("page") == (
        "bench.toml: thermometer.options: channel must be a whole number from 1 to 24; correct or remove it"
    )
