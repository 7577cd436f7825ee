"""Whatever happens to a reply, a driver returns the value that was sent or raises InstrumentError, and in time."""

import math
import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.registry import BUILT_IN
from drivers.roles import InstrumentError
from tests.drivers.scripted import scripted
from tests.drivers.sourced import ALL_OPEN, OPTIONS, READINGS, REPLIES


def connected(model, **replies):
    (driver := scripted(model, REPLIES[model] | replies, OPTIONS.get(model))).connect()
    return driver, driver.link.port


def damaged(data, how, chance, timeout_s):
    """As (delay, bytes). A digit that turns into another cannot be seen in the reply, and is not among these."""
    at, noise = chance.randrange(len(data.split(b"\r")[0])), bytes([chance.choice([0, *range(128, 256)])])
    return {
        "cut": [(0, data[:at])],
        "doubled": [(0, data + data)],
        "delayed": [(chance.uniform(0, 2 * timeout_s), data)],
        "in two": [(0, data[:at]), (chance.uniform(0, 2 * timeout_s), data[at:])],
        "garbled": [(0, data[:at] + noise + data[at + chance.randrange(2) :])],
        "trickling": [(n * 0.2, b"\xfe") for n in range(1000)],
    }[how]


@pytest.mark.parametrize("how", ["cut", "doubled", "delayed", "in two", "garbled", "trickling"])
@pytest.mark.parametrize("model", READINGS)
def test_a_damaged_reply_gives_the_right_value_or_a_fault_in_time(model, how):
    (method, _, value), faults = READINGS[model], 0
    for seed in range(25):
        (driver, port), chance = connected(model), random.Random(seed)
        timeout_s, spared = driver.link.line.timeout_s, [chance.randrange(3) if seed else 0]

        def damage(_, data, spared=spared, chance=chance, timeout_s=timeout_s):
            spared[0] -= bool(data)
            return damaged(data, how, chance, timeout_s) if data and spared[0] == -1 else [(0, data)]

        port.damage = damage
        for _ in range(3):
            began_s = port.clock.monotonic_s()
            try:
                assert getattr(driver, method)().value == pytest.approx(value, abs=1e-9), seed
            except InstrumentError:
                faults += 1
                break
            finally:
                assert port.clock.monotonic_s() - began_s < timeout_s + 2, seed
    assert faults or how == "doubled"  # some drivers discard what is left over


@pytest.mark.parametrize("model", [model for model in READINGS if "voltage" in READINGS[model][0]])
def test_a_doubled_emf_is_never_credited_to_the_next_cell(model):
    driver, port = connected(model)
    port.damage = lambda command, data: [(0, data * (1 + (command == READINGS[model][1])))]
    with pytest.raises(InstrumentError):
        driver.read_voltage()


@pytest.mark.parametrize("model", READINGS)
@settings(max_examples=40)
@given(
    reply=st.binary(max_size=40).map(lambda data: data.decode("latin-1")) | st.text("019+-.eEnaift: ,C*_", max_size=30)
)
def test_any_bytes_give_a_finite_value_or_an_instrument_error(model, reply):
    (driver, port), (method, command, _) = connected(model), READINGS[model]
    port.replies[command] = reply
    with suppress(InstrumentError):
        assert math.isfinite(getattr(driver, method)().value)


@given(closed=st.sets(st.integers(1, 10)), junk=st.text(st.characters(max_codepoint=255), max_size=20))
def test_a_scanner_closes_a_channel_only_after_hearing_that_all_are_open(closed, junk):
    listed, card = f"(@{','.join(map(str, closed))})", {"*OPT?": "7700,200X-SCAN", ":SYST:FRSW?": "0"}
    for model, query, none, some in (
        ("keysight-34970a", "ROUT:CLOS? (@101:120)", ALL_OPEN, ",".join(str(int(n in closed)) for n in range(1, 21))),
        ("keithley-2000", ":ROUT:CLOS:STAT?", "(@)", listed),
        ("keithley-2700", ":ROUT:CLOS?", "(@)", listed),
    ):
        for reply, clear in ((some, not closed), ("\xff" + junk, False)):
            scanner, port = connected(model, **card | {query: none})
            port.replies[query] = reply
            with suppress(InstrumentError):
                scanner.select(scanner.CHANNELS[0])
            assert any("CLOS (" in command or "EXCL" in command for command in port.sent) == clear


def test_every_driver_is_covered():
    assert {*READINGS, "keysight-34970a", "keysight-daq970a"} == set(REPLIES) == set(BUILT_IN)
