"""The faults that a campaign file asks for are checked here, and put into the simulator's terms."""

from harned.config.campaign import Campaign, Cell
from harned.config.load import Setup
from harned.config.simulation import Fault
from harned.errors import InputError
from harned.notices import Notice
from harned.validation import place_of_key, suggestion
from sim import faults
from sim.emulators import EMULATORS


def faults_to_inject(setup: Setup) -> tuple[faults.Fault, ...]:
    """Return the campaign's faults as the simulator takes them. Raise InputError at the first that cannot happen."""
    campaign = setup.campaign
    injected = []
    for number, fault in enumerate(campaign.simulation.faults, start=1):
        if problem := _find_problem(fault, campaign):
            key = f"simulation.faults[{number}].{problem.field}"
            raise InputError(problem.beside(key).within(place_of_key(setup.path, key)))
        injected.append(_for_simulator(fault, campaign))
    return tuple(injected)


def chloride_excess_rel(cell: Cell, setup: Setup) -> float:
    """Return the share by which a cell's true chloride is to lie above the entered one. Refuse a name that none has."""
    campaign = setup.campaign
    if not campaign.simulation.chloride_off_rel:
        return 0.0
    known = sorted({name for each in campaign.cells for name in _names_of_chloride(each, campaign)})
    factor = 1.0
    for name, excess_rel in campaign.simulation.chloride_off_rel.items():
        if name not in known:
            unknown = Notice(
                "impossible-fault-target",
                "no buffer, stock, solution or cell is called {name}",
                action="use one of {targets}",
                name=name,
                targets=known,
            )
            key = "simulation.chloride_off_rel"
            raise InputError(unknown.beside(key).within(place_of_key(setup.path, key)))
        if name in _names_of_chloride(cell, campaign):
            factor *= 1 + excess_rel
    return factor - 1


def _names_of_chloride(cell: Cell, campaign: Campaign) -> set[str]:
    """Return the names for a cell's chloride: its buffer, stock and solution, and each cell with that solution."""
    solution = (cell.filling, cell.stock, cell.solution)
    replicates = [each.name for each in campaign.cells if (each.filling, each.stock, each.solution) == solution]
    return {name for name in (cell.buffer, cell.stock, cell.solution, *replicates) if name}


def _for_simulator(fault: Fault, campaign: Campaign) -> faults.Fault:
    """Return a fault with its times in seconds. The whole bench is the empty target, unless a cell is named "bench"."""
    target = str(fault.target)
    if target == "bench" and not any(cell.name == "bench" for cell in campaign.cells):
        target = ""
    end_h = fault.at_h + fault.for_h if fault.for_h else float("inf")
    return faults.Fault(
        kind=fault.kind,
        target=target,
        start_s=fault.at_h * 3600,
        end_s=end_h * 3600,
        size_V=fault.size_V,
        other=fault.other or "",
    )


def _find_problem(fault: Fault, campaign: Campaign) -> Notice | None:
    """Return why a fault cannot happen in this campaign, or None. The notice's field is the fault's own key."""
    if fault.kind not in faults.KINDS:
        return Notice(
            "unknown-fault",
            "{kind} is unknown",
            action="{suggestion}",
            field="kind",
            kind=fault.kind,
            suggestion=suggestion(fault.kind, faults.KINDS),
        )
    targets = _possible_targets(fault.kind, campaign)
    if str(fault.target) not in targets:
        return Notice(
            "impossible-fault-target",
            "{kind} cannot strike {target}",
            action="use one of {targets}",
            field="target",
            kind=fault.kind,
            target=fault.target,
            targets=targets,
        )
    if fault.kind == "swapped-leads" and (fault.other not in targets or fault.other == fault.target):
        return Notice("incomplete-fault", "name the other of the two cells", field="other")
    if fault.kind == "setting":
        switches = _switches_of(campaign.bench.instruments[str(fault.target)].model)
        if fault.other not in switches:
            return Notice(
                "incomplete-fault",
                "name the setting; that model has: {switches}",
                field="other",
                switches=switches or "none",
            )
    if fault.kind == "process-stops" and not fault.for_h:
        return Notice("incomplete-fault", "say for how long it stops", field="for_h")
    return None


def _possible_targets(kind: str, campaign: Campaign) -> list[str]:
    """Return the names of all that a kind of fault can strike in this campaign: roles, cells, channels and so on."""
    names_by_sort = {role: [role] for role in campaign.bench.instruments}
    names_by_sort["bench"] = ["bench"]
    names_by_sort["run"] = ["run"]
    names_by_sort["cell"] = [cell.name for cell in campaign.cells]
    names_by_sort["channel"] = [str(channel) for cell in campaign.cells for channel in cell.channels]
    targets = []
    for sort in faults.KINDS[kind]:
        targets += names_by_sort.get(sort, [])
    return targets


def _switches_of(model: str) -> list[str]:
    """Return the names of the front-panel settings that a model's emulator has. A plug-in's are not known here."""
    return list(EMULATORS[model].PANEL) if model in EMULATORS else []
