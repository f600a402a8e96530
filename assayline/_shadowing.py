"""Our packages have plain names such as `schemas`, which a user's own files may have too."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

PACKAGES = ("schemas", "readers", "transforms", "warehouse", "reporting", "flows")
_HOME = Path(__file__).resolve().parents[1]


def refuse_if_shadowed(*packages: str) -> None:
    for name in packages:
        spec = getattr(sys.modules.get(name), "__spec__", None) or PathFinder.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != _HOME / name:
            found = Path(spec.origin)
            theirs = found.parent if spec.submodule_search_locations else found
            raise ImportError(
                f"{theirs} hides Assayline's own package `{name}`; rename it, or work in another folder"
            )


def ignore_current_folder() -> None:
    """For `python -m assayline`, which puts it first on the path where the command does not."""
    if sys.path and not sys.flags.safe_path and Path(sys.path[0]).resolve() == Path.cwd().resolve() != _HOME:
        del sys.path[0]
