"""Python imports this into each process that the tests start, and into their children.

It notes in $NETWORK_LOG, and refuses, any attempt to look up, reach or listen on more than loopback.
Opening a file named endless.csv starts a query that never ends, during which a test can cancel the run.
"""

import os
import sys
from pathlib import Path


def _query_for_ever():
    import duckdb

    connection = duckdb.connect(config={"threads": 1})
    print("querying for ever", file=sys.stderr, flush=True)
    connection.execute("SELECT sum(hash(range)) FROM range(1000000000000000)")


def _watch(event, arguments):
    if event == "open" and str(arguments[0]).endswith("endless.csv"):
        _query_for_ever()
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    if (host.decode() if isinstance(host, bytes) else host) not in ("127.0.0.1", "::1", "localhost"):
        with Path(os.environ["NETWORK_LOG"]).open("a") as log:
            print(event, repr(host), file=log)
        raise OSError(f"the tests allow only loopback, not {host!r}")


if "NETWORK_LOG" in os.environ:
    sys.addaudithook(_watch)
