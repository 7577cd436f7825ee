"""Checks that a driver keeps its role's promises, on an emulator or on the instrument itself.

    def test_my_meter():
        check_role("voltmeter", MyMeter(link))

They switch relays and move the set-point by 0.03 K and back, so disconnect the cells first.
"""

from collections.abc import Callable
from typing import Any

from drivers.roles import ROLE_TABLE, ROLES, Identity, InstrumentError, Reading

# Each role's reading methods, their unit, and the values to expect. Without cells, a voltmeter may show anything.
READINGS = {
    name: ([each.method for each in role.readouts if each.unit == first.unit], first.unit, *first.possible)
    for name, role in ROLE_TABLE.items()
    for first in role.readouts[:1]
} | {"voltmeter": (["read_voltage"], "V", -12, 12), "scanner": ([], "", 0, 0)}


class ConformanceError(AssertionError):
    pass


def check_role(role: str, driver: Any, channel: int | None = None) -> None:
    """Raises ConformanceError at the first broken promise. A scanner is tried on `channel`."""
    _require(isinstance(driver, ROLES[role]), f"it lacks methods of {ROLES[role].__name__}")
    driver.close()  # harmless before connecting
    identity = driver.connect()
    _require(isinstance(identity, Identity) and bool(identity.reply), "connect() must return an Identity")
    _require(driver.connect() == identity, "connecting again must give the same identity")
    methods, unit, low, high = READINGS[role]
    for method in methods * 2:
        reading = getattr(driver, method)()
        _require(isinstance(reading, Reading), f"{method}() must return a Reading")
        _require(reading.unit == unit, f"{method}() must be in {unit}, not {reading.unit}")
        _require(low <= reading.value <= high, f"{method}() gives {reading.value} {unit}")
        _require(bool(reading.raw), f"{method}() must keep the raw reply")
    if role == "bath":
        _check_setpoint_is_kept(driver)
    if role == "scanner":
        driver.select(channel or driver.CHANNELS[0])
        driver.open_all()
    driver.close()
    for method in methods or ["open_all"]:
        _require(_fails_cleanly(getattr(driver, method)), f"{method}() must raise InstrumentError when closed")
    _require(driver.connect() == identity, "it must connect again after close()")
    driver.close()


def _check_setpoint_is_kept(bath: Any) -> None:
    before_C = bath.read_setpoint().value
    try:
        bath.set_temperature(before_C + 0.03)  # a value that no connect() would choose
        bath.connect()
        _require(abs(bath.read_setpoint().value - before_C - 0.03) < 0.006, "the set-point must survive connect()")
    finally:
        bath.set_temperature(before_C)


def _fails_cleanly(action: Callable[[], object]) -> bool:
    try:
        action()
    except Exception as error:
        return isinstance(error, InstrumentError)
    return False


def _require(condition: bool, promise: str) -> None:
    if not condition:
        raise ConformanceError(promise)
