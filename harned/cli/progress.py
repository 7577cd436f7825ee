"""What a run shows: a line for each change and, on a terminal, a live line below them."""

import shutil
import sys
import time
from collections.abc import Sequence

from harned.cli.output import at_a_terminal
from harned.display.phrases import hours
from harned.service.campaigns import remedy_for
from procedures.events import Suspicion
from procedures.plan import Step
from procedures.runner import Progress

REFRESH_S = 0.25
REMEDY_INDENT = " " * 13  # the width of the elapsed time, and the spaces after it


def describe(progress: Progress) -> str:
    """Say in one line where the run stands: its time, step, activity, temperature, stable cells and time left."""
    bath = "no temperature" if progress.t_C is None else f"{progress.t_C:.3f} °C"
    return (
        f"{hours(progress.elapsed_s):>11}  {progress.step}, {progress.activity}: {bath},"
        f" {progress.stable_cells} of {progress.cells} cells stable, about {hours(progress.remaining_s)} left"
    )


class Terminal:
    """Shows a run on standard output, and asks the person who started it."""

    def __init__(self) -> None:
        self._last_announced: tuple[Step, str] | None = None  # a step and an activity
        self._left_out: dict[str, str] = {}  # why, by cell
        self._suspicions: Sequence[Suspicion] = ()  # those that have been shown, and stand
        self._live_line = ""  # as it is on the screen now
        self._live_line_drawn_s = 0.0

    def say(self, text: str) -> None:
        """Print a line that stays, after wiping the live line if there is one."""
        if self._live_line:
            blanks = " " * len(self._live_line)
            text = f"\r{blanks}\r{text}"
        print(text, flush=True)
        self._live_line = ""

    def agrees(self, question: str) -> bool:
        """Ask a question, and tell whether the answer is yes. Where there is nobody to ask, it is."""
        if not at_a_terminal():
            return True
        print(f"{question} [y/N] ", end="", flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    def show(self, progress: Progress) -> None:
        """Print what is new after a scan: its news, another step or activity, a hold's remedy, and cells left out."""
        for line in progress.news:
            self.say(line)
        if (progress.step, progress.activity) != self._last_announced:
            self._last_announced = (progress.step, progress.activity)
            self.say(describe(progress))
            if progress.hold and (remedy := remedy_for(progress.hold)):
                self.say(f"{REMEDY_INDENT}What to do: {remedy}")
        elif sys.stdout.isatty() and time.monotonic() > self._live_line_drawn_s + REFRESH_S:
            self._draw_live_line(progress)
        for name in progress.left_out.keys() - self._left_out.keys():
            self.say(f"Warning: {name} is left out: {progress.left_out[name]}")
        self._left_out = progress.left_out
        self._show_suspicions(progress.suspicions)

    def _show_suspicions(self, standing: Sequence[Suspicion]) -> None:
        """Print each suspicion that is new, with its remedy, and each that has been lifted."""
        shown = [suspicion.why for suspicion in self._suspicions]
        for suspicion in standing:
            if suspicion.why not in shown:
                self.say(f"Warning: {suspicion.why}")
                self.say(f"{REMEDY_INDENT}What to do: {remedy_for(suspicion)}")
        for why in shown:
            if all(suspicion.why != why for suspicion in standing):
                self.say(f"The cells that count no longer show this: {why}")
        self._suspicions = standing

    def _draw_live_line(self, progress: Progress) -> None:
        """Overwrite the terminal's last line with the progress, fitted to the terminal's width."""
        width = shutil.get_terminal_size().columns - 1
        self._live_line = describe(progress)[:width].ljust(width)
        self._live_line_drawn_s = time.monotonic()
        print(f"\r{self._live_line}", end="", flush=True)

    def close(self) -> None:
        """End the display: name the cells that were left out, and wipe the live line."""
        if self._left_out:
            names = ", ".join(self._left_out)
            self.say(f"Warning: these cells are left out of the results: {names}")
        elif self._live_line:
            self.say("")
