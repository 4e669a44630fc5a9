"""`--pair content`: pairs each distorted frame with the reference frame that it shows."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from framegauge.errors import InputError
from framegauge.video.compare.alignment.backlog import Backlog
from framegauge.video.compare.alignment.findings import AlignmentFindings
from framegauge.video.compare.alignment.matching import ThumbnailWindow, match, window_length
from framegauge.video.frame import Frame


class ContentPairing:
    """Iterate once for the pairs; then `notes` and `details` say what was found.

    Both inputs are read seconds ahead of the pairs, and to their ends. `second_reading` gives the same
    frames again, so that those in between need not be held.
    """

    def __init__(
        self,
        reference: Iterator[Frame],
        distorted: Iterator[Frame],
        fps: float | None,
        second_reading: tuple[Iterator[Frame], Iterator[Frame]] | None = None,
    ) -> None:
        self._inputs = (reference, distorted)
        self._second_reading = second_reading
        self._window_length = window_length(fps)
        self._findings = AlignmentFindings()

    def __iter__(self) -> Generator[tuple[Frame, Frame], None, None]:
        with closing(Backlog()) as references, closing(Backlog()) as distorteds:
            inputs, again = self._inputs, self._second_reading
            if again is None:
                inputs = references.record(inputs[0]), distorteds.record(inputs[1])
                again = references.replay(), distorteds.replay()
            windows = [ThumbnailWindow(frames, self._window_length) for frames in inputs]
            reference_cursor, distorted_cursor = map(_Cursor, again)
            for found in match(*windows):
                reference = reference_cursor.frame_at(found.reference)
                distorted = distorted_cursor.frame_at(found.distorted)
                self._findings.add(reference.index, distorted.index, found.foreign)
                yield reference, distorted
        # The rest is counted from the inputs themselves, so that no backlog fills with it.
        self._findings.finish(
            *(
                range(window.first_index, window.first_index + window.end + sum(1 for _ in rest))
                for window, rest in zip(windows, self._inputs, strict=True)
            )
        )

    def notes(self) -> list[str]:
        return self._findings.notes()

    def details(self) -> dict[str, Any]:
        return self._findings.details()


class _Cursor:
    """Moves forwards through frames, and can stay on one."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        self._frames = frames
        self._place = -1
        self._frame: Frame | None = None

    def frame_at(self, place: int) -> Frame:
        if place > self._place:
            self._frame = next(islice(self._frames, place - self._place - 1, None), None)
            self._place = place
        if self._frame is None:
            raise InputError("a video became shorter while it was being read")
        return self._frame
