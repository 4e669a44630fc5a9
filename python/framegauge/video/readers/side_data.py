"""Reads what a PyAV frame carries beside its samples, in ways that PyAV survives."""

from fractions import Fraction

import av
import numpy as np
from av.filter import Graph
from av.video.reformatter import Interpolation

from framegauge.video.av_scaler import plane_view
from framegauge.video.colour import siting_at

_CORNER = 16
_RAMP_STEP = 32


class SideDataReader:
    """For pictures of one size and format.

    PyAV 18.1.1 frees the metadata of side data twice once it has listed them, which ends the process. Only a
    colour profile has any, so we look at a view of the picture from which a filter has taken the profile.
    """

    def __init__(self, like: av.VideoFrame) -> None:
        self._graph = graph = Graph()
        graph.threads = 1
        graph.link_nodes(
            graph.add_buffer(width=like.width, height=like.height, format=like.format, time_base=Fraction(1)),
            graph.add("sidedata", "mode=delete:type=ICC_PROFILE"),
            graph.add("buffersink"),
        )

    def display_matrix(self, picture: av.VideoFrame) -> bytes | None:
        self._graph.push(picture)
        matrix = self._graph.pull().side_data.get("DISPLAYMATRIX")
        return None if matrix is None else bytes(matrix)


def chroma_siting(picture: av.VideoFrame) -> str | None:
    """Where the chroma samples of planar 4:2:0 or 4:2:2 lie. None if they are centred, or nothing is said.

    PyAV does not show this tag, but its scaler obeys it. So a small copy of the picture gets a ramp in each
    chroma plane, and we see where the scaler puts them.
    """
    if min(picture.width, picture.height) < _CORNER:
        return None
    graph = Graph()
    graph.threads = 1
    source = graph.add_buffer(
        width=picture.width, height=picture.height, format=picture.format, time_base=Fraction(1)
    )
    graph.link_nodes(source, graph.add("crop", f"{_CORNER}:{_CORNER}:0:0"), graph.add("buffersink"))
    graph.push(picture)
    corner = graph.pull()
    assert isinstance(corner, av.VideoFrame)
    corner.make_writable()
    corner.colorspace = 2  # Unspecified: the scaler refuses the rarer matrices.
    extra_bits = corner.format.components[0].bits - 8
    shape = corner.planes[1].height, corner.planes[1].width
    ramps = np.indices(shape)[::-1] * (_RAMP_STEP * 8 // np.array(shape[::-1]))[:, None, None]
    for plane, ramp in zip(corner.planes[1:3], ramps, strict=True):
        plane_view(plane, shape, "<u2" if extra_bits else "u1")[...] = ramp << extra_bits
    layout = "yuvj444p" if corner.format.name.startswith("yuvj") else "yuv444p"
    full = corner.reformat(format=layout, interpolation=Interpolation.BILINEAR, threads=1)
    middle = _CORNER // 2
    across, down = (
        int(plane_view(plane, (_CORNER, _CORNER), "u1")[middle, middle]) for plane in full.planes[1:]
    )
    # A centred ramp is a quarter of a step short of its middle value there, and each half pixel adds as much.
    centred, half_pixel = _RAMP_STEP * middle / 2 - _RAMP_STEP / 4, _RAMP_STEP / 4
    is_halved_down = shape[0] < _CORNER
    return siting_at(
        round((centred - across) / half_pixel), round((centred - down) / half_pixel) if is_halved_down else 0
    )
