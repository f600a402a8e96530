"""`assayline init`."""

import sys
from argparse import Namespace
from pathlib import Path

import data
from flows.errors import Exit


def init(arguments: Namespace) -> Exit:
    samples, directory = Path(data.__file__).parent, arguments.directory
    written = 0
    for sample in sorted([samples / "assayline.toml", *(samples / "inbox").rglob("*.*")]):
        target = directory / sample.relative_to(samples)
        if target.exists():
            print(f"kept {target}, which is there already", file=sys.stderr)
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(sample.read_bytes())
        written += 1
    move = "" if directory.resolve() == Path.cwd().resolve() else f'  cd "{directory}"\n'
    print(
        f"Wrote {written} files to {directory.resolve()}: a configuration, and an inbox of made-up samples.\n"
        f"Next:\n{move}  assayline run inbox",
        file=sys.stderr,
    )
    return Exit.DONE
