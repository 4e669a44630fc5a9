"""What the axes of an array mean under `layout=`, and the shapes that are probably misread without it."""

from fractions import Fraction

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.buffers import split_planes

_CHANNEL_AXES = {"NCHW": 0, "CHW": 0, "NHWC": 2, "HWC": 2}
"""Within one picture."""
_CHANNEL_COUNTS = (1, 3, 4)
_SMALLEST_PICTURE = 8
_USUAL_SHAPES = (Fraction(16, 9), Fraction(4, 3), Fraction(11, 9))
_CHOICES = 'layout="NCHW", "NHWC", "CHW" or "HWC"'


def picture_dimensions(layout: str | None) -> int:
    return 3 if layout in _CHANNEL_AXES else 2


def is_picture(shape: tuple[int, ...], layout: str | None) -> bool:
    """Whether an array is one picture with channels, or one of I420."""
    if layout in _CHANNEL_AXES:
        return len(shape) == 3 and shape[_CHANNEL_AXES[layout]] in _CHANNEL_COUNTS
    return layout == "I420" and len(shape) == 2


def split_picture(picture: Samples, layout: str | None) -> tuple[Samples, ...]:
    """Its planes: luma, or Y, Cb and Cr, or R, G, B and perhaps alpha."""
    if layout and picture.ndim == picture_dimensions(layout) + 1:
        if len(picture) != 1:
            raise InputError(
                f"an array of shape {picture.shape} is {len(picture)} pictures; give one at a time"
            )
        picture = picture[0]
    if layout == "I420" and picture.ndim == 2:
        rows, width = picture.shape
        if rows % 3 or width % 2:
            raise InputError(
                f"an array of shape {picture.shape} is not I420, which has 3/2 rows for each of luma"
            )
        chroma = rows // 3, width // 2
        return split_planes(picture.reshape(-1), ((rows // 3 * 2, width), chroma, chroma))
    if picture.ndim == 2:
        return (picture,)
    if layout not in _CHANNEL_AXES or not is_picture(picture.shape, layout):
        raise shape_error(picture.shape, layout)
    return tuple(np.moveaxis(picture, _CHANNEL_AXES[layout], 0))


def require_luma_stack(shape: tuple[int, ...]) -> None:
    """For a whole video that comes without `layout=`."""
    if len(shape) not in (2, 3) or _has_channels_last(shape):
        raise shape_error(shape, None)


def shape_error(shape: tuple[int, ...], layout: str | None) -> InputError:
    likely = _likely_layout(shape)
    if layout:
        hint = f'; it looks like layout="{likely}"' if likely else ""
        return InputError(f'an array of shape {shape} does not have the layout "{layout}"{hint}')
    if likely:
        what = "grey pictures with a channel axis" if shape[_CHANNEL_AXES[likely] - 3] == 1 else "RGB"
        return InputError(f'an array of shape {shape} looks like {what}; say so with layout="{likely}"')
    return InputError(
        f"an array must be 2-D or a 3-D stack of luma, not of shape {shape}, unless {_CHOICES} names its axes"
    )


def stack_doubt(shape: tuple[int, ...]) -> str | None:
    """For an array that is read as a stack of luma. It completes a sentence about the input."""
    if len(shape) != 3 or shape[0] != 3:
        return None
    return (
        f'has the shape {shape} and was read as 3 grey frames; give layout="CHW" if it is one RGB picture, '
        'or layout="NHW" if that was meant'
    )


def luma_doubt(plane: Samples, peak: int) -> str | None:
    """For a 2-D array that is read as luma. PyAV and OpenCV give 4:2:0 so, with chroma below the luma."""
    rows, width = plane.shape
    height = rows // 3 * 2
    if rows % 3 or width % 2 or min(height, width) < 2 * _SMALLEST_PICTURE:
        return None
    if Fraction(width, height) not in _USUAL_SHAPES and not _has_chroma_below(plane, height, peak):
        return None
    return (
        f'has arrays of shape {plane.shape}, which were read as grey pictures; give layout="I420" if they '
        f'are 4:2:0 pictures of {width}x{height}, or layout="HW" if that was meant'
    )


def _has_chroma_below(plane: Samples, height: int, peak: int) -> bool:
    """The picture breaks off, and below that each row holds two rows of chroma, which are much alike."""
    step = max(1, height // 32)
    above, last, first = plane[height - 2 : height + 1].astype(float)
    left, right = np.hsplit(plane[height::step].astype(float), 2)
    edge = np.abs(first - last).mean()
    is_near_neutral = abs(left.mean() / peak - 0.5) < 0.2
    return bool(
        is_near_neutral and edge > 3 * max(np.abs(last - above).mean(), np.abs(left - right).mean(), 1)
    )


def _has_channels_last(shape: tuple[int, ...]) -> bool:
    return len(shape) >= 3 and shape[-1] in _CHANNEL_COUNTS and min(shape[-3:-1]) >= _SMALLEST_PICTURE


def _likely_layout(shape: tuple[int, ...]) -> str | None:
    if len(shape) not in (3, 4):
        return None
    axes = "HWC" if _has_channels_last(shape) else "CHW" if shape[-3] in _CHANNEL_COUNTS else None
    return f"N{axes}" if axes and len(shape) == 4 else axes
