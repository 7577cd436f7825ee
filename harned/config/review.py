"""Everything that can be found wrong with a plan before an instrument is touched."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from pathlib import Path

from drivers.clock import SystemClock
from drivers.descriptions import waiting_s
from drivers.registry import BUILT_IN, find_driver
from harned.analysis.crosschecks import worst_findings
from harned.analysis.observation import grouped
from harned.chemistry.catalogue import HCL, Catalogue
from harned.config.campaign import Campaign, Cell
from harned.config.dated import campaign_on, days_of_change, in_force_between
from harned.config.electrode_faults import electrode_faults
from harned.config.load import DATA_SHEET, Setup
from harned.config.lookup import setting_named
from harned.config.thermometer_calibration import ThermometerCalibration
from harned.config.wiring import instrument_faults, thermometer_unit_faults
from harned.errors import InputError
from harned.measurements import filling_faults, measurement_of, required_equilibration_h
from harned.measurements.hcl.own_gamma import compare_own_gamma, warn_of_other_molalities
from harned.notices import Notice, command, without_repeats
from harned.zones import laboratory_day

LONGEST_SCAN_S = 300
OVER_RANGE = 1.2  # a voltmeter's range reads up to this multiple of its name
LOGGERS_CHANNELS = range(100_000)


def review(setup: Setup) -> list[Notice]:
    """Raise InputError with every fault of the bench, or else of the campaign. Return what is merely unwise."""
    if setup.campaign.log:
        of_log = Notice(
            "campaign-of-a-log",
            "with this table, the campaign describes what another program has logged, and cannot be run",
            action="to store its log, use {store}. To run the campaign, remove the table",
            store=command("import"),
        )
        _refuse([of_log.about_key("log")], setup.path)
    _refuse(_bench_faults(setup), setup.bench_path)
    faults = [*_cell_faults(setup), *_schedule_faults(setup)]
    if not any(_has_impossible_filling(cell) for cell in setup.campaign.cells):
        faults += list(_emfs_beyond_range(setup)) or _emfs_beyond_calibration(setup, _today(setup))
        faults += _faults_of_measurements(setup, last_day=None)
    _refuse(faults, setup.path)
    return [*setup.warnings, *_doubts(setup), *_records_not_in_force(setup), *unchecked_coefficients(setup)]


def review_cells(setup: Setup) -> None:
    """Raise InputError with every fault of the bench, or else of the cells. No other matters once a run has ended."""
    _refuse(_bench_faults(setup), setup.bench_path)
    _refuse(_cell_faults(setup), setup.path)


def review_calibrations(setup: Setup, start: date, end: date) -> None:
    """Raise InputError if a run over these days cannot begin.

    A record may expire before the end only if the next one is in force by the day after. Each record that comes into
    force on the way must cover the run's temperatures and emfs.
    """
    if setup.campaign.use_calibration:
        chosen = Notice(
            "calibration-chosen-in-advance",
            "a new run uses the calibrations that are valid on the days of its readings",
            action="remove this table, which is only for amending an earlier run",
        )
        _refuse([chosen.about_key("use_calibration")], setup.path)
    faults = []
    for role, instrument in setup.campaign.bench.instruments.items():
        records = in_force_between(instrument.records, start, end)
        for record, successor in zip_longest(records, records[1:]):
            needed_until = successor.first_day - timedelta(days=1) if successor else end
            if record.expires < needed_until:
                fault = Notice(
                    "calibration-expires",
                    "{certificate} expires on {expires}, before the run would end on {end}{gap}",
                    action="have the instrument recalibrated",
                    certificate=record.certificate,
                    expires=record.expires,
                    end=end,
                    gap=f", and the next is in force only from {successor.date}" if successor else "",
                )
                key = "calibration.expires" if record is instrument.calibration else "calibrations"
                faults.append(fault.about_key(f"{role}.{key}"))
    _refuse(faults, setup.bench_path)
    _refuse(_faults_of_measurements(setup, last_day=end), setup.path)
    for day in days_of_change(setup.campaign):
        if start < day <= end:
            _refuse([*_temperatures_out_of_range(setup, day), *_emfs_beyond_calibration(setup, day)], setup.path)


def _records_not_in_force(setup: Setup) -> Iterator[Notice]:
    """Warn of an instrument whose records are all dated after today, and of an undated one that may be the newest."""
    for role, instrument in setup.campaign.bench.instruments.items():
        records = instrument.records
        if len(records) > 1 and not records[0].date and records[0].expires > records[-1].expires:
            yield Notice(
                "calibration-undated",
                "the {role}'s calibration {undated} has no date, and so counts as older than {latest}",
                action="add its date",
                role=role,
                undated=records[0].certificate,
                latest=records[-1].certificate,
            )
        if instrument.records and not instrument.record_on(_today(setup)):
            yield Notice(
                "calibration-not-yet-in-force",
                "the {role}'s calibration {certificate} is dated {day}, and does not correct readings before that day",
                action="check its date",
                role=role,
                certificate=instrument.records[0].certificate,
                day=instrument.records[0].date,
            )


def unchecked_coefficients(setup: Setup) -> Iterator[Notice]:
    """Warn if nothing shows that the coefficients of the thermometer's latest record were copied rightly."""
    thermometer = setup.campaign.bench.thermometer
    record = thermometer.record_on(date.max) if thermometer else None
    if isinstance(record, ThermometerCalibration) and record.converts and not record.check_ohm:
        yield Notice(
            "coefficients-unchecked",
            "a wrong sign or digit in the coefficients of {certificate} would not be seen",
            action="copy a temperature and its resistance from that certificate, as in check_ohm = [[50, 30.5471]]",
            certificate=record.certificate,
        )


def _today(setup: Setup) -> date:
    """Return today's date in the laboratory."""
    return laboratory_day(SystemClock().now_utc(), setup.campaign.laboratory.time_zone)


def scan_takes_s(campaign: Campaign) -> float:
    """Return how long a scan of all the channels takes. A plug-in voltmeter's time is unknown, and counts as 0."""
    model = campaign.bench.voltmeter.model
    reading_s = find_driver(model).READING_S if model in BUILT_IN else 0
    channel_s = campaign.schedule.relay_s + reading_s / campaign.schedule.time_scale
    if model == "described":
        channel_s += waiting_s(campaign.bench.voltmeter.options)
    return sum(len(cell.channels) for cell in campaign.cells) * channel_s


def _refuse(faults: Iterable[Notice], path: Path) -> None:
    """Raise one InputError with all these faults of a file, if there are any."""
    if located := [fault.within(path) for fault in faults]:
        raise InputError(*located)


def _bench_faults(setup: Setup) -> Iterator[Notice]:
    """Yield the instruments' faults, and refuse a voltmeter whose accuracy is known from nowhere."""
    if setup.campaign.log:  # nothing is driven, and the gate asks for the calibrations
        return
    bench = setup.campaign.bench
    yield from instrument_faults(bench.instruments)
    if bench.thermometer:
        yield from thermometer_unit_faults(bench.thermometer)
    is_declared = "voltmeter_gain_ppm" in setup.campaign.uncertainty.model_fields_set
    if not (bench.voltmeter.model in DATA_SHEET or bench.voltmeter.records or is_declared):
        yield Notice(
            "accuracy-unknown", "this model's accuracy is not known", action="add its calibration record"
        ).about_key("voltmeter.calibration")


def _cell_faults(setup: Setup) -> Iterator[Notice]:
    """Yield each cell's faults: a name or a channel that is taken, a channel that is not there, or its contents."""
    scanner_channels: Sequence[int] = LOGGERS_CHANNELS
    if not setup.campaign.log:
        scanner_channels = find_driver(setup.campaign.bench.scanner.model).CHANNELS
    names: set[str] = set()
    cell_on_channel: dict[int, str] = {}
    for number, cell in enumerate(setup.campaign.cells, start=1):
        faults = []
        if cell.name in names:
            faults.append(
                Notice(
                    "name-taken",
                    "{name} is used twice",
                    action="give each cell its own name",
                    field="name",
                    name=cell.name,
                )
            )
        names.add(cell.name)
        for channel in cell.channels:
            if channel not in scanner_channels:
                faults.append(_no_such_channel(channel, scanner_channels))
            elif channel in cell_on_channel:
                faults.append(_channel_taken(channel, by=cell_on_channel[channel]))
            cell_on_channel.setdefault(channel, cell.name)
        faults += _contents_faults(cell, setup.settings.catalogue)
        for fault in faults:
            yield fault.about_key(f"cells[{number}].{fault.field}")
    yield from electrode_faults(setup.campaign)


def _no_such_channel(channel: int, channels: Sequence[int]) -> Notice:
    """Return the notice that the scanner lacks a channel, with the ranges of those that it has."""
    starts = [number for number in channels if number - 1 not in channels]
    ends = [number for number in channels if number + 1 not in channels]
    return Notice(
        "unknown-channel",
        "the scanner has no channel {channel}",
        action="use {ranges}",
        field="channels",
        channel=channel,
        ranges=[f"{start} to {end}" for start, end in zip(starts, ends, strict=True)],
    )


def _channel_taken(channel: int, *, by: str) -> Notice:
    """Return the notice that another cell is on this channel already."""
    return Notice(
        "channel-taken",
        "{channel} is already used by cell {cell}",
        action="choose a free one",
        field="channels",
        channel=channel,
        cell=by,
    )


def _has_impossible_filling(cell: Cell) -> bool:
    """Say whether a cell's filling is such that no measurement could take it."""
    return bool(list(filling_faults(cell.filling)))


def _contents_faults(cell: Cell, catalogue: Catalogue) -> Iterator[Notice]:
    """Yield what is wrong with a cell's electrode labels and its filling. Each notice's field is a key of the cell."""
    if cell.electrodes and len(cell.electrodes) != len(cell.channels):
        yield Notice("labels-miscounted", "give one label for each channel", field="electrodes")
    if _has_impossible_filling(cell):
        yield from filling_faults(cell.filling)
    else:
        yield from measurement_of(cell.filling).plan_faults(cell.filling, catalogue)


def _faults_of_measurements(setup: Setup, *, last_day: date | None) -> list[Notice]:
    """Return what the cells' measurements have against the rest of the campaign, each once."""
    temperatures_C = setup.campaign.schedule.temperatures_C
    faults: list[Notice] = []
    for filling in dict.fromkeys(cell.filling for cell in setup.campaign.cells):
        faults += measurement_of(filling).CELL.campaign_faults(filling, setup.settings, temperatures_C, last_day)
    return [fault.about_key(fault.field) for fault in without_repeats(faults)]


def _schedule_faults(setup: Setup) -> Iterator[Notice]:
    """Yield the faults of the temperatures and the timing, and refuse international volts for a live voltmeter."""
    campaign = setup.campaign
    schedule = campaign.schedule
    yield from _temperatures_out_of_range(setup, _today(setup))
    if any(round(t_C, 2) != t_C for t_C in schedule.temperatures_C):
        too_fine = Notice("too-many-decimals", "a bath is set to 0.01 K", action="round them to two decimals")
        yield too_fine.about_key(setting_named("schedule.temperatures_C"))
    if schedule.step_timeout_h * 60 <= schedule.window_min:
        too_short = Notice(
            "timeout-too-short",
            "no step could pass",
            action="make it longer than {window}",
            window=setting_named("schedule.window_min"),
        )
        yield too_short.about_key(setting_named("schedule.step_timeout_h"))
    if scan_takes_s(campaign) > LONGEST_SCAN_S:
        yield Notice(
            "scan-too-slow",
            "a scan of {channels} channels takes {scan_s:.0f} s, but each cell must be read every {longest_s} s",
            action="shorten {wait}, or use fewer channels",
            channels=sum(len(cell.channels) for cell in campaign.cells),
            scan_s=scan_takes_s(campaign),
            longest_s=LONGEST_SCAN_S,
            wait=setting_named("schedule.relay_s"),
        ).about_key("cells")
    if campaign.analysis.volts != "absolute":
        not_absolute = Notice("volts-are-absolute", "a voltmeter reads absolute volts", action="remove this key")
        yield not_absolute.about_key(setting_named("analysis.volts"))


def _temperatures_out_of_range(setup: Setup, day: date) -> Iterator[Notice]:
    """Refuse temperatures outside the range of the bath, its fluid, any buffer, or the thermometer's calibration."""
    bench = campaign_on(setup.campaign, day).bench
    ranges_C = {f"the bath fluid, {bench.bath.fluid}": bench.bath.working_range_C, "bath.limits_C": bench.bath.limits_C}
    for name, buffer in setup.settings.catalogue.buffers.items():
        ranges_C[f"buffer {name}"] = buffer.range_C
    record = bench.instruments[bench.reference].calibration
    if record and record.span:
        ranges_C[f"the {bench.reference}'s calibration"] = record.span
    for limited_by, (low_C, high_C) in ranges_C.items():
        if outside := [f"{t_C:g}" for t_C in setup.campaign.schedule.temperatures_C if not low_C <= t_C <= high_C]:
            yield Notice(
                "temperature-out-of-range",
                "{outside} °C is outside the range of {limited_by} ({low_C:g} to {high_C:g} °C)",
                action="leave these temperatures out",
                outside=outside,
                limited_by=limited_by,
                low_C=low_C,
                high_C=high_C,
            ).about_key(setting_named("schedule.temperatures_C"))


def _emfs_outside(setup: Setup, *, low_V: float, high_V: float) -> Iterator[tuple[Cell, float]]:
    """Yield each cell whose expected emf lies outside these bounds at any temperature, with the first such emf."""
    for cell in setup.campaign.cells:
        measurement = measurement_of(cell.filling)
        for t_C in setup.campaign.schedule.temperatures_C:
            emf_V = measurement.expected_emf_V(cell.filling, t_C, setup.settings.catalogue)
            if emf_V is not None and not low_V <= emf_V <= high_V:
                yield cell, emf_V
                break


def _emfs_beyond_range(setup: Setup) -> Iterator[Notice]:
    """Refuse each cell that would overload the voltmeter's fixed range. A plug-in's or a described one's is unknown."""
    model = setup.campaign.bench.voltmeter.model
    if model not in BUILT_IN or model == "described":
        return
    most_V = OVER_RANGE * getattr(find_driver(model), "RANGE_V", 1)
    for cell, emf_V in _emfs_outside(setup, low_V=-most_V, high_V=most_V):
        yield Notice(
            "emf-beyond-range",
            "{cell} will give {emf_V:.3f} V, which would overload the voltmeter: it reads up to {most_V:g} V",
            action="check its molalities, or give it more chloride",
            cell=cell.name,
            emf_V=emf_V,
            most_V=most_V,
        ).about_key("cells")


def _emfs_beyond_calibration(setup: Setup, day: date) -> Iterator[Notice]:
    """Refuse each cell whose expected emf, at any of the temperatures, lies beyond the voltmeter's calibration."""
    record = campaign_on(setup.campaign, day).bench.voltmeter.calibration
    if record is None:
        return
    low_V, high_V = record.span
    for cell, emf_V in _emfs_outside(setup, low_V=low_V, high_V=high_V):
        yield Notice(
            "emf-beyond-calibration",
            "{cell} will give {emf_V:.3f} V, beyond the voltmeter's calibration",
            action="extend it to that voltage",
            cell=cell.name,
            emf_V=emf_V,
        ).about_key("cells")


def _doubts(setup: Setup) -> Iterator[Notice]:
    """Yield what is unwise in a plan that can be run: in its schedule, its bench, each material's cells, and E°."""
    campaign = setup.campaign
    if campaign.compares_electrodes:  # all that follows concerns a value, and not a difference between electrodes
        return
    temperatures_C = campaign.schedule.temperatures_C
    required_h = required_equilibration_h(cell.filling for cell in campaign.cells)
    if campaign.schedule.equilibration_h < required_h:
        yield Notice(
            "short-equilibration",
            "the equilibration is shorter than {required_h} h, which a certificate must declare",
            required_h=required_h,
        )
    if len(set(temperatures_C)) == len(temperatures_C):
        yield Notice("no-closure", "no temperature is visited twice, so closure cannot be checked")
    if not campaign.bench.thermometer:
        yield Notice(
            "no-thermometer",
            "the bench has no thermometer: the bath's reading is used, with u = {u_K} K",
            u_K=setup.settings.uncertainty.thermometer_K,
        )
    fillings = [cell.filling for cell in campaign.cells]
    for of_material in grouped(fillings, lambda filling: (measurement_of(filling).NAME, filling.buffer)).values():
        yield from measurement_of(of_material[0]).plan_doubts(of_material, setup.settings.catalogue)
    if any(measurement_of(filling).CELL.has_chloride for filling in fillings):
        yield from _doubts_about_e0(setup)


def _doubts_about_e0(setup: Setup) -> Iterator[Notice]:
    """Warn if E° cannot be measured: for lack of an HCl cell, or where the laboratory's own table of γ± ends."""
    method = setup.settings.method
    if not any(cell.buffer == HCL for cell in setup.campaign.cells):
        yield Notice(
            "no-hcl-cell",
            "there is no HCl cell, so the published E° will be used, unless it is combined with a run that has HCl"
            " cells",
        )
        return
    references = [cell.chloride for cell in setup.campaign.cells if cell.filling.is_reference]
    if not references:  # the HCl is a series, which needs no table of γ±
        return
    # Whether the run will be simulated is not known yet, so a simulated γ± is always pointed out.
    yield from worst_findings(compare_own_gamma(setup.settings))
    yield from warn_of_other_molalities(method, references)
    outside_C = [t_C for t_C in setup.campaign.schedule.temperatures_C if not method.gamma_hcl.covers(t_C)]
    if method.gamma_table and outside_C:
        yield Notice(
            "gamma-unknown",
            "{table} is not known at {t_C:g} °C, so E° cannot be measured there",
            table=method.gamma_hcl.name,
            t_C=outside_C[0],
        )
