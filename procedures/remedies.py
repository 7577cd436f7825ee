"""What to do about each alarm. docs/running.md gives the same words."""

import re

# By what the alarm says. A hold may have several causes.
REMEDIES = {
    "could NOT be (set|opened)|not been touched": (
        "Make the bench safe by hand, or mend the link and give `harned run` again."
    ),
    "runs away": (
        "Go to the bath: software cannot replace its over-temperature cut-out. When it is mended, `harned continue`."
    ),
    "hydrogen may have stopped": (
        "Look at the cylinder, the valves and the bubblers. The run goes on when the cells have come back and settled."
        " If the hydrogen has been flowing all along, `harned continue`."
    ),
    "the flow is lost|the gas is set|over its range": (
        "Look at the cylinder, the valves, and the flow controller's gas and set-point."
    ),
    "front panel": "Put that right on the instrument. The run goes on by itself; no reading taken meanwhile is used.",
    "the plug-in": "Send that message to whoever wrote the driver.",
    "looks swapped": "Put each cell's leads on its own channels. The equilibration goes on meanwhile.",
    "another instrument": "Put the first instrument back. Another unit needs a new campaign.",
    "does not open": "Free the stuck relay. No cell is read meanwhile, so that two are never in parallel.",
    "stale": "Restart that instrument's measurement.",
    "impossible value|overload|does not close": "Look at that channel's leads and relay, or at that sensor.",
    "the thermometer reads": "See that the probe is in the bath, and that the fluid is at its level.",
    "timed out: (the )?bath": "Look at the cooling, ice and the lid; or `harned skip` the step.",
    "timed out: cell": "Look at the hydrogen, leaks and electrodes; or `harned exclude` the cell, or `harned force`.",
    "^cell .* at step": "The run goes on without it. `harned restore` takes it back, for the steps still to come.",
    "h are lost": "Find out why the bath left its temperature. The equilibration begins again by itself.",
    "database ": "See to the database's server, its disk, or the program that has it locked. Nothing stored is lost.",
    "between scans|scans are too slow|no scan for": (
        "See that the PC neither sleeps nor is overloaded, that its disk is sound, and that `scan_s` is long enough."
    ),
    "no reply|half a line|unexpected reply|cannot (open|read|write)": (
        "Look at the power, the cable and the adapter; a run reconnects by itself. If the port has a new name:"
        " `harned stop`, edit its `address`, and `harned run` again."
    ),
    "^(interrupted|stopped by|held for|internal error)": "Give the same `harned run` again to go on.",
}


def remedy(why: str) -> str:
    return " ".join(text for sign, text in REMEDIES.items() if re.search(sign, why))
