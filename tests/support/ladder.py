"""A small source and versions of it with known errors, as Y4M files."""

import math
import sys
import time

import numpy as np
import pytest

from framegauge.metrics import registry

FRAME_COUNT = 4
SIDE = 64
PLUGIN = '''
import os, signal, time
import framegauge as fg

@fg.register_metric
class Offset(fg.Metric):
    """Misbehaves, by the offset that it finds, as its options say."""

    name = "offset"
    outputs = (fg.Output("offset", better="lower"),)
    options = (fg.Option("crash", -1), fg.Option("fail", -1), fg.Option("wait", -1))

    def measure(self, pair):
        offset = int(pair.distorted.luma[0, 0]) - int(pair.reference.luma[0, 0]) - pair.index
        if offset == self.settings["crash"]:
            os.kill(os.getpid(), signal.SIGKILL)
        if offset == self.settings["fail"]:
            raise ZeroDivisionError("a bug")
        while offset == self.settings["wait"] and not os.path.exists("go"):
            with open("waiting.tmp", "w") as file:
                file.write(str(os.getpid()))
            os.replace("waiting.tmp", "waiting")
            time.sleep(0.02)
        return {"offset": offset}
'''


def write_clip(path, offset=None):
    """The source, or with `offset` a clip whose frame n is `offset + n` levels brighter."""
    luma = np.random.default_rng(0).integers(16, 200, (SIDE, SIDE), np.uint8)
    chroma = bytes([128]) * (SIDE * SIDE // 2)
    lumas = (luma if offset is None else luma + offset + index for index in range(FRAME_COUNT))
    frames = (b"FRAME\n" + each.tobytes() + chroma for each in lumas)
    path.write_bytes(f"YUV4MPEG2 W{SIDE} H{SIDE} F25:1 C420mpeg2\n".encode() + b"".join(frames))
    return path


def psnr_series(offset):
    return [20 * math.log10(255 / (offset + index)) for index in range(FRAME_COUNT)]


def write_ladder(folder, offsets=(1, 2, 3)):
    """ref.y4m, d1.y4m and so on, jobs.csv that lists them, and plugin.py."""
    write_clip(folder / "ref.y4m")
    for offset in offsets:
        write_clip(folder / f"d{offset}.y4m", offset)
    rows = "".join(f"ref.y4m,d{offset}.y4m,0{offset}\n" for offset in offsets)
    (folder / "jobs.csv").write_text(f"reference,distorted,crf\n{rows}")
    (folder / "plugin.py").write_text(PLUGIN)
    return folder


@pytest.fixture(autouse=True, name="folder")
def in_ladder_folder(tmp_path, monkeypatch):
    """Runs a test in a folder with the ladder, and forgets the metrics and paths that plugins add."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    monkeypatch.setattr(sys, "path", list(sys.path))
    return write_ladder(tmp_path)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
