"""Windows ends a process without a signal: when its console is closed, at log-off, and at shutdown."""

import ctypes
import sys
import threading
from collections.abc import Callable
from ctypes import wintypes

assert sys.platform == "win32"

CTRL_CLOSE_EVENT, WM_ENDSESSION, GWLP_WNDPROC = 2, 0x16, -4
GRANTED_S = 20  # at most; the system usually ends the process after five

_callbacks: list[object] = []  # which must outlive the call that registers them


def on_session_end(ends: Callable[[str, float], None]) -> None:
    """`ends` is called in another thread, and the process lives until it returns."""

    def console(event: int) -> bool:
        if event >= CTRL_CLOSE_EVENT:
            ends("its window was closed" if event == CTRL_CLOSE_EVENT else "log-off or shutdown", GRANTED_S)
        return event >= CTRL_CLOSE_EVENT

    _callbacks.append(handler := ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(console))
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    threading.Thread(target=_hidden_window, args=(ends,), daemon=True).start()


def _hidden_window(ends: Callable[[str, float], None]) -> None:
    """A process that has loaded user32, as Python does, hears of a log-off only through a window."""
    user32 = ctypes.WinDLL("user32")
    arguments = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
    user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = arguments, wintypes.LPARAM
    user32.CreateWindowExW.restype = wintypes.HWND

    def receive(window: int, message: int, really: int, more: int) -> int:
        if message == WM_ENDSESSION and really:
            ends("log-off or shutdown", GRANTED_S)
        return int(user32.DefWindowProcW(window, message, really, more))

    _callbacks.append(procedure := ctypes.WINFUNCTYPE(wintypes.LPARAM, *arguments)(receive))
    window = user32.CreateWindowExW(0, "STATIC", "Harned", 0, 0, 0, 0, 0, None, None, None, None)
    install = getattr(user32, "SetWindowLongPtrW", user32.SetWindowLongW)
    install(wintypes.HWND(window), GWLP_WNDPROC, procedure)
    message = wintypes.MSG()
    while user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
        user32.DispatchMessageW(ctypes.byref(message))
