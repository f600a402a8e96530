import re
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from schemas.configuration.conventions import Notation
from schemas.configuration.settings import Config


def test_the_table_of_keys_lists_every_key():
    page = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text("utf-8")
    rows = [line.split("|")[1] for line in page.partition("## Configuration")[2].splitlines() if "|" in line]
    for name, field in Config.model_fields.items():
        table = field.alias or name
        listed = set(re.findall(r"\w+", " ".join(row for row in rows if f"[{table}" in row)))
        kinds = (field.annotation, *get_args(field.annotation))
        models = (kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel))
        keys = {each.alias or key for model in models for key, each in model.model_fields.items()}
        shared = set(Notation.model_fields) if table == "source" else set()
        assert {table, *keys} - shared - listed == set()
