import io

import av
import numpy as np
import pytest
from av.video.reformatter import Interpolation

import framegauge as fg
from framegauge.video.compare.comparison import open_comparison
from tests.support.media import add_noise, av_frame, encode, make_clip, said, y4m_bytes

CLIP = make_clip(2)
LIMITED, FULL = "XCOLORRANGE=LIMITED", "XCOLORRANGE=FULL"


def y4m(clip, tags=""):
    return io.BytesIO(y4m_bytes(clip, tags))


def first_pair(reference, distorted, **options):
    with open_comparison(reference, distorted, **options) as comparison:
        return [frame.planes for frame in next(iter(comparison))]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("pix_fmt", "depth"), [("yuv420p", 8), ("yuv420p10le", 10)])
def test_a_smaller_rung_is_scaled_as_ffmpeg_does(threads, pix_fmt, depth):
    small = add_noise(make_clip(1, 64, 36, depth=depth))
    flags = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.BITEXACT
    expected = av_frame(small[0], pix_fmt).reformat(192, 108, interpolation=flags)
    result = fg.score(expected, small, "psnr", bit_depth=depth, threads=threads)
    assert result.scores["psnr"] == 100
    assert said(result, "scaled from 64x36 to 192x108 (bicubic)")


@pytest.mark.parametrize("depth", [9, 11, 15, 16])
def test_scaling_stays_within_the_depth(depth):
    stripes = np.tile(np.uint16([0, 0, 0, 2**depth - 1, 2**depth - 1, 2**depth - 1]), (6, 2))
    (scaled,), _ = first_pair(stripes, stripes, size="30x15", bit_depth=depth)
    assert (scaled.min(), scaled.max()) == (0, 2**depth - 1)


def test_size_scales_both():
    result = fg.score(CLIP, make_clip(2, 128, 96), "psnr", size=(32, 24))
    assert (result.video["width"], result.video["height"], len(result.notes)) == (32, 24, 2)
    assert result.scores["psnr_y"] > 45


def test_another_shape_needs_stretch():
    with pytest.raises(fg.InputError, match=r"64x36.*64x48.*--stretch"):
        fg.score(CLIP, make_clip(2, 64, 36), "psnr")
    with pytest.raises(fg.InputError, match="seems rotated"):
        fg.score(CLIP, make_clip(2, 48, 64), "psnr")
    result = fg.score(CLIP, make_clip(2, 64, 36), "psnr", stretch=True)
    assert result.scores["psnr"] > 40
    assert said(result, "stretched")


@pytest.mark.parametrize(
    ("reference", "distorted", "accepted"),
    [
        ((100, 50, "1:1"), (203, 100, "1:1"), True),
        ((100, 50, "1:1"), (205, 100, "1:1"), False),
        ((64, 36, "1:1"), (48, 36, "4:3"), True),
        ((64, 36, "0:0"), (48, 36, "4:3"), True),
        ((48, 36, "4:3"), (24, 18, "0:0"), True),
        ((48, 36, "4:3"), (24, 18, "1:1"), False),
        ((48, 36, "4:3"), (48, 36, "1:1"), True),
    ],
)
def test_shape_counts_the_pixels_aspect(reference, distorted, accepted):
    files = [
        y4m(make_clip(1, width, height), f"A{aspect}") for width, height, aspect in (reference, distorted)
    ]
    if accepted:
        assert fg.score(*files, "psnr").scores["psnr"] > 35
    else:
        with pytest.raises(fg.InputError, match="shapes differ"):
            fg.score(*files, "psnr")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("tag", ["", FULL])
def test_the_shallower_is_shifted_up(order, tag):
    deep = [tuple(plane.astype(np.uint16) << 2 for plane in frame) for frame in CLIP]
    result = fg.score(*[y4m(CLIP, tag), y4m(deep, f"C420p10 {tag}")][::order], "psnr")
    assert (result.scores["psnr"], result.video["bit_depth"]) == (100, 10)
    assert said(result, "8-bit to 10-bit")


def test_depth_is_never_reduced():
    with pytest.raises(fg.InputError, match="10 bits from frame 1"):
        fg.score(CLIP, [CLIP[0], av_frame(make_clip(1, depth=10)[0], "yuv420p10le")], "psnr")


@pytest.mark.parametrize("layouts", [("420", "422"), ("422", "420"), ("444", "420"), ("420", "411")])
def test_chroma_takes_the_references_layout_and_luma_is_untouched(layouts):
    result = fg.score(*(make_clip(2, 65, 49, chroma) for chroma in layouts), "psnr")
    assert (result.video["chroma"], result.scores["psnr_y"]) == (layouts[0], 100)
    assert result.scores["psnr_u"] > 38
    assert said(result, "chroma converted")


def test_grey_against_colour():
    grey = [frame[0] for frame in CLIP]
    result = fg.score(grey, CLIP, "psnr")
    assert (result.scores["psnr"], "psnr_u" in result.scores) == (100, False)
    assert said(result, "not scored")
    _, (luma, *chroma) = first_pair(CLIP, grey)
    assert (luma == grey[0]).all()
    assert (np.array(chroma) == 128).all()


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("to_full", [False, True])
def test_range_follows_the_standard_formula(depth, to_full):
    codes = np.arange(2**depth).astype(np.uint8 if depth == 8 else np.uint16).reshape(2 ** (depth // 2), -1)
    unit, peak = 2 ** (depth - 8), 2**depth - 1
    stated = "full,limited" if to_full else "limited,full"
    _, planes = first_pair((codes,) * 3, (codes,) * 3, range=stated, bit_depth=depth)
    for plane, full_zero, zero, span in zip(planes, (0, 128), (16, 128), (219, 224), strict=False):
        if to_full:
            exact = (codes - float(zero * unit)) * peak / (span * unit) + full_zero * unit
        else:
            exact = (codes - float(full_zero * unit)) * span * unit / peak + zero * unit
        assert np.abs(plane - exact.clip(0, peak)).max() <= 0.5 + 1e-9


@pytest.mark.parametrize(
    ("tags", "option", "converted", "warned"),
    [
        ((LIMITED, FULL), None, False, True),
        ((LIMITED, FULL), "limited,full", True, False),
        ((LIMITED, ""), None, False, False),
        ((FULL, ""), None, False, True),
        (("", FULL), None, False, True),
        (("", FULL), "limited", True, False),
        (("", FULL), "FULL", False, False),
        ((LIMITED, FULL), "auto,limited", False, False),
    ],
)
def test_the_same_samples_change_their_range_only_if_the_option_says_so(tags, option, converted, warned):
    result = fg.score(y4m(CLIP, tags[0]), y4m(CLIP, tags[1]), "psnr", range=option)
    assert (result.scores["psnr"] < 100) == said(result, "converted from full range") == converted
    assert said(result, "--range") == warned


def test_a_decoders_range_tag_counts(tmp_path):
    frames = [av_frame(frame, color_range=1).reformat(src_color_range=1, dst_color_range=2) for frame in CLIP]
    path = encode(tmp_path / "full.mp4", frames, color_range=av.video.reformatter.ColorRange.JPEG)
    assert fg.score(y4m(CLIP, LIMITED), path, "psnr").scores["psnr"] > 55


def test_caveats_leave_the_samples_alone():
    tagged = [av_frame(frame, color_trc=16, colorspace=9) for frame in CLIP]
    hdr = fg.score(tagged, [av_frame(frame, color_trc=18, colorspace=1) for frame in CLIP], "psnr")
    interlaced = fg.score(y4m(CLIP, "It"), y4m(CLIP, "Ip"), "psnr")
    assert hdr.scores["psnr"] == interlaced.scores["psnr"] == 100
    assert all(said(hdr, *words) for words in (["PQ"], ["HLG"], ["BT.2020", "BT.709"]))
    assert said(interlaced, "interlaced")
    assert fg.score(y4m(CLIP, "It"), y4m(CLIP, "It"), "psnr").notes == []
