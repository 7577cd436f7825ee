"""What to do about each alarm, by its code. docs/formats.md lists the codes."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from harned.notices import Notice, Words, command, setting
from procedures import events


class Remedy(NamedTuple):
    """One piece of advice, and the codes of the alarms that call for it."""

    alarms: tuple[str, ...]
    advice: Notice


# Several that apply are given in this order, the most urgent first.
REMEDIES = (
    Remedy(
        ("bench-not-safe",),
        Notice(
            "make-bench-safe",
            "Make the bench safe by hand, or mend the link and {run_again}.",
            run_again=Words(terminal="give `harned run` again", page="use “Go on”", command="run"),
        ),
    ),
    Remedy(
        ("bath-runs-away",),
        Notice(
            "go-to-bath",
            "Go to the bath: software cannot replace its over-temperature cut-out. When the bath is repaired, use"
            " {resume}.",
            resume=command("continue"),
        ),
    ),
    Remedy(
        ("relay-welded",),
        Notice(
            "mend-welded-relay",
            "The run closes no channel until this is repaired. Unplug that cell's leads at the scanner and use"
            " {exclude} for its channel, or replace the scanner's card. The run goes on when the open input no longer"
            " shows that voltage. If the run does not go on, use {resume}. Nothing is measured until 4 h after the"
            " cells were last connected to each other.",
            exclude=command("exclude"),
            resume=command("continue"),
        ),
    ),
    Remedy(
        ("hydrogen-stopped",),
        Notice(
            "look-at-hydrogen",
            "Look at the cylinder, the valves and the bubblers. The run goes on when the cells have recovered and are"
            " stable. If the hydrogen never stopped, use {resume}.",
            resume=command("continue"),
        ),
    ),
    Remedy(
        ("side-lost-hydrogen",),
        Notice(
            "look-at-bubblers",
            "Look at both bubblers of that cell, and look for a leak. If the cell does not become stable again, the run"
            " sets it aside.",
        ),
    ),
    Remedy(
        ("cell-never-moves",),
        Notice(
            "look-for-short",
            "Look for a short circuit, and check that the leads reach the cell. If its hydrogen was turned on before"
            " the run, give {bubbling}, and record that with {amend}.",
            amend=command("amend"),
            bubbling=setting("schedule.bubbling_before_start_h", "Bubbling before the start", under="Schedule"),
        ),
    ),
    Remedy(
        ("flow-lost", "wrong-gas", "flow-over-range"),
        Notice("look-at-flow", "Look at the cylinder, the valves, and the flow controller's gas and set-point."),
    ),
    Remedy(
        ("front-panel",),
        Notice(
            "correct-front-panel",
            "Put that right on the instrument. The run then goes on by itself. It uses no reading that was taken with"
            " the wrong setting.",
        ),
    ),
    Remedy(
        ("instrument-reports-error",),
        Notice(
            "clear-instrument-error",
            "Find that error in the instrument's manual, and clear it on the instrument's panel.",
        ),
    ),
    Remedy(("plug-in-failed",), Notice("tell-driver-author", "Send that message to whoever wrote the driver.")),
    Remedy(
        ("swapped-leads",),
        Notice("correct-leads", "Put each cell's leads on its own channels. The equilibration goes on meanwhile."),
    ),
    Remedy(
        ("another-instrument",),
        Notice(
            "put-instrument-back", "Put the first instrument back. To use another instrument, start a new campaign."
        ),
    ),
    Remedy(
        ("channel-does-not-open",),
        Notice("free-relay", "Free the stuck relay. The run closes no other channel until then."),
    ),
    Remedy(("stale-reading",), Notice("restart-instrument", "Restart that instrument's measurement.")),
    Remedy(
        ("impossible-value", "overload", "channel-does-not-close", "uncoded-channel-fault"),
        Notice("look-at-channel", "Look at that channel's leads and relay, or at that sensor."),
    ),
    Remedy(
        ("impossible-resistance",),
        Notice(
            "look-at-coefficients",
            "Look at the thermometer's leads, and compare its coefficients with its certificate. If they were entered"
            " wrongly, correct them, and record that with {amend}.",
            amend=command("amend"),
        ),
    ),
    Remedy(
        ("thermometer-disagrees",),
        Notice("look-at-probe", "Check that the probe is in the bath, and that the bath has enough fluid."),
    ),
    Remedy(
        ("bath-timed-out",),
        Notice(
            "look-at-bath",
            "Look at the cooling and the lid of the bath, and look for ice. To leave this step out, use {skip}.",
            skip=command("skip"),
        ),
    ),
    Remedy(
        ("cells-timed-out",),
        Notice(
            "look-at-cells",
            "Look at the hydrogen and the electrodes, and look for leaks. To go on without the cell, use {exclude}. To"
            " measure the step although it is not stable, use {force}.",
            exclude=command("exclude"),
            force=command("force"),
        ),
    ),
    Remedy(
        ("cell-set-aside",),
        Notice(
            "restore-cell",
            "The run goes on without it. To measure that cell again in the remaining steps, use {restore}.",
            restore=command("restore"),
        ),
    ),
    Remedy(
        ("cells-disagree",),
        Notice(
            "look-for-mistake",
            "Check the assays, the weighings and the cells' labels. If a figure was entered wrongly, correct it, and"
            " record that with {amend}. If a solution is wrong, use {exclude} for its cells, or use {abort} and fill"
            " them again. The run goes on while you check.",
            amend=command("amend"),
            exclude=command("exclude"),
            abort=command("abort"),
        ),
    ),
    Remedy(
        ("pairs-disagree",),
        Notice(
            "look-at-pairs",
            "Look at that cell's electrodes and its bubbler. If one pair is bad, use {exclude} for its channel. The run"
            " goes on while you check.",
            exclude=command("exclude"),
        ),
    ),
    Remedy(
        ("equilibration-lost",),
        Notice(
            "look-into-lost-equilibration",
            "Find out why the bath left its temperature. The equilibration begins again by itself.",
        ),
    ),
    Remedy(
        ("database-away", "database-failed"),
        Notice(
            "look-at-database",
            "Check the database's server and its disk, and whether another program has locked the database. Nothing"
            " stored is lost.",
        ),
    ),
    Remedy(
        ("gap-between-scans", "scans-too-slow", "run-stalled"),
        Notice(
            "look-at-computer",
            "Check that the PC neither sleeps nor is overloaded, and that its disk works. Check also that {scan} is"
            " long enough.",
            scan=setting("schedule.scan_s", "Time between scans", under="Schedule"),
        ),
    ),
    Remedy(
        ("no-reply", "half-a-line", "unexpected-reply", "cannot-open", "cannot-read", "cannot-write"),
        Notice(
            "look-at-link",
            "Look at the power, the cable and the adapter. The run reconnects by itself. If the port has a new name,"
            " use {stop}, correct the `address` in the bench file, and {run_again}.",
            stop=command("stop"),
            run_again=Words(terminal="give `harned run` again", page="use “Go on”", command="run"),
        ),
    ),
    Remedy(
        ("uncoded-alarm",),
        Notice("look-up-alarm", "An earlier release recorded this alarm without a remedy. Look at what it names."),
    ),
    Remedy(
        ("interrupted", "stop-commanded", "held-too-long", "internal-error"),
        Notice(
            "run-again",
            "{run_again}.",
            run_again=Words(
                terminal="Give the same `harned run` again to go on", page="To continue, use “Go on”", command="run"
            ),
        ),
    ),
    Remedy(
        ("uncoded-stop",),
        Notice(
            "run-again-unless-aborted",
            "Unless the campaign was aborted, {run_again}.",
            run_again=Words(terminal="give the same `harned run` again to go on", page="use “Go on”", command="run"),
        ),
    ),
)


def remedy_for(event: events.Event) -> Notice | None:
    """Return what to do about an event's alarms, or None if it has none that has a remedy."""
    return remedy_for_codes(alarm_codes(event))


def remedy_for_codes(codes: Collection[str]) -> Notice | None:
    """Return what to do about the alarms with these codes, as one notice, or None if none of them has a remedy."""
    advice = [remedy.advice for remedy in REMEDIES if any(code in codes for code in remedy.alarms)]
    return _in_one_notice(advice) if advice else None


def _in_one_notice(advice: Sequence[Notice]) -> Notice:
    """Join one or more notices into one, which gives their sentences in order and suggests all their commands."""
    if len(advice) == 1:
        return advice[0]
    return Notice("several-remedies", "{first} {rest}", first=advice[0], rest=_in_one_notice(advice[1:]))


def alarm_codes(event: events.Event) -> list[str]:
    """Return the codes of the alarms that an event tells of.

    Releases up to 1.1.0 stored none. Their events get the codes that follow from their kind and their fields, and
    never from their sentence.
    """
    if event.codes is not None:
        return event.codes
    match event:
        case events.Fault(channel=int()):
            return ["uncoded-channel-fault"]
        case events.Fault() | events.Hold():
            return ["uncoded-alarm"]
        case events.SetAside():
            return ["cell-set-aside"]
        case events.EquilibrationLost():
            return ["equilibration-lost"]
        case events.Unwatched():
            return ["gap-between-scans"]
        case events.Stopped(unsafe=True):
            return ["bench-not-safe"]
        case events.Stopped():
            return ["uncoded-stop"]
        case events.Finished(unsafe=True):
            return ["bench-not-safe"]
    return []
