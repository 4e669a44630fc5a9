import io
import sys
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.clips import decode, push_all
from tests.support.ffmpeg_program import X264, add_clean_aperture, expert_psnr, ffmpeg, planes_psnr
from tests.support.media import make_clip, said


def encoded(source, filters, crf=24, name="encode.mp4"):
    ffmpeg(f"-i {source} -vf {filters} {X264} -crf {crf} {name}")
    return name


def crops(result):
    choices = result.details.get("choices", {})
    return tuple(choices.get(role, {}).get("crop") for role in ("reference", "distorted"))


def as_filter(crop):
    return "null" if crop is None else f"crop={crop.replace('x', ':').replace('+', ':')}"


@pytest.mark.parametrize(
    ("source", "filters", "expected"),
    [
        ("source.y4m", "pad=176:146", (None, "176x144+0+0")),
        ("source.y4m", "pad=184:160:6:4,fillborders=6:2:4:12", (None, "176x144+6+4")),
        ("source.y4m", "crop=176:140", ("176x140+0+2", None)),
        ("source.y4m", "crop=168:144:8:0,pad=168:148", ("168x144+8+0", "168x144+0+0")),
        ("source.y4m", "pad=256:144:40:0", (None, "176x144+40+0")),
        ("source.y4m", "pad=352:288:88:72", (None, "176x144+88+72")),
        ("source.y4m", "scale=132:108,pad=192:108:30:0", (None, "132x108+30+0")),
        ("letterbox.y4m", "crop=176:100", ("176x100+0+22", None)),
        ("letterbox.y4m", "crop=176:96", ("176x96+0+24", None)),
        ("letterbox.y4m", "crop=176:100,scale=88:50", ("176x100+0+22", None)),
        ("letterbox.y4m", "pad=176:146", (None, "176x144+0+0")),
        ("fading.y4m", "crop=176:100", ("176x100+0+22", None)),
        ("fading.y4m", "crop=172:144:4:0", ("172x144+4+0", None)),
        ("source.y4m", "scale=176:146", (None, None)),
        ("source.y4m", "scale=174:142,setsar=1", (None, None)),
        ("letterbox.y4m", "scale=110:90", (None, None)),
        ("fading.y4m", "scale=88:72", (None, None)),
    ],
)
def test_the_pictures_choose_what_an_expert_would(source, filters, expected):
    result = fg.score(source, encoded(source, filters), "psnr")
    assert crops(result) == expected
    assert said(result, "was cropped") == any(expected)
    size = f"scale={result.video['width']}:{result.video['height']}:flags=bicubic+accurate_rnd+bitexact"
    right = expert_psnr(source, "encode.mp4", as_filter(expected[0]), f"{as_filter(expected[1])},{size}")
    assert planes_psnr(result) == pytest.approx(right, abs=0.05)


def test_a_black_opening_gives_one_result_however_the_frames_come():
    name = encoded("fading.y4m", "crop=174:142:2:2")
    expected = fg.score("fading.y4m", name, "psnr")
    assert crops(expected) == ("174x142+2+2", None)
    clips = decode("fading.y4m"), decode(name)
    with open("fading.y4m", "rb") as file:
        results = [fg.score(file, name, "psnr"), fg.score(*map(iter, clips), "psnr")]
    results += [push_all(*clips, "psnr"), *fg.score_many(iter(clips[0]), [name, clips[1]], "psnr")]
    for result in results:
        assert (result.scores, crops(result)) == (expected.scores, crops(expected))


def test_each_encode_of_a_group_has_its_own_crop():
    names = [encoded("source.y4m", f"crop=176:140:0:{top}", name=f"{top}.mp4") for top in (0, 4)]
    together = fg.score_many("source.y4m", names, "psnr,ssim")
    assert [crops(result)[0] for result in together] == ["176x140+0+0", "176x140+0+4"]
    assert [each.scores for each in together] == [
        fg.score("source.y4m", n, "psnr,ssim").scores for n in names
    ]


@pytest.mark.parametrize(("filters", "pair"), [("trim=start_frame=2", "content"), ("fps=15000/1001", "time")])
def test_frames_that_are_out_of_step_are_matched_first(filters, pair):
    name = encoded("fading.y4m", f"{filters},setpts=PTS-STARTPTS,crop=176:100")
    assert crops(fg.score("fading.y4m", name, "psnr", pair=pair)) == ("176x100+0+22", None)


def test_the_flags_overrule_the_pictures(capsys):
    name = encoded("source.y4m", "pad=176:146")
    scaled = fg.score("source.y4m", name, "psnr", crop_dist="None")
    assert (crops(scaled), said(scaled, "was scaled")) == ((None, None), True)
    flags = "--crop-ref", "64x48+8+2", "--crop-dist", "crop=64:48:8:2", "-m", "psnr", "--json", "-"
    assert run_cli(capsys, "score", "source.y4m", name, *flags).status == 0
    part = fg.score("source.y4m", name, "psnr", crop_ref="64x48+8+2", crop_dist=(64, 48, 8, 2))
    assert planes_psnr(part) == pytest.approx(expert_psnr("source.y4m", name, *["crop=64:48:8:2"] * 2))
    with pytest.raises(fg.InputError, match=r"176x144, so the crop 176x100\+0\+50 does not fit"):
        fg.score("source.y4m", name, "psnr", crop_ref="176x100+0+50")
    with pytest.raises(fg.UsageError, match="WIDTHxHEIGHT"):
        fg.score("source.y4m", name, "psnr", crop_ref="top")


def test_a_refusal_advises_only_what_gives_a_right_number():
    for filters, advice in {
        "crop=176:80:0:10": r"which --crop-ref 176x80\+0\+10 compares",
        "scale=176:100,setsar=1": "match when stretched",
        "vflip,crop=176:100": "match neither",
    }.items():
        with pytest.raises(fg.InputError, match=advice) as refusal:
            fg.score("source.y4m", encoded("source.y4m", filters), "psnr")
        assert ("--stretch" in str(refusal.value)) == ("stretched" in advice)
    with pytest.raises(fg.InputError, match="shapes differ") as refusal:
        fg.score("letterbox.y4m", encoded("letterbox.y4m", "crop=176:100"), "psnr", crop_ref="none")
    assert "--stretch" not in str(refusal.value)


def test_unrelated_pictures_of_nearly_one_size_are_scaled_with_a_note():
    random = np.random.default_rng(0)
    result = fg.score(*(random.integers(0, 256, (2, rows, 176), np.uint8) for rows in (144, 146)), "psnr")
    assert crops(result) == (None, None)
    assert said(result, "do not show", "--crop-dist")


@pytest.mark.parametrize(("size", "pixels"), [("360:288", "16/11"), ("720:480", "40/33"), ("720:576", "0")])
def test_the_pixels_of_standard_definition(size, pixels):
    ffmpeg("-i source.y4m -vf scale=256:144,setsar=1 -frames:v 2 wide.y4m")
    result = fg.score("wide.y4m", encoded("wide.y4m", f"scale={size},setsar={pixels}"), "psnr")
    assert (crops(result), result.scores["psnr_y"] > 35) == ((None, None), True)


@pytest.mark.parametrize("change", ["", "-display_rotation 90", "-display_vflip"])
@pytest.mark.parametrize("kind", ["mov", "mkv"])
def test_the_containers_crop(kind, change):
    ffmpeg(f"-i source.y4m {X264} -qp 0 whole.mov")
    add_clean_aperture(Path("whole.mov"), 160, 132, across=4, down=-2)
    ffmpeg(f"{change} -i whole.mov -c copy a.{kind}")
    ffmpeg(f"-i a.{kind} shown.y4m")
    result = fg.score(f"a.{kind}", "shown.y4m", "psnr")
    assert result.scores["psnr"] == 100
    assert said(result, "as its container says")
    assert fg.content(f"a.{kind}").si == fg.content("shown.y4m").si
    assert fg.score(f"a.{kind}", "source.y4m", "psnr", crop_ref="none", rotate=False).scores["psnr"] == 100


def test_the_containers_crop_comes_through_a_pipe():
    class Pipe(io.RawIOBase):
        def readinto(self, buffer):
            return file.readinto(buffer)

    ffmpeg(f"-i source.y4m {X264} -qp 0 whole.mov")
    add_clean_aperture(Path("whole.mov"), 160, 132)
    ffmpeg("-i whole.mov -c copy a.mkv")
    with open("a.mkv", "rb") as file:
        assert crops(fg.score(Pipe(), "whole.mov", "psnr")) == ("160x132+8+6", "160x132+8+6")


def test_a_pair_that_matches_is_never_looked_at(monkeypatch):
    monkeypatch.setitem(sys.modules, "framegauge.video.compare.choosers.opening", None)
    monkeypatch.setitem(sys.modules, "framegauge.video.compare.choosers.pushed", None)
    assert "choices" not in fg.score("source.y4m", encoded("source.y4m", "null"), "psnr").details
    assert "choices" not in push_all(make_clip(), make_clip(), "psnr").details
