"""The bench file: the instruments, how each is connected, and the bath's limits."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from drivers.prologix import gpib_address
from drivers.roles import ROLE_TABLE, reference_role
from harned.config.calibrations import (
    Calibration,
    PressureCalibration,
    ScannerCalibration,
    TemperatureCalibration,
    VoltmeterCalibration,
)
from harned.config.thermometer_calibration import ThermometerCalibration
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue, Name, Span, added_later

FLUID_RANGE_C = {"water": [2.0, 95.0], "water-glycol": [-20.0, 90.0]}  # usual figures, not from a data sheet


def _accept_spellings(**usual_spellings: str) -> BeforeValidator:
    """Return a validator that turns any spelling of a choice, such as "RTS/CTS", into the usual one.

    Each keyword is a spelling reduced to its lower-case letters, and its value is the usual spelling.
    """

    def respell(written: object) -> object:
        """Return the usual spelling of a text. Anything else is left for the choice itself to refuse."""
        if not isinstance(written, str):
            return written
        named_line_ends = written.lower().replace("\r", "cr").replace("\n", "lf")
        letters = "".join(character for character in named_line_ends if character.isalpha())
        if not letters:
            return written
        return usual_spellings.get(letters, letters)

    return BeforeValidator(respell)


Parity = Annotated[Literal["none", "even", "odd"], _accept_spellings(n="none", e="even", o="odd")]
Handshake = Annotated[
    Literal["none", "xon-xoff", "rts-cts", "dsr-dtr"],
    _accept_spellings(xonxoff="xon-xoff", rtscts="rts-cts", dsrdtr="dsr-dtr", dtrdsr="dsr-dtr"),
]
LineEnd = Annotated[Literal["CR", "LF", "CRLF"], _accept_spellings(cr="CR", lf="LF", crlf="CRLF")]


def _checked_option(written: object) -> object:
    """Refuse an option of a kind that no driver takes, in one notice. Whole numbers in a table become texts."""
    if isinstance(written, dict) and all(type(value) in (str, int) for value in written.values()):
        return {key: str(value) for key, value in written.items()}
    if not isinstance(written, int | float | str):
        raise InvalidValue(Notice("bad-driver-option", "must be a number, a text, true or false, or a table of texts"))
    return written


Option = Annotated[int | float | str | bool | dict[str, str], BeforeValidator(_checked_option)]


class Instrument(DescribedModel):
    """One instrument, and how it is connected."""

    # An adapter may come back under another address, so the instrument's identity is checked instead.
    AMEND = "freely"
    BROWSER = True
    USUAL = ("serial", "fluid_range_C", "limits_C", "safe_C")  # the last three are a bath's

    model: Annotated[
        Name,
        Key(
            "Model",
            "This names the instrument's driver, such as `keysight-3458a`.",
            amend="never",
            browser=False,  # it chooses which code is loaded, and which commands are sent to the address
        ),
    ]
    address: Annotated[Name, Key("Address", "The instrument is at this VISA resource or serial port.", browser=False)]
    baud: Annotated[
        int | None, Key("Baud rate", "Give the serial port's speed if it is not the factory's.", unit="Bd")
    ] = Field(None, ge=300, le=1_000_000)
    timeout_s: Annotated[
        float | None,
        Key("Time-out", "A whole reply must come within this time. Without it, the driver chooses.", unit="s"),
    ] = Field(None, gt=0, le=120)
    data_bits: Annotated[
        Literal[7, 8] | None, Key("Data bits", "Give the number of data bits if it is not the factory's.")
    ] = None
    parity: Annotated[Parity | None, Key("Parity", "Give the parity if it is not the factory's.")] = None
    stop_bits: Annotated[
        Literal[1, 2] | None, Key("Stop bits", "Give the number of stop bits if it is not the factory's.")
    ] = None
    handshake: Annotated[Handshake | None, Key("Handshake", "Give the handshake if it is not the factory's.")] = None
    command_end: Annotated[
        LineEnd | None, Key("End of a command", "Each command ends with this. Without it, the driver chooses.")
    ] = None
    reply_end: Annotated[
        LineEnd | None,
        Key("End of a reply", "Each reply ends with this. On a serial port, any of the three ends a reply."),
    ] = None
    adapter: Annotated[
        Name | None,
        Key("Prologix adapter", "The instrument is behind the Prologix adapter that has this port.", browser=False),
    ] = None
    serial: Annotated[
        Name | None,
        Key(
            "Serial number",
            "This is compared with the identity that the instrument reports. If that has no serial number, this one"
            " is printed as declared.",
            amend="always",
        ),
    ] = None
    options: Annotated[
        dict[str, Option],
        Key(
            "Options of the driver",
            "Each model's driver has its own options, such as `channel`. The page has a field for each option that is"
            " no address, command or reply.",
            amend="never",
            browser=False,  # as a whole, because it may hold those. See `DriverOptions`
        ),
    ] = {}
    calibration: Annotated[
        Calibration | None, Key("Calibration", "This table is the instrument's calibration record.")
    ] = None
    calibrations: Annotated[
        Sequence[Calibration],
        Key("Dated calibrations", "Each table is one calibration record. A reading takes the one in force on its day."),
    ] = added_later([])

    @model_validator(mode="after")
    def _check_records(self) -> Self:
        """Refuse a listed record without a date, and two records with one number or one date."""
        faults = [
            Notice(
                "calibration-undated",
                "{certificate} has no date",
                action="add the day of the calibration, as in date = 2026-01-31",
                certificate=record.certificate,
            )
            for record in self.calibrations
            if record.date is None
        ]
        for first, second in combinations(self.records, 2):
            if first.certificate == second.certificate or (first.date and first.date == second.date):
                faults.append(
                    Notice(
                        "calibration-twice",
                        "{first} and {second} have the same {what}",
                        action="give each calibration once",
                        first=first.certificate,
                        second=second.certificate,
                        what="number" if first.certificate == second.certificate else "date",
                    )
                )
        if faults:
            raise InvalidValue(*(fault.about_key("calibrations") for fault in faults))
        return self

    @property
    def records(self) -> list[Calibration]:
        """Return all its calibration records, the single one too, from the oldest to the latest."""
        records = [self.calibration, *self.calibrations] if self.calibration else self.calibrations
        return sorted(records, key=lambda record: record.first_day)

    def record_on(self, day: date) -> Calibration | None:
        """Return the record in force on a day, which is the latest that is not dated after it. It may have expired."""
        return next((record for record in reversed(self.records) if record.first_day <= day), None)

    @property
    def place(self) -> str:
        """Return the address, with the port of any adapter, because two adapters may have one address behind them."""
        return f"{gpib_address(self.address)} on {self.adapter}" if self.adapter else self.address

    def named(self, reply: str) -> str:
        """Return the identity that the instrument replied with, adding the declared serial number if it lacks that."""
        if self.serial and self.serial.casefold() not in reply.casefold():
            return f"{reply}; serial number {self.serial} (declared, not read)"
        return reply


class Voltmeter(Instrument):
    """The voltmeter, and how it is connected."""

    calibration: VoltmeterCalibration | None = None
    calibrations: Sequence[VoltmeterCalibration] = added_later([])


class Scanner(Instrument):
    """The scanner, and how it is connected."""

    calibration: ScannerCalibration | None = None
    calibrations: Sequence[ScannerCalibration] = added_later([])


class Thermometer(Instrument):
    """The thermometer, and how it is connected."""

    calibration: ThermometerCalibration | None = None
    calibrations: Sequence[ThermometerCalibration] = added_later([])

    @model_validator(mode="after")
    def _check_one_unit(self) -> Self:
        """Refuse records of which only some have coefficients, because the thermometer gives one unit."""
        without = [record.certificate for record in self.records if not record.converts]
        if self.in_ohms and without:
            fault = Notice(
                "coefficients-missing",
                "{certificates} has no its90 or cvd, but another record has",
                action="if the thermometer gives ohms, give coefficients in every one of its records. Otherwise give"
                " them in none",
                certificates=without,
            )
            raise InvalidValue(fault.about_key("calibrations"))
        return self

    @property
    def in_ohms(self) -> bool:
        """Tell whether its calibration records take its readings to be ohms."""
        return any(record.converts for record in self.records)


class Gauge(Instrument):
    """The pressure gauge, and how it is connected."""

    calibration: PressureCalibration | None = None
    calibrations: Sequence[PressureCalibration] = added_later([])


class Bath(Instrument):
    """The bath, how it is connected, and the temperatures that are safe for it."""

    calibration: TemperatureCalibration | None = None
    calibrations: Sequence[TemperatureCalibration] = added_later([])
    fluid: Annotated[
        Name,
        Key(
            "Bath fluid",
            "Write `water` (2 to 95 °C) or `water-glycol` (−20 to 90 °C). Any other fluid needs `fluid_range_C`.",
            amend="never",
        ),
    ]
    fluid_range_C: Annotated[
        Span | None,
        Key(
            "Range of the fluid",
            "The fluid can be used over this range, written as [lowest, highest].",
            unit="°C",
            amend="never",
        ),
    ] = None
    limits_C: Annotated[
        Span, Key("Limits of the set-point", "No set-point outside this range is ever sent.", unit="°C", amend="never")
    ] = [-1, 96]
    safe_C: Annotated[
        float,
        Key(
            "Safe temperature",
            "The bath goes to this temperature at the end of a run, on abort, and on a fatal error.",
            unit="°C",
            amend="never",
        ),
    ] = 25

    @property
    def working_range_C(self) -> list[float]:
        """Return the range in which the fluid can be used: the one that is given, or else the usual one."""
        return self.fluid_range_C or FLUID_RANGE_C[self.fluid]

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        """Refuse a fluid whose range is not known, and a safe temperature outside that range or the bath's limits."""
        if not self.fluid_range_C and self.fluid not in FLUID_RANGE_C:
            raise InvalidValue(
                Notice(
                    "unknown-fluid",
                    "fluid {fluid} is not {known}",
                    action="add its fluid_range_C",
                    field="fluid",
                    fluid=self.fluid,
                    known=" or ".join(FLUID_RANGE_C),
                )
            )
        if not all(low <= self.safe_C <= high for low, high in (self.limits_C, self.working_range_C)):
            raise InvalidValue(
                Notice("out-of-range", "choose a safe_C within limits_C and the fluid's range", field="safe_C")
            )
        return self


class Bench(DescribedModel):
    """The instruments of one bench: one table for each role."""

    AMEND = "freely"
    BROWSER = True
    USUAL = ("name", "keep_awake")

    name: Annotated[Name, Key("Bench", "The bench is known by this name.", amend="always")] = "bench"
    visa_library: Annotated[
        str,
        Key(
            "VISA library",
            "pyvisa uses this library, and `@py` is pyvisa-py. Without it, pyvisa chooses.",
            browser=False,
        ),
    ] = ""
    keep_awake: Annotated[bool, Key("Keep the PC awake", "If this is true, the PC does not sleep during a run.")] = True
    voltmeter: Annotated[Voltmeter, Key("Voltmeter", "This instrument reads the emf of the cells.")]
    scanner: Annotated[Scanner, Key("Scanner", "This instrument connects one electrode pair to the voltmeter.")]
    bath: Annotated[Bath, Key("Bath", "This instrument keeps the cells at the temperature of each step.")]
    thermometer: Annotated[
        Thermometer | None,
        Key(
            "Thermometer",
            "This instrument reads the temperature in the bath. Without it, the bath's own reading is used, with"
            " `uncertainty.bath_K`.",
        ),
    ] = None
    gauge: Annotated[
        Gauge | None,
        Key(
            "Pressure gauge",
            "This instrument reads the absolute pressure over the cells. Every Harned cell needs it. A campaign of"
            " differential cells does not use it.",
        ),
    ] = None
    flow: Annotated[
        Instrument | None,
        Key("Flow meter", "This instrument watches the hydrogen. A lost flow or a wrong gas holds the run."),
    ] = None
    room: Annotated[
        Instrument | None,
        Key("Room sensor", "This instrument reads the room's temperature and humidity, which the certificate prints."),
    ] = None

    @property
    def instruments(self) -> dict[str, Instrument]:
        """Return the instruments that the bench has, by role."""
        return {role: instrument for role in ROLE_TABLE if (instrument := getattr(self, role))}

    def with_single_records(self, records: Mapping[str, Calibration | None]) -> Self:
        """Return the bench with, for each of these roles, just this record as the instrument's `calibration`."""
        instruments = {
            role: self.instruments[role].model_copy(update={"calibration": record, "calibrations": []})
            for role, record in records.items()
        }
        return self.model_copy(update=instruments)

    def on(self, day: date) -> Self:
        """Return the bench with only the records that are in force on a day."""
        return self.with_single_records({role: unit.record_on(day) for role, unit in self.instruments.items()})

    @property
    def reference(self) -> str:
        """Return the role whose reading is taken as the temperature: the thermometer, or else the bath."""
        return reference_role(self.instruments)
