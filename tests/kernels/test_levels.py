import numpy as np
import pytest

from framegauge import InputError
from framegauge._core import preparation

TYPES = [(np.uint8, np.uint8), (np.uint8, np.uint16), (np.uint16, np.uint16)]
WIDTHS = [1, 7, 8, 9, 50]


def planes(count, width, dtype):
    """Padded rows that run upwards, with both extremes."""
    top = np.iinfo(dtype).max
    samples = np.random.default_rng(width).integers(0, top, (count, 9, width + 3), dtype, True)
    samples[:, 0], samples[:, 1] = 0, top
    return samples[:, ::-1, :width]


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(("source", "bits"), [(np.uint8, 2), (np.uint8, 8), (np.uint16, -6)])
def test_shift(isa, width, source, bits):
    (samples,) = planes(1, width, source)
    padded = np.full((9, width + 2), 7, np.uint16)
    preparation.shift_levels(samples, padded[:, :width], bits, 2)
    assert (padded[:, :width] == np.floor(samples * 2.0**bits)).all()
    assert (padded[:, width:] == 7).all()


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(("source", "target"), TYPES)
@pytest.mark.parametrize("thousandths", [(1164,), (500,), (299, 587, 114), (-169, -331, 500)])
def test_mix_rounds_as_integer_arithmetic_does(isa, width, source, target, thousandths):
    samples = planes(len(thousandths), width, source)
    peak = np.iinfo(target).max - 3
    padded = np.full((9, width + 2), 7, target)
    weighted = [(plane, weight / 1000) for plane, weight in zip(samples, thousandths, strict=True)]
    preparation.mix_levels(weighted, -2, peak, padded[:, :width], 2)
    exact = (np.tensordot(thousandths, samples.astype(np.int64), 1) - 2000 + 500) // 1000
    assert (padded[:, :width] == exact.clip(0, peak)).all()
    assert (padded[:, width:] == 7).all()


def test_refuses_bad_arguments():
    plane = np.zeros((2, 2), np.uint16)
    outputs = [np.zeros((2, 3), np.uint16), np.zeros((2, 2), np.uint8), np.zeros((2, 2), np.float16)]
    for output in [*outputs, np.broadcast_to(plane[0], (2, 2))]:
        with pytest.raises(InputError):
            preparation.shift_levels(plane, output, 1, 1)
        with pytest.raises(InputError):
            preparation.mix_levels([(plane, 1)], 0, 255, output, 1)
    for weighted, peak in (
        ([], 1),
        ([(plane, np.nan)], 1),
        ([(plane, 1)], 1 << 16),
        ([(plane, 1), (plane[1:], 1)], 1),
    ):
        with pytest.raises(InputError):
            preparation.mix_levels(weighted, 0, peak, plane, 1)
    with pytest.raises(InputError):
        preparation.shift_levels(plane, plane, 16, 1)
