"""Instruments that the bench file describes: a voltmeter, a bath, a bridge, and those that only talk."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from benchmarks.rig import dry_run
from drivers.conformance import check_role
from drivers.roles import InstrumentError
from harned.config.load import load_campaign
from harned.errors import InputError
from harned.running.rehearsal import DryRun, bench_for
from tests.conftest import with_faults
from tests.drivers.scripted import scripted

MANUAL = (Path(__file__).resolve().parents[3] / "docs" / "instruments.md").read_text("utf-8")
EXAMPLES = {}
for block in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL):
    if 'model = "described"' in block:
        EXAMPLES |= tomllib.loads(block)
TALKER = {"pattern": "{value} hPa", "unit": "hPa", "identity": "BARO 3", "talks_every_s": 2}

pytestmark = pytest.mark.usefixtures("without_blind_spots")


def described(role, **changes):
    """The manual's example for a role, with changed options. None removes one."""
    options = {key: value for key, value in (EXAMPLES[role]["options"] | changes).items() if value is not None}
    no_template_option = {"channel": None} if role == "thermometer" else {}
    return {role: EXAMPLES[role] | {"options": options | no_template_option}}


def all_described():
    return {role: described(role)[role] for role in EXAMPLES}


def rack_of(campaign, bench, **changes):
    return bench_for(load_campaign(campaign(bench=bench, **changes)), DryRun())[1]


@pytest.mark.usefixtures("short_night")
def test_the_manuals_bench_finds_the_truth_and_its_certificate_says_what_was_not_watched(harned, campaign):
    assert set(EXAMPLES) == {"voltmeter", "bath", "thermometer", "gauge", "room"}
    outcome = dry_run(campaign(bench=all_described(), simulation={"errors": False}), db="harned.db")
    assert outcome.status["state"] == "finished"
    assert outcome.of_kind("fault") == []
    assert outcome.worst < 1e-4
    assert harned("certify", "trial", "--out", "out").code == 0
    paper = json.dumps(json.loads(Path("out/certificate.json").read_bytes()))
    assert "voltmeter: it is only described, so the run cannot watch: its settings, such as input resistance" in paper
    assert "bath: it is only described" in paper


def test_check_says_what_is_not_watched_and_its_transcript_replays(harned, campaign):
    path = campaign(bench=all_described() | described("bath", stop_command=None))
    report = harned("check", path, "--sim", "--transcript", "wire.txt", "--json").json
    warned = {text.partition(":")[0]: text for text in report["warnings"] if "cannot watch" in text}
    assert set(warned) == set(EXAMPLES)
    assert "cannot be stopped from here" in warned["bath"]
    replayed = harned("commission", "--replay", "wire.txt", "--json").json["instruments"]
    assert [finding for finding in replayed if finding["failed"]] == []


@pytest.mark.parametrize("dialect", [0, 1])
@pytest.mark.parametrize("role", EXAMPLES)
def test_each_keeps_its_roles_promises(campaign, role, dialect):
    with rack_of(campaign, described(role), simulation={"dialect": dialect}) as rack:
        check_role(role, rack.instruments[role])


@pytest.mark.parametrize(
    ("role", "changes", "cause"),
    [
        ("voltmeter", {"input_ohm": 1e7}, "10 MΩ draws current"),
        ("voltmeter", {"settling_s": None}, "needs input_ohm"),
        ("voltmeter", {"identity_query": None, "watch": None}, "late reply would go to the next cell"),
        ("voltmeter", {"watch": "INP:IMP:AUTO?"}, "watch must be a table"),
        ("voltmeter", {"watch": {"RANG?": 1.0}}, "or a table of texts"),
        ("thermometer", {"unit": "Ω"}, "one of the units"),
        ("voltmeter", {"unit": "C", "input_ohm": None, "settling_s": None}, "cannot be brought to V"),
        ("bath", {"set_command": "OUT_SP_00 25"}, "with {setpoint} in it"),
        ("bath", {"setpoint_query": None}, "and a setpoint_query"),
        ("bath", dict.fromkeys(["set_command", "setpoint_query", "start_command", "stop_command"]), "a set_command"),
        ("bath", {"start_command": None}, "needs a start_command"),
        ("bath", {"unit": "ohm"}, "cannot be brought to degC"),
        ("gauge", {"query": "P?"}, "is asked nothing"),
        ("gauge", {"talks_every_s": None}, "needs a query; or talks_every_s"),
        ("gauge", {"talks_every_s": True}, "talks_every_s must be a number"),
        ("gauge", {"standard_ohm": 100}, "for a bridge"),
    ],
)
def test_a_description_that_would_mislead_is_refused(campaign, role, changes, cause):
    with pytest.raises(InputError, match=re.escape(cause)), rack_of(campaign, described(role, **changes)):
        pass


def test_a_watched_setting_that_changes_spoils_the_reading(campaign):
    faults = with_faults(("setting", "voltmeter", 1, {"other": "watched"}))
    with rack_of(campaign, described("voltmeter"), simulation=faults) as rack:
        rack.connect("voltmeter")
        rack.voltmeter.link.clock.sleep(3600)
        with pytest.raises(InstrumentError, match=r"front panel: INP:IMP:AUTO\? gives"):
            rack.voltmeter.read_voltage()


def test_a_meter_that_gives_its_latest_reading_is_given_time_to_settle(campaign):
    with rack_of(campaign, described("voltmeter", settling_s=8)) as rack:
        rack.connect("scanner")
        rack.connect("voltmeter")  # which reads the open input
        rack.scanner.select(101)
        assert rack.voltmeter.read_voltage().value > 0.1


def test_a_meter_with_too_few_digits_is_refused_but_dropped_zeros_are_not():
    options = {"query": "X", "pattern": "{value}", "unit": "mV", "identity": "M", "identity_query": "ID"}
    options |= {"input_ohm": 1e12, "settling_s": 0}
    meter = scripted("described", {"ID": "M", "X": ["0", "770.1", "770.123", "770.1"]}, options)
    meter.connect()
    with pytest.raises(InstrumentError, match="too few digits"):
        meter.read_voltage()
    assert meter.read_voltage().value == pytest.approx(0.770123)
    assert meter.read_voltage().value == pytest.approx(0.7701)


def test_a_bath_whose_watched_status_is_bad_still_takes_its_safe_setpoint(campaign, benches):
    faults = with_faults(("setting", "bath", 0, {"other": "watched"}))
    with rack_of(campaign, described("bath"), simulation=faults) as rack:
        assert rack.insist("bath", rack.bath.read_temperature).code == "front-panel"
        assert rack.insist("bath", lambda: rack.bath.set_temperature(12.34)) is None
    assert benches[-1].thermal.setpoint_C == pytest.approx(12.34)


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [({}, "has been told to stop"), ({"stop_command": None}, "could NOT be stopped (its description has no stop")],
)
def test_a_bath_that_runs_away_is_stopped_or_the_alarm_says_that_it_cannot_be(campaign, changes, outcome):
    faults = with_faults(("runaway", "bath", 0.5))
    path = campaign(bench=described("bath", **changes), simulation=faults, schedule={"hold_timeout_h": 0.2})
    assert outcome in dry_run(path).of_kind("tripped")[0].why


def talking(*arrivals, **options):
    """A barometer whose bytes come at these (seconds, bytes), whatever its port has dropped."""
    gauge = scripted("described", {}, TALKER | options)
    gauge.link.open()
    gauge.link.port.reset_input_buffer = lambda: None
    gauge.link.port.coming = list(arrivals)
    return gauge


OLD = b"999.99 hPa\r\n"
NEW = b"1013.25 hPa\r\n"


@pytest.mark.parametrize(
    "arrivals",
    [
        pytest.param([(0, OLD * 300), (1.5, NEW), (3.5, NEW)], id="old lines in a buffer"),
        pytest.param([(n / 4, OLD) for n in range(20)] + [(6, NEW), (8, NEW)], id="old lines over a slow wire"),
        pytest.param([(1.9, OLD * 5), (3, NEW)], id="old lines that an adapter has held back"),
        pytest.param([(0, b"13.25 hPa\r\n"), (2, NEW), (4, NEW)], id="the end of a line"),
        pytest.param([(1.5, b"13.25 hPa\r\n"), (3.5, NEW)], id="the end of a line, after a pause"),
        pytest.param([(1, NEW), (3, b"1"), (5, NEW), (7, NEW)], id="a line that was cut off"),
        pytest.param([(n, b"T 21.5\r\n" + NEW) for n in (1, 3)], id="other lines between"),
        pytest.param([(1, NEW), (3, b"10\xfe3.25 hPa\r\n"), (5, NEW)], id="noise"),
    ],
)
def test_only_a_new_and_whole_line_is_a_reading(arrivals):
    assert talking(*arrivals).read_pressure().value == 101_325


@pytest.mark.parametrize(
    ("arrivals", "code"),
    [
        pytest.param([(0, OLD * 300)], "no-reply", id="it has stopped"),
        pytest.param([(1, NEW), (3, b"1013.2")], "half-a-line", id="it stops within a line"),
        pytest.param([(n, b"760.00 mmHg\r\n") for n in range(1, 30, 2)], "unexpected-reply", id="another unit"),
        pytest.param([(n / 4, NEW) for n in range(100)], "stale-reading", id="faster than described"),
        pytest.param([(n * 4, NEW) for n in range(9)], "stale-reading", id="slower than described"),
    ],
)
def test_otherwise_there_is_no_reading(arrivals, code):
    with pytest.raises(InstrumentError) as raised:
        talking(*arrivals).read_pressure()
    assert raised.value.code == code
