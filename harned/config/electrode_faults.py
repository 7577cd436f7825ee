"""What can be wrong with a plan that compares electrodes, or that keeps the checks made before it."""

from collections.abc import Iterator

from harned.chemistry.catalogue import HCL
from harned.config.campaign import Campaign
from harned.config.lookup import setting_named
from harned.notices import Notice


def electrode_faults(campaign: Campaign) -> Iterator[Notice]:
    """Yield the faults of `compares_electrodes` and of [before_use]. A campaign that uses neither has none."""
    if campaign.compares_electrodes:
        yield from _faults_of_comparison(campaign)
    if campaign.before_use.comparison == campaign.name:
        itself = Notice(
            "compared-in-itself",
            "is this campaign itself",
            action="name the earlier run in which the electrodes were compared",
        )
        yield itself.about_key(setting_named("before_use.comparison"))
    if campaign.before_use.zero_check and not campaign.bench.thermometer:
        unused = Notice("zero-check-unused", "the bench has no thermometer, so no value would rest on this check")
        yield unused.about_key(setting_named("before_use.zero_check"))
    yield from _faults_of_zero_checks_unit(campaign)


def _faults_of_zero_checks_unit(campaign: Campaign) -> Iterator[Notice]:
    """Refuse a zero check in another unit than the thermometer's. One in °C would not try the coefficients."""
    check = campaign.before_use.zero_check
    thermometer = campaign.bench.thermometer
    if check and thermometer and thermometer.in_ohms != (check.reading_ohm is not None):
        yield Notice(
            "zero-check-unit",
            "is not in the unit that the thermometer gives",
            action="give {key}",
            key="reading_ohm" if thermometer.in_ohms else "reading_C",
        ).about_key(setting_named("before_use.zero_check"))


def _faults_of_comparison(campaign: Campaign) -> Iterator[Notice]:
    """Refuse a comparison unless it has two pairs or more, all in HCl, and each with a label of its own."""
    labels: set[str] = set()
    for number, cell in enumerate(campaign.cells, start=1):
        if cell.buffer != HCL:
            not_hcl = Notice("comparison-not-in-hcl", "electrodes are compared in HCl, not in {held}", held=cell.buffer)
            yield not_hcl.about_key(f"cells[{number}].buffer")
        if not cell.electrodes:
            unlabelled = Notice("labels-missing", "is missing", action="a comparison needs one label for each channel")
            yield unlabelled.about_key(f"cells[{number}].electrodes")
        for label in cell.electrodes:
            if label in labels:
                twice = Notice(
                    "label-taken", "{label} is used twice", action="give each pair its own label", label=label
                )
                yield twice.about_key(f"cells[{number}].electrodes")
            labels.add(label)
    if sum(len(cell.channels) for cell in campaign.cells) < 2:
        yield Notice("too-few-electrodes", "a comparison needs two electrode pairs or more").about_key("cells")
