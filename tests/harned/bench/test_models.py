"""Every model, in every dialect, on the simulated bench."""

import io
import json
from pathlib import Path

import pytest

from benchmarks.rig import dry_run
from drivers.conformance import check_role
from drivers.registry import BUILT_IN, find_driver
from drivers.roles import InstrumentError, readouts_of
from harned.bench.wiring import line_of
from harned.config.load import load_campaign
from harned.running.rehearsal import DryRun, bench_for
from sim.emulators import EMULATORS
from tests.conftest import with_faults

DESCRIBED = {"query": "P?", "pattern": "P= {value} hPa {skip}", "unit": "hPa", "identity": "BARO 7"}
HYGROMETER = {"query": "*SRTC", "pattern": "{value}", "unit": "°C", "identity": "H 1", "humidity_query": "*SRH"}
FLOW, ROOM = {"model": "alicat", "address": "COM8"}, {"model": "fluke-1620a", "address": "COM9"}
DECLARED = {"voltmeter_gain_ppm": 17, "voltmeter_offset_V": 4e-6}
ROLE_OF = {"fluke-7341": "bath", "lauda": "bath", "julabo": "bath", "alicat": "flow", "fluke-1620a": "room"}
ROLE_OF |= {"keysight-34970a": "scanner", "fluke-1594a": "thermometer", "fluke-1502a": "thermometer"}
ROLE_OF |= {"isotech-millik": "thermometer", "keysight-daq970a": "scanner"}
ROLE_OF |= dict.fromkeys(["vaisala-ptb330", "druck-pace1000", "described"], "gauge")


def with_model(campaign, model, address="COM1", simulation=(), **more):
    role, options = ROLE_OF.get(model, "voltmeter"), DESCRIBED if model == "described" else None
    address = "GPIB0::1::INSTR" if model in ("keysight-3458a", "keithley-2002", "keysight-34470a") else address
    bench = {role: {"model": model, "address": address} | ({"options": options} if options else {})}
    if role == "thermometer":
        bench[role]["options"] = None
    return role, campaign(bench=bench, uncertainty=DECLARED, simulation={"errors": False} | dict(simulation), **more)


@pytest.mark.parametrize("dialect", [0, 1, 2])
@pytest.mark.parametrize("model", BUILT_IN)
def test_it_keeps_its_roles_promises(campaign, model, dialect):
    role, path = with_model(campaign, model, simulation={"dialect": dialect})
    with bench_for(load_campaign(path), DryRun())[1] as rack:
        check_role(role, driver := rack.instruments[role])
        assert ("SIMULATED" in driver.connect().reply) == driver.TELLS_SERIAL


@pytest.mark.parametrize(
    ("voltmeter", "scans", "bath", "thermometer", "gauge", "dialect"),
    [
        ("keithley-2010", True, "julabo", "fluke-1502a", "druck-pace1000", 0),
        ("keithley-2002", True, "julabo", "fluke-1594a", "druck-pace1000", 1),
        ("keithley-2700", True, "lauda", "fluke-1594a", "vaisala-ptb330", 1),
        ("keithley-2000", False, "lauda", "fluke-1502a", "vaisala-ptb330", 5),
        ("keysight-34420a", False, "fluke-7341", "fluke-1594a", "described", 1),
        ("keysight-34465a", False, "fluke-7341", "described", "vaisala-ptb330", 0),
        ("keysight-34470a", False, "julabo", "fluke-1594a", "vaisala-ptb330", 1),
    ],
)
def test_a_campaign_finds_the_truth(campaign, voltmeter, scans, bath, thermometer, gauge, dialect):
    options = {"gauge": DESCRIBED, "thermometer": DESCRIBED | {"unit": "K"}}
    bench = {
        role: {"model": model, "options": options[role] if model == "described" else None}
        for role, model in {"voltmeter": voltmeter, "bath": bath, "thermometer": thermometer, "gauge": gauge}.items()
    }
    bench["voltmeter"]["address"] = "COM1"
    bench |= {"scanner": {"model": voltmeter, "address": "COM1"}} if scans else {}
    instruments = "keithley" if scans and voltmeter != "keithley-2700" else "keysight"
    if thermometer == "described":
        bench["thermometer"]["options"]["channel"] = None  # the template's
    simulation = {"errors": False, "dialect": dialect}
    outcome = dry_run(campaign(instruments=instruments, bench=bench, uncertainty=DECLARED, simulation=simulation))
    assert (outcome.status["state"], outcome.of_kind("fault"), outcome.results["simulated"]) == ("finished", [], True)
    assert outcome.worst < 1e-4


@pytest.mark.parametrize(
    ("model", "setting"),
    [(model, name) for model in BUILT_IN if model != "described" for name in EMULATORS[model].PANEL],
)
def test_each_setting_is_caught_when_it_is_switched_on_later(campaign, model, setting):
    faults = with_faults(("setting", ROLE_OF.get(model, "voltmeter"), 1, {"other": setting}))
    role, path = with_model(campaign, model, simulation=faults)
    clock, wiring = bench_for(load_campaign(path), DryRun())
    with wiring as rack:
        (driver := rack.instruments[role]).connect()
        reads = [driver.read_voltage] if role == "voltmeter" else [read for _, read in readouts_of(role, driver)]
        assert [read() for read in reads] and not driver.warnings
        clock.sleep(3600)
        if setting in ("vernier", "ramp"):
            assert [read() for read in reads] and setting in driver.warnings[0]
            return
        with pytest.raises(InstrumentError):
            for read in reads:
                read()


def test_every_setting_of_a_driver_can_be_emulated():
    assert [model for model in BUILT_IN if len(find_driver(model).SETTINGS) > len(EMULATORS[model].PANEL)] == []


def test_a_tare_holds_the_run_and_a_null_is_taken_off(campaign):
    faults = [
        ("setting", "gauge", 18.1, {"other": "tare", "for_h": 1}),
        ("setting", "voltmeter", 20, {"other": "null"}),
    ]
    outcome = dry_run(campaign(instruments="keithley", simulation=with_faults(*faults)))
    assert ["a tare is taken off" in event.why for event in outcome.of_kind("hold")] == [True]
    assert ["REL is on; that was put right" in event.why for event in outcome.of_kind("warning")] == [True]
    assert (outcome.status["state"], outcome.worst < 1e-4) == ("finished", True)


def test_lost_flow_holds_and_the_room_only_warns_and_is_printed(harned, campaign):
    faults = [("hydrogen-stops", "bench", 2, {"for_h": 0.2}), ("setting", "flow", 19, {"other": "gas", "for_h": 1})]
    faults.append(("switched-off", "room", 10, {"for_h": 1}))
    outcome = dry_run(campaign(bench={"flow": FLOW, "room": ROOM}, simulation=with_faults(*faults)), db="harned.db")
    holds = [event.why for event in outcome.of_kind("hold")]
    assert ("flow is lost" in holds[0], "set to N2" in holds[-1], "room" in " ".join(holds)) == (True, True, False)
    assert any(event.why.startswith("room: ") for event in outcome.of_kind("fault"))
    assert harned("certify", "trial", "--out", "out").code == 0
    paper = json.loads(Path("out/certificate.json").read_bytes())
    (low_C, high_C), (low, high) = paper["runs"][0]["room"].values()
    assert (21.2 <= low_C <= high_C <= 22.8, 41 <= low <= high <= 49) == (True, True)
    assert f"The room was at {low_C:.1f} to" in paper["statements"]["conditions"]
    assert b"basic_humidityRelative" in Path("out/certificate.xml").read_bytes()


def test_autocalibration_between_steps_or_its_lack_in_the_budget(campaign, finished):
    def term(outcome):
        lines = {line["source"]: line["contribution"] for line in outcome.results["ph"][0]["budget"]}
        return lines.get("voltmeter since its autocalibration", 0)

    outcome = dry_run(campaign(bench={"voltmeter": {"options": {"acal": True}}}, simulation={"errors": False}))
    done, alarms = outcome.of_kind("autocalibrated"), [e for e in outcome.events if e.alarms]
    assert (len(done), alarms, term(outcome), outcome.worst < 1e-4) == (3, [], 0, True)
    for acal, measured in zip(done, outcome.of_kind("measured"), strict=True):
        assert outcome.readings[measured.first].elapsed_s >= acal.elapsed_s + 900
    # 1.2 ppm/K over 5 K and a little more, of the 0.3 V between buffer and HCl.
    assert term(finished) == pytest.approx(1.2e-6 * 5.2 / 3**0.5 * 0.32 / 0.05916, rel=0.15)


def test_a_serial_number_is_read_or_declared(harned, campaign):
    path = campaign(
        bench={"voltmeter": {"serial": "2823A1"}, "room": ROOM | {"model": "described", "options": HYGROMETER}}
    )
    shown = harned("check", path, "--sim").out
    assert "HP3458A; serial number 2823A1 (declared, not read)" in shown
    assert ("it tells no serial number" in shown, "output format is overwritten" in shown) == (True, True)
    assert "room humidity" in shown


def test_every_line_setting_reaches_the_port(campaign, monkeypatch):
    given = {"baud": 1200, "data_bits": 7, "parity": "O", "stop_bits": 2, "handshake": "RTS/CTS", "command_end": "\r\n"}
    setup, opened = load_campaign(campaign(bench={"bath": given})), {}
    monkeypatch.setattr("serial.serial_for_url", lambda _, **settings: opened.update(settings) or io.BytesIO())
    with bench_for(setup, None)[1] as rack:
        rack.bath.link.open()
    wanted = {"baudrate": 1200, "bytesize": 7, "parity": "O", "stopbits": 2, "rtscts": True, "exclusive": True}
    assert (opened | wanted, line_of(setup.campaign.bench.bath).command_end) == (opened, "\r\n")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"pattern": "P= (.*)"}, "with {value} once"),
        ({"pattern": "{value.__class__}"}, "with {value} once"),
        ({"pattern": "{skip}{value}"}, "between two gaps"),
        ({"unit": "atmospheres"}, "one of the units"),
        ({"qery": "P"}, "unexpected keyword argument 'qery'"),
        ({"unit": "K"}, "options.unit cannot be brought to Pa"),
    ],
)
def test_a_bad_description_is_refused_by_name(harned, campaign, change, cause):
    done = harned("check", campaign(bench={"gauge": {"model": "described", "options": DESCRIBED | change}}), "--sim")
    assert done.code and cause in done.err + done.out


def test_a_transcript_is_replayed(harned, campaign):
    path = campaign(instruments="keithley", bench={"flow": FLOW}, simulation={"dialect": 1})
    seen = harned("check", path, "--sim", "--transcript", "wire.txt", "--json").json["instruments"]
    again = harned("commission", "--replay", "wire.txt", "--json").json["instruments"]
    texts = [{each["what"]: each["text"] for each in found} for found in (seen, again)]
    assert [texts[1][key] for key in ("gauge", "bath", "pressure", "hydrogen flow")] == [
        texts[0][key] for key in ("gauge", "bath", "pressure", "hydrogen flow")
    ]
    Path("wire.txt").write_text(Path("wire.txt").read_text().replace("OFFS:STAT 0", "OFFS:STAT 1"))
    assert "a tare" in harned("commission", "--replay", "wire.txt").out
    assert "not a transcript" in harned("commission", "--replay", path).err


def test_commission_alone_opens_nothing(harned, monkeypatch):
    monkeypatch.setattr("drivers.links.Link.open", lambda _: pytest.fail("an address was opened"))
    assert harned("commission", "--json").json["instruments"] == []
