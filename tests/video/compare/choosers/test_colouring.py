import av
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

import framegauge as fg
from framegauge.video.compare.comparison import open_comparison
from tests.support.clips import push_all
from tests.support.ffmpeg_program import X264, expert_psnr, ffmpeg, planes_psnr
from tests.support.media import said

UNTAG = "setparams=range=unknown:colorspace=unknown"


def to_yuv(matrix, range="tv", layout="yuv420p"):
    return f"scale=out_color_matrix={matrix}:out_range={range}:flags=bicubic+accurate_rnd,format={layout}"


def encoded(filters, name="encode.mp4", source="rgb.mkv", quality="-crf 20"):
    ffmpeg(f"-i {source} -vf {filters} {X264} {quality} {name}")
    return name


def pictures(path):
    with av.open(path) as container:
        return list(container.decode(video=0))


@pytest.mark.parametrize("is_tagged", [True, False])
@pytest.mark.parametrize(
    "coding", [("bt601", "tv"), ("bt709", "tv"), ("bt709", "pc", "yuv444p"), ("bt2020", "tv", "yuv422p10le")]
)
def test_rgb_is_brought_to_the_yuv_input(coding, is_tagged):
    name = encoded(to_yuv(*coding) + ("" if is_tagged else f",{UNTAG}"))
    right = expert_psnr("rgb.mkv", name, to_yuv(*coding))
    for pair, role in ((("rgb.mkv", name), "reference"), ((name, "rgb.mkv"), "distorted")):
        result = fg.score(*pair, "psnr")
        assert planes_psnr(result) == pytest.approx(right, abs=0.15)
        assert result.details["choices"][role]["matrix"] == f"BT.{coding[0][2:]}"
        assert said(result, "does not declare its colour matrix") != is_tagged
        assert "psnr_rgb" not in result.scores


def test_a_black_opening_does_not_hide_the_matrix():
    ffmpeg("-i rgb.mkv -vf fade=in:1:1 -c:v ffv1 fading.mkv")
    name = encoded(f"{to_yuv('bt709')},{UNTAG}", source="fading.mkv")
    result = fg.score("fading.mkv", name, "psnr")
    assert result.scores == fg.score("fading.mkv", name, "psnr", matrix="BT.709").scores
    assert push_all(pictures("fading.mkv"), pictures(name), "psnr").scores == result.scores
    assert fg.score("fading.mkv", name, "psnr", matrix="601").scores["psnr_y"] < result.scores["psnr_y"] - 5


def test_a_false_tag_is_obeyed_against_rgb_and_the_note_gives_the_flag():
    name = encoded(f"{to_yuv('bt601')},setparams=colorspace=bt709")
    result = fg.score("rgb.mkv", name, "psnr")
    assert said(result, "its samples fit BT.601", "--matrix auto,bt601")
    assert (
        fg.score("rgb.mkv", name, "psnr", matrix="auto,bt601").scores["psnr_y"] > 40 > result.scores["psnr_y"]
    )


@pytest.mark.parametrize("coding", [("smpte170m", "tv"), ("smpte170m", "pc"), ("bt709", "pc")])
def test_yuv_is_converted_when_the_samples_bear_the_tags_out(coding):
    exact = "format=gbrp,zscale=m={}:r={},format=yuv444p"
    reference = encoded(exact.format("bt709", "tv"), "reference.mp4", quality="-qp 0")
    true = fg.score(reference, encoded(exact.format(*coding), quality="-qp 0"), "psnr")
    assert min(planes_psnr(true)) > 48.1  # Rounding twice moves a sample by 1 at most.
    assert said(true, "was converted from")
    tags = f"setparams=colorspace={coding[0]}:range={coding[1]}"
    false = fg.score(reference, encoded(tags, source=reference, quality="-qp 0"), "psnr")
    assert false.scores["psnr"] == 100
    assert said(false, "do not confirm that")
    assert "as stored" in false.details["choices"]["distorted"].values()


def test_a_matrix_is_converted_at_420_as_zimg_does():
    reference = encoded(to_yuv("bt709"), "reference.mp4", quality="-qp 0")
    name = encoded(to_yuv("bt601"), quality="-crf 28")
    right = expert_psnr(reference, name, for_distorted="zscale=m=709:f=bicubic:cin=center:c=center")
    assert planes_psnr(fg.score(reference, name, "psnr"))[0] == pytest.approx(right[0], abs=0.15)


def test_tags_that_agree_leave_both_untouched():
    names = encoded(to_yuv("bt709"), "a.mp4"), encoded(to_yuv("bt709"), "b.mp4", quality="-crf 35")
    result = fg.score(*names, "psnr")
    assert (planes_psnr(result), result.notes) == (pytest.approx(expert_psnr(*names)), [])
    assert result.details["inputs"]["distorted"]["colour"]["matrix"] == "BT.709"


@pytest.mark.parametrize(("made", "declared"), [("left", "left"), ("topleft", "topleft"), ("center", "left")])
def test_chroma_siting(made, declared):
    ffmpeg("-i rgb.mkv -vf format=yuv444p,gblur=sigma=1.5 full.y4m")
    halve = f"zscale=chromal={made}:f=bicubic,format=yuv420p"
    name = encoded(f"{halve},setparams=chroma_location={declared}", source="full.y4m", quality="-qp 0")
    enlarge = "scale=flags=bicubic+accurate_rnd" if made == "center" else f"zscale=cin={made}:f=bicubic"
    result = fg.score("full.y4m", name, "psnr")
    right = expert_psnr("full.y4m", name, for_distorted=f"{enlarge},format=yuv444p")
    assert planes_psnr(result) == pytest.approx(right, abs=0.15)
    assert result.details["choices"]["distorted"]["chroma_siting"] == made
    assert fg.score(name, "full.y4m", "psnr").scores["psnr_u"] > 50


@pytest.mark.parametrize("formats", [("rgb24", "rgb48be"), ("gray", "gray16be")])
def test_rgb_depths_are_scaled(formats):
    ffmpeg(f"-i rgb.mkv -frames:v 1 -pix_fmt {formats[0]} 8.png")
    deep = av.VideoFrame.from_ndarray(pictures("8.png")[0].to_ndarray().astype(np.uint16) * 257, formats[1])
    deep_encoder = av.CodecContext.create("png", "w")
    deep_encoder.width, deep_encoder.height, deep_encoder.pix_fmt = deep.width, deep.height, formats[1]
    with open("16.png", "wb") as file:
        file.writelines(map(bytes, deep_encoder.encode(deep) + deep_encoder.encode()))
    for pair in (("8.png", "16.png"), ("16.png", "8.png")):
        assert set(fg.score(*pair, "psnr").scores.values()) == {100, 0}


@pytest.mark.parametrize("curve", ["iec61966-2-1", "bt709"])
def test_linear_light_gets_the_curve_that_fits(curve):
    ffmpeg("-i source.y4m -frames:v 1 -pix_fmt rgb24 a.png")
    ffmpeg(f"-i a.png -vf zscale=tin={curve}:t=linear,format=gbrpf32le linear.exr")
    for pair in (("linear.exr", "a.png"), ("a.png", "linear.exr")):
        result = fg.score(*pair, "psnr")
        assert result.scores["psnr_rgb"] > 60
        assert said(result, "linear light", "gamma 2.4" if curve == "bt709" else "sRGB")


def test_psnr_rgb_is_that_of_image_tools():
    ffmpeg("-i rgb.mkv -vf gblur=sigma=0.7 -c:v ffv1 -pix_fmt bgr0 soft.mkv")
    first, second = (
        np.array([each.to_ndarray(format="rgb24") for each in pictures(n)]) for n in ("rgb.mkv", "soft.mkv")
    )
    for pair in ("index", "content"):
        result = fg.score("rgb.mkv", "soft.mkv", "psnr", pair=pair)
        assert result.frames["psnr_rgb"] == pytest.approx(list(map(peak_signal_noise_ratio, first, second)))
        assert result.scores["psnr_rgb_global"] == pytest.approx(peak_signal_noise_ratio(first, second))


def test_a_metric_can_have_the_rgb_and_the_tags():
    name = encoded(f"{to_yuv('bt709')},setparams=color_trc=bt709:color_primaries=bt2020")
    with open_comparison("rgb.mkv", name) as comparison:
        reference, distorted = next(iter(comparison))
    assert (np.dstack(reference.rgb.planes) == pictures("rgb.mkv")[0].to_ndarray(format="rgb24")).all()
    assert (distorted.rgb, reference.traits.matrix, reference.traits.is_rgb) == (None, "BT.709", True)
    assert (distorted.traits.transfer, distorted.traits.primaries) == ("BT.709", "BT.2020")
