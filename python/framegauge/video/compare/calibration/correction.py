"""Applies the findings to frames."""

from dataclasses import replace

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.video.buffers import BufferPool
from framegauge.video.compare.calibration.gain import Levels
from framegauge.video.compare.calibration.measurement import CalibrationFindings, chroma_area
from framegauge.video.frame import Frame, FrameFormat


class Correction:
    def __init__(self, findings: CalibrationFindings, layout: FrameFormat, threads: int) -> None:
        area = findings.area
        self._format = layout._replace(width=len(area.columns), height=len(area.rows))
        self._reference_areas, self._distorted_areas = [area], [area.moved(findings.shift)]
        if layout.chroma != "mono":
            self._reference_areas += [chroma_area(area, layout)] * 2
            self._distorted_areas += [chroma_area(area, layout).moved(findings.chroma_shift)] * 2
        self._levels = findings.levels if findings.levels.are_plausible else Levels()
        self._threads = threads
        self._buffers = BufferPool()

    def __call__(self, reference: Frame, distorted: Frame) -> tuple[Frame, Frame]:
        kept = tuple(
            area.of(plane) for area, plane in zip(self._reference_areas, reference.planes, strict=True)
        )
        luma, *chroma = (
            area.of(plane) for area, plane in zip(self._distorted_areas, distorted.planes, strict=True)
        )
        if self._levels != Levels():
            luma = self._restored(luma)
        return (
            replace(reference, planes=kept, format=self._format),
            replace(distorted, planes=(luma, *chroma), format=self._format),
        )

    def _restored(self, luma: Samples) -> Samples:
        """(luma - offset) / gain, rounded to the nearest sample value."""
        layout, (gain, offset) = self._format, self._levels
        offset *= 1 << layout.bit_depth - 8
        restored = self._buffers.take(luma.nbytes).view(luma.dtype).reshape(luma.shape)
        preparation.mix_levels([(luma, 1 / gain)], -offset / gain, layout.peak, restored, self._threads)
        return restored
