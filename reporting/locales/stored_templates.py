"""The forms of stored messages. The first that fits is used, so the general ones come last.

A placeholder's name tells what it stands for: `value` a figure with any unit, `n` a count, `day` a date,
`term` a word of the catalogues, `message` and `place` another of these forms, `reason` one that may stay
English, `clause` and `standard` a citation, `title` a column's, `choices` words that a cell may hold.
Any other name stands for users' text.
"""

from reporting.locales.speech import phrase

_SCOPE_AND_INPUTS = (
    phrase("{term} {value} is above {value2}"),
    phrase("{term} {value} is below {value2}"),
    phrase("{message}, one standard deviation from the mean of the fuels fitted"),
    phrase("{message}, two standard deviations from the mean of the fuels fitted"),
    phrase("fuel type '{text}' ({term}) is not covered by the method"),
    phrase("fuel type '{text}' is not covered by the method"),
    phrase("fuel type '{text}' is not recognised: check that the method covers it"),
    phrase("fuel type '{text}' is not an aviation fuel: the standard error is 0.20 %, not 0.16"),
    phrase("fuel type '{text}' is covered only if it is an aviation fuel"),
    phrase("D3338 gives the net heat of aviation fuels, if enabled under [methods.D3338]"),
    phrase("ISO 8217 covers residual marine fuels, if enabled under [methods.ISO8217]"),
    phrase("{term} {value} is above the usual {value2}: check that it is not mg/kg"),
    phrase("hydrogen {value} is the D3343 estimate, not a measured value"),
    phrase("hydrogen {value} is above {value2}, more than any hydrocarbon holds"),
    phrase("{value} and {value2} differ by more than 1 °C; the °F figure was used"),
    phrase("mass before drying {value} differs from dish + lid + sample = {value2} by more than {value3}"),
    phrase("{term} was not given: {text} comes from [defaults] in the configuration"),
    phrase("{term} was left out: {reason}"),
    phrase("{term} {value} is impossible: it must be from {value2} to {value3}"),
    phrase("{term} is blank"),
    phrase("{term} is blank; a blank is not zero, so give a value or set {name} under [defaults]"),
    phrase("{message} counted as half the limit; from zero to the limit the result moves by {value}"),
    phrase("{message}, within r = {value}"),
    phrase("{message}, more than r = {value}"),
    phrase(
        "the determinations of {term} range from {value} to {value2}, which moves the result from {value3} "
        "to {value4}: more than r = {value5}"
    ),
    phrase("density {value} at 15 °C is converted by ASTM D1250 from {message}"),
    phrase("{term} {value} by mass is converted with the density from {message}"),
    phrase("{value} at {value2}"),
    phrase("{value} by volume"),
)
_READING = (
    phrase("column {title} has no unit and is taken as % by mass"),
    phrase("column {title} has no unit and is taken as % by volume"),
    phrase("column {title} has no unit and is taken as {unit}"),
    phrase("column {title} is taken as the density at 15 °C, though the row gives a temperature of {value}"),
    phrase("column {title} is taken as observed at {value}, the temperature in {title2}"),
    phrase("column {title} is taken as the density at 15 °C, though the temperature in {title2} is blank"),
    phrase(
        "column {title} is taken as the density at 15 °C, though the temperature in {title2} cannot be read"
    ),
    phrase("column {title} is taken as the density at 15 °C, though {title2} is {value}"),
    phrase("column {title} is taken as at 60 °F, though {title2} is {value}"),
    phrase("{title} has no scale and is taken as °C"),
    phrase("if it is already at 15 °C, set {setting} in a [[source]] profile"),
    phrase("if it is °F, set {setting} in a [[source]] profile"),
    phrase("to confirm it, set {setting} in a [[source]] profile"),
    phrase("give its temperature as {name} under columns or constants in a [[source]] profile"),
    phrase("{title} gives no temperature here and is taken as at 15 °C, though other rows give another"),
    phrase("{title} is written '{text}'; only its number is used"),
    phrase("the test is dated {day}, {message}; check the date, and the order of its day and month"),
    phrase("after the file was written on {day}"),
    phrase("long after the file can have been written"),
)
# The causes of a rejection, without the advice that follows them.
_CELLS = (
    phrase("'{text}' is not a number"),
    phrase("'{text}' is not a plain number"),
    phrase("'{text}' is not a plain number in a unit that fits ({units})"),
    phrase("'{text}' gives no detection limit"),
    phrase("'{text}' is not a date"),
    phrase("'{text}' is not a date that exists"),
    phrase("'{text}' could be day first or month first"),
    phrase("'{text}' has a short year and does not show its calendar"),
    phrase("{text} could be {value} or {value2}"),
    phrase("{text} is a spreadsheet error"),
    phrase("{text} is above the test's range and gives no value"),
    phrase("the {term} is blank"),
    phrase("the cell is struck through, and nothing replaces it"),
    phrase("the formula has no stored result"),
    phrase("{term} {value} is above {term2} {value2}: distillation temperatures cannot fall"),
    phrase("'{text}' is not said to be at {value}"),
    phrase("'{text}' is calculated, not measured"),
    phrase("'{text}' is dynamic, not kinematic"),
    phrase("'{text}' is in a file with both day-first and month-first dates"),
    phrase("'{text}' does not show which part is the day, the month or the year"),
    phrase("the slash in '{text}' could mark decimals or thousands"),
    phrase("{text} is a ditto mark"),
    phrase("the qualifier beside it could belong to either neighbour"),
    phrase("the cell holds a character in an unknown encoding"),
    phrase("the {term} must be a whole number, not '{text}'"),
    phrase("the {term} must be yes or no, not '{text}'"),
    phrase("the {term} must be {choices}, not '{text}'"),
    phrase("the {term} cannot be below a detection limit"),
    phrase("{term} is blank, and the row lacks some of the inputs that estimate it"),
    phrase("column {title} has no unit, and with values over {value} or in other units it may not be %"),
    phrase("column {title} has no unit, and is too large for MJ/kg"),
    phrase("column {title} has no scale, so it could be °C or °F"),
    phrase("column {title} has no temperature"),
    phrase("{message}, so the density cannot be brought to 15 °C"),
    phrase("the temperature in {title} cannot be read"),
    phrase("the temperature in {title} is blank"),
    phrase("the density's temperature is not given, so it cannot be brought to 15 °C"),
    phrase("{message} cannot be brought to 15 °C: ASTM D1250 covers {value} to {value2} at 60 °F"),
    phrase("the volume is given in {unit}, but its unit is given as {unit2}"),
    phrase("property {title} is not understood"),
    phrase("property {title} is in {unit}, which is not one of {units}"),
    phrase("property {title} is at {text}, which is not its reference temperature"),
)
_ROWS = (
    phrase("the row has {n} cells where the header has {n2}"),
    phrase("rows {text} each give this property for the sample"),
    phrase("replicate {n} of {name} is already given in row {n2}"),
    phrase("replicate {n} of {name} is already given in row {n2} of sheet '{text}'"),
    phrase("no method takes this row: it has no value for {terms}"),
    phrase("sulfur, water and ash add up to {value}, which leaves no fuel"),
    phrase("the volume is zero"),
    phrase("sample mass is {value}"),
    phrase("mass before drying {value} is less than the sample mass {value2} that it includes"),
    phrase("mass after drying {value} is more than the mass before, {value2}"),
    phrase("the loss on drying, {value}, is not less than the sample mass {value2}"),
    phrase("expiry date {day} is before the date of preparation {day2}"),
    phrase("a resolution cannot be zero"),
    phrase("a reading of the temperature stage needs its sample temperature"),
    phrase("these inputs give an impossible {term} of {value}"),
)
_COMPARISONS = (
    phrase(
        "{n} results of one operator and day differ by {value}, more than the {value2} that "
        "repeatability allows"
    ),
    phrase("{n} labs differ by {value}, more than the {value2} that reproducibility allows"),
    phrase(
        "{term} on {instrument} was out of control: point {n} of {name} ({time}, {value} against a centre of "
        "{value2}) breaks the rule: {terms}"
    ),
    phrase(
        "{term} was out of control: point {n} of {name} ({time}, {value} against a centre of {value2}) "
        "breaks the rule: {terms}"
    ),
)
_RECORDS = (
    phrase("replaces other values from {place}"),
    phrase("an input replaces other values from {place}"),
    phrase("corrected by {place}"),
    phrase("{file} gives the same test with more inputs"),
    phrase("the file was read while it was still being written"),
    phrase("retracted: {file} no longer has this row"),
    phrase("retracted: {text}"),
    phrase("{message}. If one corrects the other, retract it or set {setting}"),
    phrase("{message}. If it is void, retract it or set {setting}"),
    phrase(
        "{place} has other values for the same sample, lab, operator and date; both are kept as replicates"
    ),
    phrase("{place} gives this test again, but was rejected: {reason}. This result may be out of date"),
    phrase("{file} no longer has this test, which was its row {n}"),
    phrase("its likely successor is row {n}, with {term} '{text}'"),
)
_COFFEE = (
    phrase("no calibration of meter {name} applies ({clause}): {reason}"),
    phrase("the reading has no date"),
    phrase("none has been loaded from on or before {day}"),
    phrase("it was aligned on {day} ({name}) and has not been calibrated since"),
    phrase("calibration {name} was still under way; it is invalid: {reason}"),
    phrase("calibration {name} was still under way"),
    phrase("calibration {name} is invalid: {reason}"),
    phrase("calibration {name} is in doubt: {reason}"),
    phrase("reading {value} is outside {value2} to {value3}, the span of calibration {name}"),
    phrase("calibration {name} has no temperature coefficient, so C_T is taken as 0"),
    phrase("the reading has no sample temperature, so C_T is taken as 0"),
    phrase("it has no readings of the calibration stage"),
    phrase("its readings span {n} days; give each calibration its own calibration_id"),
    phrase("its readings come from several labs: {text}"),
    phrase("{n} usable references, and {n2} are needed ({clause}): {reason}"),
    phrase("{n} usable references, and {n2} are needed"),
    phrase("meter {name} has not been described in a meters file"),
    phrase("its references have too few different readings for a {term} curve"),
    phrase(
        "calibrations {text} have the same date and time, and the highest id is taken as the latest; retract "
        "one, or give times of day"
    ),
    phrase("{message}, so it is left out"),
    phrase("{name} has no oven determination by this lab on or before {day}"),
    phrase("{name} has {n} of the 3 oven determinations needed"),
    phrase("{name} has {n} of the 3 readings needed"),
    phrase("{name} expired on {day}"),
    phrase("its oven values exceed r"),
    phrase("its temperature readings are all at one temperature"),
    phrase("mixed species: {text}"),
    phrase("{n} days from preparation to the oven, under 72 hours"),
    phrase("oven values are {n} days old, over {n2}"),
    phrase("oven values are undated, so their age is unknown"),
    phrase("no temperature coefficient or no reference temperature, so C_T is taken as 0"),
    phrase("the curve is flat or turns within the span of its points"),
)
_CITATIONS = (
    phrase("{standard}, with limits from the configuration"),
    phrase("limit set in the configuration for {standard}"),
    phrase("set in the configuration"),
    phrase("{standard}, table {table}"),
    phrase("{standard} table {table}"),
)
TEMPLATES = (
    phrase("{message} ({clause})"),
    *_SCOPE_AND_INPUTS,
    *_READING,
    *_CELLS,
    *_ROWS,
    *_COMPARISONS,
    *_RECORDS,
    *_COFFEE,
    *_CITATIONS,
    phrase("{message}; {message2}"),
    phrase("{message} and {message2}"),
    phrase("{term}: {reason}"),
    phrase("{name} to {name2}: {message}"),
    phrase("{name}: {message}"),
    phrase("{file} row {n}"),
    phrase("{term} {value}"),
    phrase("{value}"),
)

# Words that stored messages and views hold, beside those of the methods' declarations.
TERMS = (
    phrase("moisture"),
    phrase("step"),
    phrase("warming step"),
    phrase("sulfur-free net heat"),
    phrase("linear"),
    phrase("quadratic"),
    phrase("recomputed"),
    phrase("the meter's calibration changed"),
    phrase("assembled again from other determinations"),
    phrase("assembled with measured values from other rows, in place of a default"),
    phrase("its method was switched off"),
    phrase("not measured"),
    phrase("below detection limit"),
    phrase("inputs disagree"),
    phrase("missing from source"),
    phrase("rejected row"),
    phrase("no density"),
    phrase("unknown unit"),
    phrase("baseline incomplete"),
    phrase("baseline without spread"),
    phrase("no date"),
)
