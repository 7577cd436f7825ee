"""Turns every request to end the process into an orderly stop of the run."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from procedures.runner import Shutdown

# The signals that end a run, and what each is called in the record: None if a person means the run to stop.
ENDINGS = {
    "SIGINT": None,
    "SIGBREAK": None,
    "SIGQUIT": None,
    "SIGTERM": "the process was told to end",
    "SIGHUP": "its terminal was closed",
}
SUSPENSIONS = ("SIGTSTP", "SIGTTOU", "SIGTTIN")  # these are ignored: Ctrl-Z would leave the bath unwatched


@contextmanager
def orderly_ending() -> Iterator[Callable[[], None]]:
    """Within this context, make the first signal to end the process raise an exception, and ignore all later ones.

    The exception is KeyboardInterrupt if a person means the run to stop, and else Shutdown. The context gives a
    function after which not even a first signal interrupts. Outside the main thread, no signal is handled.
    """
    ending = threading.Event()
    ended = threading.Event()
    session_causes: list[str] = []  # why Windows is ending the process, if it is

    def interrupt_once(number: int, _: object) -> None:
        """Handle a signal by raising KeyboardInterrupt or Shutdown, unless the run is ending already."""
        if ending.is_set():
            return
        ending.set()
        cause = session_causes[0] if session_causes else ENDINGS[signal.Signals(number).name]
        if cause:
            raise Shutdown(f"interrupted: {cause}")
        raise KeyboardInterrupt

    def end_with_session(cause: str, wait_s: float) -> None:
        """Interrupt the run from another thread, as Windows ends the session, and wait up to `wait_s` for its end."""
        session_causes.append(cause)
        signal.raise_signal(signal.SIGINT)  # the one signal that wakes a sleep on Windows
        ended.wait(wait_s)

    former_handlers = {}
    if threading.current_thread() is threading.main_thread():
        former_handlers = _install_handlers(interrupt_once)
        if sys.platform == "win32":
            from harned.running.windows import on_session_end

            on_session_end(end_with_session)
    try:
        yield ending.set
    finally:
        ending.set()
        ended.set()
        for number, handler in former_handlers.items():
            signal.signal(number, handler)


def _install_handlers(handler: Callable[[int, object], None]) -> dict[int, Any]:
    """Give the ending signals this handler, ignore the suspending ones, and return the former handlers by signal."""
    former_handlers = {}
    for name in (*ENDINGS, *SUSPENSIONS):
        if not hasattr(signal, name):  # not on this system
            continue
        number = getattr(signal, name)
        if name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN:  # nohup is respected
            continue
        former_handlers[number] = signal.signal(number, handler if name in ENDINGS else signal.SIG_IGN)
    return former_handlers
