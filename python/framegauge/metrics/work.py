"""How a built-in metric parts its pixel work from its bookkeeping, so that the work can run anywhere.

    class _Error(FrameWork[int]):
        def compute(self, pair: PairInClip) -> int:
            return squared_error(pair.reference.luma, pair.distorted.luma, ...)

    class Mse(SplitMetric):
        def __init__(self, clip, settings):
            super().__init__(clip, settings)
            self._error = self.uses(clip.shared(_Error))

        def measure(self, pair):
            return {"mse": self._error.result / ...}

A work that comes from `Clip.shared` is computed once for all the metrics that use it. They may tell it what
they need in their constructors, which all run before the first frame.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from framegauge.metrics.base import Clip, FramePair, Metric

_Result = TypeVar("_Result")
_Memory = TypeVar("_Memory")
_Work = TypeVar("_Work", bound="Work[Any]")


@dataclass(slots=True, eq=False)
class PairInClip(FramePair):
    """A pair, and its place among all the pairs, of which `every` may score only some.

    `index` counts the scored pairs alone. The earlier planes are always those of the true neighbours.
    """

    position: int = 0
    """How many pairs came before this one, scored or not."""
    is_scored: bool = True


class Work(ABC, Generic[_Result]):
    """What the kinds of work have in common."""

    result: _Result
    """That of the current pair. Read it only in `measure` and `pass_over`."""
    past_frames: tuple[int, int] = (0, 0)
    """As `Metric.past_frames`. A pair brings the most that any metric or work of the clip asks for."""
    neighbours: tuple[int, int] = (0, 0)
    """How many pairs before and after a scored one must be computed too, when `every` passes over them.

    They come with `is_scored` false, so the work can do just the cheap part that its metric needs of them,
    and the metric receives the result in `pass_over`. A value that needs the motion from this frame to the
    next would take `past_frames = (1, 0)` and `neighbours = (0, 1)`.
    """

    def __init__(self, clip: Clip) -> None:
        self.clip = clip

    @abstractmethod
    def compute(self, pair: PairInClip) -> _Result: ...


class FrameWork(Work[_Result]):
    """Pixel work that keeps no state between frames.

    It runs on any thread, for several frames at once and in any order. So it changes nothing in `self`,
    borrows large working memory from a `Spares`, and returns nothing that a later call overwrites.
    It passes `clip.threads` to its kernels, which ignore that while frames run side by side.
    """


class GroupWork(FrameWork[_Result]):
    """A `FrameWork` of which a part depends on the reference alone, and is done once for several encodes."""

    @classmethod
    @abstractmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> Sequence[_Result]:
        """A result for each pair, which must not depend on the others.

        `works[n]` is the work object of the encode that `pairs[n]` comes from. All were set up by the same
        metrics with the same settings. The pairs have the same format, position, reference frame and earlier
        reference planes, so take those from the first.
        """

    def compute(self, pair: PairInClip) -> _Result:
        return self.compute_group([self], [pair])[0]


class StripWork(Work[list[_Result]]):
    """Pixel work that carries state from frame to frame, separately for each strip of the picture.

    Each strip sees every pair, in order and on one thread at a time. Strips run side by side, and one may be
    frames ahead of another. The `result` is a list with an entry for each strip.
    """

    strip_count: int

    @abstractmethod
    def compute_strips(self, pair: PairInClip, strips: range) -> Sequence[_Result]: ...

    def compute(self, pair: PairInClip) -> list[_Result]:
        return list(self.compute_strips(pair, range(self.strip_count)))


class SplitMetric(Metric):
    """A metric whose `measure` only books the results of its works. It is called in order, as for any metric.

    The pairs that it receives are `PairInClip`s.
    """

    needs_every_frame = False

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self.works: list[Work[Any]] = []

    def uses(self, work: _Work) -> _Work:
        """Has `work` computed before each `measure`. Call it in the constructor."""
        self.works.append(work)
        return work

    def pass_over(self, pair: PairInClip) -> None:
        """Takes the place of `measure` for a pair that is not scored, but is among a work's `neighbours`.

        Only the works that asked for this pair have a `result` for it.
        """


class Spares(Generic[_Memory]):
    """Working memory for a `FrameWork`. There are as many sets as there have been calls at once.

    A `Scorer` can be pickled only if `make` can, so give a `partial`, not a lambda.
    """

    def __init__(self, make: Callable[[], _Memory]) -> None:
        self._make = make
        self._idle: list[_Memory] = []

    @contextmanager
    def borrowed(self) -> Iterator[_Memory]:
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = self._make()
        try:
            yield memory
        finally:
            self._idle.append(memory)
