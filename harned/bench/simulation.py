"""A campaign's bench is described to the simulator here, and emulators are put behind its addresses."""

from datetime import date

from drivers.clock import SystemClock
from drivers.links import SerialLink
from drivers.prologix import gpib_address
from drivers.registry import load_plug_in
from harned.analysis.molalities import CHLORIDE_KINDS, typed_errors
from harned.analysis.observation import grouped
from harned.analysis.settings import MolalityErrors, Uncertainty
from harned.analysis.weighings import plain_name
from harned.bench.simulated_faults import chloride_excess_rel, faults_to_inject
from harned.bench.wiring import driver_for, is_on_serial_port, line_of
from harned.chemistry.constants import USUAL_A
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import ionic_strength
from harned.config.bench import Bench
from harned.config.calibrations import Corrections
from harned.config.campaign import Campaign, Cell
from harned.config.dated import campaign_on, days_of_change, record_applied, start_of_day
from harned.config.load import Setup, with_bench
from harned.errors import InputError
from harned.measurements import measurement_of, standard
from harned.measurements.dissociation.filling import charge_of, signed
from harned.notices import Notice
from harned.validation import place_of_key
from sim import bench as physics
from sim import chemistry, spec
from sim.emulators import EMULATORS
from sim.emulators.base import Emulator
from sim.emulators.prologix import Prologix
from sim.measurements import dissociation as own_acids
from sim.platinum import STANDARD_PT100, Probe

WHOLE_DEGREES_C = range(96)


def describe(setup: Setup, seed: int) -> spec.Spec:
    """Return all that the simulator has to know of a campaign: its cells, the sizes of its errors, and its faults."""
    campaign = setup.campaign
    simulation = campaign.simulation
    at_first = _calibrated_as_on(setup, date.min)
    return spec.Spec(
        cells=tuple(_describe_cell(cell, setup) for cell in campaign.cells),
        errors=at_first.errors,
        seed=seed,
        pressure_Pa=simulation.pressure_Pa,
        e0_offset_V=simulation.e0_offset_V,
        faults=faults_to_inject(setup),
        known_errors=at_first.known_errors,
        other_buffers=_other_buffers(setup),
        other_acids=_other_acids(setup),
        known_curves=at_first.known_curves,
        probe=at_first.probe,
        recalibrations=tuple(_calibrated_as_on(setup, day) for day in days_of_change(campaign)),
        run=simulation.run,
        bottle_pH=simulation.bottle_pH,
        curved_chloride=simulation.curved_chloride,
        drift_follows_temperature=simulation.drift_follows_temperature,
        open_input=simulation.open_input,
        options=dict(simulation),
        primary=setup.settings.primary.stored(),
    )


def _calibrated_as_on(setup: Setup, day: date) -> spec.Recalibration:
    """Return the instruments' errors under the calibration records that are applied on a day."""
    with_errors = setup.campaign.simulation.errors
    bench = campaign_on(setup.campaign, day).bench
    uncertainty = setup.settings.uncertainty
    if days_of_change(setup.campaign):
        uncertainty = with_bench(setup, bench).settings.uncertainty
        if scanner := setup.campaign.bench.on(date.max).scanner.calibration:  # its channels are drawn only once
            uncertainty = uncertainty.model_copy(update={"scanner_offset_V": scanner.u_V})
    records = {role: instrument.calibration for role, instrument in bench.instruments.items()}
    return spec.Recalibration(
        since_utc=start_of_day(day, setup.campaign.laboratory.time_zone),
        errors=_sizes_of_errors(uncertainty) if with_errors else spec.Errors(),
        known_errors=_known_errors(bench),
        known_curves=_known_curves(bench, with_errors=with_errors),
        certificates={role: record.certificate for role, record in records.items() if record and record.date},
        probe=_probe_on(setup.campaign, day),
    )


def _probe_on(campaign: Campaign, day: date) -> Probe:
    """Return the probe that the thermometer's record of a day describes. Before any record, it is the first one's."""
    thermometer = campaign.bench.thermometer
    if not thermometer or not thermometer.in_ohms:
        return STANDARD_PT100
    record = (record_applied(campaign, "thermometer", day) or thermometer.records[0]).model_dump(exclude_none=True)
    return Probe(record.get("its90") or record["cvd"])


def _other_acids(setup: Setup) -> dict[str, spec.OtherAcid]:
    """Return the catalogue's constants for each dissociation series of which the simulator has no data of its own.

    Raise InputError if the catalogue has no pK for the step that a series measures.
    """
    catalogue = setup.settings.catalogue
    acids = {}
    for number, cell in enumerate(setup.campaign.cells, start=1):
        if not cell.m_acid or own_acids.knows(cell.buffer) or cell.buffer in acids:
            continue
        charge = charge_of(cell.filling, catalogue)
        by_degree = [catalogue.pK_by_charge(cell.buffer, t_C) for t_C in WHOLE_DEGREES_C]
        if charge not in by_degree[0]:
            key = f"cells[{number}]"
            raise InputError(
                Notice(
                    "cannot-simulate-series",
                    "to simulate {name}, the catalogue needs the pK of its acid form of charge {charge}",
                    action="check the charge, or give the buffer a pK_equation and a charge",
                    where=place_of_key(setup.path, key),
                    field=key,
                    name=cell.buffer,
                    charge=signed(charge),
                )
            )
        acids[cell.buffer] = spec.OtherAcid(charge, {step: [pK[step] for pK in by_degree] for step in by_degree[0]})
    return acids


def _describe_cell(cell: Cell, setup: Setup) -> spec.Cell:
    """Return a cell as the simulator takes it, with the errors of its weighing, or else of its typed molalities.

    Its electrodes keep their labels only if each label is used once in the campaign.
    """
    settings = setup.settings
    all_labels = [label for other in setup.campaign.cells for label in other.electrodes]
    has_unique_labels = all(all_labels.count(label) == 1 for label in cell.electrodes)
    return spec.Cell(
        name=cell.name,
        buffer=cell.buffer,
        channels=tuple(cell.channels),
        m_Cl=cell.chloride,
        m_acid=cell.m_acid or 0,
        m_base=cell.m_base or 0,
        depth_mm=cell.depth_mm,
        own_chloride=settings.catalogue.get(cell.buffer).own_chloride,
        molality_errors=_molality_errors(cell, setup) if setup.campaign.simulation.errors else {},
        chloride_excess_rel=chloride_excess_rel(cell, setup),
        electrodes=tuple(cell.electrodes) if has_unique_labels else (),
        measurement=measurement_of(cell.filling).NAME,
        own_keys=dict(cell.filling.own_keys),
    )


def _molality_errors(cell: Cell, setup: Setup) -> MolalityErrors:
    """Return the errors of a cell's molalities, each under the label by which the simulator draws it."""
    errors = setup.settings.weighed.get(cell.name)
    if not errors:
        errors = typed_errors(
            cell.buffer,
            m_Cl=cell.chloride,
            m_acid=cell.m_acid,
            m_base=cell.m_base,
            series=cell.series or "",
            u=setup.settings.uncertainty,
            is_reference=cell.filling.is_reference,
        )
    return {
        which: {_label_of_draw(label, cell, setup): load for label, load in loads.items()}
        for which, loads in errors.items()
    }


def _label_of_draw(label: str, cell: Cell, setup: Setup) -> str:
    """Return an error's label, or another if the cell names the stock or the solution that the error belongs to.

    A cell that names neither keeps its labels, and so the truth that it had in a dry run of an earlier release.
    """
    if source := setup.settings.weighed_inputs.get(label):
        is_unnamed_assay = source.kind in CHLORIDE_KINDS and not source.name
        return f"stock {source.kind} {plain_name(cell.stock)}" if cell.stock and is_unnamed_assay else label
    if cell.stock and label in ("HCl", "chloride purity"):
        return f"stock {label} {plain_name(cell.stock)}"
    if cell.solution and label.startswith("weighing "):
        return f"solution {plain_name(cell.solution)}"
    return label


def _sizes_of_errors(uncertainty: Uncertainty) -> spec.Errors:
    """Return the declared uncertainties as the standard deviations of the simulator's errors, with usual noise."""
    return spec.Errors(
        voltmeter_gain=uncertainty.voltmeter_gain_ppm * 1e-6,
        voltmeter_offset_V=uncertainty.voltmeter_offset_V,
        channel_offset_V=uncertainty.scanner_offset_V,
        electrode_bias_V=uncertainty.electrode_bias_V,
        e0_V=uncertainty.published_e0_V,
        thermometer_K=uncertainty.thermometer_K,
        bath_K=uncertainty.bath_K,
        gradient_K=uncertainty.gradient_K,
        pressure_Pa=uncertainty.pressure_Pa,
        depth_mm=uncertainty.depth_mm,
        gamma_hcl=uncertainty.gamma_hcl,
        gamma_hcl_per_K=uncertainty.gamma_hcl_per_K,
        debye_huckel_A=uncertainty.debye_huckel_A,
        material_pH=(uncertainty.homogeneity_pH**2 + uncertainty.stability_pH**2) ** 0.5,
        noise=1,
        declared=dict(uncertainty),  # a dump would leave out the later keys that have their defaults
    )


def _known_errors(bench: Bench) -> dict[str, float]:
    """Return what each calibrated instrument is to read too high by: the opposite of its certificate's correction."""
    errors: dict[str, float] = {}
    if voltmeter := bench.voltmeter.calibration:
        errors["voltmeter"] = -voltmeter.correction_V
        errors["voltmeter gain"] = -voltmeter.correction_ppm * 1e-6
    for role, instrument in (("bath", bench.bath), ("thermometer", bench.thermometer)):
        if instrument and instrument.calibration:
            errors[role] = -instrument.calibration.correction_K
    if bench.gauge and (gauge := bench.gauge.calibration):
        errors["gauge"] = -gauge.correction_Pa
    return errors


def _known_curves(bench: Bench, *, with_errors: bool) -> dict[str, list[tuple[float, float, float]]]:
    """Return each instrument's table of corrections as rows of (value, what it reads too high by, standard deviation).

    Without errors, every standard deviation is 0.
    """
    curves = {}
    for role, instrument in bench.instruments.items():
        calibration = instrument.calibration
        if isinstance(calibration, Corrections) and calibration.points:
            curves[role] = [
                (value, -correction, sigma if with_errors else 0.0) for value, correction, sigma in calibration.points
            ]
    return curves


def _standard_buffers(campaign: Campaign) -> list[str]:
    """Return the names of a campaign's standard buffers, each once."""
    return list(dict.fromkeys(cell.buffer for cell in campaign.cells if measurement_of(cell.filling) is standard))


def _other_buffers(setup: Setup) -> dict[str, list[tuple[float, float]]]:
    """Return (°C, pwH°) points for each of the campaign's buffers of which the simulator has no data of its own.

    The simulator is no independent witness for these: their truth is the catalogue's typical value.
    """
    names = [name for name in _standard_buffers(setup.campaign) if not chemistry.standard_pwH0(name)]
    return {name: _typical_pwH0_points(name, setup) for name in names}


def _typical_pwH0_points(name: str, setup: Setup) -> list[tuple[float, float]]:
    """Return (°C, pwH°) at each whole degree for which the catalogue has a buffer's typical pH.

    pwH° = pH − lg γ_Cl, by the Bates-Guggenheim convention. Raise InputError if the catalogue has too little for that.
    """
    catalogue = setup.settings.catalogue
    buffer = catalogue.get(name)
    temperatures_C = [t_C for t_C in WHOLE_DEGREES_C if buffer.typical_source(t_C)]
    if not temperatures_C or not (buffer.ionic_strength or buffer.has_composition):
        raise InputError(
            Notice(
                "cannot-simulate-buffer",
                "to simulate {name}, give it typical values, and a composition or an ionic strength",
                where=setup.path,
                name=name,
            )
        )
    I = ionic_strength(buffer, catalogue, 25)
    points: list[tuple[float, float]] = []
    for t_C in temperatures_C:
        typical_pH = buffer.typical_pH(t_C) or 0
        points.append((t_C, typical_pH + debye_huckel(I, USUAL_A(t_C), BATES_GUGGENHEIM_BA)))
    return points


def emulators(setup: Setup, bench: physics.Bench) -> dict[str, Emulator]:
    """Return the emulators of a campaign's instruments, by the address of the port that each stands in for.

    Instruments behind a Prologix adapter sit on the bus of one emulated adapter.
    """
    instruments = setup.campaign.bench.instruments
    by_port: dict[str, Emulator] = {}
    for roles in grouped(instruments, lambda role: instruments[role].place).values():
        instrument = instruments[roles[0]]
        emulator = _make_emulator(setup, bench, tuple(roles))
        if instrument.adapter:
            adapter = by_port.setdefault(instrument.adapter, Prologix(bench, ("adapter",)))
            assert isinstance(adapter, Prologix)
            adapter.devices[gpib_address(instrument.address) or 0] = emulator
        else:
            by_port[instrument.address] = emulator
    return by_port


def _make_emulator(setup: Setup, bench: physics.Bench, roles: tuple[str, ...]) -> Emulator:
    """Return an emulator of the one instrument that fills these roles, with the bench file's options and line settings.

    Raise InputError if its options are wrong, or no emulator can be made for its model.
    """
    instrument = setup.campaign.bench.instruments[roles[0]]
    line = line_of(instrument)
    # The emulator trusts the options, so a driver that is never connected checks them first.
    driver_for(instrument, SerialLink("", line, SystemClock()), source=setup.bench_path, role=roles[0])
    try:
        emulator = _find_emulator(instrument.model)(bench, roles)
    except Exception as error:  # a plug-in may raise anything
        key = f"{roles[0]}.model"
        where = place_of_key(setup.bench_path, key)
        raise InputError(Notice("no-emulator", "{reason}", where=where, field=key, reason=str(error))) from None
    emulator.dialect = setup.campaign.simulation.dialect
    emulator.options = instrument.options
    emulator.over_serial = is_on_serial_port(instrument)
    factory_baud, factory_bits, factory_parity = emulator.line
    parity = line.parity if instrument.parity else factory_parity
    emulator.line = (instrument.baud or factory_baud, instrument.data_bits or factory_bits, parity)
    return emulator


def _find_emulator(model: str) -> type[Emulator]:
    """Return a model's class of emulator, ours or an installed package's. Raise LookupError if there is none."""
    if model in EMULATORS:
        return EMULATORS[model]
    plug_in: type[Emulator] | None = load_plug_in("harned.emulators", model)
    if not plug_in:
        raise LookupError(f"there is no emulator for {model}")
    return plug_in
