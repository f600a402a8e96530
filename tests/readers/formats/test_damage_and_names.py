import struct
import zipfile
import zlib

import pytest

from readers.formats.zip_names import name_of
from tests.readers.support import DENSITY, read

RUN = "\0" * 600
HEADER = "Sample,Density,Sulfur (%)\n"


def test_a_run_of_nuls_joins_no_two_numbers():
    result = read(f"{HEADER}A,850,0.1\nB,85{RUN}1,0.2\nC,870,0.3\n")
    assert (result["sample_id"], result[DENSITY]) == (["A", "B", "C"], [850, None, 870])
    assert "NUL bytes" in result.faults[3, None]


def test_a_run_after_the_last_line_is_reported_and_padding_is_not():
    assert "line 3" in read(f"{HEADER}A,850,0.1\n{RUN}").batch.notes[0][0]
    padded = read(f"{HEADER}A{RUN[:12]},850,0.1\nB{RUN[:12]},860,0.2\0")
    assert (padded["sample_id"], padded.faults, padded.batch.notes) == (["A", "B"], {}, {})


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("نفت سفيد 12.csv".encode("cp720"), "نفت سفید 12.csv"),
        ("گوگرد-12.csv".encode("cp1256"), "گوگرد-12.csv"),
        ("Мазут.csv".encode(), "Мазут.csv"),
        ("año\\Müller café.csv".encode("cp437"), "año/Müller café.csv"),
        ("Análisis.csv".encode("cp437"), "Análisis.csv"),
    ],
)
def test_the_encoding_of_a_name_in_a_zip_is_told_by_its_letters(stored, name):
    assert name_of(zipfile.ZipInfo(stored.decode("cp437"))) == name


def test_a_second_name_in_unicode_counts_while_its_checksum_fits():
    entry, name = zipfile.ZipInfo("__.csv"), "پژ.csv".encode()
    for stored, expected in ((b"__.csv", "پژ.csv"), (b"renamed.csv", "__.csv")):
        entry.extra = struct.pack("<HHBI", 0x7075, 5 + len(name), 1, zlib.crc32(stored)) + name
        assert name_of(entry) == expected
