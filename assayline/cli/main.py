"""The `assayline` command: parse the call, run its handler, and turn faults into exit statuses."""

import atexit
import errno
import gc
import importlib
import os
import stat
import sys
from collections.abc import Sequence

from assayline.cli.arguments import build_parser
from flows.errors import Exit, RunError, ServerLostError, UsageError
from flows.streams import use_utf8
from reporting.terminal import plain
from schemas.configuration.errors import ConfigError
from warehouse import held_files
from warehouse.errors import UnusableDatabaseError, WarehouseError, interruptions


def main(argv: Sequence[str] | None = None) -> int:
    use_utf8()
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.version:
        from importlib.metadata import version

        print(f"assayline {version('assayline')}")
        return Exit.DONE
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return Exit.WRONG_CALL
    module, function = arguments.handler.split(":")
    if argv is None:
        _tune_process()
    try:
        with interruptions():
            status = getattr(importlib.import_module(f"assayline.cli.{module}"), function)(arguments)
        sys.stdout.flush()
    except (UsageError, ConfigError, UnusableDatabaseError) as error:
        return _fail(error, Exit.WRONG_CALL)
    except ServerLostError as error:
        # On an orderly exit Prefect would try to deliver each unsent event in turn, for hours if need be.
        os._exit(_fail(error, Exit.UNFINISHED))
    except (RunError, WarehouseError, OSError) as error:
        if not _is_broken_pipe(error):
            return _fail(error, Exit.UNFINISHED)
        # The reader, such as `head`, has seen enough. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.DONE
    except KeyboardInterrupt:
        resumes = "; the database is whole, and the same command goes on from here" * ("wait" in arguments)
        return _fail(f"interrupted{resumes}", Exit.UNFINISHED)
    return int(status)


def _is_broken_pipe(error: Exception) -> bool:
    """Windows tells of one with EINVAL too."""
    if (
        held_files.ON_WINDOWS
        and type(error) is OSError
        and error.errno == errno.EINVAL
        and not error.filename
    ):
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def _tune_process() -> None:
    """Before polars is imported, and only in a process of our own."""
    # With few arenas, the memory that one thread frees serves the next, and need not be mapped again.
    arenas = (os.cpu_count() or 1) // 4 + 1
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"narenas:{arenas},oversize_threshold:0,dirty_decay_ms:1000")
    # pandera imports numpy, whose threads would spin at the start with nothing to do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that comes back from polars or DuckDB should not wait long for the one that runs Python.
    sys.setswitchinterval(0.0005)
    # Imports make many objects and little garbage, which is not worth collecting at exit either.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _fail(error: object, status: Exit) -> int:
    lines = [*str(error).splitlines(), *getattr(error, "__notes__", ())]
    print("assayline: " + "\n".join(map(plain, lines)), file=sys.stderr, flush=True)
    return status
