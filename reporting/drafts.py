"""Writing a file so that a reader sees the old one or the whole new one."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from warehouse.held_files import patiently


class OutputError(OSError):
    """A report or export could not be written. The message names the file."""


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write, which replaces `path` if the block succeeds. It is hidden, so runs pass over it."""
    draft = path.absolute().with_name(f".{uuid.uuid4().hex}.partial")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with suppress(OSError):
            shutil.copymode(path, draft)
        patiently(draft.replace, path)
    except OSError as error:
        in_use = "; close it if another program has it open" if isinstance(error, PermissionError) else ""
        raise OutputError(f"could not write {path}: {error.strerror or error}{in_use}") from error
    finally:
        with suppress(OSError):
            patiently(draft.unlink)


def write_whole(content: bytes, path: Path) -> None:
    with drafted(path) as draft, draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
