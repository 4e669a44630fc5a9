import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.media import make_clip, said

RGB = np.array([np.dstack(frame) for frame in make_clip(4, chroma="444")])


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(names, folder="frames"):
    Path(folder).mkdir(exist_ok=True)
    for name, picture in zip(names, RGB, strict=False):
        Image.fromarray(picture).save(Path(folder, name), lossless=True)


def against_the_truth(video, **options):
    return fg.score(RGB, video, "psnr", layout="NHWC", **options)


@pytest.mark.parametrize(
    ("names", "video"),
    [
        ([f"f{n}.png" for n in range(8, 12)], "frames"),
        ([f"f{n}.png" for n in range(8, 12)], "frames/f%d.png"),
        ([f"64x48_{n:04}.TIF" for n in range(4)], Path("frames")),
        ([f"100% {n:03}.tga" for n in range(998, 1002)], "frames/100%% %03d.tga"),
        (["s1_1.bmp", "s1_2.bmp", "s2_1.bmp", "s2_2.bmp"], "frames/"),
        (["1_0.ppm", "2_40.ppm", "3_80.ppm", "4_120.ppm"], "frames"),
        (["ant.png", "Bee.webp", "cat2.qoi", "dog.bmp"], "frames"),
    ],
)
def test_pictures_come_in_natural_order(names, video):
    write(names)
    for clutter in ("notes.txt", f"._{names[0]}", "Thumbs.db"):
        Path("frames", clutter).write_text("not a picture")
    result = against_the_truth(video)
    assert (result.frame_count, result.scores["psnr_rgb"]) == (4, 100)
    assert said(result, "4 pictures", names[0], names[-1])
    assert against_the_truth(video, skip_ref=3, skip_dist=3).scores["psnr_rgb"] == 100


@pytest.mark.parametrize(
    ("names", "video", "message"),
    [
        (["f1.png", "f2.png", "f4.png"], "frames", r"gap.* 3 is missing, between f2\.png and f4\.png"),
        (["f01.png", "f05.png"], "frames/f%02d.png", "2 to 4 are missing"),
        (["f1.png", "f01.png"], "frames", "two pictures with the number 1"),
        (["a01.png", "a02.png", "b01.png"], "frames", r"more than one series.*frames/a%02d\.png"),
        (["f1.png"], "frames/f%04d.png", "no files match"),
        ([], "frames", "holds no pictures"),
        ([], "elsewhere/%d.png", "no such folder"),
    ],
)
def test_sequences_that_are_refused(names, video, message):
    write(names)
    with pytest.raises(fg.InputError, match=message):
        against_the_truth(video)


def test_one_picture_without_a_signature():
    write(["a.tga"])
    assert against_the_truth("frames/a.tga", frames=1).scores["psnr_rgb"] == 100


@pytest.mark.parametrize("kind", ["png", "jpg"])
def test_a_picture_that_is_cut_short_is_named(kind):
    write([f"{n}.{kind}" for n in range(4)])
    path = Path(f"frames/2.{kind}")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(fg.InputError, match=rf"2\.{kind}.*cut short"):
        against_the_truth("frames")


def test_a_picture_is_known_by_its_content_and_turned_by_its_own_tag():
    write([f"{n}.png" for n in range(4)])
    Image.fromarray(RGB[1]).save("frames/1.png", "BMP")
    exif = Image.Exif()
    exif[0x0112] = 3
    Image.fromarray(RGB[2, ::-1, ::-1]).save("frames/2.png", exif=exif)
    assert against_the_truth("frames").scores["psnr_rgb"] == 100


def test_a_batch_sees_a_change_in_any_picture(capsys):
    for folder in ("frames", "copy"):
        write([f"{n}.png" for n in range(4)], folder)
    Path("jobs.csv").write_text("reference,distorted\nframes,copy\nframes/%d.png,copy/%d.png\n")

    def run(**options):
        results = fg.batch("jobs.csv", "out.jsonl", "psnr", threads=1, **options)
        return results.scored, results.errors

    assert [run(), run()] == [(2, {}), (0, {})]
    os.utime("copy/1.png", (0, 0))
    assert [run(), run(crop_ref="32x24+0+0", crop_dist="32x24+0+0")] == [(2, {})] * 2
    assert run_cli(capsys, "report", "out.jsonl", "-o", "page.html").status == 0
    assert "data:image/png" in Path("page.html").read_text()
