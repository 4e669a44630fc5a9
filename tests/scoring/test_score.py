import io
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge.video.pixel_formats import planar_name
from tests.support.clips import push_all
from tests.support.media import add_noise, av_frame, encode, make_clip, write_raw, write_y4m, y4m_bytes

CLIP = make_clip(6)
NOISY = add_noise(CLIP)


def reusing_one_buffer(clip):
    buffers = tuple(np.empty_like(plane) for plane in clip[0])
    for frame in clip:
        for buffer, plane in zip(buffers, frame, strict=True):
            buffer[:] = plane
        yield buffers


def routes(clip, chroma, depth, folder):
    height, width = clip[0][0].shape
    pix_fmt = planar_name(chroma, depth)
    tags = f"F25:1 C{chroma}" + (depth > 8) * f"{'p' * (chroma != 'mono')}{depth}"
    folder.mkdir()
    return [
        write_y4m(folder / "a.y4m", clip, tags),
        io.BytesIO(y4m_bytes(clip, tags)),
        write_raw(folder / f"a_{width}x{height}_{pix_fmt}.yuv", clip),
        encode(folder / "a.mkv", clip, "ffv1", pix_fmt),
        [av_frame(frame, pix_fmt) for frame in clip],
        reusing_one_buffer(clip),
        [tuple(np.pad(plane[::-1], 3)[-4:2:-1, 3:-3] for plane in frame) for frame in clip],
        [tuple(map(np.asfortranarray, frame)) for frame in clip],
        np.stack([frame[0] for frame in clip])
        if chroma == "mono"
        else tuple(map(np.stack, zip(*clip, strict=True))),
    ]


@settings(max_examples=12)
@given(
    st.integers(17, 70),
    st.integers(17, 50),
    st.sampled_from(["420", "422", "444", "mono"]),
    st.sampled_from([8, 10, 12, 16]),
    st.permutations(range(9)),
)
def test_the_same_pictures_score_the_same_by_every_route(width, height, chroma, depth, order):
    reference = make_clip(4, width, height, chroma, depth)
    distorted = add_noise(reference)
    expected = push_all(reference, distorted, None, fps=25, bit_depth=depth)
    with tempfile.TemporaryDirectory() as folder:
        firsts = routes(reference, chroma, depth, Path(folder, "reference"))
        seconds = routes(distorted, chroma, depth, Path(folder, "distorted"))
        for first, other in zip(firsts, order, strict=True):
            result = fg.score(first, seconds[other], fps=25, bit_depth=depth)
            np.testing.assert_equal((result.scores, result.frames), (expected.scores, expected.frames))
            assert (result.notes, result.video) == (expected.notes, expected.video)


def test_one_frame_is_a_video():
    for pick in (lambda frame: frame, lambda frame: frame[0], av_frame):
        result = fg.score(pick(CLIP[0]), pick(NOISY[0]), "psnr")
        assert result.frames["mse_y"] == pytest.approx(
            [np.mean((CLIP[0][0] - NOISY[0][0].astype(float)) ** 2)]
        )


def test_the_same_bits_on_any_threads(tmp_path):
    clip = make_clip(4, 800, 450)
    files = write_y4m(tmp_path / "a.y4m", clip), encode(tmp_path / "b.mp4", add_noise(make_clip(4, 400, 224)))
    first, *others = (fg.score(*files, threads=threads).to_dict() for threads in (1, 2, 7))
    assert all(other == first for other in others)


def test_the_result_names_its_inputs_and_can_be_pickled(tmp_path):
    path = write_y4m(tmp_path / "a.y4m", CLIP, "F30000:1001")
    result = pickle.loads(pickle.dumps(fg.score(path, NOISY, "psnr")))
    assert (result.reference, result.distorted, result.video["fps"]) == (str(path), "<frames>", 30000 / 1001)
    restated = fg.score(path, NOISY, "psnr", fps=50)
    assert (restated.video["fps"], len(restated.notes)) == (50, 2)


def test_progress(tmp_path):
    calls = []
    fg.score(
        write_y4m(tmp_path / "a.y4m", CLIP), NOISY, "psnr", frames=3, progress=lambda *at: calls.append(at)
    )
    fg.score(iter(CLIP[:1]), NOISY[:1], "psnr", progress=lambda *at: calls.append(at))
    assert calls == [(1, 3), (2, 3), (3, 3), (1, None)]


@pytest.mark.parametrize(
    "options",
    [
        {"fps": 0}, {"fps": float("nan")}, {"fps": "fast"}, {"frames": 0}, {"frames": 1.5}, {"skip_ref": -1},
        {"pair": "best"}, {"size": "big"}, {"size": (0, 4)}, {"size": "20000x20"}, {"range": "wide"},
        {"bit_depth": 10}, {"bit_depth": 17}, {"threads": 0}, {"progress": True}, {"skipref": 1},
    ],
    ids=str,
)  # fmt: skip
def test_a_wrong_option_is_named(options):
    with pytest.raises(fg.UsageError, match=next(iter(options))):
        fg.score(CLIP, CLIP, "psnr", **options)


@pytest.mark.parametrize(
    ("video", "message"),
    [
        (None, "not NoneType"),
        (b"a.y4m", "not bytes"),
        ([], "has no frames"),
        (["a.png", "b.png"], "a frame must be"),
        (np.zeros((2, 48, 64)), "uint8 or uint16, not float64"),
        (np.zeros((2, 48, 64), np.uint16), "need bit_depth"),
        (np.zeros((48, 64, 3), np.uint8), "looks like RGB"),
        ([np.zeros((48, 64, 3), np.uint8)], "looks like RGB"),
        (np.zeros(64, np.uint8), "must be 2-D"),
        ([CLIP[0], (CLIP[0][0], CLIP[0][1], CLIP[0][2][1:])], "frame 1: .* fit no chroma layout"),
        (io.StringIO("text"), "binary mode"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_video(video, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        fg.score(CLIP[:2], video, "psnr")


def test_one_iterator_cannot_be_both_inputs():
    frames = iter(CLIP)
    with pytest.raises(fg.UsageError, match="only once"):
        fg.score(frames, frames, "psnr")


def test_uncompressed_files_need_no_pyav(tmp_path):
    files = (
        write_y4m(tmp_path / "a.y4m", make_clip(6, depth=10), "C420p10"),
        write_raw(tmp_path / "b_64x48_nv12.yuv", CLIP),
    )
    program = "import sys, framegauge as fg; fg.score(*sys.argv[1:]); assert 'av' not in sys.modules"
    subprocess.run([sys.executable, "-c", program, *files], check=True)
