"""What the three models share: their outputs, their notes, and the windows of a long clip."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from framegauge.metrics.base import Clip, Metric, NotApplicableError, Output, Pooled
from framegauge.metrics.vqm.regions import PixelRanges
from framegauge.metrics.vqm.slices import ASSUMED_FPS, Slicer, usable_fps

SHORTEST_SECONDS = 4
LONGEST_SECONDS = 15
WINDOW_SECONDS = 10
"""A window of this length closes whenever more than LONGEST_SECONDS remain, so the last has 5 to 15 s."""


@dataclass(frozen=True)
class Window:
    slices: range
    score: float
    parameters: dict[str, float]
    """Weighted."""


def outputs_of(name: str, parameters: Mapping[str, str]) -> tuple[Output, ...]:
    """A model's score, and the weighted parameters that these names and descriptions give."""
    return (
        Output(name, "impairment: 0 is none, about 1 is the worst", 0, 1.5, "lower"),
        *(Output(f"{name}_{key}", f"weighted: {text}", better="lower") for key, text in parameters.items()),
    )


class SlicedModel(Metric):
    slice_seconds: ClassVar[float]

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self.fps = usable_fps(clip.fps)
        self.slicer = Slicer(self.slice_seconds, self.fps)
        self.window_slices = round(WINDOW_SECONDS / self.slice_seconds)
        self.longest_slices = round(LONGEST_SECONDS / self.slice_seconds)

    def require_a_slice(self) -> None:
        if not self.slicer.starts:
            raise NotApplicableError(
                f"needs at least {self.slice_seconds:g} s, which is {self.slicer.length} frames at "
                f"{self.fps:g} frames/s, not {self.slicer.frame_count}"
            )

    def verdict(
        self, windows: Sequence[Window], region: PixelRanges, histories: dict[str, list[float]]
    ) -> Pooled:
        """The mean of the windows, each weighted by its length."""
        slice_count = windows[-1].slices.stop
        shares = np.array([len(window.slices) / slice_count for window in windows])
        scores = {self.name: float(shares @ [window.score for window in windows])}
        for key in windows[0].parameters:
            # Adding 0 turns a negative weight's -0.0 into 0.0.
            scores[f"{self.name}_{key}"] = float(shares @ [window.parameters[key] for window in windows]) + 0
        details = {
            "region": region.describe(),
            "slice_frames": self.slicer.length,
            "slice_starts": self.slicer.starts[:slice_count],
            "histories": histories,
            "windows": [self._describe(window) for window in windows],
        }
        return Pooled(scores, notes=self._notes(windows), details=details)

    def _frames(self, window: Window) -> range:
        starts = self.slicer.starts
        return range(starts[window.slices[0]], starts[window.slices[-1]] + self.slicer.length)

    def _describe(self, window: Window) -> dict[str, Any]:
        frames = self._frames(window)
        return {
            "first_frame": frames.start,
            "frame_count": len(frames),
            "score": window.score,
            "parameters": {key: value + 0 for key, value in window.parameters.items()},
        }

    def _notes(self, windows: Sequence[Window]) -> list[str]:
        notes = []
        if self.clip.fps is None:
            notes.append(
                f"the frame rate is unknown, so VQM assumed {ASSUMED_FPS:g} frames/s: "
                "give it with fps= or --fps"
            )
        if self.clip.format.chroma == "mono":
            notes.append("the pictures have no chroma, so VQM's colour parameters are 0")
        if (seconds := self.slicer.frame_count / self.fps) < SHORTEST_SECONDS - 1e-6:
            notes.append(
                f"VQM is meant for clips of at least {SHORTEST_SECONDS} s, and this one lasts "
                f"{min(seconds, SHORTEST_SECONDS - 0.01):.2f} s: its score is less reliable"
            )
        if left_over := self.slicer.frame_count - self._frames(windows[-1]).stop:
            notes.append(
                f"{self.name} scores whole slices of {self.slice_seconds:g} s, which leaves out the last "
                + (f"{left_over} frames" if left_over > 1 else "frame")
            )
        if len(windows) > 1:
            worst = max(windows, key=lambda window: window.score)
            frames = self._frames(worst)
            notes.append(
                f"{self.name} is meant for clips of up to {LONGEST_SECONDS} s, so it is the mean of "
                f"{len(windows)} windows, weighted by length; the worst scores {worst.score:.4f}, from "
                f"{frames.start / self.fps:.0f} to {frames.stop / self.fps:.0f} s"
            )
        return notes
