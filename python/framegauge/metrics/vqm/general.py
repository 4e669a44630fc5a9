"""The General model: seven parameters from small blocks, a fifth of a second long."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge._core import vqm as vqm_kernels
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.base import Clip, FramePair, NotApplicableError, Pooled
from framegauge.metrics.vqm import pooling
from framegauge.metrics.vqm.blocks import Blocks, edge_filter, eight_bit_step
from framegauge.metrics.vqm.model import LONGEST_SECONDS, SlicedModel, Window, outputs_of
from framegauge.metrics.vqm.regions import GENERAL_BLOCK, GENERAL_REACH, PixelRanges, general_region
from framegauge.video.frame import SUBSAMPLING

_PARAMETERS = {
    "si_loss": (-0.2097, "blur"),
    "hv_loss": (0.5969, "edges turned from horizontal and vertical to diagonal"),
    "hv_gain": (0.2483, "new horizontal and vertical edges, as from blocking"),
    "chroma_spread": (0.0192, "uneven colour error"),
    "si_gain": (-2.3416, "credit for sharpening"),
    "ct_ati_gain": (0.0431, "added noise and motion"),
    "chroma_extreme": (0.0076, "local, passing colour error"),
}
_PER_FRAME = ("chroma_spread", "chroma_extreme")
_CONTRAST_BLOCK = 4
_FEATURE_FLOOR = 3


class _LumaFeatures:
    """One video's sums over the current slice."""

    def __init__(self, clip: Clip, region: PixelRanges, blocks: Blocks) -> None:
        self._region = region
        self._blocks = blocks
        self._threads = clip.threads
        self._step = eight_bit_step(clip.format)
        self._filter = edge_filter(GENERAL_REACH, clip.format.bit_depth)
        self._edge_sums = blocks.new_edge_sums()
        self._contrast_totals: Samples | None = None
        self._contrast = np.empty([len(axis) // _CONTRAST_BLOCK for axis in region])

    def add(self, luma: Samples, previous: Samples) -> None:
        # The edge filter goes first: it has work to do while it waits for memory.
        self._blocks.add_edges(luma, self._edge_sums, self._filter)
        inside = self._region.of(luma)
        if self._contrast_totals is None:
            self._contrast_totals = vqm_kernels.new_contrast_totals(inside)
        vqm_kernels.add_contrast_motion(
            inside, self._region.of(previous), self._contrast_totals, self._threads
        )

    def take(self, luma: Samples, frames: int, changes: int) -> tuple[Doubles, Doubles, Doubles]:
        """`si`, `hv`, and contrast times motion, of the slice that ends with `luma`."""
        assert self._contrast_totals is not None
        vqm_kernels.finish_contrast_motion(
            self._region.of(luma),
            self._contrast_totals,
            frames,
            changes,
            _FEATURE_FLOOR * self._step,
            self._contrast,
            self._threads,
        )
        si, hv = self._blocks.take_edge_features(self._edge_sums, frames, _FEATURE_FLOOR)
        return si.ravel(), hv.ravel(), self._contrast.ravel()


class Vqm(SlicedModel):
    name = "vqm"
    description = "NTIA General Video Quality Metric"
    outputs = outputs_of(name, {key: text for key, (_, text) in _PARAMETERS.items()})
    min_size = (GENERAL_BLOCK + 2 * GENERAL_REACH,) * 2
    past_frames = (1, 1)
    slice_seconds = 0.2

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        if self.slicer.length < 2:
            raise NotApplicableError(f"needs more than 5 frames/s, not {self.fps:g}; vqm_lowbw takes fewer")
        self._region = general_region(clip.format.width, clip.format.height)
        self._blocks = Blocks(self._region, GENERAL_BLOCK, clip.threads)
        self._original = _LumaFeatures(clip, self._region, self._blocks)
        self._processed = _LumaFeatures(clip, self._region, self._blocks)
        self._chroma_sums = self._blocks.new_sample_sums(), self._blocks.new_sample_sums()
        self._histories = {key: array("d") for key in _PARAMETERS}

    def measure(self, pair: FramePair) -> dict[str, float]:
        original, processed = pair.reference.luma, pair.distorted.luma
        before = (pair.past_reference[0], pair.past_distorted[0]) if pair.index else (original, processed)
        colour = self._compare_colour(pair)
        for position in self.slicer.place_frame():
            self._record(colour)
            self._original.add(original, before[0])
            self._processed.add(processed, before[1])
            if position == self.slicer.length - 1:
                self._record(self._compare_slices(original, processed))
            before = (original, processed)
        return {}

    def _record(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self._histories[key].append(value)

    def _compare_colour(self, pair: FramePair) -> dict[str, Any]:
        if self.clip.format.chroma == "mono":
            return dict.fromkeys(_PER_FRAME, 0.0)
        repeats = SUBSAMPLING[self.clip.format.chroma]
        for plane, sums in enumerate(self._chroma_sums, start=1):
            sums.fill(0)
            self._blocks.add_samples(
                pair.distorted.planes[plane], sums, repeats, pair.reference.planes[plane]
            )
            sums *= sums
        errors, cr = (sums.ravel() for sums in self._chroma_sums)
        cr *= 1.5**2
        errors += cr
        np.sqrt(errors, out=errors)
        unit = GENERAL_BLOCK**2 * eight_bit_step(self.clip.format)
        return {
            "chroma_spread": pooling.sample_deviation(errors) / unit,
            "chroma_extreme": pooling.tail(errors, 0.99) / unit,
        }

    def _compare_slices(self, original: Samples, processed: Samples) -> dict[str, Any]:
        frames = self.slicer.length
        changes = frames if len(self.slicer.starts) > 1 else frames - 1
        si, hv, contrast = zip(
            self._original.take(original, frames, changes),
            self._processed.take(processed, frames, changes),
            strict=True,
        )
        return {
            "si_loss": pooling.mean_below(pooling.ratio_loss(si[0], si[1], floor=12), 0.05),
            "hv_loss": pooling.mean_below(pooling.ratio_loss(hv[0], hv[1]), 0.05),
            "hv_gain": pooling.mean_above(pooling.log_gain(hv[0], hv[1]), 0.95),
            "si_gain": pooling.log_gain(si[0], si[1], floor=8).mean(),
            "ct_ati_gain": pooling.ratio_gain(contrast[0], contrast[1]).mean(),
        }

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        self.require_a_slice()
        count = len(self.slicer.starts)
        if (seconds := self.slicer.frame_count / self.fps) <= LONGEST_SECONDS:
            # CVQM's count, which rounding can make one short: 4.6 / 0.2 is just under 23.
            count = max(1, min(count, math.floor(seconds / self.slice_seconds)))
        windows, first = [], 0
        while first < count:
            end = first + self.window_slices if count - first > self.longest_slices else count
            windows.append(self._pool_window(range(first, end)))
            first = end
        histories = {key: self._history(key, range(count)).tolist() for key in _PARAMETERS}
        return self.verdict(windows, self._region, histories)

    def _history(self, key: str, slices: range) -> Doubles:
        rate = self.slicer.length if key in _PER_FRAME else 1
        return np.array(self._histories[key][slices.start * rate : slices.stop * rate])

    def _pool_window(self, slices: range) -> Window:
        weighted = weighted_parameters({key: self._history(key, slices) for key in _PARAMETERS})
        return Window(slices, float(pooling.to_score(np.array(sum(weighted.values())))), weighted)


def weighted_parameters(history: Mapping[str, Doubles]) -> dict[str, float]:
    """Pools a stretch of the time histories. The score comes from the sum of these."""
    values = {
        "si_loss": pooling.level(history["si_loss"], 0.1),
        "hv_loss": pooling.excess(history["hv_loss"].mean() ** 2, 0.06),
        "hv_gain": history["hv_gain"].mean(),
        "chroma_spread": pooling.excess(pooling.level(history["chroma_spread"], 0.1), 0.6),
        "si_gain": np.minimum(pooling.excess(history["si_gain"].mean(), 0.004), 0.14),
        "ct_ati_gain": pooling.level(history["ct_ati_gain"], 0.1),
        "chroma_extreme": pooling.sample_deviation(history["chroma_extreme"]),
    }
    return {key: weight * float(values[key]) for key, (weight, _) in _PARAMETERS.items()}
