"""What the commands say of files that give no calculated result. The data are made up."""

from tests.readers.support import xlsx


def test_check_shows_the_values_of_a_bench_sheet_and_the_texts_of_a_register(lab):
    lab.write("bench.csv", "Sample,Flash point (°F),Copper strip\nG-1,>212,1a\nG-2,spilt,1b\n")
    lab.write("register.csv", "Sample,Customer,Seal\nG-1,Example Marine,A-7\n")
    shown = lab.cli("check", "inbox").out
    assert "G-1: copper_corrosion 1a; flash_point_c >100\n" in shown
    assert "G-2: copper_corrosion 1b; flash_point_c rejected\n" in shown
    assert "G-1: customer Example Marine; 'Seal' A-7\n" in shown


def test_a_sheet_that_no_profile_reads_is_named_until_it_gets_one(lab):
    sheets = {name: [["Sample", "Ash (%)"], [f"{name}-1", 0.01]] for name in ("GO", "FO")}
    lab.write("log.xlsx", xlsx({"Cover": [["Monthly log"]], **sheets}))
    profiles = [f'[[source]]\npath = "log.xlsx"\nsheet = "{name}"\n' for name in sheets]
    lab.configure(profiles[0])
    assert "under sheet: sheet 'FO'\n" in lab.run().err
    assert "sheet 'FO'" in lab.rows("SELECT notes FROM files")[0][0]
    lab.configure("".join(profiles))
    assert "Left out" not in lab.run().err
    assert lab.rows("SELECT sample_id FROM observations ORDER BY 1") == [("FO-1",), ("GO-1",)]
