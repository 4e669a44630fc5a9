import contextlib
import shutil

import pytest

from tests.support.ffmpeg_program import CAMERA, ffmpeg


@pytest.fixture(scope="session")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    bars = "crop=176:100,pad=176:144:0:22"
    outputs = {
        "source.y4m": "",
        "letterbox.y4m": f",{bars}",
        "fading.y4m": f",fade=in:3:2,{bars}",
    }
    with contextlib.chdir(folder):
        ffmpeg(CAMERA + "".join(f" -frames:v 6 -vf setsar=1{more} {name}" for name, more in outputs.items()))
        ffmpeg("-f lavfi -i testsrc2=s=176x144:d=0.16,format=rgb24 -c:v ffv1 -pix_fmt bgr0 rgb.mkv")
    return folder


@pytest.fixture(autouse=True)
def among_the_sources(sources, tmp_path, monkeypatch):
    shutil.copytree(sources, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
