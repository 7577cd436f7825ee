"""Describes a campaign's bench to the simulator, and puts emulators behind its addresses."""

from collections.abc import Iterable

from drivers.clock import SystemClock
from drivers.links import SerialLink, is_visa
from drivers.prologix import gpib_address
from drivers.registry import load_plug_in
from harned.analysis.molalities import typed_errors
from harned.analysis.observation import grouped
from harned.bench.wiring import driver_for, line_of
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import USUAL_A
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import ionic_strength
from harned.config.bench import Bench, Corrections
from harned.config.campaign import Campaign
from harned.config.load import Setup
from harned.errors import InputError
from harned.outputs import Output
from harned.validation import suggestion
from sim import bench as physics
from sim import chemistry, faults, spec
from sim.emulators import EMULATORS
from sim.emulators.base import Emulator
from sim.emulators.prologix import Prologix


def describe(setup: Setup, seed: int) -> spec.Spec:
    campaign, u = setup.campaign, setup.settings.uncertainty
    simulation, bench = campaign.simulation, campaign.bench
    cells, labels = [], [label for cell in campaign.cells for label in cell.electrodes]
    for number, cell in enumerate(campaign.cells, start=1):
        if cell.m_acid and cell.buffer != "phenolsulfonate":
            raise InputError(f"{setup.path}: cells[{number}]: the simulator's only pK series is phenolsulfonate")
        declared = setup.settings.weighed.get(cell.name) or typed_errors(
            cell.buffer, cell.chloride, cell.m_acid, cell.m_base, cell.series or "", u
        )
        own = setup.settings.catalogue.get(cell.buffer).own_chloride
        molalities = cell.chloride, cell.m_acid or 0, cell.m_base or 0
        wrong = declared if simulation.errors else {}
        named = tuple(cell.electrodes) if all(labels.count(label) == 1 for label in cell.electrodes) else ()
        cells.append(
            spec.Cell(cell.name, cell.buffer, tuple(cell.channels), *molalities, cell.depth_mm, own, wrong, named)
        )
    errors = spec.Errors(
        voltmeter_gain=u.voltmeter_gain_ppm * 1e-6,
        voltmeter_offset_V=u.voltmeter_offset_V,
        channel_offset_V=u.scanner_offset_V,
        electrode_bias_V=u.electrode_bias_V,
        e0_V=u.published_e0_V,
        thermometer_K=u.thermometer_K,
        bath_K=u.bath_K,
        gradient_K=u.gradient_K,
        pressure_Pa=u.pressure_Pa,
        depth_mm=u.depth_mm,
        gamma_hcl=u.gamma_hcl,
        gamma_hcl_per_K=u.gamma_hcl_per_K,
        debye_huckel_A=u.debye_huckel_A,
        material_pH=(u.homogeneity_pH**2 + u.stability_pH**2) ** 0.5,
        noise=1,
    )
    return spec.Spec(
        tuple(cells),
        errors if simulation.errors else spec.Errors(),
        seed,
        simulation.pressure_Pa,
        simulation.e0_offset_V,
        tuple(_faults(setup)),
        _known_errors(bench),
        dict(_other_buffers(setup)),
        {
            role: [(x, -correction, sd * simulation.errors) for x, correction, sd in record.points]
            for role, each in bench.instruments.items()
            if isinstance(record := each.calibration, Corrections) and record.points
        },
        simulation.run,
        simulation.bottle_pH,
        simulation.curved_chloride,
        simulation.drift_follows_temperature,
    )


def _known_errors(bench: Bench) -> dict[str, float]:
    """The simulated instruments are off by just what their certificates say."""
    errors: dict[str, float] = {}
    if voltmeter := bench.voltmeter.calibration:
        errors |= {"voltmeter": -voltmeter.correction_V, "voltmeter gain": -voltmeter.correction_ppm * 1e-6}
    for role, instrument in (("bath", bench.bath), ("thermometer", bench.thermometer)):
        if instrument and instrument.calibration:
            errors[role] = -instrument.calibration.correction_K
    if gauge := bench.gauge.calibration:
        errors["gauge"] = -gauge.correction_Pa
    return errors


def _other_buffers(setup: Setup) -> Iterable[tuple[str, list[tuple[float, float]]]]:
    """The simulator is no independent witness for these: their truth is the catalogue's typical value."""
    catalogue = setup.settings.catalogue
    for name in {cell.buffer for cell in setup.campaign.cells if cell.buffer != HCL and not cell.m_acid}:
        if chemistry.standard_pwH0(name):
            continue
        buffer = catalogue.get(name)
        temperatures = sorted({t_C for t_C in range(96) if buffer.typical_source(t_C)})
        if not temperatures or not (buffer.ionic_strength or buffer.has_composition):
            raise InputError(
                f"{setup.path}: to simulate {name}, give it typical values, and a composition or an ionic strength"
            )
        I = ionic_strength(buffer, catalogue, 25)
        yield (
            name,
            [(t, (buffer.typical_pH(t) or 0) + debye_huckel(I, USUAL_A(t), BATES_GUGGENHEIM_BA)) for t in temperatures],
        )


def _faults(setup: Setup) -> Iterable[faults.Fault]:
    campaign = setup.campaign
    targets = {role: [role] for role in campaign.bench.instruments} | {
        "bench": ["bench"],
        "run": ["run"],
        "cell": [cell.name for cell in campaign.cells],
        "channel": [str(channel) for cell in campaign.cells for channel in cell.channels],
    }
    for number, fault in enumerate(campaign.simulation.faults, start=1):
        where = f"{setup.path}: simulation.faults[{number}]"
        if fault.kind not in faults.KINDS:
            raise InputError(f"{where}.kind: {fault.kind} is unknown; {suggestion(fault.kind, faults.KINDS)}")
        possible = [name for kind in faults.KINDS[fault.kind] for name in targets.get(kind, [])]
        if str(fault.target) not in possible:
            raise InputError(
                f"{where}.target: {fault.kind} cannot strike {fault.target}; use one of {', '.join(possible)}"
            )
        if fault.kind == "swapped-leads" and fault.other not in set(targets["cell"]) - {fault.target}:
            raise InputError(f"{where}.other: name the other of the two cells")
        if fault.kind == "setting":
            panel = getattr(EMULATORS.get(campaign.bench.instruments[str(fault.target)].model), "PANEL", {})
            if fault.other not in panel:
                raise InputError(f"{where}.other: name the setting; that model has: {', '.join(panel) or 'none'}")
        if fault.kind == "process-stops" and not fault.for_h:
            raise InputError(f"{where}.for_h: say for how long it stops")
        end_h = fault.at_h + (fault.for_h or float("inf"))
        target = "" if fault.target == "bench" and "bench" not in targets["cell"] else str(fault.target)
        yield faults.Fault(fault.kind, target, fault.at_h * 3600, end_h * 3600, fault.size_V, fault.other or "")


def emulators(setup: Setup, bench: physics.Bench) -> dict[str, Emulator]:
    """By the port that each stands in for."""
    instruments, dialect = setup.campaign.bench.instruments, setup.campaign.simulation.dialect
    found: dict[str, Emulator] = {}
    for roles in grouped(instruments, lambda role: instruments[role].place).values():
        each = instruments[roles[0]]
        driver_for(each, SerialLink("", line := line_of(each), SystemClock()), f"{setup.bench_path}: {roles[0]}")
        try:
            if not (kind := EMULATORS.get(each.model) or load_plug_in("harned.emulators", each.model)):
                raise LookupError(f"there is no emulator for {each.model}")
            emulator = kind(bench, tuple(roles))
        except Exception as error:
            raise InputError(f"{setup.bench_path}: {roles[0]}.model: {error}") from None
        emulator.dialect, emulator.options = dialect, each.options
        emulator.over_serial = not (each.adapter or is_visa(each.address))
        baud, bits, parity = emulator.line
        emulator.line = each.baud or baud, each.data_bits or bits, line.parity if each.parity else parity
        if each.adapter:
            adapter = found.setdefault(each.adapter, Prologix(bench, ("adapter",)))
            assert isinstance(adapter, Prologix)
            adapter.devices[gpib_address(each.address) or 0] = emulator
        else:
            found[each.address] = emulator
    return found


class TruePwH0(Output):
    buffer: str
    t_C: float
    pwH0: float


class TruePk(Output):
    buffer: str
    t_C: float
    pK: float


class Truth(Output):
    ph: list[TruePwH0]
    pK: list[TruePk]


def truth(campaign: Campaign, bench: physics.Bench) -> Truth:
    temperatures = sorted({float(t_C) for t_C in campaign.schedule.temperatures_C})
    standards = dict.fromkeys(cell.buffer for cell in campaign.cells if cell.buffer != HCL and not cell.m_acid)
    series = dict.fromkeys(cell.buffer for cell in campaign.cells if cell.m_acid)
    return Truth(
        ph=[TruePwH0(buffer=b, t_C=t, pwH0=bench.true_pwH0(b, t)) for b in standards for t in temperatures],
        pK=[TruePk(buffer=b, t_C=t, pK=chemistry.phenolsulfonate_pK(t)) for b in series for t in temperatures],
    )
