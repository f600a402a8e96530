"""Prepare: read, validate and compute a batch. It touches no disk or database, so any worker can do it."""

from collections.abc import Iterable

import polars as pl

from flows.stages.plan.batches import Work
from flows.stages.prepare.accounts import Accounts, added_up
from flows.stages.prepare.intake import Intake, without_stored
from flows.stages.prepare.partial_rows import partial_inputs
from readers.parsed import ParsedBatch
from readers.read import read_in_pieces
from schemas.configuration.settings import Config
from schemas.frames import detached
from transforms.calculation import Context
from transforms.determinations import PARTIAL_INPUTS
from transforms.evaluate import evaluate
from transforms.registry import CALCULATIONS
from warehouse.tables.loading.appending import Piece, Prepared


def prepare(work: Work, config: Config, parsed: Iterable[ParsedBatch] | None = None) -> Prepared:
    pieces: list[Piece] = []
    outcomes = [Accounts(work.refusals).outcome()] if work.refusals else []
    for rows in parsed or read_in_pieces(work.sources, config.limits):
        if pieces:
            pieces[-1], outcomes[-1] = pieces[-1].packed(), (detached(outcomes[-1][0]), outcomes[-1][1])
        accounts = Accounts(rows.refusals)
        pieces.append(_computed(rows, work, config, accounts))
        outcomes.append(accounts.outcome())
    faults, files = zip(*outcomes, strict=True)
    return Prepared(pieces, pl.concat(faults, how="diagonal"), added_up(files))


def _computed(parsed: ParsedBatch, work: Work, config: Config, accounts: Accounts) -> Piece:
    for file_id, notes in parsed.notes.items():
        accounts.add_note(pl.Series([file_id]), ". ".join(notes))
    intake = Intake(work, config, accounts, parsed.rows)

    measurements, findings = {}, {}
    for name, parts in intake.taken.items():
        calculation = CALCULATIONS[name]
        rows, faults = intake.numbered(parts, calculation)
        rows, stored_before = without_stored(rows, work.stored.get(name))
        context = Context(calculation.options_from(config.methods))
        evaluation = evaluate(calculation, rows, context, config.defaults, faults, intake.cell_notes)
        measurements[name], findings[name] = evaluation.rows, evaluation.findings
        accounts.add_outcome(calculation, rows, evaluation.faults, [stored_before, evaluation.rows["row"]])

    if partial := partial_inputs(intake, work.stored.get(PARTIAL_INPUTS.name)):
        measurements[PARTIAL_INPUTS.name], findings[PARTIAL_INPUTS.name] = partial
    return Piece(measurements, findings, intake.testers)
