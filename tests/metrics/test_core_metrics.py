"""PSNR, the SSIMs, the block family and VADM, against other programs and separate NumPy versions."""

import math

import numpy as np
import pytest

import framegauge as fg
from framegauge import kernels, reference
from tests.support.clips import lumas, push_all
from tests.support.fidelity import mosaics
from tests.support.pictures import deepened, noise

# Of the whole carphone pair. Those of VADM agree with its authors' program. Those of the block family come
# from a separate NumPy version of our own definition, because its authors' program is not available.
BLOCK_FAMILY = {
    "ssim_block": 0.75631463,
    "pw_ssim": 0.75530983,
    "vaa_pw_ssim": 0.81589119,
    "bd_pw_ssim": 0.78560051,
    "tp_vqi": 0.34333670,
    "bd_tpw_ssim": 0.56446861,
}
VADM = {"vadm": 2.38648287, "vadm_dlm": 0.36753469, "vadm_aim": 0.06760770}
PSNR = {
    "psnr_y": 24.803040,
    "psnr_y_global": 24.792713,
    "psnr_u_global": 36.659514,
    "psnr_v_global": 36.020387,
    "psnr_global": 26.403764,
}
METRICS = ["psnr", "ssim", "ssim_ffmpeg", "ms_ssim", *BLOCK_FAMILY, "vadm"]


@pytest.fixture(scope="module")
def large_clips(carphone):
    """Three frames of 704x576: enough for every kernel to be cut into several bands."""
    return list(zip(*(mosaics([clip[n:] for clip in carphone], 4, 7) for n in range(3)), strict=True))


def test_carphone(isa, carphone):
    scores = push_all(*carphone, ["psnr", *BLOCK_FAMILY, "vadm"]).scores
    for expected, tolerance in ((BLOCK_FAMILY, {"abs": 1e-7}), (VADM, {"rel": 1e-6}), (PSNR, {"abs": 1e-6})):
        assert {key: scores[key] for key in expected} == pytest.approx(expected, **tolerance)


def test_the_references_on_carphone(carphone):
    clips = [lumas(clip) for clip in carphone]
    assert reference.block_ssim_family(*clips) == pytest.approx(BLOCK_FAMILY, abs=1e-8)
    assert reference.vadm(*clips) == pytest.approx(VADM, abs=1e-8)
    psnr = reference.psnr(*carphone)
    assert {key: psnr[key] for key in PSNR} == pytest.approx(PSNR, abs=1e-6)
    assert push_all(*carphone, "psnr").scores == pytest.approx(psnr, abs=1e-10)


def test_the_peak_at_ten_bits_is_1023(carphone):
    clips = [[deepened(luma, 10) for luma in lumas(clip)] for clip in carphone]
    assert push_all(*clips, "psnr", bit_depth=10).scores["psnr_y_global"] == pytest.approx(
        24.818223, abs=1e-6
    )


@pytest.mark.parametrize(
    ("side", "step", "metric", "expected"),
    [
        (1, 0, "ssim", 0.753885733852908),
        (2, 30, "ssim", 0.7569201176620249),
        (4, 7, "ssim", 0.7620648770006477),
        (2, 30, "ssim:downsample=auto", 0.7569201176620032),
        (4, 7, "ssim:downsample=auto", 0.8418512258275553),
        (2, 30, "ms_ssim", 0.9133268028676275),
        (4, 7, "ms_ssim", 0.9162995221815009),
    ],
)
def test_equals_wangs_programs(isa, carphone, side, step, metric, expected):
    a, b = mosaics(carphone, side, step)
    name, _, option = metric.partition(":")
    assert push_all([a], [b], metric).scores[name] == pytest.approx(expected, abs=1e-6)
    options = {"downsample": "auto"} if option else {}
    assert getattr(reference, name)(a, b, **options) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("height", [639, 640, 1080])
def test_the_downsampling_factor_rounds_halves_up(height):
    a = noise(height + 3, height)
    b = a // 2 + noise(height + 3, height, seed=1) // 4
    expected = reference.ssim(a, b, downsample="auto")
    assert push_all([a], [b], "ssim:downsample=auto").scores["ssim"] == pytest.approx(expected, abs=1e-6)


def test_ms_ssim_of_a_small_picture_is_on_request_and_labelled(carphone):
    clips = [clip[:1] for clip in carphone]
    with pytest.raises(fg.InputError, match=r"176x176, not 176x144.*scales=auto"):
        push_all(*clips, "ms_ssim")
    assert "4 of its 5 scales" in push_all(*clips, "ms_ssim:scales=auto").notes[0]


def test_ms_ssim_of_a_negative_is_zero(carphone):
    picture, _ = mosaics(carphone, 2, 30)
    assert push_all([picture], [255 - picture], "ms_ssim").scores["ms_ssim"] == 0


def test_equal_clips_are_perfect(isa, large_clips):
    scores = push_all(large_clips[0], large_clips[0], METRICS).scores
    for key, score in scores.items():
        assert score == (100 if key.startswith("psnr") else 0 if key.startswith(("vadm", "mse")) else 1), key


@pytest.mark.parametrize("depth", [8, 10, 16])
def test_threads_change_no_bit_and_instruction_sets_agree(large_clips, depth):
    clips = [[deepened(luma, depth) for luma in clip] for clip in large_clips]
    one, *more = (push_all(*clips, METRICS, bit_depth=depth, threads=threads) for threads in (1, 2, 7))
    for result in more:
        assert result.to_dict() == one.to_dict()
    with kernels.use_instruction_set("baseline"):
        assert push_all(*clips, METRICS, bit_depth=depth).scores == pytest.approx(one.scores, abs=1e-6)


def test_sharing_a_sweep_changes_no_score(carphone):
    clips = [clip[:5] for clip in carphone]
    names = ["ssim_block", "tp_vqi", "vaa_pw_ssim:ratio=4", "bd_pw_ssim", "bd_tpw_ssim:ratio=1.5"]
    alone = {key: score for name in names for key, score in push_all(*clips, name).scores.items()}
    assert push_all(*clips, names).scores == alone
    expected = reference.block_ssim_family(*map(lumas, clips), ratio=4)["vaa_pw_ssim"]
    assert alone["vaa_pw_ssim"] == pytest.approx(expected, abs=1e-7)


def test_per_frame_values(carphone):
    source, encode = (lumas(clip[:4]) for clip in carphone)
    frames = push_all(source, encode, [*BLOCK_FAMILY, "vadm"]).frames
    assert math.isnan(frames["tp_vqi"][0])
    assert math.isnan(frames["bd_tpw_ssim"][0])
    spatial = reference.block_ssim_family(source[3:], encode[3:])["bd_pw_ssim"]
    temporal = reference.block_ssim_family(source[2:], encode[2:])["tp_vqi"]
    assert frames["bd_tpw_ssim"][3] == pytest.approx((spatial + temporal) / 2, abs=1e-7)
    np.testing.assert_allclose(frames["vadm"], frames["vadm_dlm"] + 27.45 * frames["vadm_aim"])


def test_without_any_weight_the_plain_mean_stands_in():
    flat = [np.full((16, 16), 100, np.uint8)] * 2
    scores = push_all(flat, [frame + 20 for frame in flat], list(BLOCK_FAMILY)).scores
    assert scores["pw_ssim"] == scores["vaa_pw_ssim"] == pytest.approx((24000 + 2.55**2) / (24400 + 2.55**2))
    assert scores["tp_vqi"] == pytest.approx(2.55**2 / (400 + 2.55**2))


def test_vadm_after_a_cut_to_black(carphone):
    clips = [[*lumas(clip[:2]), *[np.zeros((144, 176), np.uint8)] * 60] for clip in carphone]
    assert push_all(*clips, "vadm").scores == pytest.approx(reference.vadm(*clips), rel=1e-5)
