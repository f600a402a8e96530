"""Runs `assayline` in this process's console, and prints its exit status and then what the screen shows.

    python -m tests.windows.console ARGUMENTS...

Making a file named ctrl-c in the current folder presses Ctrl-C.
"""

import ctypes
import msvcrt
import os
import signal
import subprocess
import sys

_CELLS = 20_000
_KERNEL = ctypes.windll.kernel32
# Ctrl-C is pressed again and again: under Wine, a press may go unanswered.
_COMMAND = """
import ctypes, os, runpy, threading, time

def press():
    while not os.path.exists("ctrl-c"):
        time.sleep(0.2)
    while ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0):
        time.sleep(5)

threading.Thread(target=press, daemon=True).start()
runpy.run_module("assayline", run_name="__main__")
"""


def _shown(screen):
    text, count = ctypes.create_unicode_buffer(_CELLS), ctypes.c_ulong()
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(screen.fileno()))
    assert _KERNEL.ReadConsoleOutputCharacterW(handle, text, _CELLS - 1, 0, ctypes.byref(count))
    return " ".join(text[: count.value].split())


def main(*arguments):
    command = [sys.executable, "-P", "-c", _COMMAND, *arguments]
    _KERNEL.SetConsoleCtrlHandler(None, False)  # Ignoring Ctrl-C is inherited.
    signal.signal(signal.SIGINT, lambda *_: None)
    with os.fdopen(os.open("CONOUT$", os.O_RDWR), "wb", buffering=0) as screen:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=screen, stderr=screen)
        sys.stdout.buffer.write(f"{status} {_shown(screen)}".encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
