import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge import reference
from framegauge._core import hdr
from framegauge.metrics.display_light import Peaks, display_for
from framegauge.metrics.pair_colours import Coding, Colours
from framegauge.testing import BIT_DEPTHS, planes
from tests.support.media import STEPS, add_noise, make_clip

PRIMARIES = {"bt2020": "BT.2020", "bt709": "BT.709", "p3": "Display P3"}
TRANSFERS = ("pq", "hlg", "sdr")
METRICS = "pu_psnr", "pu_ssim", "delta_e_itp"


@st.composite
def frame_pairs(draw, layouts, min_side):
    width, height = (draw(st.integers(min_side, 40)) for _ in range(2))
    depth, layout = draw(st.sampled_from(BIT_DEPTHS)), draw(st.sampled_from(layouts))
    across, down = STEPS.get(layout, (1, 1))
    sizes = [(width, height)] + [(-(-width // across), -(-height // down))] * 2 * (layout != "mono")
    first = tuple(draw(planes(*size, depth)) for size in sizes)
    is_near = draw(st.booleans())
    second = add_noise([first])[0] if is_near else tuple(draw(planes(*size, depth)) for size in sizes)
    return first, second, depth, (across, down)


def assert_close(scores, x, y):
    # A float holds PU to 6e-5 and PQ to 6e-8, which shows where the difference is nearly as small.
    for key, expected in reference.pu_psnr(x, y).items():
        assert 256 * 10 ** (-scores[key] / 20) == pytest.approx(256 * 10 ** (-expected / 20), 1e-5, 1e-4)
    assert scores["pu_ssim"] == pytest.approx(reference.pu_ssim(x, y), abs=2e-5)
    assert scores["delta_e_itp"] == pytest.approx(reference.delta_e_itp(x, y), rel=1e-5, abs=1e-3)


@settings(max_examples=25)
@given(
    pair=frame_pairs(["420", "422", "444", "mono"], 11),
    transfers=st.tuples(*[st.sampled_from(TRANSFERS)] * 2),
    primaries=st.tuples(*[st.sampled_from(list(PRIMARIES))] * 2),
    peak=st.sampled_from([None, 10, 400, 10000]),
)
def test_the_metrics_of_light_equal_the_reference(isa, pair, transfers, primaries, peak):
    *frames, depth, _ = pair
    names = [f"{name}:peak={peak or 'auto'}" for name in METRICS]
    options = {"bit_depth": depth, "matrix": "bt2020", "transfer": transfers, "primaries": primaries}
    lights = (
        reference.display_light(
            frame, bit_depth=depth, transfer=transfer, primaries=PRIMARIES[name], peak=peak
        )
        for frame, transfer, name in zip(frames, transfers, primaries, strict=True)
    )
    assert_close(fg.score([frames[0]], [frames[1]], names, **options).scores, *lights)


@pytest.mark.parametrize("transfer", TRANSFERS)
def test_every_16_bit_signal_gives_its_light(isa, transfer):
    codes = (np.arange(65536, dtype=np.uint16).reshape(64, 1024),) * 3
    colours = Colours(codes, Coding(16), transfer.upper(), "BT.2020")
    expected = reference.display_light(codes, bit_depth=16, transfer=transfer, matrix=None)
    found = hdr.light(colours.picture, display_for(colours, Peaks()))
    np.testing.assert_allclose(found, expected, rtol=4e-6, atol=1e-11)


def test_black_is_black_even_on_a_dim_hlg_display(isa):
    black = [np.full((2, 2), 16, np.uint8)]
    assert fg.score(black, black, "delta_e_itp:peak=10", transfer="pq,hlg").scores["delta_e_itp"] == 0


@pytest.mark.parametrize("signal", [0, 1, 3, 20, 200])
def test_the_faintest_light_still_counts_in_delta_e(isa, signal):
    """Of a grey, ΔE is 720 times the difference of the PQ signals."""
    greys = [np.full((1, 2, 2, 3), code, np.uint16) for code in (signal + 1, signal + 2)]
    result = fg.score(*greys, "delta_e_itp", layout="NHWC", bit_depth=16, transfer="pq")
    assert result.scores["delta_e_itp"] == pytest.approx(720 / 65535, rel=1e-3)


@pytest.mark.parametrize(("width", "height"), [(530, 12), (12, 70), (12, 71), (14, 184), (12, 192)])
def test_pieces_and_bands_join(isa, width, height):
    clip = make_clip(1, width, height, depth=10)
    encode = add_noise(clip)
    options = {"bit_depth": 10, "transfer": "pq"}
    scores = fg.score(clip, encode, METRICS, threads=1, **options).scores
    assert_close(scores, reference.display_light(clip[0]), reference.display_light(encode[0]))
    for name in METRICS:
        assert fg.score(clip, encode, name, threads=2, **options).scores[name] == scores[name]


@settings(max_examples=30)
@given(pair=frame_pairs([*STEPS, "mono"], 1))
def test_the_weighted_error_equals_the_reference(isa, pair):
    first, second, depth, subsampling = pair
    expected = reference.wpsnr(first, second, bit_depth=depth, subsampling=subsampling)
    for x, y, steps, ratio in zip(first, second, [(1, 1), subsampling, subsampling], expected, strict=False):
        error = hdr.weighted_error(x, y, first[0], *steps, depth, 1) / x.size
        found = 10 * np.log10((255 << depth - 8) ** 2 / error) if error else 100
        assert min(found, 100) == pytest.approx(ratio, abs=5e-6)


def test_the_weighted_error_of_long_rows(isa):
    clip = make_clip(1, 2101, 3, depth=10)
    first, second = clip[0], add_noise(clip)[0]
    scores = fg.score([first], [second], "wpsnr", bit_depth=10).scores
    assert [scores[f"wpsnr_{plane}"] for plane in "yuv"] == pytest.approx(
        reference.wpsnr(first, second), abs=5e-6
    )
