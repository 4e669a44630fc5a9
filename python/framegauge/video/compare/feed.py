"""One open input, whose frames go to one comparison or to several."""

import math
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from fractions import Fraction
from typing import Any

from framegauge.cpu import start_thread
from framegauge.errors import FramegaugeError, InputError
from framegauge.plurals import counted
from framegauge.video.compare.clock import Clock
from framegauge.video.compare.shared_conversion import SharedConversion
from framegauge.video.compare.span import Span, SteadyTimes, find_span
from framegauge.video.compare.target import cropped
from framegauge.video.frame import ROLES, Frame, FrameFormat
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.rates import as_float, rate_text
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.detection import (
    declares_itself,
    input_name,
    is_file,
    raw_description,
    stream_identity,
)
from framegauge.video.readers.numbered_files import is_sequence
from framegauge.video.readers.opening import open_source
from framegauge.video.source import Extent, Source
from framegauge.video.threads import ReadAhead, ThreadBudget

_COUNTING_SECONDS = 3.0
_SMALLEST_SLOW_TO_OPEN = 1 << 20


def open_together(feeds: Sequence["Feed"], threads: int) -> None:
    """Only saves time. A feed that fails here fails again when it is asked to open."""
    waiting = [feed for feed in feeds if feed.is_slow_to_open]

    def open_some(first: int) -> None:
        for feed in waiting[first::threads]:
            with suppress(Exception):
                feed.open()

    with ExitStack() as helpers:
        for first in range(1, min(threads, len(waiting))):
            helpers.callback(start_thread("open", open_some, first).join)
        open_some(0)


class Feed:
    source: Source
    """Set once `first` has returned."""

    def __init__(
        self,
        video: VideoInput,
        is_reference: bool,
        options: InputOptions,
        budget: ThreadBudget,
        *,
        may_hurry: bool = False,
        is_alone: bool = False,
    ) -> None:
        """Opens a file, but reads nothing yet.

        A caller that says `may_hurry` must look at `is_repeatable` after closing the feed.
        One that `is_alone` is compared with nothing, so messages give it no role.
        """
        role = ROLES[0 if is_reference else 1]
        self.name = input_name(video)
        self.label = {
            "-": "standard input",
            "<frames>": "the video" if is_alone else role,
        }.get(self.name, self.name)
        """The name in messages."""
        self.skip = options.skip_ref if is_reference else options.skip_dist
        self._skip_flag = "--skip" if is_alone else "--skip-ref" if is_reference else "--skip-dist"
        self.is_reference = is_reference
        self._video = video
        self._options = options
        self._budget = budget
        self._is_sequence = is_sequence(video)
        self._stream = ByteStream(video, self.label) if is_file(video) and not self._is_sequence else None
        declared = raw_description(self.name, options) if self._stream else None
        self.undeclared_parts = 0
        """How much it needs from the other input, should it prove to be raw YUV."""
        if declared and self._stream and not declares_itself(self._stream):
            self.undeclared_parts = (0 if declared.size else 2) + (0 if declared.pixel_format else 1)
        self._frames: Generator[Frame, None, None] | None = None
        self._read_ahead: ReadAhead | None = None
        self._branches: list[Branch] = []
        self._first: Frame | None = None
        self._failure: Exception | None = None
        self._has_ended = False
        self._frames_read = 0
        self._whole: Extent | None = None
        self._may_hurry = may_hurry and not options.serial_decoding
        self._is_sound = True
        self._twins: list[Feed] = []
        self.conversions: list[SharedConversion] = []
        """Lets the comparisons that share this feed convert each frame once."""
        self.leader: Feed | None = None
        """The reference, whose span this input follows. Set it before `start`."""
        self.span: Span | None = None
        """What `start` and `duration` choose. Set once `first` has returned."""

    @property
    def fps(self) -> Fraction | None:
        return self.source.fps or self._options.fps

    @property
    def whole(self) -> Extent | None:
        """The input's length, once it has been read to its end."""
        return self._whole

    @property
    def is_shared(self) -> bool:
        return sum(branch.is_open for branch in self._branches) > 1

    @property
    def can_be_reopened(self) -> bool:
        return stream_identity(self._video) is None and (
            self._stream is not None or bool(self.source.frame_count)
        )

    @property
    def is_repeatable(self) -> bool:
        """False if all that came of its frames, even an error, is void, and it must be read without haste."""
        return self._is_sound and all(twin.is_repeatable for twin in self._twins)

    @property
    def certain_count(self) -> int | None:
        """How many frames it gives in all, if that is known without decoding."""
        return self.source.frame_count and self._chosen_of(self.source.frame_count)

    def reopened(self, *, for_a_look: bool = False) -> "Feed":
        """One that is `for_a_look` reads on the caller's thread, and takes nothing from the budget."""
        budget, may_hurry = (ThreadBudget(1, 1), False) if for_a_look else (self._budget, self._may_hurry)
        twin = Feed(self._video, self.is_reference, self._options, budget, may_hurry=may_hurry)
        twin.span = self.span
        self._twins.append(twin)
        return twin

    @property
    def is_slow_to_open(self) -> bool:
        """FFmpeg decodes a frame to open a file. A caller's file object must stay on its thread."""
        stream = self._stream
        return bool(
            stream
            and stream.path
            and (stream.size or 0) > _SMALLEST_SLOW_TO_OPEN
            and not self.undeclared_parts
        )

    def open(self, other: FrameFormat | None = None) -> None:
        """Reads the header, unless it is a pipe's. Inputs that are open share the threads by their costs."""
        if self._failure:
            raise self._failure
        if not (self._is_pipe or hasattr(self, "source")):
            try:
                self.source = self._open(other)
            except Exception as error:
                self._failure = error
                raise
            self._budget.declare(self.source)

    def start(self, other: FrameFormat | None = None) -> None:
        """Begins to read, unless it has begun. `other` completes the description of raw YUV."""
        self.open(other)
        if self._frames is not None:
            return
        budget, stream, leader = self._budget, self._stream, self.leader
        if leader and self._has_span and not (self._is_pipe and leader._is_pipe):
            leader.start()
            leader.first()
        else:
            self.leader = None
        if self._is_pipe:
            # One program may write both inputs, so neither may wait for the other, even for its header.
            self._frames = self._read(other)
            self._read_ahead = budget.read_pipe(self._frames)
            return
        if self._may_hurry and (threads := budget.hasty_threads(self.source)):
            self.source.hurry(threads)
        self._choose_span()
        self._frames = self._read(other)
        # A caller's own iterable or file object is used on the caller's thread alone.
        if self._is_sequence or (stream is not None and stream.path is not None):
            self._read_ahead = budget.read_file(self._frames, self.source)

    def branch(self) -> "Branch":
        """The frames, for one more consumer. Take every branch before the second frame."""
        branch = Branch(self)
        branch.waiting.extend([self._first] if self._first else [])
        self._branches.append(branch)
        return branch

    def first(self) -> Frame:
        """The first frame that is not skipped. The branches still give it."""
        if self._first is None and not self.advance():
            if self.span and self.span.end is not None and self._frames_read >= self.span.end:
                raise InputError(f"{self.label} has no frame that begins within so short a --duration")
            if self._frames_read or self.source.frame_count:
                count = counted(self.source.frame_count or self._frames_read, "frame")
                cause = f"{self._skip_flag} {self.skip}"
                if self._options.start:
                    count += f" at {rate_text(self.fps)}" if self.fps else ""
                    cause = f"--start {float(self._options.start):g}" + (
                        f" after {cause}" if self.skip else ""
                    )
                raise InputError(f"{self.label} has {count}, so {cause} leaves none")
            raise InputError(f"{self.label} has no frames")
        assert self._first is not None
        return self._first

    def shown_format(self) -> FrameFormat:
        """Of the first frame, after its container's crop: what a program that decodes it would write."""
        return cropped(self.first(), self.first().traits.shown_area).format

    def advance(self, timeout: float | None = None) -> bool:
        """Gives one more frame to every branch. False at the end."""
        if self._failure:
            raise self._failure
        if self._has_ended:
            return False
        assert self._frames is not None
        try:
            frame = self._read_ahead.take(timeout) if self._read_ahead else next(self._frames, None)
        except FramegaugeError as error:
            self._failure = error
            raise
        if frame is None:
            self._has_ended = True
            if not (self.span and self._frames_read == self.span.end):
                self._whole = self.source.extent_read(self._frames_read)
            return False
        if self._first is None:
            self._first, self._first_format = frame, frame.format
        for branch in self._branches:
            if branch.is_open:
                branch.waiting.append(frame)
        return True

    def expected_frames(self, limit: int | None) -> int | None:
        """For a progress bar."""
        declared = self.source.frame_count or self.source.expected_frames
        return min(filter(None, (declared and max(1, self._chosen_of(declared)), limit)), default=None)

    def facts(self, fps: Fraction | None) -> dict[str, Any]:
        """The input before any conversion. `fps` serves for the bit rate, if it has no rate of its own."""
        return {
            "codec": self.source.codec,
            **self._first_format._asdict(),
            "fps": as_float(self.source.fps),
            "bit_rate": self._whole and self._whole.bit_rate(self.fps or fps),
        }

    def notes(self) -> list[str]:
        notes = list(self.source.notes)
        if self.skip:
            notes.append(f"{self.label}: skipped its first {counted(self.skip, 'frame')}")
        if self.span and self.is_reference:
            begins = float(self.span.origin + self.span.delay)
            notes.append(f"{self.label}: the span begins at its frame {self.span.first}, at {begins:.3f} s")
        declared, stated = self.source.fps, self._options.fps
        if declared and stated and declared != stated and self.is_reference:
            notes.append(f"{self.label} declares {rate_text(declared)}; the metrics used {rate_text(stated)}")
        return notes

    def extent(self) -> Extent | None:
        """The length of what is not skipped, if it can be had without decoding."""
        extent = self.source.extent()
        if extent is None:
            return None
        count = max(0, extent.frame_count - self.skip)
        if extent.duration is not None:
            return Extent(
                count, extent.duration - (self.span.origin if self.span else self.first().time or 0)
            )
        return Extent(count, count / self.fps if self.fps else None)

    def length_text(self) -> str:
        """Such as `120 frames`. It reads on to count them, but not for long: a pipe may never end."""
        for branch in self._branches:
            branch.close()
        count, hedge = self.source.frame_count, ""
        deadline = time.monotonic() + _COUNTING_SECONDS
        try:
            while count is None and self.advance(timeout=max(0.0, deadline - time.monotonic())):
                if time.monotonic() > deadline:
                    raise TimeoutError
        except TimeoutError:
            extent = self.source.extent()
            count, hedge = (extent.frame_count, "") if extent else (self._frames_read, "at least ")
        text = hedge + counted(self._chosen_of(self._frames_read if count is None else count), "frame")
        if self.span:
            return f"{text} in that span"
        return text + (f" after {self._skip_flag} {self.skip}" if self.skip else "")

    def close(self) -> None:
        if self._stream:
            self._stream.interrupt()
        if self._read_ahead:
            self._read_ahead.stop()
        if self._frames:
            self._frames.close()
        for branch in self._branches:
            branch.close()
        # Nothing may wait for the cycle collector, which does not know how large frames are.
        self._branches.clear()
        self.conversions.clear()
        self._first = self._frames = self._read_ahead = self._failure = self._video = self.leader = None
        self._has_ended = True
        if hasattr(self, "source"):
            self._is_sound = self.source.is_repeatable()
            self.source.close()
        if self._stream:
            self._stream.close()

    @property
    def _is_pipe(self) -> bool:
        return self._stream is not None and self._stream.is_pipe

    @property
    def _has_span(self) -> bool:
        return bool(self._options.start or self._options.duration)

    def _chosen_of(self, count: int) -> int:
        """How many of the input's first `count` frames it gives."""
        if self.span is None:
            return count - self.skip
        return max(0, min(count, self.span.end or count) - self.span.first)

    def _choose_span(self) -> None:
        if not self._has_span:
            return
        times, leader, shown_at = self.source.frame_times(), self.leader, None
        if self.span:
            return
        if leader and leader.span and self._options.pair != "content":
            if not self._is_paired_by_time(leader):
                # Frame numbers decide, for the inputs' times may differ by rounding or by a wrong rate.
                self.span = leader.span.moved(self.skip - leader.skip)
                return
            shown_at = leader.span.delay
        if times and times.is_usable:
            self.span = find_span(times, self.skip, self._options, shown_at)
        if not (times and times.is_usable):
            steady = SteadyTimes(self.fps or (leader.fps if leader else None), self.label)
            self.span = find_span(steady, self.skip, self._options, shown_at)

    def _is_paired_by_time(self, leader: "Feed") -> bool:
        if self._options.pair != "auto" or not (self.fps and leader.fps) or self.fps == leader.fps:
            return self._options.pair == "time"
        own, other = self.source.extent(), leader.source.extent()
        return bool(own and other and own.frame_count - self.skip != other.frame_count - leader.skip)

    def _open(self, other: FrameFormat | None) -> Source:
        return open_source(self._video, self._stream, self.label, self.is_reference, self._options, other)

    def _read(self, other: FrameFormat | None) -> Generator[Frame, None, None]:
        if not hasattr(self, "source"):
            self.source = self._open(other)
            self._choose_span()
        clock = Clock(self.fps)
        first, end = self.span[:2] if self.span else (self.skip, None)
        for frame in self.source.frames(first):
            frame.time = clock.time_of(frame)
            self._frames_read = frame.index + 1
            if first <= frame.index < (math.inf if end is None else end):
                yield frame
            if end is not None and self._frames_read >= end:
                return
            del frame


class Branch:
    """One consumer's way through a feed."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.waiting: deque[Frame] = deque()
        self.is_open = True

    def __iter__(self) -> "Branch":
        return self

    def __next__(self) -> Frame:
        if self.is_open and (self.waiting or self.feed.advance()):
            return self.waiting.popleft()
        raise StopIteration

    def close(self) -> None:
        self.is_open = False
        self.waiting.clear()
