"""The standard's example, as text that tests can alter."""

from pathlib import Path

import data

FILES = {
    path.stem: path.read_text() for path in sorted((Path(data.__file__).parent / "inbox/coffee").iterdir())
}


def write_example(lab, **changed):
    for name, text in (FILES | changed).items():
        lab.write(f"{name}.csv", text)


def with_column(text, name, value):
    """`value` is a cell, or a function from a row's text to one."""
    header, *rows = text.splitlines()
    cells = (value(row) if callable(value) else value for row in rows)
    return (
        "\n".join([f"{header},{name}", *(f"{row},{cell}" for row, cell in zip(rows, cells, strict=True))])
        + "\n"
    )


def without_rows(text, *fragments):
    return "".join(
        row for row in text.splitlines(keepends=True) if not any(part in row for part in fragments)
    )


def lots(lab):
    return dict(lab.rows("SELECT sample_id, value FROM results WHERE method = 'ISO24115'"))
