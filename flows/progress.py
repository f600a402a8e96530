"""Progress on stderr: a bar on a terminal, plain lines in a log."""

import datetime
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flows.summary.run import count

Advance = Callable[[float, int], None]


@contextmanager
def progress(total_bytes: int, *, in_logs: bool) -> Iterator[Advance]:
    """Yields a function to call with the bytes and rows of each stored batch."""
    if total_bytes and sys.stderr.isatty():
        with _bar(total_bytes) as advance:
            yield advance
    else:
        yield _lines(total_bytes) if total_bytes and in_logs else lambda _bytes, _rows: None


@contextmanager
def _bar(total_bytes: int) -> Iterator[Advance]:
    from rich import progress as rich
    from rich.console import Console

    columns = ("Loading", rich.BarColumn(), rich.TaskProgressColumn(), "{task.fields[rows]:,} rows", "ETA")
    with rich.Progress(
        *columns,
        rich.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        speed_estimate_period=300,
    ) as bar:
        task = bar.add_task("", total=total_bytes, rows=0)
        bar.advance(task, 1e-9)  # The estimate needs a first sample.
        yield lambda size, rows: bar.update(task, advance=size, rows=bar.tasks[0].fields["rows"] + rows)


def _lines(total_bytes: int) -> Advance:
    started, bytes_done, rows_done = time.monotonic(), 0.0, 0

    def advance(size: float, rows: int) -> None:
        nonlocal bytes_done, rows_done
        bytes_done, rows_done = bytes_done + size, rows_done + rows
        share = min(max(bytes_done, 1) / total_bytes, 1)
        left = datetime.timedelta(seconds=round((time.monotonic() - started) * (1 / share - 1)))
        print(
            f"loaded {share:.0%}: {count(rows_done, 'row')}, about {left} to go", file=sys.stderr, flush=True
        )

    return advance
