"""Windows ends a process without a signal: when its console is closed, at log-off, and at shutdown."""

import ctypes
import sys
import threading
from collections.abc import Callable
from ctypes import wintypes

assert sys.platform == "win32"

CTRL_CLOSE_EVENT = 2  # the console's events below this are Ctrl-C and Ctrl-Break; those above, log-off and shutdown
WM_ENDSESSION = 0x16
GWLP_WNDPROC = -4
GRANTED_S = 20  # at most; the system usually ends the process after five

_callbacks: list[object] = []  # kept here, because they must outlive the call that registers them


def on_session_end(ends: Callable[[str, float], None]) -> None:
    """Have `ends` called when the console is closed, at log-off and at shutdown, with the cause and the seconds left.

    It is called in another thread, and the process lives until it returns.
    """

    def on_console_event(event: int) -> bool:
        """Call `ends` if the console is going away, and tell Windows whether this event has been handled."""
        if event < CTRL_CLOSE_EVENT:
            return False
        ends("its window was closed" if event == CTRL_CLOSE_EVENT else "log-off or shutdown", GRANTED_S)
        return True

    handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_console_event)
    _callbacks.append(handler)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    threading.Thread(target=_run_hidden_window, args=(ends,), daemon=True).start()


def _run_hidden_window(ends: Callable[[str, float], None]) -> None:
    """Make an invisible window that calls `ends` at log-off or shutdown, and handle its messages for ever.

    A process that has loaded user32, as Python does, hears of a log-off only through a window.
    """
    user32 = ctypes.WinDLL("user32")
    argument_types = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
    user32.DefWindowProcW.argtypes = argument_types
    user32.DefWindowProcW.restype = wintypes.LPARAM
    user32.CreateWindowExW.restype = wintypes.HWND

    def on_message(window: int, message: int, wparam: int, lparam: int) -> int:
        """Call `ends` if the message says that the session really ends, and pass every message on to Windows."""
        if message == WM_ENDSESSION and wparam:
            ends("log-off or shutdown", GRANTED_S)
        return int(user32.DefWindowProcW(window, message, wparam, lparam))

    procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *argument_types)(on_message)
    _callbacks.append(procedure)
    # A foreign function takes no keywords.
    no_style = 0
    position_and_size = (0, 0, 0, 0)
    parent_menu_instance_and_data = (None, None, None, None)
    window = user32.CreateWindowExW(
        no_style, "STATIC", "Harned", no_style, *position_and_size, *parent_menu_instance_and_data
    )
    set_window_attribute = getattr(user32, "SetWindowLongPtrW", user32.SetWindowLongW)  # the second is for 32 bits
    set_window_attribute(wintypes.HWND(window), GWLP_WNDPROC, procedure)
    message = wintypes.MSG()
    while user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
        user32.DispatchMessageW(ctypes.byref(message))
