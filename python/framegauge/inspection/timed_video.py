"""The video of an inspection: its frames, and when each is shown."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from framegauge.errors import InputError
from framegauge.inspection.options import recorded_options
from framegauge.metrics.base import Clip
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.single_video import Video
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions
from framegauge.video.threads import ThreadBudget

_ASSUMED_RATE = Fraction(25)


class TimedVideo(Video):
    def __init__(self, feed: Feed, options: InputOptions, budget: ThreadBudget) -> None:
        super().__init__(feed, options, budget)
        first = feed.first()
        self.label = feed.label
        own_format = self._converter.own_format(first)
        self.clip = Clip(self.format, self.fps, self.threads, self.full_range, own_format)
        self._options = options
        self._rate = options.fps or feed.fps
        self.interval = 1 / (self._rate or _ASSUMED_RATE)
        """The usual time between frames."""
        # A rate that overrules the input's says that its times are wrong too.
        self._keeps_own_times = first.time is not None and self._rate == feed.fps
        self._is_rate_assumed = first.time is None and self._rate is None
        self.first_index = self._last_index = first.index
        self._last_time: Fraction | None = None
        self._last_step = self.interval

    def time_of(self, frame: Frame) -> Fraction:
        """Seconds since the input's first frame. Ask once for each frame, in order."""
        time = frame.time if self._keeps_own_times and frame.time is not None else frame.index * self.interval
        if self._rate is None and self._last_time is not None:
            self._last_step = time - self._last_time
        self._last_index, self._last_time = frame.index, time
        return time

    def end_time(self, may_read: bool) -> Fraction:
        """When the latest frame ends. With a variable rate only the container knows, which takes reading."""
        assert self._last_time is not None
        with suppress(InputError):  # A fault beyond the frames that were asked for.
            if may_read and self._keeps_own_times and (stated := self._stated_duration(self._last_time)) > 0:
                return self._last_time + stated
        return self._last_time + self._last_step

    def _stated_duration(self, begins: Fraction) -> Fraction:
        """Of the latest frame; 0 if it is not known."""
        extent = self._feed.whole
        if extent is None or extent.frame_count > self._last_index + 1:
            times = self._feed.source.frame_times()
            if times is None or not times.is_usable:
                return Fraction(0)
            own, following = times.time_of(self._last_index), times.time_of(self._last_index + 1)
            if own is not None and following is not None:
                return following - own if times.is_usable else Fraction(0)
            extent = self._feed.source.extent()
        # Where a frame was lost or could not be decoded, the packets last longer than the frames.
        is_known = extent and extent.frame_count == self._last_index + 1
        return extent.duration - begins if is_known and extent and extent.duration else Fraction(0)

    @property
    def has_scaled_a_new_size(self) -> bool:
        """Whether frames were scaled, without being asked, because the size changed in mid-stream."""
        return self._options.size is None and "scaled_to" in self._converter.choices

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        if self._options.raw and not self._feed.source.is_raw:
            notes.append(f"--raw was not used: {self.label} is not raw YUV, and declares its own format")
        if self._is_rate_assumed and self._last_index > 0:
            notes.append(
                f"{self.label} states no frame rate, so times and durations assume {_ASSUMED_RATE} frames/s; "
                "see --fps"
            )
        return notes

    @property
    def details(self) -> dict[str, Any]:
        """For `Result.details`, as a comparison describes its distorted input."""
        converter = self._converter
        facts = {
            **self._feed.facts(self._rate),
            "damaged_frames": list(converter.damaged_frames),
            "colour": dict(converter.colour_tags),
        }
        options = recorded_options(self._options)
        inputs = {"options": options, "first_frame": self.first_index, "distorted": facts}
        chosen = {**self._feed.source.choices, **converter.choices}
        return {"inputs": inputs, **({"choices": {"distorted": chosen}} if chosen else {})}
