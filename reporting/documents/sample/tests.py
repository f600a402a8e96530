"""A sample's results, arranged by method and test as the methods' declarations describe them."""

from dataclasses import dataclass, field

from reporting.documents import Record
from reporting.documents.sample.gathering import PLACE, Sample
from transforms.calculation import Calculation


@dataclass(eq=False)
class Test:
    """A row of a file, or an assembled measurement, under one calculation."""

    number: int
    calculation: Calculation
    results: list[Record] = field(default_factory=list)
    flags: list[Record] = field(default_factory=list)
    # The determinations of an assembled measurement.
    inputs: list[Record] = field(default_factory=list)

    @property
    def row(self) -> Record:
        """For what its results share."""
        return self.results[0]


@dataclass
class Section:
    calculation: Calculation
    edition: str
    tests: list[Test]


def sections(sample: Sample) -> list[Section]:
    """Tests are numbered through all the sections."""
    found: list[Section] = []
    count = 0
    for calculation in sample.properties.catalogue.calculations.values():
        quantities = [quantity.name for quantity in calculation.quantities]
        own = [result for result in sample.result_details if result["quantity"] in quantities]
        for edition in dict.fromkeys(result["edition"] for result in own):
            tests: dict[tuple[object, ...], Test] = {}
            for result in (result for result in own if result["edition"] == edition):
                place = tuple(result[name] for name in ("sha256", "tested_at", "replicate", *PLACE))
                if place not in tests:
                    count += 1
                    tests[place] = Test(count, calculation, inputs=_of(result, sample.result_inputs))
                tests[place].results.append(result)
                tests[place].flags += _of(result, sample.flags)
            found.append(Section(calculation, edition, list(tests.values())))
    return found


def _of(result: Record, rows: list[Record]) -> list[Record]:
    return [row for row in rows if row["result_id"] == result["result_id"]]
