"""A status is understood or reported, a warning is no error, and the settings that count are the input's own."""

import pytest

from drivers.links import Line
from drivers.prologix import Adapter, PrologixLink
from drivers.roles import InstrumentError
from sim.clock import VirtualClock
from tests.drivers.scripted import Port, scripted
from tests.drivers.sourced import OPTIONS, READINGS, REPLIES

FRAME = "A +014.62 +021.89 +020.10 +020.00 +020.00     H2"
COLUMNS = [
    "A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
    "A D01 700 Unit ID                    string          1",
    "A D02 002 Abs Press                  s decimal     7/3 010 02 PSIA",
    "A D03 003 Flow Temp                  s decimal     7/2 002 02 `C",
    "A D04 004 Volu Flow                  s decimal     7/3 012 02 CCM",
    "A D05 005 Mass Flow                  s decimal     7/3 012 02 SCCM",
]
OLD_COLUMNS = [
    f"A  D0{n} {name} signed +000.00 +160.00 C" for n, name in enumerate(["Pressure", "T", "Volumetric", "Mass"])
]


def connected(model, replies, options=None):
    driver = scripted(model, REPLIES[model] | replies, options)
    driver.connect()
    return driver


def read(driver, model):
    return getattr(driver, READINGS[model][0])().value


@pytest.mark.parametrize(
    ("model", "replies", "said"),
    [
        ("julabo", {"STATUS": "-03 EXCESS TEMPERATURE WARNING"}, "-03 EXCESS"),
        ("julabo", {"STATUS": "-40 NIVEAU LEVEL WARNUNG"}, "-40 NIVEAU"),
        ("lauda", {"STATUS": "-1", "STAT": "0010000"}, "0010000: warning"),
        ("lauda", {"STATUS": "0", "STAT": "0010000"}, "0010000: warning"),
        ("alicat", {"A": "A +059.30 +024.48 +000.12 +000.50 000.50 H2 LCK HLD"}, "the status HLD"),
        ("fluke-1620a", {"STAT:ALAR?": "1"}, "an alarm that is not known"),
    ],
)
def test_a_warning_is_passed_on_and_the_value_is_read(model, replies, said):
    driver = connected(model, replies)
    assert read(driver, model) == READINGS[model][2]
    assert said in " ".join(driver.warnings)


@pytest.mark.parametrize(
    ("model", "replies", "cause"),
    [
        ("lauda", {"STATUS": "-1", "STAT": "0110100"}, "alarm, warning, low level"),
        ("lauda", {"STATUS": "-1", "STAT": "0010000", "TYPE": "E200"}, r"fault \(STAT gives 0010000\)"),
        ("julabo", {"STATUS": "-14 EXCESS TEMPERATURE PROTECTOR ALARM"}, "PROTECTOR"),
        ("alicat", {"A": f"{FRAME} ADC"}, "converter"),
        ("alicat", {"A": f"{FRAME} P2O"}, r"over its range \(P2O\)"),
    ],
)
def test_an_error_is_named(model, replies, cause):
    with pytest.raises(InstrumentError, match=cause):
        read(connected(model, replies), model)


def test_an_error_that_a_3458a_notes_during_a_run_is_reported():
    meter = connected("keysight-3458a", {})
    meter.link.port.replies["ERRSTR?"] = ['202,"HARDWARE FAILURE"', '0,"NO ERROR"']
    meter.read_inside()
    assert 'it reports 202,"HARDWARE FAILURE"' in meter.warnings


def test_under_a_warning_a_julabo_is_asked_whether_it_has_started_or_stopped():
    bath = connected("julabo", {"STATUS": "-04 LOW TEMPERATURE WARNING", "IN_MODE_05": "0"})
    bath.stop()
    with pytest.raises(InstrumentError, match="does not start"):
        bath.set_temperature(55.5)
    bath.link.port.replies["IN_MODE_05"] = "1"
    bath.set_temperature(55.5)
    with pytest.raises(InstrumentError, match="stopped"):
        bath.stop()


@pytest.mark.parametrize(
    ("model", "replies"),
    [("julabo", {"IN_SP_00": "30"}), ("lauda", {"IN_SP_00": "30"}), ("fluke-7341", {"s": "set: 30 C"})],
)
def test_a_setpoint_may_be_a_whole_number(model, replies):
    assert connected(model, replies).read_setpoint().value == 30


@pytest.mark.parametrize(
    ("columns", "is_lost"),
    [
        ([*COLUMNS, "A D06 009 Mass Total                 decimal       7/1 006 02 Scm3"], False),
        ([*COLUMNS, "A D06 034 Abs Press Setpt            s decimal     7/2 010 02 PSIA"], False),
        ([*COLUMNS, "A D06 037 Mass Flow Setpt            s decimal     7/2 012 02 SCCM"], True),
        ([*OLD_COLUMNS, "A  D06 SetPoint    signed    +0000.0  +0500.0     SCCM"], True),
        ([*OLD_COLUMNS, "A  D06 Totalizer   signed    +0000.0  +0500.0     SCC"], False),
    ],
)
def test_an_alicats_fifth_number_is_a_setpoint_of_flow_only_if_it_is_named_so(columns, is_lost):
    meter = connected("alicat", {"A": "A +15.542 +24.57 +16.667 +15.444 227.4 H2", "A??D*": "\r".join(columns)})
    if is_lost:
        with pytest.raises(InstrumentError, match="the flow is lost"):
            meter.read_flow()
    else:
        assert meter.read_flow().value == 15.444


def test_on_input_2_of_a_34420a_its_own_range_and_null_are_watched():
    input_1 = {"VOLT:RANG?": "+1.00000000E-03", "VOLT:NULL:STAT?": "1"}
    input_2 = {"SENS2:VOLT:RANG?": "+1.00000000E+00", "SENS2:VOLT:NULL:STAT?": "0", "ROUT:TERM?": "FRON2"}
    meter = connected("keysight-34420a", input_1 | input_2, {"channel": 2})
    assert meter.read_voltage().value == 0.770123456
    meter.link.port.replies["SENS2:VOLT:NULL:STAT?"] = "1"
    with pytest.raises(InstrumentError, match="null is on"):
        meter.read_voltage()


@pytest.mark.parametrize("deaf_s", [0, 1.5, 3])
def test_an_adapter_that_restarts_when_its_port_opens_is_set_up_once_it_listens(deaf_s):
    clock = VirtualClock(None)
    heard = []

    class Restarting(Port):
        def write(self, data):
            if clock.monotonic_s() >= deaf_s:
                heard.append(data)
                super().write(data)

    class OnScript(Adapter):
        def _open(self):
            self._buffer = b""
            self._port = Restarting({"++ver": "AR488 GPIB controller, ver. 0.51.29"}, clock)

    adapter = OnScript("script", Adapter.LINE, clock)
    link = PrologixLink("22", Line("\n"), clock, adapter)
    link.may_hang = False
    link.open()
    assert b"++auto 0" in heard[-1]
    assert adapter._port.coming == []


def test_a_described_instrument_that_restarts_when_its_port_opens_is_asked_again():
    def once_awake(port):
        return REPLIES["described"]["ID"] if port.clock.monotonic_s() > 3 else None

    gauge = connected("described", {"ID": once_awake}, OPTIONS["described"])
    assert gauge.read_pressure().value == 101_325
