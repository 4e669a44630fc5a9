"""Matches the rows of two tables, on the columns whose values agree or on those that the user names."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import PureWindowsPath
from typing import NamedTuple

from framegauge.choices import Names, some_of, split_names
from framegauge.errors import InputError, UsageError
from framegauge.tables.names import name_key
from framegauge.tables.numbers import is_missing, is_number, plain_number
from framegauge.tables.table import Table
from framegauge.tables.tidying import clean_label, filled_down

NAME_COLUMNS = ("stimulus", "id", "distorted", "name", "video", "file")
_NAME_ENDINGS = ("id", "name", "stimulus", "video", "file", "distorted", "pvs", "clip")
_MEDIA_SUFFIXES = (
    ".yuv", ".y4m", ".mp4", ".mkv", ".mov", ".avi", ".ts", ".webm", ".ivf", ".264", ".265", ".266", ".h264",
    ".h265", ".hevc", ".vvc", ".obu", ".bin", ".m4v", ".mpg", ".m2v", ".mxf", ".flv", ".png", ".bmp", ".jpg",
    ".jpeg", ".tif", ".tiff", ".json", ".xml",
)  # fmt: skip
_COLUMNS_SEARCHED = 64

_Key = tuple[str, ...]
"""The headings whose cells together name a row."""


class Join(NamedTuple):
    places: list[int]
    """For each row of the first table, its row in the second, or -1."""
    note: str


class _Match(NamedTuple):
    left: _Key
    right: _Key
    places: list[int]
    repeated: str | None
    """A name that the first table asks for, and that stands on several rows of the second."""
    strength: tuple[int, bool]
    """How many different names match, and whether they are words."""


def join_rows(table: Table, other: Table, on: Names | None = None, *, shared_rows: bool = False) -> Join:
    """`on` lists columns as NAME or FIRST=SECOND. With `shared_rows`, a row of `other` may serve several."""
    asked = split_names(on)
    keys = list(_asked_keys(table, other, asked) if asked else _likely_keys(table, other))

    @cache
    def names(is_first: bool, key: _Key, spell: Callable[[str], str]) -> list[str]:
        own = filled_down(table if is_first else other, key if len(key) > 1 or shared_rows else ())
        cells = zip(*(own.texts(title, allow_empty=True) for title in key), strict=True)
        return ["/".join(map(spell, row)) if any(row) else "" for row in cells]

    matches = []
    for spell in (clean_label, _file_name, _bare_name, _loose_name):
        for left, right in keys:
            ours, theirs = names(True, left, spell), names(False, right, spell)
            if not set(ours).isdisjoint(theirs):
                # Two files of one name in different folders are different encodes.
                owners = set(zip(ours, names(True, left, clean_label), strict=True))
                uses = Counter(name for name, _ in owners) if shared_rows or asked else Counter(ours)
                matches.append(_match(left, right, ours, theirs, uses))
    best = _best(matches, table, other, keys)
    ours_shown, theirs_shown = _shown(best.left), _shown(best.right)
    note = f"rows were matched on {ours_shown} of {table.name} and {theirs_shown} of {other.name}"
    return Join(best.places, f"{note}: {len(table) - best.places.count(-1)} of {len(table)}")


def _match(left: _Key, right: _Key, ours: list[str], theirs: list[str], uses: Counter[str]) -> _Match:
    counts = Counter(theirs)
    places = {name: place for place, name in enumerate(theirs) if name and uses[name] == 1}
    repeated = next((name for name in places if counts[name] > 1), None)
    are_words = any(not is_number(part) for name in places for part in name.split("/"))
    return _Match(left, right, [places.get(name, -1) for name in ours], repeated, (len(places), are_words))


def _best(matches: list[_Match], table: Table, other: Table, keys: list[tuple[_Key, _Key]]) -> _Match:
    # Numbers agree easily by chance, so words win unless they match far fewer rows.
    def rank(match: _Match) -> tuple[int, bool]:
        count, are_words = match.strength
        return count * (2 if are_words else 1), match.repeated is None

    best = max(matches, key=rank, default=None)
    if best is None or not best.strength[0]:
        words = _word_columns(other) or [*other.header]
        shown = keys[0][1][0] if len(keys) == 1 else other.find(*NAME_COLUMNS) or words[0]
        raise InputError(
            f"no stimulus of {other.name} ({some_of(other.texts(shown, allow_empty=True))}) names just one "
            f"row of {table.name}: give the columns to match with --on FIRST=SECOND"
        )
    if best.repeated is not None:
        raise InputError(
            f"{other.name}, column {_shown(best.right)}: {best.repeated!r} has several rows; expected one "
            "each. If several columns name a row together, list them with --on"
        )
    for rival in matches:
        if rank(rival) == rank(best) and rival.places != best.places:
            raise InputError(
                f"the rows of {table.name} and {other.name} match in more than one way: choose "
                + " or ".join(f"--on {'+'.join(m.left)}={'+'.join(m.right)}" for m in (best, rival))
            )
    return best


def _asked_keys(table: Table, other: Table, asked: Sequence[str]) -> Iterator[tuple[_Key, _Key]]:
    if any("=" in item for item in asked):
        sides = [item.split("=", 1) if "=" in item else [item, item] for item in asked]
        left, right = ([name for pair in sides for name in _parts(own, pair[side])]
                       for side, own in enumerate((table, other)))  # fmt: skip
        if not all(map(table.find, left)) and all(map(other.find, left)) and all(map(table.find, right)):
            left, right = right, left
        yield tuple(map(table.require, left)), tuple(map(other.require, right))
        return
    ours, theirs = (
        tuple(map(own.require, asked)) if all(map(own.find, asked)) else () for own in (table, other)
    )
    if ours and theirs:
        yield ours, theirs
    elif ours:
        yield from ((ours, (title,)) for title in _single_headings(other))
    elif theirs:
        yield from (((title,), theirs) for title in _single_headings(table))
    else:
        raise UsageError(f"--on {','.join(asked)}: neither {table.name} nor {other.name} has such columns")


def _parts(table: Table, text: str) -> list[str]:
    return [text.strip()] if table.find(text.strip()) else [part.strip() for part in text.split("+")]


def _likely_keys(table: Table, other: Table) -> Iterator[tuple[_Key, _Key]]:
    ours, theirs = _word_columns(table), _word_columns(other)
    yield from (((left,), (right,)) for left in ours for right in theirs)
    # Columns of numbers count only if their headings say that they are names.
    our_ids, their_ids = (
        [title for title in _single_headings(own) if name_key(title).endswith(_NAME_ENDINGS)]
        for own in (table, other)
    )
    yield from (((a,), (b,)) for a in our_ids for b in their_ids if not (a in ours and b in theirs))
    by_key = {name_key(title): title for title in _single_headings(other)}
    shared = [
        (title, by_key[name_key(title)])
        for title in _single_headings(table)
        if name_key(title) in by_key and _may_label(table, title)
    ]
    if shared:
        yield tuple(left for left, _ in shared), tuple(right for _, right in shared)


def _single_headings(table: Table) -> list[str]:
    return [title for title, count in Counter(table.header).items() if count == 1][:_COLUMNS_SEARCHED]


def _word_columns(table: Table) -> list[str]:
    return [
        title
        for title in _single_headings(table)
        if not all(is_missing(cell) or is_number(cell) for cell in set(table.texts(title, allow_empty=True)))
    ]


def _may_label(table: Table, title: str) -> bool:
    """Not a row's number, and not a measurement."""
    cells = set(table.texts(title, allow_empty=True))
    if name_key(title).startswith(("column", "unnamed", "index")) or "mos" in name_key(title):
        return False
    return len(cells) < len(table) or not all(map(is_number, cells))


def _shown(key: _Key) -> str:
    return " with ".join(map(repr, key))


def _file_name(path: str) -> str:
    return PureWindowsPath(clean_label(path)).name  # which takes both kinds of slash


def _bare_name(path: str) -> str:
    name = _file_name(path)
    while name.lower().endswith(_MEDIA_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def _loose_name(path: str) -> str:
    """Without letter case, and a number by its value."""
    number = plain_number(path)
    return _bare_name(path).casefold() if number is None else f"{number:.15g}"
