"""What a lab signs and sends: the test report (`sample`) and the calibration `certificate`."""

from typing import Any

Record = dict[str, Any]


class NothingToReportError(Exception):
    """The database has nothing on the subject. The message says what it has instead."""
