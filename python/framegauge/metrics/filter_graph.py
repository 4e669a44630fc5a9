"""Feeds paired frames to one of FFmpeg's two-input filters, through PyAV."""

import gc
import weakref
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import MissingDependencyError
from framegauge.metrics.base import NotApplicableError
from framegauge.system import decimal_points
from framegauge.video.frame import SUBSAMPLING, FrameFormat
from framegauge.video.source import FFMPEG_LIMIT, fits_ffmpeg

if TYPE_CHECKING:
    from av import VideoFrame


def require_filter(name: str, metric: str) -> None:
    import av.filter

    if name not in av.filter.filters_available:
        raise MissingDependencyError(
            f"{metric} needs FFmpeg's {name} filter, which this build of PyAV {av.__version__} lacks: "
            "install the wheel, with `pip install --force-reinstall --only-binary av av`"
        )


class FramePacker:
    """Copies planes into FFmpeg frames of a format that a filter takes, so that FFmpeg converts nothing."""

    def __init__(self, source: FrameFormat, depths: Sequence[int], layouts: Collection[str]) -> None:
        import av

        if not fits_ffmpeg(source.width, source.height):
            raise NotApplicableError(f"needs pictures within {FFMPEG_LIMIT}")
        depth = next((depth for depth in depths if depth >= source.bit_depth), depths[-1])
        chroma = source.chroma if source.chroma in layouts else "420" if source.chroma == "mono" else "444"
        self.format = source._replace(bit_depth=depth, chroma=chroma)
        self.pixel_format = ("gray" if chroma == "mono" else f"yuv{chroma}p") + (
            f"{depth}le" if depth > 8 else ""
        )
        self._source = source
        self._type = np.dtype(np.uint8 if depth == 8 else "<u2")
        self.frame_bytes = self._type.itemsize * sum(rows * cols for rows, cols in self.format.plane_shapes)
        # The raw decoder's frames have no row padding. xpsnr misreads padded rows of deep samples.
        self._decoder = av.VideoCodecContext.create("rawvideo", "r")
        assert isinstance(self._decoder, av.VideoCodecContext)
        self._decoder.width, self._decoder.height = source.width, source.height
        self._decoder.pix_fmt = self.pixel_format

    def notes(self, metric: str) -> list[str]:
        notes = []
        if self.format.bit_depth != self._source.bit_depth:
            notes.append(
                f"{metric} scored the {self._source.bit_depth}-bit samples shifted to "
                f"{self.format.bit_depth} bits, a depth that its filter handles"
            )
        if self._source.chroma not in (self.format.chroma, "mono"):
            notes.append(f"{metric} scored the chroma samples repeated to 4:4:4, which its filter handles")
        return notes

    def pack(self, planes: Sequence[Samples]) -> "VideoFrame":
        """`planes` may be larger than the format: their last rows and columns are then left out."""
        import av

        packet = av.Packet(self.frame_bytes)
        free = np.frombuffer(memoryview(packet), self._type)
        for index, (rows, columns) in enumerate(self.format.plane_shapes):
            target, free = free[: rows * columns].reshape(rows, columns), free[rows * columns :]
            if index < len(planes):
                self._fill(target, planes[index], is_chroma=index > 0)
            else:
                target.fill(1 << (self.format.bit_depth - 1))
        frame: VideoFrame = self._decoder.decode(packet)[0]
        return frame

    def _fill(self, target: Samples, plane: Samples, is_chroma: bool) -> None:
        if is_chroma and self.format.chroma != self._source.chroma:
            across, down = SUBSAMPLING[self._source.chroma]
            plane = plane.repeat(down, axis=0).repeat(across, axis=1)
        target[:] = plane[: target.shape[0], : target.shape[1]]
        if (shift := self.format.bit_depth - self._source.bit_depth) > 0:
            target <<= shift
        elif shift < 0:
            target >>= -shift


class FilterGraph:
    """One filter between two sources and a sink. Each pair has passed through when `push` returns.

    Filters read and write their numbers by the locale, so each call runs with decimal points.
    """

    @decimal_points()
    def __init__(self, name: str, packer: FramePacker, frame_rate: int = 25, **options: str) -> None:
        import av.filter

        self._graph = av.filter.Graph()
        self._graph.threads = 1
        self._pushed = 0
        # Given one by one, options are never parsed as a filter description.
        node = self._graph.add(name, **options)
        for pad in range(2):
            self._graph.add(
                "buffer",
                video_size=f"{packer.format.width}x{packer.format.height}",
                pix_fmt=packer.pixel_format,
                time_base=f"1/{frame_rate}",
                frame_rate=str(frame_rate),
                pixel_aspect="1/1",
            ).link_to(node, 0, pad)
        node.link_to(self._graph.add("buffersink"))
        self._graph.configure()

    @decimal_points()
    def push(self, first: "VideoFrame", second: "VideoFrame") -> dict[str, str]:
        """The metadata that the filter gives this pair."""
        for pad, frame in enumerate((first, second)):
            frame.pts = self._pushed
            self._graph.vpush(frame, at=pad)
        self._pushed += 1
        return self._graph.vpull().metadata

    @decimal_points()
    def close(self) -> None:
        """Frees the filter, which is when libvmaf finishes its work and writes its log."""
        # PyAV has no call for this, and a graph and its filters refer to each other. Emptying the graph's
        # lists of filters frees it at once; a collection is slow, and does nothing while another one runs.
        for filters in gc.get_referents(self._graph):
            if type(filters) in (dict, list):
                filters.clear()
        graph = weakref.ref(self._graph)
        del self._graph
        if graph() is not None:
            gc.collect()
