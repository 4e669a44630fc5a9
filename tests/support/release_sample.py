"""The videos and jobs from which each release's sample of a batch file was made."""

import os

import numpy as np

from tests.support.ladder import FRAME_COUNT, SIDE, write_clip

JOBS = {
    "plain": ("ref.y4m", "d1.y4m"),
    "scaled": ("ref.y4m", "small.y4m"),
    "rgb": ("rgb.ppm", "d1.y4m"),
}


def write_sample_jobs(folder):
    """The files have the same bytes and times on every machine, so stored fingerprints hold."""
    write_clip(folder / "ref.y4m")
    write_clip(folder / "d1.y4m", 1)
    luma = np.frombuffer((folder / "ref.y4m").read_bytes()[-SIDE * SIDE * 3 // 2 :][: SIDE * SIDE], np.uint8)
    small = b"FRAME\n" + luma.reshape(SIDE, SIDE)[::2, ::2].tobytes() + bytes([128]) * (SIDE * SIDE // 8)
    (folder / "small.y4m").write_bytes(b"YUV4MPEG2 W32 H32 F25:1 C420mpeg2\n" + small * FRAME_COUNT)
    (folder / "rgb.ppm").write_bytes((b"P6\n64 64\n255\n" + luma.repeat(3).tobytes()) * FRAME_COUNT)
    for name in ("ref.y4m", "d1.y4m", "small.y4m", "rgb.ppm"):
        os.utime(folder / name, (1, 1))
    rows = "".join(f"{name},{reference},{distorted}\n" for name, (reference, distorted) in JOBS.items())
    (folder / "jobs.csv").write_text(f"id,reference,distorted\n{rows}")
