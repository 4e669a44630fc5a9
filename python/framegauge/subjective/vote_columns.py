"""Tells which columns of a wide table hold votes, and which one names its rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.subjective.columns import USUAL_NAMES, VoteTable
from framegauge.subjective.scales import grade_of
from framegauge.tables import Table, name_key
from framegauge.tables.names import split_unit
from framegauge.tables.numbers import parse_figure
from framegauge.tables.tidying import SUMMARIES, filled_down

_NUMBERINGS = ("id", "asset_id", "index", "name", "no", "column 1", "unnamed: 0", "#", "nr")
_PROPERTIES = (
    "sd", "ci", "var", "variance", "stddev", "n", "count", "votes", "min", "max", "hrc", "bitrate", "kbps",
    "mbps", "crf", "qp", "width", "height", "resolution", "size", "fps", "frame_rate", "frames", "duration",
    "age", "gender", "session", "level", "trial", "order", "run", "block", "group", "lab", "experiment",
    "test", "set", "type", "codec", "distortion", "dist_type", "dist_level", "distortion_type",
    "distortion_level", "content_id", "video_id", "session_id", "psnr", "ssim", "vmaf",
)  # fmt: skip
_NOT_VOTES = frozenset(map(name_key, (*SUMMARIES, *_NUMBERINGS, *_PROPERTIES, *USUAL_NAMES["stimulus"])))
_ROLES_BESIDE_VOTES = ("subject", "stimulus", "content", "reference", "time", "repeat")
_SIDE = re.compile(r"(.*?)[\s_.-]*(1|2|a|b|l|r|left|right)|(left|right|first|second)[\s_.-]*(.*)")
_OPPOSITE_SIDES = ({"1", "2"}, {"a", "b"}, {"l", "r"}, {"left", "right"}, {"first", "second"})
_CHOICES = ("answer", "response", "preference", "result", "selection", "decision", "outcome", "better")
_FEWEST_IN_SERIES = 3
_FEWEST_TO_CORRELATE = 8
_LEAST_AGREEMENT = 0.2


def guess_label(table: Table, notes: list[str]) -> str | None:
    """The column that names a wide table's rows: the first of text, or the first if it is unlike votes."""
    texts = [title for title in table.header if is_text(table, title)]
    for own in (table, filled_down(table, texts[:1])):
        for title in texts:
            if all(own.texts(title, allow_empty=True)):
                return title
    first = table.header[0]
    cells = table.texts(first, allow_empty=True)
    if table.has_header and name_key(first) in map(name_key, _NUMBERINGS):
        return first
    if table.has_header:
        is_label = len(set(cells)) == len(table) and _stem(first) not in map(_stem, table.header[1:])
    else:
        counts = ([str(start + row) for row in range(len(table))] for start in (0, 1))
        is_label = len(table) > 5 and cells in counts  # five grades can count up to five by themselves
    if is_label:
        notes.append(f"{first!r} was taken to name the rows; if it holds votes, list them all with --score")
    return first if is_label else None


def vote_columns(source: VoteTable, names: Mapping[str, str], label: str | None, *, of: str) -> list[str]:
    """`names` has the name behind each heading, and `of` is what a column stands for: subject or stimulus."""
    table = source.table
    if "score" in source.parts:
        return source.parts["score"]
    roles = {label, *(source.find(role) for role in _ROLES_BESIDE_VOTES)}
    roles.update(title for titles in source.parts.values() for title in titles)
    others = [title for title in table.header if title not in roles]
    kept = [t for t in others if not ((table.has_header and _is_property(names[t])) or is_text(table, t))]
    if of == "subject":
        kept = _numbered_series(kept, names)
    if skipped := set(others).difference(kept):
        listed = some_of(title for title in others if title in skipped)
        source.notes.append(f"columns not taken for votes: {listed}; --score lists the columns of votes")
    return kept


def _is_property(name: str) -> bool:
    key = name_key(split_unit(name)[0])
    return key in _NOT_VOTES or (key.startswith(("mos", "dmos")) and key.endswith(("std", "ci", "var", "95")))


def _numbered_series(titles: list[str], names: Mapping[str, str]) -> list[str]:
    """Where subjects are numbered (s1, s2, s3), a column before or after them is something else."""
    stems = Counter(_stem(name) for name in {names[title] for title in titles})
    places = [
        place
        for place, title in enumerate(titles)
        if stems[_stem(names[title])] > 1 and _stem(names[title]) != name_key(names[title])
    ]
    if len(places) < max(_FEWEST_IN_SERIES, len(titles) / 2):
        return titles
    inside = range(places[0], places[-1] + 1)
    return [t for place, t in enumerate(titles) if place in inside or re.search(r"\d", names[t])]


def _stem(name: str) -> str:
    return re.sub(r"\d+", "0", name_key(name))


def is_text(table: Table, column: str) -> bool:
    figures = (parse_figure(grade_of(cell)) for cell in set(table.texts(column, allow_empty=True)))
    return not any(figure and not figure.suffix for figure in figures)


def looks_like_pairs(source: VoteTable) -> bool:
    """Whether there is a column for a choice, beside columns for its two sides or for who chose."""
    table = source.table
    if source.find("winner") or source.find("first_chosen") or source.find("loser"):
        return True
    return bool(_has_two_sides(table.header) and table.find(*_CHOICES))


def _has_two_sides(titles: Iterable[str]) -> bool:
    sides = defaultdict(set)
    for match in filter(None, (_SIDE.fullmatch(title.lower()) for title in titles)):
        sides[match[1] or match[4] or ""].add(match[2] or match[3])
    return any(own in _OPPOSITE_SIDES for own in sides.values())


def stray_columns(columns: Sequence[str], values: Doubles) -> list[str]:
    """Those that do not rise and fall with the rest, as a setting or a running number would not."""
    if len(columns) <= _FEWEST_IN_SERIES:
        return []
    given = ~np.isnan(values)
    sums, counts = np.nansum(values, axis=1), given.sum(axis=1)
    strays = []
    for title, own, has_vote in zip(columns, values.T, given.T, strict=True):
        rows = has_vote & (counts > 1)
        rest = (sums[rows] - own[rows]) / (counts[rows] - 1)
        varies = rows.sum() >= _FEWEST_TO_CORRELATE and np.ptp(own[rows]) and np.ptp(rest)
        if varies and np.corrcoef(own[rows], rest)[0, 1] < _LEAST_AGREEMENT:
            strays.append(title)
    return strays if 2 * len(strays) < len(columns) else []
