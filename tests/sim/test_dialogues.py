"""The emulators answer as the sources do, also to what only other people's drivers ask."""

import pytest

from sim.bench import Bench
from sim.clock import VirtualClock
from sim.emulators import EMULATORS
from sim.spec import Cell, Spec


@pytest.mark.parametrize(
    ("model", "line", "reply"),
    [
        ("keithley-2000", ":SENS:VOLT:DC:NPLC 10;RANG 1;*CLS;NPLC?;:SENS:VOLT:RANG?", "10.00;1.000000"),
        ("keithley-2000", ":CONF?", '"VOLT:DC"'),
        ("keithley-2700", "*OPT?", "7700,NONE"),
        ("keysight-34420a", "VOLT:NPLC 100;:VOLT:NPLC?;:ROUT:TERM?;:FUNC?", '+1.00000000E+02;FRON;"VOLT"'),
        ("keysight-34420a", "VOLT:RANG 1;:SENS1:VOLT:RANG?;:SENS2:VOLT:RANG?", "+1.00000000E+00;+1.00000000E+01"),
        ("keysight-34465a", "*OPT?;:SYST:ERR?", '0;+0,"No error"'),
        ("keysight-34970a", "ROUT:CLOS (@101);:ROUT:CLOS? (@101:102)", "1,0"),
        ("julabo", "IN_MODE_05", "0"),
    ],
)
def test_a_line_gets_its_one_reply(model, line, reply):
    bench = Bench(Spec(cells=(Cell("H", "HCl", (101,), 0.01),)), VirtualClock(None))
    emulator = EMULATORS[model](bench, ("voltmeter", "scanner"))
    emulator.receive(f"{line}\n".encode())
    assert [data.decode().strip() for _, data in emulator.output] == [reply]
