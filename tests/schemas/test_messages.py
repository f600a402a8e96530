import re
import string
import tomllib
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import schemas.messages
from readers.advice import advised
from schemas.messages import (
    Message,
    coded,
    has_cause,
    has_code,
    in_english,
    is_coded,
    kind_of,
    message,
    parsed,
    templates,
    worded,
)
from tests.readers.support import read
from warehouse.migrations.old_messages import SUBJECTS, as_coded

ROOT = Path(__file__).parents[2]
FILES = sorted(Path(schemas.messages.__file__).parent.glob("*.toml"))
PLACE = coded("file_row", file="inbox/No. 2.csv", n=7)
BELOW = coded("below_range", term="moisture", value="8.4 %", value2="8.5")
NOT_A_NUMBER = coded("not_a_number", text="a; b")
TOO_FEW = [coded("too_few_readings", name=name, n=2) for name in ("RS 1", "RS 2")]
EXAMPLES = {
    "value": "1.5 %",
    "n": 3,
    "day": "2026-03-02",
    "time": "2026-03-02 08:30",
    "term": "sulfur",
    "terms": "sulfur, water",
    "title": "'S'",
    "message": coded("zero_volume"),
    "reason": BELOW,
    "advice": coded("if_it_is_void", setting="x"),
    "place": PLACE,
    "clause": "ISO 6673 §1",
    "standard": "ISO 6673",
}
# It is found only after a cause.
ADVICE = re.compile(r"\[(?:input|defaults|methods\.\w+|\[source\])\]|^If ")


def codes_in(path):
    return list(tomllib.loads(path.read_text("utf-8")))


def example_of(code):
    names = [name for _, name, _, _ in string.Formatter().parse(templates()[code]) if name]
    return coded(code, **{name: EXAMPLES.get(kind_of(name), "X") for name in names})


def test_a_message_comes_apart_as_it_was_put_together():
    said = coded("corrected_by", place=PLACE)
    place = Message("file_row", {"file": ("inbox/No. 2.csv",), "n": ("7",)})
    assert parsed(f"see: {said}.") == ("see: ", Message("corrected_by", {"place": (place,)}), ".")
    assert in_english(said) == "corrected by inbox/No. 2.csv row 7"


def test_a_column_of_messages_is_coded_and_worded_as_one_is():
    place = message("file_row", file="log.csv", n=pl.col("n"))
    said = pl.DataFrame({"n": [7, None]}).select(message("corrected_by", place=place)).to_series()
    assert said.to_list() == [coded("corrected_by", place=coded("file_row", file="log.csv", n=7)), None]
    assert worded(said).to_list() == ["corrected by log.csv row 7", None]


def test_every_template_is_worded_alike_in_a_column_and_alone():
    said = [*map(example_of, templates()), coded("retracted", text="$1 ${text} {text}"), "plain"]
    assert worded(pl.Series(said)).to_list() == [*map(in_english, said)]


def test_a_wrong_parameter_is_refused():
    with pytest.raises(TypeError, match="takes"):
        coded("file_row", file="log.csv")


@given(st.lists(st.sampled_from([*"\x02\x03\x1e\x1f{}; 'a", "{text}", "zero_volume", PLACE])).map("".join))
def test_users_text_cannot_pass_for_a_message(text):
    said = coded("not_a_number", text=text)
    kept = re.sub("[\x02\x03\x1e\x1f]", "", text)
    assert parsed(said) == (Message("not_a_number", {"text": (kept,) if kept else ()}),)
    assert in_english(said) == f"'{kept}' is not a number"
    assert pl.select(message("not_a_number", text=pl.lit(text))).item() == said


@pytest.mark.parametrize("title", ["Sulfur (%)", "Date", "Readout"])
@pytest.mark.parametrize("cell", ["\x02x\x03", "1 \x02x\x03", "x\x03y\x1ez"])
def test_nor_can_a_cell_that_advice_quotes(title, cell):
    text = f"Sample ID\tDensity\t{title}\n" + "A\t850\t\n" * 200 + f"B\t850\t{cell}\n"
    (reason,) = read(text).rows.faults["reason"]
    assert [part.code for part in parsed(reason)] == ["with_advice"]
    assert in_english(reason).endswith("in a [[source]] profile")


def test_a_cause_is_known_by_its_code_with_or_without_advice():
    reasons = [NOT_A_NUMBER, advised(NOT_A_NUMBER, "mend it"), advised(BELOW, NOT_A_NUMBER), "not_a_number"]
    found = pl.DataFrame({"reason": reasons}).select(
        own=has_code(pl.col("reason"), "not_a_number"), cause=has_cause(pl.col("reason"), "not_a_number")
    )
    assert found.rows() == [(True, True), (False, True), (False, False), (False, False)]


def test_no_code_and_no_sentence_is_given_twice():
    assert sum(len(codes_in(path)) for path in FILES) == len(templates()) == len({*templates().values()})


@pytest.mark.parametrize(("name", "package"), [("reading.toml", "readers"), ("methods.toml", "transforms")])
def test_every_code_is_used(name, package):
    source = "".join(path.read_text("utf-8") for path in (ROOT / package).rglob("*.py"))
    current = (FILES[0].parent / name).read_text("utf-8").partition("# Only databases of formats")[0]
    assert [code for code in tomllib.loads(current) if f'"{code}"' not in source] == []


@pytest.mark.parametrize(
    "code", [code for code in templates(*SUBJECTS) if not ADVICE.search(templates()[code])]
)
def test_an_old_message_gets_its_code_back(code):
    said = example_of(code)
    if code == "with_advice":
        said = advised(BELOW, "dry it")
    recoded = as_coded(in_english(said))
    assert in_english(recoded) == in_english(said)
    assert parsed(recoded)[0].code == code


@pytest.mark.parametrize(
    "said",
    [
        advised(NOT_A_NUMBER, coded("if_it_recurs", setting='read_as = { "a; b" = "" }')),
        advised(coded("cited", message=BELOW, clause="D4868, INSO 19541 §2"), coded("enable_d3338")),
        coded("left_out", term="aromatics_vol_pct", reason=advised(coded("uncalculated"), "save it again")),
        coded("then_advice", message=coded("other_values", place=PLACE), advice=EXAMPLES["advice"]),
        coded("may_be_out_of_date", message=coded("rejected_again", place=PLACE, reason="it was wet")),
        coded(
            "invalid_calibration",
            name="C1",
            reason=coded(
                "too_few_references_because",
                n=3,
                n2=5,
                clause="ISO 24115, INSO 16887 §4.2.1",
                reason=coded("two_causes", message=TOO_FEW[0], message2=TOO_FEW[1]),
            ),
        ),
    ],
)
def test_so_do_the_messages_within_it(said):
    assert as_coded(in_english(said)) == said


@pytest.mark.parametrize("text", ["", "the filter was wet", "the filter was wet; dry it", "1; " * 400])
def test_what_no_template_fits_stays_as_it_is(text):
    assert as_coded(text) == text
    assert not is_coded(text)
