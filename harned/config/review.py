"""Everything that can be found wrong with a plan before an instrument is touched."""

from collections.abc import Iterator, Mapping
from datetime import date

from drivers.links import is_visa
from drivers.prologix import gpib_address
from drivers.registry import BUILT_IN, find_driver
from drivers.roles import ROLES
from harned.analysis.observation import count_levels, grouped
from harned.chemistry.catalogue import HCL, built_in
from harned.chemistry.criteria import MOST_CHLORIDE
from harned.chemistry.pitzer import HCL_RANGE
from harned.chemistry.prediction import expected_emf_V
from harned.config.bench import Instrument
from harned.config.campaign import REQUIRED_EQUILIBRATION_H, Campaign, Cell
from harned.config.load import DATA_SHEET, Setup
from harned.errors import InputError
from harned.validation import suggestion

LONGEST_SCAN_S = 300


def review(setup: Setup) -> list[str]:
    """Raises InputError with every fault; returns what is merely unwise."""
    faults = [f"{setup.bench_path}: {fault}" for fault in _bench_faults(setup)]
    if not faults:
        faults = [f"{setup.path}: {fault}" for fault in (*_cell_faults(setup), *_schedule_faults(setup))]
    if faults:
        raise InputError("\n".join(faults))
    return [*setup.warnings, *_doubts(setup)]


def review_cells(setup: Setup) -> None:
    """All that still matters once a run has ended."""
    if faults := [f"{setup.path}: {fault}" for fault in _bench_faults(setup)] or [
        f"{setup.path}: {fault}" for fault in _cell_faults(setup)
    ]:
        raise InputError("\n".join(faults))


def scan_takes_s(campaign: Campaign) -> float:
    """As far as the voltmeter is known."""
    schedule = campaign.schedule
    model = campaign.bench.voltmeter.model
    reading_s = (find_driver(model).READING_S if model in BUILT_IN else 0) / schedule.time_scale
    return sum(len(cell.channels) for cell in campaign.cells) * (schedule.relay_s + reading_s)


def review_expiry(setup: Setup, end: date) -> None:
    faults = [
        f"{setup.bench_path}: {role}.calibration.expires: {record.certificate} expires on {record.expires},"
        f" before the run would end on {end}; have the instrument recalibrated"
        for role, instrument in setup.campaign.bench.instruments.items()
        if (record := instrument.calibration) and record.expires < end
    ]
    if faults:
        raise InputError("\n".join(faults))


def instrument_faults(instruments: Mapping[str, Instrument]) -> Iterator[str]:
    at_address: dict[str, tuple[str, Instrument]] = {}
    adapters = {each.adapter.casefold() for each in instruments.values() if each.adapter}
    for role, instrument in instruments.items():
        try:
            if not issubclass(find_driver(instrument.model), ROLES[role]):
                yield f"{role}.model: a {instrument.model} is no {role}; choose another model"
        except LookupError as error:
            yield f"{role}.model: no driver for {instrument.model}; {error}"
        if is_visa(instrument.address) and instrument.address.upper().startswith("ASRL"):
            yield f"{role}.address: name the serial port itself, such as COM3 or /dev/ttyUSB0"
        if instrument.adapter and gpib_address(instrument.address) is None:
            yield f"{role}.address: behind an adapter, give its GPIB address, such as GPIB0::22::INSTR"
        if instrument.adapter and is_visa(instrument.adapter):
            yield f"{role}.adapter: name its port, such as COM7; or for Ethernet, socket://HOST:1234"
        if instrument.address.casefold() in adapters:
            yield f"{role}.address: {instrument.address} is an adapter's; give each instrument its own"
        first_role, first = at_address.setdefault(instrument.place.casefold(), (role, instrument))
        if first.model != instrument.model or (role != first_role and _one_for_both(first_role, role, first)):
            yield f"{role}.address: {instrument.address} is the {first_role}'s; give each instrument its own"


def _one_for_both(first: str, second: str, instrument: Instrument) -> bool:
    """One reading would stand for two things."""
    return {first, second} <= {"bath", "thermometer", "room"} or instrument.model == "described"


def _bench_faults(setup: Setup) -> Iterator[str]:
    yield from instrument_faults((bench := setup.campaign.bench).instruments)
    declared = setup.campaign.uncertainty.model_fields_set
    if not (bench.voltmeter.model in DATA_SHEET or bench.voltmeter.calibration or "voltmeter_gain_ppm" in declared):
        yield "voltmeter.calibration: this model's accuracy is not known; add its calibration record"


def _cell_faults(setup: Setup) -> Iterator[str]:
    campaign = setup.campaign
    possible = find_driver(campaign.bench.scanner.model).CHANNELS
    names: set[str] = set()
    used: dict[int, str] = {}
    for number, cell in enumerate(campaign.cells, start=1):
        if cell.name in names:
            yield f"cells[{number}].name: {cell.name} is used twice; give each cell its own"
        names.add(cell.name)
        for channel in cell.channels:
            if channel not in possible:
                yield f"cells[{number}].channels: the scanner has no channel {channel}; use {_spans(possible)}"
            elif channel in used:
                yield f"cells[{number}].channels: {channel} is already used by cell {used[channel]}; choose a free one"
            used.setdefault(channel, cell.name)
        yield from (f"cells[{number}].{fault}" for fault in _filling_faults(setup, cell))


def _spans(channels: tuple[int, ...]) -> str:
    starts = [n for n in channels if n - 1 not in channels]
    ends = [n for n in channels if n + 1 not in channels]
    return ", ".join(f"{start} to {end}" for start, end in zip(starts, ends, strict=True))


def _filling_faults(setup: Setup, cell: Cell) -> Iterator[str]:
    catalogue = setup.settings.catalogue
    buffer = catalogue.get(cell.buffer)
    if cell.electrodes and len(cell.electrodes) != len(cell.channels):
        yield "electrodes: give one label for each channel"
    if (cell.m_acid is None) != (cell.m_base is None) or (cell.buffer == HCL and cell.m_acid):
        yield "m_acid: give both m_acid and m_base for a pK series, and neither otherwise"
    if cell.buffer == HCL:
        if not HCL_RANGE[0] <= cell.chloride <= HCL_RANGE[1]:
            yield "m_Cl: γ± is known for HCl of 0.001 to 0.1 mol/kg; 0.01 is usual"
    elif cell.buffer not in catalogue.buffers and not (cell.ionic_strength or cell.m_acid):
        known = suggestion(cell.buffer, [HCL, *built_in().buffers])
        yield f"buffer: {cell.buffer} is unknown; {known} For a buffer of your own, add a [buffers] table"
    elif buffer.ingredients and not buffer.has_composition and not cell.m_acid:
        yield f"m_acid: {cell.buffer} is measured as a pK series; add m_acid and m_base"
    elif cell.chloride < buffer.own_chloride:
        yield f"m_Cl: give the total, including the buffer's own {buffer.own_chloride:g} mol/kg"


def _schedule_faults(setup: Setup) -> Iterator[str]:
    campaign = setup.campaign
    bench, schedule = campaign.bench, campaign.schedule
    ranges = {
        f"the bath fluid, {bench.bath.fluid}": bench.bath.working_range_C,
        "bath.limits_C": bench.bath.limits_C,
    } | {f"buffer {name}": buffer.range_C for name, buffer in setup.settings.catalogue.buffers.items()}
    if (record := bench.instruments[bench.reference].calibration) and record.span:
        ranges[f"the {bench.reference}'s calibration"] = record.span
    for what, (low_C, high_C) in ranges.items():
        if outside := [f"{t_C:g}" for t_C in schedule.temperatures_C if not low_C <= t_C <= high_C]:
            yield (
                f"schedule.temperatures_C: {', '.join(outside)} °C is outside the range of {what}"
                f" ({low_C:g} to {high_C:g} °C); leave these temperatures out"
            )
    if any(round(t_C, 2) != t_C for t_C in schedule.temperatures_C):
        yield "schedule.temperatures_C: a bath is set to 0.01 K; round them"
    if schedule.step_timeout_h * 60 <= schedule.window_min:
        yield "schedule.step_timeout_h: no step could pass; make it longer than window_min"
    channels = sum(len(cell.channels) for cell in campaign.cells)
    if (scan_s := scan_takes_s(campaign)) > LONGEST_SCAN_S:
        yield (
            f"cells: a scan of {channels} channels takes {scan_s:.0f} s, but each cell must be read every"
            f" {LONGEST_SCAN_S} s; shorten schedule.relay_s or use fewer"
        )
    if record := bench.voltmeter.calibration:
        catalogue, (low_V, high_V) = setup.settings.catalogue, record.span
        for cell in campaign.cells:
            emfs = (
                expected_emf_V(catalogue, cell.buffer, t, cell.chloride, cell.m_acid, cell.m_base)
                for t in schedule.temperatures_C
            )
            if wrong := [emf_V for emf_V in emfs if emf_V and not low_V <= emf_V <= high_V]:
                yield f"cells: {cell.name} will give {wrong[0]:.3f} V, beyond the voltmeter's calibration; extend it"
    if campaign.analysis.volts != "absolute":
        yield "analysis.volts: a voltmeter reads absolute volts; remove this key"


def _doubts(setup: Setup) -> Iterator[str]:
    campaign, method = setup.campaign, setup.settings.method
    temperatures = campaign.schedule.temperatures_C
    if campaign.schedule.equilibration_h < REQUIRED_EQUILIBRATION_H:
        yield f"the equilibration is shorter than {REQUIRED_EQUILIBRATION_H} h, which a certificate must declare"
    if len(set(temperatures)) == len(temperatures):
        yield "no temperature is visited twice, so closure cannot be checked"
    if not campaign.bench.thermometer:
        yield f"no thermometer: the bath's reading is used, with u = {setup.settings.uncertainty.thermometer_K} K"
    for name, cells in grouped(campaign.cells, lambda cell: cell.buffer).items():
        own = setup.settings.catalogue.get(name).own_chloride
        if name != HCL and not cells[0].m_acid and count_levels(cell.chloride - own for cell in cells) < 3:
            yield f"{name} has fewer than three chloride levels, and will give no value"
        if name != HCL and not cells[0].m_acid and max(cell.chloride for cell in cells) - own > MOST_CHLORIDE:
            yield f"{name} has more than 0.02 mol/kg of added chloride; the line is curved there, which will widen U"
    if not any(cell.buffer == HCL for cell in campaign.cells):
        yield "there is no HCl cell, so the published E° will be used, unless it is combined with a run that has some"
    elif outside := [t_C for t_C in temperatures if method.gamma_table and not method.gamma_hcl.covers(t_C)]:
        yield f"{method.gamma_hcl.name} is not known at {outside[0]:g} °C, so E° cannot be measured there"
