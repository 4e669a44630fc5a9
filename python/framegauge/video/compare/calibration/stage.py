"""Calibration as a stage in a stream of pairs: it holds the opening back, measures it, and corrects all."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np

from framegauge.video.compare.calibration import description
from framegauge.video.compare.calibration.borders import BLACK
from framegauge.video.compare.calibration.correction import Correction
from framegauge.video.compare.calibration.geometry import Area
from framegauge.video.compare.calibration.matching import Opening
from framegauge.video.compare.calibration.measurement import CalibrationFindings, measure, whole_area
from framegauge.video.frame import Frame
from framegauge.video.frame_store import FrameStore

LoosePair: TypeAlias = tuple[Frame | None, Frame | None]
"""None stands for the frames after an input's end."""

_ASSUMED_FPS = 30
_FRAMES_A_SECOND = range(8, 121)
_OPENING_SECONDS = (4, 8, 16)
"""A longer opening is tried only while the shorter one has too little detail or motion."""
_MOST_HELD_BYTES = 4 << 30
_MEMORY_BYTES = 16 << 20


class Calibration:
    def __init__(self, fps: float | None, threads: int) -> None:
        self.notes: list[str] = []
        self.details: dict[str, Any] = {}
        self._second = min(max(round(fps or _ASSUMED_FPS), _FRAMES_A_SECOND[0]), _FRAMES_A_SECOND[-1])
        self._threads = threads

    def apply(self, pairs: Iterable[LoosePair]) -> Generator[tuple[Frame, Frame], None, None]:
        """The corrected pairs, which may be smaller. The first of `pairs` must have both frames."""
        rest = iter(pairs)
        with closing(_new_store()) as reference, closing(_new_store()) as distorted:
            findings = self._measure_opening(rest, reference, distorted)
            layout = reference.frame(0).format
            correct = Correction(findings, layout, self._threads)
            has_borders = findings.picture != whole_area(layout)
            black = _black_sides(reference.frame(0), findings.picture)
            frames = chain(_replay(reference, distorted), rest)
            for count, pair in enumerate(self._undelayed(frames, findings.timing.delay)):
                if (
                    has_borders
                    and count % self._second == 0
                    and black - _black_sides(pair[0], findings.picture)
                ):
                    has_borders = False
                    self.notes.append(
                        f"the reference's black borders are gone at its frame {pair[0].index}, but the same "
                        "margins stayed unscored to the end"
                    )
                yield correct(*pair)

    def _measure_opening(
        self, pairs: Iterator[LoosePair], reference: FrameStore, distorted: FrameStore
    ) -> CalibrationFindings:
        for seconds in _OPENING_SECONDS:
            wanted = seconds * self._second
            for pair in islice(pairs, wanted - len(reference)):
                for store, frame in zip((reference, distorted), pair, strict=True):
                    if frame is not None:
                        store.append(frame)
                if reference.byte_count + distorted.byte_count > _MOST_HELD_BYTES:
                    break
            layout, held = reference.frame(0).format, min(len(reference), len(distorted))
            longest_delay = min(self._second, held // 3)
            level = 1 << layout.bit_depth - 8
            findings = measure(Opening(reference, distorted, level, longest_delay, self._threads), layout)
            if held < wanted or findings.timing.is_firm or findings.timing.doubt in ("unrelated", "unsteady"):
                break
        self.notes += description.notes(findings, layout, longest_delay)
        self.details.update(description.details(findings, layout), measured_frames=held)
        return findings

    def _undelayed(self, pairs: Iterator[LoosePair], delay: int) -> Iterator[tuple[Frame, Frame]]:
        waiting: tuple[deque[Frame], deque[Frame]] = deque(), deque()
        skips = max(-delay, 0), max(delay, 0)
        for position, pair in enumerate(pairs):
            for queue, frame, skip in zip(waiting, pair, skips, strict=True):
                if frame is not None and position >= skip:
                    queue.append(frame)
            if all(waiting):
                yield waiting[0].popleft(), waiting[1].popleft()
            elif any(frame is None and not queue for frame, queue in zip(pair, waiting, strict=True)):
                break
        if any(waiting):
            longer = "reference" if waiting[0] else "distorted video"
            self.notes.append(f"the {longer} goes on after the other ends; the rest was not scored")


def _new_store() -> FrameStore:
    return FrameStore(
        _MEMORY_BYTES,
        "--calibrate cannot hold the opening frames in a temporary file: {cause}; "
        "TMPDIR names the folder to use",
    )


def _replay(reference: FrameStore, distorted: FrameStore) -> Iterator[LoosePair]:
    for index in range(max(len(reference), len(distorted))):
        first, second = (
            store.frame(index) if index < len(store) else None for store in (reference, distorted)
        )
        yield first, second
    reference.close()
    distorted.close()


def _black_sides(frame: Frame, picture: Area) -> set[int]:
    """Which of the four margins around `picture` are black."""
    luma, (rows, columns) = frame.luma, picture
    margins = luma[: rows.start], luma[rows.stop :], luma[:, : columns.start], luma[:, columns.stop :]
    limit = BLACK << frame.format.bit_depth - 8
    return {
        side for side, margin in enumerate(margins) if margin.size and np.median(margin[::2, ::2]) < limit
    }
