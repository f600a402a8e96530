"""Prefect's server on loopback, as a child process that lives until its standard input closes.

The system closes that pipe however the parent ends, so not even SIGKILL leaves a server behind.
The one line on standard output is the server's address, and says that it is ready.
The parent gives it a PREFECT_HOME of its own, where it finds none of the user's profiles or records.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path

_LOOPBACK = "127.0.0.1"
_SETTINGS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # `main` migrates under a lock, and our flows use no blocks.
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    # The servers of runs that go on at once share one SQLite file.
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
}


class _Lifetime:
    """Ends the process when the parent lets go: at once during the start, and in good order after it."""

    def __init__(self) -> None:
        self.is_over = threading.Event()
        self.must_finish = threading.Lock()
        # On Windows a pending read of the standard input itself would block the loading of libraries.
        pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=self._watch, args=(pipe,), daemon=True).start()

    def _watch(self, pipe: int) -> None:
        with suppress(OSError):
            os.read(pipe, 1)
        self.is_over.set()
        self.must_finish.acquire(timeout=60)
        os._exit(0)


def main(ui_port: int | None) -> None:
    """With `ui_port`, a full server with its scheduler and UI; without, just what one run needs."""
    gc.disable()  # The imports make many objects and little garbage.
    lifetime = _Lifetime()
    listener = _listen(ui_port or 0)
    address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
    home = Path(os.environ["PREFECT_HOME"])
    home.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    home.mkdir(mode=0o700, exist_ok=True)
    os.chdir(home)  # Prefect also takes settings from the current folder's .env and prefect.toml.
    os.environ.update(
        _SETTINGS,
        PREFECT_UI_ENABLED=str(ui_port is not None),
        PREFECT_UI_API_URL=f"{address}/api",
        # By default Prefect unpacks its UI among its own code, which may be read-only.
        PREFECT_UI_STATIC_DIRECTORY=str(home / "ui"),
        # By default any web page open on this machine may call the server.
        PREFECT_SERVER_CORS_ALLOWED_ORIGINS=f"{address},{address.replace(_LOOPBACK, 'localhost')}",
    )
    asyncio.run(_serve(listener, address, lifetime, is_full=ui_port is not None))


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError:
        listener = socket.create_server((_LOOPBACK, 0))
    # Connections inherit this. Without it every answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


async def _serve(listener: socket.socket, address: str, lifetime: _Lifetime, *, is_full: bool) -> None:
    import filelock
    import uvicorn
    from prefect.server.api.collections import KNOWN_VIEWS
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    # With no address to fetch its catalogues from, the server uses the copies that it ships with.
    KNOWN_VIEWS.update(dict.fromkeys(KNOWN_VIEWS, ""))
    app = create_app(ephemeral=not is_full)
    with filelock.FileLock("migration.lock"), lifetime.must_finish:
        await provide_database_interface().create_db()
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=5)
    )
    with lifetime.must_finish:
        serving = asyncio.create_task(server.serve([listener]))
        while not server.started and not serving.done():
            await asyncio.sleep(0.01)
        if server.started:
            with suppress(OSError):
                print(address, flush=True)
        while not lifetime.is_over.is_set() and not serving.done():
            await asyncio.sleep(0.05)
        server.should_exit = True
        await serving


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else None)
