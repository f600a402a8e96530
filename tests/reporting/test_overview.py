import contextlib

import polars as pl

from reporting.overview.listings import MOST_ROWS
from reporting.overview.scopes import SCOPES, histogram
from reporting.period import Period
from tests.reporting.pages import Page, page_of, report
from tests.support import HEAT_INPUTS
from warehouse.connections import open_published

ONE_ROW = f"sample_id,{HEAT_INPUTS}\nS1,850,0.1,0.05,0.01\n"


def test_attention_comes_first_and_names_file_and_row(awkward_lab):
    page = page_of(awkward_lab)
    parts = ("Needs attention", "Results over time", "Inputs against", "Differences between labs")
    assert sorted(parts, key=page.text.index) == list(parts)
    items = awkward_lab.rows("""SELECT item_id::VARCHAR, kind, sample_id FROM attention
        QUALIFY row_number() OVER (PARTITION BY kind ORDER BY item_id) <= 12 ORDER BY item_id""")
    assert [number for number, _, _ in items if not page.starting(number)] == []
    shown = {sample or kind: page.starting(number)[0] for number, kind, sample in items}
    assert shown["FO-2602"][1:3] == ["Isfahan", "2026-03-10"]
    assert "reproducibility" in shown["FO-2602"][3]
    assert "density 1004.0 kg/m³ is above 1000" in shown["FO-2604"][3]
    assert shown["BROKEN"][3].startswith("inbox/names.csv row 6, density_15c_kg_m3 '85000'")
    assert shown["rejected_file"][3].startswith("inbox/letter.txt")
    assert all(f"the reference sample Q{n} expires on" in page.text for n in "1234")


def test_each_product_has_its_own_charts_with_their_limits(awkward_lab):
    page = page_of(awkward_lab)
    diesel, jet = page.text.partition("Results over time")[2].split("Export Jet A-1")
    assert "Diesel EN 590" in diesel
    assert "Sulfur by mass, mg/kg 4 results." in diesel
    assert "Sulfur by mass, % 2 results." in jet
    assert sum('id="limit"' in chart for chart in page.charts) > 30


def test_a_period_includes_both_its_days(awkward_lab, tmp_path):
    page = report(awkward_lab, tmp_path, "--since", "2024-02-02", "--until", "2024-09-01")
    assert "8 Measured values 4 Results 1 Rejected files" in page.text
    assert "4 undated results left out" in page.text
    assert {row[2] for row in page.rows if row[1] == "REUSED"} == {"East"}


def test_an_empty_period_says_what_there_is(sample_lab, tmp_path):
    page = report(sample_lab, tmp_path, "--since", "2030-01-01")
    assert "no results from 2030-01-01 on: its tests run from 2026-02-01 to 2026-03-25" in page.text


def test_many_results_make_a_small_page_that_says_what_is_cut(lab):
    n = pl.int_range(30_000)
    rows = pl.select(
        sample_id=pl.when(n < 300).then(pl.lit("TANK")).otherwise(pl.format("S{}", n // 2)),
        lab=pl.format("Lab {}", n % 20),
        tested_at=pl.date(2020, 1, 1) + pl.duration(days=n // 20),
        density_15c_kg_m3=pl.when(n % 10 == 0).then(1004).when(n % 100 == 1).then(85_000).otherwise(850),
        sulfur_mass_pct=0.1,
        water_mass_pct=0.05,
        ash_mass_pct=0.01,
    )
    lab.write("many.csv", rows.write_csv())
    lab.run(expect=3)
    page = report(lab, lab.folder)
    assert (lab.folder / "page.html").stat().st_size < 300_000
    assert f"Showing {MOST_ROWS} of 3,000" in page.text
    assert f"Showing {MOST_ROWS} of 300," in page.text
    assert "most flagged of 18 labs" in page.text
    assert "Mean and range of 26,700 valid results" in page.text
    assert "3,000 of 29,700 measurements outside" in page.text
    assert "--since" in lab.cli("report", "--sample", "TANK", "--output", "tank.html").err


def test_the_drawn_ranges_are_those_that_the_methods_apply(lab):
    """Each input is put on both limits of its chart, and just beyond them."""
    by_density = {"density_15c_kg_m3": 800, "aromatics_vol_pct": 12} | {f"t{p}0_c": 200 for p in "159"}
    by_api = {"api_gravity": 44, "aromatics_vol_pct": 12} | {f"t{p}0_f": 400 for p in "159"}
    rows_for = [
        lambda x: dict(zip(HEAT_INPUTS.split(","), (x, 0.1, 0.05, 0.01), strict=True)),
        lambda x: by_density | {"aromatics_vol_pct": x},
        lambda x: by_density | {"density_15c_kg_m3": x},
        lambda x: by_density | {f"t{p}0_c": x for p in "159"},
        lambda x: by_api | {"api_gravity": x},
        lambda x: by_api | {f"t{p}0_f": x for p in "159"},
        lambda x: {"relative_density": x, "volume": 1000, "volume_unit": "L", "temperature_f": 300},
        lambda x: {"sample_mass_g": 100, "mass_before_g": 200, "mass_after_g": round(200 - x, 2)},
    ]
    expected = {}
    for number, (scope, row_for) in enumerate(zip(SCOPES, rows_for, strict=True)):
        trials = {scope.low: True, scope.high: True, scope.low - 0.01: False, scope.high + 0.01: False}
        trials = {round(x, 2): inside for x, inside in trials.items() if x >= 0}
        lab.write(
            f"{number}.csv",
            pl.DataFrame([{"sample_id": f"{number}/{x}", **row_for(x)} for x in trials]).write_csv(),
        )
        expected |= {f"{number}/{x}": inside for x, inside in trials.items()}
    lab.run()
    assert dict(lab.rows("SELECT sample_id, in_scope FROM results")) == expected
    with contextlib.closing(open_published(lab.database)) as connection:
        outside = [
            histogram(connection, scope, Period()).filter(~pl.col("inside"))["n"].sum() for scope in SCOPES
        ]
    assert outside == [2, 1, 2, 2, 2, 2, 2, 2]


def test_the_configured_overview_of_an_empty_database_says_what_to_do(lab):
    lab.configure('[report]\noverview = "pages/overview.html"')
    lab.run()
    page = lab.folder / "pages" / "overview.html"
    assert "holds no results yet: `assayline run PATH`" in Page(page.read_text("utf-8")).text
    for subject in ("--sample", "--meter"):
        outcome = lab.cli("report", subject, "X", "--output", "none.html")
        assert (outcome.status, "assayline run" in outcome.err) == (2, True)


def test_an_overview_that_cannot_be_written_does_not_hide_the_load(lab):
    lab.configure('[report]\noverview = "lab.duckdb"')
    lab.write("a.csv", ONE_ROW)
    err = lab.run().err
    assert "was published, but the overview" in err
    assert lab.column("SELECT count(*) FROM results") == [2]
    assert lab.column("SELECT status FROM runs") == ["completed"]
