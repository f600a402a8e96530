"""Verdicts and control charts in words, for a run's summary, `check` and `status`."""

from collections import Counter
from collections.abc import Iterator

from warehouse.queries.quality import Quality, Record


def specification_lines(quality: Quality, most: int) -> Iterator[str]:
    """One for each specification, or if there are more than `most`, one for all of them."""
    specifications = quality.specifications
    if len(specifications) > most:
        counts = {
            key: sum(each[key] for each in specifications) for key in ("failing", "not_judged", "conforming")
        }
        specifications = [
            {"specification": f"{len(specifications)} specifications", "failures": [], **counts}
        ]
    for each in specifications:
        more = ", …" if each["failing"] > len(each["failures"]) else ""
        named = f" ({', '.join(each['failures'])}{more})" if each["failures"] else ""
        counts = {
            f"failing{named}": each["failing"],
            "without a verdict": each["not_judged"],
            "conforming": each["conforming"],
        }
        yield f"{each['specification']}: " + ", ".join(f"{n:,} {words}" for words, n in counts.items() if n)
    yield from (f"{name}: it applies to no sample so far" for name in quality.idle_specifications)


def describe_limit(row: Record) -> str:
    """A row of the view `conformance`."""
    lab = f" in {row['lab']}" if row["lab"] else ""
    unit = f" {row['unit'] or ''}".rstrip()
    value = "" if row["value"] is None else f" {row['qualifier'] or ''}{row['value']:.7g}{unit}"
    value = f" {row['text']}" if row["text"] else value
    bounds = (f"{name} {row[name]:.7g}" for name in ("min", "above", "max", "below") if row[name] is not None)
    limits = row["requirement"] or ", ".join(bounds)
    outcome = row["reason"] or ("conforms" if row["conforms"] else "does not conform")
    outcome = f"met by {row['met_by']}" if row["met_by"] else outcome
    judged = f"{row['property']}{value} ({limits})"
    return f"{row['sample_id']}{lab}, {row['specification']}: {judged}: {row['verdict']}, {outcome}"


def control_lines(quality: Quality) -> Iterator[str]:
    states = Counter(
        {True: "in control", False: "out of control"}.get(
            each["in_control"], f"not judged ({each['reason']})"
        )
        for each in quality.charts
    )
    if states:
        yield "charts: " + ", ".join(f"{n:,} {state}" for state, n in sorted(states.items()))
    yield from (f"{name}: no test so far" for name in quality.idle_controls)
