"""Frames on which to compare the metrics of AOM's test conditions with libvmaf's."""

import numpy as np

from framegauge.video.frame import FrameFormat
from tests.support.clips import CARPHONE, decode
from tests.support.pictures import deepened


def tiled_frames(carphone, width, height, bit_depth=8, chroma="420"):
    """Two clips of one frame: `carphone`, tiled to any format, with noise in the bits below its eight."""
    random = np.random.default_rng(0)
    shapes = FrameFormat(width, height, bit_depth, chroma).plane_shapes

    def tiled(plane, shape):
        plane = np.pad(plane, [(0, side) for side in shape], mode="wrap")[: shape[0], : shape[1]]
        if bit_depth == 8:
            return plane
        low_bits = random.integers(0, 1 << (bit_depth - 8), shape, np.uint16)
        return plane.astype(np.uint16) << (bit_depth - 8) | low_bits

    return [[tuple(map(tiled, clip[0], shapes))] for clip in carphone]


def src01(data):
    """The paths of Netflix's 10-bit test pair, and the keywords with which to read it."""
    paths = [data / "clips" / f"src01_hrc0{n}_576x324.yuv420p10le.yuv" for n in (0, 1)]
    return paths, {"raw": "576x324:yuv420p10le"}


def enlarged_carphone(bit_depth=8):
    """Two clips of three frames, tiled to 528x432: large enough for CAMBI, and for SSIM to shrink them."""
    return [
        [tuple(deepened(np.tile(plane, (3, 3)), bit_depth) for plane in frame) for frame in decode(path, 3)]
        for path in CARPHONE
    ]
