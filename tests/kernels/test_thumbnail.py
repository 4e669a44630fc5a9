import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import preparation
from framegauge.testing import plane_pairs


def expected_means(plane, depth, columns, rows, rows_read):
    height, width = plane.shape
    strips = np.array_split(np.arange(-(-width // 8)), columns)
    means = []
    for row in range(rows):
        band = plane[row * height // rows : (row + 1) * height // rows]
        count = min(len(band), rows_read)
        spacing = len(band) // count
        read = band[spacing // 2 :: spacing][:count]
        cells = [read[:, 8 * units[0] : 8 * units[-1] + 8] for units in strips]
        means += [int(cell.sum()) * 2**12 // (cell.size * 2**depth) for cell in cells]
    return means


@given(pair=plane_pairs(), data=st.data())
def test_cells_hold_the_means_of_the_rows_read(isa, pair, data):
    height, width = pair.reference.shape
    columns, rows = data.draw(st.integers(1, -(-width // 8))), data.draw(st.integers(1, height))
    rows_read = data.draw(st.sampled_from([1, 4, height]))
    table = np.zeros((3, columns * rows), np.uint16)
    preparation.thumbnail(pair.reference, pair.bit_depth, columns, rows, rows_read, table, 1)
    assert table[1].tolist() == expected_means(pair.reference, pair.bit_depth, columns, rows, rows_read)
    assert not table[[0, 2]].any()


def test_distances_are_exact(isa):
    random = np.random.default_rng(0)
    down, across = (random.integers(0, 2, (count, 2309)) * 4095 for count in (3, 5))
    distances = preparation.thumbnail_distances(down.astype(np.uint16), across.astype(np.uint16))
    assert (distances == np.square(down[:, None] - across).sum(axis=2)).all()


@pytest.mark.parametrize(
    ("columns", "rows", "rows_read", "slot"),
    [(0, 1, 1, 0), (3, 1, 1, 0), (1, 5, 1, 0), (1, 1, 0, 0), (1, 1, 1, 2), (1, 1, 1, -1), (2, 4, 1, 0)],
)
def test_a_grid_that_does_not_fit_is_refused(columns, rows, rows_read, slot):
    picture, table = np.zeros((4, 16), np.uint8), np.zeros((2, 6), np.uint16)
    with pytest.raises(InputError):
        preparation.thumbnail(picture, 8, columns, rows, rows_read, table, slot)
