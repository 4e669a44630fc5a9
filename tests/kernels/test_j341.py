import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import transmission
from framegauge.testing import plane_pairs

REDUCED_DEPTHS = (14, 12, 9)


def moments(a, b):
    a, b = a - a.mean(), b - b.mean()
    return [np.mean(a * a), np.mean(b * b), np.mean(a * b)]


@given(pair=plane_pairs(min_side=2), shift=st.integers(-8, 2))
def test_reduce_is_exact(isa, pair, shift):
    plane = pair.reference.astype(np.float64)
    plane = plane[: plane.shape[0] // 2 * 2, : plane.shape[1] // 2 * 2]
    sums = plane[::2, ::2] + plane[1::2, ::2] + plane[::2, 1::2] + plane[1::2, 1::2]
    expected = np.minimum(np.floor(sums * 2.0**shift + 0.5), 65535)
    np.testing.assert_array_equal(transmission.halve(pair.reference, shift, 1), expected)


@given(pair=plane_pairs(bit_depths=REDUCED_DEPTHS))
def test_covariances(isa, pair):
    a, b = pair.reference, pair.distorted
    np.testing.assert_allclose(
        transmission.covariances(a, [b, a]).T, [moments(a, b), moments(a, a)], atol=1e-5
    )


def test_the_largest_samples_do_not_overflow(isa):
    plane = np.full((64, 1000), 2**14, np.uint16)
    plane[0] = 0
    np.testing.assert_allclose(transmission.covariances(plane, [plane]), plane.var())


@given(pair=plane_pairs(min_side=13, bit_depths=REDUCED_DEPTHS))
def test_blocks_are_centred(isa, pair):
    ys, xs = (range(length % 13 // 2, length - 12, 13) for length in pair.reference.shape)
    blocks = [np.s_[y : y + 13, x : x + 13] for y in ys for x in xs]
    expected = [moments(pair.reference[block], pair.distorted[block]) for block in blocks]
    measured = transmission.block_covariances(pair.reference, pair.distorted, 13, 1)
    np.testing.assert_allclose(measured.T, expected, atol=1e-5)


@given(pair=plane_pairs(min_side=3, bit_depths=(12, 16)))
def test_edge_means(isa, pair):
    expected = []
    for plane in (pair.reference / 16, pair.reference.T / 16):
        logs = np.log1p(np.maximum(np.abs(np.diff(plane)) - 2, 0))
        expected += [logs[:, 0::2].mean(), logs[:, 1::2].mean()]
    np.testing.assert_allclose(transmission.edge_means(pair.reference, 1 / 16, 2, 1), expected, atol=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        lambda plane: transmission.halve(plane, 3, 1),
        lambda plane: transmission.halve(plane[:1], 0, 1),
        lambda plane: transmission.covariances(plane, [plane[1:]]),
        lambda plane: transmission.covariances(plane[:0], []),
        lambda plane: transmission.block_covariances(plane, plane, 0, 1),
        lambda plane: transmission.block_covariances(plane, plane, 21, 1),
        lambda plane: transmission.edge_means(plane[:2], 1, 2, 1),
        lambda plane: transmission.edge_means(plane, np.nan, 2, 1),
        lambda plane: transmission.edge_means(plane.astype(np.uint8), 1, 2, 1),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call(np.zeros((20, 20), np.uint16))
