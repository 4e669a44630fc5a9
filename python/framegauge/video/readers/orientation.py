"""Rotation and mirroring, as a player applies them."""

import math
import struct
from typing import NamedTuple

import numpy as np

from framegauge.video.buffers import BufferPool
from framegauge.video.colour import SITING_OFFSETS, siting_at
from framegauge.video.crop import Crop
from framegauge.video.frame import Frame, FrameFormat


class Orientation(NamedTuple):
    """The steps from the stored picture to the displayed one, in order."""

    transpose: bool = False
    flip_across: bool = False
    flip_down: bool = False
    is_skewed: bool = False
    """Whether the angle is no multiple of 90 degrees."""

    @staticmethod
    def of_turns(anticlockwise: int, mirror: int | None) -> "Orientation":
        """From quarter turns, after which a `mirror` of 0 exchanges top and bottom, and 1 left and right."""
        across, down = anticlockwise in (2, 3), anticlockwise in (1, 2)
        return Orientation(anticlockwise % 2 == 1, across != (mirror == 1), down != (mirror == 0))


_TURNS = {
    Orientation(True, True, False): "rotated 90 degrees clockwise",
    Orientation(True, False, True): "rotated 90 degrees anticlockwise",
    Orientation(False, True, True): "rotated 180 degrees",
    Orientation(False, True, False): "mirrored",
    Orientation(False, False, True): "mirrored top to bottom",
    Orientation(True, False, False): "rotated 90 degrees clockwise and mirrored",
    Orientation(True, True, True): "rotated 90 degrees anticlockwise and mirrored",
}


def orientation_of(matrix: bytes) -> Orientation:
    """From FFmpeg's display matrix."""
    # A stored point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("=5i", matrix)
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
    traits = traits._replace(
        changes=(*traits.changes, f"was {_TURNS[turn]}, as it is displayed"),
        chroma_siting=_turned_siting(traits.chroma_siting, turn),
        shown_area=traits.shown_area and _turned_area(traits.shown_area, turn, format),
    )
    return Frame(turned, format, traits=traits)


def _turned_area(area: Crop, turn: Orientation, displayed: FrameFormat) -> Crop:
    width, height, left, top = (area.height, area.width, area.top, area.left) if turn.transpose else area
    left = displayed.width - width - left if turn.flip_across else left
    top = displayed.height - height - top if turn.flip_down else top
    return Crop(width, height, left, top)


def _turned_siting(siting: str | None, turn: Orientation) -> str | None:
    """No tag puts chroma on the right, so that counts as centred."""
    across, down = SITING_OFFSETS[siting][:: -1 if turn.transpose else 1]
    return siting_at(-across if turn.flip_across else across, -down if turn.flip_down else down)
