"""Notices when frames that are paired by index do not show the same moments.

This runs on every frame of an ordinary `score`, so it must be cheap: each thumbnail is made from a few rows
of the picture. After each window of frames, a few distorted frames (the probes) are compared with all the
window's reference frames. Only if they fit others better than their own does the full search run.
"""

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.plurals import counted
from framegauge.video.compare.alignment.evidence import NOISE_FLOOR, weigh
from framegauge.video.compare.alignment.misalignment import find_misalignment
from framegauge.video.compare.alignment.thumbnails import Grid
from framegauge.video.frame import Frame

_GRID = (24, 16)
_ROWS_READ = 4
_WINDOW = 512
_FIRST_ROOM = 64
"""The tables start with this many rows, because making full ones would slow a short clip noticeably."""
_FEWEST_FRAMES = 4

_WIDEST_PROBE_SPACING = 15
_SUSPICIOUS_RATIO = 1.35
_SUSPICIOUS_MEAN_GAIN = 0.05


class PairingCheck:
    _references: Samples
    _distorteds: Samples

    def __init__(self, fps: float | None, skipped: tuple[int, int] = (0, 0)) -> None:
        self._skipped = skipped
        self._fps = fps
        self._count = 0
        self._note: str | None = None

    def push(self, reference: Frame, distorted: Frame) -> None:
        """Takes the next pair, and keeps neither frame."""
        if self._note is not None:
            return
        if not self._count:
            self._begin(reference, distorted)
        elif self._count == _FIRST_ROOM:
            rest = self._grid.new_table(_WINDOW - _FIRST_ROOM)
            self._references = np.concatenate([self._references, rest])
            self._distorteds = np.concatenate([self._distorteds, rest])
        slot = self._count % _WINDOW
        depth, columns, rows = self._layout
        preparation.thumbnail(reference.planes[0], depth, columns, rows, _ROWS_READ, self._references, slot)
        preparation.thumbnail(distorted.planes[0], depth, columns, rows, _ROWS_READ, self._distorteds, slot)
        self._count += 1
        if slot == _WINDOW - 1:
            self._note = self._examine()

    def notes(self) -> list[str]:
        """One note if the frames so far look misaligned."""
        note = self._note or (self._examine() if self._count % _WINDOW else None)
        return [note] if note else []

    def _begin(self, reference: Frame, distorted: Frame) -> None:
        self._grid = Grid(reference.format, *_GRID)
        self._layout = (reference.format.bit_depth, self._grid.columns, self._grid.rows)
        self._references = self._grid.new_table(_FIRST_ROOM)
        self._distorteds = self._grid.new_table(_FIRST_ROOM)
        self._first_frame = distorted.index

    def _latest(self, ring: Samples) -> Samples:
        return ring[: self._count] if self._count <= _WINDOW else np.roll(ring, -self._count, axis=0)

    def _examine(self) -> str | None:
        if self._count < _FEWEST_FRAMES:
            return None
        reference, distorted = self._latest(self._references), self._latest(self._distorteds)
        if not self._suspicious(reference, distorted):
            return None
        found = find_misalignment(weigh(self._grid, reference, distorted))
        if found is None:
            return None
        passed = self._count - len(distorted)
        if found.throughout and not passed:
            return self._describe_offset(found.offset)
        frame = self._first_frame + passed + found.first
        later = "" if found.steady else ", and the offset changes later"
        return (
            f"the videos look misaligned from about distorted frame {frame}, where "
            f"{self._describe_lead(found.offset)}{later}: use --pair content"
        )

    def _suspicious(self, reference: Samples, distorted: Samples) -> bool:
        """Whether the full search is worth running.

        It is if two probes in a row are clearly nearer to some other reference frame than to their own, or
        if the probes are on average nearer to the frame just before their own, or to the one just after.
        """
        spacing = min(1 + len(distorted) // _WIDEST_PROBE_SPACING, _WIDEST_PROBE_SPACING)
        distances = self._grid.distances(distorted[1:-1:spacing], reference) + NOISE_FLOOR
        earlier, own, later = (
            distances[:, shift::spacing].diagonal()[: len(distances)] for shift in range(3)
        )
        astray = own > _SUSPICIOUS_RATIO * distances.min(axis=1)
        gain = np.log(own / (earlier, later)).sum(axis=1).max() / len(own)
        return bool((astray[1:] & astray[:-1]).any() or gain > _SUSPICIOUS_MEAN_GAIN)

    def _describe_offset(self, offset: int) -> str:
        side, flag = (0, "--skip-ref") if offset > 0 else (1, "--skip-dist")
        return (
            f"the videos look misaligned: {self._describe_lead(offset)}; "
            f"use {flag} {self._skipped[side] + abs(offset)} --pair shortest, or --pair content"
        )

    def _describe_lead(self, offset: int) -> str:
        seconds = f" ({abs(offset) / self._fps:.2f} s)" if self._fps else ""
        side = "ahead of" if offset > 0 else "behind"
        return f"the distorted video is {counted(abs(offset), 'frame')}{seconds} {side} the reference"
