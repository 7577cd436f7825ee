"""Turns every request to end the process into an orderly stop of the run."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from procedures.runner import Shutdown

# What each is called in the record; None for those by which a person means the run to stop.
ENDINGS = {
    "SIGINT": None,
    "SIGBREAK": None,
    "SIGQUIT": None,
    "SIGTERM": "the process was told to end",
    "SIGHUP": "its terminal was closed",
}
SUSPENSIONS = ("SIGTSTP", "SIGTTOU", "SIGTTIN")  # Ctrl-Z would leave the bath unwatched


@contextmanager
def orderly_ending() -> Iterator[Callable[[], None]]:
    """Gives a function after which no signal interrupts any more. Only the first one does, in any case."""
    ending, ended, causes = threading.Event(), threading.Event(), list[str]()

    def handle(number: int, _: object) -> None:
        if not ending.is_set():
            ending.set()
            cause = causes[0] if causes else ENDINGS[signal.Signals(number).name]
            raise Shutdown(f"interrupted: {cause}") if cause else KeyboardInterrupt

    def session_ends(cause: str, wait_s: float) -> None:
        causes.append(cause)
        signal.raise_signal(signal.SIGINT)  # the one signal that wakes a sleep on Windows
        ended.wait(wait_s)

    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in [name for name in (*ENDINGS, *SUSPENSIONS) if hasattr(signal, name)]:
            number = getattr(signal, name)
            if name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # nohup is respected
                before[number] = signal.signal(number, handle if name in ENDINGS else signal.SIG_IGN)
        if sys.platform == "win32":
            from harned.running.windows import on_session_end

            on_session_end(session_ends)
    try:
        yield ending.set
    finally:
        ending.set()
        ended.set()
        for number, handler in before.items():
            signal.signal(number, handler)
