"""A deadline for a call into a library that may never return."""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

SLICE_S = 0.1  # the wait is cut into slices, because on Windows a wait for a thread hears no Ctrl-C


def within(seconds: float, action: Callable[[], T]) -> T:
    """Call `action` in a thread of its own, and return its result or raise its error.

    If it has not ended after `seconds`, raise TimeoutError and leave the call behind in its thread.
    """
    results: list[T] = []
    errors: list[Exception] = []
    done = threading.Event()

    def call() -> None:
        """Call the action, keep its result or its error, and signal that it has ended."""
        try:
            results.append(action())
        except Exception as error:
            errors.append(error)
        done.set()

    threading.Thread(target=call, daemon=True).start()
    # Slices are counted, not timed, so that a process that was suspended does not blame the call.
    slices = max(1, round(seconds / SLICE_S))
    if not any(done.wait(SLICE_S) for _ in range(slices)):
        raise TimeoutError(f"it hangs, and was given up after {seconds:g} s")
    if errors:
        raise errors[0]
    return results[0]
