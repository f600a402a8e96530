"""Why a whole file was refused, as an item for attention says it. The files are made up."""

import re

import pytest

from reporting.locales.speech import speaking
from reporting.locales.stored import retold
from schemas.messages import in_english
from tests.readers.support import xlsx
from tests.support import Lab

ENGLISH = re.compile(r"\b(?:the|it|is|of|no|not|in|and|has)\b")
PROFILE = '[[source]]\npath = "profile.csv"\ncolumns = { sample_id = "Ref" }\n[limits]\nmax_columns = 20\n'
REFUSED = {
    "empty.csv": (b"", "فایل خالی است"),
    "scan.pdf": (b"%PDF-1.7", "سند PDF"),
    "cut.xlsx": (b"PK\x03\x04cut short", "خراب یا ناقص"),
    "titles.csv": (b"Foo,B\x02ar\nA,1.5\n", "ستون‌ها شناخته نشد"),
    "ids.csv": (b"Density,Sulfur %\n850,0.1\n", "ستون شناسه نمونه‌ها شناخته نشد"),
    "method.csv": (b"sample_id,sample_mass_g,mass_before_g,Foo\nA,10,30,1\n", "نزدیک‌ترین روش"),
    "wide.csv": (b"Sample,Density" + b",x" * 20 + b"\nA,850" + b",1" * 20 + b"\n", "حداکثر مجاز ۲۰ ستون"),
    "profile.csv": (b"Sample,Density\nA,850\n", "جدول ستون 'Ref' را ندارد"),
    "sheets.xlsx": (
        xlsx({"May": [["Foo", "Bar"], ["A", 1.5]], "June": [["Baz"], ["B", 2.5]]}),
        "برگه 'June'",
    ),
}


@pytest.fixture(scope="module")
def items(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("refusals"))
    lab.configure(PROFILE)
    for name, (content, _) in REFUSED.items():
        lab.write(name, content)
    lab.run(expect=3)
    query = """SELECT source_file, reason, message_coded FROM files
        JOIN _store.concerns ON about = source_file WHERE kind = 'rejected_file'"""
    return {row["source_file"].rpartition("/")[2]: row for row in lab.records(query)}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_is_persian_on_a_report_and_english_in_the_view(items, name):
    item = items[name]
    with speaking("fa"):
        persian = str(retold(item["message_coded"]))
    assert REFUSED[name][1] in persian
    assert not ENGLISH.search(persian)
    # The view may say advice once that two sheets share.
    assert in_english(item["message_coded"]).startswith(f"{item['source_file']}: {item['reason']}")
