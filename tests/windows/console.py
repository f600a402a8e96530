"""Runs a command in this process's console, and prints its exit status and then what the screen shows.

    python -m tests.windows.console COMMAND...

A line on standard input presses Ctrl-C.
"""

import ctypes
import msvcrt
import os
import signal
import subprocess
import sys
import threading

_CELLS = 20_000
_KERNEL = ctypes.windll.kernel32


def _press_ctrl_c():
    if sys.stdin.readline():
        _KERNEL.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)


def _shown(screen):
    text, count = ctypes.create_unicode_buffer(_CELLS), ctypes.c_ulong()
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(screen.fileno()))
    assert _KERNEL.ReadConsoleOutputCharacterW(handle, text, _CELLS - 1, 0, ctypes.byref(count))
    return " ".join(text[: count.value].split())


def main(*command):
    _KERNEL.SetConsoleCtrlHandler(None, False)  # Ignoring Ctrl-C is inherited.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_press_ctrl_c, daemon=True).start()
    with os.fdopen(os.open("CONOUT$", os.O_RDWR), "wb", buffering=0) as screen:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=screen, stderr=screen)
        sys.stdout.buffer.write(f"{status} {_shown(screen)}".encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
