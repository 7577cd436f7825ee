"""Shows the steps that were found in a logger's files, and stores them as a run."""

import sys
from collections.abc import Sequence
from pathlib import Path

from harned.cli.guidance import print_next_step
from harned.cli.output import at_a_terminal, print_table, print_warnings, simulated_mark
from harned.errors import HarnedError
from harned.names import command_line
from harned.notices import Notice
from harned.service.judge import logs
from harned.service.judge.earlier_values import EarlierCompared
from harned.service.judge.log_steps import LogSteps

PARTS_REPORTED = 4  # of each stage, where the output is no terminal
QUIET_BELOW_BYTES = 2_000_000  # so small a log takes only a moment


class _ProgressLine:
    """Shows on standard error how far an import is: in one line at a terminal, and else in a few."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._is_wanted = sum(path.stat().st_size for path in paths if path.is_file()) >= QUIET_BELOW_BYTES
        self._shown = ""

    def __call__(self, doing: str, part_done: float) -> None:
        if not self._is_wanted:
            return
        is_live = sys.stderr.isatty()
        if not is_live:
            part_done = int(part_done * PARTS_REPORTED) / PARTS_REPORTED
        line = f"{doing.capitalize()}: {part_done:.0%}"
        if line == self._shown:
            return
        self._shown = line
        if is_live:
            print(f"\r{line if part_done < 1 else '':<30}\r", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)


def import_log(
    db: str,
    order: logs.LogOrder,
    *,
    dry_run: bool,
    yes: bool,
    plots: Path | None,
    force: Sequence[int],
    why: str,
    who: str | None,
    as_json: bool,
) -> None:
    """Show a log's steps in a table and a figure, and then store it. A person at a terminal is asked first."""
    progress = _ProgressLine(order.paths)
    judged = logs.judge_log(order, progress)
    logs.refuse_wrong_force(judged, force, why)
    found = logs.describe_log(judged)
    if not as_json:
        _show_steps(found)
    if plots or not as_json:
        figure = logs.save_figure(judged, plots)
        if not as_json:
            print(f"The steps are drawn in {figure}." if isinstance(figure, Path) else f"Warning: {figure}")
    if dry_run:
        print(found.as_json() if as_json else "Nothing was stored. To store it, leave out --dry-run.")
        return
    if at_a_terminal() and not (yes or as_json):
        print(f"Store these steps as {found.name}? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise HarnedError(Notice("import-declined", "nothing was stored"))
    stored = logs.store_log(db, judged, who=who, force=force, why=why, progress=progress)
    if as_json:
        print(stored.as_json())
        return
    _show_stored(stored, new_warnings=stored.warnings[len(found.warnings) :])
    print_next_step(f"analyze {command_line(stored.name)}", db)


def _show_steps(found: LogSteps) -> None:
    """Print the table of steps, why any is not stable, the warnings, and what the log cannot show."""
    title = f"{found.name}{simulated_mark(found.simulated)}: {found.readings} readings in {found.scans} scans"
    if found.started_utc:
        title += f", from {found.started_utc[:16].replace('T', ' ')} UTC"
    print_table(title, found.header, found.rows(), left=2)
    for step in found.steps:
        if step.verdict == "never stable":
            print(f"Warning: {step.why}")
    print_warnings(found.warnings)
    print("Not watched, because another program took the readings:")
    for phrase in found.unwatched:
        print(f"  {phrase}")


def _show_stored(stored: LogSteps, new_warnings: Sequence[Notice]) -> None:
    """Say what was stored, how it compares with the earlier values, and what can be done about unstable steps."""
    if stored.added:
        print(f"Stored {stored.added} readings as {stored.name}.")
    else:
        print(f"{stored.name} holds this log already; no reading was added.")
    print_warnings(new_warnings)
    if stored.earlier:
        print()
        _show_earlier(stored.earlier)
    if forced := [str(step.step) for step in stored.steps if step.verdict == "forced"]:
        print(f"Step {', '.join(forced)} is forced, which a certificate must declare.")
    if stored.never_stable:
        name = command_line(stored.name)
        number = stored.never_stable[0]
        print(f"To measure a step that never became stable: harned force {name} --step {number} --why TEXT")
        print(f"To do without it: harned exclude {name} --from-step {number} --to-step {number} --why TEXT")


def _show_earlier(comparisons: Sequence[EarlierCompared]) -> None:
    """Print each result beside the laboratory's earlier value."""
    rows = []
    for each in comparisons:
        digits = 6 if each.quantity == "E0" else 4
        values = [f"{value:.{digits}f}" for value in (each.value, each.U, each.earlier, each.U_earlier)]
        difference = [f"{each.difference:+z.{digits}f}", f"{each.U_difference:.{digits}f}"]
        verdict = "agree" if each.agrees else "DIFFER"
        rows.append([each.quantity, each.material, f"{each.t_C:g}", *values, *difference, verdict])
    header = ["Quantity", "Material", "t / °C", "Now", "U", "Earlier", "U", "Difference", "U", ""]
    print_table("Beside the laboratory's earlier values", header, rows, left=2)
    print("The two values share their readings, so a difference that is near its U deserves an explanation too.")
