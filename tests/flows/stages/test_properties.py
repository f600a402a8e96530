"""Further properties, formulas, limits and registers, from files to views. All data is made up."""

import datetime

import pytest

from tests.support import HEAT_INPUTS, Lab

SETTINGS = """
[property.flash_point_c]
method = "ASTM D93"
r = "0.029 * x"
R = "0.071 * x"

[property.pour_point_c]
U = 2

[property.sulfur_mass_pct]
unit = "mg/kg"
decimals = 1

[property.gum_mg_100ml]
name = { en = "Existent gum", fa = "صمغ موجود" }
unit = "mg/100 mL"
titles = ["Gum"]
possible = [0, 1000]

[property.tube_rating]
classes = ["0", "1", "2", "3", "4"]

# These names are also words of SQL and of our own frames.
[property.row]
titles = ["Crucible"]
unit = "g"
[property.mean]
titles = ["Crucible + ash"]
unit = "g"
[property.order]
titles = ["Portion"]
unit = "g"

[property.ash_mass_pct]
method = "ASTM D482"
formula = "100 * (mean - row) / order"
decimals = 3
r = [{ up_to = 0.079, value = 0.003 }, { up_to = 0.180, value = 0.007 }]

[property.aluminium_silicon_mg_kg]
formula = "aluminium_mg_kg + silicon_mg_kg"

[property.weight]
unit = "kcal/kg"
formula = "net_heat / 0.0041868"
decimals = 0

[methods.D3343]
enabled = false

[methods.D4868]
applies_to = { sample_id = ["F-*", "G-*", "N-*"] }

[[specification]]
name = "gas oil"
applies_to = { fuel_type = "gas oil" }
limits = { flash_point_c = { above = 55 }, cfpp_c = { max = -5, method = "EN 116" } }

[[specification]]
name = "forms"
applies_to = { sample_id = "L-*" }
[specification.limits]
cloud_point_c = { above = 14, below = 41, unit = "°F" }
freezing_point_c = { min = -60, max = -47 }
copper_corrosion = { max = "1" }
appearance = { one_of = ["clear and bright"] }
colour_astm = { report = true }
tube_rating = { below = 3 }
pour_point_c = { max = 0 }
gum_mg_100ml = { max = 7, decimals = 0 }

[[specification]]
name = "either"
applies_to = { sample_id = "E-*" }
any_of = [["mercaptan_sulfur_mass_pct", "doctor_test"]]
limits = { mercaptan_sulfur_mass_pct = { max = 0.003 }, doctor_test = { max = "negative" } }

[[specification]]
name = "flash"
applies_to = { sample_id = "M-*" }
limits = { flash_point_c = { min = 55 } }

[[specification]]
name = "formulas"
applies_to = { sample_id = "F-*" }
limits = { ash_mass_pct = { max = 0.06 }, aluminium_silicon_mg_kg = { max = 60 }, net_heat = { min = 40 } }

[[specification]]
name = "density"
applies_to = { sample_id = "D-*" }
limits = { density_15c_kg_m3 = { max = 845 } }

[[control]]
sample_id = "QC"
property = "flash_point_c"
lab = "C"
centre = 60
sigma = 1
rules = ["beyond_3_sigma"]
"""
# A property, what a sample's cell says, and the verdict or the reason why there is none.
LIMITS = [
    *(("cloud_point_c", *each) for each in [("-10", "fail"), ("-9", "pass"), ("4", "pass"), ("5", "fail")]),
    *(
        ("cloud_point_c", *each)
        for each in [(">5", "fail"), ("<-10", "fail"), (">-10", "above the test's range")]
    ),
    *(("freezing_point_c", *each) for each in [("-47", "pass"), ("-43.5", "fail"), (">-47", "fail")]),
    *(("freezing_point_c", *each) for each in [("<-60", "fail"), ("<-50", "below detection limit")]),
    *(
        ("copper_corrosion", *each)
        for each in [("1b", "pass"), ("Class 1", "pass"), ("2a", "fail"), ("2", "fail")]
    ),
    *(("appearance", *each) for each in [("Clear & Bright", "pass"), ("Not clear and bright", "fail")]),
    *(("colour_astm", *each) for each in [("L0.5", "pass"), ("8", "pass"), ("-", "not measured")]),
    *(("tube_rating", *each) for each in [("2", "pass"), ("3", "fail"), ("5", "rejected row")]),
    *(("pour_point_c", *each) for each in [("-3", "pass"), ("0", "marginal pass"), ("2", "marginal fail")]),
    *(("pour_point_c", *each) for each in [("3", "fail"), ("<0", "pass")]),
    *(("gum_mg_100ml", *each) for each in [("7", "pass"), ("7.4", "fail"), ("1001", "rejected row")]),
]
FILES = {
    "limits.csv": "Sample,Date,Test,Result\n"
    + "".join(f"L-{n},2026-03-02,{name},{cell}\n" for n, (name, cell, _) in enumerate(LIMITS))
    + "".join(f"L-{n},2026-03-02,RON,95\n" for n in range(len(LIMITS)))
    + "L-mean,2026-03-02,Gum,7.0\nL-mean,2026-03-02,Gum,7.8\n",
    "either.csv": """
        Sample,RSH (ppm),Doctor test
        E-first,12,
        E-second,45,negative
        E-neither,45,positive
        E-open,45,
        """,
    "flash.csv": """
        Sample,Lab,Date,Flash point (°C),Method
        M-near,A,2026-03-02,57,
        M-twice,A,2026-03-02,60,
        M-twice,A,2026-03-02,61.5,D 93-20
        M-apart,A,2026-03-02,60,
        M-apart,A,2026-03-02,62,
        M-methods,A,2026-03-02,54,ASTM D56
        M-methods,A,2026-03-02,60,ASTM D93
        M-labs,A,2026-03-02,60,
        M-labs,B,2026-03-02,70,
        M-bad,A,2026-03-02,70,
        M-bad,A,2026-03-03,4l,
        M-broken,A,2026-03-02,70,
        M-broken,A,2026-03-03,41,5,
        QC,C,2026-03-02 08:00,66,
        M-lapsed,C,2026-03-02 09:00,70,
        """,
    "unlimited.csv": """
        Sample,Date,Sulfur (mg/kg),Smoke point (mm),Smoke point method,Aniline point (°C)
        U-mean,2026-03-02,10.01,25,D1322,broken
        U-mean,2026-03-02,10.14,26.5,D1322,
        U-methods,2026-03-02,8,25,D1322,
        U-methods,2026-03-02,8,28,IP 598,
        """,
    "weighings.csv": """
        Sample,Date,Crucible,Crucible + ash,Portion (mg),Al (ppm),Si (ppm)
        F-one,2026-03-02,52.3461,52.3712,50120,20,30
        F-two,2026-03-02,52.3461,52.3712,50120,<5,20
        F-two,2026-03-02,40,40.026,50000,,
        F-apart,2026-03-02,40,40.025,50000,<10,52
        F-apart,2026-03-02,41,41.028,50000,,
        F-zero,2026-03-02,40,40.025,0,>100,1
        F-measured,2026-03-02,40,40.05,50000,,
        F-files,2026-03-02,40,,50000,,
        F-waits,2026-03-02,40,,50000,,
        """,
    "later.csv": "Sample,Date,Crucible + ash\nF-files,2026-03-03,40.01\n",
    "ash.csv": "Sample,Date,Ash %wt (D482)\nF-measured,2026-03-02,0.01\n",
    "inputs.csv": "Sample,Date,Density,Sulfur (%),Water (%)\n"
    + "".join(
        f"{name},2026-03-02,985.0,1.8,0.1\n" for name in ("F-one", "F-measured", "N-waits", "X-off", "G-1")
    ),
    "whole.csv": f"""
        sample_id,{HEAT_INPUTS},aromatics_vol_pct
        N-whole,850,0.1,0.05,0.01,20
        X-whole,850,0.1,,,20
        """,
    "register.csv": """
        Sample,Customer,Product,Received,Seal
        G-1,Karun,gas oil,2026-03-01,0042
        G-20,Karun,gas oil,2026-03-01,0043
        G-reused,Pars,gas oil,2026-03-01,
        G-reused,Arvand,gas oil,2026-03-05,
        G-testing,Pars,gas oil,2026-03-01,
        N-whole,Pars,gasoline,2026-03-01,
        """,
    "bench.csv": """
        Sample,Lab,Date,Customer,Flash point (°C),CFPP (°C)
        G-1,,2026-03-02,typed wrongly,70,-12
        g 020,,2026-03-02,,70,-12
        G-reused,,2026-03-02,,41,-12
        G-reused,,2026-03-05,,70,-12
        G-testing,A,2026-03-02,,70,
        G-testing,B,2026-03-02,,70,
        """,
    "densities.csv": """
        Sample,Date,Density
        D-api,2026-03-02,840
        D-agrees,2026-03-02,845
        D-resent,2026-03-02,836
        """,
    "api.csv": "Sample,Date,API\nD-api,2026-03-02,30\nD-agrees,2026-03-02,35.8\n",
    "resent.csv": "Sample,Date,Density\nD-resent,2026-03-02,850\n",
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("properties"))
    lab.configure(SETTINGS)
    for name, content in FILES.items():
        lab.write(name, content)
    lab.summary = lab.run(expect=3).err
    lab.verdicts = {}
    for sample, name, verdict in lab.rows(
        "SELECT sample_id, property, coalesce(reason, verdict) FROM conformance ORDER BY tested_on, value"
    ):
        lab.verdicts.setdefault((sample, name), []).append(verdict)
    return lab


def of(lab, sample, columns, view, more="true"):
    return lab.rows(f"SELECT {columns} FROM {view} WHERE sample_id = ? AND {more} ORDER BY ALL", sample)


def test_each_form_of_limit_from_both_sides(loaded):
    found = [(name, cell, *loaded.verdicts[f"L-{n}", name]) for n, (name, cell, _) in enumerate(LIMITS)]
    assert found == LIMITS


def test_a_limit_rounds_a_mean_in_its_own_way(loaded):
    assert loaded.verdicts["L-mean", "gum_mg_100ml"] == ["pass"]
    assert of(loaded, "L-mean", "value, n", "final_values") == [(7, 2)]


def test_one_conforming_member_of_either_or_is_enough(loaded):
    found = loaded.rows(
        "SELECT sample_id, conforms, state FROM samples WHERE sample_id LIKE 'E-%' ORDER BY 1"
    )
    assert found == [
        ("E-first", True, "complete"),
        ("E-neither", False, "complete"),
        ("E-open", None, "testing"),
        ("E-second", True, "complete"),
    ]
    assert of(loaded, "E-second", "conforms, verdict", "sample_conformance") == [(True, "pass")]
    assert of(loaded, "E-second", "met_by", "conformance", "verdict = 'fail'") == [("doctor_test",)]


@pytest.mark.parametrize(
    ("sample", "verdicts"),
    [
        ("M-near", ["marginal pass"]),
        ("M-twice", ["pass"]),
        ("M-apart", ["repeatability exceeded"]),
        ("M-methods", ["marginal fail", "pass"]),
        ("M-labs", ["reproducibility exceeded"] * 2),
        ("M-bad", ["rejected row"]),
        ("M-broken", ["rejected row"]),
    ],
)
def test_a_further_property_is_compared_and_withheld_as_sulfur_is(loaded, sample, verdicts):
    assert loaded.verdicts[sample, "flash_point_c"] == verdicts


def test_r_is_taken_at_the_mean_and_a_margin_at_the_limit(loaded):
    assert of(loaded, "M-apart", "spread, allowed", "precision_checks") == [(2, pytest.approx(0.029 * 61))]
    assert of(loaded, "M-near", "margin", "conformance") == [(pytest.approx(0.59 * 0.071 * 55),)]


def test_a_further_property_has_a_control_chart(loaded):
    assert loaded.column("SELECT sample_id FROM out_of_control_observations") == ["M-lapsed"]


def test_a_method_comes_from_a_column_a_title_a_limit_or_the_property(loaded):
    def methods(sample, name):
        return [
            of(loaded, sample, "method", view, f"property = '{name}'")
            for view in ("observations", "final_values")
        ]

    assert methods("M-methods", "flash_point_c") == [[("ASTM D56",), ("ASTM D93",)]] * 2
    assert methods("F-measured", "ash_mass_pct") == [[("D482",)]] * 2
    assert methods("G-1", "cfpp_c") == [[("EN 116",)]] * 2
    assert methods("g 020", "cfpp_c") == [[(None,)]] * 2
    assert methods("M-near", "flash_point_c") == [[("ASTM D93",)]] * 2


def test_series_without_a_limit_are_rounded_and_kept_apart_by_method(loaded):
    assert of(loaded, "U-mean", "property, value", "final_values") == [
        ("smoke_point_mm", 25.8),
        ("sulfur_mass_pct", 0.00101),
    ]
    assert of(loaded, "U-methods", "value, n", "final_values", "unit = 'mm'") == [(25, 1), (28, 1)]
    pour_point = "SELECT uncertainty FROM final_values WHERE property = 'pour_point_c' AND value = -3"
    assert loaded.column(pour_point) == [2]


def test_an_unreadable_cell_that_nothing_uses_is_only_a_note(loaded):
    ((status, notes),) = loaded.rows(
        "SELECT status, notes FROM files WHERE source_file LIKE '%unlimited.csv'"
    )
    assert status == "loaded"
    assert "aniline point was left out in row 2: 'broken' is not a number" in notes


@pytest.mark.parametrize(
    ("sample", "values", "verdicts"),
    [
        ("F-one", [0.05], ["pass"]),
        ("F-two", [0.05, 0.052], ["pass"]),
        ("F-apart", [0.05, 0.056], ["repeatability exceeded"]),
        ("F-files", [0.02], ["pass"]),
        ("F-zero", [], ["rejected row"]),
        ("F-measured", [0.1], ["inputs disagree"]),
        ("F-waits", [], ["not measured"]),
    ],
)
def test_a_formula_is_a_calculation_like_any_other(loaded, sample, values, verdicts):
    assert [value for (value,) in of(loaded, sample, "value", "results", "method = 'ASTM D482'")] == values
    assert loaded.verdicts[sample, "ash_mass_pct"] == verdicts


def test_a_division_by_zero_is_a_fault_of_its_row(loaded):
    ((row, reason),) = of(loaded, "F-zero", "source_row, reason", "rejected_rows")
    assert (row, "division by zero" in reason) == (7, True)


def test_a_formula_on_a_limit_of_detection_passes_only_if_both_ends_do(loaded):
    found = [
        loaded.verdicts[f"F-{each}", "aluminium_silicon_mg_kg"] for each in ("one", "two", "apart", "zero")
    ]
    assert found == [["pass"], ["pass"], ["below detection limit"], ["out of scope"]]


def test_results_serve_as_inputs_unless_the_property_is_measured(loaded):
    # The second row of D4868's worked values has an ash of 0.05 %, and 40.38 / 0.0041868 is 9644.6.
    assert of(loaded, "F-one", "value", "results", "quantity IN ('net_heat', 'weight')") == [
        (40.38,),
        (9645,),
    ]
    ash = "quantity = 'net_heat' AND property = 'ash_mass_pct'"
    assert [of(loaded, each, "value", "result_inputs", ash) for each in ("F-one", "F-measured")] == [
        [(0.05,)],
        [(0.01,)],
    ]


def test_nothing_waits_for_a_test_that_nobody_ordered(loaded):
    assert loaded.column("SELECT DISTINCT sample_id FROM results WHERE sample_id LIKE '_-whole'") == [
        "N-whole"
    ]
    assert loaded.rows("SELECT sample_id, method, is_needed FROM waiting_samples ORDER BY ALL") == [
        ("F-waits", "ASTM D482", True),
        ("G-1", "D4868", False),
        ("N-waits", "D4868", True),
    ]
    assert "2 samples for more inputs" in loaded.summary
    assert of(loaded, "X-whole", "reason", "rejected_rows") == []


def test_a_register_describes_its_samples_from_its_date_on(loaded):
    found = loaded.rows(
        """SELECT sample_id, lab, customer, conforms, state, other_columns ->> 'Seal' FROM samples
        WHERE sample_id ILIKE 'G%' ORDER BY sample_id, lab, received_at"""
    )
    assert found == [
        ("G-1", None, "Karun", True, "complete", "0042"),
        ("G-20", None, "Karun", None, "registered", "0043"),
        ("G-reused", None, "Pars", False, "complete", None),
        ("G-reused", None, "Arvand", True, "complete", None),
        ("G-testing", "A", "Pars", None, "testing", None),
        ("G-testing", "B", "Pars", None, "testing", None),
        ("g 020", None, None, None, "complete", None),
    ]
    assert of(loaded, "G-1", "received_at", "samples") == [(datetime.datetime(2026, 3, 1),)]


def test_an_id_that_is_close_to_a_registered_one_is_suggested(loaded):
    assert loaded.rows("SELECT sample_id, near_miss FROM samples WHERE near_miss IS NOT NULL") == [
        ("g 020", "G-20")
    ]
    assert "is it the registered G-20?" in loaded.summary


def test_a_registers_product_decides_a_methods_scope(loaded):
    assert of(loaded, "N-whole", "fuel_type, in_scope", "heat_of_combustion") == [("gasoline", False)]


def test_a_value_that_another_contradicts_does_not_pass(loaded):
    found = [loaded.verdicts[f"D-{each}", "density_15c_kg_m3"] for each in ("api", "agrees", "resent")]
    assert found == [["inputs disagree"], ["pass"], ["possible correction"]]


def test_edits_declarations_and_new_limits_reach_what_is_stored(lab):
    header, register = (
        "Sample,Date,Flash (°C),Gum,Appearance\n",
        "Sample,Product,Received\nA1,jet,2026-03-01\n",
    )
    bench = lab.write(
        "bench.csv", f"{header}A1,2026-03-02,41,3,hazy\nA2,2026-03-02,x,4,\nA3,2026-03-02,>110,5,\n"
    )
    lab.write("register.csv", f"{register}A9,jet,2026-03-01\nA3,jet,2026-03-01\n")
    lab.run()
    first = lab.rows("SELECT observation_id FROM observations WHERE sample_id = 'A3'")

    lab.write("bench.csv", bench.read_text("utf-8").replace("41,3,hazy", "61,3,"))
    lab.write("register.csv", f"{register}A2,jet,2026-03-01\nA3,jet,2026-03-01\n")
    assert "A1: flash point changed from 41 to 61 °C" in lab.run().err
    assert lab.rows("SELECT value FROM observation_history WHERE ended_at IS NOT NULL") == [(41,)]
    assert lab.column("SELECT text FROM observations WHERE is_missing_from_source") == ["hazy"]
    assert lab.rows("SELECT sample_id, state FROM samples ORDER BY 1") == [
        ("A1", "complete"),
        ("A2", "testing"),
        ("A3", "complete"),
    ]

    gum = '[property.gum]\nunit = "mg/100 mL"\ntitles = ["Gum"]\n'
    limit = '[[specification]]\nname = "jet"\nlimits = { flash_point_c = { min = 38 } }\n'
    lab.configure(f'{gum}[property.twice]\nformula = "2 * gum"\n{limit}')
    lab.run(expect=3)
    assert lab.rows("SELECT sample_id, value FROM results ORDER BY 1") == [("A1", 6), ("A2", 8), ("A3", 10)]
    assert lab.rows("SELECT observation_id FROM observations WHERE qualifier = '>'") == first
    assert lab.rows("SELECT source_row, raw_value FROM rejected_rows") == [(3, "x")]

    # The values of a file that is gone outlast their declaration, and keep their unit.
    bench.unlink()
    lab.configure(gum.replace("mg/100 mL", "mg/L"))
    assert "holds values of gum in mg/100 mL" in lab.cli("run", "inbox", "--no-prefect").err
    lab.configure("")
    lab.run()
    assert lab.rows("SELECT count(*), min(unit) FROM observations WHERE property = 'gum'") == [
        (3, "mg/100 mL")
    ]
    assert lab.rows("SELECT count(*), min(end_reason) FROM result_history") == [
        (3, "its method was switched off")
    ]
    assert lab.rows("FROM results") == lab.rows("FROM rejected_rows") == []


def test_a_long_export_may_give_a_sample_only_its_density_and_a_further_value(lab):
    rows = ["A,Density,840,kg/m3", "A,Sulfur,0.1,%", "A,Water,0.1,%", "A,Ash,0.01,%"]
    rows += ["B,Density,800,kg/m3", "B,Flash point,44,°C", "C,Density,801,kg/m3"]
    lab.write("lims.csv", "\n".join(["Sample,Test,Result,Unit", *rows]))
    lab.run(expect=3)
    assert lab.column("SELECT sample_id FROM rejected_rows") == ["C"]
    assert lab.column("SELECT value FROM observations WHERE sample_id = 'B' ORDER BY 1") == [44, 800]


def test_reading_unchanged_files_again_ends_nothing(lab):
    """The rows of a test are numbered anew for each property, since some leave it blank."""
    cells = ["840,,5", ",0.1,", "841,0.2,6", ",0.3,"]
    rows = (f"A,2026-03-02,{each}" for each in cells)
    lab.write("a.csv", "\n".join(["sample_id,tested_at,density_15c_kg_m3,sulfur_mass_pct,Gum", *rows]))
    lab.run()
    query = (
        "SELECT observation_id, replicate, value FROM observation_history WHERE property <> 'gum' ORDER BY 1"
    )
    before = lab.rows(query)
    for name in ("gum", "other"):
        lab.configure(f'[property.{name}]\nunit = "g"')
        assert "changed from" not in lab.run().err
        assert lab.rows(query) == before
        assert (
            lab.column(
                "SELECT value FROM observation_history WHERE property <> 'gum' AND ended_at IS NOT NULL"
            )
            == []
        )


def test_a_lab_that_works_in_another_unit_gets_its_means_and_flags_in_it(lab):
    lab.configure('[property.flash_point_c]\nunit = "°F"\nr = 2')
    lab.write("a.csv", "Sample,Flash point (°F)\nA,143\nA,144\nB,140\nB,149\n")
    lab.run()
    mean = lab.column("SELECT value FROM final_values WHERE sample_id = 'A'")
    assert mean == [pytest.approx((143.5 - 32) / 1.8)]
    (said,) = set(lab.column("SELECT message FROM _store.observation_flags WHERE severity = 'error'"))
    assert "by 9.0 °F, more than the 2.0 " in said


def test_a_row_stays_one_test_of_a_formula_when_a_cell_of_it_is_edited(lab):
    lab.configure(
        '[property.al_si]\nformula = "aluminium_mg_kg + silicon_mg_kg"\n'
        '[[specification]]\nname = "any"\nlimits = { flash_point_c = { min = 38 } }'
    )
    log = "sample_id,aluminium_mg_kg,silicon_mg_kg\nA,10,{}\nA,30,40\n"
    lab.write("a.csv", log.format(20))
    lab.run()
    lab.write("a.csv", log.format(21))
    lab.write("b.csv", "sample_id,aluminium_mg_kg\nA,90\n")
    lab.run()
    assert lab.column("SELECT value FROM results ORDER BY 1") == [31, 70]


def test_a_lone_density_under_a_specification_is_judged(lab):
    lab.configure('[[specification]]\nname = "any"\nlimits = { density_15c_kg_m3 = { max = 845 } }')
    lab.write("a.csv", "sample_id,density_15c_kg_m3\nA,850\n")
    lab.run()
    assert lab.column("SELECT conforms FROM sample_conformance") == [False]
