"""What settling is given beside the facts, and what it gives back."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from schemas.configuration.settings import Config
from schemas.control_frames import ControlLapses
from schemas.frames import Frame, empty
from schemas.outcomes import CellStates, Outcome, Rejections, ResultFlags, ResultInputs
from transforms.calculation import Calculation, Tables
from transforms.catalogue import Catalogue
from transforms.judging.specification_limits import PropertyLimit, limits_of
from transforms.registry import wanted_for


@dataclass(frozen=True)
class Basis:
    """What holds for all samples alike.

    tables, lapses: the two things that span samples, which are the meters' calibrations and the times at
        which a control chart was out of control.
    is_recomputing: whether results give up the defaults and options that they were computed with.
    """

    catalogue: Catalogue
    config: Config
    now: datetime.datetime
    run_id: int = 1
    tables: Tables = field(default_factory=dict)
    lapses: Frame[ControlLapses] = field(default_factory=lambda: empty(ControlLapses))
    is_recomputing: bool = False

    @cached_property
    def limits(self) -> list[PropertyLimit]:
        return limits_of(self.config)

    @cached_property
    def assembling(self) -> list[Calculation]:
        """The calculations that are assembled under this configuration, for all samples or for some."""
        return [each for each in self.catalogue.assembled if wanted_for(self.config, each)]


@dataclass(frozen=True)
class Earlier:
    """What the samples came to last time, so that what is unchanged keeps its id. `next_id` is free.

    published_below: results with lower ids have been published. No other leaves a trace when it is replaced.
    first_new_line: lines from this id on have never been settled.
    """

    next_id: int
    published_below: int = 0
    first_new_line: int = 0
    # By calculation.
    results: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    flags: Frame[ResultFlags] = field(default_factory=lambda: empty(ResultFlags))
    inputs: Frame[ResultInputs] = field(default_factory=lambda: empty(ResultInputs))
    cells: Frame[CellStates] = field(default_factory=lambda: empty(CellStates))
    rejections: Frame[Rejections] = field(default_factory=lambda: empty(Rejections))


@dataclass(frozen=True)
class Outcomes:
    """All that some samples come to.

    results: by calculation.
    tables: the other outcomes, each under its model.
    endings: the `calculation`, `result_id` and `end_reason` of each result that goes to history, with the
        `successor_id` of one that is recomputed, and whether it `is_rejected` now.
    changed_values: observations that have just been corrected: `value` before, and `new_value`.
    future_rows: the lines that are dated in the future.
    retracted_lines: see `Records.retracted_lines`.
    singles: the `line_id` of each current determination that is no part of a complete row.
    """

    results: Mapping[str, pl.DataFrame]
    tables: Mapping[type[Outcome], pl.DataFrame]
    endings: pl.DataFrame
    changed_values: pl.DataFrame
    future_rows: pl.DataFrame
    retracted_lines: pl.DataFrame
    singles: pl.Series
    next_id: int
