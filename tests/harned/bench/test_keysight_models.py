"""The DAQ970A, the reed cards, the 34970A's own meter, and the meters whose input is 10 MΩ until they are told."""

import pytest

from drivers.roles import ChannelError, InstrumentError
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import InputError
from harned.running.rehearsal import DryRun, bench_for
from tests.drivers.scripted import scripted
from tests.drivers.sourced import REPLIES

DECLARED = {"voltmeter_gain_ppm": 23, "voltmeter_offset_V": 4e-6}
OWN_METER = {"model": "keysight-34970a-dmm", "address": "GPIB0::9::INSTR"}
LOADED_BY_10_MOHM = 2000 / 10e6  # of the simulator's cell


def first_emf_V(campaign, name, bench, dialect=0, connected=lambda rack: None):
    path = campaign(name, bench=bench, uncertainty=DECLARED, simulation={"errors": False, "dialect": dialect})
    setup = load_campaign(path)
    review(setup)
    clock, wiring = bench_for(setup, DryRun())
    with wiring as rack:
        rack.connect("scanner")
        rack.connect("voltmeter")
        connected(rack)
        clock.sleep(20 * 3600 - clock.monotonic_s())
        rack.scanner.select(103)
        return rack.voltmeter.read_voltage().value


@pytest.mark.parametrize(
    ("bench", "dialect"),
    [
        ({"voltmeter": {"model": "keysight-34401a", "address": "COM1"}, "scanner": {"model": "keysight-daq970a"}}, 0),
        ({"voltmeter": {"model": "keysight-34461a"}, "scanner": {"model": "keysight-daq970a"}}, 1),
        ({"voltmeter": OWN_METER, "scanner": OWN_METER}, 0),
    ],
)
def test_each_reads_a_cell_as_the_3458a_does(campaign, bench, dialect):
    expected_V = first_emf_V(campaign, "usual", {})
    emf_V = first_emf_V(campaign, "other", bench, dialect)
    assert emf_V == pytest.approx(expected_V, rel=LOADED_BY_10_MOHM / 50)


@pytest.mark.parametrize("model", ["keysight-34401a", "keysight-34461a"])
def test_a_meter_that_has_gone_back_to_10_megohms_gives_no_reading(campaign, model):
    def configure_again(rack):
        rack.voltmeter.link.write("CONF:VOLT:DC 1")
        rack.voltmeter.link.write("VOLT:DC:NPLC 100")

    with pytest.raises(InstrumentError, match="the input resistance is 10 MΩ"):
        first_emf_V(campaign, "trial", {"voltmeter": {"model": model}}, connected=configure_again)


@pytest.mark.parametrize("role", ["voltmeter", "scanner"])
def test_the_mainframes_own_meter_cannot_be_parted_from_its_switch(campaign, role):
    with pytest.raises(InputError, match="reads only its own channels"):
        review(load_campaign(campaign(bench={role: OWN_METER | {"address": "GPIB0::5::INSTR"}})))


def test_the_daq970a_switches_only_its_multiplexers_and_opens_all_before_it_closes_one():
    scanner = scripted("keysight-daq970a", REPLIES["keysight-daq970a"])
    scanner.connect()
    scanner.link.port.sent.clear()
    scanner.select(101)
    expected = ["ROUT:OPEN (@101:120)", "ROUT:CLOS? (@101:120)", "ROUT:CLOS (@101)", "ROUT:CLOS? (@101)"]
    assert scanner.link.port.sent == expected
    with pytest.raises(ChannelError, match="needs a DAQM901A or DAQM902A card in slot 200"):
        scanner.select(201)


def test_a_reed_card_has_sixteen_channels():
    reed = {"SYST:CTYP? 100": "HEWLETT-PACKARD,34902A,0,1.0", "ROUT:CLOS? (@101:116)": ",".join("0" * 16)}
    switch = scripted("keysight-34970a", REPLIES["keysight-34970a"] | reed)
    switch.connect()
    switch.select(101)
    with pytest.raises(ChannelError, match="117 needs a 34901A card"):
        switch.select(117)
    with_meter = scripted("keysight-34970a-dmm", REPLIES["keysight-34970a"] | reed)
    with_meter.connect()
    with pytest.raises(ChannelError, match="116 must stay unwired"):
        with_meter.select(116)
