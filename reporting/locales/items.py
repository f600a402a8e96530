"""The kinds of item that need a person, in words."""

from reporting.locales.speech import phrase

KIND_WORDS = {
    "does_not_conform": phrase("Out of specification"),
    "withheld": phrase("Verdicts withheld"),
    "rejected_file": phrase("Rejected files"),
    "rejected_row": phrase("Rejected rows"),
    "outdated_report": phrase("Outdated reports"),
    "out_of_control": phrase("Out of control"),
    "action_signal": phrase("Action signals"),
    "changed_value": phrase("Changed values"),
    "repeatability": phrase("Exceed repeatability"),
    "reproducibility": phrase("Exceed reproducibility"),
    "out_of_scope": phrase("Out of scope"),
    "odd_date": phrase("Dates in doubt"),
    "calibration": phrase("Expiring"),
    "overdue": phrase("Overdue"),
}
