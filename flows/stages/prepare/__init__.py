"""Prepare: read and validate a batch. It touches no disk or database, so any worker can do it."""

from collections.abc import Iterable, Sequence

import polars as pl

from flows.stages.plan.batches import Work
from flows.stages.prepare.intake import Intake
from readers.parsed import ParsedBatch
from readers.read import read_in_pieces
from schemas.configuration.settings import Config
from schemas.frames import FileAccounts, Frame
from transforms.lab_catalogue import catalogue_of
from warehouse.tables.loading.appending import Piece, Prepared


def prepare(work: Work, config: Config, parsed: Iterable[ParsedBatch] | None = None) -> Prepared:
    catalogue = catalogue_of(config)
    pieces: list[Piece] = []
    accounts = (
        [Intake(ParsedBatch(refusals=work.refusals), work, config, catalogue).accounts()]
        if work.refusals
        else []
    )
    for batch in parsed or read_in_pieces(work.sources, config.limits):
        pieces[-1:] = [each.packed() for each in pieces[-1:]]
        intake = Intake(batch, work, config, catalogue)
        pieces.append(intake.piece())
        accounts.append(intake.accounts())
    return Prepared(pieces, _added_up(accounts))


def _added_up(accounts: Sequence[Frame[FileAccounts]]) -> Frame[FileAccounts]:
    """One line for each file, from those of its pieces."""
    if len(accounts) == 1:
        return accounts[0]
    words = {
        name: pl.col(name)
        .drop_nulls()
        .str.split(mark)
        .explode()
        .unique(maintain_order=True)
        .str.join(mark)
        .replace("", None)
        for name, mark in (("reason", "; "), ("notes", ". "))
    }
    # A coded message may hold the mark, so it is not split.
    whole = pl.col("reason_coded").drop_nulls().unique(maintain_order=True).str.join("; ").replace("", None)
    return pl.concat(accounts).group_by("file_id").agg(pl.col("^rows_.*$").sum(), **words, reason_coded=whole)
