import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import ssim as ssim_kernels
from framegauge.reference._v_ssim import v_ssim as expected_v_ssim
from framegauge.testing import plane_pairs, planes
from framegauge.video.frame import SUBSAMPLING, FrameFormat
from tests.support.clips import push_all
from tests.support.pictures import noise


@pytest.mark.parametrize("chroma", ["mono", *SUBSAMPLING])
@settings(max_examples=settings().max_examples // 3)
@given(pair=plane_pairs(min_side=8), drawn=st.data())
def test_equals_the_reference(isa, chroma, pair, drawn):
    shapes = FrameFormat(*pair.reference.shape[::-1], pair.bit_depth, chroma).plane_shapes[1:]
    reference, distorted = (
        [(luma, *(drawn.draw(planes(width, height, pair.bit_depth)) for height, width in shapes))]
        for luma in (pair.reference, pair.distorted)
    )
    result = push_all(reference, distorted, ["v_ssim"], bit_depth=pair.bit_depth)
    expected = expected_v_ssim(reference, distorted, bit_depth=pair.bit_depth)
    assert result.scores["v_ssim"] == pytest.approx(expected, abs=1e-9)


def test_any_thread_count_gives_the_same_bits(isa):
    reference, distorted = ([noise(1000, 600, seed=seed)] for seed in (0, 1))
    assert (
        len({ssim_kernels.v_ssim_windows(reference, distorted, 1, 1, 8, threads) for threads in (1, 2, 5)})
        == 1
    )


@pytest.mark.parametrize(
    ("sides", "step", "message"),
    [
        ((), 2, "one plane"),
        ((16, 8), 2, "one plane"),
        ((16, 8, 7), 2, "differ in size"),
        ((16, 8, 8), 0, "subsampled"),
        ((7,), 1, "at least"),
    ],
)
def test_bad_arguments_are_refused(sides, step, message):
    frame = [noise(side, side) for side in sides]
    with pytest.raises(InputError, match=message):
        ssim_kernels.v_ssim_windows(frame, frame, step, step, 8, 1)
