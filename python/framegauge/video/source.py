"""What every kind of input offers once it is open."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from framegauge.arrays import LONGEST_SIDE
from framegauge.errors import InputError
from framegauge.video.frame import Frame

FFMPEG_LIMIT = "FFmpeg's limit of about 264 million pixels (16255x16255)"


class Extent(NamedTuple):
    frame_count: int
    duration: Fraction | None
    """Seconds, where the frames have times of their own."""
    byte_count: int = 0
    """Of the video alone, without audio or container."""

    def bit_rate(self, fps: Fraction | None) -> float | None:
        """`fps` gives the duration, if that is unknown."""
        duration = self.duration or (fps and self.frame_count / fps)
        return float(8 * self.byte_count / duration) if duration and self.byte_count else None


class DamageSignError(InputError):
    """A decoder that hurried has met what may be damage. The input must be read again without haste."""


class FrameTimes(Protocol):
    """Seconds since an input's first frame."""

    is_usable: bool

    def frames_before(self, seconds: Fraction) -> int | None: ...

    def time_of(self, index: int) -> Fraction | None: ...


class Source(ABC):
    is_raw = False
    decoder_threads = 0
    decoding_cost = 0.0
    """About how many milliseconds a frame takes."""
    pixel_count = 0
    """Of a frame, if that is known before one is read."""
    frame_bytes = 0
    """Of an uncompressed file."""
    has_pictures = True
    """False for the blank frames that stand in for a reduced reference."""

    def __init__(self, name: str, codec: str | None) -> None:
        self.name = name
        self.codec = codec
        self.fps: Fraction | None = None
        """The rate that the input declares."""
        self.frame_count: int | None = None
        """Set only if it is certain without decoding."""
        self.expected_frames: int | None = None
        """What a container declares, which is good for a progress bar and no more."""
        self.notes: list[str] = []
        self.choices: dict[str, Any] = {}
        """What the notes say was chosen in reading it, in JSON's types."""

    @abstractmethod
    def frames(self, start: int) -> Iterator[Frame]:
        """Each frame from `start` on, in memory that stays valid. It may give earlier ones too."""

    def hurry(self, threads: int) -> None:  # noqa: B027 - only a decoder can
        """Lets it decode on these threads, and lend its buffers. `frames` may then raise DamageSignError."""

    def is_repeatable(self) -> bool:
        """Whether the frames so far are those that it gives without haste. No more can be read afterwards."""
        return True

    def frame_times(self) -> FrameTimes | None:
        """The frames' own times, if they can be had without decoding. After this, `frames` may seek."""
        return None

    def extent(self) -> Extent | None:
        """The length, if it can be had without decoding and without disturbing `frames`."""
        return None if self.frame_count is None else Extent(self.frame_count, None)

    def extent_read(self, frame_count: int) -> Extent | None:
        """The whole length, once the last of `frame_count` frames has been read."""
        return Extent(frame_count, None, frame_count * self.frame_bytes)

    def close(self) -> None:  # noqa: B027 - most sources hold nothing
        """Frees the decoder."""


def require_usable_size(name: str, width: int, height: int) -> None:
    if not (0 < width <= LONGEST_SIDE and 0 < height <= LONGEST_SIDE):
        raise InputError(f"{name} has pictures of {width}x{height}; each side must be 1 to {LONGEST_SIDE}")


def fits_ffmpeg(width: int, height: int) -> bool:
    """Whether FFmpeg's decoders, filters and scaler take a picture of this size."""
    return (width + 128) * (height + 128) < 1 << 28


def require_ffmpeg_size(subject: str, width: int, height: int) -> None:
    """`subject` starts the message, as `clip.png has` does."""
    if not fits_ffmpeg(width, height):
        raise InputError(f"{subject} pictures of {width}x{height}, which are beyond {FFMPEG_LIMIT}")
