"""Join a cause to the advice that follows it, which a customer's report leaves out.

Advice may be plain English. If it holds anything from a file it must be coded, which makes that text safe.
A setting that decides which rows are samples or what a column holds is only `proposed`: see `readers.trials`.
"""

import json
from collections.abc import Sequence

import polars as pl

from readers.shapes import Heading
from schemas.messages import Worded, coded, message
from schemas.spelling import squash

PROPOSAL = "try_"
IGNORE_OTHER_TABLES = 'other_tables = "ignore"'
ID_FROM_FILE_NAME = r"from_file_name = { sample_id = '^(.+)\.' }"
# Between the keys of one setting. A title cannot hold it, since `as_toml` escapes line ends.
AND = "\n"


def advised(cause: str, advice: str) -> str:
    return coded("with_advice", message=cause, advice=advice)


def coded_form(text: str) -> str:
    """Of a message that may have been put into English already."""
    return text.coded if isinstance(text, Worded) else text


def each_advised(cause: pl.Expr, advice: pl.Expr | str) -> pl.Expr:
    return message("with_advice", message=cause, advice=advice)


def proposed(code: str, *keys: str, **words: str) -> str:
    """Advice to be tried: these lines of a profile. Several proposals may be joined as one advice."""
    return coded(PROPOSAL + code, setting=AND.join(keys), **words)


def naming(name: str, heading: Heading, among: Sequence[Heading] = ()) -> str:
    """The line of a profile that takes an input from this column: by its title, if no other has that."""
    title = squash(heading.text)
    is_titled = any(map(str.isalnum, title)) and sum(squash(each.text) == title for each in among) < 2
    return f"columns = {{ {name} = {as_toml(heading.text if is_titled else heading.place)} }}"


def as_toml(key: str | int) -> str:
    return json.dumps(key, ensure_ascii=False).replace("\x7f", "\\u007f")
