"""Drivers by the model name that a bench file gives: ours, and those of installed packages."""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from numbers import Real
from typing import Any

from drivers.base import Driver
from drivers.links import Link
from drivers.roles import EMF, ROLE_TABLE, Identity, InstrumentError, Reading

GROUP = "harned.drivers"
BUILT_IN = {
    "keysight-3458a": "drivers.keysight_3458a:Keysight3458A",
    "keysight-34420a": "drivers.keysight_344xx:Keysight34420A",
    "keysight-34465a": "drivers.keysight_344xx:Keysight34465A",
    "keysight-34470a": "drivers.keysight_344xx:Keysight34465A",
    "keysight-34970a": "drivers.keysight_34970a:Keysight34970A",
    "keithley-2000": "drivers.keithley:Keithley2000",
    "keithley-2002": "drivers.keithley:Keithley2002",
    "keithley-2010": "drivers.keithley:Keithley2010",
    "keithley-2700": "drivers.keithley:Keithley2700",
    "fluke-7341": "drivers.fluke_7341:Fluke7341",
    "lauda": "drivers.lauda:Lauda",
    "julabo": "drivers.julabo:Julabo",
    "fluke-1594a": "drivers.fluke_1594a:Fluke1594A",
    "fluke-1502a": "drivers.fluke_1502a:Fluke1502A",
    "vaisala-ptb330": "drivers.vaisala_ptb330:VaisalaPTB330",
    "druck-pace1000": "drivers.druck_pace1000:DruckPace1000",
    "alicat": "drivers.alicat:Alicat",
    "fluke-1620a": "drivers.fluke_1620a:Fluke1620A",
    "described": "drivers.described:Described",
}
CALLS = ("connect", "select", "open_all", "set_temperature", "stop", "close")
READS = {EMF.method, *(each.method for role in ROLE_TABLE.values() for each in role.readouts)}


def plugged_in(group: str, model: str) -> Any:
    """None if no package has it. Raises LookupError if one has, but it cannot be loaded."""
    if model not in (installed := entry_points(group=group)).names:
        return None
    try:
        return installed[model].load()
    except (Exception, SystemExit) as error:
        raise LookupError(f"its plug-in {installed[model].value} cannot be loaded: {error!r}") from None


def find_driver(model: str) -> type[Driver]:
    """Raises LookupError, naming the models there are."""
    driver = EntryPoint(model, BUILT_IN[model], GROUP).load() if model in BUILT_IN else plugged_in(GROUP, model)
    if driver is None:
        raise LookupError(f"use one of {', '.join([*BUILT_IN, *sorted(entry_points(group=GROUP).names)])}")
    if not (isinstance(driver, type) and hasattr(driver, "LINE")):
        raise LookupError("its plug-in is not a class with a LINE")
    return driver


def make_driver(model: str, link: Link, options: dict[str, Any]) -> Driver:
    """Whatever goes wrong in a plug-in is then an InstrumentError, which holds the run and does not end it."""
    driver = find_driver(model)(link, **options)
    for name in () if model in BUILT_IN else (*CALLS, *READS):
        if hasattr(driver, name):
            setattr(driver, name, _shielded(model, name, getattr(driver, name)))
    return driver


def _shielded(model: str, name: str, method: Callable[..., object]) -> Callable[..., object]:
    wanted = Identity if name == "connect" else object if name in CALLS else Reading

    def call(*arguments: object, **more: object) -> object:
        try:
            result = method(*arguments, **more)
            if not (isinstance(result, wanted) and isinstance(getattr(result, "value", 0), Real)):
                raise TypeError(f"it returned {result!r}")
        except InstrumentError:
            raise
        except Exception as error:
            if name == "close":
                return None
            raise InstrumentError(f"the plug-in {model} failed in {name}: {error!r}", code="plug-in-failed") from error
        return result

    return call
