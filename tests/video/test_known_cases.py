"""Ordinary pairs made from real footage, with the luma PSNR that FFmpeg 9 gives after an expert's filters."""

import contextlib
from pathlib import Path

import pytest

import framegauge as fg
from tests.support.ffmpeg_program import add_clean_aperture, ffmpeg

JITTER = "settb=1/90000,setpts='(N/30+0.004*sin(N*1.7)*gt(N,0))/TB',select='not(eq(n,30)+eq(n,70))'"
RECIPES = {
    "src.y4m": "-i clips/ferris-ref.mp4 -vf scale=640:360,setparams=range=unknown:colorspace=unknown "
    "-frames:v 20 -pix_fmt yuv420p",
    "f30.y4m": "-r 30 -i clips/test_cif_I_CABAC_slice.264 -frames:v 100 -s 176x144",
    "pattern.y4m": "-f lavfi -i testsrc2=s=176x144:d=0.4 -pix_fmt yuv420p",
    "aperture.mov": "-i src.y4m -crf 10",
    "aperture-encode.mp4": "-i aperture.mov -crf 20",
    "padded.mp4": "-i src.y4m -vf pad=640:362 -crf 20",
    "trimmed.mp4": "-i src.y4m -vf crop=640:356 -crf 20",
    "letterbox.y4m": "-i src.y4m -vf crop=640:272,pad=640:360:0:44",
    "letterbox-cropped.mp4": "-i letterbox.y4m -vf crop=640:272 -crf 20",
    "widescreen-sd.mp4": "-i src.y4m -vf scale=360:288,setsar=16/11 -crf 18",
    "rgb.mkv": "-i src.y4m -vf format=rgb24 -c:v ffv1 -pix_fmt bgr0",
    "rgb-untagged.mp4": "-i rgb.mkv -pix_fmt yuv420p -crf 18",
    "frames/f%04d.png": "-i rgb.mkv -pix_fmt rgb24 -compression_level 0",
    "vivid.mkv": "-f lavfi -i testsrc2=s=320x180:d=0.2,format=rgb24 -c:v ffv1 -pix_fmt bgr0",
    "vivid-709.mp4": "-i vivid.mkv -vf scale=out_color_matrix=bt709:out_range=tv,format=yuv420p "
    "-colorspace bt709 -crf 18",
    "full-chroma.y4m": "-f lavfi -i testsrc2=s=320x180:d=0.2,format=yuv444p -vf gblur=sigma=1.5",
    "left-sited.mp4": "-i full-chroma.y4m -vf zscale=chromal=left:f=bicubic,format=yuv420p "
    "-chroma_sample_location left -qp 0",
    "animated.avif": "-i pattern.y4m -c:v libaom-av1 -cpu-used 8 -crf 40",
    "jitter.mp4": f'-i f30.y4m -vf "{JITTER}" -fps_mode passthrough -enc_time_base 1/90000 -crf 8',
    "jitter-constant.mp4": "-i jitter.mp4 -vf fps=30 -crf 20",
    "grainy.y4m": "-i src.y4m -vf noise=alls=14:allf=t",
    "grain.mkv": "-i grainy.y4m -c:v libsvtav1 -preset 8 -crf 30 "
    "-svtav1-params film-grain=25:film-grain-denoise=1:lp=1",
}


@pytest.fixture(scope="module")
def cases(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    (folder / "clips").symlink_to(data / "clips")
    (folder / "frames").mkdir()
    with contextlib.chdir(folder):
        for name, recipe in RECIPES.items():
            ffmpeg(f"{recipe} {name}")
            if name == "aperture.mov":
                add_clean_aperture(Path(name), 628, 354)
    return folder


@pytest.mark.parametrize(
    ("reference", "distorted", "options", "right"),
    [
        ("aperture.mov", "aperture-encode.mp4", {}, {"y": 39.15}),
        ("src.y4m", "padded.mp4", {}, {"y": 39.02}),
        ("src.y4m", "trimmed.mp4", {}, {"y": 38.96}),
        ("letterbox.y4m", "letterbox-cropped.mp4", {}, {"y": 38.99}),
        ("src.y4m", "widescreen-sd.mp4", {}, {"y": 29.21}),
        ("rgb.mkv", "rgb-untagged.mp4", {}, {"y": 40.39}),
        ("frames/f%04d.png", "rgb-untagged.mp4", {}, {"y": 40.39}),
        ("frames", "rgb-untagged.mp4", {}, {"y": 40.39}),
        ("vivid.mkv", "vivid-709.mp4", {}, {"y": 45.86}),
        ("pattern.y4m", "animated.avif", {}, {"y": 40.72}),
        ("jitter.mp4", "jitter-constant.mp4", {"pair": "time"}, {"y": 38.45}),
        ("full-chroma.y4m", "left-sited.mp4", {}, {"u": 42.32, "v": 39.11}),
        ("grainy.y4m", "grain.mkv", {}, {"y": 30.75}),
        ("grainy.y4m", "grain.mkv", {"grain": False}, {"y": 31.12}),
    ],
)
def test_the_right_value(cases, reference, distorted, options, right):
    scores = fg.score(cases / reference, cases / distorted, "psnr", **options).scores
    assert {plane: scores[f"psnr_{plane}_global"] for plane in right} == pytest.approx(right, abs=0.15)
