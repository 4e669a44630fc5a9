from functools import cache

import av
import numpy as np
import pytest

from tests.metrics.vqm.cvqm_values import CASES, HISTORIES
from tests.support.clips import CARPHONE, decode, push_all, sample_path

NTSC = 30000 / 1001


def with_noise(clip):
    luma = np.array([frame[0] for frame in clip])
    z = np.arange(luma.size, dtype=np.uint32).reshape(luma.shape) * np.uint32(2654435761)
    z ^= z >> 15
    z *= np.uint32(2246822519)
    z ^= z >> 13
    noisy = np.clip(luma + (z % 33).astype(int) - 16, 0, 255).astype(np.uint8)
    return [(y, u, v) for y, (_, u, v) in zip(noisy, clip, strict=True)]


def with_errors(clip):
    damaged = [tuple(plane.copy() for plane in frame) for frame in clip]
    for index, (y, u, v) in enumerate(damaged):
        if 20 <= index % 40 < 25:
            y[32:96, 32:128] = 255 - y[32:96, 32:128]
            u[16:48, 16:64], v[16:48, 16:64] = 64, 192
    return damaged


def in_blocks(plane):
    sums = sum(plane[y::4, x::4].astype(np.uint16) for y in range(4) for x in range(4))
    return ((sums + 8) // 16).astype(np.uint8).repeat(4, 0).repeat(4, 1)


def read_uyvy(path):
    with av.open(str(path)) as container:
        packed = [
            np.frombuffer(f.planes[0], np.uint8).reshape(144, -1).copy() for f in container.decode(video=0)
        ]
    return [(rows[:, 1:352:2], rows[:, 0:352:4], rows[:, 2:352:4]) for rows in packed]


@cache
def pair(name):
    if name == "blocks":
        bikes = decode(sample_path("bikes.mp4"), 125)
        return bikes, [tuple(map(in_blocks, frame)) for frame in bikes], 25
    if name == "coded":
        return decode(CARPHONE[0]), decode(CARPHONE[1]), NTSC
    source, coded, _ = pair("coded")
    if name == "film_rate":
        return source[:118], coded[:118], 24
    return source, {"same": list, "noise": with_noise, "errors": with_errors}[name](source), NTSC


@pytest.mark.parametrize(
    ("model", "name", "score", "parameters", "placement"), CASES, ids=[f"{c[0]}-{c[1]}" for c in CASES]
)
def test_scores_and_parameters(request, model, name, score, parameters, placement):
    if name == "ntia":
        clips = request.getfixturevalue("data") / "clips"
        source, processed, fps = (
            read_uyvy(clips / "ntia_original.avi"),
            read_uyvy(clips / "ntia_processed.avi"),
            10,
        )
    else:
        source, processed, fps = pair(name)
    result = push_all(source, processed, model, fps=fps, threads=1)
    # Flat blocks give edges of exactly the threshold's strength, where rounding decides in CVQM.
    tolerance = 1e-4 if name == "blocks" else 1e-6
    assert list(result.scores.values()) == pytest.approx([score, *parameters], abs=tolerance)
    if placement:
        (window,) = result.details[model]["windows"]
        assert (window["shift_y"], window["shift_x"]) == placement


@pytest.mark.parametrize("name", HISTORIES)
def test_time_histories(name):
    source, processed, fps = pair(name)
    histories = push_all(source, processed, "vqm", fps=fps, threads=1).details["vqm"]["histories"]
    for key, expected in HISTORIES[name].items():
        per_frame = key == "chroma_extreme"
        assert len(histories[key]) == (120 if per_frame else 20)
        assert histories[key][18 if per_frame else 0 :][:8] == pytest.approx(expected, abs=1e-5)
