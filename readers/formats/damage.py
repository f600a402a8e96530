"""Runs of NUL bytes in a text file, which a power cut leaves where lines were being written."""

import re

from readers.advice import advised
from schemas.messages import coded

# Stands in a line for the run that cut it. No number, date or unit accepts it.
DAMAGE = "␀"
DAMAGED_ROW = advised(coded("damaged_row"), coded("export_again"))
# A shorter run only pads a field or ends a string.
_RUN = re.compile(rb"\0{8,}+")
_LISTED = 5


def marked(text: bytes) -> tuple[bytes, list[str]]:
    """The text without its runs, and a note on them. A line that one has cut is marked with `DAMAGE`.

    A run at the start of a line cuts nothing: the lines after it were written when the power came back.
    """
    if b"\0" not in text or not _RUN.search(text):
        return text, []
    lines = text.splitlines(keepends=True)
    runs = {number: run for number, line in enumerate(lines, 1) if (run := _RUN.search(line))}
    within = [number for number, run in runs.items() if run.start()]
    if len(within) > 1 and len(within) >= sum(len(line) > 2 for line in lines) - 1:
        return _RUN.sub(b"", text), []  # Every row's fields are padded.
    for number in runs:
        lines[number - 1] = _RUN.sub(DAMAGE.encode(), lines[number - 1].lstrip(b"\0"))
    listed = ", ".join(map(str, list(runs)[:_LISTED])) + ", …" * (len(runs) > _LISTED)
    return b"".join(lines), [
        f"Damaged: a run of NUL bytes, as a power cut leaves, stands in line{'s' * (len(runs) > 1)} "
        f"{listed}. Rows may be missing there, so export the file again"
    ]
