"""Sets a log against its campaign file, and refuses one that the file cannot describe."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from drivers.roles import OHM
from harned.config.campaign import Campaign
from harned.config.coefficients import unit_fault
from harned.config.load import Setup
from harned.config.lookup import setting_named
from harned.errors import InputError
from harned.logs.pressure import SAY_CORRECTED
from harned.logs.screening import REVERSED
from harned.logs.timeline import StatedValue, usual_interval_s
from harned.notices import Notice, Words
from harned.tables.logs.series import GOOD, Log, Series
from harned.zones import laboratory_time
from procedures.plan import LATE_S

ONE_ATMOSPHERE_PA = 101_325.0
LONGEST_PRESSURE_INTERVAL_S = 3600  # the weather bends by a few tens of Pa in that time, which is a few µV
TITLES = {"thermometer": "temperature", "bath": "bath's temperature", "gauge": "pressure"}


def emf_span_s(log: Log) -> tuple[float, float]:
    """Return the times of a log's first and last emf."""
    channels = [series for series in log.channels.values() if len(series)]
    return min(float(series.time_s[0]) for series in channels), max(float(series.time_s[-1]) for series in channels)


def shifted(log: Log, by_s: float) -> Log:
    """Return the log with all its times later by so many seconds."""
    channels = {number: replace(series, time_s=series.time_s + by_s) for number, series in log.channels.items()}
    instruments = {name: replace(series, time_s=series.time_s + by_s) for name, series in log.instruments.items()}
    return replace(log, channels=channels, instruments=instruments)


def part_of(log: Log, *, from_h: float | None, until_h: float | None) -> Log:
    """Return the log with only the emfs between these hours, which count from its first emf."""
    first_s, last_s = emf_span_s(log)
    from_s = first_s if from_h is None else first_s + 3600 * from_h
    until_s = last_s if until_h is None else first_s + 3600 * until_h
    channels = {}
    for number, series in log.channels.items():
        kept = (from_s <= series.time_s) & (series.time_s <= until_s)
        columns = {name: getattr(series, name)[kept] for name in ("time_s", "value", "flag", "file", "line")}
        channels[number] = replace(series, **columns)
    if not any(len(series) for series in channels.values()):
        raise InputError(
            Notice(
                "log-part-empty",
                "no emf lies in that part of the log, which lasts for {hours:.1f} h",
                action="give {options} in hours, counted from the log's first emf",
                options=Words(terminal="--from-h and --until-h", page="the part"),
                hours=(last_s - first_s) / 3600,
            )
        )
    return replace(log, channels=channels)


def fitted_to_campaign(log: Log, setup: Setup) -> Log:
    """Return the log with its instruments in the roles of the campaign's bench. Refuse it if one is lacking."""
    campaign = setup.campaign
    assert campaign.log
    _refuse_lacking_channels(log, setup)
    instruments = {name: series for name, series in log.instruments.items() if len(series)}
    notices = list(log.notices)
    if campaign.bench.reference == "bath" and "thermometer" in instruments:
        if "bath" in instruments:
            lacking = Notice(
                "log-thermometer-undescribed",
                "the log has readings of a thermometer and of the bath's display, but the bench has no thermometer",
                action="add the thermometer and its calibration to the bench file",
            )
            raise InputError(lacking.within(setup.bench_path))
        instruments["bath"] = replace(instruments.pop("thermometer"), instrument="bath")
    if campaign.bench.reference not in instruments:
        raise InputError(
            Notice(
                "log-without-thermometer",
                "the log has no readings of the bench's thermometer",
                action="say which column is t_C. To use the bath's display instead, take a bench that has a bath and no"
                " thermometer",
            )
        )
    thermometer = campaign.bench.thermometer
    gives_ohms = instruments[campaign.bench.reference].unit == OHM
    if fault := unit_fault(gives_ohms=gives_ohms, has_coefficients=bool(thermometer and thermometer.in_ohms)):
        if not gives_ohms:
            fault.action = "remove them; or, if the log has a column of ohms, head it R_ohm"
        raise InputError(fault.within(setup.bench_path))
    if not _needs_pressure(campaign) and "gauge" in instruments:
        del instruments["gauge"]
        notices.append(
            Notice("log-pressure-unused", "the logged pressure is not used, as these emfs need no correction")
        )
    _refuse_wrong_pressure_keys(setup, is_logged="gauge" in instruments)
    return replace(log, instruments=instruments, notices=tuple(notices))


def _refuse_lacking_channels(log: Log, setup: Setup) -> None:
    """Refuse a campaign with a cell on a channel that was not logged, or a reversed channel that has no cell."""
    campaign = setup.campaign
    assert campaign.log
    logged = sorted(number for number, series in log.channels.items() if len(series))
    wanted = [channel for cell in campaign.cells for channel in cell.channels]
    if lacking := [channel for channel in wanted if channel not in logged]:
        fault = Notice(
            "log-lacks-channels",
            "the log has no emfs of channel {lacking}. Of this campaign's channels, it has {logged}",
            action="check that this campaign describes the log, and that you have given all the log's files",
            lacking=lacking,
            logged=logged or "none",
        )
        raise InputError(fault.about_key("cells").within(setup.path))
    if unknown := [channel for channel in campaign.log.reversed_channels if channel not in wanted]:
        fault = Notice("unknown-channel", "no cell is on channel {channels}", channels=unknown)
        raise InputError(fault.about_key("log.reversed_channels").within(setup.path))


def _needs_pressure(campaign: Campaign) -> bool:
    """Tell whether any of a campaign's emfs is still to be corrected. One that needs no pressure has no gauge."""
    return campaign.bench.gauge is not None and not campaign.emfs_are_corrected


def _refuse_wrong_pressure_keys(setup: Setup, *, is_logged: bool) -> None:
    """Refuse a campaign that needs a pressure and has none, that has two, or that states one without its u."""
    campaign = setup.campaign
    assert campaign.log
    if not campaign.log.pressure_Pa:
        if _needs_pressure(campaign) and not is_logged:
            raise InputError(
                Notice(
                    "log-without-pressure",
                    "the log has no pressure, and 1 hPa changes an emf by 13 µV",
                    action="give the barometer's file too, or give the day's pressure {pressure}. If the emfs are"
                    " corrected to 1 atm already, {corrected}",
                    pressure=Words(
                        terminal="as pressure_Pa in the campaign file's table [log]", page="in “Pressure / Pa”"
                    ),
                    corrected=SAY_CORRECTED,
                )
            )
        return
    gauge = campaign.bench.gauge
    if is_logged:
        fault = Notice(
            "log-two-pressures", "the log has a pressure of its own", action="remove the pressure that you have entered"
        )
    elif "pressure_Pa" not in campaign.uncertainty.model_fields_set or (gauge and gauge.records):
        fault = Notice(
            "log-pressure-uncertain",
            "one pressure is used for the whole run, so a barometer's uncertainty does not cover it",
            action="allow for the weather in {term}, with a value such as 500 Pa, and give the gauge no calibration",
            term=setting_named("uncertainty.pressure_Pa"),
        )
    else:
        return
    raise InputError(fault.about_key("log.pressure_Pa").within(setup.path))


def stated_pressure(log: Log, campaign: Campaign) -> StatedValue | None:
    """Return the pressure that each scan of a log without a barometer gets."""
    assert campaign.log
    if "gauge" in log.instruments or campaign.bench.gauge is None:
        return None
    if campaign.log.pressure_Pa:
        return StatedValue("gauge", campaign.log.pressure_Pa, "Pa", raw="stated in the campaign file")
    return StatedValue("gauge", ONE_ATMOSPHERE_PA, "Pa", raw="not measured, and not used")


def refuse_unusable(log: Log, setup: Setup) -> None:
    """Refuse a screened log whose emfs are nearly all bad, or whose temperature or pressure cannot go with them."""
    campaign = setup.campaign
    _refuse_bad_emfs(log)
    longest_s = {campaign.bench.reference: campaign.schedule.window_min * 30, "gauge": LONGEST_PRESSURE_INTERVAL_S}
    first_s, last_s = emf_span_s(log)
    for instrument in longest_s.keys() & log.instruments.keys():
        series = log.instruments[instrument]
        title = TITLES[instrument]
        during_run = (first_s - longest_s[instrument] <= series.time_s) & (series.time_s <= last_s)
        if not during_run.any():
            raise InputError(
                Notice(
                    "log-of-other-days",
                    "the emfs are from {emfs}, and the {title} is from {other}",
                    action="give the file of the same days, and check that day and month are read in the right order",
                    emfs=_period(first_s, last_s, campaign),
                    title=title,
                    other=_period(series.time_s[0], series.time_s[-1], campaign),
                )
            )
        if not (series.flag[during_run] == GOOD).any():
            raise InputError(_all_bad(series, title))
        if (interval_s := usual_interval_s(series.time_s)) > longest_s[instrument] + LATE_S:
            raise InputError(
                Notice(
                    "log-too-sparse",
                    "the {title} was logged every {minutes:.0f} min, and is needed every {longest:.0f} min",
                    action="check the unit of the times. If it is right, import the means of the steps as a table"
                    " instead",
                    title=title,
                    minutes=interval_s / 60,
                    longest=longest_s[instrument] / 60,
                )
            )


def _refuse_bad_emfs(log: Log) -> None:
    """Refuse channels that have the wrong sign from first to last, and a log without one good emf."""
    unusable = [number for number, series in log.channels.items() if not (series.flag == GOOD).any()]
    if reversed_channels := [number for number in unusable if commonest_fault(log.channels[number]) == REVERSED]:
        raise InputError(
            Notice(
                "log-reversed",
                "the emfs of channel {channels} have the wrong sign",
                action="if the leads were reversed, list these channels in {reversed_in}. If they are listed there"
                " already, remove them",
                channels=reversed_channels,
                reversed_in=Words(
                    terminal="reversed_channels, in the campaign file's table [log]", page="“Reversed channels”"
                ),
            )
        )
    if len(unusable) == len(log.channels):
        raise InputError(_all_bad(log.channels[unusable[0]], "emf"))


def commonest_fault(series: Series) -> str:
    """Return the fault that most of a series' bad readings have."""
    counts: Counter[int] = Counter(series.flag[series.flag != GOOD].tolist())
    return series.faults[counts.most_common(1)[0][0]]


def _all_bad(series: Series, title: str) -> Notice:
    """Say that no reading of a series can be used, with the first one as an example."""
    example = "" if np.isnan(series.value[0]) else f", as {series.value[0]:g} {series.unit}"
    return Notice(
        "log-all-bad",
        "no {title} can be used ({fault}{example})",
        action="check the column and its unit",
        where=series.place(0),
        title=title,
        fault=commonest_fault(series),
        example=example,
    )


def _period(first_s: float, last_s: float, campaign: Campaign) -> str:
    """Put two times into words, as the laboratory's clocks showed them."""
    ends = [datetime.fromtimestamp(time_s, UTC) for time_s in (first_s, last_s)]
    return " to ".join(f"{laboratory_time(end, campaign.laboratory.time_zone):%Y-%m-%d %H:%M}" for end in ends)
