import numpy as np
import pytest

from framegauge._core import ssim


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("shape", [(8, 8), (11, 9), (13, 70), (301, 515), (9, 16384)])
@pytest.mark.parametrize("is_extreme", [False, True])
def test_the_cells_give_the_exact_squared_error(isa, depth, shape, is_extreme):
    a, b = np.random.default_rng(0).integers(
        0, 1 << depth, (2, *shape), np.uint8 if depth == 8 else np.uint16
    )
    if is_extreme:
        a[:], b[:] = 0, (1 << depth) - 1
    assert ssim.cell_mean_and_error(a, b, depth, 2)[1] == ((a.astype(np.int64) - b) ** 2).sum()
