"""Which files a change of the control samples has read again."""

from pathlib import Path

import pytest

from flows.stages.plan.date_ranges import DateRange
from flows.stages.plan.versions import Versions
from schemas.configuration.settings import parse_config
from warehouse.tables.loading.ledger import KnownFile

FILES = {"plain", "with standards", "with a profile"}


def versions(known, controls):
    settings = {
        "source": [{"path": "with a profile", "not_samples": "REF-*"}],
        "control": [{"sample_id": name, "property": "sulfur_mass_pct"} for name in controls],
    }
    return Versions(known, Path("/lab"), parse_config(settings), DateRange(), "1")


@pytest.mark.parametrize(
    ("controls", "due"),
    [
        (["QC-1"], set()),
        (["QC-1", "REF-2"], FILES - {"plain"}),
        (["QC-1", "STD"], FILES),  # It may have been taken for a standard deviation.
        ([], FILES),
    ],
)
def test_a_new_control_concerns_only_files_that_may_have_left_it_out(controls, due):
    first = versions([], ["QC-1"])
    # Each has a note on what it lacks, as an instrument's export does.
    known = [
        KnownFile(
            first.consider(name, name, 0, name.encode()),
            has_shortfall=True,
            has_lines_passed_over=name == "with standards",
        )
        for name in FILES
    ]
    assert versions(known, controls).disk_paths_due() == due
