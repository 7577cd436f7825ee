"""The campaign file's table [simulation], which only `--sim` and `emulate` read."""

from typing import Annotated, Literal

from pydantic import Field

from harned.keys import DescribedModel, Key
from harned.validation import added_later


class Fault(DescribedModel):
    """One thing that goes wrong on the simulated bench."""

    AMEND = "never"
    BROWSER = True

    kind: Annotated[str, Key("Kind of fault", "This says what goes wrong, such as `unplugged` or `open-lead`.")]
    target: Annotated[
        str | int,
        Key(
            "Target",
            "The fault strikes this: an instrument's role, a channel, a cell, `bench` or `run`. The kind of fault"
            " decides which of these is possible.",
        ),
    ]
    at_h: Annotated[
        float, Key("Start of the fault", "The fault begins this long after the start of the run.", unit="h")
    ] = Field(ge=0)
    for_h: Annotated[
        float | None,
        Key("Duration of the fault", "The fault lasts this long. Without it, a lasting fault never ends.", unit="h"),
    ] = Field(None, gt=0)
    size_V: Annotated[
        float | None,
        Key(
            "Size of the fault",
            "A poisoned electrode, or a cell without hydrogen, shifts by this much in the end.",
            unit="V",
        ),
    ] = Field(None, ge=-0.1, le=0.1)
    other: Annotated[
        str | None,
        Key(
            "Second cell, or setting",
            "For `swapped-leads` this is the second cell. For `setting` it is the setting that is switched on.",
        ),
    ] = None


class Simulation(DescribedModel):
    """The simulated bench of a dry run."""

    AMEND = "never"
    BROWSER = True

    errors: Annotated[
        bool,
        Key("Random errors", "If this is true, each seed draws the bench's errors from the declared uncertainties."),
    ] = True
    pressure_Pa: Annotated[
        float, Key("Air pressure", "The simulated air pressure lies around this value.", unit="Pa")
    ] = Field(101_325, ge=55_000, le=115_000)
    e0_offset_V: Annotated[
        float, Key("Offset of E°", "This is added to the E° of all simulated electrodes.", unit="V")
    ] = Field(0, ge=-2e-3, le=2e-3)
    restart_gap_min: Annotated[
        float,
        Key("Gap at a restart", "This much simulated time passes between two processes of one run.", unit="min"),
    ] = Field(2, gt=0, le=100_000)
    faults: Annotated[list[Fault], Key("Faults", "These faults strike the simulated bench.")] = []
    chloride_off_rel: Annotated[
        dict[str, Annotated[float, Field(ge=-0.5, le=1)]],
        Key(
            "Mistakes in the chloride",
            "An entry such as `HCl = 0.01` makes that HCl or chloride 1 % stronger than was entered. Its name is a"
            " buffer's, a stock's or a solution's. A cell's name stands for the solution that the cell holds.",
        ),
    ] = added_later({})
    co2_mol_kg: Annotated[
        float,
        Key("CO₂ taken up", "Every solution of a `water` cell has taken up this much CO₂.", unit="mol/kg"),
    ] = added_later(0, ge=0, le=0.01)
    run: Annotated[
        int,
        Key(
            "Number of the run",
            "Runs with one seed share the errors of their bench. Each number draws all other errors anew.",
        ),
    ] = Field(0, ge=0)
    bottle_pH: Annotated[
        float, Key("Offset of the bottle", "The true pH of this bottle lies this far from that of its lot.", unit="pH")
    ] = Field(0, ge=-0.1, le=0.1)
    dialect: Annotated[
        int,
        Key(
            "Dialect", "A model of instrument may be known to answer in several ways. This chooses its emulator's way."
        ),
    ] = Field(0, ge=0, le=9)
    open_input: Annotated[
        Literal["drifts", "keeps-charge", "zero", "overload"],
        Key(
            "Open input",
            "With no cell connected, the simulated voltmeter drifts by tens of millivolts, keeps the charge of the"
            " last cell, reads nearly zero, or overloads.",
        ),
    ] = added_later("drifts")
    curved_chloride: Annotated[
        bool, Key("Curved chloride line", "If this is false, the simulated pwH is linear in chloride.")
    ] = False
    drift_follows_temperature: Annotated[
        bool,
        Key(
            "Drift follows temperature", "If this is false, simulated carbonate drifts at one rate at all temperatures."
        ),
    ] = False
