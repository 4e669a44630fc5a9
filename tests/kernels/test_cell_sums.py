import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError, cpu
from framegauge._core import vqm as vqm_kernels
from framegauge.metrics.vqm.blocks import edge_filter
from framegauge.reference._vqm import edge_images
from framegauge.testing import plane_pairs


def draw_edges(data, first, end):
    """Cells of mixed sizes that start and end anywhere between the two bounds."""
    edges = [data.draw(st.just(first) | st.integers(first, end - 1))]
    for side in data.draw(st.lists(st.sampled_from([1, 8, 28, 3, 64]), min_size=1, max_size=12)):
        if edges[-1] < end:
            edges.append(min(edges[-1] + side, end))
    return edges


def sum_cells(image, rows, columns):
    inside = image[: rows[-1], : columns[-1]]
    return np.add.reduceat(np.add.reduceat(inside, rows[:-1], 0), columns[:-1], 1)


def edge_sums(luma, rows, columns, reach, depth=8, frames=1, threads=1):
    sums = np.zeros((len(rows) - 1, 4 * (len(columns) - 1)))
    vqm_kernels.add_edges(
        luma, vqm_kernels.Grid(rows, columns), edge_filter(reach, depth, frames), sums, threads
    )
    return sums.reshape(len(rows) - 1, -1, 4)


def expected_edge_sums(luma, rows, columns, reach):
    si, axial, diagonal = edge_images(luma, 2 * reach + 1)
    return np.stack([sum_cells(image, rows, columns) for image in (si, si**2, axial, diagonal)], -1)


@given(pair=plane_pairs(min_side=13), reach=st.sampled_from([2, 4, 6]), choice=st.data())
def test_edge_sums_equal_the_reference(isa, pair, reach, choice):
    luma, step = pair.distorted, 2 ** (pair.bit_depth - 8)
    rows, columns = (draw_edges(choice, reach, side - reach) for side in luma.shape)
    expected = expected_edge_sums(luma / step, rows, columns, reach)
    np.testing.assert_allclose(
        edge_sums(luma, rows, columns, reach, pair.bit_depth), expected, rtol=1e-5, atol=1e-4
    )


@pytest.mark.parametrize("depth", [8, 10, 11, 16])
def test_the_steepest_edge_does_not_overflow(isa, depth):
    luma = np.zeros((13, 900), np.uint8 if depth == 8 else np.uint16)
    luma[:, np.arange(900) // 7 % 2 == 1] = 2**depth - 1
    columns = range(6, 895, 8)
    expected = expected_edge_sums(luma / 2 ** (depth - 8), [6, 7], columns, 6)
    np.testing.assert_allclose(edge_sums(luma, [6, 7], columns, 6, depth), expected, rtol=1e-6)


def test_a_plane_narrower_than_a_vector(isa):
    luma = np.random.default_rng(0).integers(0, 256, (5, 5), np.uint8)
    expected = expected_edge_sums(luma / 1, [2, 3], [2, 3], 2)
    np.testing.assert_allclose(edge_sums(luma, [2, 3], [2, 3], 2), expected, rtol=1e-5)


def test_edge_sums_of_the_largest_sum_of_frames_over_many_strips_and_bands(isa):
    step = 256 * 1000
    luma = np.random.default_rng(1).integers(0, 256 * step, (160, 620), np.int32)
    rows, columns = range(6, 155, 8), range(7, 614, 30)
    expected = expected_edge_sums(luma / step, rows, columns, 6)
    np.testing.assert_allclose(edge_sums(luma, rows, columns, 6, 16, 1000), expected, rtol=1e-5)


def test_edge_sums_have_the_same_bits_on_any_threads_and_instruction_set():
    luma = np.random.default_rng(2).integers(100, 140, (300, 300), np.uint8)
    edges = range(6, 295, 8)
    first = edge_sums(luma, edges, edges, 6)
    for name in cpu.instruction_sets():
        with cpu.use_instruction_set(name):
            np.testing.assert_array_equal(edge_sums(luma, edges, edges, 6, threads=3), first)


@pytest.mark.parametrize("reach", [2, 4, 6])
def test_a_step_of_five_levels_is_no_edge_and_one_of_six_is(isa, reach):
    def axial_sum(height):
        luma = np.repeat(np.array([[100, 100 + height]], np.uint8), 10, 1).repeat(20, 0)
        return edge_sums(luma, [8, 9], [9, 11], reach)[0, 0, 2]

    assert axial_sum(5) == 0
    assert axial_sum(6) == pytest.approx(2 * 24)


@given(
    pair=plane_pairs(), across=st.sampled_from([1, 2, 4]), down=st.sampled_from([1, 2, 4]), choice=st.data()
)
def test_sample_sums_are_exact(isa, pair, across, down, choice):
    subtract = choice.draw(st.booleans())
    repeated = (pair.distorted.astype(np.int64) - subtract * pair.reference).repeat(down, 0).repeat(across, 1)
    rows, columns = (draw_edges(choice, 0, side) for side in repeated.shape)
    sums = np.ones((len(rows) - 1, len(columns) - 1))
    vqm_kernels.add_samples(
        pair.distorted,
        pair.reference if subtract else None,
        across,
        down,
        vqm_kernels.Grid(rows, columns),
        sums,
        1,
    )
    np.testing.assert_array_equal(sums, 1 + sum_cells(repeated, rows, columns))


def test_the_largest_cells_on_the_widest_rows_do_not_overflow(isa):
    sums = np.zeros((1, 256))
    grid = vqm_kernels.Grid([0, 64], range(0, 16385, 64))
    vqm_kernels.add_samples(np.full((64, 16384), 65535, np.uint16), None, 1, 1, grid, sums, 1)
    assert (sums == 64 * 64 * 65535).all()


@given(pair=plane_pairs())
def test_frames_add_up(isa, pair):
    totals = np.zeros(pair.reference.shape, np.int32)
    for plane in (pair.reference, pair.distorted):
        vqm_kernels.add_frame(plane, totals, 1)
    np.testing.assert_array_equal(totals, pair.reference.astype(int) + pair.distorted)


@pytest.mark.parametrize(
    "edges", [[], [4], [8, 8], [8, 4], [-1, 4], [0, 65], [16384, 16385], [2**31 - 1, -5]]
)
def test_a_bad_grid_is_refused(edges):
    with pytest.raises(InputError):
        vqm_kernels.Grid(edges, [0, 8])


def test_arguments_that_do_not_fit_are_refused():
    plane, grid, edges = np.zeros((20, 20), np.uint8), vqm_kernels.Grid([6, 14], [6, 14]), edge_filter(6, 8)
    for call, message in [
        (lambda: vqm_kernels.add_edges(plane[:19], grid, edges, np.zeros((1, 4)), 1), "inside the plane"),
        (lambda: vqm_kernels.add_edges(plane, grid, edges, np.zeros((1, 1)), 1), "do not fit"),
        (lambda: vqm_kernels.add_edges(plane / 1, grid, edges, np.zeros((1, 4)), 1), "uint8 or uint16"),
        (
            lambda: vqm_kernels.add_samples(plane[:6], None, 2, 2, grid, np.zeros((1, 1)), 1),
            "inside the plane",
        ),
        (lambda: vqm_kernels.add_samples(plane, None, 3, 1, grid, np.zeros((1, 1)), 1), "1, 2 or 4"),
        (lambda: vqm_kernels.add_frame(plane, np.zeros((20, 21), np.int32), 1), "differ in size"),
        (lambda: vqm_kernels.EdgeFilter([1.0] * 7, 20, 0.2, 8), "2, 4 or 6"),
        (lambda: vqm_kernels.EdgeFilter([0.0, np.nan], 20, 0.2, 8), "out of range"),
        (
            lambda: vqm_kernels.add_samples(plane, plane[1:], 1, 1, grid, np.zeros((1, 1)), 1),
            "differ in size",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            call()
