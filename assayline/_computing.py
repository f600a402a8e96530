"""A method on a frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from assayline._shadowing import PACKAGES, refuse_if_shadowed

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Computed:
    """What `compute` found. In `views`, `source_row` counts a frame's rows from 1.

    rows: the frame that was given, row for row, with the method's results, verdicts, `flags` and `rejected`.
    views: by name, what a database would hold: `results`, `flags`, `rejected_rows` and so on.
        They may be worked out only when they are first asked for.
    """

    rows: "pl.DataFrame"
    views: "Mapping[str, pl.DataFrame]"


def compute(
    method: str,
    rows: "pl.DataFrame",
    *supporting: "pl.DataFrame",
    config: Mapping[str, object] | str | PathLike[str] | None = None,
) -> Computed:
    """Apply D4868, D3343, D2962, ISO6673 or ISO24115 to a frame with one test to a row.

    The frame is read, validated, computed and judged as a file would be, and nothing is stored.
    `supporting` frames hold what the rows depend on, such as a meter's calibration. `config` is the path of
    an assayline.toml, or its content as a dictionary.

    A faulty row gets its reason in `rejected`. ValueError is raised for an unknown method, a wrong
    configuration, or a frame that lacks the method's columns.

    >>> import polars as pl
    >>> fuel = pl.DataFrame(
    ...     {"density_15c_kg_m3": 985.0, "sulfur_mass_pct": 1.8, "water_mass_pct": 0.1, "ash_mass_pct": 0.05}
    ... )
    >>> compute("D4868", fuel).rows.select("gross_heat", "net_heat", "in_scope").row(0)
    (42.71, 40.38, True)
    """
    refuse_if_shadowed(*PACKAGES)
    from assayline._frames import Call
    from assayline._rows import plain_views, with_results

    call = Call(method, [rows, *supporting], config)
    if plain := plain_views(call):
        return Computed(with_results(method, rows, plain), call)
    return Computed(with_results(method, rows, call), call.copy())
