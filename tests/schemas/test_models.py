"""The models say what is true: of input rows, of the frames at the doors, and of the docs."""

import sys
from pathlib import Path

import polars as pl
import pytest
from pandera.errors import SchemaErrors

from flows.stages.prepare import prepare
from readers.read import read_files
from schemas import facts, frames, inputs
from schemas.columns import COLUMNS
from schemas.configuration.settings import parse_config
from transforms.settle import settle
from warehouse.frames import storable

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("model", "sound", "change", "check"),
    [
        (inputs.Fuel, {"density_15c_kg_m3": 850.0}, {"density_15c_kg_m3": 0.85}, "greater_than_or_equal_to"),
        (inputs.Fuel, {"t10_c": 200.0, "t50_c": 200.0}, {"t10_c": 201.0}, "t10_c_is_not_above_t50"),
        (inputs.Pitch, {"volume": 1.0}, {"volume": 0.0}, "volume_is_not_zero"),
        (inputs.Oven, {"mass_before_g": 9.0, "mass_after_g": 8.0}, {"mass_after_g": 9.1}, "adds_no_mass"),
        (inputs.Meter, {"readout": "direct"}, {"readout": "dial"}, "isin"),
        (inputs.Routine, {"sample_temperature_c": 100.0}, {"sample_temperature_c": 101.0}, "less_than"),
        (inputs.Calibration, {"stage": "alignment"}, {"stage": "temperature"}, "has_a_temperature"),
    ],
)
def test_a_model_validates_a_frame_by_itself(model, sound, change, check):
    model.validate(pl.DataFrame(sound), lazy=True)
    with pytest.raises(SchemaErrors, match=check):
        model.validate(pl.DataFrame(sound | change), lazy=True)


def test_each_frame_that_crosses_a_door_fits_its_model(lab, monkeypatch):
    seen = set()

    def watch(door, crossing):
        def watched(*arguments, **keywords):
            result = door(*arguments, **keywords)
            for model, frame in crossing(arguments[0], result):
                model.validate(frame)
                seen.add(model)
            return result

        for name, module in list(sys.modules.items()):
            if name.startswith(("flows.", "readers.read")) and vars(module).get(door.__name__) is door:
                monkeypatch.setattr(module, door.__name__, watched)

    def read(_sources, batch):
        for table in batch.rows:
            yield from ((frames.TypedRows, table.values), (frames.Faults, table.faults))
            yield frames.Notes, table.notes

    def prepared(_work, batch):
        yield frames.FileAccounts, batch.accounts

    def settled(given, made):
        yield from ((facts.Files, given.files), (facts.Versions, given.versions))
        yield from ((facts.DroppedCells, given.dropped), (facts.Retractions, given.retractions))
        yield facts.SetAside, given.set_aside
        for model, rows in made.tables.items():
            # A column that is left out is stored as nulls.
            whole = pl.concat([frames.empty(model), storable(rows, frames.schema_of(model))], how="diagonal")
            yield model, whole

    __import__("flows.nightly")
    watch(read_files, read)
    watch(prepare, prepared)
    watch(settle, settled)
    lab.cli("init", ".")
    lab.write("faulty.csv", "Sample,Density,Sulfur,Water,Ash\nA,x,0,0,0\nB,850,0,0,0\n")
    lab.run(expect=3)
    assert len(seen) == 23


def test_the_docs_list_each_input_as_its_model_has_it():
    page = (DOCS / "inputs.md").read_text("utf-8")
    for model in inputs.MODELS:
        for name in model.__annotations__:
            column, about = COLUMNS[name], vars(model)[name].description
            span = f"{column.low:,.10g} to {column.high:,.13g} {column.unit}" if column.high else ""
            values = span.strip().replace("-", "−") or " or ".join(column.choices) or column.kind
            meaning = column.label + (f": {about}" if about else "")
            assert f"| `{name}` | {meaning} | {values} |" in page


def test_files_are_read_again_for_a_new_title_but_not_for_a_new_r():
    def digest(**table):
        return parse_config({"property": {"flash_point_c": table}} if table else {}).reading_digest("/a.csv")

    assert digest() == digest(r=2, method="ASTM D93", decimals=0) != digest(titles=["FP"])
