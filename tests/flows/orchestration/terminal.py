"""Running the command on a pseudo-terminal."""

import os
import pty
import re
import select
from contextlib import suppress

from tests.flows.orchestration.processes import PATIENCE_SECONDS


def on_a_terminal(processes, *arguments):
    """The exit status, and all that was shown without its colours and cursor movements."""
    screen, device = pty.openpty()
    started = processes.start(
        *arguments, stdin=device, stdout=device, stderr=device, env={"TERM": "xterm", "COLUMNS": "100"}
    )
    os.close(device)
    shown = b""
    with suppress(OSError):  # Linux tells of the end with an error.
        while select.select([screen], [], [], PATIENCE_SECONDS)[0] and (chunk := os.read(screen, 65_536)):
            shown += chunk
    os.close(screen)
    return started.finish().status, re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", shown.decode())
