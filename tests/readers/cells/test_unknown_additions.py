"""Adding a qualifier, a unit or a sign that is not known to a sound file never leaves its verdict a pass.

Each sample has a passing test in a sound file, and a retest in a file of its own. The retest would pass too,
but for what is added to it. All data is made up.
"""

import random
from dataclasses import dataclass, replace

import pytest

from tests.support import Lab


@dataclass(frozen=True)
class Retest:
    name: str
    value: str
    unit: str
    # The title and the cell of one more column. A title's `{}` is the property's name in the wide layout.
    beside: tuple[str, str] | None = None


# Inputs of the methods and further properties, each with a limit that its value meets.
SOUND = {
    "sulfur_mass_pct = { max = 0.5 }": Retest("Sulfur", "0.2", "%"),
    "density_15c_kg_m3 = { max = 900 }": Retest("Density", "850", "kg/m3"),
    "flash_point_c = { min = 55 }": Retest("Flash point", "66", "°C"),
    "vanadium_mg_kg = { max = 150 }": Retest("Vanadium", "40", "mg/kg"),
    "viscosity_40c_mm2_s = { max = 4.5 }": Retest("Viscosity at 40 °C", "2.9", "cSt"),
}
SIGNS = ["≫", "≪", "↑", "≠", "∆"]
UNITS = ["mgS/kg", "mmol/L", "lb/bbl", "grains/gal", "‱", "°Ré"]


def word(chance):
    """Letters that spell no word, unit or mark that is known."""
    return chance.choice("QXZ") + "".join(chance.choices("qxzwy", k=chance.randint(1, 5)))


ADDITIONS = {
    "word after the number": lambda one, by: replace(one, value=f"{one.value} {word(by)}"),
    "sign before the number": lambda one, by: replace(one, value=by.choice(SIGNS) + one.value),
    "sign after the unit": lambda one, by: replace(one, value=f"{one.value} {one.unit} {by.choice('?!↑')}"),
    "unit in the cell": lambda one, by: replace(one, value=f"{one.value} {by.choice(UNITS)}"),
    "unit in place of ours": lambda one, by: replace(one, unit=by.choice([*UNITS, word(by)])),
    "word in the title": lambda one, by: replace(one, name=f"{one.name} {word(by)}"),
    "sign in the title": lambda one, by: replace(one, name=f"{one.name} {by.choice([*SIGNS, '≥', '≤'])}"),
    "word in a qualifier column": lambda one, by: replace(
        one, beside=(by.choice(["{} qualifier", "{} flag", "Flag", "Lab qualifier"]), word(by))
    ),
    "sign in a qualifier column": lambda one, by: replace(
        one, beside=(by.choice(["{} sign", "Qualifier"]), by.choice([*SIGNS, "?", "7"]))
    ),
    "void in a column of remarks": lambda one, by: replace(
        one, beside=(by.choice(["Status", "Remarks", "{} comment"]), by.choice(["Invalid", "Rejected"]))
    ),
}
WIDE_ONLY = {
    "unit in a unit column": lambda one, by: replace(
        one, beside=(by.choice(["{} unit", "Unit"]), by.choice(UNITS))
    ),
}
UNCHANGED = {"nothing": lambda one, _by: replace(one, beside=("{} qualifier", "OK"))}


def as_file(sample, one, layout, *, is_alone):
    """Without `is_alone` the file has another property too, so that it is not refused as a whole."""
    title, cell = one.beside or ("Batch", "B7")
    if layout == "wide":
        rows = [
            ["Sample", "Date", f"{one.name} ({one.unit})", title.format(one.name), "Pour point (°C)"],
            [sample, "2026-03-03", one.value, cell, "-9"],
        ]
        rows = [row[: -1 if is_alone else None] for row in rows]
    else:
        rows = [
            ["Sample", "Date", "Test", "Result", "Unit", title.format("Result")],
            [sample, "2026-03-03", one.name, one.value, one.unit, cell],
            [sample, "2026-03-03", "Pour point", "-9", "°C", ""],
        ][: -1 if is_alone else None]
    return "".join(",".join(row) + "\n" for row in rows)


def load(lab, seed, share):
    """Each sample's addition, retest and verdict, for a share of all the combinations."""
    chance, made, first, limits = random.Random(seed), {}, ["Sample,Date,Test,Result,Unit"], []
    for number, (limit, _) in enumerate(SOUND.items()):
        applies = f'applies_to = {{ sample_id = "P{number}-*" }}'
        limits.append(f'[[specification]]\nname = "{number}"\n{applies}\nlimits = {{ {limit} }}\n')
    for layout in ("wide", "long"):
        for addition, add in (UNCHANGED | ADDITIONS | (WIDE_ONLY if layout == "wide" else {})).items():
            for number, sound in chance.sample(list(enumerate(SOUND.values())), share):
                sample = f"P{number}-{len(made)}"
                text = as_file(sample, add(sound, chance), layout, is_alone=chance.random() < 0.3)
                made[sample] = addition, text
                first.append(f"{sample},2026-03-02,{sound.name},{sound.value},{sound.unit}")
                lab.write(f"{sample}.csv", text)
    lab.write("first.csv", "\n".join(first))
    lab.configure("".join(limits))
    lab.run(expect=3)
    verdicts = dict(lab.rows("SELECT sample_id, conforms FROM sample_conformance"))
    return [(*made[sample], verdicts[sample]) for sample in made]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return load(Lab(tmp_path_factory.mktemp("additions")), seed=1, share=2)


def test_the_retests_pass_as_they_are(outcomes):
    assert [conforms for addition, _, conforms in outcomes if addition in UNCHANGED] == [True] * 4


def test_none_passes_with_something_unknown_added(outcomes):
    assert [text for addition, text, conforms in outcomes if conforms and addition not in UNCHANGED] == []
