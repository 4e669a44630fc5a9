"""The chroma feature of VMAF v1."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge import cpu, reference
from framegauge._core.banding_and_chroma import speed_blocks
from framegauge.metrics.chroma_speed import ChromaScore, ChromaSpeed, SpeedSettings
from framegauge.metrics.feature_options import UnsupportedModelError
from framegauge.video.frame import FrameFormat
from tests.support.banded import colourful_pair
from tests.support.libvmaf import libvmaf, with_grey_chroma
from tests.support.pictures import noise

SQUARE = FrameFormat(480, 480, 8, "420")
V1_OPTIONS = {
    "speed_nn_floor": 0.1,
    "speed_sigma_nn": 0.19,
    "speed_weight_var_mode": 5,
    "speed_max_val": 45.0,
}


def score(format, source, received, threads=1, **options):
    return ChromaSpeed(format, SpeedSettings(**options)).score(source, [received], threads)[0]


@given(
    st.tuples(st.integers(160, 260), st.integers(160, 260)),
    st.integers(8, 16),
    st.sampled_from([("420", 2, 2), ("422", 2, 1), ("444", 1, 1)]),
    st.sampled_from([1, 1, 0.9, 0.6, 0.5]),
    st.integers(0, 99),
)
@settings(max_examples=settings().max_examples // 4)
def test_every_instruction_set_agrees_with_the_reference(size, depth, layout, prescale, seed):
    chroma, across, down = layout
    format = FrameFormat(
        int(size[0] * across / prescale) + seed % 2, int(size[1] * down / prescale), depth, chroma
    )
    pair = colourful_pair(format, seed)
    expected = reference.chroma_speed(*pair, bit_depth=depth, prescale=prescale)
    assert expected > 0
    for name in cpu.instruction_sets():
        with cpu.use_instruction_set(name):
            found = score(format, *pair, prescale=prescale)
            assert found.value == pytest.approx(expected, rel=1e-9)
            assert score(format, *pair, threads=2, prescale=prescale) == found


@pytest.mark.parametrize(
    ("format", "model", "prescale"),
    [
        (FrameFormat(481, 483, 8, "420"), "3d0h", 1),
        (FrameFormat(802, 410, 10, "422"), "5d0h", 0.6),
        (FrameFormat(485, 491, 16, "444"), "3d0h_2160", 0.5),
    ],
)
def test_it_agrees_with_libvmaf(format, model, prescale):
    source, received = colourful_pair(format)
    log = libvmaf(
        [source], [received], models=[{"version": f"vmaf_v1.0.16_{model}"}], bit_depth=format.bit_depth
    )
    found = score(format, source, received, prescale=prescale)
    theirs = [log.starting(f"speed_chroma_{planes}_")[0] for planes in ("uv", "u", "v")]
    assert [found.value, found.u, found.v] == pytest.approx(theirs, abs=2e-3)


def test_libvmafs_value_for_tiled_carphone(carphone):
    source, received = (
        [tuple(np.tile(plane, (4, 4)) for plane in frame) for frame in clip[:5]] for clip in carphone
    )
    values = [
        score(FrameFormat(704, 576, 8, "420"), *pair).value for pair in zip(source, received, strict=True)
    ]
    assert np.mean(values) == pytest.approx(10.401691, abs=2e-3)


def test_each_distorted_frame_gets_its_own_verdict():
    source, received = colourful_pair(SQUARE)
    grey = with_grey_chroma(source[0])
    frames = [received, source, grey, (*received[:2], grey[2])]
    damaged, same, lost, half_lost = ChromaSpeed(SQUARE, SpeedSettings()).score(source, frames)
    assert damaged.value == (damaged.u + damaged.v) / 2 > 0
    assert same == ChromaScore(0, False, 0, 0)
    assert lost == ChromaScore(None, lost_colour=True)
    assert half_lost == ChromaScore(damaged.u, False, damaged.u, None)
    assert score(SQUARE, grey, received) == ChromaScore(None)
    assert score(SQUARE, source, received, max_val=0.25).value == 0.25


def test_faint_colour_has_no_active_block_and_cannot_be_lost():
    luma = noise(480, 480)
    faint = (luma, *(128 + (noise(240, 240, seed=seed) < 9).astype(np.uint8) for seed in (1, 2)))
    assert score(SQUARE, faint, faint) == ChromaScore(None, False, 0, 0)
    assert reference.chroma_speed(faint, faint) is None
    assert not score(SQUARE, faint, with_grey_chroma(luma)).lost_colour


@pytest.mark.parametrize(
    ("format", "reason"),
    [
        (FrameFormat(480, 480, 8, "mono"), "no colour planes"),
        (FrameFormat(352, 288, 8, "420"), "352x288 video are too small"),
        (FrameFormat(319, 320, 8, "420"), "too small"),
        (FrameFormat(4, 4, 8, "420"), "too small"),
    ],
)
def test_some_formats_never_have_the_feature(format, reason):
    pair = colourful_pair(format)
    assert reason in ChromaSpeed(format, SpeedSettings()).always_absent
    assert score(format, *pair) == ChromaScore(None)
    assert reference.chroma_speed(*pair) is None


def test_settings_from_a_model():
    assert SpeedSettings.from_model(V1_OPTIONS) == SpeedSettings()
    phone = V1_OPTIONS | {"speed_prescale": 0.6, "speed_prescale_method": "bilinear"}
    assert SpeedSettings.from_model(phone) == SpeedSettings(prescale=0.6)


@pytest.mark.parametrize(
    "change",
    [
        {"speed_weight_var_mode": 3},
        {"speed_prescale": 0.5},
        {"speed_kernelscale": 2},
        {"speed_sigma_nn": "x"},
        {"new": 1},
    ],
)
def test_a_model_that_we_cannot_compute_is_refused(change):
    with pytest.raises(UnsupportedModelError, match=next(iter(change)).removeprefix("speed_")):
        SpeedSettings.from_model(V1_OPTIONS | change)


@pytest.mark.parametrize("size", [(79, 100), (100, -(2**31)), (101, 100), (2**31 - 1, 2**31 - 1)])
def test_the_kernel_refuses_a_size_that_does_not_fit(size):
    with pytest.raises(fg.InputError, match="at least"):
        speed_blocks(noise(100, 100), noise(100, 100), 8, *size, 0.19, 1)
