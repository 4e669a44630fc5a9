"""Rotation and mirroring, as a player applies them."""

import math
import struct
from typing import NamedTuple

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer

from framegauge.video.buffers import BufferPool
from framegauge.video.frame import Frame


class Orientation(NamedTuple):
    """The steps from the stored picture to the displayed one, in order."""

    transpose: bool = False
    flip_across: bool = False
    flip_down: bool = False
    is_skewed: bool = False
    """Whether the angle is no multiple of 90 degrees."""


_TURNS = {
    Orientation(True, True, False): "rotated 90 degrees clockwise",
    Orientation(True, False, True): "rotated 90 degrees anticlockwise",
    Orientation(False, True, True): "rotated 180 degrees",
    Orientation(False, True, False): "mirrored",
    Orientation(False, False, True): "mirrored top to bottom",
    Orientation(True, False, False): "rotated 90 degrees clockwise and mirrored",
    Orientation(True, True, True): "rotated 90 degrees anticlockwise and mirrored",
}


def orientation_of(picture: av.VideoFrame) -> Orientation | None:
    # `picture.side_data` would tie the picture into a cycle, and keep its memory until a collection.
    matrix = SideDataContainer(picture).get("DISPLAYMATRIX")  # type: ignore[call-arg]
    if matrix is None:
        return None
    # A stored point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    if abs(math.remainder(math.degrees(math.atan2(b, a)), 90)) > 1:
        return Orientation(is_skewed=True)
    if abs(b) > abs(a):
        return Orientation(True, flip_across=c < 0, flip_down=b < 0)
    return Orientation(False, flip_across=a < 0, flip_down=d < 0)


def as_displayed(frame: Frame, turn: Orientation, pool: BufferPool) -> Frame:
    format, traits = frame.format, frame.traits
    if turn.is_skewed:
        change = "is displayed at an angle that is no multiple of 90 degrees, and was compared as stored"
        return Frame(frame.planes, format, traits=traits._replace(changes=(*traits.changes, change)))
    planes = list(frame.planes)
    if turn.transpose:
        chroma = format.chroma
        if chroma == "411":  # No layout is its transpose.
            planes[1:] = [plane.repeat(4, axis=1)[:, : format.width] for plane in planes[1:]]
            chroma = "444"
        chroma = {"422": "440", "440": "422"}.get(chroma, chroma)
        format = format._replace(width=format.height, height=format.width, chroma=chroma)
        traits = traits._replace(pixel_aspect=traits.pixel_aspect and 1 / traits.pixel_aspect)
        planes = [plane.T for plane in planes]
    steps = np.s_[:: -1 if turn.flip_down else 1, :: -1 if turn.flip_across else 1]
    turned = pool.copy([plane[steps] for plane in planes], format)
    change = f"was {_TURNS[turn]}, as it is displayed"
    return Frame(turned, format, traits=traits._replace(changes=(*traits.changes, change)))
