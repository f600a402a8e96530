"""The example in each layout rule's docstring."""

import doctest

import pytest

from readers.layouts.sifting import rules, tidying
from schemas.messages import in_english, parsed
from tests.readers.support import profile as profile_of
from tests.readers.support import read


def without_advice(said):
    if not isinstance(said, str):
        return said
    (part,) = parsed(said)
    return in_english(part.parameters["message"] if getattr(part, "code", "") == "with_advice" else said)


@pytest.mark.parametrize("rule", rules.RULES, ids=lambda rule: rule.__name__)
def test_a_rule_claims_the_lines_of_its_example(rule, monkeypatch):
    bodies = []

    def telling(body):
        # Later readings are trials of advice.
        bodies.append(body)
        for index, claim in rule(body):
            for field, said in claim._asdict().items():
                if said and len(bodies) == 1:
                    number = body.cells["source_row"][index]
                    print(f"row {number} {field.replace('_', ' ')}: {without_advice(said)}")
            yield index, claim

    def sift(*lines, head="Sample,Density,Sulfur\nA-1,850.5,0.1", above="", profile=""):
        read("\n".join(filter(None, [above, head, *lines])), config=profile_of(profile))

    monkeypatch.setattr(tidying, "RULES", [telling if each is rule else each for each in rules.RULES])
    (example,) = doctest.DocTestFinder().find(rule, extraglobs={"sift": sift})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted) == (0, 1)
