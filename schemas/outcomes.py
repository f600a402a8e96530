"""Outcomes: what settling derives from the facts. Each model is a table, replaced sample by sample."""

import datetime

import pandera.polars as pa
import polars as pl

from schemas.fields import described

# The kinds of concern, the most pressing first.
KINDS = (
    *("does_not_conform", "withheld", "rejected_file", "rejected_row", "outdated_report", "out_of_control"),
    "action_signal",
    *("changed_value", "repeatability", "reproducibility", "out_of_scope", "odd_date", "calibration"),
    "overdue",
)
# The flags that are a concern, unless they are only a note.
KINDS_OF_FLAGS = {
    **dict.fromkeys(("EXCEEDS_REPEATABILITY", "OUTLIER"), "repeatability"),
    "EXCEEDS_REPRODUCIBILITY": "reproducibility",
    **dict.fromkeys(("OUT_OF_SCOPE", "NO_CALIBRATION"), "out_of_scope"),
    "OUT_OF_CONTROL": "out_of_control",
    **dict.fromkeys(("POSSIBLE_CORRECTION", "MISSING_FROM_SOURCE"), "changed_value"),
}
TOLD_AS_ITEMS = (*KINDS_OF_FLAGS, "OUT_OF_SPECIFICATION", "FUTURE_DATE")


class Outcome(pa.DataFrameModel):
    sample_id: str = described("Null for rows that name no sample")


class Results(Outcome):
    """One calculation's results, ended ones too, with its steps and quantities beside these columns.

    The inputs and the description stand here only where they are not those of the row.
    """

    result_id: pl.Int64 = described("That of its first quantity; the others follow")
    row_id: pl.Int64 = described("The row that it is computed from; if assembled, the latest")
    test_id: pl.Int64 = described("The first line that gave the test, where that is another")
    run_id: pl.Int32
    lab_no: pl.Int32 = described("Null if unknown")
    operator_no: pl.Int32 = described("Null if unknown")
    tested_at: datetime.datetime = described("Null if undated")
    replicate: pl.Int32
    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    is_restated: bool = described("Its inputs and description stand here; null is false")
    assumed_inputs: str = described("The inputs that came from [defaults]")
    settings: str = described("JSON: the defaults and options that it keeps until it is recomputed")
    assembled: bool = described("Null is false")
    is_recomputed: bool = described("It took the place of an earlier result; null is false")
    is_former: bool = described("It is as format 1 or 2 stored it; null is false")
    is_left_out: bool = described(
        "It is an outlier or its file dropped it, and others make the final value; null is false"
    )
    end_reason: str = described("Null while it is current", is_message=True)
    may_be_corrected: str = described("Why it may be out of date", is_message=True)
    repeatability_check: pl.Int64 = described("Its check_id")
    reproducibility_check: pl.Int64 = described("Its check_id")


class ResultInputs(Outcome):
    """What each assembled result rests on."""

    result_id: pl.Int64
    observation_id: pl.Int64


class ResultFlags(Outcome):
    calculation: str
    result_id: pl.Int64
    lab_no: pl.Int32 = described("Null if unknown")
    quantity: str = described("Null for every result of the test")
    code: str
    severity: str = pa.Field(isin=["note", "warning", "error"])
    message: str = described("What is in doubt", is_message=True)
    is_own: bool = described("It is part of the result, which gets a new id when the flag changes")
    has_ended: bool = described("Its result has; null is false")
    chart_no: pl.Int32 = described("Of an OUT_OF_CONTROL")
    point_no: pl.Int32 = described("Of an OUT_OF_CONTROL")


class CellStates(Outcome):
    """The cells that are not simply a current observation, as their row has it. Most cells have no state."""

    row_id: pl.Int64
    property: str
    observation_id: pl.Int64 = described("Null if the cell is no observation: a repeat, or a rejected one")
    determination_id: pl.Int64 = described("The first row that gave it")
    replicate: pl.Int32 = described("As it is numbered among the property's values")
    file_id: pl.Int32 = described("Of the earliest file that gives it")
    sheet: str = described("Likewise")
    source_row: pl.Int32 = described("Likewise")
    converted: float = described("Its value, where converting it took another row")
    is_missing: bool = described("A later version of its file no longer has it")
    is_replaced: bool = described("That version has it with another date, lab or operator")
    end_reason: str = described("Null while it is current", is_message=True)
    ended_at: datetime.datetime = described("Null while it is current")


class ObservationFlags(Outcome):
    observation_id: pl.Int64
    code: str
    severity: str = pa.Field(isin=["note", "warning", "error"])
    message: str = described("What is in doubt", is_message=True)
    chart_no: pl.Int32 = described("Of an OUT_OF_CONTROL")
    point_no: pl.Int32 = described("Of an OUT_OF_CONTROL")


class Rejections(Outcome):
    """Faults as the user sees them."""

    file_id: pl.Int32
    sheet: str = described("Null in a file without sheets")
    source_row: pl.Int32
    column_name: str = described("The title in the file; null if the whole row is at fault")
    raw_value: str = described("The cell as written")
    reason: str = described("What is wrong", is_message=True)
    methods: str = described("The methods that the fault cost")
    tester_id: pl.Int32
    tested_at: datetime.datetime = described("Null if unknown")
    is_open: bool = described("It has not been mended, filled or retracted")
    is_of_result: bool = described("Its inputs are each possible, but give no result")
    is_assembled: bool = described("Those inputs come from several rows")
    left_out: str = described("The property, if the row's results do not need it and it is only noted")


class RowCounts(Outcome):
    """What to add to a file's counts for its rows of this sample."""

    file_id: pl.Int32
    rejected: pl.Int32
    faulty: pl.Int32
    repeated: pl.Int32


class Waiting(Outcome):
    """Determinations that make no result yet."""

    lab_no: pl.Int32 = described("Null if unknown")
    calculation: str = described("Null if none of them is a method's own input")
    has: str
    missing: str = described("Null without a calculation")
    since: datetime.datetime = described("Null if undated")
    latest: datetime.datetime = described("Null if undated")
    is_control: bool
    is_needed: bool = described("False if the sample has a specification, and no limit of it needs this")


class SampleMaterials(Outcome):
    """The materials of the samples that are registered, judged, or tested on several days.

    What a register says of one stands beside these columns. Any other sample is one material for each lab.
    """

    lab_no: pl.Int32 = described("Null if unknown")
    first_day: datetime.date = described("Null if no test is dated")
    day: datetime.date = described("The last; null if no test is dated")
    has_undated: bool = described("The sample's undated tests belong to it")
    is_tested: bool
    is_registered: bool
    registered_on: datetime.date = described("Null if the register's row is undated")
    other_columns: str = described("The register's other cells, as a JSON object")
    conforms: bool = described("Null without a specification, or while a limit has no verdict")
    is_testing: bool = described("A limit is not measured; null is false")


class Checks(Outcome):
    """Comparisons with r or R."""

    check_id: pl.Int64 = described("The id of the first value in it")
    quantity: str
    between_labs: bool
    is_of_results: bool = described(
        "A formula's results are compared, and not measured values; null is false"
    )
    lab_no: pl.Int32 = described("Of the first value")
    operator_no: pl.Int32 = described("Of the first value")
    tested_on: datetime.date = described("The first day; null if undated")
    n: pl.Int32
    mean: float
    spread: float
    allowed: float
    exceeded: bool
    final_value: float = described("The rounded mean of a series of results that passed")


class MeasuredSeries(Outcome):
    """The series of measured values that have more to them than one observation, with their final values."""

    property: str
    lab_no: pl.Int32 = described("Null if unknown")
    operator_no: pl.Int32 = described("Null if unknown")
    tested_on: datetime.date = described("Null if undated")
    n: pl.Int32
    value: float = described("The mean as reported; null if the values exceed r")
    text: str = described("A class or a text, in place of a value")
    below_limit: bool = described("Null is false")
    above_limit: bool = described("Null is false")
    method: str = described("As the file names it")
    limit_method: str = described("The method that a limit gives its sample")
    uncertainty: float = described("Null unless the configuration gives one")
    has_warning: bool = described("Null is false")
    exceeds_repeatability: bool = described("Null if not compared")
    exceeds_reproducibility: bool = described("Null if not compared")
    reproducibility_check: pl.Int64 = described("Its check_id")
    is_equivalent: bool = described("It is converted from another property, for a limit; null is false")
    compared_mean: float = described("The unrounded mean, if it was compared between labs")


class ResultTerms(Outcome):
    """What the configuration says of a series of results, where it says anything."""

    result_id: pl.Int64 = described("The first of the series")
    limit_method: str = described("The method that a limit gives its sample")
    uncertainty: float = described("Null unless the configuration gives one")


class Concerns(Outcome):
    """What needs a person. The columns up to `about` tell one concern from another, from run to run."""

    kind: str = pa.Field(isin=KINDS)
    lab: str = described("Null if unknown")
    property: str = described("Null if it is about none, or several")
    tested_on: datetime.date = described("Null if undated")
    about: str = described("Whatever else tells it apart, such as a specification")
    message: str = described("What is wrong", is_message=True)
    figures: str = described("What must change for it to be news again, where that is not its message")
    waits_since: datetime.date = described("It needs a person only once it has waited too long")
    is_general: bool = described("It is no outcome of its sample, and each run finds it anew; null is false")


class Limits(pa.DataFrameModel):
    """The limits of the specifications that the verdicts rest on."""

    limit_id: pl.Int32
    specification_no: pl.Int32
    specification: str
    rule: str
    limit_no: pl.Int32 = described("Its place in its specification, from 1")
    property: str
    method: str = described("Null for a measured property")
    unit: str = described("Null to take each delivery's")
    factor: float = described("The size of that unit in the property's own")
    offset: float = described("What is added before the factor, for degrees Fahrenheit")
    min: float = described("Null if there is none; likewise the next three")
    max: float = described("Inclusive, as min is")
    above: float = described("A strict minimum")
    below: float = described("A strict maximum")
    requirement: str = described("A limit that is no number, in words")
    either_no: pl.Int32 = described("Shared by the members of one any_of")


class Verdicts(Outcome):
    """Final values against limits, as the view `conformance` describes them."""

    limit_id: pl.Int32
    lab_no: pl.Int32 = described("Null if unknown")
    tested_on: datetime.date = described("Null if undated")
    is_latest: bool
    n: pl.Int32
    value: float = described("In the limit's unit")
    unrounded: float = described("A measured mean before rounding, where that changed it")
    own_unit: str = described("Where the limit takes each delivery's unit")
    decimals: pl.Int32 = described("Of a result that is in its own unit")
    text: str = described("A class or a text, in place of a value")
    below_limit: bool
    above_limit: bool = described("Null is false")
    test_method: str = described("Null if none is known")
    uncertainty: float = described("Null without one")
    met_by: str = described("The member of its any_of that conforms, if it does not itself")
    margin: float = described("Null without R or an uncertainty")
    verdict: str
    conforms: bool = described("Null without a verdict")
    reason: str = described("Why there is no verdict")
    result_ids: pl.List(pl.Int64) = described("Null for a measured property")  # type: ignore[valid-type]
    run_id: pl.Int32
