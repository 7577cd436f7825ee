"""The progress display: a live line on a terminal, and a line for each change elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.live import Live
from rich.text import Text

from harned.display.phrases import hours
from procedures.runner import Progress


def describe(progress: Progress) -> str:
    bath = "no temperature" if progress.t_C is None else f"{progress.t_C:.3f} °C"
    return (
        f"{hours(progress.elapsed_s):>11}  {progress.step}, {progress.activity}: {bath},"
        f" {progress.stable_cells} of {progress.cells} cells stable, about {hours(progress.remaining_s)} left"
    )


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    live = Live(refresh_per_second=4, transient=True) if sys.stdout.isatty() else None
    last: object = None
    left_out: dict[str, str] = {}

    def show(progress: Progress) -> None:
        nonlocal last, left_out
        with suppress(OSError):  # a closed terminal or pipe must not end the run
            if live:
                live.update(Text(describe(progress), style="bold red" if "HOLD" in progress.activity else "bold"))
            if (now := (progress.step, progress.activity)) != last:
                print(describe(progress), flush=True)
            for name in progress.left_out.keys() - left_out.keys():
                print(f"Warning: {name} is left out: {progress.left_out[name]}", flush=True)
            last, left_out = now, progress.left_out

    if live:
        with live:
            yield show
    else:
        yield show
    if left_out:
        print(f"Warning: these cells are left out of the results: {', '.join(left_out)}")
