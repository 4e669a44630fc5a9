"""Shows the judge the opening of two videos, without taking any frame from the comparison."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from itertools import chain, islice, zip_longest

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.video.compare.choosers.bars import Picture, between_bars
from framegauge.video.compare.choosers.cells import cell_means, dot
from framegauge.video.compare.choosers.judge import Judge, is_blank
from framegauge.video.compare.feed import Branch
from framegauge.video.compare.pairing import Pair, Streams
from framegauge.video.compare.target import Findings
from framegauge.video.frame import Frame
from framegauge.video.frame_store import FrameStore
from framegauge.video.options import InputOptions

MOST_FRAMES = 900
_MOST_FRAMES_SEARCHED = 300
_MEMORY_BYTES = 32 << 20
MOST_HELD_BYTES = 2 << 30
_MOST_SHARED_BYTES = 256 << 20
"""The other encodes of a group hold the same frames of a piped reference, and hold them in memory."""
_SAME_MOMENT = 0.98
"""The correlation of two thumbnails."""
_FRAMES_FOR_A_BETTER_MATCH = 25


def judge_opening(
    reference: Branch, distorted: Branch, pairing: str, options: InputOptions, resources: ExitStack
) -> tuple[Findings, Streams]:
    """The findings, and each input's frames from its first. `resources` keeps what those need."""
    feeds = reference.feed, distorted.feed
    names, first_pair = (feeds[0].label, feeds[1].label), (feeds[0].first(), feeds[1].first())
    judge = Judge(names, *first_pair, options)
    judge.offer(*first_pair)
    is_out_of_step = pairing == "content" or options.calibrate
    if judge.is_done and not (is_out_of_step and judge.findings() != Findings()):
        return judge.findings(), (reference, distorted)
    stores = [resources.enter_context(closing(new_store())) for _ in feeds]
    # A fault further on is for the comparison to report, if it gets that far.
    with ExitStack() as twins, suppress(InputError):
        first, second = (
            _frames_ahead(branch, store, options, twins)
            for branch, store in zip((reference, distorted), stores, strict=True)
        )
        if is_out_of_step:
            if pair := _same_moment(first, second):
                judge = Judge(names, *pair, options)
                judge.look(*pair)
        else:
            pairs = _nearest_in_time(first, second) if pairing == "time" else zip(first, second, strict=False)
            for pair in islice(pairs, 1, None):
                judge.offer(*pair)
                if judge.is_done:
                    break
    return judge.findings(), (chain(_replay(stores[0]), reference), chain(_replay(stores[1]), distorted))


def _frames_ahead(
    branch: Branch, store: FrameStore, options: InputOptions, twins: ExitStack
) -> Iterator[Frame]:
    """From a second reading if there can be one. Otherwise they wait in `store`."""
    feed = branch.feed
    if feed.can_be_reopened:
        twin = twins.enter_context(closing(feed.reopened(for_a_look=True)))
        twin.start(feed.first().format if feed.undeclared_parts else None)
        yield from islice(twin.branch(), MOST_FRAMES)
        return
    most_bytes = _MOST_SHARED_BYTES if feed.is_shared else MOST_HELD_BYTES
    for frame in islice(branch, min(options.frames or MOST_FRAMES, MOST_FRAMES)):
        store.append(frame)
        yield frame
        if store.byte_count > most_bytes:
            return


def new_store() -> FrameStore:
    return FrameStore(
        _MEMORY_BYTES,
        "the opening frames cannot be held in a temporary file: {cause}; TMPDIR names the folder to use",
    )


def _replay(store: FrameStore) -> Iterator[Frame]:
    yield from map(store.take, range(len(store)))
    store.close()


def _nearest_in_time(reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]:
    """Each frame of the slower input with the other's frame that is nearest to it."""
    pair = [next(reference), next(distorted)]
    origins = [frame.time or 0 for frame in pair]
    yield pair[0], pair[1]
    streams, last_lead = (reference, distorted), 0.0
    while True:
        if pair[0].time is None or pair[1].time is None:
            yield from zip(reference, distorted, strict=False)
            return
        before, behind = (pair[0], pair[1]), int(last_lead > 0)
        if (frame := next(streams[behind], None)) is None:
            return
        pair[behind] = frame
        lead = float((pair[0].time or 0) - origins[0] - (pair[1].time or 0) + origins[1])
        if lead == 0 or lead * last_lead < 0:
            yield (pair[0], pair[1]) if abs(lead) <= abs(last_lead) else before
        last_lead = lead


def _same_moment(reference: Iterator[Frame], distorted: Iterator[Frame]) -> Pair | None:
    """Either may start late, so the first picture of each is looked for in the other."""
    anchors: list[tuple[Frame, Doubles] | None] = [None, None]
    best, likeness, age = None, 0.0, 0
    for frames in islice(zip_longest(reference, distorted), _MOST_FRAMES_SEARCHED):
        for side, frame in enumerate(frames):
            if frame is None or is_blank(frame):
                continue
            thumbnail = _thumbnail(frame)
            anchors[side] = anchors[side] or (frame, thumbnail)
            if (anchor := anchors[1 - side]) and (own := dot(thumbnail, anchor[1])) > likeness:
                best, likeness, age = ((anchor[0], frame) if side else (frame, anchor[0])), own, 0
        age += 1
        if likeness > _SAME_MOMENT and age > _FRAMES_FOR_A_BETTER_MATCH:
            break
    return best


def _thumbnail(frame: Frame) -> Doubles:
    """Of what lies between the bars, with a mean of 0 and a length of 1."""
    picture = Picture.of(frame)
    step = max(1, min(picture.luma.shape) // 128)
    picture = picture._replace(luma=picture.luma[::step, ::step])
    rows, columns = (slice(*between_bars(picture.brightest(axis))) for axis in (0, 1))
    cells = cell_means(picture.luma[rows, columns], 16, 16)
    cells -= cells.mean()
    thumbnail: Doubles = cells / (np.sqrt(dot(cells, cells)) or 1)
    return thumbnail
