"""Replicates side by side, as in `Density 1 | Density 2` or `Result 1 | Result 2`, become rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from readers.cells.text import BLANKS
from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from readers.shapes import Heading, column_letter
from readers.titles.meanings import unit_in
from readers.titles.vocabulary import ProfileVocabulary
from schemas.messages import coded
from schemas.spelling import squash
from schemas.units import is_measured, quantity_of

_ORDINALS = {
    word: number
    for words in ("I II III IV", "first second third fourth", "اول دوم سوم چهارم")
    for number, word in enumerate(words.casefold().split(), 1)
} | dict.fromkeys(("repeat", "duplicate", "تکرار"), 2)
_NUMBER = re.compile(
    r"(?i)(?:(?<![^\W_])"
    r"(?:rep(?:licate|eat)?|r|run|test|trial|det(?:ermination)?|no|تکرار|[اآ]زمون)[ ._#-]*|#)?"
    rf"(?:(?<!\d)(?<!\d[.,/])(\d\d?)(?:st|nd|rd|th)?(?![.,/]?\d| ?[°º%])|\b({'|'.join(_ORDINALS)})\b)"
)
# These may be numbered for other reasons, so they only follow the replicates of something else.
_FOLLOWERS = re.compile(r"temperature|volume|humidity|sample_mass|replicate")


@dataclass(frozen=True)
class Replicates:
    """`headings` are the table's, with each group's first unnumbered and its others untitled.

    groups: the indexes of the columns that give one thing, in the order of the replicates.
    leading: the columns whose filling shows that a replicate was made.
    inputs, further: the columns of the methods' inputs, and of further properties.
    """

    headings: tuple[Heading, ...]
    groups: Sequence[Sequence[int]] = ()
    leading: frozenset[int] = frozenset()
    inputs: frozenset[int] = frozenset()
    further: frozenset[int] = frozenset()


@lru_cache(maxsize=1024)
def unnumbered(title: str) -> tuple[tuple[str, int], ...]:
    """Each way to read a title as another with a replicate's number."""
    return tuple(
        (
            " ".join(f"{title[: match.start()]} {title[match.end() :]}".replace("( )", "").split()),
            int(match[1]) if match[1] else _ORDINALS.get(match[2].casefold(), 0),
        )
        for match in _NUMBER.finditer(title)
    )


def find_replicates(headings: tuple[Heading, ...], vocabulary: ProfileVocabulary) -> Replicates:
    """A column without a number, such as the mean, is taken in place of the numbered ones."""
    plain = [_subject(heading, vocabulary) for heading in headings]
    # A role does not heed what stands below its title, as `1`, `2` and `Mean` may under `Result`.
    split = [index for index, each in enumerate(headings) if plain[index] == "value" and each.below]
    split *= any(unnumbered(headings[index].below) for index in split) and len(split) > 1
    # `Run 1` and `Run 2` may stand over the same titles.
    runs = [index for index, each in enumerate(headings) if "" in dict(unnumbered(each.above))]
    runs = [index for index in runs if plain.count(plain[index]) > 1 and plain[index] != "sample_id"]
    plain = [None if index in split or index in runs else subject for index, subject in enumerate(plain)]
    numbered: dict[tuple[str, str], list[tuple[int, int, Heading]]] = {}
    for index, heading in enumerate(headings):
        for bare, number in () if plain[index] or vocabulary.is_ignored(heading) else _readings(heading):
            if (subject := _subject(bare, vocabulary)) and subject != "sample_id":
                numbered.setdefault((subject, squash(str(bare))), []).append((number, index, bare))
                break
    titled = [Heading("", -1) if index in split else each for index, each in enumerate(headings)]
    groups = _listed_groups(headings, vocabulary)
    leading = {index for group in groups for index in group}
    for (subject, title), members in numbered.items():
        own = [index for index, each in enumerate(plain) if each == subject]
        if own and [squash(str(headings[index])) for index in own] != [title]:
            continue
        # Beside `Density 2`, `Density` is the first. Beside `Density 1` too, it spoils the count.
        members += [(1, index, headings[index]) for index in own]
        numbers, indexes, bares = zip(*sorted(members), strict=True)
        if numbers == tuple(range(1, len(numbers) + 1)):
            titled[indexes[0]] = bares[0]
            groups += [indexes] * (len(indexes) > 1)
            leading.update(indexes if len(indexes) > 1 and _leads(subject, plain, vocabulary) else ())
    if not leading:
        return Replicates(headings)
    groups += _neighbours(groups, headings)
    for index in (index for group in groups for index in group[1:]):
        titled[index] = Heading("", -1)
    meanings = {index: vocabulary.meaning(heading) for index, heading in enumerate(titled)}
    meanings |= {index: meanings[group[0]] for group in groups for index in group}
    further = {index for index, each in meanings.items() if each and each.further}
    inputs = {index for index, each in meanings.items() if each and is_measured(each.quantity)} - further
    return Replicates(tuple(titled), groups, frozenset(leading), frozenset(inputs), frozenset(further))


def _listed_groups(headings: Sequence[Heading], vocabulary: ProfileVocabulary) -> list[Sequence[int]]:
    """Those of the profile's `replicates`."""

    def index_of(key: str | int) -> int:
        for index, heading in enumerate(headings):
            titles = squash(heading.text), squash(str(heading))
            if key == heading.place if isinstance(key, int) else squash(key) in titles:
                return index
        raise UnreadableError(coded("no_column_of_replicate", title=repr(key)))

    groups: list[Sequence[int]] = []
    for name, keys in vocabulary.profile.replicates:
        groups.append(list(map(index_of, keys)))
        titles = [str(headings[index]) for index in groups[-1]]
        if name != "value" and len({unit_in(title, quantity_of(name)) for title in titles} - {None}) > 1:
            raise UnreadableError(
                coded("replicates_in_other_units", text=" and ".join(map(repr, titles))),
                "name one of them under columns",
            )
    return groups


def _subject(heading: Heading, vocabulary: ProfileVocabulary) -> str | None:
    meaning = vocabulary.meaning(heading)
    return meaning.quantity if meaning and meaning.objection is None else vocabulary.role(heading)


def _readings(heading: Heading) -> Iterator[tuple[Heading, int]]:
    yield from ((heading._replace(text=text), number) for text, number in unnumbered(heading.text))
    yield from ((heading._replace(below=text), number) for text, number in unnumbered(heading.below))
    yield from (
        (heading._replace(above=""), number) for text, number in unnumbered(heading.above) if not text
    )


def _leads(subject: str, plain: Sequence[str | None], vocabulary: ProfileVocabulary) -> bool:
    if subject in ("property", "value", "unit", "qualifier", "limit", "time", "method", "condition"):
        return subject == "value" and "property" in plain and vocabulary.profile.layout != "wide"
    return is_measured(subject) and not _FOLLOWERS.search(subject)


def _neighbours(groups: Sequence[Sequence[int]], headings: Sequence[Heading]) -> list[Sequence[int]]:
    """Columns of one title that stand beside each replicate, such as a sign or a temperature."""
    taken = {index for group in groups for index in group}
    found: list[Sequence[int]] = []
    for step, group in ((step, group) for step in (-1, 1) for group in groups):
        beside = [index + step for index in group]
        is_free = all(0 <= index < len(headings) and index not in taken for index in beside)
        titles = {squash(headings[i].text + headings[i].below) for i in beside} if is_free else set()
        # A titled column follows its value, and a bare sign precedes it.
        if len(titles) == 1 and (step > 0 or titles <= {"", "<", "<>"}):
            found.append(beside)
            taken.update(beside)
    return found


def unfolded(stack: Stack, replicates: Replicates) -> tuple[Stack, dict[int, Sequence[Heading]]]:
    """A row for each replicate that was made, with its `turn`. Also each joined column's headings."""
    groups = {group[0]: group for group in replicates.groups}
    joined = {index for group in groups.values() for index in group[1:]}
    kept = [index for index in range(len(stack.headings)) if index not in joined]
    frames = []
    for turn in range(max(map(len, groups.values()))):
        sources = {index: groups[index][turn : turn + 1] if index in groups else [index] for index in kept}
        made = {own[0] for own in sources.values() if own} & replicates.leading
        cells = {
            index: pl.col(str(own[0])) if own else pl.lit(None, pl.String) for index, own in sources.items()
        }
        if turn:
            # The inputs are repeated for a replicate of an input. A further value is never repeated.
            has_input = _is_any_filled(made - replicates.further)
            cells |= {
                index: pl.when(has_input).then(cells[index]) for index in cells.keys() & replicates.inputs
            }
            cells |= dict.fromkeys(cells.keys() & replicates.further - groups.keys(), pl.lit(None, pl.String))
        else:
            made |= replicates.further - joined
        is_made = _is_any_filled(made) & pl.col("problem").is_null()
        frames.append(
            stack.cells.with_row_index("line").select(
                *(cell.alias(str(new)) for new, cell in enumerate(cells.values())),
                *("table", "source_row", "problem", "line"),
                turn=turn,
                is_made=is_made,
            )
        )
    # A line with no replicate at all stays one row, to be rejected.
    stays = pl.col("is_made") | ((pl.col("turn") == 0) & ~pl.col("is_made").any().over("line"))
    rows = pl.concat(frames).filter(stays).sort("line", "turn").drop("line", "is_made")
    titled = (*replicates.headings, *stack.headings[len(replicates.headings) :])
    behind: dict[int, Sequence[Heading]] = {
        kept.index(first): [stack.headings[index] for index in group] for first, group in groups.items()
    }
    for table in stack.tables:
        table.remarks += [f"replicates: {', '.join(map(repr, _titles(each)))}" for each in behind.values()]
    return replace(stack, headings=tuple(titled[index] for index in kept), cells=rows), behind


def _is_any_filled(indexes: Iterable[int]) -> pl.Expr:
    filled = (~pl.col(str(index)).str.strip_chars().str.to_lowercase().is_in(BLANKS) for index in indexes)
    return pl.any_horizontal(pl.lit(False), *filled).fill_null(False)


def _titles(headings: Sequence[Heading]) -> list[str]:
    """Equal titles are told apart by what stands over them."""
    are_equal = len(set(map(str, headings))) < len(headings)
    return [f"{each.above * are_equal} {each}".strip() for each in headings]


def with_places(stack: Stack, behind: dict[int, Sequence[Heading]]) -> Stack:
    """Let a fault name the replicate's own column."""

    def place(headings: Sequence[Heading]) -> pl.DataFrame:
        title = pl.col("turn").replace_strict(dict(enumerate(_titles(headings))), default=None)
        if not stack.tables[0].transposed:
            return stack.cells.select("source_row", column_name=title)
        letters = {number: column_letter(number) for number in stack.cells["source_row"].unique()}
        letter = pl.col("source_row").replace_strict(letters, return_dtype=pl.String)
        rows = {turn: heading.place for turn, heading in enumerate(headings)}
        return stack.cells.select(
            source_row=pl.col("turn").replace_strict(rows, default=headings[0].place, return_dtype=pl.Int32),
            column_name=pl.format("{} (column {})", title, letter),
        )

    return replace(stack, places={index: place(headings) for index, headings in behind.items()})
