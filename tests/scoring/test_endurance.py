"""Forks, threads, long runs and limits on memory."""

import gc
import multiprocessing
import struct
import subprocess
import sys
import threading
import time
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import framegauge as fg
from framegauge.video.readers.container import ContainerSource
from framegauge.video.threads import ThreadBudget
from tests.support.media import add_noise, encode, make_clip, write_raw, write_y4m

CLIP = make_clip(4, 640, 360)


@pytest.fixture
def files(tmp_path):
    return write_y4m(tmp_path / "a.y4m", CLIP), encode(tmp_path / "b.mp4", add_noise(CLIP))


def scores(files):
    return fg.score(*files, threads=2).scores


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_score_fork_score(files):
    expected = scores(files)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(scores, [files]).get(timeout=120) == expected
    assert scores(files) == expected


def test_several_threads_score_at_once(files):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(scores, [files] * 6)) == [scores(files)] * 6


def test_one_thread_means_no_other(files):
    counts = set()
    before = psutil.Process().num_threads()
    fg.score(
        *files, threads=1, size="320x180", progress=lambda *_: counts.add(psutil.Process().num_threads())
    )
    assert max(counts) <= before


@pytest.mark.parametrize(
    ("threads", "decoders", "left"), [(1, 0, 1), (2, 0, 2), (2, 2, 1), (8, 1, 7), (8, 9, 4), (16, 2, 16)]
)
def test_decoders_come_out_of_the_budget_unless_it_is_the_whole_machine(monkeypatch, threads, decoders, left):
    monkeypatch.setattr("framegauge.video.threads.usable_cores", lambda: 16)
    budget = ThreadBudget(threads, max(2, decoders))
    for _ in range(decoders):
        budget.read_file((frame for frame in ()), SimpleNamespace(decoder_threads=1, pixel_count=0)).stop()
    assert budget.scoring_threads == left


def test_decoding_does_not_run_away_from_slow_scoring(tmp_path, monkeypatch):
    path = encode(tmp_path / "a.mp4", make_clip(30))
    decoded, leads = [], []
    frames = ContainerSource.frames
    monkeypatch.setattr(
        ContainerSource, "frames", lambda *given: (decoded.append(1) or f for f in frames(*given))
    )

    def dawdle(done, total):
        time.sleep(0.005)
        leads.append(len(decoded) - 2 * done)

    fg.score(path, path, "psnr", threads=2, progress=dawdle)
    # Of each input: four frames read ahead, four in flight on two threads, and the one in hand.
    assert max(leads) <= 2 * (4 + 4 + 1)


def test_frame_memory_is_flat_with_length(tmp_path):
    peaks = []
    # The check of the pairing takes its full, fixed room at frame 64, so both lengths lie beyond that.
    for repeats in (1, 17, 120):
        path = write_y4m(tmp_path / "a.y4m", CLIP * repeats)
        tracemalloc.start()
        fg.score_many(path, [path, path], "psnr", threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def usage():
    process = psutil.Process()
    return process.memory_info().rss, (threading.active_count(), process.num_fds())


def test_100_000_pushes_keep_only_their_values():
    reference, distorted = make_clip(2, 16, 16)
    with fg.Scorer("psnr", threads=1) as scorer:
        scorer.push(reference, distorted)
        memory, handles = usage()
        for _ in range(100_000):
            scorer.push(reference, distorted)
        # Five series of doubles are 4 MB, and growing them may copy each.
        assert usage()[0] - memory < 12e6
        assert usage()[1] == handles


def test_2_000_files_leave_nothing_behind(tmp_path):
    clip = make_clip(2, 128, 96)
    good = [
        write_y4m(tmp_path / "a.y4m", clip),
        write_raw(tmp_path / "a.yuv", clip),
        encode(tmp_path / "a.mkv", clip),
    ]
    (tmp_path / "cut.mkv").write_bytes(good[2].read_bytes()[:-200])
    others = [*good, tmp_path / "cut.mkv", write_y4m(tmp_path / "longer.y4m", clip * 2)]

    def score_files(pairs):
        for number in range(pairs):
            with suppress(fg.InputError):
                fg.score(good[0], others[number % 5], "psnr", threads=2)
        gc.collect()
        return usage()

    # A leak grows in every round; the allocator's taking up of another arena does so in one.
    memory, handles = zip(*map(score_files, (50, 250, 250, 250, 250)), strict=True)
    assert min(np.diff(memory)) < 1e6
    assert set(handles) == {handles[0]}


def test_no_frame_waits_for_the_cycle_collector(files):
    fg.score(*files, "psnr")
    gc.disable()
    tracemalloc.start()
    try:
        for _ in range(3):
            fg.score(files[0], files[0], "psnr", size="320x180", frames=2)
        left = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert left < 640 * 360


def png_header(side):
    chunks = [
        (b"IHDR", struct.pack(">IIBBBBB", side, 16000, 8, 2, 0, 0, 0)),
        (b"IDAT", zlib.compress(bytes(99))),
        (b"IEND", b""),
    ]
    framed = (
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


CAPPED = """
import resource, sys, av, psutil, framegauge as fg
room = psutil.Process().memory_info().vms + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
for path in sys.argv[1:]:
    try:
        fg.score(path, path, "psnr", threads=1)
    except fg.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_refusals_need_little_memory_and_time(tmp_path):
    cases = {
        "huge.y4m": (b"YUV4MPEG2 W99999 H99999\nFRAME\n", "each side must be"),
        "largest.y4m": (b"YUV4MPEG2 W16384 H16384 C444p16\nFRAME\nabc", "cut short"),
        "endless.y4m": (b"YUV4MPEG2 W16 H16 X", "header does not end"),
        "endless frame.y4m": (b"YUV4MPEG2 W16 H16\nFRAME X", "does not start with a FRAME line"),
        "a_16384x16384_yuv444p16le.yuv": (b"abc", "whole frames"),
        "huge.png": (png_header(16385), "each side must be"),
    }
    for name, (content, _) in cases.items():
        with (tmp_path / name).open("wb") as file:
            file.write(content)
            if "endless" in name:
                file.truncate(1 << 32)
    run = subprocess.run([sys.executable, "-c", CAPPED, *cases], cwd=tmp_path, capture_output=True, text=True)
    assert run.stderr == ""
    for line, (name, (_, message)) in zip(run.stdout.splitlines(), cases.items(), strict=True):
        assert line.startswith(name)
        assert message in line
