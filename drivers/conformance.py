"""These checks show whether a driver keeps its role's promises, on an emulator or on the instrument itself.

    def test_my_meter():
        check_role("voltmeter", MyMeter(link))

They switch relays and move the set-point by 0.03 K and back, so disconnect the cells first.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from drivers.roles import RESISTANCE, ROLE_TABLE, ROLES, Identity, InstrumentError, Reading, Role

_TRIAL_STEP_K = 0.03  # gives a set-point that no connect() would choose
_SETPOINT_ROUNDING_K = 0.006


class _Expected(NamedTuple):
    """These are a role's reading methods, their unit, and the lowest and highest value that they may give."""

    methods: list[str]
    unit: str
    low: float
    high: float


def _expected_of(role: Role) -> _Expected:
    """Return what to expect of a role's first readout, and of any other that has the same unit."""
    first = role.readouts[0]
    methods = [readout.method for readout in role.readouts if readout.unit == first.unit]
    low, high = first.possible
    return _Expected(methods, first.unit, low=low, high=high)


READINGS = {name: _expected_of(role) for name, role in ROLE_TABLE.items() if role.readouts}
READINGS["voltmeter"] = _Expected(["read_voltage"], "V", low=-12, high=12)  # without cells, it may show anything
READINGS["scanner"] = _Expected([], "", low=0, high=0)


class ConformanceError(AssertionError):
    """A driver has broken a promise of its role."""


def check_role(role: str, driver: Any, channel: int | None = None) -> None:
    """Try a driver in a role, and raise ConformanceError at the first broken promise.

    A scanner is tried on `channel`, or else on the first of its CHANNELS.
    """
    _require(isinstance(driver, ROLES[role]), f"it lacks methods of {ROLES[role].__name__}")
    driver.close()  # harmless before connecting
    identity = driver.connect()
    _require(isinstance(identity, Identity) and bool(identity.reply), "connect() must return an Identity")
    _require(driver.connect() == identity, "connecting again must give the same identity")
    expected = _Expected(*READINGS[role])
    if role == "thermometer" and getattr(driver, "in_ohms", False):
        expected = _Expected([RESISTANCE.method], RESISTANCE.unit, *RESISTANCE.possible)
    for _ in range(2):
        _check_readings(driver, expected)
    if role == "bath":
        _check_setpoint_is_kept(driver)
    if role == "scanner":
        driver.select(channel or driver.CHANNELS[0])
        driver.open_all()
    driver.close()
    for method in expected.methods or ["open_all"]:
        _require(_fails_cleanly(getattr(driver, method)), f"{method}() must raise InstrumentError when closed")
    _require(driver.connect() == identity, "it must connect again after close()")
    driver.close()


def _check_readings(driver: Any, expected: _Expected) -> None:
    """Call each reading method once, and require a Reading in the expected unit and range, with its raw reply."""
    for method in expected.methods:
        reading = getattr(driver, method)()
        _require(isinstance(reading, Reading), f"{method}() must return a Reading")
        _require(reading.unit == expected.unit, f"{method}() must be in {expected.unit}, not {reading.unit}")
        _require(expected.low <= reading.value <= expected.high, f"{method}() gives {reading.value} {expected.unit}")
        _require(bool(reading.raw), f"{method}() must keep the raw reply")


def _check_setpoint_is_kept(bath: Any) -> None:
    """Move the set-point a little, require that connecting leaves it there, and move it back."""
    before_C = bath.read_setpoint().value
    try:
        bath.set_temperature(before_C + _TRIAL_STEP_K)
        bath.connect()
        moved_K = bath.read_setpoint().value - before_C
        _require(abs(moved_K - _TRIAL_STEP_K) < _SETPOINT_ROUNDING_K, "the set-point must survive connect()")
    finally:
        bath.set_temperature(before_C)


def _fails_cleanly(action: Callable[[], object]) -> bool:
    """Return whether the action raises InstrumentError, rather than another error or none."""
    try:
        action()
    except Exception as error:
        return isinstance(error, InstrumentError)
    return False


def _require(condition: bool, promise: str) -> None:
    """Raise ConformanceError with the promise, unless the condition holds."""
    if not condition:
        raise ConformanceError(promise)
