"""Sheets that give each encoder a block of columns, as JVET's does with Reference and Tested."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from framegauge.results.metric_columns import metric_key
from framegauge.tables import Table, name_key
from framegauge.tables.bit_rates import BIT_RATE_COLUMNS
from framegauge.tables.layout import ROWS_SEARCHED, Row
from framegauge.tables.limits import check_shape
from framegauge.tables.names import split_unit
from framegauge.tables.numbers import is_number, parse_figure
from framegauge.tables.reading import Grid
from framegauge.tables.tidying import repeat_down

ENCODER_COLUMN = "(encoder)"
RATE_COLUMNS = (*BIT_RATE_COLUMNS, "rate")
SOURCE_COLUMNS = ("reference", "source", "content", "sequence", "src")
_ANCHORS = ("reference", "anchor")
_GAP = r"[\s_:/.-]+"


def unfold(grid: Grid, rate: str | None, metrics: Collection[str]) -> Table | None:
    """A row for each encode, with its encoder in a column. None if the sheet has no such blocks."""
    rate_keys = set(map(name_key, [rate] if rate else RATE_COLUMNS))
    rows = grid.rows if grid.header is None else [Row(0, grid.header), *grid.rows]
    for place, row in enumerate(rows[:ROWS_SEARCHED]):
        titles, labels = _without_encoders(row.cells, rate_keys)
        blocks = _blocks(titles, rate_keys)
        if blocks and any(metric_key(title) or name_key(title) in metrics for title in blocks[0]):
            labels = labels or _labels_above(rows[:place], blocks)
            # The anchor comes first, wherever its block stands.
            named = sorted(zip(labels, blocks, strict=True), key=lambda own: name_key(own[0]) not in _ANCHORS)
            rate_title = next(title for title in blocks[0] if _is_rate(title, rate_keys))
            return _unfolded(grid, titles, rows[place + 1 :], dict(named), rate_title)
    return None


def _is_rate(title: str, rate_keys: Collection[str]) -> bool:
    return name_key(split_unit(title)[0]) in rate_keys


def _without_encoders(titles: list[str], rate_keys: Collection[str]) -> tuple[list[str], list[str]]:
    """Takes the encoders out of headings such as `x264 kbps` and `psnr_x264`, and returns them too."""
    if any(_is_rate(title, rate_keys) for title in titles):
        return titles, []
    labels = []
    for title in titles:
        for gap in re.finditer(_GAP, title[:100]):
            before, after = title[: gap.start()], title[gap.end() :]
            if _is_rate(after, rate_keys) or _is_rate(before, rate_keys):
                labels.append(before if _is_rate(after, rate_keys) else split_unit(after)[0])
                break
    if len(set(labels)) < max(len(labels), 2):
        return titles, []
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    label = re.compile(rf"^({names}){_GAP}|{_GAP}({names})(?=\s*[(\[]|$)")
    bare = [label.sub("", title) for title in titles]
    # Blocks are matched by order, so every heading must have the encoders in the same one.
    owners: dict[str, list[str]] = {}
    for title, own in zip(titles, bare, strict=True):
        if match := label.search(title):
            owners.setdefault(own, []).append(match[1] or match[2])
    in_order = all(found == labels for found in owners.values() if len(found) >= len(labels))
    return (bare, labels) if in_order else (titles, [])


def _blocks(titles: list[str], rate_keys: Collection[str]) -> list[dict[str, int]]:
    """For each encoder, the place of each heading. A heading's second use belongs to the second encoder."""
    places: dict[str, list[int]] = {}
    for place, title in enumerate(titles):
        if title:
            places.setdefault(name_key(title), []).append(place)
    count = max((len(own) for own in places.values() if _is_rate(titles[own[0]], rate_keys)), default=0)
    repeated = [own for own in places.values() if len(own) >= count]
    return [{titles[own[0]]: own[block] for own in repeated} for block in range(count)] if count > 1 else []


def _labels_above(rows: Sequence[Row], blocks: list[dict[str, int]]) -> list[str]:
    """From the nearest row that has a different text over each block."""
    edges = [*(min(block.values()) for block in blocks), max(blocks[-1].values()) + 1]
    for row in reversed(rows):
        for shift in (0, 1):  # a label may stand over the empty column before its block
            spans = (row.cells[max(start - shift, 0) : end - shift] for start, end in pairwise(edges))
            labels = [next(filter(None, cells), "") for cells in spans]
            if all(labels) and len(set(labels)) == len(labels):
                return labels
    return [f"block {number}" for number in range(1, len(blocks) + 1)]


def _unfolded(
    grid: Grid, titles: list[str], rows: Sequence[Row], blocks: dict[str, dict[str, int]], rate: str
) -> Table:
    check_shape(grid.name, len(rows), len(titles))
    cells = [row.cells + [""] * (len(titles) - len(row.cells)) for row in rows]
    first = next(iter(blocks.values()))
    start = min(min(block.values()) for block in blocks.values())
    shared = {
        title or f"column {place + 1}": [row[place] for row in cells]
        for place, title in enumerate(titles)
        if place < start or (name_key(title) in SOURCE_COLUMNS and title not in first)
    }
    notes = [*grid.notes, f"{grid.name} was read as encoders side by side: {', '.join(blocks)}"]
    used = [place for place, row in enumerate(cells) if any(_is_coded(row[b[rate]]) for b in blocks.values())]
    if not any(name_key(title) in SOURCE_COLUMNS for title in (*shared, *first)):
        # JVET's sheet has no headings over the class and the sequence.
        words = [t for t, own in shared.items() if any(own[p] and not is_number(own[p]) for p in used)]
        if words and words[-1].startswith("column "):
            notes.append(f"{words[-1]} was taken to name the sequences")
            shared["sequence"] = shared.pop(words[-1])
    for title, own in shared.items():
        is_source = name_key(title) in SOURCE_COLUMNS
        shared[title] = repeat_down(_numbered(own) if is_source else own)
    header = (ENCODER_COLUMN, *shared, *first)
    table = Table(grid.name, header, (), (), tuple(notes), grid.path, grid.separator)
    encodes = [
        (label, p) for label, block in blocks.items() for p in used if _is_coded(cells[p][block[rate]])
    ]
    return replace(
        table,
        rows=tuple(
            (label, *(own[p] for own in shared.values()), *(cells[p][at] for at in blocks[label].values()))
            for label, p in encodes
        ),
        row_numbers=tuple(rows[place].number for _, place in encodes),
    )


def _numbered(labels: list[str]) -> list[str]:
    """Two groups may bear one name, as RaceHorses does in two classes."""
    if 2 * labels.count("") < len(labels):
        return labels
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(f"{label} #{seen[label]}" if label and seen[label] > 1 else label)
    return numbered


def _is_coded(rate: str) -> bool:
    """A template's formulas show 0 for an encode that has not been made."""
    figure = parse_figure(rate)
    return figure is not None and figure.value() != 0 and figure.suffix != "%"
