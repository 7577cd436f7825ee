"""The true values of a simulated campaign, with which its results can be compared."""

from harned.analysis.observation import grouped
from harned.config.campaign import Campaign
from harned.outputs import Output
from sim.measurements import physics_of
from sim.spec import Spec


class TrueValue(Output):
    """This is the value that the simulator gives one quantity of one material. The keys are those of a result."""

    measurement: str
    quantity: str
    material: str
    t_C: float
    value: float
    m: float | None = None


class TruePwH0(Output):
    """This is the pwH° that the simulator gives a standard buffer at one temperature."""

    buffer: str
    t_C: float
    pwH0: float


class TruePk(Output):
    """This is the pK₂ that the simulator gives a dissociation series at one temperature."""

    buffer: str
    t_C: float
    pK: float


class Truth(Output):
    """These are the true values of a simulated campaign. `ph` and `pK` repeat some of them, as they were released."""

    ph: list[TruePwH0]
    pK: list[TruePk]
    values: list[TrueValue]


def truth_of(campaign: Campaign, spec: Spec) -> Truth:
    """Return the values that a perfect run would find, for each material at each temperature."""
    temperatures_C = sorted({float(t_C) for t_C in campaign.schedule.temperatures_C})
    values = [
        TrueValue(measurement=measurement, material=material, t_C=t_C, **true._asdict())
        for (measurement, material), cells in grouped(spec.cells, lambda cell: (cell.measurement, cell.buffer)).items()
        for t_C in temperatures_C
        for true in physics_of(cells[0]).truths(cells, spec, t_C)
    ]
    return Truth(
        ph=[TruePwH0(buffer=one.material, t_C=one.t_C, pwH0=one.value) for one in values if one.quantity == "pwH0"],
        pK=[TruePk(buffer=one.material, t_C=one.t_C, pK=one.value) for one in values if one.quantity == "pK"],
        values=values,
    )
