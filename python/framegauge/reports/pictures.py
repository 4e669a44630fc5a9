"""A pair of frames as images for the page: whole, close up, and as a map of the damage."""

from base64 import b64encode
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from framegauge._core import coded_picture, hdr
from framegauge.arrays import Samples
from framegauge.metrics.display_light import WIDE_PRIMARIES, Peaks, display_for, to_bt2020
from framegauge.metrics.pair_colours import Colours, pair_colours
from framegauge.scoring.maps import quality_maps
from framegauge.scoring.perceptual_scale import pq_signal
from framegauge.video.colour import HDR_TRANSFERS, RED_AND_BLUE
from framegauge.video.compare.pairing import Pair
from framegauge.video.displays import display_kind
from framegauge.video.frame import SUBSAMPLING, Frame
from framegauge.video.scaler import PlaneScaler

_BLOCK = 8
_OVERVIEW_SIDE = 640
_CLOSE_UP_SIDE = 256
_LOSSLESS_PIXELS = 256 * 192
HEAT = ((12, 14, 30), (66, 24, 112), (170, 44, 104), (240, 110, 48), (252, 200, 70), (255, 252, 214))
"""Colours at equal steps of the root of 1 - SSIM: one scale for every map, which shows slight damage too."""
_BRIGHTEST_BANDING = 32
_REFERENCE_WHITE = 203
"""The cd/m² of paper white in HDR, as in ITU-R BT.2408."""
_KNEE = 0.4
"""Of that white. Darker HDR light is shown as it is."""


@dataclass(frozen=True)
class Views:
    """The images are data URLs."""

    whole: tuple[str, ...]
    """The reference, the distorted frame, the map of SSIM and, if it was asked for, that of banding."""
    close: tuple[str, ...]
    window: tuple[int, int, int, int]
    """The left, top, width and height of the close-up."""
    tone_mapped_from: tuple[str | None, ...]
    """`PQ`, `HLG` or None, for the reference and the distorted frame."""


def draw_views(pair: Pair, banding: str | None = None, by_banding: bool = False) -> Views:
    """`banding` holds the options for a map of it. With `by_banding`, that map places the close-up."""
    width, height, depth, _ = pair[0].format
    colours = _colours_of_planes(pair)
    (maps,) = quality_maps(
        [pair[0].luma], [pair[1].luma], banding=banding or False, bit_depth=depth, threads=1
    )
    if display_kind(colours[0].transfer) != display_kind(colours[1].transfer):
        first, second = map(_luminance_in_pq, colours)
        maps |= next(quality_maps([first], [second], bit_depth=12, threads=1))
    losses = [np.clip(1 - maps["ssim_block"], 0, 1)]
    if banding:
        losses.append(maps["banding"] / _BRIGHTEST_BANDING)
    heats = [_heat_map(loss, pair[0]) for loss in losses]
    left, top, across, down = _most_damaged(losses[-1 if by_banding else 0])
    window = (left * _BLOCK, top * _BLOCK, across * _BLOCK, down * _BLOCK)
    shrink = min(_OVERVIEW_SIDE / max(width, height), 1)
    shape = max(round(height * shrink), 1), max(round(width * shrink), 1)

    def image(side: int, planes: list[Samples], is_lossless: bool) -> str:
        coding = colours[side].coding._replace(subsampling=(1, 1))
        return _data_url(_to_rgb(colours[side]._replace(planes=tuple(planes), coding=coding)), is_lossless)

    whole = [image(side, _scaled(pair[side], shape), width * height <= _LOSSLESS_PIXELS) for side in (0, 1)]
    close = [image(side, _cropped(pair[side], *window), True) for side in (0, 1)]
    whole += [_data_url(heat, True) for heat in heats]
    close += [_data_url(heat[top : top + down, left : left + across], True) for heat in heats]
    transfers = tuple(each.transfer if each.transfer in HDR_TRANSFERS else None for each in colours)
    return Views(tuple(whole), tuple(close), window, transfers)


def _colours_of_planes(pair: Pair) -> list[Colours]:
    """The planes that were scored are shown, even of an RGB input."""
    of_planes = pair_colours(replace(pair[0], rgb=None), replace(pair[1], rgb=None))
    return [
        own._replace(planes=yuv.planes, coding=yuv.coding)
        for own, yuv in zip(pair_colours(*pair), of_planes, strict=True)
    ]


def _luminance_in_pq(colours: Colours) -> Samples:
    """In 12 bits. It takes the place of luma where the two frames' codes mean different light."""
    red, green, blue = hdr.light(colours.picture, display_for(colours, Peaks()))
    red_share, blue_share = RED_AND_BLUE["BT.2020"]
    luminance = green + red_share * (red - green) + blue_share * (blue - green)
    return np.rint(4095 * pq_signal(luminance.clip(0, 10000))).astype(np.uint16)


def _heat_map(loss: NDArray[Any], reference: Frame) -> NDArray[np.uint8]:
    """A trace of the picture shows through, to tell where each block is."""
    steps = np.linspace(0, 1, len(HEAT))
    colours = np.dstack([np.interp(np.sqrt(loss), steps, channel) for channel in zip(*HEAT, strict=True)])
    rows, columns = loss.shape
    luma = reference.luma[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    brightness = luma.mean(axis=(1, 3))[..., None] / reference.format.peak
    blended: NDArray[np.uint8] = np.rint(colours + (255 - colours) * 0.12 * brightness).astype(np.uint8)
    return blended


def _most_damaged(loss: NDArray[Any]) -> tuple[int, int, int, int]:
    """The left, top, width and height, in blocks, of the window with the most loss; else the middle."""
    share = min(_CLOSE_UP_SIDE / _BLOCK / max(loss.shape), 1 / 3)
    down, across = (max(round(side * share), 1) for side in loss.shape)
    if not loss.any():
        return (loss.shape[1] - across) // 2, (loss.shape[0] - down) // 2, across, down
    # Weights that fall towards the edges bring a small patch to the middle of the window.
    sums = loss
    for axis, size in enumerate((down, across)):
        sums = np.lib.stride_tricks.sliding_window_view(sums, size, axis) @ (1 + np.hanning(size + 2)[1:-1])
    top, left = divmod(int(np.argmax(sums)), sums.shape[1])
    return left, top, across, down


def _scaled(frame: Frame, shape: tuple[int, int]) -> list[Samples]:
    return [
        plane if plane.shape == shape else PlaneScaler(own, shape, frame.format.bit_depth, 1)(plane)
        for plane, own in zip(frame.planes, frame.format.plane_shapes, strict=True)
    ]


def _cropped(frame: Frame, left: int, top: int, width: int, height: int) -> list[Samples]:
    across, down = SUBSAMPLING.get(frame.format.chroma, (1, 1))
    rows, columns = np.ogrid[top : top + height, left : left + width]
    return [
        frame.luma[rows, columns],
        *(plane[rows // down, columns // across] for plane in frame.planes[1:]),
    ]


def _to_rgb(colours: Colours) -> NDArray[np.uint8]:
    if _needs_light(colours):
        signal = _tone_mapped(colours)
    else:
        signal = coded_picture.signal(colours.picture, 0, colours.planes[0].shape[1])
    rgb: NDArray[np.uint8] = np.rint(255 * np.moveaxis(signal, 0, -1)).astype(np.uint8)
    return rgb


def _needs_light(colours: Colours) -> bool:
    return colours.transfer in HDR_TRANSFERS or colours.primaries in WIDE_PRIMARIES


def _tone_mapped(colours: Colours) -> NDArray[Any]:
    """The SDR signal on BT.709's primaries. One curve serves every frame, so that any two can be compared."""
    light = hdr.light(colours.picture, display_for(colours, Peaks(sdr=_REFERENCE_WHITE)))
    rgb = np.einsum("ij,jkl->ikl", np.linalg.inv(to_bt2020("BT.709")), light).clip(0) / _REFERENCE_WHITE
    if colours.transfer in HDR_TRANSFERS:
        # Above the knee, the brightest of R, G and B nears 1 and the others keep their share of it.
        brightest = rgb.max(axis=0).clip(_KNEE)
        rgb *= (1 - (1 - _KNEE) ** 2 / (brightest + 1 - 2 * _KNEE)) / brightest
    signal: NDArray[Any] = rgb.clip(0, 1) ** (1 / 2.4)
    return signal


def _data_url(rgb: NDArray[np.uint8], is_lossless: bool) -> str:
    picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
    encoder = av.CodecContext.create("png", "w") if is_lossless else av.CodecContext.create("mjpeg", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.time_base = picture.width, picture.height, Fraction(1)
    encoder.thread_count = 1
    encoder.pix_fmt = "rgb24" if is_lossless else "yuvj444p"
    encoder.options = {"pred": "mixed"} if is_lossless else {"qmin": "3", "qmax": "3"}
    data = b"".join(map(bytes, [*encoder.encode(picture), *encoder.encode(None)]))
    return f"data:image/{'png' if is_lossless else 'jpeg'};base64,{b64encode(data).decode()}"
