"""A table written in any combination of the accepted forms reads back the same."""

import csv
import datetime
import io
from decimal import Decimal

import jdatetime
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.support import DENSITY, SULFUR, ods, read, xls, xlsx

PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
TITLES = [
    ("Sample ID", "Test date", "Density at 15 °C", "Sulphur"),
    ("SAMPLE_NO", "date", "density", "Total sulfur"),
    ("کد نمونه", "تاريخ آزمون", "چگالي", "گوگرد"),
]
NUMBERS = [
    lambda number: f"{number:f}",
    lambda number: f"{number:.4f}".replace(".", ",") if number > 50 else f"{number:.6f}".replace(".", ","),
    lambda number: f"{number:f}".translate(PERSIAN_DIGITS),
    lambda number: f" {number:e} ",
]
DATES = [
    datetime.date.isoformat,
    lambda day: day.strftime("%d/%m/%Y"),
    lambda day: day.strftime("%d %b %Y"),
    lambda day: jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d"),
]
samples = st.lists(
    st.tuples(
        st.dates(datetime.date(2000, 1, 1), datetime.date(2040, 1, 1)),
        st.integers(7000, 10500).map(lambda tenths: Decimal(tenths) / 10),
        st.integers(1, 40_000).map(lambda ppm: Decimal(ppm) / 10_000),
        st.booleans(),
    ),
    min_size=1,
    max_size=4,
)


def _table(choose, records):
    name, date, density, sulfur = choose(TITLES)
    number, day = choose(NUMBERS), choose(DATES)
    density_unit, per_density = choose([("kg/m3", 1), ("g/mL", Decimal("0.001"))])
    sulfur_unit, per_sulfur = choose([("% m/m", 1), ("mg/kg", 10_000)])
    place = choose(["title", "row", "cell", "long"])
    units = (f" {density_unit}", f" {sulfur_unit}") if place == "cell" else ("", "")
    body = [
        [
            f"00{index}-A",
            day(when),
            number(d * per_density) + units[0],
            "<" * below + number(s * per_sulfur) + units[1],
        ]
        for index, (when, d, s, below) in enumerate(records)
    ]
    if place == "long":
        pairs = [
            ([*row[:2], density, row[2], density_unit], [*row[:2], sulfur, row[3], sulfur_unit])
            for row in body
        ]
        return [[name, date, "Parameter", "Result", "Unit"], *(row for pair in pairs for row in pair)]
    if place == "title":
        density, sulfur = f"{density} ({density_unit})", f"{sulfur}, {sulfur_unit}"
    head = [[name, date, density, sulfur], *[["", "", density_unit, sulfur_unit]] * (place == "row")]
    rows = head + body + choose([[], [["Average", "", "1", "1"]], [[""] * 4, *head]])
    order = choose([(0, 1, 2, 3), (3, 2, 1, 0), (1, 0, 3, 2)])
    rows = [[row[index] for index in order] for row in rows]
    return [list(line) for line in zip(*rows, strict=True)] if choose([False, False, True]) else rows


def _file(choose, rows):
    rows = choose([[], [["Monthly report"], []]]) + rows
    if write := choose([None, None, None, xlsx, xls, ods]):
        return write({"Data": rows})
    text = io.StringIO()
    quoting = choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(
        text, delimiter=choose(",;\t|"), lineterminator=choose(["\n", "\r\n", "\r"]), quoting=quoting
    ).writerows(rows)
    encoding = choose(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp1256", "mac_roman"])
    try:
        return text.getvalue().encode(encoding)
    except UnicodeEncodeError:
        return text.getvalue().encode()


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(samples, st.data())
def test_any_combination_of_forms_reads_back_the_same(records, data):
    def choose(options):
        return options[data.draw(st.sampled_from(range(len(options))))]

    result = read(_file(choose, _table(choose, records)), config='[input]\ndate_order = "dmy"')
    days, densities, sulfurs, below = zip(*records, strict=True)
    assert result.faults == {}
    assert result["sample_id"] == [f"00{index}-A" for index in range(len(records))]
    assert [moment.date() for moment in result["tested_at"]] == list(days)
    assert result[DENSITY] == list(map(float, densities))
    assert result[SULFUR] == list(map(float, sulfurs))
    assert result["sulfur_mass_pct_below_limit"] == list(below)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.text(alphabet='01.,;"<-/ \n\r\t۱e%', max_size=30))
def test_noise_never_costs_the_rows_before_it_or_the_next_file(noise):
    good = "Sample,Date,Sulfur (%)\nA,2026-03-01,0.5\n"
    result = read(good + noise, good)
    assert result[SULFUR][0] == result[SULFUR][-1] == 0.5
    assert result.rows.values.select("file_id", "source_row").is_unique().all()
