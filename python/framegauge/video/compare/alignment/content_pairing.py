"""`--pair content`: pairs each distorted frame with the reference frame that it shows."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from framegauge.video.compare.alignment.findings import AlignmentFindings
from framegauge.video.compare.alignment.matching import NoMatchError, ThumbnailWindow, match, window_length
from framegauge.video.frame import Frame
from framegauge.video.frame_store import FrameStore

_MEMORY_BYTES = 32 << 20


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
        with closing(_new_store()) as references, closing(_new_store()) as distorteds:
            inputs, again = self._inputs, self._second_reading
            if again is None:
                inputs = _record(inputs[0], references), _record(inputs[1], distorteds)
                again = _replay(references), _replay(distorteds)
            windows = [ThumbnailWindow(frames, self._window_length) for frames in inputs]
            reference_cursor, distorted_cursor = map(_Cursor, again)
            for found in match(*windows):
                reference = reference_cursor.frame_at(found.reference)
                distorted = distorted_cursor.frame_at(found.distorted)
                self._findings.add(reference.index, distorted.index, found.foreign)
                yield reference, distorted
        # The frames after the last window are only counted. They are read from the inputs directly, so that
        # they are not stored.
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


def _new_store() -> FrameStore:
    return FrameStore(
        _MEMORY_BYTES,
        "cannot hold frames in a temporary file while pairing by content: {cause}; "
        "set TMPDIR to a folder with more room, or give both videos as files",
    )


def _record(frames: Iterator[Frame], store: FrameStore) -> Iterator[Frame]:
    for frame in frames:
        store.append(frame)
        yield frame


def _replay(store: FrameStore) -> Iterator[Frame]:
    """The recorded frames, once each. Recording goes on meanwhile."""
    index = 0
    while index < len(store):
        yield store.take(index)
        index += 1


class _Cursor:
    """Gives frames by their position. It can give the same one again, but cannot go back."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        self._frames = frames
        self._place = -1
        self._frame: Frame | None = None

    def frame_at(self, place: int) -> Frame:
        if place > self._place:
            self._frame = next(islice(self._frames, place - self._place - 1, None), None)
            self._place = place
        if self._frame is None:
            raise NoMatchError("a video became shorter while it was being read")
        return self._frame
