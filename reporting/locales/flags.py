"""What each flag means to whoever reads a report. The stored message adds the figures."""

from reporting.layout.text import Span, joined
from reporting.locales.speech import phrase, say
from reporting.locales.stored import retold, translation

SENTENCES = {
    "AMENDED": phrase("A result replaces values that were recorded earlier."),
    "ASSUMED_INPUT": phrase("A value that the method needs was assumed, not measured."),
    "ASSUMED_UNIT": phrase("An input was recorded without its unit, and the usual unit was assumed."),
    "BELOW_DETECTION_LIMIT": phrase("An input was below its detection limit."),
    "CONVERTED_INPUT": phrase("An input was converted from the form in which it was measured."),
    "ESTIMATED_HYDROGEN": phrase("The hydrogen content was estimated, not measured."),
    "EXCEEDS_REPEATABILITY": phrase("Repeated tests differ by more than the method’s repeatability allows."),
    "EXCEEDS_REPRODUCIBILITY": phrase(
        "Laboratories differ by more than the method’s reproducibility allows."
    ),
    "FUTURE_DATE": phrase("The recorded date of a test lies in the future, and should be checked."),
    "INPUTS_DISAGREE": phrase("Repeated measurements of an input disagree enough to affect the result."),
    "MANGLED_ID": phrase("A spreadsheet has changed the sample’s id, so it may stand for several samples."),
    "MARKED_INPUT": phrase("An input was recorded with a mark or a note beside its number."),
    "MISSING_FROM_SOURCE": phrase(
        "A test is no longer in the laboratory’s record, and may have been corrected."
    ),
    "NO_CALIBRATION": phrase("The meter had no valid calibration, so its reading gives no result."),
    "OUTLIER": phrase("Repeated tests disagreed, and the most divergent was left out of the mean."),
    "OUT_OF_CONTROL": phrase("A test was made while the laboratory’s control chart was out of control."),
    "OUT_OF_SCOPE": phrase("The sample is outside the scope of the method, so the result is not valid."),
    "OUT_OF_SPECIFICATION": phrase("A result does not conform to its specification."),
    "POSSIBLE_CORRECTION": phrase("The laboratory’s records disagree, and a result may have been corrected."),
    "REDUCED_ACCURACY": phrase("The method is less accurate than usual for this sample."),
    "UNUSUAL_INPUT": phrase("An input is unusual, and should be checked."),
}


def flag_sentence(code: str) -> Span:
    if code in SENTENCES:
        return say(SENTENCES[code])
    return say("The finding {code} was recorded for this sample.", code=code)


def told(code: str, message: str) -> Span:
    """A message that cannot be translated follows the sentence for its code."""
    return translation(message) or joined([flag_sentence(code), retold(message)])
