"""What can be found wrong with a bench's models and addresses, before an instrument is touched."""

from collections.abc import Iterator, Mapping

from drivers.clock import SystemClock
from drivers.links import SerialLink, is_visa
from drivers.prologix import gpib_address
from drivers.registry import BUILT_IN, find_driver, make_driver
from drivers.roles import ROLES
from harned.config.bench import Instrument, Thermometer
from harned.config.coefficients import unit_fault
from harned.notices import Notice

ROLES_THAT_GIVE_A_TEMPERATURE = {"bath", "thermometer", "room"}


def instrument_faults(instruments: Mapping[str, Instrument]) -> Iterator[Notice]:
    """Yield each fault of the instruments, which are by role: a wrong model, a wrong address, or a shared address."""
    adapters = {instrument.adapter.casefold() for instrument in instruments.values() if instrument.adapter}
    first_role_at: dict[str, str] = {}  # by address
    for role, instrument in instruments.items():
        yield from _model_faults(role, instrument.model)
        yield from _address_faults(role, instrument)
        yield from _parted_roles(role, instruments)
        if instrument.address.casefold() in adapters:
            yield _address_taken(role, instrument, by="an adapter's")
        first_role = first_role_at.setdefault(instrument.place.casefold(), role)
        if first_role != role and not _may_share(first_role, role, instruments):
            yield _address_taken(role, instrument, by=f"the {first_role}'s")


def thermometer_unit_faults(thermometer: Thermometer) -> Iterator[Notice]:
    """Refuse ohms without coefficients, and coefficients for a thermometer that gives °C."""
    try:
        unopened_link = SerialLink("", find_driver(thermometer.model).LINE, SystemClock())
        driver = make_driver(thermometer.model, unopened_link, thermometer.options)
    except Exception:  # an unknown model, a wrong option and a broken plug-in are each refused elsewhere
        return
    if fault := unit_fault(gives_ohms=getattr(driver, "in_ohms", False), has_coefficients=thermometer.in_ohms):
        yield fault.about_key("thermometer.calibration")


def _model_faults(role: str, model: str) -> Iterator[Notice]:
    """Refuse a model that has no driver, or whose driver cannot fill this role."""
    try:
        driver = find_driver(model)
    except LookupError as error:
        yield Notice(
            "unknown-model", "no driver for {model}", action="{advice}", model=model, advice=str(error)
        ).about_key(f"{role}.model")
        return
    if not issubclass(driver, ROLES[role]):
        yield Notice(
            "model-for-other-role", "a {model} is no {role}", action="choose another model", model=model, role=role
        ).about_key(f"{role}.model")


def _parted_roles(role: str, instruments: Mapping[str, Instrument]) -> Iterator[Notice]:
    """Refuse a model that switches only for its own meter, unless it is both the voltmeter and the scanner."""
    instrument = instruments[role]
    if instrument.model not in BUILT_IN or not getattr(find_driver(instrument.model), "FILLS_BOTH_ROLES", False):
        return
    other = instruments.get("scanner" if role == "voltmeter" else "voltmeter")
    if other and (other.model, other.place) != (instrument.model, instrument.place):
        yield Notice(
            "roles-parted",
            "a {model} reads only its own channels",
            action="give the voltmeter and the scanner this model and one address",
            model=instrument.model,
        ).about_key(f"{role}.model")


def _address_faults(role: str, instrument: Instrument) -> Iterator[Notice]:
    """Yield a notice for each address of the wrong form.

    A serial port and an adapter must not be VISA resources. An instrument behind an adapter needs a GPIB address.
    """
    if is_visa(instrument.address) and instrument.address.upper().startswith("ASRL"):
        advice = Notice("bad-address", "name the serial port itself, such as COM3 or /dev/ttyUSB0")
        yield advice.about_key(f"{role}.address")
    if instrument.adapter and gpib_address(instrument.address) is None:
        advice = Notice("bad-address", "behind an adapter, give its GPIB address, such as GPIB0::22::INSTR")
        yield advice.about_key(f"{role}.address")
    if instrument.adapter and is_visa(instrument.adapter):
        advice = Notice("bad-address", "name its port, such as COM7; or for Ethernet, socket://HOST:1234")
        yield advice.about_key(f"{role}.adapter")


def _address_taken(role: str, instrument: Instrument, *, by: str) -> Notice:
    """Return the notice that an instrument's address belongs to something else."""
    return Notice(
        "address-taken",
        "{address} is {owner}",
        action="give each instrument its own address",
        address=instrument.address,
        owner=by,
    ).about_key(f"{role}.address")


def _may_share(first_role: str, second_role: str, instruments: Mapping[str, Instrument]) -> bool:
    """Say whether one instrument may fill two roles. It may not if one reading would stand for two things."""
    model = instruments[first_role].model
    if model != instruments[second_role].model or model == "described":
        return False
    return not {first_role, second_role} <= ROLES_THAT_GIVE_A_TEMPERATURE
