import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core.coded_picture import signal
from framegauge.metrics.pair_colours import Coding
from framegauge.reference._light import rgb_signal
from framegauge.video.colour import RED_AND_BLUE, SITING_OFFSETS
from framegauge.video.frame import SUBSAMPLING, FrameFormat
from tests.support.ffmpeg_program import ffmpeg
from tests.support.pictures import noise

WIDTHS = st.one_of(st.integers(1, 70), st.sampled_from([511, 513, 515, 1030]))


def noisy_planes(format):
    """Padded rows that run upwards."""
    return tuple(
        noise(width + 3, height, format.bit_depth, seed)[::-1, :width]
        for seed, (height, width) in enumerate(format.plane_shapes)
    )


@given(
    format=st.builds(
        FrameFormat, WIDTHS, st.integers(1, 9), st.integers(8, 16), st.sampled_from([*SUBSAMPLING, "mono"])
    ),
    range=st.sampled_from(["limited", "full"]),
    matrix=st.sampled_from(list(RED_AND_BLUE)),
    siting=st.sampled_from(list(SITING_OFFSETS)),
    data=st.data(),
)
def test_yuv_matches_the_reference_and_a_piece_matches_its_row(isa, format, range, matrix, siting, data):
    planes = noisy_planes(format)
    picture = Coding(format.bit_depth, range, matrix, format.subsampling, siting).of(planes)
    whole = signal(picture, 0, format.width)
    expected = rgb_signal(
        planes, format.bit_depth, matrix, range == "full", siting or "center", format.subsampling
    )
    np.testing.assert_allclose(whole, expected, rtol=0, atol=1e-6)
    first = data.draw(st.integers(0, format.width - 1)) // 4 * 4
    end = data.draw(st.integers(first + 1, format.width))
    assert (signal(picture, first, end) == whole[..., first:end]).all()


@pytest.mark.parametrize("bit_depth", [8, 10, 16])
def test_rgb_is_only_divided_by_its_peak(isa, bit_depth):
    planes = noisy_planes(FrameFormat(37, 5, bit_depth, "444"))
    expected = np.array(planes) / (2**bit_depth - 1)
    np.testing.assert_allclose(signal(Coding(bit_depth).of(planes), 0, 37), expected, rtol=2e-7)
    assert (rgb_signal(planes, bit_depth, None) == expected).all()


@pytest.mark.parametrize(
    ("chroma", "bit_depth", "range", "matrix", "siting"),
    [
        ("420", 8, "limited", "BT.601", "left"),
        ("420", 10, "limited", "BT.2020", "topleft"),
        ("420", 8, "full", "BT.601", "center"),
        ("422", 12, "full", "BT.709", "left"),
    ],
)
def test_zimg_agrees(tmp_path, monkeypatch, chroma, bit_depth, range, matrix, siting):
    monkeypatch.chdir(tmp_path)
    format = FrameFormat(64, 48, bit_depth, chroma)
    planes = noisy_planes(format)
    (tmp_path / "in.yuv").write_bytes(b"".join(plane.tobytes() for plane in planes))
    name = {"BT.601": "170m", "BT.709": "709", "BT.2020": "2020_ncl"}[matrix]
    ffmpeg(
        f"-f rawvideo -s 64x48 -pix_fmt yuv{chroma}p{f'{bit_depth}le' * (bit_depth > 8)} -i in.yuv "
        f"-vf zscale=min={name}:rin={range}:cin={siting}:tin=709:t=709:pin=709:p=709"
        ":f=bicubic:param_a=0:param_b=0.5,format=gbrpf32le -f rawvideo out.raw"
    )
    expected = np.fromfile("out.raw", "<f4").reshape(3, 48, 64)[[2, 0, 1]].clip(0, 1)
    coding = Coding(bit_depth, range, matrix, format.subsampling, None if siting == "center" else siting)
    for found in (
        signal(coding.of(planes), 0, 64),
        rgb_signal(planes, bit_depth, matrix, range == "full", siting),
    ):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def test_refuses_what_does_not_fit():
    planes = noisy_planes(FrameFormat(9, 6, 8, "420"))
    coding = Coding(8, "limited", "BT.709", (2, 2))
    for wrong, message in (
        (planes[:2], "one plane or three"),
        ((*planes[:2], planes[2][:, 1:]), "do not fit the subsampling"),
        ((*planes[:2], planes[2].astype(np.uint16)), "uint8, not uint16"),
        ((planes[0][:0],), "at least 1x1"),
    ):
        with pytest.raises(InputError, match=message):
            coding.of(wrong)
    with pytest.raises(InputError, match="1, 2 or 4"):
        coding._replace(subsampling=(3, 2)).of(planes)
    for columns in ((2, 9), (0, 10), (4, 4), (-4, 4)):
        with pytest.raises(InputError, match="column"):
            signal(coding.of(planes), *columns)
