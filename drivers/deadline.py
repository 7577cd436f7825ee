"""A deadline for a call into a library that may never return."""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

SLICE_S = 0.1  # on Windows, a wait for a thread hears no Ctrl-C


def within(seconds: float, action: Callable[[], T]) -> T:
    """Raises TimeoutError, and leaves the call behind in its thread."""
    results: list[T] = []
    errors: list[Exception] = []
    done = threading.Event()

    def call() -> None:
        try:
            results.append(action())
        except Exception as error:
            errors.append(error)
        done.set()

    threading.Thread(target=call, daemon=True).start()
    # Slices are counted, not timed, so that a process that was suspended does not blame the call.
    if not any(done.wait(SLICE_S) for _ in range(max(1, round(seconds / SLICE_S)))):
        raise TimeoutError(f"it hangs, and was given up after {seconds:g} s")
    if errors:
        raise errors[0]
    return results[0]
