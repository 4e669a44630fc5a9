"""A 1-to-5 score modelled on ITU-T J.341, and not validated against it.

The stages are the Recommendation's; its text was not available, so every constant (see `constants`) is
unverified. Departures, besides working at any size, depth and frame rate:

- Frames are matched in one pass, within `max_delay` frames, and not by splitting the whole clip.
- A frame repeats the last picture or it does not; there is no probability. A frame that goes on matching
  the same reference frame is a repeat too, and so is each reference frame that was skipped.
- Pairs that were made by content are not matched again: a damaged picture looks like an earlier frame.
- Each moment of a hold is weighted by how far the reference has moved by then, not only by the jump that
  ends it. So a freeze to the end counts, and a still scene does not.
- A missing or frozen frame is as damaged as the worse of the pictures around it, and counts in each factor
  as the clip's worst frame. Otherwise it would pay to lose bad frames. See `screen`.
- Where a picture is damaged or follows a gap, its jump is taken from the reference.
- In a clip with loss, the typical level against which transients are judged can rise only slowly, and
  damaged and missing frames can only lower it. Otherwise they would excuse each other. See `sound_level`.
- From a gap that the pairing found until the next cut, the shift is not searched for again.
- There is no search for shifts of more than 4 pixels.
"""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Metric, Option, Output, Pooled
from framegauge.metrics.j341_like import constants as c
from framegauge.metrics.j341_like.pictures import Picture, damage
from framegauge.metrics.j341_like.pooling import Factors, factors
from framegauge.metrics.j341_like.timeline import Match, Timeline
from framegauge.metrics.option_types import whole_number_between

_SMALLEST_SIDE = 2 * (4 * c.BLOCK_SIDE + c.MAX_SHIFT)  # two blocks, at the largest shift


class _Record(NamedTuple):
    """What is kept of a frame."""

    repeat: bool = False
    motion: float = 0.0
    skipped: int = 0
    delay: int = 0
    cut: bool = False
    true_motion: float = 0.0
    recoded: bool = False
    down: int = 0
    right: int = 0
    unmatched: bool = False
    dissimilarity: float = 0.0
    difference: float = 0.0
    blockiness: float = 0.0


_FIELDS_OF_FIRST_RELEASE = [name for name in _Record._fields if name not in ("true_motion", "recoded")]


def _from_first_release(values: Sequence[Any]) -> _Record:
    fields = dict(zip(_FIELDS_OF_FIRST_RELEASE, values, strict=False))
    return _Record(**fields, true_motion=fields["motion"])


class J341Like(Metric):
    name = "j341_like"
    description = (
        "Opinion score for coding, loss and freezes; modelled on ITU-T J.341, not validated against it"
    )
    outputs = (
        Output("j341_like", "1 + 4 x the product of the three factors", 1, 5),
        Output("j341_like_temporal", "factor for jerkiness and freezes", 0, 1),
        Output("j341_like_coding", "factor for blur, noise and blockiness", 0, 1),
        Output("j341_like_transient", "factor for sudden damage", 0, 1),
    )
    options = (
        Option(
            "max_delay",
            c.MAX_DELAY,
            "how many frames early or late a picture may be and still be matched",
            whole_number_between(0, 600),
        ),
    )
    min_size = (_SMALLEST_SIDE, _SMALLEST_SIDE)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._fps = clip.fps or c.ASSUMED_FPS
        self._timeline = Timeline(settings["max_delay"], self._fps)
        self._indices: tuple[int, int] | None = None
        self._last = _Record()
        self._records = array("d")
        self._reports = array("b")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_reports" not in state:  # Release 0.1.0 pickled it.
            rows = np.reshape(self._records, (-1, len(_FIELDS_OF_FIRST_RELEASE))).tolist()
            self._records = array("d", (value for row in rows for value in _from_first_release(row)))
            self._last = _from_first_release(self._last)
            self._reports = array("b", [0] * (len(rows) + self._timeline.waiting_count))

    def measure(self, pair: FramePair) -> dict[str, float]:
        depth, threads = self.clip.format.bit_depth, self.clip.threads
        reference, distorted = (
            Picture(frame.luma, depth, threads) for frame in (pair.reference, pair.distorted)
        )
        self._reports.append(pair.distorted.damaged)
        if match := self._timeline.push(reference, distorted, self._advance(pair)):
            self._last = self._record(match, self._last)
            self._records.extend(self._last)
        return {}

    def _advance(self, pair: FramePair) -> int:
        """Pairing by content repeats the reference frame in a freeze, and skips those that were dropped."""
        before, self._indices = self._indices, (pair.reference.index, pair.distorted.index)
        if before is None or pair.distorted.index != before[1] + 1:
            return 1
        return max(pair.reference.index - before[0], 0)

    def _record(self, match: Match, last: _Record) -> _Record:
        timing = match.repeat, match.motion, match.skipped, match.delay, match.cut
        placing = *timing, match.true_motion, match.recoded, *match.shift
        if match.reference is None:
            return _Record(*placing, True, last.dissimilarity, last.difference, last.blockiness)
        return _Record(
            *placing, False, *damage(match.reference, match.distorted, match.shift, self.clip.threads)
        )

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        records, last = self._records[:], self._last
        for match in self._timeline.remaining():
            last = self._record(match, last)
            records.extend(last)
        measured = dict(zip(_Record._fields, np.reshape(records, (-1, len(last))).T, strict=True))
        measured["reported"] = np.array(self._reports, np.float64)
        of_clip, of_frames = factors(measured, 1 / self._fps)
        details = {
            "repeated_frames": int(measured["repeat"].sum()),
            "skipped_frames": int(measured["skipped"].sum()),
            "unmatched_frames": int(measured["unmatched"].sum()),
            "delay_range": [int(measured["delay"].min()), int(measured["delay"].max())],
            "shift": {
                way: 2 * int(np.sort(measured[way])[measured[way].size // 2]) for way in ("right", "down")
            },
        }
        return Pooled(self._keyed(of_clip), self._keyed(of_frames), self._notes(details), details)

    def _keyed(self, values: Factors) -> dict[str, Any]:
        return dict(zip((output.key for output in self.outputs), (values.score, *values), strict=True))

    def _notes(self, details: dict[str, Any]) -> list[str]:
        notes = []
        if self.clip.fps is None:
            notes.append(f"j341_like assumed {c.ASSUMED_FPS:g} frames/s, because no frame rate is known")
        size = self.clip.format.width, self.clip.format.height
        if size != (1920, 1080):
            notes.append(
                "j341_like is modelled on a standard for 1920x1080; this video is {}x{}".format(*size)
            )
        if (delay := max(map(abs, details["delay_range"]))) > 1:  # coarse coding alone can lag by one
            notes.append(
                f"j341_like matched pictures up to {delay} frames from their pairs; it measures those "
                f"within max_delay={self.settings['max_delay']}, and --pair content has no such limit"
            )
        if count := details["unmatched_frames"]:
            notes.append(
                f"j341_like could not measure the coding of {count} frames, whose reference frames are "
                "beyond max_delay or the last pair; it used that of the frame before them"
            )
        if any(details["shift"].values()):
            notes.append(
                "j341_like removed a shift of {right} pixels right and {down} down".format(**details["shift"])
            )
        return notes
