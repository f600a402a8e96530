"""`assayline check --suggest-profile`. The data are made up."""

import random
import re
import tomllib

import pytest

from assayline.cli.suggest_profile import print_suggestions, suggested_profile
from flows.errors import Exit
from readers.parsed import Source
from tests.readers.support import DENSITY, configured, read, xlsx

NO_SETTINGS = configured("")


def drafted(content, name="meter_20260302.csv"):
    data = content.encode() if isinstance(content, str) else content
    return suggested_profile(
        Source(0, f"/inbox/{name}", data, NO_SETTINGS.reading_of(name)), NO_SETTINGS.limits
    )


@pytest.mark.parametrize(
    "content",
    [
        "2026-03-02\tA\t850,5\n2026-03-02\tB\t860,5\n",
        "Export 7\n\nNo;Ref;X1\n1;A;850,5\n2;B;860,5\n",
        "A    850.5\nB    860.5\n",
        '{"ref": "A", "x": 850.5}\n{"ref": "B", "x": 860.5}\n',
        "A,Density,850.5,kg/m3\nA,Ash,0.1,%\nB,Density,860.5,kg/m3\n",
        xlsx({"Notes": [["none"]], "S": [["Cut", "A", "B"], ["Density", 850.5, 860.5], ["Ash (%)", 1, 2]]}),
    ],
    ids=["no header", "unknown titles", "aligned", "records", "long", "transposed"],
)
def test_the_draft_reads_the_next_such_file_once_its_inputs_are_named(content):
    draft = re.sub(r"# INPUT(?= = .*850)", DENSITY, drafted(content))
    result = read(content, config=draft, name="meter_20260303.csv")
    assert (result["sample_id"], result[DENSITY]) == (["A", "B"], [850.5, 860.5])


def test_a_misspelt_title_is_offered_but_not_taken():
    assert '# sulfur_mass_pct = "Slufur"  # perhaps: 0.1\n' in drafted("Sample,Slufur\nA,0.1\n")


def test_the_draft_is_a_valid_configuration_whatever_the_text():
    chance = random.Random(1)
    pieces = (
        '"',
        "'",
        "\\",
        "\n",
        "\x1b[2J",
        "\x7f",
        "\u2028",
        "\u202e",
        "]]",
        "#",
        "=",
        "کد",
        "😀",
        "\U000e0001",
    )

    def text():
        return "x" + "".join(chance.choices(pieces, k=4)) + "x"

    for _ in range(15):
        title = text() + "y"
        draft = drafted(xlsx({"S": [[title, text()], [text() + "7", 1.5]]}), text() + "\udc80")
        assert tomllib.loads(draft)["source"][0]["columns"] == {"sample_id": title}
        assert len(configured(draft).source) == 1
        assert draft.replace("\n", "").isprintable()


def test_standard_output_holds_only_the_drafts(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Ref,X\nA,1.5\n")
    (tmp_path / "b.pdf").write_text("%PDF-1.4")
    assert print_suggestions([tmp_path], NO_SETTINGS) == Exit.REJECTIONS
    out, err = capsys.readouterr()
    assert [each.path for each in configured(out).source] == ["a.csv"]
    assert "b.pdf: the file is a PDF" in err


@pytest.mark.parametrize(("title", "name"), [("ID1", "GO-101"), ("Ident", "260101")])
def test_a_titrator_s_sample_size_is_not_its_id(title, name):
    content = f"Method name;{title};Sample size (g);Water (ppm)\nKFC;{name};1.0231;512\n"
    assert read(content, config=drafted(content), name="meter_1.csv")["sample_id"] == [name]


@pytest.mark.parametrize("titles", ["Test,Component,Result", "ANALYSIS,NAME,ENTRY"])
def test_of_a_test_and_its_component_the_draft_takes_the_one_with_known_names(titles):
    content = f"Sample,{titles}\nA,D4052,Density,850.5\nA,D482,Ash (%),0.01\n"
    assert read(content, config=drafted(content), name="meter_1.csv")[DENSITY] == [850.5]


def test_further_properties_and_the_lab_s_own_are_recognised_already():
    config = configured('[property.gum]\nunit = "mg/L"\ntitles = ["Gum"]')
    data = b"Ticket,Flash Pt,Appearance,Gum,Pour piont\nA-1,>110,Clear,2,-9\n"
    draft = suggested_profile(Source(0, "/a.csv", data, config.reading_of("a.csv")), config.limits)
    assert re.findall(r"# (\w+) = .* # recognised already", draft) == ["flash_point_c", "appearance", "gum"]
    assert '# pour_point_c = "Pour piont"  # perhaps' in draft
    assert tomllib.loads(draft)["source"][0]["columns"] == {"sample_id": "Ticket"}


@pytest.mark.parametrize("titles", ["Customer,Product", "Appearance,Copper strip"])
def test_a_table_without_numbers_gets_a_draft(titles):
    draft = drafted(f"March\nTicket,{titles}\nA-1,Clear,1a\nA-2,Clear,1b\n")
    (profile,) = tomllib.loads(draft)["source"]
    assert (profile["header_row"], profile["columns"]) == (2, {"sample_id": "Ticket"})
    assert (profile.get("layout") == "register") == ("Customer" in titles)
