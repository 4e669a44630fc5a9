"""What the tests of vifp, vif and vsnr share."""

import numpy as np

import framegauge as fg
from framegauge.reference._vif import vif
from framegauge.reference._vifp import vifp
from framegauge.reference._vsnr import vsnr

REFERENCES = {"vifp": vifp, "vif": vif, "vsnr": vsnr}


def frame_value(metric, reference, distorted, bit_depth=8, threads=1):
    scorer = fg.Scorer([metric], bit_depth=bit_depth, threads=threads)
    return scorer.push(reference, distorted)[metric.partition(":")[0]]


def mosaics(clips, side, step):
    """For each clip, one picture made of `side` by `side` luma planes that are `step` frames apart."""
    return [
        np.block([[clip[step * (side * y + x)][0] for x in range(side)] for y in range(side)])
        for clip in clips
    ]


def stills(carphone):
    """The pairs of luma planes on which the authors' programs were run."""
    frame0 = mosaics(carphone, 1, 0)
    crop = [plane[:128, :160] for plane in frame0]
    return {
        "frame0": frame0,
        "crop": crop,
        "mosaic2": mosaics(carphone, 2, 30),
        "mosaic4": mosaics(carphone, 4, 7),
        "same": (crop[0], crop[0]),
        "inverted": (crop[0], 255 - crop[0]),
    }
