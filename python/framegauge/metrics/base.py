"""The contract between a metric and the code that runs it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.video.frame import Frame, FrameFormat

DECIBEL_CAP = 100.0

_Shared = TypeVar("_Shared")


@dataclass(frozen=True)
class Output:
    """A key in a result's `scores`, and in its `frames` if the metric gives it for each frame."""

    key: str
    description: str = ""
    low: float = -math.inf
    high: float = math.inf
    better: Literal["higher", "lower"] = "higher"
    unit: str = ""


@dataclass(frozen=True)
class Option:
    """A setting, written `metric:name=value`."""

    name: str
    default: Any
    description: str = ""
    parse: Callable[[str], Any] = float
    """Reads the value, or raises ValueError with what is expected, such as `a positive number`."""


@dataclass(eq=False)
class Clip:
    """What the metrics know about the video that they score."""

    format: FrameFormat
    fps: float | None = None
    """None where neither the input nor the caller gives a rate."""
    threads: int = 1
    full_range: bool = False
    distorted_format: FrameFormat | None = None
    """That of the first distorted frame: after any crop, but before scaling or a change of depth."""
    _shared: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, factory: Callable[["Clip"], _Shared]) -> _Shared:
        """The one `factory(clip)` of this clip, through which metrics share a pass over the pixels."""
        if factory not in self._shared:
            self._shared[factory] = factory(self)
        instance: _Shared = self._shared[factory]
        return instance


@dataclass(slots=True, eq=False)
class FramePair:
    """Two frames of one format. Their planes are valid only during `Metric.measure`."""

    index: int
    """How many pairs were scored before this one."""
    reference: Frame
    distorted: Frame
    past_reference: Sequence[Samples] = ()
    """Earlier luma planes, newest first: at least the metric's `past_frames`, once there are that many."""
    past_distorted: Sequence[Samples] = ()


@dataclass
class Pooled:
    """A metric's verdict on the frames so far."""

    scores: dict[str, float]
    frames: dict[str, Doubles] = field(default_factory=dict)
    """One value for each pair; NaN where there is none."""
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    """Anything else, in JSON's types. It appears in the result's `details` under the metric's name."""


class NotApplicableError(Exception):
    """A metric cannot score this clip. The message completes a sentence that starts with its name."""


class Metric(ABC):
    """A metric declares itself in class attributes. One instance scores one clip."""

    name: ClassVar[str]
    description: ClassVar[str] = ""
    outputs: ClassVar[Sequence[Output]]
    """The headline score first."""
    options: ClassVar[Sequence[Option]] = ()
    min_size: ClassVar[tuple[int, int]] = (1, 1)
    """Width and height."""
    min_frames: ClassVar[int] = 1
    past_frames: ClassVar[tuple[int, int]] = (0, 0)
    """How many earlier luma planes, of the reference and of the distorted video, each pair must bring."""
    needs_every_frame: bool = True
    """False lets `every` leave out pairs. Say so if a frame's values depend on its `FramePair` alone."""
    needs_reference: bool = True
    """False lets `inspect` use it. Say so if it reads only the distorted frames."""
    made_for_hdr: bool = False
    """If all chosen metrics say so, the notes on HDR and on differing transfer functions are left out."""

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        self.clip = clip
        self.settings = settings
        """The value of every option."""

    @classmethod
    def needs_reference_with(cls, settings: Mapping[str, Any]) -> bool:
        """Override it if an option decides. It is asked before any video is opened."""
        return cls.needs_reference

    @classmethod  # noqa: B027 - for most metrics, `Option.parse` checks enough
    def check_settings(cls, settings: Mapping[str, Any]) -> None:
        """Raises a framegauge error if the options cannot work. It is called before any video is opened."""

    @abstractmethod
    def measure(self, pair: FramePair) -> Mapping[str, float]:
        """This frame's values. A key that is left out is NaN in the series."""

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        """Turns the series of `measure`'s values into scores: by default, their means.

        A metric that looks ahead adds its series here. More frames may follow a call.
        """
        return Pooled({key: defined_mean(series) for key, series in frames.items()}, frames)

    def close(self) -> None:  # noqa: B027 - most metrics hold nothing
        """Frees threads or other resources."""


def defined_mean(series: Doubles) -> float:
    """The mean of the values that are not NaN."""
    defined = series[~np.isnan(series)]
    return float(defined.mean()) if defined.size else math.nan


def decibels(signal: float, noise: float) -> float:
    """A ratio of powers in decibels, capped."""
    return min(10 * math.log10(signal / noise), DECIBEL_CAP) if noise > 0 else DECIBEL_CAP


def shifted_peak(bit_depth: int) -> int:
    """255 shifted up to the depth, so 1020 at 10 bits. With it, a shift of both pictures changes no score."""
    return 255 << (bit_depth - 8)
