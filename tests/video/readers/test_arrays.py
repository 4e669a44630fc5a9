import av
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

import framegauge as fg
from tests.support.clips import push_all
from tests.support.media import add_noise, av_frame, make_clip, said

CLIP = make_clip(4, chroma="444")
RGB, NOISY = (np.array([np.dstack(frame) for frame in clip]) for clip in (CLIP, add_noise(CLIP)))
RIGHT = peak_signal_noise_ratio(RGB, NOISY)


class OffersDlpack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class Tensor:
    """Like PyTorch's, which is not handed over while it has a gradient or is on a GPU."""

    def __init__(self, array, requires_grad=True, device="cpu"):
        self._array, self.requires_grad, self._device = array, requires_grad, device

    def detach(self):
        return Tensor(self._array, False, self._device)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad or self._device != "cpu":
            raise TypeError(f"can't convert a {self._device} tensor")
        return self._array


@pytest.mark.parametrize("wrap", [np.asarray, list, iter, OffersDlpack, Tensor, lambda a: [a[:1], a[1:]]])
@pytest.mark.parametrize(("layout", "axes"), [("NHWC", (0, 1, 2, 3)), ("nchw", (0, 3, 1, 2))])
def test_rgb_scores_as_pyavs_frames_do(layout, axes, wrap):
    frames = ([av.VideoFrame.from_ndarray(picture, "rgb24") for picture in video] for video in (RGB, NOISY))
    result = fg.score(wrap(RGB.transpose(axes)), wrap(NOISY.transpose(axes)), "psnr", layout=layout)
    assert result.scores == fg.score(*frames, "psnr").scores
    assert result.scores["psnr_rgb_global"] == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("data_range", "change"),
    [
        (1, lambda a: np.float32(a / 255)),
        (255, np.int64),
        ((-1, 1), lambda a: a / 127.5 - 1),
        (65535, lambda a: np.uint16(a) * 257),
    ],
)
def test_data_range(data_range, change):
    for reference in (RGB, change(RGB)):
        result = fg.score(reference, change(NOISY), "psnr", layout="NHWC", data_range=data_range)
        assert result.scores["psnr_rgb_global"] == pytest.approx(RIGHT)
    pushed = push_all(change(RGB), change(NOISY)[:, None], "psnr", layout="NHWC", data_range=data_range)
    assert pushed.scores == result.scores


def test_float_luma_meets_8_bits_exactly():
    luma = RGB[..., 0]
    assert fg.score(luma, luma / 255, "psnr", data_range=1).scores["psnr"] == 100
    assert fg.score(luma, luma / 255, "psnr", data_range=1, bit_depth=8).video["bit_depth"] == 8


def test_floats_outside_their_range():
    assert said(fg.score(RGB, RGB / 200, "psnr", layout="NHWC", data_range=1), "clipped")
    assert said(fg.score(RGB, RGB / 255, "psnr", layout="NHWC", data_range=255), "data_range=1")
    for values, data_range, message in (
        (RGB / 1, 1, "but data_range is 0 to 1"),
        (RGB * np.nan, 1, "NaN"),
        (RGB / 255, None, "data_range="),
    ):
        with pytest.raises(fg.InputError, match=f"the distorted video, frame 0: .*{message}"):
            fg.score(RGB, values, "psnr", layout="NHWC", data_range=data_range)


def test_one_picture_with_alpha_or_one_channel():
    with_alpha = np.dstack([RGB[0], RGB[0, ..., :1]])
    result = fg.score(RGB[0], with_alpha, "psnr", layout="HWC")
    assert (result.frame_count, result.scores["psnr_rgb"], said(result, "alpha")) == (1, 100, True)
    assert fg.score(RGB[0, ..., :1], RGB[0, ..., 0], "psnr", layout="HWC").scores["psnr"] == 100


@pytest.mark.parametrize("size", [(64, 48), (60, 34)])
def test_i420(size):
    clip = [(y, u // 4 + 96, v // 4 + 96) for y, u, v in make_clip(2, *size)]
    tall = np.array([av_frame(frame).to_ndarray() for frame in clip])
    for video in (tall, list(tall)):
        assert fg.score(clip, video, "psnr", layout="I420").scores["psnr"] == 100
    assert said(fg.score(tall, tall, "psnr"), 'layout="I420"')
    assert said(push_all(tall, tall, "psnr"), 'layout="I420"')
    assert fg.score(tall, tall, "psnr", layout="NHW").notes == []


def test_shapes_that_are_probably_misread():
    planar = RGB.transpose(0, 3, 1, 2)
    assert said(fg.score(planar[0], planar[0], "psnr"), 'layout="CHW"')
    for video, layout in (
        (RGB[0], "HWC"),
        (RGB[0, ..., :1], "HWC"),
        (RGB, "NHWC"),
        (planar, "NCHW"),
        (list(planar), "CHW"),
    ):
        with pytest.raises(fg.InputError, match=f'layout="{layout}"'):
            fg.score(video, video, "psnr")
    with pytest.raises(fg.InputError, match=r'does not have the layout "NCHW".*layout="NHWC"'):
        fg.score(RGB, RGB, "psnr", layout="NCHW")


def test_a_tensor_on_a_gpu_is_refused():
    with pytest.raises(fg.InputError, match="move it to the CPU"):
        fg.score(RGB, Tensor(RGB, device="cuda"), "psnr", layout="NHWC")
