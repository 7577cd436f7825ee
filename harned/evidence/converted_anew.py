"""Sets an amendment's coefficients against the ohms that a run has stored already."""

from collections.abc import Iterator

from harned.config.campaign import Campaign
from harned.config.dated import corrector
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from procedures.resistance import why_impossible

LARGEST_MOVE_K = 1  # no thermometer changes by so much, and no step would be used that far from its temperature


def misfits_of_coefficients(stored: Stored, amended: Campaign) -> Iterator[Notice]:
    """Yield a refusal if the amended records would make a stored resistance a temperature that the bath did not have.

    One reading of each step is tried. Before a step is measured, any possible temperature will do, because the old
    coefficients may be the wrong ones.
    """
    thermometer = amended.bench.thermometer
    if not thermometer or not thermometer.in_ohms:
        return
    time_zone = zone_on_record(stored)
    convert_as_before = corrector(stored.campaign, "thermometer", time_zone)
    convert = corrector(amended, "thermometer", time_zone)
    for step in stored.state.steps:
        rows = stored.record.readings_of("thermometer", step.number)
        row = next((row for row in rows if row.value is not None and not row.fault), None)
        if row is None or row.value is None:
            continue
        old_C = convert_as_before(row.value, row.utc)
        new_C = convert(row.value, row.utc)
        why = why_impossible(row.value, new_C)
        if not why and step.number in stored.state.measured and abs(new_C - old_C) > LARGEST_MOVE_K:
            why = f"{row.value:.7g} Ω would be {new_C:.2f} °C, and no longer {old_C:.2f} °C"
        if why:
            yield Notice(
                "coefficients-misfit",
                "the thermometer's coefficients do not fit its readings in {step}: {why}",
                action="compare them with the certificate of the thermometer that was used",
                step=step,
                why=why,
            )
            return
