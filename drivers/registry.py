"""A driver is found by the model name that a bench file gives, among ours and those of installed packages."""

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
    "keysight-34401a": "drivers.keysight_34401a:Keysight34401A",
    "keysight-34420a": "drivers.keysight_344xx:Keysight34420A",
    "keysight-34461a": "drivers.keysight_344xx:Keysight34461A",
    "keysight-34465a": "drivers.keysight_344xx:Keysight34465A",
    "keysight-34470a": "drivers.keysight_344xx:Keysight34465A",
    "keysight-34970a": "drivers.keysight_34970a:Keysight34970A",
    "keysight-34970a-dmm": "drivers.keysight_34970a:Keysight34970AWithMeter",
    "keysight-daq970a": "drivers.keysight_34970a:KeysightDAQ970A",
    "keithley-2000": "drivers.keithley:Keithley2000",
    "keithley-2002": "drivers.keithley:Keithley2002",
    "keithley-2010": "drivers.keithley:Keithley2010",
    "keithley-2700": "drivers.keithley:Keithley2700",
    "fluke-7341": "drivers.fluke_7341:Fluke7341",
    "lauda": "drivers.lauda:Lauda",
    "julabo": "drivers.julabo:Julabo",
    "fluke-1594a": "drivers.fluke_1594a:Fluke1594A",
    "fluke-1502a": "drivers.fluke_1502a:Fluke1502A",
    "isotech-millik": "drivers.isotech_millik:IsotechMilliK",
    "vaisala-ptb330": "drivers.vaisala_ptb330:VaisalaPTB330",
    "druck-pace1000": "drivers.druck_pace1000:DruckPace1000",
    "alicat": "drivers.alicat:Alicat",
    "fluke-1620a": "drivers.fluke_1620a:Fluke1620A",
    "described": "drivers.described:Described",
}
# These methods of a plug-in are shielded. The READS must return a Reading.
CALLS = ("connect", "select", "open_all", "set_temperature", "stop", "identify", "force_setpoint", "close")
READS = {EMF.method} | {readout.method for role in ROLE_TABLE.values() for readout in role.readouts}


def load_plug_in(group: str, model: str) -> Any:
    """Return what an installed package has registered for a model in a group of entry points, or None if none has.

    Raise LookupError if a package has the model, but it cannot be loaded.
    """
    installed = entry_points(group=group)
    if model not in installed.names:
        return None
    try:
        return installed[model].load()
    except (Exception, SystemExit) as error:
        raise LookupError(f"its plug-in {installed[model].value} cannot be loaded: {error!r}") from None


def find_driver(model: str) -> type[Driver]:
    """Return a model's class of driver. Raise LookupError if there is none, naming the models that there are."""
    if model in BUILT_IN:
        driver = EntryPoint(model, BUILT_IN[model], GROUP).load()
    else:
        driver = load_plug_in(GROUP, model)
    if driver is None:
        models = [*BUILT_IN, *sorted(entry_points(group=GROUP).names)]
        raise LookupError(f"use one of {', '.join(models)}")
    if not (isinstance(driver, type) and hasattr(driver, "LINE")):
        raise LookupError("its plug-in is not a class with a LINE")
    return driver


def make_driver(model: str, link: Link, options: dict[str, Any]) -> Driver:
    """Make a model's driver on a link, with the bench file's options.

    A plug-in's methods are shielded: whatever goes wrong in them is an InstrumentError, which holds the run and does
    not end it.
    """
    driver = find_driver(model)(link, **options)
    if model not in BUILT_IN:
        for name in (*CALLS, *READS):
            if hasattr(driver, name):
                setattr(driver, name, _shield(model, name, getattr(driver, name)))
    return driver


def _shield(model: str, name: str, method: Callable[..., object]) -> Callable[..., object]:
    """Wrap a plug-in's method, so that any exception or a result of the wrong type becomes an InstrumentError."""

    def call(*arguments: object, **keywords: object) -> object:
        """Call the plug-in's method and check its result. Any other failure of `close` is ignored."""
        try:
            result = method(*arguments, **keywords)
            _check_result(name, result)
        except InstrumentError:
            raise
        except Exception as error:
            if name == "close":
                return None
            raise InstrumentError(f"the plug-in {model} failed in {name}: {error!r}", code="plug-in-failed") from error
        return result

    return call


def _check_result(method_name: str, result: object) -> None:
    """Raise TypeError unless `connect` returned an Identity, a read a Reading, and any `value` is a real number."""
    wanted_type: type = object
    if method_name in ("connect", "identify"):
        wanted_type = Identity
    elif method_name in READS:
        wanted_type = Reading
    if not isinstance(result, wanted_type) or not isinstance(getattr(result, "value", 0), Real):
        raise TypeError(f"it returned {result!r}")
