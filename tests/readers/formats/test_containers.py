import datetime
import gzip

import pytest

from readers.formats.archives import Member, is_passed_over, unpack
from schemas.configuration.profiles import Limits
from tests.readers.support import ods, xlsx, zipped

TEXT = b"sample_id,density\nS1,850\n"


@pytest.fixture
def members(tmp_path):
    def unpacked(content, **limits):
        path = tmp_path / "results.csv"
        path.write_bytes(content)
        return list(unpack(path, Limits(**limits)))

    return unpacked


def test_plain_and_gzipped_files_are_one_unnamed_member(members):
    assert members(TEXT) == members(gzip.compress(TEXT)) == [Member(None, TEXT)]


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_workbook_is_not_an_archive(members, write):
    book = write({"Sheet": [["a"]]})
    assert members(book) == members(gzip.compress(book)) == [Member(None, book)]


def test_a_zip_gives_its_files_with_their_times_and_passes_over_litter(members):
    inner = zipped({"b.csv.gz": gzip.compress(TEXT)})
    found = members(
        zipped({"x/": "", "x/a.csv": TEXT, "__MACOSX/x/._a.csv": "", "~$a.xlsx": "", "in.zip": inner})
    )
    when = datetime.datetime(2026, 3, 1, 8, 30)
    assert found == [Member("x/a.csv", TEXT, when), Member("in.zip/b.csv.gz", TEXT, when)]


@pytest.mark.parametrize(
    "content", [gzip.compress(TEXT)[:-9], zipped({"a.csv": TEXT})[:-30]], ids=["gzip", "zip"]
)
def test_a_file_cut_short_is_a_problem(members, content):
    (member,) = members(content)
    assert member.data == b""
    assert "damaged or incomplete" in member.problem


def test_a_damaged_member_does_not_cost_the_next(members):
    content = bytearray(zipped({"a.csv": TEXT, "b.csv": TEXT}))
    content[40] ^= 0xFF
    first, second = members(bytes(content))
    assert "damaged" in first.problem
    assert second.data == TEXT


def test_an_encrypted_member_is_a_problem(members):
    content = bytearray(zipped({"a.csv": TEXT}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    assert "password" in members(bytes(content))[0].problem


def test_limits_name_their_setting(members):
    large = b"0" * 1_000_001
    assert "max_file_mb" in members(large, max_file_mb=1)[0].problem
    assert "max_unpacked_mb" in members(gzip.compress(large), max_unpacked_mb=1)[0].problem
    first, second = members(zipped({"a": large, "b": TEXT}), max_unpacked_mb=1)
    assert "max_unpacked_mb" in first.problem
    assert second.data == TEXT


def test_nesting_and_expansion_are_bounded(members):
    nested = TEXT
    for _ in range(4):
        nested = gzip.compress(nested)
    assert "nested" in members(nested)[0].problem
    assert "max_expansion" in members(gzip.compress(gzip.compress(bytes(20_000_000))))[0].problem


def test_a_missing_file_is_the_disks_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        list(unpack(tmp_path / "gone.csv", Limits()))


def test_litter_is_passed_over():
    litter = [
        ".DS_Store",
        "~$a.xlsx",
        ".~lock.a.ods#",
        "Thumbs.db",
        "x/Desktop.ini",
        ".git/a.csv",
        "a.csv.part",
    ]
    assert all(map(is_passed_over, litter))
    assert not any(map(is_passed_over, ["a.csv", "./a.csv", "x/~a.csv", "نتایج.xlsx"]))
