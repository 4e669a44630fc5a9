"""Finds frames by their packets' times, so that decoding can begin at a key frame in mid-stream."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from fractions import Fraction
from itertools import dropwhile, islice
from typing import NamedTuple

import av
import numpy as np

from framegauge.video.rates import as_fraction
from framegauge.video.readers.demuxing import LONGEST_REORDERING, Demuxer, Packets

_PICTURES_CHECKED = 3
_KEY_FRAMES_TRIED = 3
_SAMPLES_CHECKED = 1000
# In these a packet need not give a picture, so packets cannot be counted as frames.
_HAVE_HIDDEN_FRAMES = ("vp8", "mpeg4", "vc1", "wmv3")
# Elsewhere a seek may land anywhere, so the packets before the key frame are read and dropped.
_SEEK_EXACTLY = ("mov", "matroska")


class Entry(NamedTuple):
    """A key frame at which decoding can begin."""

    position: int
    time: int
    packets_before: int

    def packets(self, demuxer: Demuxer) -> Packets:
        """The packets from this one on, of a demuxer that has given none."""
        if not demuxer.format_name.startswith(_SEEK_EXACTLY):
            return islice(demuxer.packets(), self.packets_before, None)
        demuxer.seek(self.time)
        return dropwhile(lambda packet: packet.pts != self.time, demuxer.packets())


class PacketTimes:
    """The times of a file's frames, read only as far as they are asked for.

    Where an MP4's table of samples shows a steady rate, they follow from that, and nothing need be read.
    """

    def __init__(self, demuxer: Demuxer, reopen: Callable[[], AbstractContextManager[Demuxer]]) -> None:
        """`demuxer` is for this object alone, and has given no packet."""
        self._reopen = reopen
        self._packets = demuxer.packets()
        self._tick = as_fraction(demuxer.video.time_base) or Fraction(0)
        self._times = array("q")
        self._key_frames: list[tuple[int, int]] = []
        self._packet_count = 0
        self._has_ended = False
        self._may_split_frames = not demuxer.format_name.startswith(_SEEK_EXACTLY)
        self.is_usable = bool(self._tick) and not (demuxer.is_bare or demuxer.is_still)
        """False once packets have proved not to stand for frames. Earlier answers are then void."""
        self.is_usable &= demuxer.video.codec_context.name not in _HAVE_HIDDEN_FRAMES
        self.first_picture: av.VideoFrame | None = None
        self._origin = 0
        if self.is_usable:
            self._check_opening()
        self._interval = self._steady_interval(demuxer) if self.is_usable else None

    def frames_before(self, seconds: Fraction) -> int | None:
        """How many frames begin earlier than this. None if all do."""
        limit = self._origin + seconds / self._tick
        if self._interval:
            return max(0, math.ceil(seconds / self._tick / self._interval))
        while self._read_more() and min(self._times[-LONGEST_REORDERING:], default=0) < limit:
            pass
        times = self._in_order()
        count = bisect_left(times, limit)
        return count if count < len(times) else None

    def time_of(self, index: int) -> Fraction | None:
        """Seconds since the first frame. None if there is no such frame."""
        if self._interval:
            return index * self._interval * self._tick
        times = self._reaching(index)
        return (times[index] - self._origin) * self._tick if index < len(times) else None

    def entry_for(self, index: int) -> Entry | None:
        """A key frame at or before this frame, or the last of all. None where decoding must begin at 0."""
        entries = (
            self._entries_by_seeking(index, self._interval) if self._interval else self._entries_read(index)
        )
        return next(filter(self._decodes_cleanly, islice(entries, _KEY_FRAMES_TRIED)), None)

    def _entries_by_seeking(self, index: int, interval: int) -> Iterator[Entry]:
        wanted = target = self._origin + index * interval
        # A seek goes by the order of decoding, so it may land on a key frame that is shown too late.
        for _ in range(LONGEST_REORDERING):
            packet = None
            with self._reopen() as demuxer, suppress(av.FFmpegError):
                demuxer.seek(target)
                packet = next(demuxer.packets(), None)
            if packet is None or packet.pts is None or packet.pts <= self._origin:
                return
            position, off_the_beat = divmod(packet.pts - self._origin, interval)
            if packet.pts <= wanted and not off_the_beat:
                wanted = packet.pts - 1
                yield Entry(position, packet.pts, 0)
            target = min(target, packet.pts) - interval

    def _entries_read(self, index: int) -> Iterator[Entry]:
        times = self._reaching(index)
        if not (self.is_usable and times):
            return
        wanted = times[min(index, len(times) - 1)]
        earlier = [key for key in self._key_frames if self._origin < key[0] <= wanted]
        for time, packets_before in reversed(earlier):
            yield Entry(bisect_left(times, time), time, packets_before)

    def _steady_interval(self, demuxer: Demuxer) -> int | None:
        """In ticks."""
        if not demuxer.format_name.startswith("mov") or self._has_ended:
            return None
        samples, opening = demuxer.video.index_entries, self._in_order()[:_PICTURES_CHECKED]
        # A fragmented file lists only the samples that have been read.
        if len(samples) != demuxer.video.frames or len(opening) < 2:
            return None
        interval, first = opening[1] - opening[0], samples[0].timestamp
        places = np.linspace(0, len(samples) - 1, _SAMPLES_CHECKED, dtype=int).tolist()
        return interval if all(samples[at].timestamp == first + at * interval for at in places) else None

    def _check_opening(self) -> None:
        with self._reopen() as demuxer:
            pictures = _first_pictures(demuxer, demuxer.packets(), _PICTURES_CHECKED)
        if not pictures or pictures[0].pts is None:
            self.is_usable = False
            return
        self.first_picture, self._origin = pictures[0], pictures[0].pts
        self.is_usable &= self._reaching(len(pictures))[: len(pictures)] == [each.pts for each in pictures]

    def _decodes_cleanly(self, entry: Entry) -> bool:
        """It does not where a "key frame" only begins a gradual refresh."""
        with self._reopen() as demuxer, suppress(av.FFmpegError):
            pictures = _first_pictures(demuxer, entry.packets(demuxer), 1, entry.time)
            return bool(pictures) and pictures[0].pts == entry.time and not pictures[0].is_corrupt
        return False

    def _reaching(self, index: int) -> list[int]:
        while len(self._times) <= index + LONGEST_REORDERING and self._read_more():
            pass
        return self._in_order()

    def _read_more(self) -> bool:
        if self._has_ended or not self.is_usable:
            return False
        before = self._packet_count
        try:
            for packet in islice(self._packets, LONGEST_REORDERING):
                if packet.pts is None:
                    self.is_usable = False
                    break
                if packet.is_keyframe:
                    self._key_frames.append((packet.pts, self._packet_count))
                if packet.pts >= self._origin and not packet.is_discard:
                    self._times.append(packet.pts)
                elif self._key_frames[1:] and not packet.is_discard:
                    self.is_usable = False  # Time starts again where streams were joined.
                self._packet_count += 1
        except av.FFmpegError:
            self.is_usable = False
        self._has_ended = self._packet_count < before + LONGEST_REORDERING
        return self._packet_count > before

    def _in_order(self) -> list[int]:
        times = np.sort(self._times)
        gaps = np.diff(times if self._has_ended else times[:-LONGEST_REORDERING])
        # Each field of an interlaced frame may have a packet of its own.
        if gaps.size and (gaps.min() <= 0 or (self._may_split_frames and gaps.max() > 1.5 * gaps.min())):
            self.is_usable = False
        ordered: list[int] = times.tolist()
        return ordered


def _first_pictures(
    demuxer: Demuxer, packets: Packets, count: int, earliest: int | None = None
) -> list[av.VideoFrame]:
    """Up to `count` pictures, or none if the decoder meets an error on the way."""
    context = demuxer.video.codec_context
    context.thread_count = 1
    pictures: list[av.VideoFrame] = []
    try:
        while len(pictures) < count:
            packet = next(packets, None)
            decoded = context.decode(packet)
            pictures += (each for each in decoded if earliest is None or (each.pts or 0) >= earliest)
            if packet is None:
                break
    except av.FFmpegError:
        return []
    return pictures[:count]
