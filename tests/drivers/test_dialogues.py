"""Drivers against the strings of their sources, so that a driver and its emulator cannot share a mistake."""

import shutil

import pytest
import pyvisa

from drivers.keithley import Keithley2000
from drivers.keysight_3458a import Keysight3458A
from drivers.keysight_34970a import Keysight34970A
from drivers.links import VisaLink
from drivers.roles import ChannelError, InstrumentError, Reading
from harned.resources import CONFIGS
from sim.clock import VirtualClock
from tests.drivers.scripted import scripted
from tests.drivers.sourced import OPTIONS, READINGS, REPLIES


@pytest.fixture
def on_yaml(tmp_path):
    def make(driver, name, old="", new=""):
        path = shutil.copy(CONFIGS / "visa" / f"{name}.yaml", tmp_path)  # pyvisa-sim keeps state by path
        text = (tmp_path / f"{name}.yaml").read_text("utf-8")
        assert old in text
        (tmp_path / f"{name}.yaml").write_text(text.replace(old, new), "utf-8")
        manager = pyvisa.ResourceManager(f"{path}@sim")
        link = VisaLink(manager.list_resources()[0], driver.LINE, VirtualClock(None), lambda: manager)
        link.sent = []
        link.tap = lambda direction, data: direction == ">" and link.sent.append(data)
        return driver(link)

    return make


def test_3458a_sets_the_high_input_resistance_and_reads(on_yaml):
    meter = on_yaml(Keysight3458A, "keysight-3458a")
    assert meter.connect().reply == "HP3458A"
    assert meter.read_voltage() == Reading(0.770123456, "V", "+7.70123456E-01")
    assert meter.link.sent.index(b"FIXEDZ OFF\n") < meter.link.sent.index(b"FIXEDZ?\n")
    assert b"RANGE 1\n" in meter.link.sent
    assert b"*IDN?\n" not in meter.link.sent


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"FIXEDZ?", r: "0"', '"FIXEDZ?", r: "1"', "10 MΩ"), ('r: "HP3458A"', 'r: "HP3457A"', "HP3457A")],
)
def test_3458a_refuses_a_wrong_read_back(on_yaml, old, new, message):
    with pytest.raises(InstrumentError, match=message):
        on_yaml(Keysight3458A, "keysight-3458a", old, new).connect()


@pytest.mark.parametrize(
    ("driver", "name", "old", "overload"),
    [
        (Keysight3458A, "keysight-3458a", "+7.70123456E-01", "+1.00000000E+38"),
        (Keysight3458A, "keysight-3458a", "+7.70123456E-01", "-1.00000000E+38"),
        (Keithley2000, "keithley-2000", "+2.52756984E+01", "+9.9E37"),
    ],
)
def test_an_overload_is_no_reading(on_yaml, driver, name, old, overload):
    meter = on_yaml(driver, name, old, overload)
    meter.connect()
    with pytest.raises(ChannelError, match="overload") as caught:
        meter.read_voltage()
    assert caught.value.raw == overload


def test_34970a_confirms_all_open_before_it_closes_one(on_yaml):
    scanner = on_yaml(Keysight34970A, "keysight-34970a")
    assert scanner.connect().reply == "HEWLETT-PACKARD,34970A,0,13-2-2"
    scanner.link.sent.clear()
    scanner.select(101)
    expected = b"ROUT:OPEN (@101:120)\nROUT:CLOS? (@101:120)\nROUT:CLOS:EXCL (@101)\nROUT:CLOS? (@101)\n"
    assert b"".join(scanner.link.sent) == expected
    with pytest.raises(ChannelError, match="102 does not close"):
        scanner.select(102)
    with pytest.raises(ChannelError, match="card in slot 200"):
        scanner.select(201)


def test_34970a_closes_nothing_while_a_relay_is_stuck(on_yaml):
    scanner = on_yaml(Keysight34970A, "keysight-34970a", 'r: "0,0,0,', 'r: "0,0,1,')
    for action in (scanner.connect, lambda: scanner.select(101)):
        with pytest.raises(InstrumentError, match="103 does not open"):
            action()
    assert not any(b"EXCL" in command for command in scanner.link.sent)


def test_keithley_fixes_its_range_and_knows_that_it_has_no_card(on_yaml):
    meter = on_yaml(Keithley2000, "keithley-2000")
    assert meter.connect().reply == "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02"
    assert meter.read_voltage().value == 25.2756984
    with pytest.raises(InstrumentError, match="no scanner card"):
        meter.select(1)


def made(model, replies=(), **port):
    return scripted(model, REPLIES[model] | dict(replies), OPTIONS.get(model), **port)


def read(driver, model):
    return getattr(driver, READINGS[model][0])().value


@pytest.mark.parametrize("end", ["\r", "\n", "\r\n"])
@pytest.mark.parametrize("model", READINGS)
def test_a_unit_that_knows_only_what_has_a_source_is_read(model, end):
    (driver := made(model, end=end)).connect()
    assert [read(driver, model), read(driver, model)] == pytest.approx([READINGS[model][2]] * 2, abs=1e-9)
    unanswered = [each.query for each in driver.settings if each.query not in REPLIES[model]]
    assert [query for query in unanswered if not any(query in text for text in driver.warnings)] == []
    assert max(map(driver.link.port.sent.count, unanswered), default=1) == 1


LAUDA = {"unknown": "ERR_3"}
WITH_CARD = {":ROUT:CLOS:STAT?": "(@)", ":ROUT:CLOS?": "(@)"}


@pytest.mark.parametrize(
    ("model", "replies", "port", "value", "identity"),
    [
        ("keysight-3458a", {"ID?": "Keysight 3458A"}, {}, None, "Keysight 3458A"),
        ("keysight-34465a", {"*IDN?": "Agilent Technologies,34411A,MY54506462,A.02.14"}, {}, None, "34411A"),
        ("keithley-2000", {}, {"acts_on": "\r", "end": "\r"}, None, "0944865,A17  /A02"),
        ("keithley-2000", {"*OPT?": "0,200X-SCAN"} | WITH_CARD, {}, None, ""),  # its switch is at FRONT
        ("keithley-2000", {":READ?": "+2.52742641E+01VDC,00INTCHAN"}, {}, 25.2742641, ""),
        ("keithley-2010", {"*OPT?": "0,200X-SCAN"}, {}, None, "0636735"),
        ("keithley-2002", {":READ?": "+0.77012345E+00NVDC,+12.3SECS,+00001RDNG#,00EXTCHAN"}, {}, 0.77012345, ""),
        ("keithley-2002", {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2001M,1", "*OPT?": "MEM2,0"}, {}, None, "2001M"),
        ("keithley-2700", {}, {"acts_on": "\r"}, None, "1150720"),
        ("fluke-7341", {"*ver": "ver.7341,1.08", "u": "u: c", "c": "c: 620 C, in"}, {"echo": True}, None, "1.08"),
        ("fluke-7341", {"c": None, "v": None, "sc": None, "pc": None}, {"echo": True}, None, ""),
        ("lauda", {"TYPE": "ECO", "VERSION": "ERR_3", "VERSION_R": "V2", "IN_MODE_04": "0"}, LAUDA, None, "ECO V2"),
        ("lauda", {"TYPE": "MC", "IN_PV_10": "ERR_3", "STATUS": "ERR_3"}, LAUDA, 30.5, "MC V1"),
        ("julabo", {"VERSION": ["-08 INVALID COMMAND", "\x11JULABO HIGHTECH FL HL/SL VERSION 4.0"]}, {}, None, "4.0"),
        ("julabo", {"STATUS": "02 REMOTE STOP"}, {}, None, ""),
        ("fluke-1594a", {"STAT:OPER:COND?": lambda port: str(16 * ("INIT:CONT 1" in port.sent))}, {}, None, "A9C111"),
        ("fluke-1502a", {"T": "t:   -0.012 C 14:33:20"}, {"echo": True}, -0.012, "HART,1502A"),
        ("vaisala-ptb330", {"ERRS": "PASS\r\nNo errors\r\nand a third line"}, {}, None, "Serial number : A1234567"),
        ("vaisala-ptb330", {"ERRS": "No errors", 'FORM 4.2 P " " U #r #n': '4.2 P " " U \\r \\n'}, {}, None, ""),
        ("druck-pace1000", {}, {"acts_on": "\n"}, None, "11240594,DK0406  v01.10.12; sensor 2 11368336"),
        ("druck-pace1000", {":SENS:PRES:RANG?": ':SENS:PRES:RANG "3.50bara"'}, {"acts_on": "\r"}, None, "3.50bara"),
        ("alicat", {"A": "A +059.30 +024.48 +000.12 +000.50 000.50 0001234.5 H2 LCK"}, {"unknown": "?"}, None, ""),
        ("fluke-1620a", {"MEAS? 1": "25.576,29.30"}, {}, 25.576, ""),
    ],
)  # fmt: skip
def test_each_known_dialect_is_understood(model, replies, port, value, identity):
    assert identity in (driver := made(model, replies, **port)).connect().reply
    assert [read(driver, model), read(driver, model)] == pytest.approx([value or READINGS[model][2]] * 2, abs=1e-9)


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize(
    ("model", "query", "good", "bad", "cause"),
    [
        ("keysight-3458a", "AZERO?", "1", "2", "autozero is off"),
        ("keysight-34465a", "VOLT:IMP:AUTO?", "1", "0", "10 MΩ"),
        ("keysight-34420a", ":READ?", None, "+9.90000000E+37", "overload"),
        ("keithley-2000", ":SYST:ERR?", None, '-213,"Init ignored"', "Init ignored"),
        ("keithley-2000", ":SYST:ERR?", None, '-113,"Undefined header"', "Undefined header"),
        ("keithley-2000", ":SENS:VOLT:RANG?", None, "100.000000", "10 MΩ"),
        ("keithley-2002", ":READ?", None, "+0.77012345E+00RVDC", "REL is on"),
        ("keithley-2002", ":READ?", None, "+9.9E37OVDC", "overload"),
        ("keithley-2002", ":READ?", None, "+0.7701E+00", "too few digits"),
        ("fluke-7341", "c", None, "cu: 120 C, out", "cut-out has tripped"),
        ("fluke-7341", "pc", None, "prog: ON", "a program"),
        ("fluke-7341", "t", None, "po: 1.0", "unexpected reply"),
        ("lauda", "STATUS", None, "-1", "reports a fault"),
        ("lauda", "IN_MODE_04", "0", "1", "outside signal"),
        ("julabo", "STATUS", None, "01 MANUAL START", "not in remote mode"),
        ("julabo", "STATUS", None, "-01 LOW LEVEL ALARM", "LOW LEVEL"),
        ("julabo", "IN_PV_00", None, "---.--", "unexpected reply"),
        ("julabo", "IN_SP_06", None, "1", "°F"),
        ("julabo", "IN_MODE_01", None, "2", "another of its set-points"),
        ("fluke-1594a", "STAT:OPER?", None, "0", "stale"),
        ("fluke-1594a", "STAT:QUES:COND?", None, "16", "doubts"),
        ("fluke-1502a", "T", None, "t:  298.153 K", "the unit is K"),
        ("vaisala-ptb330", "SEND", None, "1034.2 1035.4 ****** hPa 1000", "no value"),
        ("vaisala-ptb330", "ERRS", None, "FAIL\r\nsome fault", "some fault"),
        ("druck-pace1000", ":SENS:PRES:CORR:OFFS:STAT?", None, ":SENS:PRES:CORR:OFFS:STAT 1", "a tare"),
        ("druck-pace1000", ":SENS:PRES:CORR:HEAD:STAT?", "0", "1", "gas head"),
        ("druck-pace1000", ":SENS:PRES:RANG?", '"2.00bara"', '"3.50barg"', "3.50barg"),
        ("druck-pace1000", ":UNIT:PRES?", None, ":UNIT:PRES PSI", "PSI"),
        ("alicat", "A", None, "A +059.30 +024.48 +000.12 +000.50 000.50      N2", "set to N2"),
        ("alicat", "A", None, "A +059.30 +024.48 +000.12 +000.50 000.50      H2 MOV", "over its range"),
        ("alicat", "A", None, "A +059.30 +024.48 +000.00 +000.01 000.50      H2", "flow is lost"),
        ("alicat", "A", None, "?", "unexpected reply"),
    ],
)
def test_what_spoils_a_value_is_refused_at_first_and_later(model, query, good, bad, cause, midway):
    driver = made(model, {query: good} if good else {})
    if midway:
        driver.connect()
        read(driver, model)
    driver.link.port.replies[query] = bad
    with pytest.raises(InstrumentError, match=cause):
        midway or driver.connect()
        read(driver, model)
    assert "c=r" not in driver.link.port.sent


@pytest.mark.parametrize(
    ("model", "query", "reply", "said"),
    [
        ("fluke-7341", "v", "v: 0.00500", "vernier"),
        ("fluke-7341", "sc", "scan: ON", "ramp"),
        ("fluke-1620a", "STAT:ALAR?", "16", "battery is low"),
        ("fluke-1620a", "STAT:ALAR?", "32", "power has failed"),
    ],
)
def test_what_spoils_no_value_only_warns(model, query, reply, said):
    (driver := made(model, {query: reply})).connect()
    assert (read(driver, model), said in " ".join(driver.warnings)) == (READINGS[model][2], True)


def test_a_query_that_was_answered_once_is_not_given_up():
    (gauge := made("druck-pace1000")).connect()
    del gauge.link.port.replies[":SENS:PRES:CORR:OFFS:STAT?"]
    with pytest.raises(InstrumentError, match="no reply"):
        gauge.connect()


@pytest.mark.parametrize(
    ("model", "replies", "sent", "t_C"),
    [
        ("fluke-7341", {}, ["s=150.00"], 150),
        (
            "lauda",
            {"OUT_SP_00_30.50": "OK", "START": "OK", "OUT_SP_00_20.00": "OK"},
            ["OUT_SP_00_30.50", "START"],
            30.5,
        ),
        ("julabo", {}, ["OUT_SP_00 55.50", "OUT_MODE_05 1"], 55.5),
    ],
)
def test_a_setpoint_is_sent_and_read_back(model, replies, sent, t_C):
    (bath := made(model, replies)).connect()
    assert not set(sent) & set(bath.link.port.sent)
    bath.set_temperature(t_C)
    assert [command for command in bath.link.port.sent if command in sent] == sent
    with pytest.raises(InstrumentError, match=f"reads back as {t_C}"):
        bath.set_temperature(20)


@pytest.mark.parametrize(
    ("model", "query", "reply", "cause"),
    [
        ("fluke-7341", "u", "u: F", "u: F"),
        ("julabo", "IN_SP_06", "1", "°F"),
        ("julabo", "STATUS", "-11 VALUE TOO LARGE", "TOO LARGE"),
        ("julabo", "STATUS", "-10 VALUE TOO SMALL", "TOO SMALL"),
        ("lauda", "OUT_SP_00_25.00", "ERR_6", "value refused"),
        ("lauda", "OUT_SP_00_25.00", "ERR_36", "programmer running"),
    ],
)
def test_a_setpoint_that_cannot_be_taken_says_why(model, query, reply, cause):
    (bath := made(model)).connect()
    bath.link.port.replies[query] = reply
    with pytest.raises(InstrumentError, match=cause):
        bath.set_temperature(25)
    assert "F" not in cause or not any(command.startswith(("s=", "OUT")) for command in bath.link.port.sent)


def test_lauda_over_rs485():
    replies = {f"A015_{command}": f"A015_{reply}" for command, reply in REPLIES["lauda"].items()}
    (bath := scripted("lauda", replies, {"rs485": 15}, end="\r", unknown="A015_ERR_3")).connect()
    assert bath.read_temperature().value == 30.498


@pytest.mark.parametrize(
    ("model", "card", "query", "channel"),
    [
        ("keithley-2000", "0,200X-SCAN", ":ROUT:CLOS:STAT?", 2),
        ("keithley-2002", "MEM1,2001-SCAN", ":ROUT:CLOS:STAT?", 2),
        ("keithley-2700", "7700,NONE", ":ROUT:CLOS?", 101),  # that card's reply is ours
    ],
)
def test_a_keithley_as_the_scanner_needs_its_rear_inputs(model, card, query, channel):
    def closed(port):
        return f"(@{channel})" if port.sent[-2] == f":ROUT:CLOS (@{channel})" else "(@)"

    (meter := made(model, {"*OPT?": card, query: closed})).connect()
    with pytest.raises(InstrumentError, match="must be at REAR"):
        meter.select(channel)
    meter.link.port.replies[":SYST:FRSW?"] = "0"
    meter.select(channel)
    with pytest.raises(ChannelError, match="does not close"):
        meter.select(channel + 1)


def test_a_2002_with_memory_has_no_card():
    (meter := made("keithley-2002", {"*OPT?": "MEM1,0"})).connect()
    with pytest.raises(InstrumentError, match="no scanner card"):
        meter.open_all()


def test_the_truevolt_is_given_its_input_resistance_after_it_is_configured():
    (meter := made("keysight-34465a")).connect()
    assert (sent := meter.link.port.sent).index("CONF:VOLT:DC 1") < sent.index("VOLT:IMP:AUTO ON")


def test_1594a_never_takes_a_reading_twice():
    (thermometer := made("fluke-1594a", {"FETCH? 4": "231.92811,C,4,2009-03-23 14:33:20"})).connect()
    assert thermometer.read_temperature().value == 231.92811
    with pytest.raises(InstrumentError, match="stale"):
        thermometer.read_temperature()
