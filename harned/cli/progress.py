"""What a run shows: a line for each change and, on a terminal, a live line below them."""

import shutil
import sys
import time

from harned.cli.output import at_a_terminal
from harned.display.phrases import hours
from procedures.remedies import remedy
from procedures.runner import Progress

REFRESH_S = 0.25


def describe(progress: Progress) -> str:
    bath = "no temperature" if progress.t_C is None else f"{progress.t_C:.3f} °C"
    return (
        f"{hours(progress.elapsed_s):>11}  {progress.step}, {progress.activity}: {bath},"
        f" {progress.stable_cells} of {progress.cells} cells stable, about {hours(progress.remaining_s)} left"
    )


class Terminal:
    def __init__(self) -> None:
        self._last: object = None
        self._left_out: dict[str, str] = {}
        self._live, self._live_s = "", 0.0

    def say(self, text: str) -> None:
        print(f"\r{' ' * len(self._live)}\r" * bool(self._live) + text, flush=True)
        self._live = ""

    def agrees(self, question: str) -> bool:
        if not at_a_terminal():
            return True
        print(f"{question} [y/N] ", end="", flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    def show(self, progress: Progress) -> None:
        for line in progress.news:
            self.say(line)
        if (now := (progress.step, progress.activity)) != self._last:
            self.say(describe(progress))
            if todo := progress.activity.startswith("HOLD") and remedy(progress.activity):
                self.say(f"{'':13}What to do: {todo}")
        elif sys.stdout.isatty() and time.monotonic() > self._live_s + REFRESH_S:
            width = shutil.get_terminal_size().columns - 1
            self._live, self._live_s = describe(progress)[:width].ljust(width), time.monotonic()
            print(f"\r{self._live}", end="", flush=True)
        for name in progress.left_out.keys() - self._left_out.keys():
            self.say(f"Warning: {name} is left out: {progress.left_out[name]}")
        self._last, self._left_out = now, progress.left_out

    def close(self) -> None:
        if self._left_out:
            self.say(f"Warning: these cells are left out of the results: {', '.join(self._left_out)}")
        elif self._live:
            self.say("")
