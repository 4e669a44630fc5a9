"""Small clips whose true alignment is known, and real encodes of them."""

from functools import cache
from itertools import islice

import av
import numpy as np

from bench.experiments import lossy_channel
from framegauge.video.frame import Frame, FrameFormat
from tests.support.clips import sample_path

_SIZES = {"carphone_pristine": (176, 144, 120), "bikes": (256, 112, 150)}


@cache
def source(name):
    """PyAV frames. `bikes` has two cuts."""
    width, height, count = _SIZES[name]
    with av.open(str(sample_path(f"{name}.mp4"))) as container:
        return [frame.reformat(width, height) for frame in islice(container.decode(video=0), count)]


def x264(pictures, crf, parameters="keyint=25"):
    return lossy_channel.encode(pictures, {"preset": "veryfast", "crf": str(crf), "x264-params": parameters})


def coded(pictures, crf, loss=0.0):
    """After an encode with a slice for each row of macroblocks, and the loss of this share of them."""
    stream = x264(pictures, crf, f"keyint=25:slice-max-mbs={pictures[0].width // 16}")
    if loss:
        stream = lossy_channel.drop_slices(stream, loss, np.random.default_rng(1))
    return lossy_channel.decode(stream)


def pan(count):
    """Luma planes that drift over a random texture, so that no two are alike."""
    texture = np.random.default_rng(0).integers(0, 256, (8, count + 16), np.uint8).repeat(4, 0).repeat(4, 1)
    return [texture[:, 4 * number : 4 * number + 64] for number in range(count)]


def frames(pictures, first_index=0, bit_depth=8):
    """Luma planes or PyAV frames, as the alignment receives them."""
    for index, picture in enumerate(pictures, first_index):
        luma = picture if isinstance(picture, np.ndarray) else picture.to_ndarray()[: picture.height]
        yield Frame((luma,), FrameFormat(luma.shape[1], luma.shape[0], bit_depth, "mono"), index=index)
