import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import scaling
from framegauge.cpu import use_instruction_set
from framegauge.reference._bicubic import bicubic
from framegauge.video.av_scaler import EXACT_BICUBIC
from framegauge.video.scaler import PlaneScaler
from tests.support.media import av_frame

SIDES = st.one_of(st.integers(1, 20), st.integers(1, 150))


def picture(shape, depth, seed, is_extreme):
    """Padded rows that run upwards."""
    top = 2 if is_extreme else 1 << depth
    samples = (
        np.random.default_rng(seed).integers(0, top, (shape[0], shape[1] + 3))
        * ((1 << depth) - 1) ** is_extreme
    )
    return samples.astype(np.uint8 if depth == 8 else np.uint16)[::-1, : shape[1]]


@given(st.tuples(SIDES, SIDES), st.tuples(SIDES, SIDES), st.sampled_from([8, 10, 13, 14]), st.integers(0, 9))
def test_it_equals_the_reference_and_the_baseline(isa, source, target, depth, seed):
    plane = picture(source, depth, seed, is_extreme=seed % 2)
    scale = PlaneScaler(source, target, depth, 2)
    scaled = scale(plane)
    # Each weight of the second pass is rounded to 12 bits, and many may err the same way on these pictures.
    taps = 4 * max(1, source[0] / target[0]) + max(1, source[1] / target[1])
    assert np.abs(scaled - bicubic(plane, *target[::-1], depth)).max() <= 0.5 + (1 + taps / 2) * 2.0 ** (
        depth - 12
    )
    with use_instruction_set("baseline"):
        assert (scale(plane) == scaled).all()


@pytest.mark.parametrize(("depth", "name"), [(8, "gray"), (10, "gray10le")])
@pytest.mark.parametrize("source", [(90, 160), (120, 214), (179, 320), (270, 480), (360, 640), (540, 1900)])
def test_it_is_within_one_step_of_ffmpeg_and_mostly_equal(source, depth, name):
    plane = picture(source, depth, 0, is_extreme=False)
    frame = av_frame([plane], name).reformat(320, 180, interpolation=EXACT_BICUBIC)
    difference = PlaneScaler(source, (180, 320), depth, 1)(plane).astype(int) - av.VideoFrame.to_ndarray(
        frame
    )
    assert np.abs(difference).max() <= 1
    assert np.abs(difference).mean() < 0.01 * 2 ** (depth - 8)


def test_bands_do_not_show():
    plane = picture((300, 500), 8, 0, is_extreme=False)
    assert np.abs(PlaneScaler(plane.shape, (700, 1000), 8, 3)(plane) - bicubic(plane, 1000, 700)).max() < 0.75


@pytest.mark.parametrize("depth", [8, 12, 15, 16])
def test_a_flat_picture_stays_flat_at_the_peak(depth):
    plane = np.full((20, 30), (1 << depth) - 1, np.uint8 if depth == 8 else np.uint16)
    assert (PlaneScaler(plane.shape, (33, 17), depth, 1)(plane) == plane[0, 0]).all()


def test_refuses_bad_arguments():
    weights = np.array([[4096, 0], [4096, 0]], np.int16)
    for size, starts, table in (
        (2, [1, 0], weights),
        (2, [-1, 0], weights),
        (2, [0, 2], weights),
        (2, [0], weights),
        (2, [], weights[:0]),
        (2, [0, 1], weights + 1),
        (9, [0, 1], weights + 20000),
    ):
        with pytest.raises(InputError):
            scaling.Axis(size, starts, table)
    axis, plane = scaling.Axis(2, [0, 1], weights), np.zeros((2, 2), np.uint16)
    for samples, output, depth in ((plane[:1], plane, 10), (plane, plane[:, :1], 10), (plane, plane, 15)):
        with pytest.raises(InputError):
            scaling.resample(samples, output, axis, axis, depth, 1)
