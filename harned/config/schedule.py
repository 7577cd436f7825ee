"""The campaign file's tables [schedule] and [limits]: what a run does, and what it tolerates."""

from typing import Annotated

from pydantic import Field

from harned.keys import DescribedModel, Key
from harned.measurements.harned_cell import HARNED_CELL
from procedures.plan import MAX_STEPS

SWEEP_C: list[float] = [25, 20, 15, 10, 5, 0, 25, 30, 35, 40, 45, 50, 55, 60, 25]


class Schedule(DescribedModel):
    """The temperatures of a run, and its times."""

    AMEND = "never"
    BROWSER = True
    USUAL = ("temperatures_C", "equilibration_h")

    temperatures_C: Annotated[
        list[Annotated[float, Field(ge=0, le=95)]],
        Key(
            "Temperatures",
            "The bath goes to these temperatures in this order, and each is one step. Visit one temperature twice,"
            " so that closure can be checked. An amendment cannot change the first step, or a step that is done.",
            unit="°C",
            amend="until-end",
            lax="neither",
        ),
    ] = Field(SWEEP_C, min_length=1, max_length=MAX_STEPS)
    equilibration_h: Annotated[
        float,
        Key(
            "Equilibration",
            "The cells stand at the first temperature for this long. A certificate must declare a time below 18 h,"
            " or below 1 h for differential cells. It can be amended only until the first step is done.",
            unit="h",
            amend="until-end",
            lax="neither",  # the gate judges the time that was served, whatever this is
        ),
    ] = Field(HARNED_CELL.equilibration_h, ge=0, le=500)
    bubbling_before_start_h: Annotated[
        float,
        Key(
            "Bubbling before the start",
            "Hydrogen had bubbled through the cells for this long when the run began. A buffer that drifts, such as"
            " carbonate, is extrapolated back to the start of bubbling.",
            unit="h",
            amend="always",
            lax="neither",
        ),
    ] = Field(0, ge=0, le=500)
    scan_s: Annotated[
        float,
        Key(
            "Time between scans",
            "Each cell is read this often. A time that divides the stability window is best, so `init` writes 200.",
            unit="s",
            lax="neither",
        ),
    ] = Field(240, gt=0, le=300)
    relay_s: Annotated[
        float,
        Key(
            "Wait after a relay closes",
            "The voltmeter is read this long after a channel is closed.",
            unit="s",
            lax="neither",
        ),
    ] = Field(1, ge=0, le=60)
    window_min: Annotated[
        float,
        Key(
            "Stability window",
            "The bath and the cells must be stable for this long at each step.",
            unit="min",
            lax="lower",
        ),
    ] = Field(30, gt=0, le=600)
    measure_min: Annotated[
        float,
        Key(
            "Measuring time",
            "The result of a step is the mean of the scans in this time, at the end of the stability window. Where a"
            " drift is extrapolated, this time follows the window.",
            unit="min",
            lax="neither",
        ),
    ] = Field(20, gt=0, le=1440)
    cell_timeout_h: Annotated[
        float,
        Key(
            "Time-out of a cell",
            "A cell is set aside if it stays faulty or unstable for this long while the bath is stable.",
            unit="h",
            amend="until-end",
            lax="higher",
        ),
    ] = Field(2, gt=0)
    step_timeout_h: Annotated[
        float,
        Key(
            "Time-out of a step",
            "The run holds if a step is not done after this long.",
            unit="h",
            amend="until-end",
            lax="higher",
        ),
    ] = Field(8, gt=0)
    hold_timeout_h: Annotated[
        float,
        Key(
            "Time-out of a hold",
            "The run stops if a hold lasts for this long.",
            unit="h",
            amend="until-end",
            lax="higher",
        ),
    ] = Field(24, gt=0)
    frozen_min: Annotated[
        float,
        Key(
            "Time-out of an unchanging barometer",
            "A barometer that shows one value for longer than this counts as frozen. The time is six times as long"
            " if the barometer shows only 0.1 hPa.",
            unit="min",
            lax="higher",
        ),
    ] = Field(30, gt=0)
    time_scale: Annotated[
        float,
        Key(
            "Speed of an emulated bench",
            "The bench is this many times faster than a real one. Only `emulate` writes this key.",
            browser=False,  # on a real bench, it would shorten every wait
            lax="higher",
        ),
    ] = Field(1, ge=1)


class Limits(DescribedModel):
    """The limits by which a run and its certificate judge the readings."""

    AMEND = "never"
    BROWSER = True
    USUAL = ("stable_K", "stable_V", "pair_V", "closure_V")

    stable_K: Annotated[
        float,
        Key(
            "Bath stability",
            "The highest and the lowest temperature in the stability window may differ by this much.",
            unit="K",
            lax="higher",
        ),
    ] = Field(0.01, gt=0, le=1)
    stable_V: Annotated[
        float,
        Key(
            "Emf stability",
            "The highest and the lowest emf of an electrode pair in the stability window may differ by this much.",
            unit="V",
            lax="higher",
        ),
    ] = Field(20e-6, gt=0, le=0.01)
    setpoint_K: Annotated[
        float,
        Key(
            "Distance from the set-point, to measure",
            "A step is measured only if the temperature is this close to its set-point.",
            unit="K",
            lax="higher",
        ),
    ] = Field(0.2, gt=0, le=1)
    equilibration_K: Annotated[
        float,
        Key(
            "Distance from the set-point, to equilibrate",
            "The equilibration is kept only while the temperature stays this close to its set-point.",
            unit="K",
            lax="higher",
        ),
    ] = Field(0.5, gt=0, le=5)
    pair_V: Annotated[
        float,
        Key(
            "Agreement of a cell's pairs",
            "A certificate's gate fails if the two electrode pairs of a cell differ by more than this.",
            unit="V",
            amend="stricter",
            lax="higher",
        ),
    ] = Field(60e-6, gt=0, le=0.01)
    set_aside_pair_V: Annotated[
        float,
        Key(
            "Disagreement of a faulty cell's pairs",
            "During the run, a cell counts as faulty if its two electrode pairs differ by more than this.",
            unit="V",
            lax="higher",
        ),
    ] = Field(200e-6, gt=0, le=0.1)
    closure_V: Annotated[
        float,
        Key(
            "Closure",
            "A certificate's gate fails if the visits to one temperature differ by more than this.",
            unit="V",
            amend="stricter",
            lax="higher",
        ),
    ] = Field(100e-6, gt=0, le=0.01)
    gap_h: Annotated[
        float,
        Key(
            "Time without readings",
            "A certificate's gate fails if the cells were not watched for longer than this.",
            unit="h",
            amend="stricter",
            lax="higher",
        ),
    ] = Field(24, gt=0)
    expected_emf_V: Annotated[
        float,
        Key(
            "Distance from the expected emf",
            "During the run, a cell counts as faulty if its emf is further than this from the expected emf.",
            unit="V",
            lax="higher",
        ),
    ] = Field(5e-3, gt=0, le=1)
    disagreement_K: Annotated[
        float,
        Key(
            "Disagreement of thermometer and bath",
            "The run holds if the thermometer and the bath's own reading differ by more than this.",
            unit="K",
            lax="higher",
        ),
    ] = Field(1, gt=0, le=20)
    runaway_K: Annotated[
        float,
        Key(
            "Runaway of the bath",
            "The run holds if the temperature moves away from the set-point by more than this.",
            unit="K",
            lax="higher",
        ),
    ] = Field(2, gt=0, le=20)
    trim_K: Annotated[
        float,
        Key(
            "Largest trim of the set-point",
            "The set-point is trimmed by this much at most, and never by more than `setpoint_K`. A value of 0"
            " switches trimming off.",
            unit="K",
            lax="higher",
        ),
    ] = Field(0.2, ge=0, le=1)
    hydrogen_V: Annotated[
        float,
        Key(
            "Fall of emf without hydrogen",
            "If an emf falls by more than this in 10 min, the hydrogen may have stopped.",
            unit="V",
            lax="higher",
        ),
    ] = Field(50e-6, gt=0, le=1)
